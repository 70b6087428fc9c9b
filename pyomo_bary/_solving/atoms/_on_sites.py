"""At most k of given sites. Here "optimal" speaks of the best such choice."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ..._base._clock import Clock
from ..._base._threads import COLLECTOR_PAUSED
from ..._base._types import Ints, Pyomo
from ..._transport._geometry import geometry_of
from ..._transport._transport import Transport
from ..._transport.costs._listed import noise_of
from ..._writing._findings import transport_of
from ...errors import SolverError, TooLargeError
from ...formulations._atoms import limit_atoms
from ...formulations._build import Recipe, timed_build
from ...problem import Problem
from ...result import Result
from ...sets._index import variable_limit
from ...sets._support import Support
from .._models import keeping, solve_and_check
from .._on_points import load
from .._routes import Request, in_time
from .._verdict import Proven, Report, on_a_bound
from ._assignment import Flows
from ._free import SHARE, free_optimum
from ._ground import OnSupport, transport_on
from ._local import Atoms, LocalSearch, descended

_POLISH = 2.0  # seconds beyond a time limit, for the small LP that cleans the MILP's plan
_TOO_LARGE = "the MILP is over the limit on variables; give fewer sites, or raise max_variables"


class OnSites:
    """Each of three steps may be the last: the free optimum, the local search, and the MILP."""

    def __init__(self, problem: Problem, atoms: int, request: Request, clock: Clock) -> None:
        self.problem = problem
        self.atoms = atoms
        self.clock = clock
        g = geometry_of(problem)
        self.support = support = Support(problem, request.recipe.support, variable_limit(request.recipe.max_variables))
        sites = request.recipe.support if support.restricted else support.x  # a grid need not hold the best k points
        self.request = replace(request, recipe=replace(request.recipe, formulation="original", support=sites))
        self.ground = OnSupport(g, support.x, costs := support.matrix())
        self.noise = noise_of(g, costs)
        self.best: Atoms | None = None
        self.low = -np.inf
        self.ending = "closed"
        self.model = None

    def run(self) -> Result:
        problem = self.problem
        request = self.request
        clock = self.clock
        free = free_optimum(problem, request, clock)
        plan = transport_of(free)
        self.low = cast(float, free.model_bound)
        if len(plan.mass) > self.atoms:
            plan = self._limited(plan)
        elif free.termination in ("time-limit", "interrupted"):
            self.ending = free.termination
        make = partial(_model_of, problem, request.recipe, self.atoms, plan)
        make_model = make if self.model is None else keeping(load(self.model, problem, plan))
        reason = f"with a binary variable for each site, it chooses at most {self.atoms}"
        report = Report(self.ending, "original", self.support.name, reason, plan, None, free.iterations, make_model)
        report = replace(report, notes=(_TOO_LARGE,) * (self.ending == "heuristic"), site_labels=self.support.labels)
        result = on_a_bound(problem, report, Proven(self.low, self.noise), request.settings, clock, request.gap)
        return replace(result, model_objective=result.objective, model_bound=result.lower_bound, model_gap=result.gap)

    def _offer(self, found: Atoms) -> None:
        if self.ground.allows(found.places, found.flows) and (self.best is None or found.cost < self.best.cost):
            self.best = found

    def _limited(self, free: Transport) -> Transport:
        clock = self.clock
        aim = max(self.request.settings.tolerance, self.request.gap or 0)
        with clock.catching_interrupt(), clock.phase("start"):
            self._offer(LocalSearch(self.ground, free, cast(Ints, free.site), self.atoms, clock.share(SHARE)).run())
        if self.best is None or self.best.cost - self.low > aim * abs(self.best.cost) + self.noise:
            try:
                self._exactly()
            except (SolverError, TooLargeError, KeyboardInterrupt) as error:
                self._stopped_by(error)
        if self.best is None:
            raise SolverError(
                f"no plan on {self.atoms} site(s) was found that avoids the forbidden transports", "limit"
            )
        return transport_on(self.ground, self.best.places, self.best.flows)

    def _exactly(self) -> None:
        request = self.request
        clock = self.clock
        self.model = in_time(clock, partial(_milp, self.problem, request.recipe, self.atoms, clock))
        found = solve_and_check(self.model, request.settings, clock, request.gap, request.progress, self.problem)
        self.ending = "closed" if found.ending in ("stalled", "gap") else found.ending
        self.low = max(self.low, found.own.bound if found.own else -np.inf)
        self._offer(self._cleaned(found.transport))

    def _stopped_by(self, error: BaseException) -> None:
        """With a plan in hand, a stop is no error."""
        ending = "interrupted" if isinstance(error, KeyboardInterrupt) else getattr(error, "termination", "heuristic")
        if ending == "infeasible":
            raise SolverError(
                f"the problem is infeasible: no {self.atoms} site(s) may serve every point", ending
            ) from None
        if self.best is None or ending not in ("interrupted", "time-limit", "limit", "heuristic"):
            raise error
        self.ending = "interrupted" if self.clock.interrupted else ending

    def _cleaned(self, plan: Transport) -> Atoms:
        """A binary within the solver's tolerance of 0 still lets a little mass through. The heaviest site gets that."""
        kept = np.argsort(-plan.mass, kind="stable")[: self.atoms]
        rank = np.zeros(len(plan.mass), np.int64)
        rank[kept] = np.arange(len(kept))
        places = cast(Ints, plan.site)[kept]
        flows = Flows(rank[plan.source], plan.target, plan.amount)
        clean = descended(
            self.ground, Atoms(places, flows, np.inf), abs(plan.objective) or 1.0, self.clock.overtime(_POLISH)
        )
        return replace(clean, cost=clean.flows.cost(self.ground.costs(clean.places)))


def _milp(problem: Problem, recipe: Recipe, atoms: int, clock: Clock) -> Pyomo:
    m = timed_build(problem, recipe, clock)
    with clock.phase("build"), COLLECTOR_PAUSED:
        limit_atoms(m, atoms)
    return m


def _model_of(problem: Problem, recipe: Recipe, atoms: int, plan: Transport) -> Pyomo:
    return load(_milp(problem, recipe, atoms, Clock()), problem, plan)
