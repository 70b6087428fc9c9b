"""Scaling an LP's columns, rows and objective, so that the units of its data don't matter.

The caller knows the size of some columns, such as masses. Sizes spread from those to their rows, from the rows to
their other columns, and so on. Every factor that is chosen here is a power of two, which loses no digits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..._base._types import Bools, Floats, Ints
from .._lp import Lp
from ._origins import centred, choose_origins, moved_to
from ._presolve import row_senses, settled_bounds

_ROW_RANGE = 1e12  # how far a row's largest entry may lie above its size: solvers refuse 1e15
_OBJECTIVE_RANGE = 1e3  # the same for the objective, until a solution shows the optimum's size
_CANCELLING = 1e-4  # of its terms: the least size taken for an objective that cancels, or is 0
_WIDE = 1e8  # an integer this large can be rounded within the accuracy of its rows, and solvers drop its entries
_NEAR = 30.0  # in sizes: an origin this near 0 saves no digits, and under a huge cost it would cost some
_FAR = 1e3  # in sizes: a column that a solution has this far from its origin is measured from there
_ROUNDING = 1e-15  # in sizes: a smaller value is a solver's rounding of 0


@dataclass(frozen=True)
class Known:
    """What the caller knows of an LP's columns, in the LP's own units.

    Attributes:
        size: how far each column typically lies from its origin, or 0 where that is not known.
        origin: where each column of known size is measured from.
        totals: groups of columns, each with the total that the rows make it sum to.
        solution: an earlier one, which tells the true sizes of the rows and of the objective.
    """

    size: Floats
    origin: Floats
    totals: Sequence[tuple[Ints, float]]
    solution: Floats | None


class Scaling:
    """Holds ``lp``, the given LP in the columns x' with x = origin + size * x', and the way back.

    Its rows are divided by ``row_size``, and its objective by ``unit``. Integers are not scaled, but one that is
    so large that rounding it hardly matters is relaxed. Further columns and rows may follow the given ones.
    ``remainders`` are what rounding took from the given rows' sides.
    """

    def __init__(self, lp: Lp, remainders: Floats, known: Known) -> None:
        self._known = known
        self._remainders = remainders
        lp = _with_settled_bounds(lp)
        self._common = np.zeros((len(known.totals), len(lp.row_low) + 1))
        for common, (summands, _) in zip(self._common, known.totals, strict=True):
            lp, common[:] = centred(lp, summands)
        taken_out = np.array([total for _, total in known.totals]) @ self._common
        lp = replace(lp, constant=lp.constant + taken_out[-1])
        self._centring = taken_out[:-1]
        given = known.size > 0
        self._fixed = (lp.low == lp.high) & ~given
        is_binary = lp.integer & (lp.high - lp.low <= 1)
        origin = np.where(given, known.origin, np.where(self._fixed, lp.low, 0.0))
        self._origin = choose_origins(lp, origin, ~given & ~self._fixed & ~is_binary, self._centring)
        lp = replace(lp, integer=lp.integer & ~_too_wide(lp, known))
        moved = self._moved(lp)
        self._size, self.row_size = _sizes(moved, known)
        unit = _objective_size(moved.cost, self._size, given)
        if self._revise_origins(lp, ~given & ~self._fixed & ~lp.integer):
            moved = self._moved(lp)
        if known.solution is not None:
            terms = lp.cost * (known.solution - self._origin)
            unit = _optimum_size(terms, lp.value(known.solution)) or _CANCELLING * unit
        self.unit = float(_power_of_two(unit))
        self.lp = self._scaled(moved)

    def _moved(self, lp: Lp) -> Lp:
        return moved_to(lp, self._origin, self._fixed, self._centring, self._remainders)

    def _revise_origins(self, lp: Lp, movable: Bools) -> bool:
        """Drop the origins that the sizes show to be needless, and mend those that an earlier solution shows to be bad.

        A bad one lies far from the solution, or the way from there swamps the objective. Returns whether any changed.
        """
        before = self._origin
        size = self._size[: len(before)]
        self._origin = np.where(movable & (np.abs(before) <= _NEAR * size), 0.0, before)
        if (solution := self._known.solution) is not None:
            steps = np.abs(solution - self._origin)
            bad = (steps > _FAR * size) | (np.abs(lp.cost) * steps > _FAR * abs(lp.value(solution)))
            self._origin = np.where(movable & bad, solution, self._origin)
        return not np.array_equal(before, self._origin)

    def _scaled(self, lp: Lp) -> Lp:
        size = _padded(self._size[: len(self._origin)], len(lp.cost), 1)
        row_size = _padded(self.row_size[: len(self._centring)], len(lp.row_low), 1)
        return Lp(
            cost=lp.cost * size / self.unit,
            matrix=sparse.csc_array(sparse.diags_array(1 / row_size) @ lp.times_columns(size).matrix),
            row_low=lp.row_low / row_size,
            row_high=lp.row_high / row_size,
            low=lp.low / size,
            high=lp.high / size,
            integer=lp.integer,
            constant=lp.constant / self.unit,
        )

    def values(self, x: Floats) -> Floats:
        """Return the given columns' values, from those of ``lp``."""
        count = len(self._origin)
        values = self._origin + self._size[:count] * np.where(np.abs(x) > _ROUNDING, x, 0.0)[:count]
        for common, (summands, total) in zip(self._common, self._known.totals, strict=True):
            if common.any():  # the rows that were centred multiply any error in this sum by their offset
                values[summands] *= total / math.fsum(values[summands])
        return values

    def duals(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the given rows' duals from those of ``lp``, and the dual that centring gives each total."""
        count = len(self._centring)
        duals = self.unit * y[:count] / self.row_size[:count]
        return duals, self._common[:, -1] - self._common[:, :-1] @ duals


def _with_settled_bounds(lp: Lp) -> Lp:
    low, high = settled_bounds(lp.low, lp.high, lp.integer)
    row_low, row_high = settled_bounds(lp.row_low, lp.row_high, np.zeros(len(lp.row_low), bool))
    return replace(lp, low=low, high=high, row_low=row_low, row_high=row_high)


def _reached_sizes(lp: Lp, known: Known) -> tuple[Floats, Floats]:
    """Return the sizes of the columns and rows that the known columns reach, and 0 for the others."""
    entries = abs(lp.matrix).tocoo()
    size = _padded(known.size, len(lp.cost), 0)
    given = size > 0
    terms = entries.data * size[entries.col]
    row_size = _largest(entries.row, terms, len(lp.row_low))
    if known.solution is not None:
        smallest = -_largest(entries.row, np.where(terms > 0, -terms, -np.inf), len(row_size), -np.inf)
        used = abs(lp.matrix) @ (given * _padded(np.abs(known.solution - known.origin), len(size), 0))
        row_size = np.minimum(row_size, np.maximum.reduce([used, smallest, row_size / _ROW_RANGE]))
    _spread(lp, size, row_size)
    return size, row_size


def _too_wide(lp: Lp, known: Known) -> Bools:
    """Return the integer columns whose steps of 1 are lost in every row that ties them to the known columns."""
    if not (candidates := lp.integer & (lp.high - lp.low > _WIDE)).any():
        return candidates
    row_size = _reached_sizes(lp.times_columns(lp.low < lp.high), known)[1]
    entries = abs(lp.matrix).tocoo()
    tied = row_size[entries.row] > 0
    step = _largest(entries.col[tied], entries.data[tied] / row_size[entries.row[tied]], len(lp.cost))
    return candidates & (step > 0) & (step < 1 / _WIDE)


def _sizes(lp: Lp, known: Known) -> tuple[Floats, Floats]:
    """Return the sizes of the columns and of the rows."""
    size, row_size = _reached_sizes(lp, known)
    entries = abs(lp.matrix).tocoo()
    given = _padded(known.size, len(size), 0) > 0

    # What no known column reaches takes its size from the integers or the sides, or else from its cost or bounds.
    size[lp.integer] = 1
    by_integers = _largest(entries.row, entries.data * size[entries.col], len(row_size))
    by_sides = _finite_size(lp.row_low, lp.row_high)
    row_size = np.where(row_size > 0, row_size, np.where(by_integers > 0, by_integers, by_sides))
    _spread(lp, size, row_size)
    unit = _objective_size(lp.cost, size, given)
    by_cost = np.divide(unit, np.abs(lp.cost), out=np.zeros(len(size)), where=lp.cost != 0)
    for guess in (by_cost, _finite_size(lp.low, lp.high), np.ones(len(size))):
        if not size.all():
            size = np.where(size > 0, size, guess)
            _spread(lp, size, row_size)
    return np.where(given, size, _power_of_two(size)), _power_of_two(row_size)


def _spread(lp: Lp, size: Floats, row_size: Floats) -> None:
    """Fill in the sizes that are 0, as far as the others reach through the continuous columns.

    A column takes its size from an equality row if it has one. Otherwise it is as large as the largest row that pushes
    it up, as the t of a minimax is, or else as the smallest row that it is in.
    """
    entries = lp.matrix.tocoo()
    row = entries.row
    column = entries.col
    entry = entries.data
    sense = row_senses(lp)
    while True:
        unknown = ~lp.integer[column] & ((size[column] == 0) | (row_size[row] == 0))
        row = row[unknown]
        column = column[unknown]
        entry = entry[unknown]
        row_size += _largest(row, np.abs(entry) * size[column], len(row_size)) * (row_size == 0)
        new = (size[column] == 0) & (row_size[row] > 0)
        if not new.any():
            return
        equations = new & (lp.row_low == lp.row_high)[row]
        pushing = new & (sense[row] * entry < 0)
        if pushing.any() and not equations.any():
            size += _largest(column[pushing], (row_size[row] / np.abs(entry))[pushing], len(size))
        else:
            new = equations if equations.any() else new
            inverse = _largest(column[new], np.abs(entry[new]) / row_size[row[new]], len(size))
            size += np.divide(1, inverse, out=np.zeros(len(size)), where=inverse > 0)


def _objective_size(cost: Floats, size: Floats, given: Bools) -> float:
    """Return the typical term of the objective, among the columns of known size if it has any."""
    terms = np.abs(cost) * size
    known = terms[: len(given)][given]
    terms = known if known.any() else terms
    return max(float(np.median(terms[terms > 0])), terms.max() / _OBJECTIVE_RANGE) if terms.any() else 1.0


def _optimum_size(terms: Floats, objective: float) -> float:
    """Return the size of an objective with these terms, with its constant or without, whichever is less."""
    return float(max(min(abs(terms.sum()), abs(objective)), _CANCELLING * np.abs(terms).sum()))


def _largest(groups: Ints, values: Floats, count: int, initial: float = 0.0) -> Floats:
    largest = np.full(count, initial)
    np.maximum.at(largest, groups, values)
    return largest


def _padded(values: Floats, count: int, filling: float) -> Floats:
    return np.append(values, np.full(count - len(values), float(filling)))


def _finite_size(low: Floats, high: Floats) -> Floats:
    return np.abs(np.nan_to_num([low, high], posinf=0, neginf=0)).max(0)


def _power_of_two(values: Floats | float) -> Floats:
    """Return the nearest powers of two, and 1 for 0."""
    return 2.0 ** np.rint(np.log2(np.where(np.asarray(values) > 0, values, 1.0)))
