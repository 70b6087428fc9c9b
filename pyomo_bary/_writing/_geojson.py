"""A table of a result as GeoJSON."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .._base._types import Json
from .._reading import _crs
from .._reading._measures import column_names, crs_of
from .._reading._names import north_first
from ..problem import Problem
from ._json import json_rows


def lon_lat(problem: Problem, coordinates: pd.DataFrame) -> np.ndarray:
    """Return the user's coordinates as GeoJSON has them: in WGS 84, with the longitude first."""
    x = coordinates.to_numpy(float)
    names = column_names(problem)
    if (crs := crs_of(problem)) and _crs.differ(crs, _crs.WGS84):
        return _crs.reprojected_columns(x, names, crs, ("lon", "lat"), _crs.WGS84, "the result")
    return x[:, ::-1] if north_first(names) else x


def feature_collection(problem: Problem, tables: Callable[[str], pd.DataFrame], name: str) -> Json:
    table = tables(name)

    def places(frame: pd.DataFrame, first: int) -> list[list[float]]:
        x = lon_lat(problem, frame.iloc[:, first : first + 2])
        return [[lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat] for lon, lat in x.tolist()]

    first = {"barycenter": 0, "duals": 2, "unmatched": 2, "transport": 3}[name]
    shapes = [{"type": "Point", "coordinates": place} for place in places(table, first)]
    if name == "transport":
        sources = places(tables("barycenter"), 0)
        shapes = [_line(sources[k], end) for k, end in zip(table["source"], places(table, first), strict=True)]
    rows = json_rows(table.drop(columns=table.columns[first : first + 2]))
    features = [
        {"type": "Feature", "id": k, "geometry": shape, "properties": row}
        for k, (shape, row) in enumerate(zip(shapes, rows, strict=True))
    ]
    return {"type": "FeatureCollection", "features": features}


def _line(a: list[float], b: list[float]) -> Json:
    """Return a line, cut where it crosses the date line, as RFC 7946 asks."""
    around = 360 - abs(a[0] - b[0])
    if around >= 180 or around == 0:
        return {"type": "LineString", "coordinates": [a, b]}
    edge = 180.0 if a[0] > 0 else -180.0
    latitude = a[1] + (b[1] - a[1]) * (180 - abs(a[0])) / around
    return {"type": "MultiLineString", "coordinates": [[a, [edge, latitude]], [[-edge, latitude], b]]}
