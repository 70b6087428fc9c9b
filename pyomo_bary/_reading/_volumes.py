"""Reading volumes as measures. The voxel [i, j, k] lies at x = i, y = j, z = k, times the spacing."""

import os

import numpy as np
from numpy.typing import ArrayLike

from .._base._checks import check_limit
from .._base._types import Floats, PathLike
from ..errors import InputError
from ._arrays import from_arrays
from ._grid_labels import aligned
from ._grids import grid_in, labelled_files, without_channel
from ._ink import Remarks, as_it_stands, check_options, mass_of
from ._labelled import PerMeasure
from ._rows import Rows, numbers
from .files._pictures import read_pages
from .files._pixels import Pixels

Volume = PathLike | ArrayLike


def from_volumes(volumes: PerMeasure[Volume], spacing: ArrayLike, ink: str, threshold: float) -> Rows:
    check_options(ink, threshold)
    step = numbers(spacing, "spacing").ravel()
    if len(step) not in (1, 3) or not (np.isfinite(step) & (step > 0)).all():
        raise InputError(f"spacing must be a voxel's positive size, or its three sides, not {spacing!r}")
    points = {}
    masses = {}
    shapes = set()
    said = Remarks()
    labels, items = labelled_files(volumes, "volumes")
    for label, item in zip(labels, aligned(items, labels, 3, said.warnings), strict=True):
        name = f"volume {label!r}"
        mass = _mass(item, name, ink, threshold, said)
        if not mass.any():
            raise InputError(f"{name} is empty: no voxel has mass")
        kept = mass > threshold * mass.max()
        check_limit("MAX_ROWS", int(kept.sum()), f"{name} has", "voxels with mass")
        points[label] = np.argwhere(kept) * step
        masses[label] = mass[kept]
        shapes.add(mass.shape)
    rows = from_arrays(points, masses)
    rows.notes += said.notes
    rows.warnings += said.first_warnings()
    if len(shapes) > 1:
        rows.warnings.append("the volumes differ in shape, and were aligned at the voxel [0, 0, 0]")
    return rows


def _mass(item: Volume, name: str, ink: str, threshold: float, said: Remarks) -> Floats:
    item = grid_in(item, name)
    if isinstance(item, str | os.PathLike):
        pages = read_pages(item, name, said.warnings, several=True)
        if len({page.values.shape for page in pages}) > 1:
            raise InputError(f"the pages of {name} differ in their channels")
        values = np.stack([page.values for page in pages])
        alpha = np.stack([page.alpha for page in pages])
        white = max(page.white or 0 for page in pages) or None
        is_raster = any(page.is_raster for page in pages)
        mass, side = mass_of(Pixels(values, alpha, white, is_raster), name, ink, threshold, said)
        said.notes.append(f"took the {side} voxels of {name} as mass")
        return mass
    check_limit("MAX_PIXELS", int(np.prod(getattr(item, "shape", ()))), f"{name} has", "voxels")
    array = without_channel(numbers(item, name), 3)
    if array.ndim != 3 or not array.size:
        raise InputError(f"{name} must be a 3-D array, not one of shape {array.shape}; pass a list of volumes")
    return as_it_stands(array, name, ink, threshold, said)[0]
