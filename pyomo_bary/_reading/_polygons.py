"""The polygons of a region, from a Shapely geometry, a GeoSeries, a table of geometries or a map file."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base._extras import require
from .._base._types import PathLike
from .._transport._regions import Shape
from ..errors import InputError, InputWarning
from . import _crs, _geometries, _names, _source
from ._labelled import as_points_table
from ._measures import Measures, column_names, crs_of, projection_of
from ._source import provenance
from .files import _geojson
from .files._tables import opened, parsed


def polygon_for(measures: Measures, region: Any) -> Shape:
    """Return a region as one Shapely geometry in the measures' coordinate system.

    Its axes are in the measures' order, except that a geographic problem takes the longitude first. A Shapely
    polygon without an SRID states no system, so it is taken to be so already.
    """
    is_polygon = isinstance(kind := getattr(region, "geom_type", None), str) and kind in ("Polygon", "MultiPolygon")
    if is_polygon and require("shapely").get_srid(region) <= 0:
        return region
    if (table := as_points_table([region] if is_polygon else region)) is not None and not isinstance(region, Mapping):
        name = f"the {type(region).__name__}"
        shape, crs = _union_in(table, name)
    elif isinstance(region, str) and _geometries.is_geometry(region):
        name = "the region"
        shape, crs = _union_in(pd.DataFrame({"geometry": [region]}), name)
    elif isinstance(region, str | os.PathLike):
        name = os.fspath(region)
        shape, crs = _read(region)
    else:
        raise InputError(
            "a region is a pyomo_bary.Box, a Shapely Polygon or MultiPolygon, a GeoSeries or the path of a map file, "
            f"not {type(region).__name__}"
        )
    shapely = require("shapely")
    target = crs_of(measures)
    if crs and target and _crs.differ(crs, target):
        warnings.warn(_crs.note_on(name, crs, target), InputWarning, stacklevel=4)
        shape = shapely.transform(shape, lambda x: _crs.reprojected(x, crs, target, name))
    elif crs and not target:
        for doubt in _crs.doubts_about(name, crs, np.concatenate(measures.points)):
            warnings.warn(doubt, InputWarning, stacklevel=4)
    is_north_first = _names.north_first(column_names(measures))
    return shapely.transform(shape, np.fliplr) if is_north_first and not projection_of(measures) else shape


def _read(path: PathLike) -> tuple[Shape, str | None]:
    data, reading = opened(path)
    if not _geojson.is_geojson_file(data, reading):
        return _union_in(parsed(data, reading), reading.name)
    shapes, crs = _geojson.polygons_in(data, reading.name)
    shape = _union(shapes, reading.name)
    return shape, crs or (_crs.WGS84 if _crs.could_be_degrees(np.reshape(shape.bounds, (2, 2))) else None)


def _union_in(table: pd.DataFrame, name: str) -> tuple[Shape, str | None]:
    if (column := _geometries.geometry_column(table)) is None:
        raise InputError(f"{name} holds no polygon; give GeoJSON, a shapefile, a GeoPackage, or a column of WKT")
    shapes, crs = _geometries.shapes_in(table, column)
    where = "" if provenance(table).rows else f" of {name}"
    return _union([(shape, _source.place(table, row) + where) for row, shape in enumerate(shapes)], name), crs


def _union(shapes: list[tuple[Shape | None, str]], name: str) -> Shape:
    """Return the union of polygons, each given with its place for messages. Missing geometries are skipped."""
    shapely = require("shapely")
    found = [(shapely.force_2d(shape), place) for shape, place in shapes if shape is not None]
    if not found:
        raise InputError(f"{name} holds no polygon")
    for shape, place in found:
        if shape.geom_type not in ("Polygon", "MultiPolygon"):
            raise InputError(f"{place} has the type {shape.geom_type!r}, but a region is a Polygon or a MultiPolygon")
        if shape.is_empty or not shape.is_valid:
            cause = "it is empty" if shape.is_empty else shapely.is_valid_reason(shape)
            raise InputError(f"{place} is no valid polygon: {cause}")
    return shapely.union_all([shape for shape, _ in found])
