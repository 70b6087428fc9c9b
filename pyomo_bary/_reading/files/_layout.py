"""Where a table begins among rows of cells, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ...errors import InputError
from .. import _bins, _geometries, _numbers
from .._names import GROUP, ROW_NUMBERS, is_standard, key

Row = tuple[int, list[object]]  # a line number and its cells; "" is an empty cell
SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Layout:
    names: list[str] | None  # None: no header
    width: int
    first: int  # position of the first data row
    skipped: int  # rows above the header
    unnamed: int = 0  # leading columns that the header leaves blank
    first_row: str = ""  # as in Provenance


def span(cells: Sequence[object]) -> int:
    """Return the number of cells up to the last one that is not empty."""
    return next((k + 1 for k in range(len(cells) - 1, -1, -1) if cells[k] != ""), 0)


def is_value(cell: object) -> bool:
    """Return whether a cell is one that only rows of data hold: a number, or a geometry."""
    return _numbers.is_number(cell) or _geometries.is_geometry(cell)


def _names(cells: Sequence[object]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells[: span(cells)]]


def _has_row_names(below: Sequence[Row], size: int, quoted: bool) -> bool:
    """Return whether each row begins with a name that the header has no cell for, as R's ``write.table`` writes it."""
    first = [str(cells[0]) for _, cells in below]
    counting = any(first == [str(k) for k in range(start, start + len(first))] for start in (0, 1)) and len(first) > 1
    fitting = all(len(cells) == size + 1 for _, cells in below) and any(cells[-1] != "" for _, cells in below)
    return fitting and (counting or (quoted and len(set(first)) == len(first)))


def _layout_with_header(rows: Sequence[Row], at: int, names: list[str], quoted: bool) -> Layout:
    names = ["", *names] if _has_row_names(rows[at + 1 :], len(rows[at][1]), quoted) else names
    return Layout(names, len(names), at + 1, at, len(list(takewhile("".__eq__, names))))


def _column_numbers(cells: Sequence[object]) -> list[int]:
    """Return the positions of a row's numbers if they run 0, 1, 2 and so on, as pandas names columns by default."""
    places = [k for k, cell in enumerate(cells) if _numbers.is_number(cell)]
    return places if [str(cells[k]) for k in places] == [str(k) for k in range(len(places))] else []


def _header_likelihood(cells: Sequence[object], below: Sequence[Row]) -> str:
    """Rate whether a first row of data is a header of column numbers: "likely", "maybe" or "" for no.

    Whole numbers above decimals are likely to be one.
    """
    columns = [[row[k] for _, row in below if k < len(row) and row[k] != ""] for k in range(len(cells))]
    words = [k for k, cell in enumerate(cells) if not _numbers.is_number(cell)]
    if not below or not (places := _column_numbers(cells)) or any(cells[k] in columns[k] for k in words):
        return ""

    def decimals(column: list[object]) -> bool:
        marked = [isinstance(cell, str) and bool(re.search("[.,e]", cell)) for cell in column]
        return any(isinstance(cell, float) for cell in column) or (any(marked) and all(marked))

    if any(key(cells[k]) in GROUP | ROW_NUMBERS for k in words):
        return "likely"
    if words and len(places) == 1:
        return ""
    return "likely" if any(decimals(columns[k]) for k in places) else "maybe"


def repeatable(header: list[object], below: Sequence[Row]) -> list[object] | None:
    """Return the header if an equal row further down must be a repeat of it, or None if that may be a point."""
    words = any(cell != "" and not _numbers.is_number(cell) for cell in header)
    return (
        header
        if words or header[0] == "" or _header_likelihood(header, [r for r in below if r[1] != header]) == "likely"
        else None
    )


def _layout_without_header(rows: Sequence[Row], at: int, width: int) -> Layout:
    """Return the layout of a table without column names. ``at`` is the first row that fits the data."""
    if rows[at][1][0] == "" and len(_column_numbers(rows[at][1])) == width - 1 > 0 and at + 1 < len(rows):
        at += 1
    above = rows[at - 1][1] if at else []
    indexed = len(above) == width > 1 and above[0] == "" and "" not in above[1:]  # numbers over pandas' index
    return Layout(None, width, at, at, int(indexed), "" if indexed else _header_likelihood(rows[at][1], rows[at + 1 :]))


def find_layout(rows: Sequence[Row], header: int | None, quoted: bool = False) -> Layout:
    """Find the header, the width and the first data row.

    ``header`` is the header's line, 0 for none, or None to look for it. ``quoted`` says that the lines begin with
    quotes.
    """
    has_numbers = [any(map(is_value, cells)) for _, cells in rows]
    if not any(has_numbers):
        has_numbers = [any(map(_bins.ends_of, cells)) for _, cells in rows]
    data = [cells for (_, cells), numbers in zip(rows, has_numbers, strict=True) if numbers] or [rows[-1][1]]
    spans = Counter(map(span, data))
    width = max(spans, key=lambda size: (spans[size], size))
    if header == 0:
        return Layout(None, max(spans), 0, 0)
    if header is not None:
        at = next((k for k, (line, _) in enumerate(rows) if line == header), None)
        if at is None:
            raise InputError(f"header={header}: that line is blank or not among the first {SAMPLE_ROWS} rows")
        return _layout_with_header(rows, at, _names(rows[at][1]), quoted)

    numeric = [k for k in range(width) if 2 * sum(is_value(c[k]) for c in data if len(c) > k) >= len(data)]
    candidates = []
    for at, (_, cells) in enumerate(rows):
        if span(cells) >= width and all(k < len(cells) and is_value(cells[k]) for k in numeric) and numeric:
            break  # the first row of data
        filled = sum(cell != "" for cell in cells)
        words = any(cell != "" and not _numbers.is_number(cell) for cell in cells)
        wide = span(cells) >= width and (filled >= max(width - 1, min(width, 2)) or (width == 2 and cells[0] == ""))
        short = (quoted or any(map(is_standard, cells))) and _has_row_names(rows[at + 1 :], len(cells), quoted)
        if words and (sum(map(is_standard, cells)) >= 2 or wide or short):
            candidates.append(at)
    else:
        at = 0
    if not candidates:
        return _layout_without_header(rows, at, max(spans))
    # A title may be as wide as the table. Prefer usual names, then a fitting width, then a row with no gap below.
    at = max(
        candidates,
        key=lambda k: (
            sum(map(is_standard, rows[k][1])),
            span(rows[k][1]) in spans,
            k + 1 < len(rows) and rows[k + 1][0] == rows[k][0] + 1,
        ),
    )
    names = _names(rows[at][1])
    if names[0].startswith("#"):  # as numpy.savetxt writes it
        names = names[1:] if names[0] == "#" and len(names) > width else [names[0].lstrip("# ") or "#", *names[1:]]
    return _layout_with_header(rows, at, names, quoted)
