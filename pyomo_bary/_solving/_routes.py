"""The routes from a Problem or a model to a Result. ``solve`` and studies both enter by ``carry_out``."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._base._clock import Clock
from .._base._display import count
from .._base._types import Floats, Ints, Pyomo
from .._transport._geometry import geometry_of
from .._transport._plan import Plan, nearly_valid, repaired
from ..column_generation._unedited import Search
from ..errors import InputError, SolverError
from ..formulations._build import Recipe, on_tuples, timed_build
from ..formulations._origin import origin_of
from ..problem import Problem
from ..result import Result
from ..sets._index import COLUMN_GENERATION, FORMULATIONS, Size, variable_limit
from ..sets._sizes import choose_formulation
from ..sets._tuples import numbers_of
from ..solvers._run import Outcome, run
from ..solvers._settings import Settings
from ._readback import check_readable, from_tuples, read_tuples
from ._validity import (
    checked,
    demand_rows,
    demands,
    invalid,
    is_continuous,
    objective_scale,
    overlooked,
    require_values,
)
from ._verdict import Report, on_the_model, on_the_problem

_FEW_TUPLES = 500  # so small an LP is built and solved before the start has converged
_RESTRICTED = "the support is restricted, so this need not be the true barycenter"


@dataclass(frozen=True)
class Request:
    """Without ``improve``, an explicit LP's answer is proven, but never bettered by column generation."""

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
    if problem.n_tuples <= min(_FEW_TUPLES, variable_limit(max_variables)):
        name = "transportation" if problem.n == 2 else "general"
        return name, f"there are only {problem.n_tuples} tuples, so the explicit LP is quickest"
    if geometry_of(problem).dim == 1:
        return COLUMN_GENERATION, "the points lie on a line, where sorting gives the optimum"
    return COLUMN_GENERATION, f"it lists only the few of the {count(problem.n_tuples)} tuples that matter"


def carry_out(problem: Problem, request: Request, clock: Clock) -> Result:
    recipe, reason = request.recipe, "as asked"
    if recipe.formulation == "auto":
        with clock.phase("sets"):
            name, reason = (
                choose_formulation(problem, recipe.support, recipe.split, max_variables=recipe.max_variables)
                if recipe.shaped
                else route(
                    problem, request.settings.time_limit is not None or request.gap is not None, recipe.max_variables
                )
            )
        recipe = replace(recipe, formulation=name)
    if recipe.formulation == COLUMN_GENERATION:
        if recipe.shaped:
            raise InputError("column generation takes no support or split; name an explicit formulation")
        search = Search(problem, request.settings, clock, request.gap)
        return on_the_problem(search, _found_by(search, search.run(request.progress), reason))
    if not callable(recipe.formulation) and recipe.formulation not in FORMULATIONS:
        names = ", ".join(("auto", COLUMN_GENERATION, *FORMULATIONS))
        raise InputError(f"formulation must be one of {names}, not {recipe.formulation!r}")
    model = timed_build(problem, recipe, clock, request.on_size)
    if request.on_built:
        request.on_built(clock)
    check_readable(model)
    if clock.expired:
        raise SolverError("the time limit passed during the build; raise it, or use column generation", "time-limit")
    own = callable(recipe.formulation)
    outcome = _run(model, request.settings, clock, not own or is_continuous(model))
    search = Search(problem, request.settings, clock, request.gap)
    prove = _as_it_is if own or origin_of(model).restricted else _as_a_vertex
    report = prove(model, outcome, search, request.improve)
    return on_the_problem(search, replace(report, formulation=recipe.name, reason=reason))


def solve_model(model: Pyomo, request: Request, clock: Clock) -> Result:
    """A model that was handed in is read back as it is."""
    check_readable(model)
    outcome = _run(model, request.settings, clock, is_continuous(model))
    report = _read_back(model, origin_of(model).problem, outcome, request.settings, clock, exact_demand=False)
    return on_the_model(model, report, request.settings, clock)


def _run(model: Pyomo, settings: Settings, clock: Clock, linear: bool) -> Outcome:
    """With the demands' duals in the user's units."""
    outcome = run(model, settings, clock, demand_rows(model) if linear else None)
    return outcome if outcome.duals is None else replace(outcome, duals=outcome.duals / objective_scale(model))


def _same(model: Pyomo) -> Pyomo:
    return model


