"""A decoded image, whatever its file's format."""

from dataclasses import dataclass

import numpy as np

from ..._base._types import Floats
from ...errors import InputError

_DEPTHS = (1, 8, 10, 12, 14, 16, 32)  # bits; cameras and scanners keep those below 16 in a 16-bit file


@dataclass(frozen=True)
class Pixels:
    """An image's raw values with channels last, its opacity from 0 to 1, and its white level if the format fixes it."""

    values: Floats
    alpha: Floats
    white: float | None = None
    is_raster: bool = False  # it marks cells without data, so its values are amounts and not a picture's brightness

    def brightness(self) -> Floats:
        share = self.values / (self.white or white_of(self.values))
        # Rounded, so that white is exactly 1.
        return share[..., 0] if share.shape[-1] == 1 else np.round(share @ [0.299, 0.587, 0.114], 12)


def white_of(values: Floats) -> float:
    """Infer the white level: the maximum of the smallest common bit depth that holds the values."""
    top = float(values.max())
    return max(top, 1.0) if top < 2 else next((2.0**bits - 1 for bits in _DEPTHS if top < 2**bits), top)


def upright(samples: np.ndarray, orientation: int) -> np.ndarray:
    """Turn rows and columns as the Orientation tag of TIFF and Exif says, from 1 for no change to 8."""
    turned = samples.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else samples
    return turned[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def pixels_of(samples: Floats, full: float | None, name: str) -> Pixels:
    """Return the Pixels of grey or RGB samples, with or without a last channel of opacity. NaN is a cell without data.

    ``full`` is the largest integer that a sample can hold, or None for floats.
    """
    has_alpha = samples.shape[2] in (2, 4)
    gaps = np.isnan(samples.sum(2))
    samples = np.where(gaps[..., None], 0.0, samples)
    values = samples[..., :-1] if has_alpha else samples
    if (bad := np.isinf(values) | (values < 0)).any():
        at = np.argwhere(bad)[0]
        raise InputError(
            f"{name}, at {at[:2].tolist()}: the pixel {values[tuple(at)]:g} is negative or infinite; pass an array "
            "with 0 for no mass"
        )
    opacity = samples[..., -1] / (full or 1) if has_alpha else np.ones(gaps.shape)
    white = max(values.max(), 1) if full is None else full
    if full and full >= 255 and (opacity[~gaps] == 1).all():
        white = None  # an opaque ground shows the white level, which may be below the largest integer
    return Pixels(values, np.where(gaps, 0.0, opacity), white, bool(gaps.any()))
