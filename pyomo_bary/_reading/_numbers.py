"""Parsing cells as numbers, with a decimal point or comma. An ambiguous number is never guessed."""

import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import cast

import numpy as np
import pandas as pd

from .._base._types import Floats

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none")  # how programs write a cell without a value, in lower case
_DIGIT_SEPARATORS = " '\u2019\u00a0\u202f\u2009"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    indian = rf"[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_DIGIT_SEPARATORS}][0-9]{{3}})+|{indian})"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("\u2212", "-", _DIGIT_SEPARATORS + ","),
    ",": str.maketrans("\u2212,", "-.", _DIGIT_SEPARATORS + "."),
}
# Identifiers: zero-padded, as 007 or the census tract 0101.10, or too long for a float.
_CODE = re.compile(r"^(?:0[0-9]+(?:\.[0-9]+)?|[0-9]{16,})$", re.MULTILINE)
# Cells that may fit only one decimal mark: all but integers and numbers like 1.234 or 1,234.
_MAY_SHOW_MARK = re.compile(r"^(?![-+]?(?:[0-9]+|[1-9][0-9]{0,2}[.,][0-9]{3})$).+", re.MULTILINE)


def _joined(cells: Sequence[object]) -> str | None:
    """Join the cells with newlines, for searches in bulk. Return None unless all are single-line strings."""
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
    """Return the decimal mark, by majority vote of the cells that fit only one mark, or None on a tie."""
    votes = 0
    dot = _PATTERNS["."].fullmatch
    comma = _PATTERNS[","].fullmatch
    text = _joined(cells)
    if text is not None and "." not in text and "," not in text:
        return None
    for cell in cells if text is None else (found[0] for found in _MAY_SHOW_MARK.finditer(text)):
        if isinstance(cell, str):
            votes += bool(dot(cell)) - bool(comma(cell))
            if abs(votes) >= 1000:
                break
    return None if votes == 0 else "." if votes > 0 else ","


def is_ambiguous(cell: object) -> bool:
    """Return whether the cell's value depends on the decimal mark, as for 1.234 and 1,234."""
    return (
        isinstance(cell, str)
        and ("." in cell or "," in cell)
        and all(pattern.fullmatch(cell) for pattern in _PATTERNS.values())
    )


def _in_bulk(cells: Sequence[object], mark: str | None) -> Floats | None:
    """Parse plain numbers quickly with ``float``, or return None if a cell needs the full patterns.

    On digits, signs, exponents and the decimal mark alone, ``float`` accepts exactly what the patterns accept.
    """
    text = _joined(cells)
    if text is None or text.encode(errors="replace").translate(None, f"0123456789eE+-\n{mark or ''}".encode()):
        return None
    try:
        plain = text.replace(",", ".").split("\n") if mark == "," else cast(Sequence[str], cells)
        return np.fromiter(map(float, plain), float, len(cells))
    except ValueError:
        return None


def parse(cells: Sequence[object], mark: str | None) -> Floats:
    """Parse cells as floats. A cell gives NaN if it is not a number, or is ambiguous and no mark is given."""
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
    """Convert a column, given as distinct cells and codes (-1: empty), to numbers; None if that loses information."""
    if not len(cells) or not is_number(cells[0]):
        return None
    values = parse(cells, mark)
    if np.isnan(values).any() or len(pd.unique(values)) < len(values):  # the labels 1.1 and 1.10 differ
        return None
    if _CODE.search(_joined(cells) or "\n".join(cell for cell in cells if isinstance(cell, str))):
        return None
    if (values == np.rint(values)).all() and codes.min() >= 0 and np.abs(values).max() < 2**53:
        return values.astype(np.int64)[codes]
    return np.append(values, np.nan)[codes]


def column_values(column: pd.Series, mark: str | None, forced: bool = False) -> Floats:
    """Convert a pandas column to floats. ``mark`` applies if the cells show no decimal mark, or if ``forced``."""
    if column.dtype.kind in "iufb":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(column.astype(object))
    except TypeError:  # lists or objects in the cells
        codes, distinct = pd.factorize(column.map(str))
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in distinct]
    return np.append(parse(cells, mark if forced else decimal_mark(cells) or mark), np.nan)[codes]
