"""Cells to numbers, with either decimal mark, and never by guess."""

import re
from collections.abc import Sequence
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
_CODE = re.compile(r"^(?:0[0-9]+|[0-9]{16,})$", re.MULTILINE)  # padded, or too long for a float
_TELLING = re.compile(r"^(?![-+]?(?:[0-9]+|[1-9][0-9]{0,2}[.,][0-9]{3})$).+", re.MULTILINE)  # may fit one mark only


def _joined(cells: Sequence[object]) -> str | None:
    """One a line, for searches in bulk. None unless all are text of one line."""
    try:
        text = "\n".join(cast(Sequence[str], cells))
    except TypeError:
        return None
    return text if text.count("\n") == len(cells) - 1 else None


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def decimal_mark(cells: Sequence[object]) -> str | None:
    """The mark that these cells prove, by a majority of those that fit only one. None if they prove neither."""
    votes = 0
    dot = _PATTERNS["."].fullmatch
    comma = _PATTERNS[","].fullmatch
    text = _joined(cells)
    if text is not None and "." not in text and "," not in text:
        return None
    for cell in cells if text is None else (found[0] for found in _TELLING.finditer(text)):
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


def _in_bulk(cells: Sequence[object], mark: str | None) -> Floats | None:
    """On text of only these characters, ``float`` takes just what the patterns take."""
    text = _joined(cells)
    if text is None or text.encode(errors="replace").translate(None, f"0123456789eE+-\n{mark or ''}".encode()):
        return None
    try:
        plain = text.replace(",", ".").split("\n") if mark == "," else cast(Sequence[str], cells)
        return np.fromiter(map(float, plain), float, len(cells))
    except ValueError:
        return None


def parse(cells: Sequence[object], mark: str | None) -> Floats:
    """NaN where a cell is no number, or is ambiguous and no mark is given."""
    if (values := _in_bulk(cells, mark)) is not None:
        return values
    matches = _PATTERNS[mark or "."].fullmatch
    plain = _PLAIN[mark or "."]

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
    if _CODE.search(_joined(cells) or "\n".join(cell for cell in cells if isinstance(cell, str))):
        return None
    if codes.min() >= 0 and np.abs(values).max() < 2**53:
        return values.astype(np.int64)[codes]
    return np.append(values, np.nan)[codes]


def column_values(column: pd.Series, mark: str | None, forced: bool = False) -> Floats:
    """A pandas column as floats. ``mark`` settles what the column itself leaves open, or everything if forced."""
    if column.dtype.kind in "iufb":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(column.astype(object))
    except TypeError:  # lists or objects in the cells
        codes, distinct = pd.factorize(column.map(str))
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in distinct]
    return np.append(parse(cells, mark if forced else decimal_mark(cells) or mark), np.nan)[codes]
