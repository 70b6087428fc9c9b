"""Read a table from a file or a stream, whatever its format."""

import os
from dataclasses import replace

import pandas as pd

from ...errors import InputError
from .. import _source
from .._source import provenance
from . import _text
from ._bytes import Source, read_bytes
from ._json import json_table
from ._layout import Reading, frame_from_rows
from ._parquet import parquet_table
from ._xlsx import sheet_rows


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
        _source.mark(table, replace(provenance(table), path=os.path.abspath(os.path.expanduser(source))))
    return table


def _parse(data: bytes, reading: Reading, sep: str | None, encoding: str | None, sheet: str | None) -> pd.DataFrame:
    name = reading.name
    if data.startswith(b"PK\x03\x04"):
        reading.unit = "row"
        return frame_from_rows(sheet_rows(data, name, sheet, reading.notes), reading)
    if sheet is not None:
        raise InputError(f"{name} is not an xlsx workbook, so it has no sheet {sheet!r}")
    if data.startswith(b"PAR1"):
        return parquet_table(data, name)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{name} is an old Excel file or a gzip archive; save or unpack it as xlsx or CSV")
    text = _text.decode(data, name, encoding, reading.notes)
    if name.lower().endswith((".json", ".jsonl", ".ndjson")) or "".join(text[:200].split()).startswith(("[{", '{"')):
        return json_table(text, reading)
    reading.separator = sep or _text.find_separator(text, name)
    return frame_from_rows(_text.split(text, reading.separator, name), reading)
