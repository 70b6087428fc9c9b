"""The parts that solve the unedited problem under a distance, or unbalanced, put together."""

from .._base._clock import Clock
from .._base._types import Floats
from .._reading._measures import placeable_cost
from .._transport._geometry import balanced_geometry, geometry_of
from .._transport.costs._geometry import NormGeometry
from .._transport.costs._norm import Norm
from .._transport.costs._partial import PartialGeometry
from .._transport.costs._unbalanced import Unbalanced
from ..problem import Problem
from ..solvers._settings import Settings
from ._loop import generate
from ._seams import Seed
from ._unedited import Search
from .masters._tuples import InPlaceMaster
from .pricing._costs import CostPricer
from .pricing._partial import PartialPricer
from .starts._interior import InteriorPoint
from .starts._medians import Medians
from .starts._space import TupleSpace
from .starts._trimmed import Trimmed


class _Other(Search):
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        clock: Clock,
        target: float | None,
        pricer: CostPricer,
        first: Medians | Trimmed,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.g = pricer.g
        self.pricer = pricer
        self.sorting = first
        self.master = InPlaceMaster(problem, settings, self.g)
        self.bounds = first.bounds(clock, settings.tolerance, target)
        interior = InteriorPoint(TupleSpace(self.g), pricer, self._first, settings.threads)
        self._starts = [first.early, interior, first]

    def _first(self) -> tuple[Seed, float]:
        return Seed(self.g.distinct(self.sorting.tuples), self.bounds.duals), self.bounds.plan.cost

    def _generate(self) -> None:
        generate(self.bounds, self._starts, self.master, self.pricer)


def search_for(
    problem: Problem, settings: Settings, clock: Clock, target: float | None = None, sites: Floats | None = None
) -> Search:
    """``sites`` go only with an unbalanced problem."""
    cost = placeable_cost(problem)
    measures = (problem.points, problem.masses, problem.weights)
    if isinstance(cost, Norm):
        g = NormGeometry(*measures, cost)
        return _Other(
            problem, settings, clock, target, CostPricer(g), Medians(g, geometry_of(problem), clock, settings.threads)
        )
    if isinstance(cost, Unbalanced):
        partial = PartialGeometry(*measures, cost.penalty, sites)
        first = Trimmed(partial, balanced_geometry(problem), clock, settings.threads)
        return _Other(problem, settings, clock, target, PartialPricer(partial), first)
    return Search(problem, settings, clock, target)
