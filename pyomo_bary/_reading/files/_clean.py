"""A fast path that reads the columns of a regular table in bulk, with the same result as ``_cells``.

Anything that needs a look at single rows, such as a comment or a quoted separator, is left to ``_cells``.
"""

import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from itertools import compress
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base._arrays import possibly_repeated
from ..._base._threads import parallel_map
from ..._base._types import Bools, Floats
from .. import _numbers
from ._cells import Body
from ._columns import Cells, Column
from ._layout import SAMPLE_ROWS
from ._spans import Spans

_QUOTED = re.compile(r' *"([^"]*)"')
_EXACT_DIGITS = 15  # distinct decimals of at most this many digits are distinct floats
_LETTER = np.uint64(0x4040404040404040)  # of a number's characters, only e and E have this bit
_WORTH_IT = 2000  # bytes; below this, setting up takes longer than reading row by row
_PIECE = 1 << 20  # bytes; it fits the cache
_ZERO, _MINUS = b"0-"


def clean_body(text: str, separator: str, first: int, width: int, heading: list[object] | None) -> Body | None:
    """Return the columns from line ``first`` on, or None unless every line is one row of that width."""
    if len(text) < _WORTH_IT or not separator.isascii() or separator.isalnum() or separator in ".+-":
        return None
    data = text.encode(errors="replace")
    start = 0
    for _ in range(first - 1):
        start = data.index(b"\n", start) + 1
    with ThreadPoolExecutor(1) as pool:  # both halves are long calls of compiled code
        parsing = pool.submit(_parsed, data, start, separator, width)
        spans = _split(data, start, separator, width)
        mark, values = parsing.result()
    if spans is None:
        return None
    alphabet = f"0123456789eE+-{mark}".encode()
    rows = len(spans[0].starts)
    plain = list(
        compress(values, parallel_map(lambda k: spans[k].only(alphabet) and len(values[k]) >= rows, [*values]))
    )
    parsed = {k: _NumericColumn(spans[k], values[k][:rows], mark) for k in plain}
    columns: list[Column] = []
    empty = []
    for k, column in enumerate(spans):
        if (found := parsed.get(k) or _tidied(column, separator)) is None:
            return None
        columns.append(found)
        empty.append(found.codes < 0 if isinstance(found, Cells) else column.sizes == 0)
    # A row with an empty end may be blank or a comment, and with spaces as separator, any gap shifts the cells.
    if separator == " " and any(map(np.any, empty)):
        return None
    if empty[-1].any() and (np.logical_and.reduce(empty).any() or spans[0].holds(b"#")):
        return None
    if heading and len(heading) == width and all(map(_may_hold, columns, heading)):
        return None
    return columns, range(first, first + rows)


def _may_hold(column: Column, cell: object) -> bool:
    return cell == "" or (cell in column.distinct if isinstance(column, Cells) else _numbers.is_number(cell))


def _split(data: bytes, start: int, separator: str, width: int) -> list[Spans] | None:
    """Return the byte spans of each column, or None unless every line has ``width`` cells."""
    end = len(data) - len(data[-1000:]) + len(data[-1000:].rstrip(b"\n"))
    codes = np.frombuffer(data, np.uint8)
    lines = 1
    found = [np.array([start - 1])]
    for at in range(start, end, _PIECE):
        piece = codes[at : min(at + _PIECE, end)]
        lines += int(np.count_nonzero(breaks := piece == 10))
        found.append(np.flatnonzero(breaks | (piece == ord(separator))) + at)
    marks = np.concatenate([*found, [end]])
    if len(marks) - 1 != lines * width or (codes[marks[width:-1:width]] != 10).any():
        return None
    if np.diff(marks[::width]).max() > csv.field_size_limit():
        return None
    return parallel_map(lambda k: Spans(data, marks[k:-1:width] + 1, marks[k + 1 :: width].copy()), range(width))


def _tidied(column: Spans, separator: str) -> Cells | None:
    """Strip the spaces and quotation marks around a column's cells. Return None if a quote stands anywhere else."""
    cells, codes = column.coded()
    tidy: dict[object, int] = {"": -1}
    places = []
    for cell in cells:
        quoted = _QUOTED.fullmatch(cell) if '"' in cell else None
        if ('"' in cell and not quoted) or (separator == " " and "\t" in cell):
            return None
        inner = quoted[1] if quoted else cell
        places.append(tidy.setdefault(inner if separator == " " else inner.strip(), len(tidy) - 1))
    return Cells(list(tidy)[1:], np.array(places)[codes])


