"""Where a table's rows came from, carried in ``DataFrame.attrs`` so that messages can name a line."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

_KEY = "pyomo_bary"


def attach(table: pd.DataFrame, lines: Sequence[int], **facts: Any) -> None:
    # pandas deep-copies attrs on most operations and writes them to Parquet as JSON, so the lines are one string.
    steps = np.diff(np.asarray(lines, dtype=np.int64), prepend=0).tobytes()
    table.attrs[_KEY] = {**facts, "rows": len(lines), "lines": base64.b64encode(zlib.compress(steps, 1)).decode()}


def add(table: pd.DataFrame, **facts: Any) -> None:
    table.attrs[_KEY] = {**table.attrs[_KEY], **facts}


def fact(table: pd.DataFrame, name: str, default: Any = None) -> Any:
    return table.attrs.get(_KEY, {}).get(name, default)


def place(table: pd.DataFrame, position: int) -> str:
    """Names a row: by its line if the table still has the index that it was read with."""
    label, rows = table.index[position], fact(table, "rows", 0)
    renumbered = len(table) != rows and not fact(table, "filtered") and table.index.equals(pd.RangeIndex(len(table)))
    if isinstance(label, int | np.integer) and 0 <= label < rows and not renumbered:
        steps = np.frombuffer(zlib.decompress(base64.b64decode(fact(table, "lines"))), np.int64)
        return f"{fact(table, 'unit')} {steps[: label + 1].sum()} of {fact(table, 'name')}"
    return f"row {label}" if table.index.is_unique else f"row {label} (position {position})"


def filtered(table: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    """The chosen rows, still traceable to their lines."""
    chosen = table[keep]
    if fact(table, "rows") == len(table):
        add(chosen, filtered=True)
    return chosen
