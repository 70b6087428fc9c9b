"""Building a DataFrame from rows of cells: find the header, and check the rows' widths."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice

import pandas as pd

from ... import limits
from ..._base._checks import check_limit
from ...errors import InputError
from .. import _numbers
from ._columns import Cells, Column, frame_from_columns
from ._layout import SAMPLE_ROWS, Row, find_layout, repeatable, span
from ._reading import Reading

Body = tuple[Sequence[Column], Sequence[int]]  # the columns, and each row's line
# A fast reader of the body. It takes the first data line, the width and the header, and returns None to decline.
Shortcut = Callable[[int, int, list[object] | None], Body | None]
_FEW_MALFORMED = 0.2  # share of rows; more with a wrong width suggest a wrong layout, which dropping would hide


def frame_from_rows(
    rows: Iterable[Row], reading: Reading, quoted: bool = False, shortcut: Shortcut | None = None
) -> pd.DataFrame:
    rest = iter(rows)
    head = list(islice(rest, SAMPLE_ROWS))
    if not head:
        raise InputError(f"{reading.name} is empty")
    layout = find_layout(head, reading.header, quoted)
    width = layout.width
    top = head[layout.first :]
    names = [name or f"column{k}" for k, name in enumerate(layout.names or [""] * width, 1)]
    reading.unnamed = names[: layout.unnamed]
    reading.first_row = layout.first_row
    if layout.skipped:
        reading.notes.append(f"{reading.name}: skipped {layout.skipped} line(s) above the table")
    if layout.names is None:
        reading.notes.append(f"{reading.name} has no header; its columns are called column1 to column{width}")
    heading = repeatable(head[layout.first - 1][1], top) if layout.names else None
    body = shortcut(top[0][0], width, heading) if shortcut and top else None
    return frame_from_columns(names, *(body or _body(chain(top, rest), width, heading, reading)), reading)


def _body(rows: Iterable[Row], width: int, heading: list[object] | None, reading: Reading) -> Body:
    """Collect the data rows into columns, skipping comments and repeated headers, and checking each row's width."""
    lines: list[int] = []
    cells: list[object] = []
    passed: Counter[str] = Counter()
    fault = ""
    for line, row in rows:
        if row == heading:
            passed["repeated header"] += 1
            continue
        if len(row) != width or row[-1] == "":
            if str(row[0]).startswith("#") and not any(map(_numbers.is_number, row[1:] if len(row) == width else [])):
                passed["comment"] += 1
                continue
            # With spaces as separator, a missing cell shifts its neighbours into the wrong columns.
            if span(row) > width or (reading.separator == " " and len(row) < width):
                fault = fault or f"{reading.unit} {line} of {reading.name} has {span(row)} cells"
                passed["malformed"] += 1
                continue
            if len(row) < width and reading.separator and not reading.short:
                reading.short = f"{reading.unit} {line} of {reading.name} has {len(row)} of {width} cells"
            row = row[:width] + [""] * (width - len(row))
        lines.append(line)
        cells += row
        if len(lines) > limits.MAX_ROWS:
            check_limit("MAX_ROWS", len(lines), f"{reading.name} has at least", "rows")
    bad = passed["malformed"]
    total = passed["malformed"] + len(lines)
    few = bad <= max(1, _FEW_MALFORMED * total) and bad < len(lines)
    if bad and (not reading.drop_invalid or bad > len(lines)):
        raise InputError(
            f"{fault}, but the header has {width}; mend the {bad} of {total} row(s) like it, or set sep= (--sep) or "
            "header= (--header)" + (". If they are no data, use drop_invalid=True (--drop-invalid)" if few else "")
        )
    reading.notes += [f"{reading.name}: dropped {count} {kind} row(s)" for kind, count in passed.items()]
    if bad and not few:
        reading.warnings.append(
            f"{reading.name}: {bad} of {total} rows had a wrong width; is the rest the whole table?"
        )
    return [Cells.of(cells[k::width]) for k in range(width)], lines