@cache
def _precision() -> dict[str, Literal["round_trip"]]:
    """Return the ``read_csv`` options for correct rounding, which pandas before 3.1 does only on request."""
    return {} if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1) else {"float_precision": "round_trip"}


def _parsed(data: bytes, start: int, separator: str, width: int) -> tuple[str, dict[int, Floats]]:
    """Return the decimal mark, and the values of the columns whose first rows are plain numbers."""
    lines = data[start : start + _PIECE].decode(errors="replace").split("\n", SAMPLE_ROWS)
    rows = [line.split(separator) for line in lines[:-1] or lines]
    samples = ["".join(row[k] for row in rows if len(row) == width) for k in range(width)]
    mark = "," if any("," in sample and re.fullmatch("[-+,0-9eE]+", sample) for sample in samples) else "."
    chosen = [k for k, sample in enumerate(samples) if re.fullmatch(f"[-+{mark}eE]*[0-9][-+{mark}0-9eE]*", sample)]
    if not chosen:
        return mark, {}
    stream = io.BytesIO(data)
    stream.seek(start)
    try:
        table = pd.read_csv(
            stream,
            sep=separator,
            decimal=mark,
            header=None,
            usecols=chosen,
            dtype=float,
            quoting=csv.QUOTE_NONE,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            **_precision(),
        )
    except (ValueError, IndexError):
        return mark, {}
    return mark, {k: table[k].to_numpy(copy=True) for k in chosen} if list(table.columns) == chosen else {}


class _NumericColumn:
    """A Column of plain numbers, parsed in bulk. In any doubtful case it falls back on ``Cells``."""

    def __init__(self, spans: Spans, values: Floats, mark: str) -> None:
        self._spans = spans
        self._values = values
        self._written = mark if spans.holds(mark.encode()) else None

    @cached_property
    def _cells(self) -> Cells:
        return Cells.of(self._spans.text(slice(None)))

    @cached_property
    def _exponents(self) -> Bools:
        found = np.zeros(len(self._values), bool)
        for rows, words in zip(self._spans.rows, self._spans.words, strict=True):
            found[rows] |= words & _LETTER != 0
        return found

    @cached_property
    def mark(self) -> str | None:
        spans = self._spans
        written = self._written
        if written is None or _numbers.decimal_mark(spans.text(slice(100))):
            return written
        if self._exponents.any():
            return self._cells.mark
        # Only a cell like 123.456 fits the other mark too.
        digit = spans.starts + np.isin(spans.byte(spans.starts), list(b"+-"))
        whole = spans.ends - 4 - digit
        both = (whole >= 1) & (whole <= 3) & (spans.byte(spans.ends - 4) == ord(written)) & (spans.byte(digit) != _ZERO)
        marked = sum(words.tobytes().count(written.encode()) for words in spans.words)
        return written if marked > both.sum() else None

    def has_doubtful_commas(self) -> bool:
        return self._written == "," and self._cells.has_doubtful_commas()

    def typed(self, mark: str | None, as_given: bool) -> ArrayLike:
        spans = self._spans
        values = self._values
        digit = spans.starts + (spans.byte(spans.starts) == _MINUS)
        lead = spans.byte(digit)
        padded = (lead == _ZERO) & (spans.byte(digit + 1) >= _ZERO) & (spans.ends > digit + 1)  # perhaps a code, as 007
        if as_given or padded.any() or self._written not in (None, mark) or np.isinf(values).any():
            return self._cells.typed(mark, as_given)
        whole = not any((np.abs(part - np.rint(part)) > 0).any() for part in (values[:100], values))
        long = spans.sizes > _EXACT_DIGITS
        if (long & (np.abs(values) >= 10.0**_EXACT_DIGITS)).any() or (whole and long.any()):  # perhaps a long code
            return self._cells.typed(mark, as_given)
        if 2 * np.count_nonzero(long) > len(long):
            suspects = possibly_repeated(values + 0.0)
        else:
            last = spans.byte(spans.ends - 1)
            # Two different cells can have the same value only if one of them is spelt unusually.
            unusual = long | (lead < _ZERO) | (last < _ZERO) | self._exponents
            unusual |= (last == _ZERO) if self._written else np.signbit(values) & (values == 0)
            suspects = np.flatnonzero(pd.Series(values + 0.0).isin(values[unusual & (spans.sizes > 0)] + 0.0))
        # The labels 1.1 and 1.10 differ, so a column with both stays text.
        if len(pd.unique(values[suspects] + 0.0)) != len(pd.unique(spans.at(suspects).keys())):
            return self._cells.typed(mark, as_given)
        return values.astype(np.int64) if whole and np.abs(values).max() < 2**53 else values
