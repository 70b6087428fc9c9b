"""Reading one array or table of points for each measure, with its masses."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base._checks import check_limit
from .._base._labels import listing
from .._base._types import Bools, Floats
from ..errors import InputError
from . import _bins, _crs, _geometries, _names
from ._labelled import PerMeasure, as_frame, as_points_table, in_order_of, is_default, is_xarray, labelled, masses_for
from ._rows import Rows, numbers
from ._source import provenance
from .tables._levels import with_levels_as_columns


@dataclass(frozen=True)
class _Measure:
    label: Hashable
    x: Floats
    mass: Floats | None
    names: list[Hashable] | None  # of its columns
    index: pd.Index | None  # its points' labels
    crs: str | None


def from_arrays(points: PerMeasure[ArrayLike], masses: PerMeasure[ArrayLike | None] | None) -> Rows:
    labels, arrays = labelled(points, "points")
    hint = _shared_bins_hint(points, masses)
    given = masses_by_measure(masses, labels)
    if len(given) != len(labels):
        raise InputError(f"points has {len(labels)} measures, but masses has {len(given)}{hint}")
    notes: list[str] = []
    warnings: list[str] = []
    parts = [_measure(*part, hint, notes, warnings) for part in zip(labels, arrays, given, strict=True)]
    first = next((part for part in parts if part.names), parts[0])
    if first.names and set(map(_names.key, first.names)) == set(axes := _names.axis_names(len(first.names))):
        first = replace(first, names=list(axes))
    first = replace(first, crs=next((part.crs for part in parts if part.crs), None))
    xs = [_in_the_columns_of(first, part, notes, warnings) for part in parts]

    check_limit("MAX_DIMENSION", xs[0].shape[1], "the points have", "dimensions")
    position = np.concatenate([np.arange(len(x)) for x in xs])
    measure = np.repeat(np.arange(len(xs)), [len(x) for x in xs])
    x = np.concatenate(xs)
    counted = frozenset(i for i, part in enumerate(parts) if part.mass is None)
    mass = np.concatenate([np.ones(len(part.x)) if part.mass is None else part.mass for part in parts])
    if isinstance(points, np.ndarray) and points.ndim == 2:
        notes.append(f"took each of the {len(points)} rows of the array as a measure on a line{hint}")
    if (padding := _padding(x, mass)).any():
        notes.append(f"dropped {padding.sum()} NaN point(s) with no mass")
        if padding.all():
            raise InputError("every point is NaN and has no mass")
    kept = np.flatnonzero(~padding)
    indexes = [part.index.to_numpy(object) for part in parts if part.index is not None]
    return Rows(
        x[kept] if padding.any() else x,
        None if len(counted) == len(parts) else mass[kept],
        measure[kept],
        labels,
        position[kept],
        [*_names.axis_names(x.shape[1])],
        lambda row: f"row {position[kept[row]]}",
        notes=list(dict.fromkeys(notes)),
        warnings=list(dict.fromkeys(warnings)),
        counted=counted,
        index=np.concatenate(indexes)[kept] if len(indexes) == len(parts) else None,
        columns=first.names,
        crs=first.crs,
        given=(kept, len(x)),
    )


def masses_by_measure(masses: Any, labels: Sequence[Hashable]) -> list[Any]:
    """Return each measure's masses. A table of them has a column for each measure, or else a row."""
    if masses is None:
        return [None] * len(labels)
    if (frame := as_frame(masses)) is not None:
        if is_default(frame.index) and is_default(frame.columns) and frame.shape[0] == frame.shape[1] > 1:
            raise InputError("masses is a square table without labels; pass an array with a row for each measure")
        by_row = set(frame.index) == set(labels) != set(frame.columns)
        is_unlabelled = is_xarray(masses) and is_default(frame.index.rename(None)) and set(frame.columns) != set(labels)
        frame = frame.T if by_row or is_unlabelled else frame
        masses = [column for _, column in frame.items()] if is_unlabelled else dict(frame.items())
    return labelled(in_order_of(labels, masses, "masses"), "masses")[1]


