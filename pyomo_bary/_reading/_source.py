"""Where a table's rows came from, carried in ``DataFrame.attrs`` so that messages can name a line."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

_KEY = "pyomo_bary"


@dataclass(frozen=True)
class Provenance:
    name: str = ""
    unit: str = "row"
    notes: Sequence[str] = ()
    decimal: str = "."  # the mark for columns that don't prove their own; "" if there is none
    forced: bool = False  # the user chose it
    path: str | None = None
    rows: int = 0
    lines: str = ""  # pandas deep-copies attrs on most operations and writes them to Parquet as JSON, so one string
    filtered: bool = False
    warnings: Sequence[str] = ()
    unnamed: Sequence[str] = ()  # leading columns without a name, as pandas and R write the labels of rows
    coords: Sequence[str] = ()  # if the format says which columns they are
    local: bool = False  # its measures' labels mean nothing in another file
    first_row: str = ""  # "maybe" or "likely" if it could be a header of column numbers
    short: str = ""  # names the first line of text that was filled up with empty cells


def provenance(table: pd.DataFrame) -> Provenance:
    return Provenance(**table.attrs.get(_KEY, {}))


def mark(table: pd.DataFrame, found: Provenance) -> None:
    table.attrs[_KEY] = asdict(found)


def attach(table: pd.DataFrame, lines: Sequence[int], found: Provenance) -> None:
    numbers = np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines
    steps = np.diff(np.asarray(numbers, dtype=np.int64), prepend=0).tobytes()
    mark(table, replace(found, rows=len(lines), lines=base64.b64encode(zlib.compress(steps, 1)).decode()))


def place(table: pd.DataFrame, position: int) -> str:
    """Names a row: by its line if the table still has the index that it was read with."""
    label = table.index[position]
    found = provenance(table)
    renumbered = len(table) != found.rows and not found.filtered and table.index.equals(pd.RangeIndex(len(table)))
    if isinstance(label, int | np.integer) and 0 <= label < found.rows and not renumbered:
        steps = np.frombuffer(zlib.decompress(base64.b64decode(found.lines)), np.int64)
        return f"{found.unit} {steps[: label + 1].sum()} of {found.name}"
    return f"row {label}" if table.index.is_unique else f"row {label} (position {position})"


def filtered(table: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    """The chosen rows, still traceable to their lines."""
    chosen = table[keep]
    found = provenance(table)
    if found.rows == len(table):
        mark(chosen, replace(found, filtered=True))
    return chosen
