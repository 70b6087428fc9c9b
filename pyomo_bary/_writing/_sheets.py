"""Tables for spreadsheets, in which the user's text stays text."""

import re
from collections.abc import Hashable, Mapping
from numbers import Real
from pathlib import Path

import pandas as pd

from .._base._extras import require
from .._base._files import replacing
from .._base._labels import label_text
from .._reading._numbers import is_number
from ..errors import TooLargeError

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHEET_ROWS = 1_048_576


def _csv_cell(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula, since CSV has no types."""
    if isinstance(cell, tuple):
        cell = label_text(cell)
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number(cell)
    return f"'{cell}" if risky else cell


def csv_text(table: pd.DataFrame, separator: str = ",") -> str:
    columns = [c if c.dtype.kind in "iufbM" else c.astype(object).map(_csv_cell) for _, c in table.items()]
    safe = pd.concat(columns, axis=1).set_axis([_csv_cell(name) for name in table.columns], axis=1)
    return str(safe.to_csv(index=False, sep=separator, lineterminator="\n"))


def write_workbook(target: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    openpyxl = require("openpyxl")
    for name, table in tables.items():
        if len(table) >= _SHEET_ROWS:
            raise TooLargeError(f"{name} has {len(table):,} rows, more than a sheet holds; write CSV or JSON")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: object, value: Hashable) -> object:
        if value is None or value is pd.NA or value != value:
            return None
        if isinstance(value, float) or (isinstance(value, Real) and abs(float(value)) < 1e15):
            return value
        text = openpyxl.cell.WriteOnlyCell(sheet, _CONTROL.sub("\ufffd", label_text(value)))
        text.data_type = "s"
        return text

    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for row in (table.columns, *table.itertuples(index=False, name=None)):
            sheet.append([cell(sheet, value) for value in row])
    with replacing(target) as scratch:
        book.save(scratch)
