"""A linear program in arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base._types import Bools, Floats, Ints


@dataclass
class Lp:
    """The LP min cost . x + constant, with row_low <= matrix x <= row_high and low <= x <= high."""

    cost: Floats
    matrix: sparse.csc_array
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    integer: Bools
    constant: float = 0.0

    def columns(self, chosen: Bools | Ints | slice) -> "Lp":
        """Return the LP with only the chosen columns."""
        cost, low, high = (part[chosen] for part in (self.cost, self.low, self.high))
        return replace(self, cost=cost, matrix=self.matrix[:, chosen], low=low, high=high, integer=self.integer[chosen])

    def only_rows(self, rows: Ints) -> "Lp":
        return replace(self, matrix=self.matrix[rows], row_low=self.row_low[rows], row_high=self.row_high[rows])

    def relaxed(self) -> "Lp":
        """Return the LP with no integer columns."""
        return replace(self, integer=np.zeros_like(self.integer))

    def without_cost(self) -> "Lp":
        return replace(self, cost=np.zeros_like(self.cost), constant=0.0)

    def times_columns(self, factors: Floats | Bools) -> "Lp":
        """Return the LP with the columns of its matrix multiplied by these factors, and no stored zeros."""
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(factors, np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return replace(self, matrix=matrix)

    def value(self, x: Floats) -> float:
        return float(self.cost @ x) + self.constant

    @property
    def free_integers(self) -> Bools:
        """The integer columns that their bounds don't fix."""
        return self.integer & (self.low < self.high)

    def updated(self, keep: Bools, new: "Lp") -> "Lp":
        """Return the columns in ``keep``, followed by those of ``new``. ``new`` has all rows, any new ones last."""
        old = self.columns(keep)
        old.matrix.resize(len(new.row_low), len(old.cost))
        return hstack_lps([replace(old, row_low=new.row_low, row_high=new.row_high), new])

    def with_columns(self, cost: Floats, matrix: sparse.sparray) -> "Lp":
        """Return the LP with further variables x >= 0."""
        return hstack_lps([self, nonnegative(cost, sparse.csc_array(matrix), self.row_low, self.row_high)])

    def with_bounds_as_rows(self, columns: Ints, low: float) -> "Lp":
        """Turn these columns' bounds into rows, and leave them only the lower bound ``low``."""
        bounded = columns[(self.low[columns] > low) | np.isfinite(self.high[columns])]
        unit = sparse.eye_array(len(self.cost), format="csr")
        lp = self.with_rows(unit[bounded], self.low[bounded], self.high[bounded])
        chosen = np.isin(np.arange(len(lp.cost)), columns)
        return replace(lp, low=np.where(chosen, low, lp.low), high=np.where(chosen, np.inf, lp.high))

    def with_rows(self, matrix: sparse.sparray | Floats, low: ArrayLike, high: ArrayLike) -> "Lp":
        stacked = sparse.vstack([self.matrix, sparse.csc_array(matrix)], format="csc")
        return replace(
            self, matrix=stacked, row_low=np.append(self.row_low, low), row_high=np.append(self.row_high, high)
        )


def nonnegative(cost: Floats, matrix: sparse.csc_array, row_low: Floats, row_high: Floats) -> Lp:
    """Return the LP with continuous variables x >= 0."""
    count = len(cost)
    return Lp(cost, matrix, row_low, row_high, np.zeros(count), np.full(count, np.inf), np.zeros(count, bool))


def hstack_lps(parts: Sequence[Lp]) -> Lp:
    """Join the columns of all parts into one LP, with the row bounds and the constant of the first."""
    cost, low, high, integer = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("cost", "low", "high", "integer")
    )
    matrix = sparse.hstack([part.matrix for part in parts], format="csc")
    return replace(parts[0], cost=cost, matrix=matrix, low=low, high=high, integer=integer)


def dual_of(lp: Lp) -> tuple[Lp, sparse.csc_array]:
    """Return the dual LP as a minimisation, and the matrix that maps its solution to the duals of the rows.

    It has a column for each finite side of a row or a variable, and an equation for each variable.
    """
    rows, count = lp.matrix.shape
    low = np.append(lp.row_low, lp.low)
    high = np.append(lp.row_high, lp.high)
    below = np.flatnonzero(np.isfinite(low))
    above = np.flatnonzero(np.isfinite(high) & (low != high))
    owner = np.append(below, above)
    pick = sparse.csc_array((np.ones(len(owner)), (owner, np.arange(len(owner)))), (rows + count, len(owner)))
    matrix = sparse.csc_array(sparse.hstack([lp.matrix.T, sparse.eye_array(count)]) @ pick)
    least = np.append(np.where(low[below] == high[below], -np.inf, 0.0), np.full(len(above), -np.inf))
    most = np.append(np.full(len(below), np.inf), np.zeros(len(above)))
    cost = -np.append(low[below], high[above])
    return Lp(cost, matrix, lp.cost, lp.cost, least, most, np.zeros(len(owner), bool)), pick[:rows]
