"""The study file: JSON Lines, a header with the format version and then one row a line, each saved as it finishes.

A change to its fields needs a new version and a migration. Version 1 had no named configurations, so its rows get
default names, and lack the later columns. Its header is upgraded in place when a row is added.
"""

import json
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, TypeGuard

import pandas as pd

from .._base import _files
from .._base._types import PathLike
from .._reading.files._bytes import read_bytes
from .._scores._columns import COUNTS, KEY, REALS, RUN, SETTINGS, Record, usual_name
from .._scores._rows import as_frame
from .._writing._json import check_header
from ..errors import InputError, InputWarning
from ._runs import Run

FORMAT = "pyomo-bary-study"
VERSION = 2
_HEADER = (json.dumps({"format": FORMAT, "version": VERSION}) + "\n").encode()


def _is_row(entry: object) -> TypeGuard[Record]:
    return (
        isinstance(entry, dict)
        and all(isinstance(entry.get(name), str) for name in (*RUN[:-1], "status"))
        and isinstance(entry.get("configuration", ""), str)
        and all(isinstance(entry.get(name), int) for name in ("repeat", "threads"))
        and all(isinstance(entry.get(name), int | float | None) for name in (*REALS, *COUNTS))
    )


def _parse(content: bytes, name: str) -> tuple[list[Record], int]:
    """Return the rows, and the byte offset at which they end. A last line that a crash cut short is ignored."""
    entries: list[Record] = []
    end = 0
    lines = content.splitlines(keepends=True)
    for number, line in enumerate(lines, 1):
        try:
            entry = json.loads(line) if line.strip() else {}
        except (ValueError, RecursionError):
            if number == len(lines) > 1 and not line.endswith(b"\n"):
                break
            entry = None
        if number == 1:
            check_header(entry, FORMAT, VERSION, name, "a study file; choose another name for the store")
        if number > 1 and line.strip():
            if not _is_row(entry):
                raise InputError(f"line {number} of {name} is damaged; delete that line, and its run is repeated")
            entries.append({"configuration": usual_name(entry["solver"], entry["method"]), **entry})
        end += len(line)
    return entries, end


def read(path: PathLike) -> list[Record]:
    name, content = read_bytes(path)
    if not content:
        raise InputError(f"{name} is empty")
    return _parse(content, name)[0]


class Store:
    """An open study file, with its rows by run key."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream = stream
        self._name = name
        stream.seek(0)
        content = stream.read()
        rows, end = _parse(content, name)
        self.rows = {tuple(row[part] for part in KEY): row for row in rows}
        self._header = content.partition(b"\n")[0]
        stream.truncate(end)
        missing_newline = b"" if content[:end].endswith(b"\n") else b"\n"
        self._write(missing_newline if end else _HEADER)

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
        self._stream.flush()
        os.fsync(self._stream.fileno())

    def check(self, runs: Sequence[Run]) -> None:
        """Raise InputError if the stored rows were measured with other data, code or settings than these runs have."""
        data = {row["instance"]: row.get("data") for row in self.rows.values()}
        for run in runs:
            now = run.describe() | run.fingerprints()
            stored = self.rows.get(run.key)
            before = stored or now | {"data": data.get(run.instance, now["data"])}
            for name in ("data", "code", "solver", "method", *SETTINGS):
                if before.get(name) != now[name]:
                    change = {
                        "data": f"other data for instance {run.instance!r}",
                        "code": f"other code for formulation {now['formulation']!r}",
                    }.get(name, f"{name}={before.get(name)!r}, not {now[name]!r}")
                    raise InputError(f"{self._name} was measured with {change}; undo the change, or use a new store")

    def add(self, run: Run, row: Record) -> None:
        """Append a row, first upgrading a version 1 header."""
        upgraded = re.sub(rb'("version"\s*:\s*)1\b', rb"\g<1>%d" % VERSION, self._header)
        if upgraded != self._header:
            with open(self._stream.name, "r+b") as stream:
                stream.write(upgraded)
            self._header = upgraded
        self._write((json.dumps(row | run.fingerprints()) + "\n").encode())


@contextmanager
def opened(path: PathLike) -> Iterator[Store]:
    """Open or create a study file. On POSIX, lock it against other studies."""
    with _files.check_destination(path, (".jsonl",)).open("ab+") as stream:
        if os.name == "posix":
            import fcntl  # noqa: PLC0415 - Windows lacks it

            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another study is writing to {path}; wait for it, or use a new store") from None
            except OSError as error:  # as on some network file systems
                message = f"{path} can't be locked ({error.strerror}), so let no other study write to it meanwhile"
                warnings.warn(message, InputWarning, stacklevel=4)
        yield Store(stream, str(path))


def load(path: PathLike) -> pd.DataFrame:
    """Read the rows of a study file, finished or not, from this or an earlier release.

    Args:
        path: the .jsonl file that was the ``store`` of ``compare``.

    Returns:
        A DataFrame with a row for each run, as from ``compare``.

    Raises:
        InputError: if the file is missing, empty or damaged, has a newer format, or is no study file.

    Example:
        >>> rows = pb.compare({"pair": pb.Problem.from_arrays([[0], [6]])}, ["general"], store="study.jsonl")
        >>> pb.study.load("study.jsonl")["instance"].tolist()
        ['pair']
    """
    return as_frame(read(path))
