"""A Parquet file, or a table of Arrow, as a DataFrame. GeoParquet's metadata names its geometries and their system."""

import io
import json
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._base._checks import check_limit
from ..._base._extras import require
from ..._base._types import Json
from ...errors import InputError
from .. import _crs, _source
from .._source import provenance
from ._reading import Reading


def parquet_table(data: bytes, reading: Reading) -> pd.DataFrame:
    name = reading.name
    reading.unit = "row"
    arrow = require("pyarrow")
    parquet = require("pyarrow.parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_limit("MAX_ROWS", file.metadata.num_rows, f"{name} has", "rows")
        table = frame_from_arrow(file.read())
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is not a readable Parquet file: {error}") from None
    reading.geometry = provenance(table).geometry
    reading.crs = provenance(table).crs
    table = table.reset_index(drop=not any(level and level not in table for level in table.index.names))
    return reading.finish(table, range(1, len(table) + 1))


def frame_from_arrow(table: Any) -> pd.DataFrame:
    frame = require("pyarrow").table(table).to_pandas()
    try:
        if (found := _geometry_in(table.schema)) is None:
            return frame
        name, column = found
        crs = column.get("crs", _crs.WGS84)  # the specification's default; null says that it is unknown
        if isinstance(crs, dict):  # PROJJSON
            crs = "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"the table's GeoParquet metadata is damaged: {error!r}") from None
    if column.get("encoding") == "point" and name in frame:  # GeoArrow: a record of x and y in each cell
        point = require("shapely").Point
        frame[name] = [
            cell if cell is None else point(*(cell.values() if isinstance(cell, dict) else cell))
            for cell in frame[name]
        ]
    _source.mark(frame, replace(provenance(frame), geometry=name, crs=_crs.crs_text(crs)))
    return frame


def _geometry_in(schema: Any) -> tuple[str, Json] | None:
    """Return the column of geometries, and what GeoParquet's or GeoArrow's metadata says of it."""
    if b"geo" in (schema.metadata or {}):
        about = json.loads(schema.metadata[b"geo"])
        return about["primary_column"], about["columns"][about["primary_column"]]
    for field in schema:
        kind, _, encoding = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode().partition(".")
        if kind == "geoarrow":
            about = json.loads(field.metadata.get(b"ARROW:extension:metadata") or "{}")
            return field.name, {"crs": about.get("crs"), "encoding": encoding}
    return None
