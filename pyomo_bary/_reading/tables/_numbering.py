"""Columns that number the rows, and a first row that numbers the columns, as pandas and R write them."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ...errors import InputError
from .. import _names, _numbers, _source
from .._source import provenance

_MADE_UP = re.compile(r"Unnamed: 0(\.\d+)*|\.\.\.1|__index_level_\d+__")  # for a first column that had no name


def is_unnamed(table: pd.DataFrame, name: Hashable) -> bool:
    return name in provenance(table).unnamed or bool(_MADE_UP.fullmatch(str(name)))


def is_called_so(name: Hashable) -> bool:
    """R reads a column without a name back as X."""
    return _names.key(name) in _names.ROW_NUMBERS or bool(re.fullmatch(r"X(\.\d+)?", str(name)))


def are_distinct(column: pd.Series) -> bool:
    values = _numbers.column_values(column, ".")
    return bool((values == np.rint(values)).all() and len(pd.unique(values)) == len(values))


def counts(column: pd.Series) -> bool:
    values = _numbers.column_values(column, ".")
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def row_numbers(table: pd.DataFrame) -> list[Hashable]:
    """The columns that plainly hold nothing else."""
    return [
        name
        for k, name in enumerate(table.columns)
        if (is_unnamed(table, name) and are_distinct(table.iloc[:, k]))
        or (is_called_so(name) and counts(table.iloc[:2, k]) and counts(table.iloc[:, k]))
    ]


def first_row_warnings(tables: Sequence[pd.DataFrame]) -> list[str]:
    """Raises where the first row is as likely a header as a point. Files that go together speak for each other."""
    doubts = [provenance(table).first_row if table.index[:1].tolist() == [0] else "" for table in tables]
    if not any(doubts) or (not all(doubts) and "likely" not in doubts):
        return []
    place = _source.place(next(table for table, doubt in zip(tables, doubts, strict=True) if doubt), 0)
    line = place.split()[1]
    message = (
        f"{place} may be a header of column numbers, as pandas writes it; set header={line} (--header {line}) if it "
        "is, or header=0 (--header 0) if it is a point"
    )
    if all(doubts) and (len(tables) > 1 or "likely" in doubts):
        raise InputError(message)
    return [f"{message}. It was taken as a point"]
