"""Converting brightness to mass, on a grid of any dimension. The border shows the background; the rest is ink."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._base._types import Floats
from ..errors import InputError
from .files._pixels import Pixels

_BACKGROUND_VARIATION = 0.25  # a border that varies by less than this share of the contrast is background
_NEGLIGIBLE_MASS = 1e-3  # a background with a smaller share of the mass is just an offset added to avoid zeros
_NOISE = 9  # median absolute deviations (six standard deviations) above the background level
_SHOWN = 3  # warnings; a folder of scans would give one for each


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def first_warnings(self) -> list[str]:
        rest = len(self.warnings) - _SHOWN
        shown = self.warnings[:_SHOWN]
        if rest > 0:
            shown.append(f"{rest} more warning(s) like these")
        return shown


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
    """Return whether the ink is "dark" or "light": the opposite of the border, unless that is transparent."""
    if np.median(_border(alpha)) < 0.5:
        return "dark" if (grey * alpha).sum() <= alpha.sum() / 2 else "light"
    middle = (grey.min() + grey.max()) / 2 if np.ptp(grey) else 0.5
    bright = (_border(grey) > middle).mean()
    if 0.4 < bright < 0.6:
        raise InputError(f"{name}: the border is half dark and half light; say which is mass with ink= (--ink)")
    return "dark" if bright > 0.5 else "light"


def _warn_of_background(mass: Floats, name: str, threshold: float, said: Remarks) -> None:
    """Warn if a uniform background carries mass, and suggest a threshold.

    The background isn't subtracted, since it may be intended. A grid without interior cells has none.
    """
    if min(mass.shape) < 3 or not mass.any():
        return
    border = _border(mass) / mass.max()
    low, level, most, high = np.quantile(border, [0.1, 0.5, 0.75, 0.9])
    if (
        most > threshold
        and high - low < _BACKGROUND_VARIATION * (1 - level)
        and most * mass.max() > _NEGLIGIBLE_MASS * mass.mean()
    ):
        above = level + _NOISE * max(np.median(np.abs(border - level)), most - level)
        enough = math.floor(1000 * min(above, (1 + level) / 2)) / 1000 + 0.001
        said.warnings.append(
            f"{name}: the ground counts as mass, at {most:.2g} of the strongest pixel; "
            f"if it is none, set threshold={enough:.3f} (--threshold)"
        )


def mass_of(pixels: Pixels, name: str, ink: str, threshold: float, said: Remarks) -> tuple[Floats, str]:
    """Return each pixel's mass, and which pixels carry it: "dark" or "light"."""
    grey = pixels.brightness()
    if ink == "auto":
        ink = "light" if pixels.is_raster else _ink_side(grey, pixels.alpha, name)
    mass = pixels.alpha * (1 - grey if ink == "dark" else grey)
    _warn_of_background(mass, name, threshold, said)
    return mass, ink


def check_masses(array: Floats, name: str) -> None:
    if (bad := ~np.isfinite(array) | (array < 0)).any():
        at = np.argwhere(bad)[0].tolist()
        raise InputError(f"{name}, at {at}: {array[tuple(at)]:g} is negative or not finite; write 0 for no mass")


def as_it_stands(array: Floats, name: str, ink: str, threshold: float, said: Remarks) -> tuple[Floats, str]:
    """Take a plain array's values as masses, inverted if ``ink`` is "dark". Return the same pair as ``mass_of``.

    NaN marks a cell without data, which has no mass.
    """
    if (blank := np.isnan(array)).any():
        said.notes.append(
            f"took the {blank.sum():,} NaN {'pixel' if array.ndim == 2 else 'voxel'}(s) of {name} as empty"
        )
        array = np.where(blank, array[~blank].max(initial=0) if ink == "dark" else 0, array)
    check_masses(array, name)
    mass = array.max() - array if ink == "dark" else array
    if ink == "auto" and min(array.shape) >= 3 and np.ptp(array) > array.max() / 2:
        paper = array >= array.max() - _BACKGROUND_VARIATION * np.ptp(array)
        if paper.mean() > 0.5 and _border(1.0 * paper).mean() > 0.9:
            said.warnings.append(
                f'{name}: its light ground counts as mass; if the dark is the mass, set ink="dark" (--ink)'
            )
    _warn_of_background(mass, name, threshold, said)
    return mass, "dark" if ink == "dark" else "light"
