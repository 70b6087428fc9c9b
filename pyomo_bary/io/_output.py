"""A Result to a file, by suffix."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._extras import require
from ..errors import InputError
from ..problem import Problem
from . import _files, _raster, _sheets
from ._geographic import latitude_first
from ._stored import json_rows

SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson", ".json", ".png")
TABLES = ("barycenter", "transport", "duals")


def check(problem: Problem, path: _files.PathLike, table: str | None = None) -> Path:
    """Everything that could make ``save`` fail, and that is known before the solve."""
    target = _files.check_destination(path, SUFFIXES, problem._files)
    suffix = target.suffix.lower()
    if table not in (None, *TABLES):
        raise InputError(f"table must be one of {', '.join(TABLES)}, not {table!r}")
    if table not in (None, "barycenter") and suffix in (".json", ".png"):
        raise InputError(f"a {suffix} file can't hold just the {table} table; use .csv, .xlsx or .geojson")
    if suffix == ".xlsx":
        require("openpyxl")
    if suffix == ".png":
        require("PIL.Image")
        _raster.canvas(problem, None)
    if suffix == ".geojson":
        if problem.dimension != 2:
            raise InputError(f"GeoJSON needs two coordinates, longitude and latitude, not {problem.dimension}")
        lon, lat = _lon_lat(problem, problem._coordinate_frame(np.concatenate(problem.points))).T
        if np.abs(lon).max() > 360 or np.abs(lat).max() > 90:
            raise InputError("GeoJSON needs longitude and latitude in degrees, and these are not; write .csv or .xlsx")
    return target


def save(result: Any, path: _files.PathLike, table: str | None) -> None:
    target = check(result.problem, path, table)
    suffix = target.suffix.lower()
    if suffix == ".json":
        _files.write_text(target, json.dumps(result.to_dict(), allow_nan=False) + "\n")
    elif suffix == ".geojson":
        _files.write_text(target, json.dumps(_geojson(result, table or "barycenter"), allow_nan=False) + "\n")
    elif suffix == ".xlsx":
        tables = {name: getattr(result, name) for name in ([table] if table else TABLES)}
        _sheets.write_workbook(target, tables if table else {**tables, "summary": _summary(result)})
    elif suffix == ".png":
        mass = result.to_image()
        with _files.replacing(target) as scratch:
            require("PIL.Image").fromarray(np.rint(255 * (1 - mass / mass.max())).astype(np.uint8)).save(scratch)
    else:
        _files.write_text(
            target, _sheets.csv_text(getattr(result, table or "barycenter"), "," if suffix == ".csv" else "\t")
        )


def _summary(result: Any) -> pd.DataFrame:
    names = ("objective", "status", "lower_bound", "gap", "formulation", "solver")
    notes = [("note", note) for note in (*result.problem.notes, *result.notes)]
    return pd.DataFrame([(name, getattr(result, name)) for name in names] + notes, columns=["name", "value"])


def _lon_lat(problem: Problem, coordinates: pd.DataFrame) -> np.ndarray:
    x = coordinates.to_numpy(float)
    return x[:, ::-1] if latitude_first(problem.coords) else x


def _geojson(result: Any, name: str) -> dict[str, Any]:
    problem, table = result.problem, getattr(result, name)

    def places(frame: pd.DataFrame, first: int) -> list[list[float]]:
        x = _lon_lat(problem, frame.iloc[:, first : first + 2])
        return [[lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat] for lon, lat in x.tolist()]

    first = {"barycenter": 0, "duals": 2, "transport": 3}[name]
    shapes = [{"type": "Point", "coordinates": place} for place in places(table, first)]
    if name == "transport":
        sources = places(result.barycenter, 0)
        shapes = [_line(sources[k], end) for k, end in zip(table["source"], places(table, first), strict=True)]
    rows = json_rows(table.drop(columns=table.columns[first : first + 2]))
    features = [
        {"type": "Feature", "id": k, "geometry": shape, "properties": row}
        for k, (shape, row) in enumerate(zip(shapes, rows, strict=True))
    ]
    return {"type": "FeatureCollection", "features": features}


def _line(a: list[float], b: list[float]) -> dict[str, Any]:
    """RFC 7946 asks that a line be cut where it crosses the date line."""
    around = 360 - abs(a[0] - b[0])
    if around >= 180 or around == 0:
        return {"type": "LineString", "coordinates": [a, b]}
    edge, latitude = 180.0 if a[0] > 0 else -180.0, a[1] + (b[1] - a[1]) * (180 - abs(a[0])) / around
    return {"type": "MultiLineString", "coordinates": [[a, [edge, latitude]], [[-edge, latitude], b]]}
