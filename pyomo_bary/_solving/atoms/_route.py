"""From a Problem to the Result with at most k points: the free optimum, a local search, and on sites a MILP."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ..._base._clock import Clock
from ..._base._termination import Termination
from ..._base._types import Ints, Pyomo
from ..._choices import COLUMN_GENERATION
from ..._transport._solution import Remarks, Solution
from ..._transport._transport import Transport
from ..._transport.costs._matrix import dense, noise_of
from ..._writing._findings import proof_of, transport_of
from ...errors import InputError, SolverError, TooLargeError
from ...formulations._build import Recipe
from ...problem import Problem
from ...result import Result
from ...sets._index import variable_limit
from ...sets._support import Support, is_means
from .._models import solve_and_check
from .._routes import in_time, solve_problem, with_notes
from .._to_pyomo import Kept, load_plan, on_its_points
from .._verdict import Request, Route, gap_of, verdict
from ._local_search import Atoms, LocalSearch, descended
from ._locations import AtomsOnSites, FreeAtoms
from ._milp import milp_for

_SHARE = 0.5  # of the time that is left, for the free optimum, and on sites again for the local search
_POLISH = 2.0  # seconds beyond a time limit, for the small LP that cleans the MILP's plan
_TOO_LARGE = "the MILP is over the limit on variables; give fewer sites, or raise max_variables"
_STOPS = (Termination.INTERRUPTED, Termination.TIME_LIMIT, Termination.LIMIT)


def solve_with_atoms(problem: Problem, request: Request, clock: Clock) -> Result:
    recipe = request.recipe
    is_free = is_means(recipe.support)
    if recipe.split is not None or recipe.formulation not in ("auto", COLUMN_GENERATION if is_free else "original"):
        raise InputError(
            "atoms takes column generation anywhere and LP (original) on a support; leave out formulation and split"
        )
    return _on_a_free_support(problem, request, clock) if is_free else _OnSites(problem, request, clock).run()


def _with_any_number(problem: Problem, request: Request, clock: Clock) -> Result:
    """Return the barycenter with any number of points, which is both the start and a bound."""
    can_bind = cast(int, request.atoms) < sum(problem.support_sizes)  # no vertex has more points
    part = clock.share(_SHARE if can_bind else 1.0)
    part.seconds = clock.seconds
    result = solve_problem(
        problem, replace(request, recipe=replace(request.recipe, formulation=COLUMN_GENERATION)), part
    )
    clock.interrupted |= part.interrupted
    return result


def _on_a_free_support(problem: Problem, request: Request, clock: Clock) -> Result:
    atoms = cast(int, request.atoms)
    free = _with_any_number(problem, request, clock)
    if len(transport_of(free).mass) <= atoms:
        return free
    support = FreeAtoms(problem)
    with clock.catching_interrupt(), clock.phase("solver"):
        best = LocalSearch(support, transport_of(free), atoms, clock).run()
    plan = support.transport(best.locations, best.flows)
    termination = clock.reason if clock.expired else Termination.HEURISTIC
    bound = cast(float, free.lower_bound)
    solution = Solution(termination, plan, plan.objective, bound, free.iterations, prices=proof_of(free)[0])
    reason = f"a limit of {atoms} point(s) can't be written as a linear program"
    route = Route("local-search", "anywhere", reason, partial(on_its_points, problem, plan))
    return verdict(problem, request, clock, route, solution, None)


class _OnSites:
    """Finds the best few sites in three steps, each of which may be the last."""

    def __init__(self, problem: Problem, request: Request, clock: Clock) -> None:
        self.problem = problem
        self.atoms = cast(int, request.atoms)
        self.clock = clock
        recipe = request.recipe
        self.support = Support(problem, recipe.support, variable_limit(recipe.max_variables))
        sites = recipe.support if self.support.restricted else self.support.x  # a grid need not hold the best k points
        self.request = replace(request, recipe=replace(recipe, formulation="original", support=sites))
        self.sites = AtomsOnSites(problem, self.support.x, dense(self.support.matrix()))
        self.model: Pyomo = None

    def run(self) -> Result:
        request = self.request
        free = _with_any_number(self.problem, request, self.clock)
        plan = transport_of(free)
        noise = self.sites.g.scale.mass * noise_of(self.sites.g, self.sites.matrix)
        bound = cast(float, free.model_bound)
        solution = Solution(Termination(free.termination), plan, plan.objective, bound, free.iterations, noise=noise)
        if len(plan.mass) > self.atoms:
            solution = self._limited(solution)
            reason = f"with a binary variable for each site, it chooses at most {self.atoms}"
        else:
            solution = with_notes(replace(solution, prices=proof_of(free)[0]))
            reason = f"the best plan on these sites uses at most {self.atoms} of them"
        build = partial(_model_of, self.problem, request.recipe, self.atoms, solution.plan)
        make_model = build if self.model is None else Kept(load_plan(self.model, solution.plan))
        route = Route("original", self.support.name, reason, make_model, site_labels=self.support.labels)
        return verdict(self.problem, request, self.clock, route, solution, solution)

    def _limited(self, free: Solution) -> Solution:
        """Search locally, and unless that reaches the bound, solve the MILP. With a plan, a stop is no error."""
        clock = self.clock
        request = self.request
        with clock.catching_interrupt(), clock.phase("start"):
            found = LocalSearch(self.sites, free.plan, self.atoms, clock.share(_SHARE)).run()
        best = self._better(replace(free, termination=Termination.OPTIMAL, objective=np.inf), found)
        if gap_of(best, 0.0).gap <= max(request.settings.tolerance, request.gap or 0):
            return best
        try:
            self.model = in_time(clock, partial(milp_for, self.problem, request.recipe, self.atoms, clock))
            exact = solve_and_check(self.model, request, clock, self.problem)
            best = replace(best, termination=exact.termination, bound=max(best.bound, exact.bound))
            best = self._better(best, self._cleaned(exact.plan))
        except (SolverError, TooLargeError, KeyboardInterrupt) as error:
            best = self._stopped_by(error, best)
        if best.objective == np.inf:
            message = f"no plan on {self.atoms} site(s) was found that avoids the forbidden transports"
            raise SolverError(message, Termination.LIMIT)
        return best

    def _better(self, best: Solution, found: Atoms) -> Solution:
        plan = self.sites.transport(found.locations, found.flows)
        is_better = self.sites.allows(found.locations, found.flows) and plan.objective < best.objective
        return replace(best, plan=plan, objective=plan.objective) if is_better else best

    def _stopped_by(self, error: BaseException, best: Solution) -> Solution:
        termination = getattr(error, "termination", None)
        if termination == Termination.INFEASIBLE:
            message = f"the problem is infeasible: no {self.atoms} site(s) may serve every point"
            raise SolverError(message, Termination.INFEASIBLE) from None
        if best.objective == np.inf or termination not in (None, *_STOPS):
            raise error
        if isinstance(error, TooLargeError):
            return replace(best, termination=Termination.HEURISTIC, remarks=Remarks(notes=(_TOO_LARGE,)))
        is_interrupted = termination is None or self.clock.interrupted
        return replace(best, termination=Termination.INTERRUPTED if is_interrupted else Termination(str(termination)))

    def _cleaned(self, plan: Transport) -> Atoms:
        """Give the heaviest site the little mass that binaries within the solver's tolerance of 0 let through."""
        kept = np.argsort(-plan.mass, kind="stable")[: self.atoms]
        source = np.append(np.zeros(len(plan.mass), np.int64), len(kept))
        source[kept] = np.arange(len(kept))
        flows = self.sites.flows_of(plan)
        start = Atoms(cast(Ints, plan.site)[kept], replace(flows, source=source[flows.source]), np.inf)
        size = abs(start.flows.cost(self.sites.costs(start.locations))) or 1.0
        return descended(self.sites, start, size, self.clock.overtime(_POLISH))


def _model_of(problem: Problem, recipe: Recipe, atoms: int, plan: Transport) -> Pyomo:
    return load_plan(milp_for(problem, recipe, atoms, Clock()), plan)
