"""A cost table in a file, whose first line holds labels even if they look like numbers."""

import re
from contextlib import suppress

import pandas as pd

from ..._base._types import PathLike
from ...errors import InputError
from .._source import provenance
from ._tables import read_table


def _read(path: PathLike) -> pd.DataFrame:
    """Read the table with its first line as the header, unless that line is clearly a title.

    Detecting the header would fail on numeric labels, which look like data.
    """
    with suppress(InputError):
        table = read_table(path, header=1)
        if not all(re.fullmatch(r"column\d+", str(name)) for name in table.columns[1:]):  # names for empty cells
            return table
    return read_table(path)


def read_costs(path: PathLike) -> pd.DataFrame:
    table = _read(path)
    if table.empty or len(table.columns) < 2:
        raise InputError(
            f"{provenance(table).name} is no cost table; it needs a column of sites, and then a column for each point"
        )
    if short := provenance(table).short:  # the file may be cut off
        raise InputError(f"{short}; to forbid a transport, leave its cell empty but keep its separator, or write inf")
    return table.iloc[:, int(table.notna().any().argmax()) :]  # a sheet may begin with empty columns
