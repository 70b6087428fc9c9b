"""An image as a matrix of numbers in a text file, as in DOTmark. Labels above and beside it are left out."""

import os
from typing import Any

import numpy as np

from ..._base._checks import check_limit
from ..._base._types import Floats, PathLike
from ...errors import InputError
from .. import _numbers
from ._delimited import find_separator, split
from ._layout import Row, span
from ._packed import without_packing
from ._tables import opened
from ._text import decode

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def is_text_matrix(item: object) -> bool:
    return isinstance(item, str | os.PathLike) and without_packing(os.fspath(item)).lower().endswith(_SUFFIXES)


def matrix_in(path: PathLike, **text_format: Any) -> Floats:
    """Read the matrix, with NaN for a cell without data. Takes ``read_table``'s options for text."""
    data, reading = opened(path, **text_format)
    name = reading.name
    text = decode(data, name, reading.encoding, [])
    separator = reading.sep or find_separator(text, name)
    rows = [row for row in split(text, separator, name) if not str(row[1][0]).startswith("#")]
    rows, has_row_names = _below_the_header(rows, reading.header, name)
    width = len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {line} of {name} has {len(cells)} cells, but line {rows[0][0]} has {width}")
    if separator != " ":  # ``split`` passes over a line of empty cells, but here that is a row of pixels
        lines = enumerate(text.split("\n"), 1)
        empty = [k for k, line in lines if line.replace(" ", "") == separator * (width - 1) != ""]
        if empty and not any("" in cells[: span(cells)] or cells[-1] == "" for _, cells in rows):
            raise InputError(f"line {empty[0]} of {name} has only empty cells; remove it, or write 0 for no mass")
        rows = sorted([*rows, *((k, list[object]([""] * width)) for k in empty)], key=lambda row: row[0])
    check_limit("MAX_PIXELS", len(rows) * width, f"{name} has", "pixels")
    first = int(has_row_names)
    cells = [cell for _, row in rows for cell in row[first:]]
    values = _numbers.parse(cells, reading.decimal or _decimal_mark(cells, separator))
    for k in np.flatnonzero(np.isnan(values)).tolist():
        if str(cells[k]).lower() not in _numbers.MISSING:
            way = "set decimal= (--decimal)" if _numbers.is_ambiguous(cells[k]) else "an image holds only numbers"
            raise InputError(f"line {rows[k // (width - first)][0]} of {name} has {cells[k]!r}; {way}")
    return values.reshape(len(rows), width - first)


def _decimal_mark(cells: list[object], separator: str) -> str | None:
    is_open = separator == ";" or any("," in str(cell) for cell in cells)
    return _numbers.decimal_mark(cells) or (None if is_open else ".")


def _below_the_header(rows: list[Row], header: int | None, name: str) -> tuple[list[Row], bool]:
    """Return the rows of pixels, and whether each begins with a label, as when the header's corner is empty."""
    if header is None:
        top = next(
            (k for k, (_, cells) in enumerate(rows) if not _has_words(cells[1 : span(cells)] or cells)), len(rows)
        )
        if rows[top:] and _counts(rows[top][1][1:]) and not _numbers.is_number(rows[top][1][0]):
            top += 1
        elif rows[top:] and not top and _counts(rows[0][1]) and len(rows[0][1]) > 2:
            raise InputError(
                f"line {rows[0][0]} of {name} may number the columns; set header={rows[0][0]} (--header) if it does, "
                "or header=0 if it holds pixels, in Problem.from_files"
            )
    else:
        top = sum(line <= header for line, _ in rows)
    if not rows[top:]:
        raise InputError(f"{name} holds no matrix of numbers")
    if not top and header is None and len(rows) > 2 and _counts([cells[0] for _, cells in rows]):
        raise InputError(
            f"the first column of {name} may number the rows; remove it if it does, or set header=0 (--header) if it "
            "holds pixels, in Problem.from_files"
        )
    if not top:
        return rows, False
    above = rows[top - 1][1]
    width = len(rows[top][1])
    is_short = len(above) == width - 1 > 1
    is_corner = span(above) == width and (above[0] == "" or (_counts(above[1:]) and not _numbers.is_number(above[0])))
    return rows[top:], is_short or is_corner


def _has_words(cells: list[object]) -> bool:
    """Return whether the cells hold text and no number."""
    return any(str(cell).lower() not in _numbers.MISSING for cell in cells) and not any(map(_numbers.is_number, cells))


def _counts(cells: list[object]) -> bool:
    return len(cells) > 1 and any(cells == [str(k) for k in range(start, start + len(cells))] for start in (0, 1))
