"""Folders and portable file names for a study's logs and models."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from .._base import _files
from .._base._types import PathLike
from .._scores._columns import KEY, Record
from ..errors import InputError

_MAX_PART_LENGTH = 40  # characters, so that all parts together fit in a file name


def folder_at(path: PathLike) -> Path:
    """Create the folder if needed, and return its absolute path."""
    try:
        folder = Path(path).expanduser().absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, TypeError) as error:
        raise InputError(f"can't make the folder {path}: {getattr(error, 'strerror', error)}") from None
    return folder


def file_name(parts: Sequence[object]) -> str:
    """Join the parts into a portable file name. If that alters any, even in case, append a hash to keep names apart."""
    texts = list(map(str, parts))
    safe = [re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:_MAX_PART_LENGTH] for text in texts]
    return "_".join(safe + ([] if safe == texts else [hashlib.sha256(repr(texts).encode()).hexdigest()[:6]]))


def with_log_kept(row: Record, folder: Path) -> Record:
    """Write the row's log to a file in ``folder``, and return the row with the file's path in place of the text."""
    path = folder / f"{file_name([row[name] for name in KEY])}.log"
    facts = ", ".join(f"{name} {row[name]}" for name in KEY)
    _files.write_text(path, f"{facts}\n\n{row.get('log', '')}\n{row['status']}: {row.get('message') or 'no remarks'}\n")
    return row | {"log": str(path)}
