"""Bytes to text, and text to rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

from ..._base._checks import check_limit
from ...errors import InputError
from .._numbers import is_number
from ._layout import SAMPLE_ROWS, Row, find_layout

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SEPARATORS = ["\t", ";", "|", ",", " "]  # in order of preference: a comma may also be a decimal mark
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t\n]+)')


def decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """The text, with one kind of line end."""
    chosen = encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if chosen is None and head.count(0) > len(head) / 4:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Valid UTF-8 beside the bad bytes means a damaged or mixed file, not a code page.
        mixed = not data.decode("utf-8", "ignore").isascii() and re.search(rb"[\xc2\xc3\xe2][\x80-\xbf]", data)
        try:
            text = "" if chosen or mixed else data.decode("cp1252")
        except UnicodeDecodeError:
            text = ""
        if not text:
            raise InputError(
                f"line {line} of {name} is not {chosen or 'UTF-8'} text; if this is a table, name its encoding "
                "with encoding= (--encoding)"
            ) from None
        notes.append(f"{name} is not UTF-8 (line {line}); read as Windows-1252, set encoding= (--encoding) otherwise")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{name} is not a table: expected CSV or other text, xlsx, JSON or Parquet")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_limit("MAX_ROWS", text.count("\n") - 1, f"{name} has", "rows")
    return unicodedata.normalize("NFC", text)


def split(text: str, separator: str, name: str) -> Iterator[Row]:
    """(line, cells) for each row that is not blank."""
    stream = io.StringIO(text)
    if separator == " ":
        for line, row in enumerate(stream, 1):
            cells = [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(row)]
            if cells:
                yield line, cells
        return
    reader, line = csv.reader(stream, delimiter=separator, skipinitialspace=True), 1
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
    """Whether a cell of several lines holds what looks like whole rows of numbers."""
    return any(
        sum(is_number(part.strip()) for part in row.split(separator)) >= 1 and row.count(separator) >= 1
        for field in fields
        for row in field.split("\n")[1:]
    )


def find_separator(text: str, name: str) -> str:
    """The separator under which the first rows look most like a table of numbers."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        return declared[1]
    head = text[: 1 << 22]

    def score(separator: str) -> tuple[bool, bool, float]:
        rows: list[Row] = []
        try:
            rows.extend(islice(split(head, separator, name), SAMPLE_ROWS))
        except InputError:  # judged on the rows so far; the fault is reported when the file is read
            rows = rows[:SAMPLE_ROWS]
        if not rows:
            return (False, False, 0.0)
        layout = find_layout(rows, None)
        body = [cells for _, cells in rows[layout.first :]]
        regular = sum(len(cells) >= layout.width > 1 for cells in body) / max(1, len(body))
        numbers = sum(is_number(cell) for cells in body for cell in cells[: layout.width])
        share = numbers / max(1, len(body) * layout.width)
        named = layout.names is not None
        single = layout.width == 1 and named and share > 0.5 and not re.search(r"[,;|\t]", (layout.names or [""])[0])
        return ((regular > 0.5 or single) and share > 0, named, round(share * (1 if separator != " " else 0.5), 3))

    return max(_SEPARATORS, key=score)
