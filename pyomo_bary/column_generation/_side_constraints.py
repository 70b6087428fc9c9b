"""The user's rows and objective, as an LP in the plan's quantities q and the other variables u.

A quantity is a sum over the plan's columns: the cost, the cost to a measure, a coordinate of the mean, or the mass in
a region. Side constraints never meet a column itself, so pricing needs only a multiplier for each quantity.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base._types import Floats
from .._transport._geometry import Geometry
from ..solvers._lp import Lp, hstack_lps, nonnegative
from ..solvers.verified._presolve import (
    bounds_from_single_rows,
    unsafe_rows,
    with_integers_at,
    with_integers_in,
    with_tight_coefficients,
    without_rows,
)

_HUGE = 1e14  # HiGHS refuses a finite bound much above this


@dataclass(frozen=True)
class Multipliers:
    """Mass at x that serves one x_i of each measure pays sum a_i cost(x, x_i) + nu . x + the sigma of its regions."""

    a: Floats
    nu: Floats
    sigma: Floats

    @property
    def total(self) -> float:
        return float(self.a.sum())


class Quantities:
    """The quantities in their order, with each one's ``typical`` size. Without ``regions``, there is only the cost."""

    def __init__(self, g: Geometry, regions: int | None = None, typical_cost: float = 1.0) -> None:
        self.g = g
        counts = [1, 0, 0, 0] if regions is None else [1, g.n, g.dim, regions]
        self.kinds = np.repeat(["cost", "cost_to", "mean", "mass_in"], counts)
        self.typical_cost = typical_cost
        self.typical = self.by_kind(typical_cost, 1, 1)

    def position(self, kind: str, number: int) -> int:
        """Return the position of a model's quantity, whose measures, axes and regions count from 1."""
        return int(np.argmax(self.kinds == kind)) + max(number - 1, 0)

    def by_kind(self, cost: float, mean: Floats | float, mass_in: float) -> Floats:
        """Return a value for each quantity, given one for all the costs, the mean, and all the regions."""
        values = np.where(self.kinds == "mass_in", mass_in, float(cost))
        values[self.kinds == "mean"] = mean
        return values

    def multipliers(self, theta: Floats) -> Multipliers:
        """Return what a column pays, if each quantity has the price theta."""
        a = theta[0] * self.g.lam
        if len(theta) == 1:
            return Multipliers(a, np.zeros(self.g.dim), np.zeros(0))
        return Multipliers(
            a + theta[self.kinds == "cost_to"], theta[self.kinds == "mean"], theta[self.kinds == "mass_in"]
        )


