"""From a plan and a bound to a Result. This is the one place that calls a Problem's solution "optimal"."""

from functools import partial
from typing import Any

import numpy as np

from ._clock import Clock
from ._plan import Plan
from ._transport import Transport, from_tuples
from ._types import Ints
from .column_generation._loop import Loop
from .column_generation._pricing import is_out_of_reach
from .formulations._build import on_tuples
from .problem import Problem
from .result import Result
from .sets._tuples import numbers_of

_PHASES = ("sets", "build", "handoff", "solver", "start", "pricing", "check")
ENDINGS = {
    "optimal": "this plan is optimal for the model, but is not proven to be the true barycenter",
    "time-limit": "stopped at the time limit",
    "interrupted": "stopped by Ctrl-C",
    "limit": "the solver stopped at a limit",
    "gap": "stopped at the gap asked for",
    "stalled": "the bounds could not be closed: a solver limit, or masses or distances of very different sizes",
}


def timings(clock: Clock) -> dict[str, float]:
    return {phase: clock.seconds.get(phase, 0.0) for phase in _PHASES} | {"total": clock.elapsed}


def _last_master(problem: Problem, tuples: Ints, plan: Plan) -> Any:
    m = on_tuples(problem, problem._geometry.distinct(np.concatenate([tuples, plan.tuples])))
    mass = dict(zip(numbers_of(problem, plan.tuples).tolist(), plan.mass.tolist(), strict=True))
    m.w.set_values({h: mass.get(h, 0.0) for h in m.S_star})
    return m


def proven_result(
    problem: Problem,
    loop: Loop,
    ending: str,
    transport: Transport | None = None,
    doubts: tuple[str, ...] = (),
    notes: tuple[str, ...] = (),
    **facts: Any,
) -> Result:
    """``transport`` takes the place of the loop's plan. Any of ``doubts`` rules out "optimal", whatever the gap."""
    g, bounds, tolerance = problem._geometry, loop.bounds, loop.settings.tolerance
    transport = transport or from_tuples(problem, bounds.plan.tuples, bounds.plan.mass)
    low = g.bound_to_user(bounds.low)
    if low > transport.objective * (1 + tolerance) + g.NOISE * g.unit:
        doubts += ("the plan costs less than the proven bound, so it meets the demands only roughly",)
    low = min(low, transport.objective)
    gap = g.gap(transport.objective, low)
    if ending in ("closed", "stalled"):
        ending = "optimal" if gap <= tolerance else "gap" if gap <= (bounds.target or 0) else "stalled"
    if gap > tolerance and not doubts:
        beyond = ending == "stalled" and is_out_of_reach(g)
        notes += ("a proof is out of reach for so many tuples in so many dimensions" if beyond else ENDINGS[ending],)
    usual: dict[str, Any] = {
        "support": "means",
        "iterations": loop.iterations,
        "_prices": g.duals_to_user(bounds.pi),
        "_make_model": partial(_last_master, problem, loop.master.tuples, bounds.plan),
    }
    return Result(
        problem=problem, status="optimal" if gap <= tolerance and not doubts else "feasible", lower_bound=low, gap=gap,
        tolerance=tolerance, termination=ending, solver=loop.settings.name, timings=timings(loop.clock),
        notes=(*notes, *doubts), _transport=transport.in_order(), _history=tuple(bounds.history), **(usual | facts),
    )  # fmt: skip
