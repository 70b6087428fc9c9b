"""The user's rows and objective, as an LP in the plan's quantities q and the other variables u."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base._types import Floats, Ints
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
from ._quantities import Layout, Multipliers, Quantities

_LARGEST_BOUND = 1e14  # HiGHS refuses a finite bound much above this


@dataclass(frozen=True)
class SideConstraints:
    """The side constraints with the objective, as an LP.

        minimise  cost @ q + lp.cost @ u + lp.constant    subject to  row_low <= rows @ q + lp.matrix @ u <= row_high

    ``layout`` says which of q and u belong to each barycenter. Every plan has q between ``least`` and ``most``.
    """

    layout: Layout
    cost: Floats
    rows: Floats
    lp: Lp
    least: Floats
    most: Floats

    @classmethod
    def none(cls, g: Geometry) -> "SideConstraints":
        """Return those of the unedited problem on a free support: minimise the cost, under no rows."""
        nothing = np.zeros(0)
        lp = nonnegative(nothing, sparse.csc_array((0, 0)), nothing, nothing)
        return cls(Layout([Quantities(g)]), np.ones(1), np.zeros((0, 1)), lp, np.zeros(1), np.full(1, np.inf))

    @classmethod
    def only_sites(cls, quantities: Quantities, least: Floats, most: Floats) -> "SideConstraints":
        """Return those of the unedited problem on a fixed support: minimise the cost, with z >= 0."""
        nothing = np.zeros(0)
        lp = nonnegative(np.zeros(quantities.sites), sparse.csc_array((0, quantities.sites)), nothing, nothing)
        no_rows = np.zeros((0, len(least)))
        return cls(Layout([quantities]), 0 * quantities.typical, no_rows, lp, least, most).with_usual_cost()

    @property
    def quantities(self) -> Quantities:
        """Those of the only barycenter."""
        (quantities,) = self.layout.parts
        return quantities

    @property
    def sites(self) -> int:
        """How many of the u are the masses z of fixed supports. They come first."""
        return self.layout.sites

    @property
    def binds_transports(self) -> bool:
        """Whether the rows can tell two plans with the same z apart: by a quantity, or by a free mass."""
        return bool(self.rows.any() or len(self.layout.free))

    @property
    def is_none(self) -> bool:
        """Whether these are ``none``, of an unedited free support. A fixed support always has its variables z."""
        return len(self.cost) == 1

    def theta(self, y: Floats) -> Floats:
        """Return the prices of the quantities, given duals y of the rows."""
        return self.cost - y @ self.rows

    def multipliers(self, y: Floats) -> Multipliers:
        return self.quantities.multipliers(self.theta(y))

    @cached_property
    def _over_q_and_u(self) -> Lp:
        typical = self.layout.typical
        ranges = np.array([self.least, self.most]) / typical
        least, most = np.where(np.abs(ranges) < _LARGEST_BOUND, ranges, np.copysign(np.inf, ranges))
        matrix = sparse.csc_array(self.rows * typical)
        continuous = np.zeros(len(least), bool)
        q = replace(self.lp, cost=self.cost * typical, matrix=matrix, low=least, high=most, integer=continuous)
        return hstack_lps([q, self.lp])

    @cached_property
    def relaxation(self) -> Lp:
        """The rows alone, over (q / typical, u). For each fixed support, a further row makes its z sum to 1."""
        lp = self._over_q_and_u
        site = np.arange(len(lp.cost)) - len(self.cost)
        sums = [1.0 * ((site >= z.start) & (site < z.stop)) for z in self.layout.z if z.stop > z.start]
        return lp.with_rows(np.array(sums), np.ones(len(sums)), np.ones(len(sums))) if sums else lp

    def of_part(self, k: int) -> "SideConstraints":
        """Return them as one barycenter sees them. The others' quantities and masses are variables like the user's."""
        layout = self.layout
        q = layout.q[k]
        own = len(self.cost) + np.r_[layout.z[k], layout.masses[k]]
        others = np.setdiff1d(np.arange(len(self._over_q_and_u.cost)), np.r_[q, own])
        lp = self._over_q_and_u.columns(np.append(own, others))
        return SideConstraints(
            Layout([layout.parts[k]]), self.cost[q], self.rows[:, q], lp, self.least[q], self.most[q]
        )

    def without_other_variables(self) -> tuple["SideConstraints", Ints]:
        """Return the relaxation to the rows that have only quantities, z and free masses, and those rows' numbers."""
        count = self.layout.masses[-1].stop
        rows = np.setdiff1d(np.arange(len(self.rows)), self.lp.matrix[:, count:].indices)
        return replace(self, rows=self.rows[rows], lp=self.lp.columns(slice(count)).only_rows(rows)), rows

    def with_usual_cost(self) -> "SideConstraints":
        """Return them with the barycenter's cost as the objective."""
        cost = (self.layout.kinds == "cost") / self.quantities.typical_cost
        return replace(self, cost=cost, lp=self.lp.without_cost())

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
