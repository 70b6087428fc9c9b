"""Decoding bytes to text."""

import codecs
import re
import unicodedata

from ..._base._checks import check_limit
from ...errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def evident_encoding(data: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark or by the zero bytes of UTF-16, or None."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if marked is None and head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """Decode the bytes, and normalise line ends and Unicode. The default is UTF-8, or failing that Windows-1252."""
    chosen = encoding or evident_encoding(data)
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
        raise InputError(f"{name} is not a table: expected CSV or other text, xlsx, JSON, Parquet, NumPy or PLY")
    text = text.replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_limit("MAX_ROWS", text.count("\n") - 1, f"{name} has", "rows")
    return unicodedata.normalize("NFC", text)
