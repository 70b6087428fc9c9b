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
        self.sites, self.known, self.edits = sites, known, edits
        self.master = master = ArcMaster(sites, edits, settings, penalty)
        self.pricer = SitePricer(sites, edits, lambda: master.best)

    def first_columns(self) -> Ints:
        """The most central sites that the user's rows allow, and transports for them by sorting."""
        sites, count = self.sites, self.edits.sites
        response = respond(self.edits.without_cost(), Cut(0 * self.edits.cost, sites.squares, 0.0))
        return np.concatenate([self.known, sites.serving(response.u[:count])]) if response else self.known

    def starts(self, bounds: Bounds[EditedPlan]) -> list[Start[EditedPlan]]:
        valid = bounds.plan.columns if len(bounds.plan.mass) else self.master.columns
        return [Smoothed(self.sites, self.edits, self.pricer, np.zeros(len(self.edits.rows)), valid), Held(self.master)]
