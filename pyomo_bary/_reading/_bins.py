"""Bins such as 0-4, (0, 5] or pandas Intervals, as coordinates. Each stands for its midpoint."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._base._types import Floats
from . import _numbers

_END = r"([-+\u2212]?(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|[-+]?inf)"
_PLAIN_END = _END.replace("[.,]", r"\.")
_UNIT = r"(?:\s*(?:years?|yrs?))?"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"[\[\](]\s*{_PLAIN_END}\s*,\s*{_PLAIN_END}\s*[\[\])]",
        rf"[\[\](]\s*{_END}\s*(?:;|,\s)\s*{_END}\s*[\[\])]",
        rf"{_END}\s*(?:[-\u2013\u2014]|to|\.\.)\s*<?{_END}{_UNIT}",
        rf"{_END}{_UNIT}\s*(?:\+|(?:and|or|&) (?:over|above|more|older|up)){_UNIT}()",
        rf"(?:>=?|\u2265|over)\s*{_END}{_UNIT}()",
        rf"()(?:<=?|\u2264|under|below)\s*{_END}{_UNIT}",
    )
]
_YEARS = range(1900, 2101)


def ends_of(cell: object) -> tuple[float, float] | None:
    """Return a bin's ends, of which an open one is infinite, or None if the cell is no bin."""
    if isinstance(cell, pd.Interval):
        return (float(cell.left), float(cell.right)) if _numbers.is_number(cell.left) else None
    if not isinstance(cell, str):
        return None
    found = next(filter(None, (form.fullmatch(cell.strip()) for form in _FORMS)), None)
    if found is None or any("," in end and _numbers.is_ambiguous(end) for end in found.groups()):
        return None
    low, high = (text.replace(",", ".").replace("\u2212", "-") for text in found.groups())
    is_month = len(low) <= 2 and high.isdigit() and int(high) in _YEARS  # as 03-2024
    ends = float(low or "-inf"), float(high or "inf")
    return ends if ends[0] <= ends[1] and np.isfinite(ends).any() and not is_month else None


def midpoints(column: pd.Series | Sequence[object]) -> tuple[Floats, list[object]] | None:
    """Return each cell's midpoint, and the open-ended bins, which are taken to be as wide as the nearest closed one.

    It is None unless most of the distinct cells are bins. A plain number among them stays, and anything else is NaN.
    """
    if getattr(column, "dtype", np.dtype(object)).kind != "O":
        return None
    try:
        codes, cells = pd.factorize(pd.Series(column).astype(object))
    except TypeError:  # lists in the cells
        return None
    if not any(map(ends_of, cells[:10])):
        return None
    low, high = np.array([ends_of(cell) or (np.nan, np.nan) for cell in cells]).T
    closed = np.isfinite(high - low)
    if not closed.any() or 2 * np.isnan(low).sum() > len(cells):
        return None
    is_open = np.isinf(high - low)
    for k in np.flatnonzero(is_open):
        edge = low[k] if np.isfinite(low[k]) else high[k]
        width = (high - low)[closed][np.abs((low + high)[closed] / 2 - edge).argmin()]
        low[k], high[k] = np.clip([low[k], high[k]], edge - width, edge + width)
    if not any(-np.inf < end < 0 for cell in cells for end in ends_of(cell) or ()):  # as ages: <1 begins at 0
        low = np.where(is_open & (high > 0), np.maximum(low, 0), low)
    values = np.where(np.isnan(low), _numbers.parse(list(cells), None), (low + high) / 2)
    return np.append(values, np.nan)[codes], list(cells[is_open])


def remarks_on(what: str, open_ended: Sequence[object]) -> tuple[str, list[str]]:
    """Return the note on a column of bins, and the warnings on its open-ended ones."""
    guesses = [f"the bin {str(cell)!r} has no end, and was taken to be as wide as its neighbour" for cell in open_ended]
    return f"took the midpoints of the bins in {what}", guesses
