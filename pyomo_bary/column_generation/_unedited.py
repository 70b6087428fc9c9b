"""The parts that solve the unedited problem, put together."""

from contextlib import suppress
from functools import partial

import numpy as np

from .._base._clock import Clock
from .._base._deadline import Overdue
from .._base._types import Floats, Ints
from .._transport._geometry import geometry_of
from .._transport._plan import Plan, vertex_near
from .._transport._split import AnyPlan
from ..problem import Problem
from ..solvers._settings import Settings
from ..solvers.bary_highs import BaryHighs
from ._loop import Start, generate
from ._tuning import START
from .masters._tuples import InPlaceMaster, TupleMaster
from .pricing._tuples import TuplePricer
from .starts._cliques import of_two
from .starts._early import Early
from .starts._effort import can_converge
from .starts._interior import InteriorPoint
from .starts._normal import is_sparse
from .starts._sorting import Sorting
from .starts._space import TupleSpace


class Search:
    """Begins with the plan and the bound from sorting. ``bounds`` holds the best so far, and their proof."""

    def __init__(self, problem: Problem, settings: Settings, clock: Clock, target: float | None = None) -> None:
        self.problem = problem
        self.settings = settings
        g = geometry_of(problem)
        self.g = g
        self.pricer = TuplePricer(g)
        self.sorting = Sorting(g, clock)
        in_place = isinstance(settings.create(), BaryHighs)
        self.master = (InPlaceMaster if in_place else TupleMaster)(problem, settings)
        self.bounds = self.sorting.bounds(clock, settings.tolerance, target)
        self._early = Early(self.sorting, settings.threads)
        free = in_place and settings.method is None and not settings.options  # nobody asked for the solver's ways
        finish = (
            self._cross_over if free and g.m > START.dense_basis and not (is_sparse(g) or self.pricer.costly) else None
        )
        interior = InteriorPoint(
            TupleSpace(g), self.pricer, partial(self._early.first, self.bounds), settings.threads, finish
        )
        self._starts: list[Start[AnyPlan]] = [self._early, interior, self.sorting]
        self._by_network = free and g.n == 2

    def _cross_over(self, tuples: Ints, mass: Floats) -> None:
        self.bounds.offer_plan(vertex_near(self.g, tuples, mass, self.bounds.clock, self._early.threads))
        self.bounds.record("crossover", len(tuples))

    def run(self, progress: bool | None = False) -> str:
        """Returns why it ended."""
        bounds = self.bounds
        with bounds.running(progress):
            bounds.record("sorting", len(self.sorting.tuples))
            self._generate()
        bounds.record("end", len(self.master.columns))
        if bounds.ending == "stalled" and not len(self.master.columns):  # no exact method was begun
            return "time-limit" if can_converge(self.g, Clock()) else "too-large"
        return bounds.ending

    def _generate(self) -> None:
        bounds = self.bounds
        if self._by_network and not bounds.over:
            with suppress(Overdue), bounds.clock.phase("solver"):
                of_two(self.g, bounds)
            bounds.record("network", len(bounds.plan.mass))
        if bounds.plan.cost < START.nearly_equal and not self.pricer.costly:
            self._bound_by_own_costs()
        generate(bounds, self._starts, self.master, self.pricer)
        self._bound_by_own_costs()

    def _bound_by_own_costs(self) -> None:
        """Nearly equal measures need duals as small as their optimum: charge each point what it costs in the plan."""
        g = self.g
        plan = self.bounds.plan
        if not self.bounds.over and isinstance(plan, Plan):
            costs = ((g.x[plan.tuples] - g.means(plan.tuples)[:, None]) ** 2).sum(2) * g.lam * plan.mass[:, None]
            self.bounds.price(self.pricer, np.bincount(plan.tuples.ravel(), costs.ravel(), g.m) / g.d, plan.cost)
