"""Reading images as measures. x runs to the right and y upwards, in pixels, from (0, 0) at the bottom left."""

import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._base._checks import check_limit
from .._base._extras import require
from .._base._types import Floats, PathLike
from ..errors import InputError
from ._arrays import from_arrays
from ._grid_labels import aligned
from ._grids import grid_in, labelled_files, without_channel
from ._ink import Remarks, as_it_stands, check_masses, check_options, mass_of
from ._labelled import PerMeasure
from ._rows import Rows, numbers
from .files._pictures import Picture, read_pages
from .files._pixels import Pixels, white_of

Image = PathLike | Picture | ArrayLike
ImageSize = int | Sequence[int] | None
_COLOUR = "read the last axis of 3-D arrays as colour; for volumes, use Problem.from_volumes"


def from_images(images: PerMeasure[Image], ink: str, threshold: float, size: ImageSize) -> tuple[Rows, tuple[int, int]]:
    """Return the images' pixels as Rows, and the (height, width) of a canvas that holds every image."""
    check_options(ink, threshold)
    labels, items = labelled_files(images, "images")
    points = {}
    masses = {}
    shapes = []
    found: dict[str, int] = {}
    said = Remarks()
    for label, item in zip(labels, aligned(items, labels, 2, said.warnings), strict=True):
        name = f"image {label!r}"
        mass, side = _mass(item, name, ink, threshold, said)
        found[side] = found.get(side, 0) + 1
        mass = mass if size is None else _resized(mass, size)
        if not mass.any():
            raise InputError(f"{name} is empty: no pixel has {side} ink; set ink= (--ink) if that is the wrong kind")
        row, column = np.nonzero(mass > threshold * mass.max())
        check_limit("MAX_ROWS", len(row), f"{name} has", "pixels with mass")
        if len(row) > max(1000, mass.size / 2):
            said.notes.append(f"{name} has mass on {len(row):,} of {mass.size:,} pixels; threshold= or size= thins it")
        points[label] = np.stack([column, len(mass) - 1 - row], axis=1)
        masses[label] = mass[row, column]
        shapes.append(mass.shape)
    rows = from_arrays(points, masses)
    rows.warnings += said.first_warnings()
    rows.notes += said.notes + [f"took the {side} pixels as mass in {count} image(s)" for side, count in found.items()]
    if len(set(shapes)) > 1:
        rows.warnings.append(
            "the images differ in size and were aligned at the bottom left; size= (--size) matches them"
        )
    height, width = np.max(shapes, axis=0).tolist()
    return rows, (height, width)


def _mass(item: Image, name: str, ink: str, threshold: float, said: Remarks) -> tuple[Floats, str]:
    """Return each pixel's mass, and which pixels carry it: "dark" or "light"."""
    item = grid_in(item, name)
    if isinstance(item, str | os.PathLike | Picture):
        return mass_of(read_pages(item, name, said.warnings)[0], name, ink, threshold, said)
    shape = tuple(getattr(item, "shape", ()))
    check_limit("MAX_PIXELS", int(np.prod(sorted(shape)[-2:])), f"{name} has", "pixels")
    array = numbers(item, name)
    if array.ndim == 3 and array.shape[0] == 1 and array.shape[2] in (3, 4):
        said.warnings.append(f"{name} of shape {array.shape} was taken as one channel, and not as one row in colour")
    array = without_channel(array, 2)
    colour = array.ndim == 3 and array.shape[2] in (3, 4)
    if not (array.ndim == 2 or colour) or not array.size:
        way = "; for a volume, use Problem.from_volumes" if array.ndim == 3 else ""
        raise InputError(f"{name} must be a file or a 2-D array, not an array of shape {array.shape}{way}")
    if not colour and (getattr(item, "dtype", None) != np.uint8 or np.isnan(array).any()):
        return as_it_stands(array, name, ink, threshold, said)
    check_masses(array, name)
    if colour and _COLOUR not in said.notes:
        said.notes.append(_COLOUR)
    values = array[..., :3] if colour else array[..., None]
    if colour and array.shape[2] == 4 and (array[..., 3] < array[..., 3].max(initial=1)).any():
        pixels = Pixels(values, array[..., 3] / white_of(array[..., 3]), white_of(array))
    else:
        pixels = Pixels(values, np.ones(array.shape[:2]))
    return mass_of(pixels, name, ink, threshold, said)


def _resized(mass: Floats, size: ImageSize) -> Floats:
    """Resize by averaging over areas. ``size`` is the longer side, or (width, height)."""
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
