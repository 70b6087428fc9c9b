"""Bounds that rows imply, and what they allow for a big M and for a huge cost.

Propagation and coefficient tightening are those of Savelsbergh, "Preprocessing and probing techniques for mixed
integer programming problems" (1994). No step adds or removes a row or a column.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._types import EPS, Bools, Floats
from .._lp import Lp

_ROUNDS = 8  # of bound propagation at most: enough to reach from the demands through a chain of helper variables
_ROUNDING = 8 * EPS  # of a row's terms. No wider margin: an M of 1 + 1e-9 misleads the solvers' own presolve
_TOUCHING = 1e-9  # a bound this near a whole number, or the other bound, reaches it: 0.3 / 0.1 allows 3
_WORTH_IT = 2.0  # a coefficient is tightened if it is over this multiple of what it needs to be
_DEAR = 1e6  # the most that a column at its largest value is made to cost; its rounding is 1e-10
_OUTWEIGHING = 1e3  # but a capped cost stays this many times any gain that might pay for it
_UNSAFE = 1e5  # times a row's continuous terms: under a larger M, a solver's tolerance on an integer decides the row


def bounds_from_single_rows(lp: Lp, eligible: Bools | bool = True) -> tuple[Floats, Floats]:
    """Return the columns' bounds, tightened by the eligible rows that have one entry."""
    entries = lp.matrix.tocoo()
    entries.eliminate_zeros()
    single = ((np.bincount(entries.row, minlength=len(lp.row_low)) == 1) & eligible)[entries.row]
    row = entries.row[single]
    column = entries.col[single]
    factor = entries.data[single]
    ends = np.sort([lp.row_low[row] / factor, lp.row_high[row] / factor], axis=0)
    low = lp.low.copy()
    high = lp.high.copy()
    np.maximum.at(low, column, ends[0])
    np.minimum.at(high, column, ends[1])
    return settled_bounds(low, high, lp.integer, atol=_TOUCHING)


def settled_bounds(low: Floats, high: Floats, integer: Bools, atol: float = 0.0) -> tuple[Floats, Floats]:
    """Return whole bounds for integers, and equal ones for those that cross only by rounding or by ``atol``."""
    low = np.where(integer, np.ceil(low - _TOUCHING), low)
    high = np.where(integer, np.floor(high + _TOUCHING), high)
    crossing = ~integer & (low > high) & np.isclose(low, high, rtol=_ROUNDING, atol=atol)
    return low, np.where(crossing, low, high)


def _upper_rows(lp: Lp) -> tuple[sparse.coo_array, Floats]:
    """Return every row twice, as entries and sides of a x <= b: as it is, and then negated."""
    entries = sparse.vstack([lp.matrix, -lp.matrix], format="coo")
    entries.eliminate_zeros()
    return entries, np.append(lp.row_high, -lp.row_low)


def implied_bounds(lp: Lp) -> tuple[Floats, Floats]:
    """Return bounds that every solution keeps, by propagating the columns' bounds through the rows."""
    entries, sides = _upper_rows(lp)
    row = entries.row
    column = entries.col
    factor = entries.data
    low = lp.low.copy()
    high = lp.high.copy()
    for _ in range(_ROUNDS):
        unbounded = np.isinf(low).sum() + np.isinf(high).sum()
        least = factor * np.where(factor > 0, low[column], high[column])
        infinite = np.isinf(least)
        least[infinite] = 0
        others = np.bincount(row, least, len(sides))[row] - least
        others[np.bincount(row, infinite, len(sides))[row] > infinite] = -np.inf
        safety = _ROUNDING * (np.bincount(row, np.abs(least), len(sides)) + np.abs(sides))[row]
        limit = (sides[row] - others + safety) / factor
        np.minimum.at(high, column[factor > 0], limit[factor > 0])
        np.maximum.at(low, column[factor < 0], limit[factor < 0])
        if np.isinf(low).sum() + np.isinf(high).sum() == unbounded:
            break
    return low, high


def row_senses(lp: Lp) -> Floats:
    """Return 1 for a row with only an upper side, -1 for one with only a lower side, and 0 for the others."""
    return 1.0 * np.isfinite(lp.row_high) - np.isfinite(lp.row_low)


