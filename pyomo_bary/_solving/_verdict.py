"""From a plan and a bound to a Result. This is the one place that calls anything "optimal"."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from .._base._clock import Clock
from .._base._gaps import relative_gap
from .._base._types import Floats, Pyomo
from .._transport._geometry import geometry_of
from .._transport._regions import Area
from .._transport._solution import Solution
from .._transport._transport import Moment, Transport
from ..column_generation._unedited import Search
from ..formulations._origin import origin_of
from ..formulations._units import is_rescaled
from ..problem import Problem
from ..result import Result
from ..solvers._settings import Settings
from ._check import Check
from ._validity import demands

_ROUGH = "the plan costs less than the proven bound, so it meets your rows only roughly"
_BOUND_ROUNDING = 1e-13  # of the size that a solve was scaled for: a few hundred roundings of its duals
_PHASES = ("sets", "build", "handoff", "solver", "start", "pricing", "check")
_ENDINGS = {
    "optimal": "this plan is optimal for the model, but is not proven to be the true barycenter",
    "time-limit": "stopped at the time limit",
    "interrupted": "stopped by Ctrl-C",
    "limit": "the solver stopped at a limit",
    "heuristic": "the best plan that a local search found; the bound is that of any number of atoms",
    "gap": "stopped at the gap asked for",
    "out-of-reach": "a proof is out of reach for so many tuples in so many dimensions",
    "too-large": "a proof would take more memory than is free, or minutes for each step",
    "confined": "the search was confined to a box, and nothing proves that no better plan lies beyond it",
    "stalled": "the bounds could not be closed: a solver limit, or masses or distances of very different sizes",
}


class ModelValue(NamedTuple):
    """A model's own objective, without ``cost_scale``."""

    objective: float
    bound: float
    gap: float
    consistent: bool = True  # False if the plan is better than the bound allows


def model_value(check: Check, proof: Solution, unit: float, sign: int, tolerance: float) -> ModelValue:
    """Hold the checked objective against the bound. Only rounding is excused. ``unit`` is a typical objective."""
    objective = sign * check.objective
    bound = sign * float(proof.bound)
    if objective - bound <= _BOUND_ROUNDING * abs(objective):
        bound = max(bound, objective)
    excused = 0.0
    if abs(objective - bound) > tolerance * abs(objective):
        excused = check.rounding
        if check.is_zero:  # an optimum of 0 has no relative gap, so the bound's own rounding counts too
            excused += abs(objective) + _BOUND_ROUNDING * unit
    # A plan may lie below a true bound by what it gains from missing rows within their tolerance.
    gained = sum(abs(np.nan_to_num(proof.row_duals.get(name, 0.0))) * miss for name, miss in check.misses.items())
    consistent = bound <= objective + tolerance * abs(objective) + excused + gained
    return ModelValue(
        check.objective, sign * min(bound, objective), relative_gap(objective, bound, excused), consistent
    )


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
    own: ModelValue | None = None
    shadow_prices: Mapping[str, float] = field(default_factory=dict)
    regions: tuple[Area, ...] = ()
    history: tuple[Moment, ...] = ()
    site_labels: pd.Index | None = None


def settled(report: Report, settings: Settings, target: float | None) -> Report:
    """Why the solve of a model ended, by the gap that is proven for it."""
    gap = np.inf if report.own is None else report.own.gap
    if report.ending not in ("closed", "stalled"):
        return report
    if report.own is not None and not report.own.consistent:
        return replace(report, ending="stalled", doubts=(*report.doubts, _ROUGH))
    return replace(report, ending=_ending(gap, settings.tolerance, target))


def _ending(gap: float, tolerance: float, target: float | None) -> str:
    return "optimal" if gap <= tolerance else "gap" if gap <= (target or 0) else "stalled"


def _result(problem: Problem, report: Report, settings: Settings, clock: Clock) -> Result:
    objective, bound, gap = report.own[:3] if report.own else (None, None, None)
    return Result(
        model_objective=objective,
        model_bound=bound,
        model_gap=gap,
        _shadow_prices=report.shadow_prices,
        _regions=report.regions,
        _history=report.history,
        _site_labels=None if report.transport.site is None else report.site_labels,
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


@dataclass(frozen=True)
class Proven:
    """A bound on a problem's optimum, in the user's units."""

    low: float
    noise: float  # a difference that rounding could make
    history: tuple[Moment, ...] = ()
    out_of_reach: bool = False


def on_the_problem(search: Search, report: Report) -> Result:
    """The plan is held against the proven bound on the true barycenter."""
    g = search.g
    bounds = search.bounds
    proven = Proven(g.bound_to_user(bounds.low), g.NOISE * g.unit, tuple(bounds.history), search.pricer.out_of_reach)
    return on_a_bound(search.problem, report, proven, search.settings, bounds.clock, bounds.target)


def on_a_bound(
    problem: Problem, report: Report, proven: Proven, settings: Settings, clock: Clock, target: float | None
) -> Result:
    objective = report.transport.objective
    ending = report.ending
    doubts = report.doubts
    tolerance = settings.tolerance
    if proven.low > objective + abs(objective) * tolerance + proven.noise:
        doubts += ("the plan costs less than the proven bound, so it meets the demands only roughly",)
    low = min(proven.low, objective)
    gap = relative_gap(objective, low, proven.noise)
    too_large = ending == "too-large"
    if ending in ("closed", "stalled", "too-large"):
        ending = _ending(gap, tolerance, target)
    if gap > tolerance and not (doubts and ending in ("optimal", "stalled")):
        beyond = "too-large" if too_large else "out-of-reach" if proven.out_of_reach else "stalled"
        doubts += (_ENDINGS[beyond if ending == "stalled" else ending],)
    result = _result(problem, replace(report, ending=ending, doubts=doubts), settings, clock)
    return replace(result, lower_bound=low, gap=gap, _history=proven.history)


def on_the_model(model: Pyomo, report: Report, settings: Settings, clock: Clock, target: float | None) -> Result:
    """For a model that was handed in, "optimal" means optimal for that model."""
    problem = origin_of(model).problem
    demand = demands(model)
    cost = model.component("cost")
    cost = None if is_rescaled(model) else cost  # core.scale_model leaves it in the old units of the variables
    problem = replace(problem, masses=tuple(demand[block] for block in geometry_of(problem).blocks))
    report = settled(report, settings, target)
    explained = report.ending == "optimal" or (report.doubts and report.ending in ("stalled", "confined"))
    doubts = report.doubts if explained else (*report.doubts, _ENDINGS[report.ending])
    result = _result(problem, replace(report, doubts=doubts), settings, clock)
    return replace(result, model_cost=None if cost is None else pyo.value(cost, exception=False))
