"""Pricing on a fixed support. At each site, every measure chooses its best point on its own:

    f_k = sum_i min_j (a_i cost(x_k, x_ij) + phi . weights_ijk - pi_ij).

The columns that it offers are sites; the master finds their arcs.
"""

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from .._dual_bound import Cut
from .._instance import Instance
from .._tuning import LOOP
from ..supports._fixed import Sites, Z
from ._pricer import PricingProblem


class FixedSupportPricing(PricingProblem[Floats]):
    """Prices every site."""

    def __init__(self, instance: Instance[Sites]) -> None:
        super().__init__(instance)
        self.sites = instance.support

    def cut(self, pi: Floats, theta: Floats, clock: Clock, tolerance: float, rtol: float) -> tuple[Cut, Floats]:
        sites = self.sites
        multipliers = self.side.quantities.multipliers(theta)
        a = multipliers.a
        lowered, value = self._lowered(pi)
        f = sites.least_reduced(np.arange(self.side.sites), lowered, a, multipliers.phi)
        f -= 8 * EPS * (sites.cancelling(a) + np.abs(f) + np.abs(multipliers.phi).sum())
        return Cut(pi, theta, f, value), f

    def columns(self, found: Floats, duals: Floats, reduced_z: Floats | None) -> tuple[Ints, Floats]:
        """Offer the sites that the side constraints would choose at these prices, and then the next best."""
        lp = self.side.lp
        count = self.side.sites
        reduced = found + (lp.cost - duals[self.g.m :] @ lp.matrix)[:count] if reduced_z is None else reduced_z
        order = np.flatnonzero(lp.high[:count] > 0)
        order = order[np.argsort(reduced[order], kind="stable")][: (reduced <= 0).sum() + LOOP.pool * self.g.m]
        return np.column_stack([np.full(len(order), Z), order]), reduced[order]
