"""The order of the starts on a fixed support: sorting, the free support's heuristics, and Sinkhorn's algorithm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..._base._arrays import sums_before
from ..._base._threads import available_threads
from ..._base._types import EPS, Floats, Ints
from ..._transport._plan import Plan, staircase
from .._bounds import Bounds
from .._dual_bound import Cut, lagrangian_bound
from .._instance import Instance
from .._interfaces import Start, WarmStart
from .._tuning import SIDE
from ..masters._arc_master import ArcMaster
from ..pricing._fixed_support import FixedSupportPricer
from ..supports._fixed import Sites
from ._schedule import heuristic_solution
from ._sinkhorn_on_sites import SinkhornOnSites

_ROUNDS = 60  # in which full sites turn mass away; after them the limits are ignored, and the plan will be refused


class FixedSupportStarts:
    def __init__(
        self, instance: Instance[Sites], master: ArcMaster, pricer: FixedSupportPricer, bounds: Bounds
    ) -> None:
        self.instance = instance
        self.g = instance.g
        self.sites = instance.support
        self.side = instance.side
        self.pricer = pricer
        self.bounds = bounds
        self.threads = master.settings.threads or available_threads()
        self._arcs = instance.known_columns if instance.was_solved else np.zeros((0, 2), int)

    def first_columns(self) -> Ints:
        """Offer the plan that serves the most central sites that the rows allow. Only a row on a cost can refuse it."""
        side = self.side
        central = lagrangian_bound(side.without_cost(), Cut(0 * self.g.d, 0 * side.cost, self.sites.remoteness, 0.0))
        if central is None:
            return self._arcs
        arcs, mass = self._sorted_arcs(central.u[: side.sites])
        self._offer(arcs, mass, central.u)
        needs_master = len(self._arcs) or side.rows.any()
        self._arcs = np.concatenate([self._arcs, arcs])
        return self._arcs if needs_master else arcs[:0]

    def methods(self) -> Iterator[Start]:
        bounds = self.bounds
        feasible = bounds.incumbent.columns if bounds.has_plan else self._arcs
        if not self.g.has_dummies:
            self._from_the_free_support()
        yield SinkhornOnSites(self.instance, self.pricer, bounds, feasible, self._offer_if_feasible).run
        yield lambda: [WarmStart(self._arcs, bounds.best_duals)] if bounds.master_duals is None else []

    def price_at_plan_duals(self) -> None:
        """Do nothing: the master's duals are as good as any."""

    def _offer(self, arcs: Ints, mass: Floats, u: Floats) -> None:
        side = self.side
        if not side.rows.any() and self.sites.allowed(arcs).all():
            q = mass @ self.sites.quantities(arcs, len(side.cost))
            self.bounds.offer_plan(Plan(arcs, mass, float(side.cost @ q) + side.lp.value(u), q, u))

    def _offer_if_feasible(self, arcs: Ints, mass: Floats) -> None:
        """Offer these arcs as a plan, if the user's other variables can go with their z."""
        side = self.side
        count = side.sites
        z = np.bincount(arcs[:, 1], mass, count) / self.g.n
        within = z.clip(side.lp.low[:count], side.lp.high[:count])
        if abs(z.sum() - 1) < SIDE.feasibility and np.abs(z - within).max() <= SIDE.feasibility / count:
            low, high = (np.append(within, limit[count:]) for limit in (side.lp.low, side.lp.high))
            at_z = replace(side, lp=replace(side.lp, low=low, high=high))
            if found := lagrangian_bound(at_z, Cut(0 * self.g.d, side.cost, np.zeros(count), 0.0)):
                self._offer(arcs, mass, found.u)
                self.bounds.record("start", len(arcs))

    def _from_the_free_support(self) -> None:
        """Offer the heuristic plan with each mean at the nearest site that has room, and the bound from its duals."""
        bounds = self.bounds
        squared = self.instance.squared
        with bounds.clock.phase("start"):
            found = heuristic_solution(squared, bounds.clock, self.threads)
            self._offer_if_feasible(*self._at_nearest_sites(found.tuples, found.mass))
        total = self.side.quantities.multipliers(self.side.cost).total
        if total > 0 and self.g.is_quadratic and not bounds.finished:
            pi = total / self.g.scale.cost * squared.duals_to_user(found.start.duals)
            bounds.price(self.pricer, np.append(pi, np.zeros(len(self.side.rows))), bounds.size)

    def _at_nearest_sites(self, tuples: Ints, mass: Floats) -> tuple[Ints, Floats]:
        """Return the arcs and masses of a plan whose means move to the nearest sites that still have room."""
        x = self.sites.x
        means = self.g.means(tuples)
        room = np.minimum(self.side.site_limits(), 2)
        left = mass.copy()
        parts = []
        while len(todo := np.flatnonzero(left > 0)) and len(free := np.flatnonzero(room > 0)):
            site = free[cKDTree(x[free], balanced_tree=False).query(means[todo])[1]]
            order = np.argsort(site, kind="stable")
            todo = todo[order]
            site = site[order]
            taken = np.clip(room[site] - sums_before(site, left[todo]), 0, left[todo])
            wanted = np.bincount(site, left[todo], len(room))
            room = np.where(wanted < room, room - wanted, 0)
            left[todo] -= taken
            parts.append((todo[taken > 0], site[taken > 0], taken[taken > 0]))
            if len(parts) == _ROUNDS:
                room = np.full(len(room), 2.0)
        rows, site, taken = map(np.concatenate, zip(*parts, strict=True))
        keys, arc = np.unique(tuples[rows] * len(x) + site[:, None], return_inverse=True)
        amounts = np.bincount(arc.ravel(), np.repeat(taken, self.g.n)).astype(float)
        return np.column_stack(np.divmod(keys, len(x))), amounts

    def _sorted_arcs(self, z: Floats) -> tuple[Ints, Floats]:
        """Return arcs and masses with which sites of the masses z meet the demands, by the north-west-corner rule."""
        g = self.g
        axis = int(np.argmax(g.d @ g.x**2))
        used = np.flatnonzero(z > 0)
        used = used[np.argsort(self.sites.x[used, axis], kind="stable")]
        orders = [block.start + np.argsort(g.x[block, axis], kind="stable") for block in g.blocks]
        stairs = [staircase([order, used], [g.d[order], z[used]]) for order in orders]
        arcs, mass = (np.concatenate(part) for part in zip(*stairs, strict=True))
        real = mass > 64 * EPS * np.minimum(g.d[arcs[:, 0]], z[arcs[:, 1]])
        return arcs[real], mass[real]
