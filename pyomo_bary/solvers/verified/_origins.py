"""Measuring an LP's columns from origins of their own, so that an offset in the data costs no digits."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._types import Bools, Floats, Ints
from .._lp import Lp, nonnegative, side_by_side
from ._presolve import bounds_from_single_rows, row_senses

_Terms = list[tuple[Ints, Floats]]  # constants to take from the sides: pairs of rows and values


def centred(lp: Lp, summands: Ints) -> tuple[Lp, Floats]:
    """Subtract a multiple of the summands from each row, and last the objective, whose entries for them nearly agree.

    That is how a row on a mean far from 0 looks. Returns the LP, whose sides have not moved yet, and the multiples.
    """
    levels = np.zeros(len(lp.row_low) + 1)
    if not len(summands):
        return lp, levels
    block = sparse.vstack([lp.matrix[:, summands], sparse.csr_array(lp.cost[None, summands])], format="csr")
    full = np.flatnonzero(np.diff(block.indptr) == len(summands))
    entries = block[full].toarray()
    low, high = entries.min(1), entries.max(1)
    nearest = np.clip(0, low, high)
    levels[full] = np.where((np.abs(nearest) > high - low) & (low < high), nearest, 0.0)
    indicator = np.isin(np.arange(len(lp.cost)), summands)
    change = sparse.csc_array(levels[:-1, None]) @ sparse.csr_array(1.0 * indicator[None])
    matrix = sparse.csc_array(lp.matrix - change) if change.nnz else lp.matrix
    return replace(lp, cost=lp.cost - levels[-1] * indicator, matrix=matrix), levels


def with_origins(lp: Lp, origin: Floats, open_: Bools, taken: Floats) -> Floats:
    """Return ``origin`` with values for the ``open_`` columns. ``taken`` is what centring took from each row.

    A column that a row ties to an origin gets the value that balances the row, as t does in t == mean. Any other gets
    the value within its bounds that is nearest to 0, and passes that on in turn.
    """
    live = lp.times_columns(lp.low < lp.high)
    moved = taken + lp.matrix @ origin
    low, high = bounds_from_single_rows(replace(live, row_low=lp.row_low - moved, row_high=lp.row_high - moved))
    origin, open_ = _tied(lp, origin, open_, taken, (low, high))
    bounded = open_ & (np.clip(0, low, high) != 0)
    return _tied(lp, np.where(bounded, np.clip(0, low, high), origin), open_ & ~bounded, taken, (low, high))[0]


def _tied(lp: Lp, origin: Floats, open_: Bools, taken: Floats, bounds: tuple[Floats, Floats]) -> tuple[Floats, Bools]:
    """Spread the origins through the rows that have one open column and no integer. Return what is still open too."""
    origin = origin.copy()
    open_ = open_.copy()
    pattern = 1.0 * (lp.matrix != 0)
    sides = np.where(np.isfinite(lp.row_high), lp.row_high, lp.row_low)
    while open_.any():
        holds_origin = (taken != 0) | (pattern @ (np.abs(origin) * (lp.low < lp.high)) > 0)
        tying = holds_origin & (pattern @ open_ == 1) & (pattern @ lp.free_integers == 0)
        ties = lp.times_columns(open_).matrix.tocoo()
        row, column, entry = (part[tying[ties.row]] for part in (ties.row, ties.col, ties.data))
        if not len(row):
            break
        moved = (taken + lp.matrix @ origin)[row]
        rest = sides[row] - moved
        # A side far beyond the row's other terms is a loose limit, and no place to measure from.
        values = np.where(np.abs(rest) <= 2 * np.abs(moved), rest / entry, 0.0)
        order = np.argsort(-np.abs(values))  # so the value nearest to 0 is written last
        origin[column[order]] = np.clip(values, bounds[0][column], bounds[1][column])[order]
        open_[column] = False
    return origin, open_


def moved_to(lp: Lp, origin: Floats, dropped: Bools, taken: Floats, remainders: Floats) -> Lp:
    """Return the LP with its columns measured from ``origin``, and the ``dropped`` ones empty.

    A side such as 0.3 + M, from M * (1 - b), would round the 0.3 away. So 1 - b becomes an integer column of its own,
    after the others, wherever that brings a side nearer to 0. The sides are summed exactly, with their ``remainders``.
    """
    entries = lp.times_columns(origin).matrix.tocoo()
    terms = [(entries.row, entries.data), (np.arange(len(taken)), taken)]
    moved = replace(lp.times_columns(~dropped), low=lp.low - origin, high=lp.high - origin)
    moved = replace(moved, cost=lp.cost * ~dropped, constant=lp.value(origin))
    row, column, entry = _worth_complementing(_less(moved, terms, remainders))
    moved = _less(moved, [*terms, (row, entry * moved.high[column])], remainders)
    return _with_complements(moved, row, column, entry) if len(row) else moved


def _less(lp: Lp, terms: _Terms, remainders: Floats) -> Lp:
    parts: dict[int, list[float]] = {}
    for rows, values in terms:
        for row, value in zip(rows[values != 0].tolist(), values[values != 0].tolist(), strict=True):
            parts.setdefault(row, []).append(-value)
    low = lp.row_low.copy()
    high = lp.row_high.copy()
    for row, constants in parts.items():
        for sides in (low, high):
            sides[row] = math.fsum([sides[row], remainders[row], *constants])
    return replace(lp, row_low=low, row_high=high)


def _worth_complementing(lp: Lp) -> tuple[Ints, Ints, Floats]:
    """Return the rows, columns and values of the integers' entries that make up most of their row's side."""
    entries = lp.times_columns(lp.free_integers & np.isfinite(lp.high)).matrix.tocoo()
    sense = row_senses(lp)
    pressing = sense[entries.row] * entries.data * lp.high[entries.col] > 0
    row, column, entry = entries.row[pressing], entries.col[pressing], entries.data[pressing]
    side = np.where(sense > 0, lp.row_high, lp.row_low)
    rest = side - np.bincount(row, entry * lp.high[column], len(side))
    has_continuous = abs(lp.matrix) @ ~lp.integer > 0 if len(row) else False
    chosen = (has_continuous & (np.abs(rest) < np.abs(side) / 2))[row]
    return row[chosen], column[chosen], entry[chosen]


def _with_complements(lp: Lp, row: Ints, column: Ints, entry: Floats) -> Lp:
    """Move these entries to new integer columns, each its column's upper bound less that column."""
    sources, new = np.unique(column, return_inverse=True)
    rows, count = lp.matrix.shape
    matrix = sparse.csc_array(lp.matrix - sparse.csc_array((entry, (row, column)), (rows, count)))
    moved = sparse.csc_array((-entry, (row, new)), (rows, len(sources)))
    added = nonnegative(np.zeros(len(sources)), moved, lp.row_low, lp.row_high)
    added = replace(added, high=(lp.high - lp.low)[sources], integer=np.ones(len(sources), bool))
    both = side_by_side([replace(lp, matrix=matrix), added])
    unit = sparse.eye_array(len(both.cost), format="csr")
    return both.with_rows(unit[sources] + unit[count:], lp.high[sources], lp.high[sources])
