"""Read a table from a file or a stream, whatever its format."""

import io
import json
import os
import sys
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pandas as pd

from .. import limits
from .._extras import require
from ..errors import BarycenterError, InputError
from . import _source, _text
from ._layout import SAMPLE_ROWS, Reading, Row, frame_from_columns, frame_from_rows
from ._names import listing
from ._numbers import is_number

Source = str | os.PathLike[str] | IO[Any]


def read_table(
    source: Source,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    drop_invalid: bool = False,
) -> pd.DataFrame:
    """Read CSV, TSV, space-separated text, xlsx, JSON records or Parquet. ``"-"`` is standard input.

    The format, encoding, separator, header line and decimal mark are detected; the options overrule that.
    ``header`` is a line number, or 0 for a file without one. ``drop_invalid`` drops rows with too many cells.

    A column becomes numeric only if nothing is lost, so labels such as ``NA`` and ``007`` stay text. So does a
    column with an unreadable cell: ``Problem.from_frame`` reports that cell, with its line, if it needs the column.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep or "", sep)
    if sep is not None and (len(sep) != 1 or sep in '"\r\n'):
        raise InputError(f"sep must be one character, 'tab' or 'space', not {sep!r}")
    name, data = read_bytes(source)
    table = _parse(data, Reading(name, header, decimal, drop_invalid, []), sep, encoding, sheet)
    if isinstance(source, str | os.PathLike) and source != "-":
        _source.add(table, path=os.path.abspath(os.path.expanduser(source)))
    return table


def _parse(data: bytes, reading: Reading, sep: str | None, encoding: str | None, sheet: str | None) -> pd.DataFrame:
    name = reading.name
    if data.startswith(b"PK\x03\x04"):
        reading.unit = "row"
        return frame_from_rows(_sheet_rows(data, name, sheet, reading.notes), reading)
    if sheet is not None:
        raise InputError(f"{name} is not an xlsx workbook, so it has no sheet {sheet!r}")
    if data.startswith(b"PAR1"):
        return _parquet(data, name)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{name} is an old Excel file or a gzip archive; save or unpack it as xlsx or CSV")
    text = _text.decode(data, name, encoding, reading.notes)
    if name.lower().endswith((".json", ".jsonl", ".ndjson")) or "".join(text[:200].split()).startswith(("[{", '{"')):
        return _json(text, reading)
    reading.separator = sep or _text.find_separator(text, name)
    return frame_from_rows(_text.split(text, reading.separator, name), reading)


def read_bytes(source: Source) -> tuple[str, bytes]:
    """The name and the content of a file or stream, within the size limit."""
    if isinstance(source, str) and source == "-":
        return "standard input", _drain(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    if hasattr(source, "read"):
        return "the stream", _drain(source, "the stream")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or an open file, not {type(source).__name__}")
    path = Path(source).expanduser()
    try:
        limits._check("MAX_FILE_BYTES", path.stat().st_size, f"{path} has", "bytes")
        with path.open("rb") as stream:
            return str(source), _drain(stream, str(source))
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None


def _drain(stream: Any, name: str) -> bytes:
    data = bytearray()
    while chunk := stream.read(1 << 24):
        data += chunk.encode() if isinstance(chunk, str) else chunk
        limits._check("MAX_FILE_BYTES", len(data), f"{name} has at least", "bytes")
    return bytes(data)


def _has_numbers(rows: Iterator[Row]) -> bool:
    return any(is_number(cell) for _, cells in islice(rows, SAMPLE_ROWS) for cell in cells)


def _sheet_rows(data: bytes, name: str, sheet: str | None, notes: list[str]) -> Iterator[Row]:
    openpyxl = require("openpyxl")

    def rows(page: Any) -> Iterator[Row]:
        page.reset_dimensions()  # some programs state a wrong extent
        for number, values in enumerate(page.iter_rows(values_only=True), 1):
            cells = ["" if v is None else v.strip() if isinstance(v, str) else v for v in values]
            if any(cell != "" for cell in cells):
                yield number, cells

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits._check("MAX_FILE_BYTES", size, f"{name} unpacks to", "bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        filled = [page.title for page in book.worksheets if next(rows(page), None)]
        if sheet is not None and sheet not in filled:
            raise InputError(f"{name} has no data in a sheet {sheet!r}; it has {listing(filled)}")
        if sheet is None and len(filled) > 1:
            tables = [title for title in filled if _has_numbers(rows(book[title]))]
            if len(tables) == 1:
                notes.append(f"{name}: took the sheet {tables[0]!r}, the only one with numbers")
                filled = tables
        if sheet is None and len(filled) > 1:
            raise InputError(f"{name} has data in the sheets {listing(filled)}; choose one with sheet= (--sheet)")
        if filled:
            yield from rows(book[sheet or filled[0]])
    except BarycenterError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"{name} is not a readable xlsx workbook: {error}") from None


def _parquet(data: bytes, name: str) -> pd.DataFrame:
    arrow, parquet = require("pyarrow"), require("pyarrow.parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        limits._check("MAX_ROWS", file.metadata.num_rows, f"{name} has", "rows")
        table = file.read().to_pandas()
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is not a readable Parquet file: {error}") from None
    table = table.reset_index(drop=not any(level and level not in table for level in table.index.names))
    _source.attach(table, range(1, len(table) + 1), name=name, unit="row")
    return table


def _json(text: str, reading: Reading) -> pd.DataFrame:
    name = reading.name

    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = {key.strip(): value for key, value in pairs}
        if len(fields) < len(pairs):
            raise InputError(f"{name}: a record repeats a key among {listing([key for key, _ in pairs])}")
        return fields

    decoder, values, end = json.JSONDecoder(object_pairs_hook=record), [], 0
    try:
        while end < len(text):  # one value, or one a line
            if text[end].isspace():
                end += 1
            else:
                value, end = decoder.raw_decode(text, end)
                values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} of {name} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table") from None
    records = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    if len(values) == 1 and isinstance(values[0], dict):  # {"data": [records]}
        lists = [v for v in values[0].values() if isinstance(v, list | dict) and v]
        nested = [v for v in lists if isinstance(v, list) and isinstance(v[0], dict)]
        records = nested[0] if len(nested) == 1 else [None] if lists else records
    if not all(isinstance(r, dict) for r in records):
        raise InputError(f'{name} must hold a list of records, such as [{{"measure": "a", "x": 1}}]')
    limits._check("MAX_ROWS", len(records), f"{name} has", "rows")

    def cell(value: Any) -> Any:
        if isinstance(value, list | dict | bool):
            return json.dumps(value)
        return "" if value is None else value.strip() if isinstance(value, str) else value

    names = list(dict.fromkeys(key for r in records for key in r))
    reading.unit = "record"
    columns = [[cell(r.get(key)) for r in records] for key in names]
    return frame_from_columns(names, columns, range(1, len(records) + 1), reading)
