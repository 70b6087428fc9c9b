"""The LP as the interior-point method sees it: non-negative columns, the demands, and a few dense side rows."""

import numpy as np
from scipy import linalg

from ...._base._types import Floats
from ...._reading._areas import directions
from ...._transport._plan import completed
from ..._instance import Instance
from ..._interfaces import Columns
from ...supports._free import FreeSupport, LocatedTuples

_LEEWAY = 3e-4  # of the spread; moving all mass so far costs about the tolerance


class StandardForm:
    """The side constraints as equations ``matrix`` v + (the columns' entries) = ``rhs``, in variables v >= 0.

    A variable with two bounds gets a row of its own. A free one would swamp the Newton steps. It only ties the duals y
    of the side constraints together, so the rows here are combinations of those, and y = base + basis @ (their duals).

    The optimum less ``origin`` is about as large as the differences between plans. ``feasible`` has the columns of a
    plan that meets the side constraints, which every warm start gets too.
    """

    def __init__(
        self,
        instance: Instance[FreeSupport],
        penalty: float = 1.0,
        origin: float = 0.0,
        feasible: Columns | None = None,
    ) -> None:
        self.g = instance.g
        self.support = instance.support
        self.side = instance.side
        self.origin = origin
        self._feasible = [] if feasible is None else [feasible]
        lp = self.side.elastic(penalty)
        matrix = lp.matrix.toarray()
        has_low = np.isfinite(lp.low)
        has_high = np.isfinite(lp.high)
        free = ~has_low & ~has_high
        self.base = np.zeros(len(matrix))
        basis = np.eye(len(matrix))
        if matrix[:, free].any():
            self.base = np.linalg.lstsq(matrix[:, free].T, lp.cost[free])[0]
            basis = linalg.null_space(matrix[:, free].T)
        start = np.where(has_low, lp.low, np.where(has_high, lp.high, 0.0))
        moving = np.flatnonzero(~free & (lp.low < lp.high))
        sign = np.where(has_low, 1, -1)[moving]
        ranged = moving[(has_low & has_high)[moving]]
        rhs = lp.row_low - matrix @ start
        rows = np.vstack([basis.T @ matrix[:, moving] * sign, ranged[:, None] == moving])
        self.cost = np.append((lp.cost - self.base @ matrix)[moving] * sign, np.zeros(len(ranged)))
        self.matrix = np.hstack([rows, np.eye(len(rows), len(ranged), len(ranged) - len(rows))])
        self.rhs = np.append(rhs @ basis, (lp.high - lp.low)[ranged])
        self.constant = lp.constant + float(lp.cost @ start + self.base @ rhs)
        self.basis = np.hstack([basis, np.zeros((len(basis), len(ranged)))])
        self._rows = self.side.rows.T @ self.basis
        pulls_at_locations = self._rows[self.side.quantities.kinds != "mass_in"].any()
        self._moving = self.support if pulls_at_locations and isinstance(self.support, LocatedTuples) else None

    def entries(self, columns: Columns) -> tuple[Floats, Floats]:
        """Return each column's cost, and its entries in the side rows."""
        quantities = self.support.quantities(columns)
        return quantities @ self.side.theta(self.base), quantities @ self._rows

    def relocated(self, columns: Columns, mass: Floats, duals: Floats) -> tuple[Columns, Floats] | None:
        """Let the locations follow the duals. Return the columns, and the curvature that this gives the dual.

        Rows on costs and means pull at every location. Columns left behind would crowd the pool, and bind nothing.
        """
        multipliers = self.side.multipliers(duals[self.g.m :])
        if self._moving is None or not self.g.is_quadratic or multipliers.total <= 0:
            return None
        columns, free = self._moving.at_free_minimisers(columns, multipliers)
        slopes = [slope @ self._rows for slope in self._moving.gradients(columns[free])]
        return columns, np.sum([slope.T * mass[free] @ slope for slope in slopes], 0) / (2 * multipliers.total)

    def completed(self, columns: Columns, mass: Floats, duals: Floats) -> Columns:
        """Return these columns, and others with which they can meet the demands and the side constraints exactly."""
        rest = completed(self.g, self.support.tuples(columns), mass)[0][len(columns) :]
        parts = [columns, self.support.locate(rest, self.side.multipliers(duals[self.g.m :]))]
        if self._moving is not None:  # no location is quite right, so the master gets copies that lie a little off
            copies = columns[~columns["unmatched"]][: self.g.m]
            copies["x"] += _LEEWAY * directions(len(copies), self.g.dim)
            parts.append(copies[self._moving.lies_in(copies["x"], copies["inside"])])
        return np.concatenate(parts + self._feasible)
