"""Columns that number the rows, and a first row that numbers the columns, as pandas and R write them."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ...errors import InputError
from .. import _names, _numbers, _source
from .._source import provenance

_PLACEHOLDER_NAME = re.compile(r"Unnamed: 0(\.\d+)*|\.\.\.1|__index_level_\d+__")  # for an unnamed first column


def is_unnamed(table: pd.DataFrame, name: Hashable) -> bool:
    return name in provenance(table).unnamed or bool(_PLACEHOLDER_NAME.fullmatch(str(name)))


def is_called_so(name: Hashable) -> bool:
    """Return whether the name suggests row numbers. That includes X, which R calls a column without a name."""
    return _names.key(name) in _names.ROW_NUMBERS or bool(re.fullmatch(r"X(\.\d+)?", str(name)))


def are_distinct(column: pd.Series) -> bool:
    """Return whether the column holds distinct integers."""
    values = _numbers.column_values(column, ".")
    return bool((values == np.rint(values)).all() and len(pd.unique(values)) == len(values))


def counts(column: pd.Series) -> bool:
    """Return whether the column counts up in steps of 1, from 0 or 1."""
    values = _numbers.column_values(column, ".")
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def row_numbers(table: pd.DataFrame) -> list[Hashable]:
    """Return the columns that clearly hold only row numbers."""
    return [
        name
        for k, name in enumerate(table.columns)
        if (is_unnamed(table, name) and are_distinct(table.iloc[:, k]))
        or (is_called_so(name) and counts(table.iloc[:2, k]) and counts(table.iloc[:, k]))
    ]


def first_row_warnings(tables: Sequence[pd.DataFrame]) -> list[str]:
    """Warn if a first row that was read as a point may be a header of column numbers.

    Raise InputError if a header is as likely as a point. The first rows of files read together are judged together.
    """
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
