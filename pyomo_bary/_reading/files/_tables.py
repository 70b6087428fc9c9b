"""Read a table from a file or a stream, whatever its format."""

import os
import re
from typing import Any

import pandas as pd

from ...errors import InputError
from . import _d2, _json, _meshes, _ply
from ._arrays import array_table
from ._bytes import Source, read_bytes
from ._delimited import delimited_table
from ._maps import is_map, map_table
from ._numpy import is_numpy
from ._packed import unpacked
from ._parquet import parquet_table
from ._reading import Reading
from ._text import decode
from ._xlsx import xlsx_table

# Each format is a test and a reader. The first that fits reads the file, and text that fits none is delimited.
_BINARY = (
    (lambda data, reading: is_numpy(data, reading.unpacked_name), array_table),
    (is_map, map_table),
    (lambda data, _: data.startswith(b"PK\x03\x04"), xlsx_table),
    (lambda data, _: data.startswith(b"PAR1"), parquet_table),
    (_ply.is_binary_ply, _ply.binary_ply_table),
)
_TEXT = (
    (_json.is_json, _json.json_table),
    (_ply.is_ply, _ply.ply_table),
    (_meshes.is_off, _meshes.off_table),
    (_meshes.is_obj, _meshes.obj_table),
    (_d2.is_d2, _d2.d2_table),
)
_OWN_OPTIONS = {
    "sheet": (xlsx_table, "an xlsx workbook"),
    "layer": (map_table, "a GeoPackage or a shapefile"),
    "arrays": (array_table, "a NumPy file"),
    "phase": (_d2.d2_table, "a .d2 file"),
}
_REFUSED = {  # the headers of some would pass for rows of numbers
    rb"\xd0\xcf\x11\xe0": "an old Excel file; save it as xlsx or CSV",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive; unpack it, and give its files",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed by Zstandard, 7-Zip or RAR; unpack it first",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ": "compressed twice; unpack it",
    rb"II\*\x00|MM\x00\*|\x89PNG|\xff\xd8\xff": "an image, not a table; give it the suffix .tif, .png or .jpg",
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never loaded; save it as CSV or .npy",
    rb"# \.PCD|VERSION \S+\s+FIELDS ": "a PCD point cloud; save it as PLY or CSV",
    rb"# vtk DataFile": "a VTK file; save it as PLY or CSV",
    rb"solid.*\s+facet normal": "an STL mesh; save it as PLY, OFF or OBJ",
    rb"%%MatrixMarket": "a Matrix Market file; save it as CSV or .npy",
    rb"MATLAB \d|\x89HDF": "a MATLAB or HDF5 file; save its arrays as .npy or CSV",
}


def read_table(
    source: Source,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    drop_invalid: bool = False,
    arrays: str | None = None,
    phase: str | None = None,
    layer: str | None = None,
) -> pd.DataFrame:
    r"""Read a table from delimited text, xlsx, JSON, Parquet, a map file, NumPy, PLY, OFF, OBJ or .d2.

    The file may be compressed by gzip, bzip2 or xz, or be the one table of a zip archive. The format, encoding,
    separator, header line and decimal mark are detected; the options overrule that.

    A column becomes numeric only if nothing is lost, so labels such as ``NA`` and ``007`` stay text. So does a column
    with an unreadable cell: ``Problem.from_frame`` reports that cell, with its line, if it needs the column.

    Args:
        source: a path or an open stream. ``"-"`` is standard input.
        sep: the separator of delimited text.
        decimal: the decimal mark, "." or ",".
        encoding: the text's encoding, such as "utf-8" or "cp1252".
        header: the header's line number, or 0 for a file without one.
        sheet: the sheet of a workbook.
        drop_invalid: drop rows with too many cells, instead of refusing them.
        arrays: whether the arrays of a NumPy file are "points" or "columns".
        phase: which phase of a .d2 file to take. ``"1/2"`` is the first of two.
        layer: the layer of a GeoPackage.

    Returns:
        The table, as a DataFrame.

    Raises:
        InputError: if the file is missing, empty, damaged or ambiguous, or an option is wrong.
        TooLargeError: if the file is over the size limits.
        MissingExtraError: if the format needs an extra that is not installed.

    Example:
        >>> import io
        >>> pb.read_table(io.StringIO("month;x\nMay;0,5\nJune;6,5"))["x"].tolist()
        [0.5, 6.5]
    """
    options = {"sheet": sheet, "drop_invalid": drop_invalid, "arrays": arrays, "phase": phase, "layer": layer}
    return parsed(*opened(source, sep=sep, decimal=decimal, encoding=encoding, header=header, **options))


def opened(source: Source, sep: str | None = None, **options: Any) -> tuple[bytes, Reading]:
    """Check the options of ``read_table``, and return the file's unpacked content with them."""
    decimal = options.get("decimal")
    arrays = options.get("arrays")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep or "", sep)
    if sep is not None and (len(sep) != 1 or sep in '"\r\n'):
        raise InputError(f"sep must be one character, 'tab' or 'space', not {sep!r}")
    if arrays not in (None, "points", "columns"):
        raise InputError(
            f"arrays must be 'points' or 'columns', or for from_files 'images' or 'volumes', not {arrays!r}"
        )
    name, data = read_bytes(source)
    data, unpacked_name = unpacked(data, name)
    path = os.path.abspath(os.path.expanduser(source)) if isinstance(source, str | os.PathLike) else None
    return data, Reading(name, sep, **options, path=None if source == "-" else path, unpacked_name=unpacked_name)


def _check_options(reader: object, reading: Reading) -> None:
    for option, (owner, kind) in _OWN_OPTIONS.items():
        if (value := getattr(reading, option)) is not None and reader is not owner:
            raise InputError(f"{reading.name} is not {kind}, so it has no {option} {value!r}")


def parsed(data: bytes, reading: Reading) -> pd.DataFrame:
    for start, what in _REFUSED.items():
        if re.match(start, data):
            raise InputError(f"{reading.name} is {what}")
    for fits, read_binary in _BINARY:
        if fits(data, reading):
            _check_options(read_binary, reading)
            return read_binary(data, reading)
    text = decode(data, reading.name, reading.encoding, reading.notes)
    read_text = next((reader for fits, reader in _TEXT if fits(text, reading)), delimited_table)
    _check_options(read_text, reading)
    return read_text(text, reading)
