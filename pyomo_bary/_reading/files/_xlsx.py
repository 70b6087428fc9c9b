"""A sheet of a workbook as a table."""

import io
import warnings
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from ..._base._extras import require
from ..._base._labels import listing
from ...errors import BarycenterError, InputError
from .._numbers import is_number
from ._bytes import open_archive
from ._cells import frame_from_rows
from ._layout import SAMPLE_ROWS, Row
from ._reading import Reading


def _has_numbers(rows: Iterator[Row]) -> bool:
    return any(is_number(cell) for _, cells in islice(rows, SAMPLE_ROWS) for cell in cells)


def xlsx_table(data: bytes, reading: Reading) -> pd.DataFrame:
    reading.unit = "row"
    return frame_from_rows(_sheet_rows(data, reading.name, reading.sheet, reading.notes), reading)


def _sheet_rows(data: bytes, name: str, sheet: str | None, notes: list[str]) -> Iterator[Row]:
    openpyxl = require("openpyxl")

    def rows(title: str) -> Iterator[Row]:
        page = book[title]
        page.reset_dimensions()  # some programs state a wrong extent
        for number, values in enumerate(page.iter_rows(values_only=True), 1):
            cells = ["" if v is None else v.strip() if isinstance(v, str) else v for v in values]
            if any(cell != "" for cell in cells):
                yield number, cells

    try:
        open_archive(data, name).close()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        filled = [page.title for page in book.worksheets if next(rows(page.title), None)]
        if sheet is not None and sheet not in filled:
            raise InputError(f"{name} has no data in a sheet {sheet!r}; it has {listing(filled)}")
        if sheet is None and len(filled) > 1:
            tables = [title for title in filled if _has_numbers(rows(title))]
            if len(tables) == 1:
                notes.append(f"{name}: took the sheet {tables[0]!r}, the only one with numbers")
                filled = tables
        if sheet is None and len(filled) > 1:
            raise InputError(f"{name} has data in the sheets {listing(filled)}; choose one with sheet= (--sheet)")
        if filled:
            yield from rows(sheet or filled[0])
    except BarycenterError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"{name} is not a readable xlsx workbook: {error}") from None
