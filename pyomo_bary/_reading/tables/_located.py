"""Choosing between a table's coordinate columns and its column of geometries."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._base._extras import require
from ..._base._labels import listing
from ...errors import InputError, MissingExtraError
from .. import _geometries, _names, _numbers, _source
from .._names import ColumnNames
from .._source import provenance

_AGREEMENT = 1e-6  # of the coordinates' size; attribute tables round their copies to about six decimals of a degree


def with_geometry_read(table: pd.DataFrame, coords: ColumnNames) -> tuple[pd.DataFrame, ColumnNames]:
    """Return the table with plain coordinates and no geometries, and what is left of the user's ``coords``.

    Coordinate columns go before geometries, with a warning if those are points that lie elsewhere.
    """
    if not (geometries := _geometries.geometry_columns(table)):
        return table, coords
    named = [] if coords is None else _names.several(coords)
    if chosen := [name for name in geometries if [_names.key(name)] == list(map(_names.key, named))]:
        return _without(_geometries.with_coordinates(table, chosen[0]), geometries), None
    columns = _coordinate_columns(table, named)
    if not columns:
        return _without(_geometries.with_coordinates(table, _geometries.geometry_column(table)), geometries), coords
    found = provenance(table)
    with suppress(MissingExtraError, InputError):  # geometries that can't be read don't stop the columns
        shapes, crs = _geometries.shapes_in(table, geometries[0])
        if _agree(table, columns, shapes):
            found = replace(found, crs=crs, coords=found.coords or list(map(str, columns)))
        elif not named and _geometries.are_points(shapes):
            doubt = (
                f"the coordinates were taken from {listing(columns)}, but {geometries[0]!r} has other points; "
                "choose with coords= (--coords)"
            )
            found = replace(found, warnings=[*found.warnings, doubt])
    table = _without(table, geometries)
    _source.mark(table, found)
    return table, coords


def _without(table: pd.DataFrame, geometries: Sequence[Hashable]) -> pd.DataFrame:
    plain = pd.DataFrame(table).drop(columns=list(geometries), errors="ignore")
    plain.attrs = dict(table.attrs)
    return plain


def _coordinate_columns(table: pd.DataFrame, named: list[Hashable]) -> list[Hashable]:
    names = list(table.columns)
    try:
        if named:
            return _names.resolve_all(named, names, "coords")
        return [name for name in provenance(table).coords if name in names] or _names.usual_coordinates(names)
    except InputError:
        return []


def _agree(table: pd.DataFrame, columns: list[Hashable], shapes: np.ndarray) -> bool:
    """Return whether the columns hold the geometries' points, or a point within each one's bounds."""
    if len(columns) < 2:
        return False
    east, north = (columns[k] for k in _names.east_first(columns)[:2])
    x = np.column_stack([_numbers.column_values(table[name], ".") for name in (east, north)])
    low, high = np.hsplit(require("shapely").bounds(shapes), 2)
    slack = _AGREEMENT * np.maximum(np.abs(low), 1)
    return not ((x < low - slack) | (x > high + slack)).any()
