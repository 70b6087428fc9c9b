"""The parts that solve the unedited problem, put together."""

import numpy as np

from .._base._clock import Clock
from .._transport._geometry import geometry_of
from .._transport._plan import Plan
from ..problem import Problem
from ..solvers._settings import Settings
from ..solvers.bary_highs import BaryHighs
from ._bounds import Bounds
from ._loop import Start, generate
from ._seams import Seed
from ._tuning import START
from .masters._tuples import InPlaceMaster, TupleMaster
from .pricing._tuples import TuplePricer
from .starts._interior import InteriorPoint
from .starts._sorting import Sorting
from .starts._space import TupleSpace


class Search:
    """Begins with the plan and the bound from sorting. ``bounds`` holds the best so far, and their proof."""

    def __init__(self, problem: Problem, settings: Settings, clock: Clock, target: float | None = None) -> None:
        self.problem, self.settings, g = problem, settings, geometry_of(problem)
        self.g, self.pricer, self.sorting = g, TuplePricer(g), Sorting(g, clock)
        in_place = isinstance(settings.create(), BaryHighs)
        self.master = (InPlaceMaster if in_place else TupleMaster)(problem, settings)
        self.bounds = Bounds(g, self.sorting.plan, 0.0, np.zeros(g.m), clock, settings.tolerance, target)
        self.bounds.offer_bound(self.sorting.bound, g.with_value(self.sorting.pi, self.sorting.bound))
        self._starts: list[Start[Plan]] = [self.sorting]
        if not (in_place and g.n == 2 and g.m > START.network_rows):
            first = Seed(self.sorting.tuples, self.sorting.pi)
            self._starts.insert(0, InteriorPoint(TupleSpace(g), self.pricer, first, settings.threads))

    def run(self, progress: bool | None = False) -> str:
        """Returns why it ended."""
        bounds = self.bounds
        with bounds.running(progress):
            bounds.record("sorting", len(self.sorting.tuples))
            if bounds.plan.cost < START.nearly_equal and not self.pricer.costly:
                self._bound_by_own_costs()
            generate(bounds, self._starts, self.master, self.pricer)
            self._bound_by_own_costs()
        bounds.record("end", len(self.master.columns))
        return bounds.ending

    def _bound_by_own_costs(self) -> None:
        """Nearly equal measures need duals as small as their optimum: charge each point what it costs in the plan."""
        g, plan = self.g, self.bounds.plan
        if not self.bounds.over:
            costs = ((g.x[plan.tuples] - g.means(plan.tuples)[:, None]) ** 2).sum(2) * g.lam * plan.mass[:, None]
            self.bounds.price(self.pricer, np.bincount(plan.tuples.ravel(), costs.ravel(), g.m) / g.d, plan.cost)
