"""The routes from a Problem or a model to a Result. ``solve`` and studies both enter by ``carry_out``."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from .._base._clock import Clock
from .._base._deadline import Overdue, within
from .._base._display import count
from .._base._types import Floats, Pyomo
from .._reading._measures import cost_of
from .._transport._geometry import geometry_of
from .._transport._plan import nearly_valid, repaired
from .._transport.costs._cost import Placeable, is_usual
from .._transport.costs._listed import bound_from, noise_of
from ..column_generation._other_costs import search_for
from ..column_generation._unedited import Search
from ..errors import InputError, SolverError
from ..formulations._build import Recipe, check_sites, timed_build
from ..formulations._origin import origin_of
from ..problem import Problem
from ..result import Result
from ..sets._index import COLUMN_GENERATION, FORMULATIONS, Size, variable_limit
from ..sets._sizes import choose_formulation
from ..sets._support import Support
from ..solvers._run import Outcome, run
from ..solvers._settings import Settings
from ._models import RESTRICTED, keeping, solve_and_check
from ._readback import read_tuples
from ._searching import found_by, price_duals, unbalanced_on
from ._validity import demand_rows, invalid, require_values
from ._verdict import Proven, Report, on_a_bound, on_the_model, on_the_problem, settled

_FEW_ARCS = 5000  # LP (original) with so few is built and solved before the smoothed start has converged
_FEW_TUPLES = 500  # so small an LP is built and solved before the start has converged


@dataclass(frozen=True)
class Request:
    """Without ``improve``, an explicit LP is proven, but never bettered or replaced by column generation."""

    recipe: Recipe
    settings: Settings
    gap: float | None = None
    progress: bool | None = False
    improve: bool = True
    on_size: Callable[[Size], None] | None = None  # hears of a model before it is built,
    on_built: Callable[[Clock], None] | None = None  # and after


def route(problem: Problem, anytime: bool = False, max_variables: int | None = None) -> tuple[str, str]:
    """What ``solve`` does by default, and why."""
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
        return route(problem, anytime, recipe.max_variables)
    if recipe.split is None and request.improve:
        support = Support(problem, recipe.support, variable_limit(recipe.max_variables))
        if not support.restricted and problem.n_tuples > _FEW_TUPLES:
            return COLUMN_GENERATION, "the means that it finds lie on the grid"
        if support.restricted and (arcs := support.size * sum(problem.support_sizes)) > min(_FEW_ARCS, support.most):
            return COLUMN_GENERATION, f"it lists only the few of the {count(arcs)} transports that matter"
    return choose_formulation(problem, recipe.support, recipe.split, max_variables=recipe.max_variables)


def in_time(clock: Clock, build: Callable[[], Pyomo]) -> Pyomo:
    try:
        return within(clock, build)
    except Overdue:
        pass  # out of this block, the error holds on to no half-built model
    raise SolverError("the time limit passed during the build; raise it, or use column generation", "time-limit")


def carry_out(problem: Problem, request: Request, clock: Clock) -> Result:
    recipe = request.recipe
    settings = request.settings
    reason = "as asked"
    if recipe.formulation == "auto":
        with clock.phase("sets"):
            name, reason = _automatic(problem, request)
        recipe = replace(recipe, formulation=name)
    if not callable(recipe.formulation) and recipe.formulation not in (COLUMN_GENERATION, *FORMULATIONS):
        names = ", ".join(("auto", COLUMN_GENERATION, *FORMULATIONS))
        raise InputError(f"formulation must be one of {names}, not {recipe.formulation!r}")
    generated = recipe.formulation == COLUMN_GENERATION
    if generated and recipe.split is None and not (support := Support(problem, recipe.support, 1)).restricted:
        search = search_for(problem, settings, clock, request.gap)
        report = found_by(search, search.run(request.progress), reason)
        return on_the_problem(
            search, replace(report, support=support.name if is_usual(cost_of(problem)) else "anywhere")
        )
    if generated and recipe.split is None and problem.reach is not None:
        check_sites(support, recipe)
        return unbalanced_on(support, settings, clock, request.gap, request.progress, reason)
    build = partial(timed_build, problem, recipe, clock, request.on_size)
    model = build() if generated else in_time(clock, build)
    if request.on_built:
        request.on_built(clock)
    if not isinstance(cost_of(problem), Placeable):
        report = solve_and_check(model, settings, clock, request.gap, request.progress, problem)
        report = replace(settled(report, settings, request.gap), formulation=recipe.name, reason=reason)
        return on_a_bound(problem, report, _on_its_support(model, report), settings, clock, request.gap)
    search = search_for(problem, settings, clock, request.gap)
    if callable(recipe.formulation) or origin_of(model).restricted:
        report = _with_a_free_bound(model, search, request)
    else:
        report = _as_a_vertex(model, _run_unedited(model, settings, clock), search, request.improve)
    return on_the_problem(search, replace(report, formulation=recipe.name, reason=reason))


def solve_model(model: Pyomo, request: Request, clock: Clock) -> Result:
    report = solve_and_check(model, request.settings, clock, request.gap, request.progress)
    return on_the_model(model, report, request.settings, clock, request.gap)


def _run_unedited(model: Pyomo, settings: Settings, clock: Clock) -> Outcome:
    """Solve an LP as it was built. The duals are those of the demands, without ``cost_scale``."""
    outcome = run(model, settings, clock, demand_rows(model))
    return replace(outcome, duals=None if outcome.duals is None else outcome.duals / model.cost_scale.value)


def _on_its_support(model: Pyomo, report: Report) -> Proven:
    """For a cost that knows no other places. The solver's duals are priced, so the bound is not on its word."""
    g = geometry_of(origin_of(model).problem)
    costs = cast(Floats, origin_of(model).costs)
    prices = report.prices
    known = [g.point_lam * costs.min(0)] + ([] if prices is None or not np.isfinite(prices).all() else [prices])
    return Proven(max(bound_from(g, costs, pi) for pi in known), noise_of(g, costs), report.history)


