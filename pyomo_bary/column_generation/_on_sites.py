"""The parts that solve an edited model on a support, put together."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._base._types import Floats, Ints
from .._reading._measures import cost_of
from .._transport.costs._cost import is_usual
from ..solvers._settings import Settings
from ._bounds import Bounds
from ._loop import Start
from ._setting import Held
from ._tuning import EDITED
from .edits._edits import Edits, implied_limits
from .edits._response import Cut, respond
from .edits._sites import Sites
from .masters._arcs import ArcMaster
from .masters._edited import EditedPlan
from .pricing._sites import SitePricer
from .starts._early import unedited
from .starts._smoothed import Smoothed


class OnSites:
    def __init__(self, sites: Sites, known: Ints, edits: Edits, settings: Settings, penalty: float) -> None:
        self.sites = sites
        self.known = known
        self.edits = edits
        self._first = known
        self.master = master = ArcMaster(sites, edits, settings, penalty)
        self.pricer = SitePricer(sites, edits, lambda: master.best)

    def first_columns(self, bounds: Bounds[EditedPlan]) -> Ints:
        """The most central sites that the user's rows allow, served by sorting. Only a row on a cost can object."""
        sites = self.sites
        edits = self.edits
        response = respond(edits.without_cost(), Cut(0 * edits.cost, sites.remoteness, 0.0))
        if response is None:
            return self.known
        arcs, mass = sites.serving(response.u[: edits.sites])
        self._offer(bounds, arcs, mass, response.u)
        self._first = np.concatenate([self.known, arcs])
        return self._first if len(self.known) or edits.rows.any() else arcs[:0]

    def _offer(self, bounds: Bounds[EditedPlan], arcs: Ints, mass: Floats, u: Floats) -> None:
        edits = self.edits
        if not edits.rows.any() and self.sites.allowed(arcs).all():
            q = mass @ self.sites.features(arcs)
            bounds.offer_plan(
                EditedPlan(float(edits.cost @ q + edits.lp.cost @ u) + edits.lp.constant, arcs, mass, q, u)
            )

    def _offer_if_allowed(self, bounds: Bounds[EditedPlan], arcs: Ints, mass: Floats) -> None:
        edits = self.edits
        lp = self.edits.lp
        count = self.edits.sites
        z = np.bincount(arcs[:, 1], mass, count) / self.sites.g.n
        within = z.clip(lp.low[:count], lp.high[:count])
        if abs(z.sum() - 1) < EDITED.missed and np.abs(z - within).max() <= EDITED.missed / count:
            held = replace(lp, low=np.append(within, lp.low[count:]), high=np.append(within, lp.high[count:]))
            if response := respond(replace(edits, lp=held), Cut(edits.cost, np.zeros(count), 0.0)):
                self._offer(bounds, arcs, mass, response.u)
                bounds.record("start", len(arcs))

    def _begin_unedited(self, bounds: Bounds[EditedPlan]) -> None:
        """Its plan with each mean at the nearest open site, if the rows allow that, and the bound from its duals."""
        g = self.sites.g
        frame = self.sites.frame
        edits = self.edits
        with bounds.clock.phase("start"):
            found = unedited(g, bounds.clock, self.master.settings.threads)
            self._offer_if_allowed(
                bounds, *self.sites.nearest(found.tuples, found.mass, implied_limits(edits)[: edits.sites])
            )
        if (total := frame.charges(edits.cost).total) > 0 and is_usual(cost_of(frame.problem)) and not bounds.over:
            pi = total / frame.unit * g.duals_to_user(found.seed.duals)
            bounds.price(self.pricer, np.append(pi, np.zeros(len(edits.rows))), bounds.size)

    def starts(self, bounds: Bounds[EditedPlan]) -> list[Start[EditedPlan]]:
        valid = bounds.plan.columns if len(bounds.plan.mass) else self._first
        if not bounds.over:
            self._begin_unedited(bounds)
        offer = partial(self._offer_if_allowed, bounds)
        return [Smoothed(self.sites, self.edits, self.pricer, valid, offer), Held(self._first)]
