"""A Parquet file as a table."""

import io

import pandas as pd

from ..._base._checks import check_limit
from ..._base._extras import require
from ...errors import InputError
from ._reading import Reading


def parquet_table(data: bytes, reading: Reading) -> pd.DataFrame:
    name = reading.name
    reading.unit = "row"
    arrow = require("pyarrow")
    parquet = require("pyarrow.parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_limit("MAX_ROWS", file.metadata.num_rows, f"{name} has", "rows")
        table = file.read().to_pandas()
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is not a readable Parquet file: {error}") from None
    table = table.reset_index(drop=not any(level and level not in table for level in table.index.names))
    return reading.finish(table, range(1, len(table) + 1))
