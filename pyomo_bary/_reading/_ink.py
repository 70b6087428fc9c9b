"""Brightness to mass, on a grid of any dimension. The ground is what the border shows, and the ink is the rest."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._base._types import Floats
from ..errors import InputError
from .files._pictures import Pixels

_EVEN = 0.25  # a border that varies by less than this share of the contrast is a ground, not a part of the picture
_MATERIAL = 1e-3  # of the mass; a ground with less is the floor that people add against zeros
_NOISE = 9  # median deviations, or six standard ones, above the ground's level
_SHOWN = 3  # warnings; a folder of scans would give one for each


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def first_warnings(self) -> list[str]:
        rest = len(self.warnings) - _SHOWN
        return self.warnings[:_SHOWN] + [f"{rest} more warning(s) like these"] * (rest > 0)


def check_options(ink: str, threshold: float) -> None:
    if ink not in ("auto", "dark", "light"):
        raise InputError(f"ink must be 'auto', 'dark' or 'light', not {ink!r}")
    if not 0 <= threshold < 1:
        raise InputError(f"threshold is a fraction of the strongest pixel, from 0 to below 1, not {threshold!r}")


def _border(array: Floats) -> Floats:
    outside = np.ones(array.shape, bool)
    outside[(slice(1, -1),) * array.ndim] = False
    return array[outside]


def _ink_side(grey: Floats, alpha: Floats, name: str) -> str:
    """The ink is whatever the border is not."""
    if np.median(_border(alpha)) < 0.5:
        return "dark" if (grey * alpha).sum() <= alpha.sum() / 2 else "light"
    middle = (grey.min() + grey.max()) / 2 if np.ptp(grey) else 0.5
    bright = (_border(grey) > middle).mean()
    if 0.4 < bright < 0.6:
        raise InputError(f"{name}: the border is half dark and half light; say which is mass with ink= (--ink)")
    return "dark" if bright > 0.5 else "light"


def _warn_of_the_ground(mass: Floats, name: str, threshold: float, said: Remarks) -> None:
    """It isn't taken off, since a floor may be meant. A grid without an inside has no ground."""
    if min(mass.shape) < 3 or not mass.any():
        return
    border = _border(mass) / mass.max()
    low, level, most, high = np.quantile(border, [0.1, 0.5, 0.75, 0.9])
    if most > threshold and high - low < _EVEN * (1 - level) and most * mass.max() > _MATERIAL * mass.mean():
        above = level + _NOISE * max(np.median(np.abs(border - level)), most - level)
        enough = math.floor(1000 * min(above, (1 + level) / 2)) / 1000 + 0.001
        said.warnings.append(
            f"{name}: the ground counts as mass, at {most:.2g} of the strongest pixel; "
            f"if it is none, set threshold={enough:.3f} (--threshold)"
        )


def mass_of(pixels: Pixels, name: str, ink: str, threshold: float, said: Remarks) -> tuple[Floats, str]:
    """The mass, and whether the "dark" or the "light" pixels are it."""
    grey = pixels.brightness()
    side = _ink_side(grey, pixels.alpha, name) if ink == "auto" else ink
    mass = pixels.alpha * (1 - grey if side == "dark" else grey)
    _warn_of_the_ground(mass, name, threshold, said)
    return mass, side


def as_it_stands(array: Floats, name: str, ink: str, threshold: float, said: Remarks) -> tuple[Floats, str]:
    """Plain numbers are masses."""
    mass = array.max() - array if ink == "dark" else array
    if ink == "auto" and min(array.shape) >= 3 and np.ptp(array) > array.max() / 2:
        paper = array >= array.max() - _EVEN * np.ptp(array)
        if paper.mean() > 0.5 and _border(1.0 * paper).mean() > 0.9:
            said.warnings.append(
                f'{name}: its light ground counts as mass; if the dark is the mass, set ink="dark" (--ink)'
            )
    _warn_of_the_ground(mass, name, threshold, said)
    return mass, "dark" if ink == "dark" else "light"
