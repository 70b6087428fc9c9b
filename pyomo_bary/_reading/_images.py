"""Pictures to measures. x runs to the right and y upwards, in pixels, from (0, 0) at the bottom left."""

import os
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._base._checks import check_limit
from .._base._extras import require
from .._base._types import Floats, PathLike
from ..errors import InputError
from ._rows import PerMeasure, Rows, from_arrays, labelled, numbers
from .files._pictures import Picture, decode_picture, luma

Image = PathLike | Picture | ArrayLike
ImageSize = int | Sequence[int] | None


def file_labels(paths: Sequence[object]) -> list[Hashable]:
    """The shortest of stem, path and position that tells the files apart."""
    for labels in ([Path(str(p)).stem for p in paths], [str(p) for p in paths]):
        if len(set(labels)) == len(paths):
            return list(labels)
    return list(range(len(paths)))


def from_images(images: PerMeasure[Image], ink: str, threshold: float, size: ImageSize) -> tuple[Rows, tuple[int, int]]:
    """The rows, and the (height, width) of a canvas that holds every image."""
    if ink not in ("auto", "dark", "light"):
        raise InputError(f"ink must be 'auto', 'dark' or 'light', not {ink!r}")
    if not 0 <= threshold < 1:
        raise InputError(f"threshold is a fraction of the strongest pixel, from 0 to below 1, not {threshold!r}")
    labels, items = labelled(images, "images")
    if not isinstance(images, Mapping) and all(isinstance(item, str | os.PathLike) for item in items):
        labels = file_labels(items)
    points, masses, shapes = {}, {}, []
    found: dict[str, int] = {}
    notes = []
    for label, item in zip(labels, items, strict=True):
        name = f"image {label!r}"
        mass, side = _mass(item, name, ink)
        found[side] = found.get(side, 0) + 1
        mass = mass if size is None else _resized(mass, size)
        if not mass.any():
            raise InputError(f"{name} is empty: no pixel has {side} ink; set ink= (--ink) if that is the wrong kind")
        row, column = np.nonzero(mass > threshold * mass.max())
        check_limit("MAX_ROWS", len(row), f"{name} has", "pixels with mass")
        if len(row) > max(1000, mass.size / 2):
            notes.append(f"{name} has mass on {len(row):,} of {mass.size:,} pixels; threshold= or size= thins it")
        points[label], masses[label] = np.stack([column, len(mass) - 1 - row], axis=1), mass[row, column]
        shapes.append(mass.shape)
    rows = from_arrays(points, masses)
    rows.notes += notes + [f"took the {side} pixels as mass in {count} image(s)" for side, count in found.items()]
    if len(set(shapes)) > 1:
        rows.warnings.append(
            "the images differ in size and were aligned at the bottom left; size= (--size) matches them"
        )
    height, width = np.max(shapes, axis=0).tolist()
    return rows, (height, width)


def _mass(item: Image, name: str, ink: str) -> tuple[Floats, str]:
    if isinstance(item, str | os.PathLike | Picture):
        grey, alpha = decode_picture(item, name)
    else:
        check_limit("MAX_PIXELS", int(np.prod(getattr(item, "shape", ())[:2])), f"{name} has", "pixels")
        array = numbers(item, name)
        colour = array.ndim == 3 and array.shape[2] in (3, 4)
        if not (array.ndim == 2 or colour) or not array.size:
            raise InputError(f"{name} must be a file or a 2-D array, not an array of shape {array.shape}")
        if (bad := ~np.isfinite(array) | (array < 0)).any():
            at = np.argwhere(bad)[0]
            raise InputError(f"{name}, row {at[0]}, column {at[1]}: {array[tuple(at)]:g} is negative or not finite")
        bytewise = getattr(item, "dtype", None) == np.uint8
        if not (colour or bytewise):  # plain numbers are masses
            return (array.max() - array, "dark") if ink == "dark" else (array, "light")
        array /= 255 if bytewise or array.max() > 1 else 1
        grey = luma(array) if colour else array
        alpha = array[..., 3] if colour and array.shape[2] == 4 else np.ones_like(grey)
    if ink == "auto":
        ink = _ink_side(grey, alpha, name)
    return alpha * (1 - grey if ink == "dark" else grey), ink


def _border(array: Floats) -> Floats:
    return np.concatenate([array[0], array[-1], array[1:-1, 0], array[1:-1, -1]])


def _ink_side(grey: Floats, alpha: Floats, name: str) -> str:
    """The ink is whatever the border is not."""
    if np.median(_border(alpha)) < 0.5:
        return "dark" if (grey * alpha).sum() <= alpha.sum() / 2 else "light"
    middle = (grey.min() + grey.max()) / 2 if np.ptp(grey) else 0.5
    bright = (_border(grey) > middle).mean()
    if 0.4 < bright < 0.6:
        raise InputError(f"{name}: the border is half dark and half light; say which is mass with ink= (--ink)")
    return "dark" if bright > 0.5 else "light"


def _resized(mass: Floats, size: ImageSize) -> Floats:
    """Average over areas. One number is the longer side; two are width and height."""
    wanted = numbers(size, "size").ravel()
    if len(wanted) not in (1, 2) or not (np.isfinite(wanted) & (wanted >= 1) & (wanted == np.rint(wanted))).all():
        raise InputError(f"size must be a whole number of pixels, or (width, height), not {size!r}")
    if len(wanted) == 1:
        wanted = np.maximum(1, np.rint(np.array(mass.shape[::-1]) * wanted / max(mass.shape)))
    width, height = (int(side) for side in wanted)
    check_limit("MAX_PIXELS", width * height, "size asks for", "pixels")
    pil = require("PIL.Image")
    image = pil.fromarray((mass / (mass.max() or 1)).astype(np.float32))
    return np.asarray(image.resize((width, height), pil.Resampling.BOX), dtype=float)