@dataclass(frozen=True)
class SideConstraints:
    """min cost . q + lp.cost . u + lp.constant, with rows q + lp.matrix u within lp's row bounds.

    The first ``sites`` of the u are the masses z of a fixed support. Every plan has q between ``least`` and ``most``.
    """

    quantities: Quantities
    cost: Floats
    rows: Floats
    lp: Lp
    sites: int
    least: Floats
    most: Floats

    @classmethod
    def none(cls, g: Geometry) -> "SideConstraints":
        """Return those of the unedited problem on a free support: minimise the cost, under no rows."""
        nothing = np.zeros(0)
        lp = nonnegative(nothing, sparse.csc_array((0, 0)), nothing, nothing)
        return cls(Quantities(g), np.ones(1), np.zeros((0, 1)), lp, 0, np.zeros(1), np.full(1, np.inf))

    @classmethod
    def only_sites(cls, g: Geometry, sites: int, typical_cost: float) -> "SideConstraints":
        """Return those of the unedited problem on a fixed support: minimise the cost, with z >= 0."""
        nothing = np.zeros(0)
        lp = nonnegative(np.zeros(sites), sparse.csc_array((0, sites)), nothing, nothing)
        quantities = Quantities(g, 0, typical_cost)
        cost = (quantities.kinds == "cost") / typical_cost
        least = quantities.by_kind(0, -np.inf, 0)
        return cls(quantities, cost, np.zeros((0, len(cost))), lp, sites, least, quantities.by_kind(np.inf, np.inf, 1))

    @property
    def is_none(self) -> bool:
        return len(self.cost) == 1

    def theta(self, y: Floats) -> Floats:
        """Return the prices of the quantities, given duals y of the rows."""
        return self.cost - y @ self.rows

    def multipliers(self, y: Floats) -> Multipliers:
        return self.quantities.multipliers(self.theta(y))

    @cached_property
    def relaxation(self) -> Lp:
        """The rows alone, over (q / typical, u). On a fixed support, a last row makes z sum to 1."""
        typical = self.quantities.typical
        ranges = np.array([self.least, self.most]) / typical
        least, most = np.where(np.abs(ranges) < _HUGE, ranges, np.copysign(np.inf, ranges))
        matrix = sparse.csc_array(self.rows * typical)
        continuous = np.zeros(len(least), bool)
        q = replace(self.lp, cost=self.cost * typical, matrix=matrix, low=least, high=most, integer=continuous)
        lp = hstack_lps([q, self.lp])
        site = np.arange(len(lp.cost)) - len(least)
        return lp.with_rows(1.0 * ((site >= 0) & (site < self.sites))[None], 1, 1) if self.sites else lp

    def elastic(self, penalty: float) -> Lp:
        """Return a master's own columns, in rows that equal 0: u without z, slacks, and artificial columns."""
        zero = np.zeros(len(self.rows))
        unit = sparse.eye_array(len(self.rows), format="csc")
        variables = replace(self.lp.columns(slice(self.sites, None)), row_low=zero, row_high=zero)
        slacks = replace(nonnegative(zero, -unit, zero, zero), low=self.lp.row_low, high=self.lp.row_high)
        return hstack_lps([variables, slacks, artificial_columns(unit, penalty)])

    def without_cost(self) -> "SideConstraints":
        return replace(self, cost=0 * self.cost, lp=self.lp.without_cost())

    def with_integers_at(self, u: Floats) -> "SideConstraints":
        """Fix the integers at these values. A row that is left with one variable becomes its bound too."""
        lp = with_integers_at(self.lp, u)
        low, high = bounds_from_single_rows(lp, np.count_nonzero(self.rows, axis=1) == 0)
        return replace(self, lp=replace(lp, low=low, high=np.maximum(low, high)))

    def with_tight_big_m(self) -> "SideConstraints":
        """Shrink each big M to what the ranges of the quantities and of the other variables call for."""
        if not self.lp.free_integers.any():
            return replace(self, lp=with_integers_in(self.lp, self.lp.low, self.lp.high))
        tight = with_tight_coefficients(self.relaxation)
        rows = slice(len(self.rows))
        matrix = tight.matrix[rows, len(self.cost) :]
        return replace(
            self, lp=replace(self.lp, matrix=matrix, row_low=tight.row_low[rows], row_high=tight.row_high[rows])
        )

    def without_unsafe_rows(self) -> "SideConstraints":
        """Leave out the rows whose big M is beyond a solver's digits. They return once the integers are fixed."""
        unsafe = unsafe_rows(self.relaxation)[: len(self.rows)]
        return replace(self, rows=self.rows * ~unsafe[:, None], lp=without_rows(self.lp, unsafe))

    def site_limits(self) -> Floats:
        """Return upper bounds on z, with those that rows of non-negative terms imply, such as a forbidden region."""
        lp = self.lp
        rows = lp.matrix.tocoo()
        high = lp.high.copy()
        mixed = np.bincount(rows.row, (rows.data < 0) | (lp.low[rows.col] < 0), len(lp.row_high)) > 0
        plain = ~(mixed | self.rows.any(1))[rows.row] & (rows.data > 0)
        np.minimum.at(high, rows.col[plain], lp.row_high[rows.row[plain]] / rows.data[plain])
        return high[: self.sites]


def artificial_columns(rows: sparse.csc_array, penalty: float) -> Lp:
    """Return columns that let these rows be missed in either direction. At an infinite penalty there are none."""
    zero = np.zeros(rows.shape[0])
    rows = rows if penalty < np.inf else rows[:, :0]
    return nonnegative(np.full(2 * rows.shape[1], penalty), sparse.hstack([rows, -rows], format="csc"), zero, zero)
