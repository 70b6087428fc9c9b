"""Solving a whole ConcreteModel: one built for a Problem, which gets a proof, or one handed in, which is read back."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from . import _edited, _plan, _transport
from ._clock import Clock
from ._proof import ENDINGS, proven_result, timings
from ._types import Floats
from .column_generation._loop import Loop
from .column_generation._pricing import is_costly
from .errors import SolverError
from .problem import Problem
from .result import Result
from .solvers._run import Outcome, run
from .solvers._settings import Settings

_RESTRICTED = "the support is restricted, so this need not be the true barycenter"


def _same(model: Any) -> Any:
    return model


def _doubts(model: Any, transport: _transport.Transport, demand: Floats) -> tuple[str, ...]:
    light = _edited.overlooked(transport, demand)
    doubts = (f"{light} point(s) are too light for the solver to serve exactly",) if light else ()
    return (*doubts, _RESTRICTED) if model._bary.restricted else doubts


def _bound_from(outcome: Outcome, model: Any, loop: Loop) -> Floats | None:
    """Returns the duals in the user's units."""
    loop.bound_by_sorting()
    if outcome.duals is None or not np.isfinite(outcome.duals).all():
        return None
    prices = outcome.duals / _edited.objective_scale(model)
    if not (model._bary.restricted and is_costly(loop.g)):  # a cheap approximation should stay cheap
        loop.price(loop.g.duals_from_user(prices), max(loop.bounds.plan.cost, loop.g.NOISE))
    return prices


def solve_built(
    problem: Problem,
    model: Any,
    formulation: Any,
    settings: Settings,
    clock: Clock,
    gap: float | None = None,
    reason: str = "as asked",
    improve: bool = True,
) -> Result:
    """Prove the answer from its duals. Where they fall short, ``improve`` lets column generation go on from there."""
    _transport.check_readable(model)
    if clock.expired:
        raise SolverError("the time limit passed during the build; raise it, or use column generation", "time-limit")
    own = callable(formulation)
    outcome = run(model, settings, clock, not own or _edited.is_continuous(model))
    loop = Loop(problem, settings, clock, gap)
    facts = {
        "formulation": getattr(formulation, "__name__", "custom") if own else formulation,
        "support": model._bary.support,
        "reason": reason,
        "iterations": outcome.iterations,
        "_make_model": partial(_same, model),
    }
    finish = _as_it_is if own or model._bary.restricted else _as_a_vertex
    return finish(problem, model, outcome, loop, improve, facts)


def _as_it_is(problem: Problem, model: Any, outcome: Outcome, loop: Loop, improve: bool, facts: Any) -> Result:
    """The model's optimum need not be the problem's, so its plan is kept, and only the bound is improved."""
    g = loop.g
    with loop.clock.phase("check"):
        transport, _ = _edited.checked(model, problem, outcome, loop.settings, exact_demand=True)
    prices = _bound_from(outcome, model, loop)
    short = g.gap(transport.objective, g.bound_to_user(loop.bounds.low)) > loop.settings.tolerance
    if short and improve and not model._bary.restricted:
        loop.run()
    loop.bounds.history.clear()
    doubts = _doubts(model, transport, g.d)
    return proven_result(problem, loop, outcome.termination, transport, doubts, _prices=prices, **facts)


def _as_a_vertex(problem: Problem, model: Any, outcome: Outcome, loop: Loop, improve: bool, facts: Any) -> Result:
    g, bounds, settings = loop.g, loop.bounds, loop.settings
    with loop.clock.phase("check"):
        # An unedited LP is feasible and bounded. A solver that says otherwise was misled by the numbers.
        misled = improve and (outcome.termination in ("infeasible", "unbounded") or outcome.raw == "Unknown")
        if not misled:
            _edited.require_values(outcome, settings)
            tuples, mass = _transport.read_tuples(model, problem)
            if not _plan.nearly_valid(g, tuples, mass):
                raise _edited.invalid(outcome, settings, "it misses the demands")
            bounds.plan = _plan.repaired(g, tuples, mass)
    prices, reached = _bound_from(outcome, model, loop), bounds.plan.cost
    ending = "closed" if misled or outcome.termination == "optimal" else outcome.termination
    if ending == "closed" and improve and not bounds.closed:
        bounds.offer_plan(_plan.by_sorting(g))
        ending = loop.run()
    else:
        bounds.record("end", len(bounds.plan.mass))
        ending = loop.clock.reason if loop.clock.expired and not bounds.closed else ending
    if misled or bounds.plan.cost < reached * (1 - settings.tolerance / 10):
        notes = ("the solver's answer fell short of the proof, so column generation improved it",)
        return proven_result(problem, loop, ending, notes=notes, **facts)
    return proven_result(problem, loop, ending, _prices=prices, **facts)


def solve_edited(model: Any, settings: Settings, clock: Clock) -> Result:
    origin = model._bary
    _transport.check_readable(model)
    outcome = run(model, settings, clock, _edited.is_continuous(model))
    with clock.phase("check"):
        transport, notes = _edited.checked(model, origin.problem, outcome, settings)
    demand, cost = _edited.demands(model), model.component("cost")
    doubts = _doubts(model, transport, demand)
    doubts += () if outcome.termination == "optimal" else (ENDINGS[outcome.termination],)
    return Result(
        problem=replace(origin.problem, masses=tuple(demand[block] for block in origin.problem._geometry.blocks)),
        status="feasible" if doubts else "optimal", lower_bound=None, gap=None, tolerance=settings.tolerance,
        termination=outcome.termination, formulation=origin.formulation, support=origin.support, solver=settings.name,
        reason="the model was handed in", timings=timings(clock), iterations=outcome.iterations,
        notes=(*notes, *doubts), model_cost=None if cost is None else pyo.value(cost, exception=False),
        _transport=transport.in_order(), _make_model=partial(_same, model),
        _prices=None if outcome.duals is None else outcome.duals / _edited.objective_scale(model),
    )  # fmt: skip