def with_tight_coefficients(lp: Lp) -> Lp:
    """Shrink each big M to the most that its row can be missed by. Integer solutions stay the same."""
    low, high = implied_bounds(lp)
    entries = lp.matrix.tocoo()
    entries.eliminate_zeros()
    row = entries.row
    column = entries.col
    way = row_senses(lp)
    # The end at which a column presses hardest on its row. One step of an integer away from there frees the row.
    upper = way[row] * entries.data > 0
    implied = np.where(upper, high[column], low[column])
    end = np.where(lp.integer[column], np.where(upper, lp.high[column], lp.low[column]), implied)
    with np.errstate(invalid="ignore"):
        terms = np.where(way[row] != 0, entries.data * end, 0.0)
        side = np.where(way > 0, lp.row_high, lp.row_low)
        excess = way * (np.bincount(row, terms, len(way)) - side)
        excess = np.maximum(excess + _ROUNDING * np.bincount(row, np.abs(terms), len(way)), 0)[row]
        loose = lp.free_integers[column] & (way[row] != 0) & (np.abs(entries.data) > _WORTH_IT * excess)
    data = np.where(loose, np.copysign(excess, entries.data), entries.data)
    moved = np.bincount(row[loose], (entries.data - data)[loose] * end[loose], len(way))
    matrix = sparse.csc_array((data, (row, column)), entries.shape)
    return replace(lp, matrix=matrix, row_low=lp.row_low - moved, row_high=lp.row_high - moved)


def with_capped_costs(lp: Lp) -> Lp:
    """Lower the costs that are so far above an optimum near 1 that their columns can hardly be used.

    That is a relaxation. It opens no ray, since only bounded columns are capped. Without it, a column that is basic at
    0 passes its cost on to the duals, whose rounding then hides the gap.
    """
    if lp.cost.max(initial=0) <= _DEAR:
        return lp
    most = implied_bounds(lp)[1]
    cap = max(_DEAR, -_OUTWEIGHING * lp.cost.min()) / np.clip(most, EPS, 1)
    return replace(lp, cost=np.where((lp.low == 0) & np.isfinite(most), np.minimum(lp.cost, cap), lp.cost))


def unsafe_rows(lp: Lp) -> Bools:
    """Return the rows that a free integer switches off by an M too large for a solver."""
    entries = lp.matrix.tocoo()
    row = entries.row
    column = entries.col
    continuous = np.zeros(len(lp.row_low))
    np.maximum.at(continuous, row, np.abs(entries.data) * ~lp.integer[column])
    switch = lp.free_integers[column] & (lp.low[column] == 0) & (continuous[row] > 0)
    unsafe = switch & (-row_senses(lp)[row] * entries.data > _UNSAFE * np.maximum(continuous[row], 1))
    return np.bincount(row, unsafe, len(lp.row_low)) > 0


def without_rows(lp: Lp, rows: Bools) -> Lp:
    """Return the relaxation in which these rows are empty and free."""
    matrix = sparse.csc_array(sparse.diags_array(1.0 * ~rows) @ lp.matrix)
    return replace(
        lp, matrix=matrix, row_low=np.where(rows, -np.inf, lp.row_low), row_high=np.where(rows, np.inf, lp.row_high)
    )


def with_integers_in(lp: Lp, low: Floats, high: Floats) -> Lp:
    """Give the integer columns these bounds. The terms of those that are then fixed move to the rows' sides."""
    if not lp.integer.any():
        return lp
    low = np.where(lp.integer, low, lp.low)
    high = np.where(lp.integer, high, lp.high)
    fixed = lp.integer & (low == high)
    values = np.where(fixed, low, 0.0)
    moved = lp.matrix @ values
    rounding = _ROUNDING * (abs(lp.matrix) @ np.abs(values))  # so that 0.1 + 0.2 - 0.3 leaves a side of 0
    row_low, row_high = (np.where(np.abs(s - moved) <= rounding, 0.0, s - moved) for s in (lp.row_low, lp.row_high))
    return replace(lp.times_columns(~fixed), row_low=row_low, row_high=row_high, low=low, high=high)


def with_integers_at(lp: Lp, x: Floats) -> Lp:
    """Fix the integer columns at the nearest whole numbers to x."""
    return with_integers_in(lp, np.rint(x), np.rint(x))
