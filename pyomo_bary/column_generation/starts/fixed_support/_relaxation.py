"""The part of an instance that the starts on a fixed support heed: all of it, unless it speaks of transports."""

from dataclasses import dataclass, replace

import numpy as np

from ...._base._types import Floats, Ints
from ....solvers._lp import Lp, hstack_lps
from ..._instance import Instance
from ..._side_constraints import SideConstraints
from ..._tuning import ON_SITES
from ...supports._fixed import Sites


@dataclass(frozen=True)
class Relaxation:
    """The LP min sum a_i (the cost to measure i) + lp.cost . x, where x is z and then the elastic rows' own columns.

    ``lp`` has only equations: the side constraints ``rows``, and last that z sums to 1.
    """

    support: Sites
    a: Floats
    lp: Lp
    rows: Ints
    row_count: int  # of all side constraints
    is_exact: bool  # whether its optimum is the instance's

    @classmethod
    def of(cls, instance: Instance[Sites], penalty: float) -> "Relaxation":
        side = instance.side
        count = len(side.rows)
        multipliers = side.quantities.multipliers(side.cost)
        a = multipliers.a
        rows = np.flatnonzero(~side.rows.any(1))
        rows = rows if len(rows) <= ON_SITES.side_rows else rows[:0]
        is_exact = len(rows) == count and a.min() > 0 and not (multipliers.phi.any() or side.binds_transports)
        if a.min() <= 0:  # the usual optimum is a fair guess for any other
            a = instance.g.lam / side.quantities.typical_cost
        lp = _with_rows(side, rows, penalty, is_exact)
        return cls(instance.support, a, lp, rows, count, is_exact)

    @property
    def sites(self) -> int:
        return len(self.support.x)

    @property
    def shares(self) -> Floats:
        """The measures' weights, scaled to sum to 1."""
        return self.a / self.a.sum()

    def site_costs(self, pi: Floats, y: Floats | None, sites: Ints) -> Floats:
        """Return these sites' reduced costs under the duals pi of the demands, and y of ``lp``."""
        if not len(sites):
            return np.zeros(0)
        own = self.lp.cost if y is None else self.lp.cost - y @ self.lp.matrix
        return self.support.least_reduced(sites, pi, self.a) + own[sites]

    def duals(self, pi: Floats, y: Floats | None = None) -> Floats:
        """Return duals as a pricer takes them. The rows that are left out get 0."""
        of_rows = np.zeros(self.row_count)
        if y is not None:
            of_rows[self.rows] = y[:-1]
        return np.append(pi, of_rows)


def _with_rows(side: SideConstraints, rows: Ints, penalty: float, is_exact: bool) -> Lp:
    lp = side.lp.relaxed().only_rows(rows)
    if not is_exact:  # without its rows, a variable of the user's could be unbounded
        lp = replace(lp, cost=lp.cost * (np.arange(len(lp.cost)) < side.sites))
    elastic = replace(side, rows=side.rows[rows], lp=lp).elastic(penalty)
    z = lp.columns(slice(side.sites))
    z = replace(z, high=np.maximum(side.site_limits(), z.low), row_low=elastic.row_low, row_high=elastic.row_high)
    lp = hstack_lps([z, elastic])
    return lp.with_rows(1.0 * (np.arange(len(lp.cost)) < side.sites)[None], 1, 1)
