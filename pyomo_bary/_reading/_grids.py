"""What images and volumes share: their labels, and arrays of masses that may come from files."""

import os
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._base._types import Floats, PathLike
from ..errors import InputError
from ._grid_labels import measures_first
from ._labelled import PerMeasure, entries_of, labelled
from .files._bytes import read_bytes
from .files._matrices import is_text_matrix, matrix_in
from .files._numpy import NUMPY_SUFFIXES, arrays_in
from .files._packed import without_packing

T = TypeVar("T")


def file_labels(paths: Sequence[object]) -> list[Hashable]:
    """Label files by their stems, or else their paths, or else their positions: the first that are all distinct."""
    for labels in ([Path(without_packing(str(p))).stem for p in paths], [str(p) for p in paths]):
        if len(set(labels)) == len(paths):
            return list(labels)
    return list(range(len(paths)))


def labelled_files(items: PerMeasure[T], what: str) -> tuple[list[Hashable], list[T]]:
    """Return the labels and items, like ``labelled``, but label a list of files by their names."""
    labels, found = labelled(measures_first(items), what)
    named = entries_of(items) is None and all(isinstance(item, str | os.PathLike) for item in found)
    return file_labels(found) if named else labels, found


def _arrays(item: Any, **text_format: Any) -> dict[str, np.ndarray] | None:
    if is_text_matrix(item):
        return {"": matrix_in(item, **text_format)}
    if not isinstance(item, str | os.PathLike) or not str(item).lower().endswith(NUMPY_SUFFIXES):
        return None
    name, data = read_bytes(item)
    return arrays_in(data, name)


def grid_in(item: T, name: str) -> T | np.ndarray:
    """Load the single array of a NumPy file or a text matrix, or return any other item unchanged."""
    if (arrays := _arrays(item)) and len(arrays) > 1:
        raise InputError(f"{name} holds {len(arrays)} arrays; use Problem.from_files with arrays= (--arrays)")
    return next(iter(arrays.values())) if arrays else item


def grids_in(
    paths: Sequence[PathLike], axes: int, text_format: Mapping[str, Any]
) -> dict[Hashable, PathLike | np.ndarray]:
    """Return the files' images or volumes by label, one for each measure.

    Each array of an archive is a measure, and so is each entry of an array with one axis too many.
    """
    grids: dict[Hashable, PathLike | np.ndarray] = {}
    for label, path in zip(file_labels(paths), paths, strict=True):
        arrays = _arrays(path, **text_format)
        found: dict[Hashable, PathLike | np.ndarray] = dict(arrays.items()) if arrays else {"": path}
        only = next(iter(found.values()))
        if len(found) == 1 and isinstance(only, np.ndarray):
            has_channel = only.shape[-1:] == (1,) or (axes == 2 and only.shape[-1:] in ((3,), (4,)))
            is_batch = only.ndim == axes + 1 + has_channel or (only.ndim == axes + 2 and only.shape[1] == 1)
            found = dict(enumerate(only)) if is_batch else found
        for own, grid in found.items():
            if len(found) == 1:
                grids[label] = grid
            elif len(paths) == 1:
                grids[own] = grid
            else:
                grids[label, own] = grid
    return grids


def without_channel(array: Floats, axes: int) -> Floats:
    """Drop a first or last axis of length 1 from an array with one axis too many, as machine learning adds it."""
    if array.ndim != axes + 1:
        return array
    return array[0] if array.shape[0] == 1 else array[..., 0] if array.shape[-1] == 1 else array
