"""The user's part of a model as an LP in the features q and the other variables u, scaled for the solver."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._base._types import Floats
from ...solvers._lp import Lp, nonnegative, side_by_side
from ...solvers.verified._presolve import bounds_from_single_rows, with_integers_at

_HUGE = 1e14  # HiGHS refuses a finite bound much above this


@dataclass(frozen=True)
class Edits:
    """min cost . q + lp.cost . u + lp.constant, with rows q + lp.matrix u within lp's row bounds.

    The first ``sites`` of the u are z. Every plan has its features between ``least`` and ``most``.
    """

    cost: Floats
    rows: Floats
    lp: Lp
    sites: int
    least: Floats
    most: Floats
    typical: Floats  # each feature's size

    @cached_property
    def relaxation(self) -> Lp:
        """The user's rows over (q / typical, u), and on a support a last one: z sums to 1."""
        sides = self.least / self.typical, self.most / self.typical
        least, most = (np.where(np.abs(side) < _HUGE, side, np.copysign(np.inf, side)) for side in sides)
        features = replace(
            self.lp,
            cost=self.cost * self.typical,
            matrix=sparse.csc_array(self.rows * self.typical),
            low=least,
            high=most,
            integer=np.zeros(len(least), bool),
        )
        lp = side_by_side([features, self.lp])
        place = np.arange(len(lp.cost)) - len(least)
        return lp.with_rows(1.0 * ((place >= 0) & (place < self.sites))[None], 1, 1) if self.sites else lp

    def theta(self, y: Floats) -> Floats:
        """The features' prices, given duals of the rows."""
        return self.cost - y @ self.rows

    def without_cost(self) -> "Edits":
        return replace(self, cost=0 * self.cost, lp=self.lp.without_cost())

    def fixed_at(self, u: Floats) -> "Edits":
        """Fix the integers at these values. A row that is left with one variable becomes its bound too."""
        lp = with_integers_at(self.lp, u)
        low, high = bounds_from_single_rows(lp, np.count_nonzero(self.rows, axis=1) == 0)
        return replace(self, lp=replace(lp, low=low, high=np.maximum(low, high)))

    def elastic(self, penalty: float) -> Lp:
        """The columns of every master, in rows that equal 0: u without z, slacks, and two ways to miss each row."""
        count = len(self.rows)
        zero = np.zeros(count)
        unit = sparse.eye_array(count, format="csc")
        own = replace(self.lp.columns(slice(self.sites, None)), row_low=zero, row_high=zero)
        slacks = replace(nonnegative(zero, -unit, zero, zero), low=self.lp.row_low, high=self.lp.row_high)
        return side_by_side([own, slacks, missing(unit, penalty)])


def missing(rows: sparse.csc_array, penalty: float) -> Lp:
    """Artificial columns, in both directions. None at an infinite penalty."""
    zero = np.zeros(rows.shape[0])
    rows = rows if penalty < np.inf else rows[:, :0]
    return nonnegative(np.full(2 * rows.shape[1], penalty), sparse.hstack([rows, -rows], format="csc"), zero, zero)


def implied_limits(edits: Edits) -> Floats:
    """The upper bounds, and those that rows of non-negative terms imply, as one that forbids a region does."""
    lp = edits.lp
    rows = lp.matrix.tocoo()
    high = lp.high.copy()
    mixed = np.bincount(rows.row, (rows.data < 0) | (lp.low[rows.col] < 0), len(lp.row_high)) > 0
    plain = ~(mixed | edits.rows.any(1))[rows.row] & (rows.data > 0)
    np.minimum.at(high, rows.col[plain], lp.row_high[rows.row[plain]] / rows.data[plain])
    return high
