"""Pricing on a fixed support. At each site, every measure chooses its best point on its own:

    f_k = sum_i min_j (a_i cost(x_k, x_ij) - pi_ij).

The columns that it offers are sites; the master finds their arcs.
"""

from collections.abc import Callable

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats
from .._dual_bound import Cut
from .._instance import Instance
from .._interfaces import Priced
from .._tuning import LOOP
from ..supports._fixed import Sites, Z
from ._pricer import ExactPricer


class FixedSupportPricer(ExactPricer):
    def __init__(self, instance: Instance[Sites], upper_bound: Callable[[], float]) -> None:
        super().__init__(instance, upper_bound)
        self.sites = instance.support

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        """Offer the sites that the side constraints would choose at these prices, and then the next best."""
        sites = self.sites
        count = self.side.sites
        lp = self.side.lp
        pi, theta = self._split(duals)
        a = self.side.quantities.multipliers(theta).a
        lowered, value = self._lowered(pi)
        f = sites.least_reduced(np.arange(count), lowered, a)
        cancelling = a if sites.expands else np.minimum(a, 0)
        f -= 8 * EPS * (np.abs(cancelling).sum() * sites.squares + np.abs(f))
        found = self._bound_from(Cut(pi, theta, f, value - self._cancellation(cancelling, 0.0)))
        if found is None:
            reduced = f + (lp.cost - duals[self.g.m :] @ lp.matrix)[:count]
        else:
            reduced = np.where(found.u > 0, np.minimum(found.reduced, 0), np.maximum(found.reduced, EPS))[:count]
        order = np.flatnonzero(lp.high[:count] > 0)
        order = order[np.argsort(reduced[order], kind="stable")][: (reduced <= 0).sum() + LOOP.pool * self.g.m]
        columns = np.column_stack([np.full(len(order), Z), order])
        return Priced(found.bound if found else -np.inf, found.duals if found else duals, columns, reduced[order])
