"""The order of the starts on a fixed support: sorting, and then the interior-point method."""

from collections.abc import Iterator

import numpy as np

from ...._base._types import Ints
from ..._bounds import Bounds
from ..._dual_bound import Cut, lagrangian_bound
from ..._instance import Instance
from ..._interfaces import Start, Starts, WarmStart
from ..._tuning import INTERIOR
from ...masters._master import RestrictedMaster
from ...pricing._pricer import ExactPricer
from ...supports._fixed import Sites
from ._interior_point import InteriorPointOnSites
from ._plans import Plans
from ._relaxation import Relaxation
from ._sorting import along_the_line, sorted_arcs


class FixedSupportStarts(Starts):
    """On a fixed support: a first plan by sorting, the interior-point method, and last the simplex method."""

    def __init__(
        self, instance: Instance[Sites], master: RestrictedMaster, pricer: ExactPricer, bounds: Bounds
    ) -> None:
        self.instance = instance
        self.g = instance.g
        self.sites = instance.support
        self.side = instance.side
        self.master = master
        self.pricer = pricer
        self.bounds = bounds
        self.plans = Plans(instance, bounds, master.settings.thread_count)
        self._arcs = instance.part.known_columns if instance.part.was_solved else self.sites.no_columns

    def first_columns(self) -> Ints:
        """Offer a north-west-corner plan from the most central feasible sites. It may violate rows on the arcs."""
        side = self.side
        central = lagrangian_bound(side.without_cost(), [Cut(0 * self.g.d, 0 * side.cost, self.sites.remoteness, 0.0)])
        if central is None:
            return self._arcs
        arcs, mass = sorted_arcs(self.sites, central.u[: side.sites])
        self.plans.offer(arcs, mass, central.u)
        needs_master = side.binds_transports or 0 < len(self._arcs) <= INTERIOR.dense_basis
        self._arcs = np.concatenate([self._arcs, arcs])
        return self._arcs if needs_master else arcs[:0]

    def methods(self) -> Iterator[Start]:
        bounds = self.bounds
        feasible = bounds.incumbent.columns if bounds.has_plan else self._arcs
        relaxation = Relaxation.of(self.instance, self.master.penalty)
        if self.g.dim == 1 and not (self.g.has_dummies or self.sites.has_forbidden_arcs):
            self._by_sorting(relaxation)
        may_bypass_master = self.master.settings.is_default
        yield InteriorPointOnSites(relaxation, self.pricer, self.plans, feasible, may_bypass_master).run
        yield lambda: [WarmStart(self._arcs, bounds.best_duals)] if bounds.master_duals is None else []

    def _by_sorting(self, relaxation: Relaxation) -> None:
        """Offer the plan and duals that are optimal on a line. Pricing shows whether they are here."""
        bounds = self.bounds
        allowed = np.flatnonzero(relaxation.lp.high[: self.side.sites] > 0)
        with bounds.clock.phase("start"):
            z, pi = along_the_line(self.sites, allowed, relaxation.a)
            if (u := self.plans.feasible_near(z)) is not None:
                self.plans.offer(*sorted_arcs(self.sites, u[: len(z)]), u)
        bounds.price(self.pricer, relaxation.duals(pi), bounds.size)
        bounds.record("sorting", len(bounds.incumbent.mass))