def _with_a_free_bound(model: Pyomo, search: Search, request: Request) -> Report:
    """The model's optimum need not be the problem's, so its plan is kept, and only the bound is improved."""
    g = search.g
    bounds = search.bounds
    restricted = origin_of(model).restricted
    report = solve_and_check(model, search.settings, bounds.clock, request.gap, request.progress, search.problem)
    prices = price_duals(report.prices, restricted, search)
    short = g.gap(report.transport.objective, g.bound_to_user(bounds.low)) > search.settings.tolerance
    if short and request.improve and not restricted:
        search.run()
    bounds.history.clear()
    report = settled(report, search.settings, request.gap)
    # Here "optimal" speaks of the true barycenter, so what is only a note on the model rules it out.
    doubts = report.doubts + tuple(note for note in report.notes if note == RESTRICTED)
    return replace(
        report, prices=prices, notes=tuple(note for note in report.notes if note not in doubts), doubts=doubts
    )


def _as_a_vertex(model: Pyomo, outcome: Outcome, search: Search, improve: bool) -> Report:
    """An unedited LP's plan is mended, and where its duals fall short, column generation goes on from there."""
    g = search.g
    bounds = search.bounds
    settings = search.settings
    with bounds.clock.phase("check"):
        # An unedited LP is feasible and bounded. A solver that says otherwise was misled by the numbers.
        misled = improve and (outcome.termination in ("infeasible", "unbounded") or outcome.raw == "Unknown")
        if not misled:
            require_values(outcome, settings)
            tuples, mass = read_tuples(model, search.problem)
            if not nearly_valid(g, tuples, mass):
                raise invalid(outcome, settings, "it misses the demands")
            bounds.plan = repaired(g, tuples, mass)
    prices = price_duals(outcome.duals, False, search)
    reached = bounds.plan.cost
    ending = "closed" if misled or outcome.termination == "optimal" else outcome.termination
    if ending == "closed" and improve and not bounds.closed:
        bounds.offer_plan(search.sorting.plan)
        ending = search.run()
    else:
        bounds.record("end", len(bounds.plan.mass))
        ending = bounds.ending if bounds.clock.expired and not bounds.closed else ending
    report = replace(
        found_by(search, ending),
        support=origin_of(model).support,
        iterations=outcome.iterations,
        make_model=keeping(model),
    )
    if misled or bounds.plan.cost < reached * (1 - settings.tolerance / 10):
        return replace(
            report,
            notes=(*report.notes, "the solver's answer fell short of the proof, so column generation improved it"),
        )
    return replace(report, prices=prices)
