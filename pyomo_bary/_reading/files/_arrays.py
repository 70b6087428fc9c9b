"""The arrays of a NumPy file as a table of points."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from ..._base._checks import check_limit
from ..._base._labels import listing
from ...errors import InputError
from .._names import MASS, axis_names, is_standard, key, words
from ._numpy import arrays_in
from ._reading import Reading

_MASSES = MASS | {"weight", "weights"}
_LABELS = {"measure", "label", "labels"}
_MIN_ROWS_PER_COLUMN = 4  # with over three columns, a squarer array may be an image rather than points


def array_table(data: bytes, reading: Reading) -> pd.DataFrame:
    arrays = arrays_in(data, reading.name)
    reading.unit = "row"
    check_limit("MAX_ROWS", max(len(a) if a.ndim else 1 for a in arrays.values()), f"{reading.name} has", "rows")
    only = next(iter(arrays.values())) if len(arrays) == 1 else None
    if only is not None and only.dtype.names and only.ndim == 1:
        table = _columns({name: only[name] for name in only.dtype.names}, reading)
    elif only is not None and only.ndim == 3 and (reading.arrays == "points" or only.shape[2] < 3):
        return _measures(dict(enumerate(only)), reading)
    elif reading.arrays == "columns" or (
        reading.arrays is None and only is None and _are_columns(arrays, reading.name)
    ):
        table = _columns(arrays, reading)
    else:
        return _measures(dict(arrays.items()), reading)
    return reading.finish(table, range(len(table)))


def _are_columns(arrays: Mapping[str, np.ndarray], name: str) -> bool:
    """Return whether the arrays are the columns of one table, rather than a measure each."""
    roles = [k for k, a in arrays.items() if set(words(k)) & (_MASSES | _LABELS) and a.ndim == 1]
    even = len({a.shape[:1] for a in arrays.values()}) == 1
    if even and roles and all(key(k) in _MASSES | _LABELS for k in roles):
        return True
    if roles and set(words(roles[0])) & _MASSES:
        raise InputError(
            f"{name} seems to keep masses in {listing(roles)}; pass its arrays to Problem.from_arrays(points, masses), "
            'or if each is the points of a measure, set arrays="points" (--arrays)'
        )
    if even and all(is_standard(k) and a.ndim == 1 for k, a in arrays.items()):
        raise InputError(
            f"the arrays {listing(list(arrays))} of {name} could be the columns of one table, or a measure each; "
            'set arrays= (--arrays) to "columns" or "points"'
        )
    return False


def _columns(arrays: Mapping[str, np.ndarray], reading: Reading) -> pd.DataFrame:
    """Build a table with the arrays as columns. One array may be 2-D, and holds the coordinates."""
    wide = [name for name, array in arrays.items() if array.ndim != 1]
    if len(wide) > 1 or len({array.shape[:1] for array in arrays.values()}) > 1:
        shapes = listing([array.shape for array in arrays.values()])
        raise InputError(f"the arrays of {reading.name} have the shapes {shapes}, so they are not columns of one table")
    columns: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        if name in wide:
            x = _points(array, f"{name!r} in {reading.name}", True)
            reading.coords = axis_names(x.shape[1])
            columns |= dict(zip(reading.coords, x.T, strict=True))
        elif array.dtype.kind in "SU":
            columns[name] = np.char.decode(array, "utf-8", "replace") if array.dtype.kind == "S" else array
        elif array.dtype.kind in "iufbM":
            columns[name] = array.astype(float if array.dtype.kind == "f" else array.dtype.newbyteorder("="))
        else:
            raise InputError(f"{name!r} in {reading.name} has the type {array.dtype}, which no column can have")
    return pd.DataFrame(columns)


def _points(array: np.ndarray, name: str, sure: bool) -> np.ndarray:
    """Return the array as rows of points. Unless ``sure``, refuse one that may be an image or transposed."""
    if array.dtype.kind not in "iufb" or not array.size or not array.ndim:
        raise InputError(f"{name} must hold rows of real numbers, not {array.dtype} of shape {array.shape}")
    x = array.reshape(-1, 1) if array.ndim == 1 else array
    rows, dimension = x.shape[:2]
    grid = (
        dimension > 3
        and not (x < 0).any()
        and (rows < _MIN_ROWS_PER_COLUMN * dimension or 2 * np.count_nonzero(x) < x.size)
    )
    if x.ndim > 2 or (not sure and (grid or (dimension > 3 and rows <= 3))):
        raise InputError(
            f'{name} has the shape {array.shape}; set arrays= (--arrays) to "points" if each row is a point, '
            'or to "images" or "volumes" if it holds masses on a grid'
        )
    check_limit("MAX_DIMENSION", dimension, f"{name} has", "dimensions")
    return x.astype(float)


def _measures(arrays: Mapping[Hashable, np.ndarray], reading: Reading) -> pd.DataFrame:
    """Build a table in which each array holds the points of one measure."""
    name = reading.name
    reading.local = len(arrays) > 1
    check_limit("MAX_ROWS", sum(len(a) if a.ndim else 1 for a in arrays.values()), f"{name} has", "rows")
    parts = [_points(a, f"{k!r} in {name}" if reading.local else name, bool(reading.arrays)) for k, a in arrays.items()]
    if len({x.shape[1] for x in parts}) > 1:
        raise InputError(
            f"the arrays of {name} have the shapes {listing([a.shape for a in arrays.values()])}, so they are not all "
            "points of one dimension; if some are masses, pass them to Problem.from_arrays(points, masses)"
        )
    reading.coords = axis_names(parts[0].shape[1])
    reading.notes.append(f"{name}: took each row as a point in {len(reading.coords)} dimension(s)")
    if not reading.arrays and all(x.shape[1] == 1 < len(x) and x.min() >= 0 and np.isclose(x.sum(), 1) for x in parts):
        reading.warnings.append(
            f"the numbers in {name} sum to 1, like masses, but were taken as points; "
            "for histograms, use Problem.from_arrays(bins, masses)"
        )
    table = pd.DataFrame(np.concatenate(parts), columns=reading.coords)
    if reading.local:
        table.insert(0, "measure", np.repeat(list(arrays), list(map(len, parts))))
    return reading.finish(table, np.concatenate([np.arange(len(x)) for x in parts]).tolist())
