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
    """What the reader found out about a table's file, kept with the DataFrame."""

    name: str = ""
    unit: str = "row"
    notes: Sequence[str] = ()
    decimal: str = "."  # the decimal mark for columns whose cells leave it open; "" if unknown
    forced: bool = False  # the user chose the decimal mark
    path: str | None = None
    rows: int = 0
    # Each row's line number, packed into one string: pandas often deep-copies attrs, and saves them to Parquet as JSON.
    lines: str = ""
    filtered: bool = False
    warnings: Sequence[str] = ()
    unnamed: Sequence[str] = ()  # leading columns without a name, as pandas and R write the labels of rows
    coords: Sequence[str] = ()  # the coordinate columns, if the format defines them
    crs: str | None = None  # the coordinate system that the file states, for ``coords`` or ``geometry``
    geometry: str | None = None  # the column of geometries, if the format defines one
    local: bool = False  # the measures' labels are unique only within this file
    first_row: str = ""  # "maybe" or "likely" if the first row could be a header of column numbers
    short: str = ""  # a message about the first line that was padded with empty cells

    def crs_of(self, columns: Sequence[object]) -> str | None:
        """Return the coordinate system of these columns, if they are the ones for which it is stated."""
        return self.crs if set(self.coords[:2]) == set(columns[:2]) else None


def provenance(table: pd.DataFrame) -> Provenance:
    return Provenance(**table.attrs.get(_KEY, {}))


def mark(table: pd.DataFrame, found: Provenance) -> None:
    table.attrs[_KEY] = asdict(found)


def attach(table: pd.DataFrame, lines: Sequence[int], found: Provenance) -> None:
    """Store the provenance on the table, with each row's line number."""
    numbers = np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines
    steps = np.diff(np.asarray(numbers, dtype=np.int64), prepend=0).tobytes()
    mark(table, replace(found, rows=len(lines), lines=base64.b64encode(zlib.compress(steps, 1)).decode()))


def place(table: pd.DataFrame, position: int) -> str:
    """Name a row for a message: by its line in the file, if the table still has the index that it was read with."""
    label = table.index[position]
    found = provenance(table)
    renumbered = len(table) != found.rows and not found.filtered and table.index.equals(pd.RangeIndex(len(table)))
    if isinstance(label, int | np.integer) and 0 <= label < found.rows and not renumbered:
        steps = np.frombuffer(zlib.decompress(base64.b64decode(found.lines)), np.int64)
        return f"{found.unit} {steps[: label + 1].sum()} of {found.name}"
    return f"row {label}" if table.index.is_unique else f"row {label} (position {position})"


def filtered(table: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    """Return the chosen rows, still traceable to their lines."""
    chosen = table[keep]
    found = provenance(table)
    if found.rows == len(table):
        mark(chosen, replace(found, filtered=True))
    return chosen
