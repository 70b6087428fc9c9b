"""CSV and its kin: text with a separator between the cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import pandas as pd

from ...errors import InputError
from .._bins import ends_of
from .._numbers import is_number
from ._cells import frame_from_rows
from ._clean import clean_body
from ._layout import SAMPLE_ROWS, Row, find_layout, is_value
from ._reading import Reading

_SEPARATORS = ["\t", ";", "|", ",", " "]  # in order of preference: a comma may also be a decimal mark
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t\n]+)')


def delimited_table(text: str, reading: Reading) -> pd.DataFrame:
    separator = reading.separator = reading.sep or find_separator(text, reading.name)
    rows = split(text, separator, reading.name)
    return frame_from_rows(rows, reading, _is_quoted_like_r(text), partial(clean_body, text, separator))


def _is_quoted_like_r(text: str) -> bool:
    """Return whether the first lines all begin with a quotation mark but leave numbers unquoted, as R writes them."""
    lines = [line for line in text[: 1 << 16].split("\n")[:SAMPLE_ROWS] if line]
    return all(line.startswith('"') for line in lines) and bool(
        re.search(r"\d", re.sub(r'"[^"]*"', "", "".join(lines)))
    )


def _lines(text: str) -> Iterator[str]:
    """Yield the lines, a chunk of text at a time, since a StringIO copies its whole text at four bytes a letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + (1 << 16)) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def split(text: str, separator: str, name: str) -> Iterator[Row]:
    """Yield (line number, cells) for each row that is not blank."""
    stream = _lines(text)
    if separator == " ":
        for line, row in enumerate(stream, 1):
            cells = [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(row)]
            if cells:
                yield line, cells
        return
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            cells = [cell.strip() for cell in fields]
            if reader.line_num > line and _swallows_rows(fields, separator):
                raise csv.Error("a quotation mark opens here and takes in the rows below")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} of {name}: {error}; check its quotation marks") from None


def _swallows_rows(fields: list[str], separator: str) -> bool:
    """Return whether a multi-line cell seems to hold whole rows of numbers, as after an unclosed quote."""
    return any(
        sum(is_number(part.strip()) for part in row.split(separator)) >= 1 and row.count(separator) >= 1
        for field in fields
        for row in field.split("\n")[1:]
    )


def find_separator(text: str, name: str) -> str:
    """Return the separator under which the first rows look most like a table of numbers."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        return declared[1]
    head = text[: 1 << 22]
    quoted = _is_quoted_like_r(text)

    def score(separator: str) -> tuple[bool, bool, float]:
        rows: list[Row] = []
        try:
            rows.extend(islice(split(head, separator, name), SAMPLE_ROWS))
        except InputError:  # judged on the rows so far; the fault is reported when the file is read
            rows = rows[:SAMPLE_ROWS]
        if not rows:
            return (False, False, 0.0)
        layout = find_layout(rows, None, quoted)
        body = [cells for _, cells in rows[layout.first :]]
        regular = sum(len(cells) >= layout.width > 1 for cells in body) / max(1, len(body))
        numbers = sum(is_value(cell) or bool(ends_of(cell)) for cells in body for cell in cells[: layout.width])
        share = numbers / max(1, len(body) * layout.width)
        named = layout.names is not None
        single = layout.width == 1 and named and share > 0.5 and not re.search(r"[,;|\t]", (layout.names or [""])[0])
        return ((regular > 0.5 or single) and share > 0, named, round(share * (1 if separator != " " else 0.5), 3))

    return max(_SEPARATORS, key=score)
