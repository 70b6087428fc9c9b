"""From a plan and a bound to a Result. This is the one place that calls anything "optimal"."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pyomo.environ as pyo

from .._base._clock import Clock
from .._base._types import Floats, Pyomo
from .._transport._geometry import geometry_of
from .._transport._transport import Transport
from ..column_generation._unedited import Search
from ..formulations._origin import origin_of
from ..problem import Problem
from ..result import Result
from ..solvers._settings import Settings
from ._validity import demands

_PHASES = ("sets", "build", "handoff", "solver", "start", "pricing", "check")
_ENDINGS = {
    "optimal": "this plan is optimal for the model, but is not proven to be the true barycenter",
    "time-limit": "stopped at the time limit",
    "interrupted": "stopped by Ctrl-C",
    "limit": "the solver stopped at a limit",
    "gap": "stopped at the gap asked for",
    "stalled": "the bounds could not be closed: a solver limit, or masses or distances of very different sizes",
}


@dataclass(frozen=True)
class Report:
    """What a route found, apart from the bound. Any of ``doubts`` rules out "optimal", whatever the gap."""

    ending: str
    formulation: str
    support: str
    reason: str
    transport: Transport
    prices: Floats | None
    iterations: int | None
    make_model: Callable[[], Pyomo]
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def _result(problem: Problem, report: Report, settings: Settings, clock: Clock) -> Result:
    return Result(
        problem=problem,
        status="feasible" if report.doubts else "optimal",
        lower_bound=None,
        gap=None,
        tolerance=settings.tolerance,
        termination=report.ending,
        formulation=report.formulation,
        support=report.support,
        solver=settings.name,
        reason=report.reason,
        iterations=report.iterations,
        notes=(*report.notes, *report.doubts),
        timings={phase: clock.seconds.get(phase, 0.0) for phase in _PHASES} | {"total": clock.elapsed},
        _transport=report.transport.in_order(),
        _prices=report.prices,
        _make_model=report.make_model,
    )


def on_the_problem(search: Search, report: Report) -> Result:
    """The plan is held against the proven bound on the true barycenter."""
    g, bounds, tolerance = search.g, search.bounds, search.settings.tolerance
    objective, ending, doubts = report.transport.objective, report.ending, report.doubts
    low = g.bound_to_user(bounds.low)
    if low > objective * (1 + tolerance) + g.NOISE * g.unit:
        doubts += ("the plan costs less than the proven bound, so it meets the demands only roughly",)
    low = min(low, objective)
    gap = g.gap(objective, low)
    if ending in ("closed", "stalled"):
        ending = "optimal" if gap <= tolerance else "gap" if gap <= (bounds.target or 0) else "stalled"
    if gap > tolerance and not doubts:
        beyond = ending == "stalled" and search.pricer.out_of_reach
        doubts = ("a proof is out of reach for so many tuples in so many dimensions" if beyond else _ENDINGS[ending],)
    result = _result(search.problem, replace(report, ending=ending, doubts=doubts), search.settings, bounds.clock)
    return replace(result, lower_bound=low, gap=gap, _history=tuple(bounds.history))


def on_the_model(model: Pyomo, report: Report, settings: Settings, clock: Clock) -> Result:
    """For a model that was handed in, "optimal" means optimal for that model."""
    problem, demand, cost = origin_of(model).problem, demands(model), model.component("cost")
    problem = replace(problem, masses=tuple(demand[block] for block in geometry_of(problem).blocks))
    doubts = report.doubts + (() if report.ending == "optimal" else (_ENDINGS[report.ending],))
    result = _result(problem, replace(report, doubts=doubts), settings, clock)
    return replace(result, model_cost=None if cost is None else pyo.value(cost, exception=False))
