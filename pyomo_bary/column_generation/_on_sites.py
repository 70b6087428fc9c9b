"""The parts that solve an edited model on a support, put together."""

import numpy as np

from .._base._types import Ints
from ..solvers._settings import Settings
from ._bounds import Bounds
from ._loop import Start
from ._setting import Held
from .edits._edits import Edits
from .edits._response import Cut, respond
from .edits._sites import Sites
from .masters._arcs import ArcMaster
from .masters._edited import EditedPlan
from .pricing._sites import SitePricer
from .starts._smoothed import Smoothed


class OnSites:
    def __init__(self, sites: Sites, known: Ints, edits: Edits, settings: Settings, penalty: float) -> None:
        self.sites, self.known, self.edits, self._first = sites, known, edits, known
        self.master = master = ArcMaster(sites, edits, settings, penalty)
        self.pricer = SitePricer(sites, edits, lambda: master.best)

    def first_columns(self, bounds: Bounds[EditedPlan]) -> Ints:
        """The most central sites that the user's rows allow, served by sorting. Only a row on a cost can object."""
        sites, edits = self.sites, self.edits
        response = respond(edits.without_cost(), Cut(0 * edits.cost, sites.squares, 0.0))
        if response is None:
            return self.known
        arcs, mass = sites.serving(response.u[: edits.sites])
        if not edits.rows.any():
            q = mass @ sites.features(arcs)
            cost = float(edits.cost @ q + edits.lp.cost @ response.u) + edits.lp.constant
            bounds.offer_plan(EditedPlan(cost, arcs, mass, q, response.u))
        self._first = np.concatenate([self.known, arcs])
        return self._first if len(self.known) or edits.rows.any() else arcs[:0]

    def starts(self, bounds: Bounds[EditedPlan]) -> list[Start[EditedPlan]]:
        valid = bounds.plan.columns if len(bounds.plan.mass) else self._first
        return [Smoothed(self.sites, self.edits, self.pricer, valid), Held(self._first)]
