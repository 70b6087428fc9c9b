"""Unpacking a compressed table. The size limit counts the unpacked bytes, and is checked before they are kept."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any

from ..._base._checks import check_limit
from ..._base._labels import listing
from ...errors import InputError
from ._bytes import CHUNK, open_archive

_STREAMS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_PAPERWORK = re.compile(r"(readme|licen[cs]e|citation)\b.*|.*\.(md|pdf|html?)", re.IGNORECASE)


def without_packing(name: str) -> str:
    """Return a file's name without a last suffix of compression: calls.csv for calls.csv.gz."""
    return re.sub(r"(?i)(?<=[^/\\])\.(gz|bz2|xz|zip)$", "", name)


def members_of(archive: zipfile.ZipFile) -> list[str]:
    """Return the names of an archive's files, without the hidden ones that macOS adds."""
    names = [member.filename for member in archive.infolist() if not member.is_dir()]
    return [name for name in names if not re.search(r"(^|/)(__MACOSX/|\.[^./])", name)]


def unpacked(data: bytes, name: str) -> tuple[bytes, str]:
    """Return the content of a compressed file and that content's name. Any other file is returned as it is.

    Workbooks, NumPy archives and zipped shapefiles stay packed, since their own readers open them.
    """
    for start, (kind, opener) in _STREAMS.items():
        if re.match(start, data):
            try:
                return _from_stream(data, opener, name), without_packing(name)
            except InputError:
                raise
            except _DAMAGE as error:
                raise InputError(f"{name} is a damaged {kind} file: {error}") from None
    if not data.startswith(b"PK") or name.lower().endswith((".xlsx", ".npz")):
        return data, name
    if not name.lower().endswith(".zip") and not zipfile.is_zipfile(io.BytesIO(data)):
        return data, name
    try:
        return _from_archive(data, name)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is a damaged or encrypted zip archive: {error}") from None


def _from_stream(data: bytes, opener: Callable[[IO[bytes]], Any], name: str) -> bytes:
    """Unpack twice, since these formats don't state their size: once to count the bytes, and once to keep them."""
    size = 0
    with opener(io.BytesIO(data)) as stream:
        while chunk := stream.read(CHUNK):
            size += len(chunk)
            check_limit("MAX_FILE_BYTES", size, f"{name} unpacks to at least", "bytes")
    with opener(io.BytesIO(data)) as stream:
        return bytes(stream.read(size))


def _from_archive(data: bytes, name: str) -> tuple[bytes, str]:
    with open_archive(data, name) as archive:
        members = members_of(archive)
        if any(re.fullmatch(r"\[Content_Types\]\.xml|mimetype|.*\.(npy|shp)", member, re.I) for member in members):
            return data, name
        tables = [member for member in members if not _PAPERWORK.fullmatch(PurePosixPath(member).name)]
        if len(tables) != 1:
            held = f"the files {listing(tables)}; unpack it, and give those that you mean" if tables else "no table"
            raise InputError(f"the zip archive {name} holds {held}")
        with archive.open(tables[0]) as stream:  # a read with a size never unpacks more than that
            return stream.read(archive.getinfo(tables[0]).file_size + 1), tables[0]
