"""A file for each run or model, under a name that any system takes."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from .._base import _files
from .._base._types import PathLike
from .._scores._columns import KEY, Record
from ..errors import InputError

_PART = 40  # characters of a name, so that all of them fit a file's


def folder_at(path: PathLike) -> Path:
    try:
        (folder := Path(path).expanduser().absolute()).mkdir(parents=True, exist_ok=True)
    except (OSError, TypeError) as error:
        raise InputError(f"can't make the folder {path}: {getattr(error, 'strerror', error)}") from None
    return folder


def file_name(parts: Sequence[object]) -> str:
    """Names that lose something on the way, if only their case, get a digest that keeps them apart."""
    texts = list(map(str, parts))
    safe = [re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:_PART] for text in texts]
    return "_".join(safe + ([] if safe == texts else [hashlib.sha256(repr(texts).encode()).hexdigest()[:6]]))


def with_log_kept(row: Record, folder: Path) -> Record:
    """The log's text goes to a file, and its path into the row."""
    path = folder / f"{file_name([row[name] for name in KEY])}.log"
    facts = ", ".join(f"{name} {row[name]}" for name in KEY)
    _files.write_text(path, f"{facts}\n\n{row.get('log', '')}\n{row['status']}: {row.get('message') or 'no remarks'}\n")
    return row | {"log": str(path)}
