"""A Result to a file, by suffix."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .._base import _files
from .._base._extras import require
from .._base._types import PathLike
from .._reading._measures import coordinate_frame, cost_facts, inputs_of
from ..errors import InputError
from ..problem import Problem
from . import _raster, _sheets, _stored
from ._findings import Findings, transport_of, with_site_names
from ._geojson import feature_collection, lon_lat
from ._json import json_value

SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson", ".json", ".png")
TABLES = ("barycenter", "transport", "duals", "unmatched", "unsent")


def check(problem: Problem, path: PathLike, table: str | None = None) -> Path:
    """Raise now whatever would make ``save`` fail after the solve, and return the path."""
    target = _files.check_destination(path, SUFFIXES, inputs_of(problem))
    suffix = target.suffix.lower()
    if table not in (None, *TABLES):
        raise InputError(f"table must be one of {', '.join(TABLES)}, not {table!r}")
    if table not in (None, "barycenter") and suffix in (".json", ".png"):
        raise InputError(f"a {suffix} file can't hold just the {table} table; use .csv, .xlsx or .geojson")
    if table == "unsent" and suffix == ".geojson":
        raise InputError("the unsent table has no coordinates; use .csv or .xlsx")
    if suffix == ".xlsx":
        require("openpyxl")
    if suffix == ".png":
        require("PIL.Image")
        _raster.canvas(problem, None)
    if suffix == ".geojson":
        if problem.dimension != 2:
            raise InputError(f"GeoJSON needs two coordinates, longitude and latitude, not {problem.dimension}")
        lon, lat = lon_lat(problem, coordinate_frame(problem, np.concatenate(problem.points))).T
        if np.abs(lon).max() > 360 or np.abs(lat).max() > 90:
            raise InputError("GeoJSON needs longitude and latitude in degrees, and these are not; write .csv or .xlsx")
    return target


def save(result: Findings, plain: Callable[[str], pd.DataFrame], path: PathLike, table: str | None) -> None:
    def tables(name: str) -> pd.DataFrame:
        found = plain(name)
        if name in ("transport", "unsent"):
            return with_site_names(result, found, found["source"].to_numpy())
        return with_site_names(result, found) if name == "barycenter" else found

    target = check(result.problem, path, table)
    suffix = target.suffix.lower()
    if suffix == ".json":
        _files.write_text(target, json.dumps(_stored.encode(result, tables("barycenter")), allow_nan=False) + "\n")
    elif suffix == ".geojson":
        features = feature_collection(result.problem, tables, table or "barycenter")
        _files.write_text(target, json.dumps(features, allow_nan=False) + "\n")
    elif suffix == ".xlsx":
        every = TABLES[:3] if result.problem.reach is None else TABLES
        sheets = {name: tables(name) for name in ([table] if table else every)}
        _sheets.write_workbook(target, sheets if table else {**sheets, "summary": _summary(result)})
    elif suffix == ".png":
        mass = _raster.on_grid(result.problem, transport_of(result).x, transport_of(result).mass, None)
        with _files.replacing(target) as scratch:
            require("PIL.Image").fromarray(np.rint(255 * (1 - mass / (mass.max() or 1))).astype(np.uint8)).save(scratch)
    else:
        _files.write_text(target, _sheets.csv_text(tables(table or "barycenter"), "," if suffix == ".csv" else "\t"))


def _summary(result: Findings) -> pd.DataFrame:
    names = ["objective", "proven", "status", "lower_bound", "gap", "formulation", "solver"]
    names += [] if result.model_objective is None else ["model_objective", "model_bound", "model_gap"]
    notes = [("note", note) for note in (*result.problem.notes, *result.notes)]
    cost = list(cost_facts(result.problem).items())
    return pd.DataFrame(
        [(name, json_value(getattr(result, name))) for name in names] + cost + notes, columns=["name", "value"]
    )
