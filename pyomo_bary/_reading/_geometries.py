"""A table's column of geometries: Shapely objects, well-known text (WKT), or well-known binary (WKB)."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base._extras import require
from .._base._labels import listing
from ..errors import InputError
from . import _crs, _names, _source
from ._source import provenance

_KINDS = "(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
_WKT = re.compile(rf"\s*(?:SRID=(\d+);)?\s*((?:{_KINDS})\s*(?:Z|M|ZM)?\s*(?:\(.*|EMPTY))", re.IGNORECASE | re.DOTALL)
# As PostGIS writes it: the byte order, the type with its flags, and at least two coordinates.
_HEX_WKB = re.compile(r"(?:010[1-7]0000[0-9A-F]0|00[0-9A-F]000000[1-7])[0-9A-F]{32,}", re.IGNORECASE)
_SHORTEST_WKB = 21  # bytes, of a point


def is_geometry(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_WKT.fullmatch(cell) or _HEX_WKB.fullmatch(cell))
    if isinstance(cell, bytes):
        return len(cell) >= _SHORTEST_WKB and cell[0] in (0, 1)
    return hasattr(cell, "geom_type")


def geometry_columns(table: pd.DataFrame) -> list[Hashable]:
    """Return the columns of geometries. Of several, a GeoDataFrame or a GeoParquet file names the one that counts."""
    found = [
        name
        for name, column in table.items()
        if column.dtype.kind == "O" and any(map(is_geometry, column.iloc[:50].dropna().iloc[:3]))
    ]
    active = provenance(table).geometry or getattr(table, "active_geometry_name", None)
    return [active, *(name for name in found if name != active)] if active in list(table.columns) else found


def geometry_column(table: pd.DataFrame) -> Hashable | None:
    """Return the one column of geometries, or None. Raises InputError if two fit equally."""
    found = geometry_columns(table)
    if len(found) > 1 and not (provenance(table).geometry or getattr(table, "active_geometry_name", None)):
        raise InputError(f"the geometries could be in {listing(found)}; name one with coords= (--coords)")
    return found[0] if found else None


def shapes_in(table: pd.DataFrame, name: Hashable) -> tuple[np.ndarray, str | None]:
    """Return a column's Shapely geometries, with None for an empty cell, and their coordinate system."""
    shapely = require("shapely")
    column = table.iloc[:, list(table.columns).index(name)]
    shapes = np.full(len(column), None)
    for row, cell in enumerate(column.to_numpy(object)):
        try:
            shapes[row] = _shape(cell)
        except (shapely.errors.ShapelyError, TypeError, ValueError) as error:
            place = _source.place(table, row)
            raise InputError(f"{place}: {name!r} is {str(cell)[:40]!r}, which is no WKT or WKB: {error}") from None
    codes = [code for code in np.unique(shapely.get_srid(shapes)).tolist() if code > 0]
    if len(codes) > 1:
        raise InputError(f"column {name!r} mixes the coordinate systems (SRID) {listing(codes)}; give all in one")
    of_file = provenance(table).crs if name == provenance(table).geometry else None
    stated = getattr(column.array, "crs", None) or of_file or (codes and f"EPSG:{codes[0]}")
    return shapes, _crs.crs_text(stated)


def _shape(cell: object) -> object:
    shapely = require("shapely")
    if isinstance(cell, shapely.Geometry):
        return cell
    if isinstance(cell, str) and (text := _WKT.fullmatch(cell)):
        return shapely.set_srid(shapely.from_wkt(" ".join(text[2].split())), int(text[1] or 0))
    return None if pd.isna(cell) or cell == "" else shapely.from_wkb(cell)


def are_points(shapes: np.ndarray) -> bool:
    return bool(require("shapely").get_dimensions(shapes).max(initial=-1) == 0)


def with_coordinates(table: pd.DataFrame, name: Hashable) -> pd.DataFrame:
    """Replace a column of points by their coordinates, with a row for each point of a MultiPoint.

    They are called lon and lat in a geographic system, and otherwise x and y. A third is called altitude.
    """
    shapely = require("shapely")
    shapes, crs = shapes_in(table, name)
    if (extended := shapely.get_dimensions(shapes) > 0).any():
        row = int(extended.argmax())
        raise InputError(
            f"{_source.place(table, row)} has the type {shapes[row].geom_type!r}, but Points are needed here; take "
            "its centroid or vertices first"
        )
    x, owner = shapely.get_coordinates(shapes, include_z=bool(shapely.has_z(shapes).any()), return_index=True)
    empty = np.setdiff1d(np.arange(len(shapes)), owner)  # they are reported later, as empty cells
    rows = np.append(owner, empty)
    order = np.argsort(rows, kind="stable")
    x = np.vstack([x, np.full((len(empty), x.shape[1]), np.nan)])[order]
    axes = ("lon", "lat", "altitude") if crs and _crs.is_geographic(crs) else ("x", "y", "altitude")
    taken = set(axes[: x.shape[1]])
    others = pd.DataFrame(table).iloc[rows[order], [column != name for column in table.columns]]
    others = others.rename(columns=lambda column: f"properties.{column}" if _names.key(column) in taken else column)
    points = others.assign(**dict(zip(axes, x.T, strict=False)))
    found = provenance(table)
    masses = [column for column in others.columns if _names.key(column) in _names.LIKELY_MASS]
    whole = []
    if masses and len(rows) > len(table):
        whole.append(f"each point of a MultiPoint gets its row's whole {masses[0]!r}")
    _source.mark(points, replace(found, coords=axes[:2], crs=crs, geometry=None, warnings=[*found.warnings, *whole]))
    return points
