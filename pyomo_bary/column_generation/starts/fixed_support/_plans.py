"""From masses z on the sites to a plan that is offered as the incumbent."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...._base._clock import Clock
from ...._base._deadline import Overdue
from ...._base._types import EPS, Floats, Ints
from ...._transport._plan import Plan
from ..._bounds import Bounds
from ..._dual_bound import Cut, lagrangian_bound
from ..._instance import Instance
from ..._tuning import SIDE
from ...supports._fixed import Sites

_RESCALINGS = 50  # each brings more sites to their bounds; a few are usual
_EXACT = 1000 * EPS  # a total of 1, but for the rounding of a long sum
_LEEWAYS = (1e-9, 1e-7, 1e-4, 0.03, 1.0)  # shares by which z may move to meet the rows; a larger one costs more


class Plans:
    """Makes plans from masses z, and offers them as the incumbent.

    If a side constraint speaks of the transports it offers none, since only the master can tell whether that holds.
    """

    def __init__(self, instance: Instance[Sites], bounds: Bounds, threads: int) -> None:
        self.g = instance.g
        self.support = instance.support
        self.side = instance.side
        self.bounds = bounds
        self.threads = threads
        self.last_arcs = self.support.no_columns  # even if they were no valid plan, they nearly meet the demands

    def offer(self, arcs: Ints, mass: Floats, u: Floats) -> None:
        """Offer these arcs, where u is their z and then the user's other variables."""
        side = self.side
        self.last_arcs = arcs
        if not side.binds_transports and self.support.allowed(arcs).all():
            q = self.support.totals(arcs, mass)
            self.bounds.offer_plan(Plan(arcs, mass, float(side.cost @ q) + side.lp.value(u), q, u))

    def offer_transports(self, z: Floats, pi: Floats, clock: Clock) -> None:
        """Offer the optimal transports from about these masses z. The duals pi, at unit weights, speed that up."""
        if self.side.binds_transports or (u := self.feasible_near(z)) is None:
            return
        used = np.flatnonzero(u[: self.side.sites] > 0)
        with suppress(Overdue):
            self.offer(*self.support.best_arcs(used, u[used], pi, clock, self.threads), u)

    def feasible_near(self, z: Floats) -> Floats | None:
        """Return masses near z that sum to 1 and meet the side constraints, and then the other variables."""
        side = self.side
        lp = side.lp
        low = lp.low[: side.sites]
        high = np.maximum(side.site_limits(), low)
        z = z.clip(low, high)
        for _ in range(_RESCALINGS):
            movable = (z > 0) & (z < high if z.sum() < 1 else z > low)
            if abs(1 - z.sum()) < 8 * EPS or not movable.any():
                break
            z = np.where(movable, z * max(1 + (1 - z.sum()) / z[movable].sum(), 0.5), z).clip(low, high)
        if abs(1 - z.sum()) > _EXACT:
            return None
        if len(lp.cost) == side.sites and not len(side.rows):
            return z
        for leeway in _LEEWAYS:
            lows = np.append(np.maximum(low, z * (1 - leeway)), lp.low[side.sites :])
            highs = np.append(np.minimum(high, z / max(1 - leeway, SIDE.feasibility)), lp.high[side.sites :])
            near = replace(side, lp=replace(lp, low=lows, high=highs))
            if found := lagrangian_bound(near, [Cut(0 * self.g.d, side.cost, np.zeros(side.sites), 0.0)]):
                return found.u.clip(lows, highs)
        return None