def _last_master(problem: Problem, tuples: Ints, plan: Plan) -> Pyomo:
    m = on_tuples(problem, geometry_of(problem).distinct(np.concatenate([tuples, plan.tuples])))
    mass = dict(zip(numbers_of(problem, plan.tuples).tolist(), plan.mass.tolist(), strict=True))
    m.w.set_values({h: mass.get(h, 0.0) for h in m.S_star})
    return m


def _found_by(search: Search, ending: str, reason: str = "") -> Report:
    problem, bounds = search.problem, search.bounds
    transport, prices = from_tuples(problem, bounds.plan.tuples, bounds.plan.mass), search.g.duals_to_user(bounds.duals)
    model = partial(_last_master, problem, search.master.columns, bounds.plan)
    return Report(ending, COLUMN_GENERATION, "means", reason, transport, prices, bounds.iterations, model)


def _read_back(
    model: Pyomo, problem: Problem, outcome: Outcome, settings: Settings, clock: Clock, exact_demand: bool
) -> Report:
    origin = origin_of(model)
    with clock.phase("check"):
        transport, notes = checked(model, problem, outcome, settings, exact_demand)
    light = overlooked(transport, geometry_of(problem).d if exact_demand else demands(model))
    doubts = [f"{light} point(s) are too light for the solver to serve exactly"] if light else []
    doubts += [_RESTRICTED] if origin.restricted else []
    facts = (outcome.termination, origin.formulation, origin.support, "the model was handed in")
    return Report(*facts, transport, outcome.duals, outcome.iterations, partial(_same, model), notes, tuple(doubts))


def _bound_from(outcome: Outcome, model: Pyomo, search: Search) -> Floats | None:
    """Returns the duals, if there is one for every demand."""
    g, bounds = search.g, search.bounds
    if outcome.duals is None or not np.isfinite(outcome.duals).all():
        return None
    if not (origin_of(model).restricted and search.pricer.costly):  # a cheap approximation should stay cheap
        bounds.price(search.pricer, g.duals_from_user(outcome.duals), max(bounds.plan.cost, g.NOISE))
    return outcome.duals


def _as_it_is(model: Pyomo, outcome: Outcome, search: Search, improve: bool) -> Report:
    """The model's optimum need not be the problem's, so its plan is kept, and only the bound is improved."""
    g, bounds = search.g, search.bounds
    report = _read_back(model, search.problem, outcome, search.settings, bounds.clock, exact_demand=True)
    prices = _bound_from(outcome, model, search)
    short = g.gap(report.transport.objective, g.bound_to_user(bounds.low)) > search.settings.tolerance
    if short and improve and not origin_of(model).restricted:
        search.run()
    bounds.history.clear()
    return replace(report, prices=prices)


def _as_a_vertex(model: Pyomo, outcome: Outcome, search: Search, improve: bool) -> Report:
    """An unedited LP's plan is mended, and where its duals fall short, column generation goes on from there."""
    g, bounds, settings = search.g, search.bounds, search.settings
    with bounds.clock.phase("check"):
        # An unedited LP is feasible and bounded. A solver that says otherwise was misled by the numbers.
        misled = improve and (outcome.termination in ("infeasible", "unbounded") or outcome.raw == "Unknown")
        if not misled:
            require_values(outcome, settings)
            tuples, mass = read_tuples(model, search.problem)
            if not nearly_valid(g, tuples, mass):
                raise invalid(outcome, settings, "it misses the demands")
            bounds.plan = repaired(g, tuples, mass)
    prices, reached = _bound_from(outcome, model, search), bounds.plan.cost
    ending = "closed" if misled or outcome.termination == "optimal" else outcome.termination
    if ending == "closed" and improve and not bounds.closed:
        bounds.offer_plan(search.sorting.plan)
        ending = search.run()
    else:
        bounds.record("end", len(bounds.plan.mass))
        ending = bounds.ending if bounds.clock.expired and not bounds.closed else ending
    report = replace(
        _found_by(search, ending),
        support=origin_of(model).support,
        iterations=outcome.iterations,
        make_model=partial(_same, model),
    )
    if misled or bounds.plan.cost < reached * (1 - settings.tolerance / 10):
        return replace(report, notes=("the solver's answer fell short of the proof, so column generation improved it",))
    return replace(report, prices=prices)
