"""Rows of cells to a DataFrame: find the header, check the rows' widths, type the columns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pandas as pd

from ... import limits
from ..._base._checks import check_limit
from ...errors import InputError
from .. import _numbers, _source
from .._names import is_usual
from .._source import Provenance

Row = tuple[int, list[object]]  # a line number and its cells; "" is an empty cell
SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Layout:
    names: list[str] | None  # None: no header
    width: int
    first: int  # position of the first data row
    skipped: int  # rows above the header


def _span(cells: Sequence[object]) -> int:
    return next((k + 1 for k in range(len(cells) - 1, -1, -1) if cells[k] != ""), 0)


def _names(cells: Sequence[object]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells[: _span(cells)]]


def find_layout(rows: Sequence[Row], header: int | None) -> Layout:
    """``header`` is the header's line, 0 for none, or None to look for it."""
    has_numbers = [any(map(_numbers.is_number, cells)) for _, cells in rows]
    data = [cells for (_, cells), numbers in zip(rows, has_numbers, strict=True) if numbers] or [rows[-1][1]]
    spans = Counter(map(_span, data))
    width = max(spans, key=lambda span: (spans[span], span))
    if header == 0:
        return Layout(None, max(spans), 0, 0)
    if header is not None:
        at = next((k for k, (line, _) in enumerate(rows) if line == header), None)
        if at is None:
            raise InputError(f"header={header}: that line is blank or not among the first {SAMPLE_ROWS} rows")
        return Layout(_names(rows[at][1]), _span(rows[at][1]), at + 1, at)

    numeric = [k for k in range(width) if 2 * sum(_numbers.is_number(c[k]) for c in data if len(c) > k) >= len(data)]
    candidates = []
    for at, (_, cells) in enumerate(rows):
        if _span(cells) >= width and all(k < len(cells) and _numbers.is_number(cells[k]) for k in numeric) and numeric:
            break  # the first row of data
        filled = sum(cell != "" for cell in cells)
        words = any(cell != "" and not _numbers.is_number(cell) for cell in cells)
        if words and (
            sum(map(is_usual, cells)) >= 2 or (_span(cells) >= width and filled >= max(width - 1, min(width, 2)))
        ):
            candidates.append(at)
    else:
        at = 0
    if not candidates:
        return Layout(None, max(spans), at, at)
    # A title may be as wide as the table. Prefer usual names, then a fitting width, then a row with no gap below.
    at = max(
        candidates,
        key=lambda k: (
            sum(map(is_usual, rows[k][1])),
            _span(rows[k][1]) in spans,
            k + 1 < len(rows) and rows[k + 1][0] == rows[k][0] + 1,
        ),
    )
    names = _names(rows[at][1])
    if names[0].startswith("#"):  # as numpy.savetxt writes it
        names = names[1:] if names[0] == "#" and len(names) > width else [names[0].lstrip("# ") or "#", *names[1:]]
    return Layout(names, len(names), at + 1, at)


@dataclass
class Reading:
    """One file's options, and the notes gathered on the way."""

    name: str
    header: int | None
    decimal: str | None
    drop_invalid: bool
    notes: list[str]
    separator: str | None = None
    unit: str = "line"


def frame_from_rows(rows: Iterable[Row], reading: Reading) -> pd.DataFrame:
    rest = iter(rows)
    head = list(islice(rest, SAMPLE_ROWS))
    if not head:
        raise InputError(f"{reading.name} is empty")
    layout = find_layout(head, reading.header)
    width = layout.width
    names = [name or f"column{k}" for k, name in enumerate(layout.names or [""] * width, 1)]
    if layout.skipped:
        reading.notes.append(f"{reading.name}: skipped {layout.skipped} line(s) above the table")
    if layout.names is None:
        reading.notes.append(f"{reading.name} has no header; its columns are called column1 to column{width}")
    heading = head[layout.first - 1][1] if layout.names else None
    lines, cells = [], []
    passed: Counter[str] = Counter()
    for line, row in chain(head[layout.first :], rest):
        if row == heading:
            passed["repeated header"] += 1
            continue
        if len(row) != width or row[-1] == "":
            if str(row[0]).startswith("#") and not any(map(_numbers.is_number, row[1:] if len(row) == width else [])):
                passed["comment"] += 1
                continue
            # With spaces as separator, a missing cell shifts its neighbours into the wrong columns.
            if _span(row) > width or (reading.separator == " " and len(row) < width):
                if not reading.drop_invalid:
                    raise InputError(
                        f"{reading.unit} {line} of {reading.name} has {_span(row)} cells, but the header has {width}; "
                        "mend it, set sep= (--sep) or header= (--header), or use drop_invalid=True (--drop-invalid)"
                    )
                passed["malformed"] += 1
                continue
            row = row[:width] + [""] * (width - len(row))
        lines.append(line)
        cells += row
        if len(lines) > limits.MAX_ROWS:
            check_limit("MAX_ROWS", len(lines), f"{reading.name} has at least", "rows")
    reading.notes += [f"{reading.name}: dropped {count} {kind} row(s)" for kind, count in passed.items()]
    return frame_from_columns(names, [cells[k::width] for k in range(width)], lines, reading)


def frame_from_columns(
    names: Sequence[str], columns: Sequence[list[object]], lines: Sequence[int], reading: Reading
) -> pd.DataFrame:
    if not lines:
        raise InputError(f"{reading.name} has no rows of data")
    coded = []
    for column in columns:
        cells = np.empty(len(column), object)
        cells[:] = column
        cells[cells == ""] = None
        codes, distinct = pd.factorize(cells)
        numeric = 2 * sum(map(_numbers.is_number, distinct[:100])) >= len(distinct[:100])
        coded.append((cells, codes, distinct, _numbers.decimal_mark(distinct) if numeric else None))
    # A column that proves its decimal mark settles the columns that don't. Only a comma or a space as separator
    # makes the point a safe default, and only for cells without a comma.
    proven = {mark for *_, mark in coded if mark}
    shared = reading.decimal or (proven.pop() if len(proven) == 1 else None)
    if shared is None and not proven and reading.separator != ";":
        commas = any(isinstance(c, str) and "," in c and _numbers.is_ambiguous(c) for _, _, cs, _ in coded for c in cs)
        shared = None if commas else "."
    typed = {}
    for k, (cells, codes, distinct, mark) in enumerate(coded):
        # JSON and spreadsheets say themselves what is text.
        text = reading.separator is None and any(isinstance(cell, str) for cell in distinct)
        values = None if text else _numbers.typed(distinct, codes, reading.decimal or mark or shared)
        typed[k] = cells if values is None else values
    table = pd.DataFrame(typed)
    table.columns = list(names)
    _source.attach(
        table, lines, Provenance(reading.name, reading.unit, reading.notes, shared or "", reading.decimal is not None)
    )
    return table
