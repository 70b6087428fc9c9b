"""Measuring an LP's columns from origins of their own, so that an offset in the data costs no digits."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._types import EPS, Bools, Floats, Ints
from .._lp import Lp, hstack_lps, nonnegative
from ._presolve import bounds_from_single_rows, row_senses

_Terms = list[tuple[Ints, Floats]]  # constants to take from the sides: pairs of rows and values


def centred(lp: Lp, summands: Ints) -> tuple[Lp, Floats]:
    """Take the common part out of each row whose coefficients on the summands are nearly equal, and of the objective.

    A row on a mean far from 0 is such a row. Returns the LP, and the common coefficient of each row and last of the
    objective. The caller moves that coefficient times the summands' total to the sides.
    """
    common = np.zeros(len(lp.row_low) + 1)
    if not len(summands):
        return lp, common
    block = sparse.vstack([lp.matrix[:, summands], sparse.csr_array(lp.cost[None, summands])], format="csr")
    full = np.flatnonzero(np.diff(block.indptr) == len(summands))
    entries = block[full].toarray()
    low = entries.min(1)
    high = entries.max(1)
    nearest = np.clip(0, low, high)
    common[full] = np.where((np.abs(nearest) > high - low) & (low < high), nearest, 0.0)
    indicator = np.isin(np.arange(len(lp.cost)), summands)
    change = sparse.csc_array(common[:-1, None]) @ sparse.csr_array(1.0 * indicator[None])
    matrix = sparse.csc_array(lp.matrix - change) if change.nnz else lp.matrix
    return replace(lp, cost=lp.cost - common[-1] * indicator, matrix=matrix), common


def choose_origins(lp: Lp, origin: Floats, unassigned: Bools, centring: Floats) -> Floats:
    """Return ``origin`` with values for the ``unassigned`` columns. ``centring`` is what each row's side loses.

    A column that a row ties to an origin gets the value that balances the row, as t does in t == mean. Any other gets
    the value within its bounds that is nearest to 0, and passes that on in turn.
    """
    live = lp.times_columns(lp.low < lp.high)
    moved = centring + lp.matrix @ origin
    low, high = bounds_from_single_rows(replace(live, row_low=lp.row_low - moved, row_high=lp.row_high - moved))
    origin, unassigned = _tied(lp, origin, unassigned, centring, (low, high))
    bounded = unassigned & (np.clip(0, low, high) != 0)
    return _tied(lp, np.where(bounded, np.clip(0, low, high), origin), unassigned & ~bounded, centring, (low, high))[0]


def _tied(
    lp: Lp, origin: Floats, unassigned: Bools, centring: Floats, bounds: tuple[Floats, Floats]
) -> tuple[Floats, Bools]:
    """Spread the origins through the rows with one unassigned column and no big M. Return those left too."""
    origin = origin.copy()
    unassigned = unassigned.copy()
    pattern = 1.0 * (lp.matrix != 0)
    sides = np.where(np.isfinite(lp.row_high), lp.row_high, lp.row_low)
    while unassigned.any():
        holds_origin = (centring != 0) | (pattern @ (np.abs(origin) * (lp.low < lp.high)) > 0)
        tying = (
            holds_origin
            & (pattern @ unassigned == 1)
            & (pattern @ (lp.free_integers & ~unassigned & (origin == 0)) == 0)
        )
        ties = lp.times_columns(unassigned).matrix.tocoo()
        row, column, entry = (part[tying[ties.row]] for part in (ties.row, ties.col, ties.data))
        if not len(row):
            break
        moved = (centring + lp.matrix @ origin)[row]
        rest = sides[row] - moved
        # A side far beyond the row's other terms is a loose limit, and no place to measure from.
        values = np.where(np.abs(rest) <= 2 * np.abs(moved), rest / entry, 0.0)
        values = np.where(lp.integer[column], np.rint(values), values)
        order = np.argsort(-np.abs(values))  # so the value nearest to 0 is written last
        origin[column[order]] = np.clip(values, bounds[0][column], bounds[1][column])[order]
        unassigned[column] = False
    return origin, unassigned


def moved_to(lp: Lp, origin: Floats, dropped: Bools, centring: Floats, remainders: Floats) -> Lp:
    """Return the LP with its columns measured from ``origin``, and the ``dropped`` ones empty.

    A side such as 0.3 + M, from M * (1 - b), would round the 0.3 away. So 1 - b becomes an integer column of its own,
    after the others, wherever that brings a side nearer to 0. The sides are summed exactly, with their ``remainders``.
    """
    entries = lp.times_columns(origin).matrix.tocoo()
    terms = [(entries.row, entries.data), (np.arange(len(centring)), centring)]
    moved = replace(lp.times_columns(~dropped), low=lp.low - origin, high=lp.high - origin)
    moved = replace(moved, cost=lp.cost * ~dropped, constant=lp.value(origin))
    row, column, entry = _worth_complementing(_subtract_from_sides(moved, terms, remainders))
    moved = _subtract_from_sides(moved, [*terms, (row, entry * moved.high[column])], remainders)
    # Fixed values that cancel, as in 0.1 + 0.2 - 0.3, leave a side of 0. A remainder shows that a small side is meant.
    residue = 2 * EPS * (abs(lp.matrix) @ np.abs(origin * dropped)) * (remainders == 0)
    row_low, row_high = (np.where(np.abs(side) <= residue, 0.0, side) for side in (moved.row_low, moved.row_high))
    moved = replace(moved, row_low=row_low, row_high=row_high)
    return _with_complements(moved, row, column, entry) if len(row) else moved


def _subtract_from_sides(lp: Lp, terms: _Terms, remainders: Floats) -> Lp:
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
    row = entries.row[pressing]
    column = entries.col[pressing]
    entry = entries.data[pressing]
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
    both = hstack_lps([replace(lp, matrix=matrix), added])
    unit = sparse.eye_array(len(both.cost), format="csr")
    return both.with_rows(unit[sources] + unit[count:], lp.high[sources], lp.high[sources])
