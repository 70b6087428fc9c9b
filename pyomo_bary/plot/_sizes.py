"""Masses as the areas of markers, and the key to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from ._style import Axes

_LARGEST = 420  # square points: a marker of about 7 mm
_INKED = 0.08  # the share of a panel's area that its markers cover
_STEPS = np.array([1, 2, 5, 10])
_KEY_RATIO = 4  # between the key's masses, so that each is half as wide as the last
_SMALLEST = 1.5  # square points: a smaller marker in the key could not be seen


def round_below(value: float) -> float:
    """Return the largest of ..., 0.5, 1, 2, 5, 10, 20, ... that is not above the value."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(f"{power * _STEPS[_STEPS * power <= value * (1 + 1e-9)].max(initial=1):.1g}")


@dataclass(frozen=True)
class Sizes:
    """The scale from mass to marker area: ``per_mass`` square points for each unit. ``most`` is the largest mass."""

    per_mass: float
    most: float

    @classmethod
    def fitting(cls, masses: Sequence[Floats], ink: float, largest: float = _LARGEST) -> "Sizes":
        """Return the scale that gives the heaviest set the total area ``ink``, but no marker over ``largest``."""
        most = max(float(mass.max(initial=0)) for mass in masses) or 1.0
        return cls(min(ink / (max(float(mass.sum()) for mass in masses) or 1.0), largest / most), most)

    @classmethod
    def in_panels(cls, masses: Sequence[Floats], area: float) -> "Sizes":
        """Return the scale for panels that each have this ``area``, in square points."""
        return cls.fitting(masses, _INKED * area, min(_LARGEST, _INKED * area / 3))

    @property
    def samples(self) -> list[float]:
        """Up to three round masses to show in the key."""
        found = [round_below(self.most / _KEY_RATIO**k) for k in range(3)]
        return found[:1] + [mass for mass in found[1:] if mass * self.per_mass >= _SMALLEST]

    def key(self, ax: Axes, title: str = "mass", below: bool = False) -> None:
        """Draw the key to the sizes, beside or below the picture. It leaves the Axes's own legend alone."""
        line = require("matplotlib.lines").Line2D
        legend = require("matplotlib.legend").Legend
        style = {"marker": "o", "linestyle": "none", "color": "#777777", "markeredgewidth": 0}
        marks = [line([], [], markersize=np.sqrt(self.per_mass * mass), **style) for mass in self.samples]
        where = (
            {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": len(marks)}
            if below
            else {"loc": "lower left", "bbox_to_anchor": (1.14 if ax.name == "3d" else 1.01, 0), "labelspacing": 1.1}
        )
        words = [f"{mass:g}" for mass in self.samples]
        key = legend(ax, marks, words, title=title, frameon=False, fontsize="small", title_fontsize="small", **where)
        ax.add_artist(key).set_clip_on(False)
