"""A Parquet file, or a table of Arrow, as a DataFrame. GeoParquet's metadata names its geometries and their system."""

import io
import json
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._base._checks import check_limit
from ..._base._extras import require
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
    frame = table.to_pandas()
    if b"geo" not in (metadata := table.schema.metadata or {}):
        return frame
    try:
        about = json.loads(metadata[b"geo"])
        name = about["primary_column"]
        column = about["columns"][name]
        crs = column.get("crs", _crs.WGS84)  # the specification's default; null says that it is unknown
        if isinstance(crs, dict):  # PROJJSON
            crs = "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"the table's GeoParquet metadata is damaged: {error!r}") from None
    if column.get("encoding") == "point" and name in frame:  # GeoArrow: a record of x and y in each cell
        point = require("shapely").Point
        frame[name] = [cell and point(*cell.values()) for cell in frame[name]]
    _source.mark(frame, replace(provenance(frame), geometry=name, crs=_crs.crs_text(crs)))
    return frame