def _measure(label: Hashable, points: Any, mass: Any, hint: str, notes: list[str], warnings: list[str]) -> _Measure:
    what = f"measure {label!r}"
    names = None
    crs = None
    index = points.index if isinstance(points, pd.Series) else None
    if (frame := as_points_table(points)) is not None:
        frame = with_levels_as_columns(frame, [*"xyz", *_names.LONGITUDE, *_names.LATITUDE])
        if (own := _names.mass_column(frame.columns, f"keep one in {what}")) is not None:
            if mass is None:
                notes.append(f"took the masses from {own!r}")
                mass = frame[own]
            frame = frame.drop(columns=[own])
        if (geometry := _geometries.geometry_column(frame)) is not None:
            frame = _geometries.with_coordinates(frame, geometry)
            crs = provenance(frame).crs
            frame = frame[list(provenance(frame).coords)]
        index = frame.index
        names = None if is_default(frame.columns.rename(None)) else list(frame.columns)
        if likely := [name for name in frame.columns if _names.key(name) in _names.LIKELY_MASS and len(str(name)) > 1]:
            warnings.append(f"{listing(likely)} may hold masses, but was taken as a coordinate; if so, call it mass")
        points = frame
    x = coordinates(points, f"{what}: the points", notes, warnings)
    x = x[:, None] if x.ndim == 1 else x
    if x.ndim != 2:
        raise InputError(f"{what}: points must have shape (p, d) or (p,), not {x.shape}{hint}")
    if not x.size:
        raise InputError(f"{what} is empty")
    if mass is not None:
        mass = numbers(masses_for(index, mass, f"{what}: the masses", warnings), f"{what}: the masses")
        if mass.shape not in ((len(x),), (len(x), 1)):
            raise InputError(f"{what} has {len(x)} points, but {mass.size} masses (shape {mass.shape}){hint}")
    crs = crs or _crs.implied_by(names or (), x)
    return _Measure(label, x, None if mass is None else mass.ravel(), names, index, crs)


def coordinates(points: Any, what: str, notes: list[str], warnings: list[str]) -> Floats:
    """Convert points to a new array of floats. Bins give their midpoints."""
    if isinstance(points, pd.DataFrame):
        columns = [coordinates(column, what, notes, warnings) for _, column in points.items()]
        return np.column_stack(columns) if columns else np.zeros((0, 0))
    is_flat = isinstance(points, list | tuple | pd.Series | pd.Index | pd.Categorical) or np.ndim(points) == 1
    head = next(iter(points), None) if is_flat else None
    if isinstance(head, str | pd.Interval) and (found := _bins.midpoints(pd.Series(list(points), dtype=object))):
        note, guesses = _bins.remarks_on("the points", found[1])
        notes.append(note)
        warnings += guesses
        return found[0]
    return numbers(points, what)


def _in_the_columns_of(first: _Measure, part: _Measure, notes: list[str], warnings: list[str]) -> Floats:
    """Return a measure's points in the columns and the coordinate system of the first measure with named columns."""
    x = part.x
    if x.shape[1] != first.x.shape[1]:
        columns = f" ({listing(part.names)} and {listing(first.names)})" if part.names and first.names else ""
        raise InputError(
            f"measure {part.label!r} has dimension {x.shape[1]}, but measure {first.label!r} has "
            f"{first.x.shape[1]}{columns}"
        )
    if not (part.names and first.names):
        return x
    if part.crs and first.crs and _crs.differ(part.crs, first.crs):
        notes.append(_crs.note_on(f"measure {part.label!r}", part.crs, first.crs))
        return _crs.reprojected_columns(x, part.names, part.crs, first.names, first.crs, f"measure {part.label!r}")
    if (order := _names.matching_order(first.names, part.names)) is not None:
        return x[:, order]
    clash = f"measure {part.label!r} has the columns {listing(part.names)}, but {first.label!r} has "
    clash += listing(first.names)
    if set(map(_names.key, part.names)) & set(map(_names.key, first.names)):
        raise InputError(f"{clash}; give all the same columns")
    if _names.are_map_axes(part.names) and _names.are_map_axes(first.names):
        warnings.append(f"{clash}; east was matched with east")
        return x[:, _names.east_first(part.names)][:, _names.east_first(first.names)]
    warnings.append(f"{clash}; they were matched by position")
    return x


def _padding(x: Floats, mass: Floats) -> Bools:
    """Flag the NaN rows that only pad an array to the length of the longest measure."""
    return (np.isnan(x).any(1) & (mass == 0)) | (np.isnan(x).all(1) & np.isnan(mass))


def _shared_bins_hint(points: object, masses: object) -> str:
    """Return a hint for messages if the input looks like that of POT's ``barycenter``, and "" otherwise.

    That function takes one set of bins and a matrix of masses, which can be misread here.
    """
    try:
        x = np.shape(cast(ArrayLike, points))
        a = np.shape(cast(ArrayLike, masses))
    except (ValueError, TypeError):  # measures of several sizes
        return ""
    if len(x) not in (1, 2) or len(a) != 2 or x[0] not in a:
        return ""
    way = f"[x] * {a[1]}, A.T" if x[0] == a[0] else f"[x] * {a[0]}, A"
    return f"; if the points x are shared bins, and A holds the masses of several measures, pass {way}"
