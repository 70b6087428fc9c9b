"""The routes from a Problem to a Result: column generation, an unedited LP, or a model that is solved as it stands."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from .._base._clock import Clock
from .._base._deadline import Overdue, within
from .._base._display import count
from .._base._termination import Termination
from .._base._types import Floats, Pyomo
from .._choices import COLUMN_GENERATION, FORMULATIONS
from .._reading._measures import cost_of, is_usual
from .._transport._geometry import geometry_of
from .._transport._plan import nearly_valid, repaired
from .._transport._solution import Solution
from .._transport.costs._cost import FreeSupportCost
from ..column_generation._driver import Driver
from ..column_generation._tuning import SIDE
from ..errors import InputError, SolverError
from ..formulations._build import sites_for, timed_build
from ..formulations._origin import origin_of
from ..problem import Problem
from ..result import Result
from ..sets._index import variable_limit
from ..sets._sizes import choose_formulation
from ..sets._support import Support
from ..solvers._run import run
from ._models import route_of, solve_and_check
from ._on_sites import bound_on_sites, solve_on_sites
from ._postsolve import postsolve
from ._presolve import Presolved, presolve
from ._readback import read_tuples
from ._to_pyomo import last_master, on_its_points
from ._validity import demand_rows, invalid, require_values
from ._verdict import Request, Route, gap_of, verdict

_FEW_ARCS = 5000  # LP (original) with so few is built and solved before Sinkhorn's algorithm has converged
_FEW_TUPLES = 500  # so small an LP is built and solved before the interior-point start has converged
_SPLIT = "in this early plan, a point of the barycenter may split its mass among several points of one measure"
_EMPTY = "the barycenter is empty: leaving all mass unmatched is the best that the reach and any rows allow"
_IMPROVED = "the solver's answer fell short of the proof, so column generation improved it"


def default_formulation(problem: Problem, anytime: bool = False, max_variables: int | None = None) -> tuple[str, str]:
    """Return what ``solve`` takes by default, and why."""
    if anytime:
        return COLUMN_GENERATION, "it can stop early with a valid plan and a bound"
    if problem.reach is not None:
        return COLUMN_GENERATION, "it lists only the few matchings that matter"
    if problem.n_tuples <= min(_FEW_TUPLES, variable_limit(max_variables)):
        name = "transportation" if problem.n == 2 else "general"
        return name, f"there are only {problem.n_tuples} tuples, so the explicit LP is quickest"
    if geometry_of(problem).dim == 1:
        return COLUMN_GENERATION, "the points lie on a line, where sorting gives the optimum"
    return COLUMN_GENERATION, f"it lists only the few of the {count(problem.n_tuples)} tuples that matter"


def _automatic(problem: Problem, request: Request) -> tuple[str, str]:
    recipe = request.recipe
    anytime = request.settings.time_limit is not None or request.gap is not None
    if not recipe.shaped or (problem.reach is not None and recipe.split is None):
        return default_formulation(problem, anytime, recipe.max_variables)
    if recipe.split is None and request.improve:
        support = Support(problem, recipe.support, variable_limit(recipe.max_variables))
        if not support.restricted and problem.n_tuples > _FEW_TUPLES:
            return COLUMN_GENERATION, "the means that it finds lie on the grid"
        if support.restricted and anytime:
            return default_formulation(problem, anytime)
        if support.restricted and geometry_of(problem).d.min() < SIDE.feasibility:
            return COLUMN_GENERATION, "it also serves points that are lighter than a solver's tolerance"
        if support.restricted and (arcs := support.size * sum(problem.support_sizes)) > min(_FEW_ARCS, support.most):
            return COLUMN_GENERATION, f"it lists only the few of the {count(arcs)} transports that matter"
    return choose_formulation(problem, recipe.support, recipe.split, max_variables=recipe.max_variables)


def in_time(clock: Clock, build: Callable[[], Pyomo]) -> Pyomo:
    """Return the model that ``build`` makes, or raise SolverError if the time limit passes first."""
    try:
        return within(clock, build)
    except Overdue:
        pass  # raising outside this block frees the half-built model, which the traceback would keep
    message = "the time limit passed during the build; raise it, or use column generation"
    raise SolverError(message, Termination.TIME_LIMIT)


def solve_problem(problem: Problem, request: Request, clock: Clock) -> Result:
    """Solve a problem with any number of atoms, by the formulation that is asked for or the fastest."""
    recipe = request.recipe
    reason = "as asked"
    if recipe.formulation == "auto":
        with clock.phase("sets"):
            name, reason = _automatic(problem, request)
        recipe = replace(recipe, formulation=name)
    is_users = callable(recipe.formulation)
    if not is_users and recipe.formulation not in (COLUMN_GENERATION, *FORMULATIONS):
        names = ", ".join(("auto", COLUMN_GENERATION, *FORMULATIONS))
        raise InputError(f"formulation must be one of {names}, not {recipe.formulation!r}")
    generates = recipe.formulation == COLUMN_GENERATION
    if generates and recipe.split is None and not (support := Support(problem, recipe.support, 1)).restricted:
        return _by_column_generation(problem, request, clock, support.name if is_usual(problem) else "anywhere", reason)

    request = replace(request, recipe=recipe)
    if generates and (result := _by_column_generation_on_sites(problem, request, clock, reason)):
        return result

    build = partial(timed_build, problem, recipe, clock, request.on_size)
    model = build() if generates else in_time(clock, build)
    if request.on_built:
        request.on_built(clock)
    route = replace(route_of(model, reason), formulation=recipe.name, is_users=is_users)
    has_free_support = isinstance(cost_of(problem), FreeSupportCost)
    if has_free_support and not (is_users or route.is_restricted):
        return verdict(problem, request, clock, route, _by_unedited_lp(model, request, clock), None)
    of_model = with_notes(solve_and_check(model, request, clock, problem))
    if generates and problem.reach is not None:
        route = replace(route, make_model=partial(on_its_points, problem, of_model.plan))
    if has_free_support:
        of_problem = _against_the_free_bound(problem, of_model, request, clock, route.is_restricted)
    else:
        of_problem = _against_the_sites_bound(model, of_model, request, clock, is_users)
        of_model = of_model if is_users else replace(of_model, bound=of_problem.bound)  # they are one problem
    return verdict(problem, request, clock, route, of_problem, of_model)


def _driver_for(problem: Problem, request: Request, clock: Clock) -> tuple[Presolved, Driver]:
    presolved = presolve(problem)
    return presolved, Driver(presolved.unconstrained(), request.settings, clock, request.gap)


def _by_column_generation(problem: Problem, request: Request, clock: Clock, support: str, reason: str) -> Result:
    presolved, driver = _driver_for(problem, request, clock)
    solution = postsolve(presolved, driver, driver.run(request.progress))
    plan = solution.plan
    if presolved.dummies:  # LP (general) has no unmatched mass
        make_model = partial(on_its_points, problem, plan)
    else:
        make_model = partial(last_master, problem, driver.columns, driver.bounds.incumbent)
    splits = driver.bounds.incumbent.arcs is not None and len(plan.amount) > problem.n * len(plan.mass)
    solution = with_notes(solution, *[_SPLIT] * splits)
    return verdict(problem, request, clock, Route(COLUMN_GENERATION, support, reason, make_model), solution, None)


def _by_column_generation_on_sites(problem: Problem, request: Request, clock: Clock, reason: str) -> Result | None:
    with clock.phase("sets"):
        support = cast(Support, sites_for(problem, request.recipe))
    if request.on_built:
        request.on_built(clock)
    if (found := solve_on_sites(support, request, clock)) is None:
        return None
    on_sites = with_notes(found[0])
    has_free_support = isinstance(cost_of(problem), FreeSupportCost)
    route = Route(COLUMN_GENERATION, support.name, reason, found[1], has_free_support, site_labels=support.labels)
    of_problem = _against_the_free_bound(problem, on_sites, request, clock, True) if has_free_support else on_sites
    return verdict(problem, request, clock, route, of_problem, on_sites)


def with_notes(solution: Solution, *notes: str) -> Solution:
    """Add these notes, and one if the optimal barycenter is empty."""
    if solution.termination == Termination.OPTIMAL and not len(solution.plan.mass):
        notes = (*notes, _EMPTY)
    return replace(solution, remarks=replace(solution.remarks, notes=(*solution.remarks.notes, *notes)))


def _if_all_finite(prices: Floats | None) -> Floats | None:
    return prices if prices is not None and np.isfinite(prices).all() else None


def _by_unedited_lp(model: Pyomo, request: Request, clock: Clock) -> Solution:
    """Solve an LP as it was built, repair its plan, and price its duals. If they fall short, generate columns."""
    settings = request.settings
    problem = origin_of(model).problem
    presolved, driver = _driver_for(problem, request, clock)
    g = presolved.g
    bounds = driver.bounds
    outcome = run(model, settings, clock, demand_rows(model))
    prices = _if_all_finite(None if outcome.duals is None else outcome.duals / model.cost_scale.value)
    # An unedited LP is feasible and bounded. A solver that says otherwise was misled by the numbers.
    misled = request.improve and outcome.denies_an_optimum
    if not misled:
        require_values(outcome, settings)
    driver.bound_from_duals(None if prices is None else g.duals_from_user(prices))
    if not misled:
        with clock.phase("check"):
            tuples, mass = read_tuples(model, problem)
            if not nearly_valid(g, tuples, mass):
                raise invalid(outcome, settings, "it misses the demands")
            bounds.incumbent = repaired(g, tuples, mass)
    reached = bounds.incumbent.cost
    termination = Termination.OPTIMAL if misled else outcome.termination
    if termination == Termination.OPTIMAL and request.improve and not bounds.closed:
        termination = driver.run()
    else:
        bounds.record("end", len(bounds.incumbent.mass))
        termination = clock.reason if clock.expired else termination
    solution = replace(postsolve(presolved, driver, termination), iterations=outcome.iterations)
    if misled or bounds.incumbent.cost < reached * (1 - settings.tolerance / 10):
        return with_notes(solution, _IMPROVED)
    return replace(solution, prices=prices)


def _against_the_free_bound(
    problem: Problem, of_model: Solution, request: Request, clock: Clock, is_restricted: bool
) -> Solution:
    """Bound the true barycenter by a model's duals. Its optimum need not be the problem's, so its plan is kept."""
    presolved, driver = _driver_for(problem, request, clock)
    prices = _if_all_finite(of_model.prices)
    duals = None if prices is None else presolved.g.duals_from_user(presolved.prices_from_problem(prices))
    driver.bound_from_duals(duals, only_if_quick=is_restricted)  # a cheap approximation should stay cheap
    solution = postsolve(presolved, driver, of_model.termination, of_model.plan)
    tolerance = request.settings.tolerance
    if request.improve and not is_restricted and gap_of(solution, tolerance).gap > tolerance:
        solution = postsolve(presolved, driver, driver.run(), of_model.plan)
    return replace(solution, prices=prices, history=of_model.history)


def _against_the_sites_bound(
    model: Pyomo, of_model: Solution, request: Request, clock: Clock, is_users: bool
) -> Solution:
    """Bound a problem whose cost exists only on its sites. A formulation of the user's counts only by its duals."""
    bound, noise = bound_on_sites(origin_of(model), _if_all_finite(of_model.prices), request.settings, clock)
    bound = bound if is_users else max(bound, of_model.bound)
    noise = max(noise, 0.0 if is_users else of_model.noise)
    return replace(of_model, objective=of_model.plan.objective, bound=bound, sign=1, noise=noise)
