"""Cells to numbers, with either decimal mark, and never by guess."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import cast

import numpy as np
import pandas as pd

from .._base._types import Floats

_GAPS = " '\u2019\u00a0\u202f\u2009"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    indian = rf"[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_GAPS}][0-9]{{3}})+|{indian})"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("\u2212", "-", _GAPS + ","), ",": str.maketrans("\u2212,", "-.", _GAPS + ".")}
_PADDED = re.compile(r"0[0-9]+")


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The mark that these cells prove, by a majority of those that fit only one. None if they prove neither."""
    votes = 0
    dot, comma = _PATTERNS["."].fullmatch, _PATTERNS[","].fullmatch
    for cell in cells:
        if isinstance(cell, str):
            votes += bool(dot(cell)) - bool(comma(cell))
            if abs(votes) >= 1000:
                break
    return None if votes == 0 else "." if votes > 0 else ","


def is_ambiguous(cell: object) -> bool:
    """True for 1.234 and 1,234, which either mark reads, as different numbers."""
    return (
        isinstance(cell, str)
        and ("." in cell or "," in cell)
        and all(pattern.fullmatch(cell) for pattern in _PATTERNS.values())
    )


def parse(cells: Sequence[object], mark: str | None) -> Floats:
    """NaN where a cell is no number, or is ambiguous and no mark is given."""
    matches, plain = _PATTERNS[mark or "."].fullmatch, _PLAIN[mark or "."]

    def one(cell: object) -> float:
        if not isinstance(cell, str):
            return float(cast(float, cell)) if is_number(cell) else np.nan
        if not matches(cell) or (mark is None and is_ambiguous(cell)):
            return np.nan
        try:
            return float(cell) if mark != "," else float(cell.translate(plain))
        except ValueError:
            return float(cell.translate(plain))

    return np.fromiter(map(one, cells), float, len(cells))


def typed(cells: Sequence[object], codes: np.ndarray, mark: str | None) -> np.ndarray | None:
    """A column, given as distinct cells and codes (-1: empty), as numbers. None if that would lose something."""
    if not len(cells) or not is_number(cells[0]):
        return None
    values = parse(cells, mark)
    if np.isnan(values).any() or len(pd.unique(values)) < len(values):  # the labels 1.1 and 1.10 differ
        return None
    if not (values == np.rint(values)).all():
        return np.append(values, np.nan)[codes]
    if any(isinstance(cell, str) and cell.isdigit() and (_PADDED.match(cell) or len(cell) > 15) for cell in cells):
        return None
    if codes.min() >= 0 and np.abs(values).max() < 2**53:
        return values.astype(np.int64)[codes]
    return np.append(values, np.nan)[codes]


def column_values(column: pd.Series, mark: str | None, forced: bool = False) -> Floats:
    """object pandas column as floats. ``mark`` settles what the column itself leaves open, or everything if forced."""
    if column.dtype.kind in "iufb":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(column.astype(object))
    except TypeError:  # lists or objects in the cells
        codes, distinct = pd.factorize(column.map(str))
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in distinct]
    return np.append(parse(cells, mark if forced else decimal_mark(cells) or mark), np.nan)[codes]
