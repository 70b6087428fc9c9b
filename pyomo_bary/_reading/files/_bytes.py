"""The content of a file or a stream, within the size limit."""

import io
import os
import sys
import zipfile
from pathlib import Path
from typing import IO, cast

from ..._base._checks import check_limit
from ..._base._types import PathLike
from ...errors import InputError

Source = PathLike | IO[str] | IO[bytes]
CHUNK = 1 << 20  # bytes read at a time, between checks of the limit


def read_bytes(source: Source) -> tuple[str, bytes]:
    """Read a file or stream, and return its name for messages and its content."""
    if isinstance(source, str) and source == "-":
        return "standard input", _drain(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    if hasattr(source, "read"):
        return "the stream", _drain(cast(IO[bytes], source), "the stream")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or an open file, not {type(source).__name__}")
    path = Path(source).expanduser()
    try:
        check_limit("MAX_FILE_BYTES", size := path.stat().st_size, f"{path} has", "bytes")
        with path.open("rb") as stream:
            return str(source), _drain(stream, str(source), size)
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None


def _drain(stream: IO[str] | IO[bytes], name: str, expected: int = 0) -> bytes:
    chunks = []
    size = 0
    while chunk := stream.read(max(expected - size, CHUNK)):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        check_limit("MAX_FILE_BYTES", size, f"{name} has at least", "bytes")
    return b"".join(chunks)


def open_archive(data: bytes, name: str) -> zipfile.ZipFile:
    """Open a zip archive, and check its declared sizes against the limit.

    No member unpacks beyond its declared size.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_limit("MAX_FILE_BYTES", sum(member.file_size for member in archive.infolist()), f"{name} unpacks to", "bytes")
    return archive
