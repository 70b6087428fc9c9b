"""A cost table in a file: the points' labels in its first line, and the sites' in its first column."""

import pandas as pd

from ..._base._types import PathLike
from ...errors import InputError
from .._source import provenance
from ._tables import read_table


def read_costs(path: PathLike) -> pd.DataFrame:
    """Labels may be numbers, so the first line can't be told from data, and is always the header."""
    table = read_table(path, header=1)
    if table.empty or len(table.columns) < 2:
        raise InputError(
            f"{provenance(table).name} is no cost table; it needs a column of sites, and then a column for each point"
        )
    return table.iloc[:, 1:].set_axis(table.iloc[:, 0])
