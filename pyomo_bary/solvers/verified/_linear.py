"""Solving a scaled LP to a checked answer: an optimum with its dual bound, a Farkas certificate, or a ray."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._termination import Termination
from .._highs import Answer
from .._lp import Lp, hstack_lps, nonnegative
from ._backends import Backend, highs, highs_instead
from ._refinement import refined
from ._residuals import Residuals

STOPS = (Termination.TIME_LIMIT, Termination.INTERRUPTED)
PLAINLY_INFEASIBLE = Answer(Termination.INFEASIBLE, "a row or a bound contradicts itself", 0)

_PRECISION = 1e-10  # of the optimum: the duality gap that is aimed at, far below any that is asked for,
_LEAST = 1e-4  # but of an optimum near 0, this share of the typical one counts
_FORGIVEN = 1e-8  # rows that can't hold exactly may be missed by so much, as if masses were typed with nine digits
_EMPTY = 1e-13  # but a row of integers or fixed variables alone may be missed only by rounding
_DESCENT = 1e-9  # of a ray's terms in the objective: a smaller gain may be rounding


def solve_linear(lp: Lp, backend: Backend, clock: Clock) -> Answer:
    """Solve with integers relaxed. "optimal", "infeasible" and "unbounded" come only with their certificates.

    Where the backend's claim doesn't stand, HiGHS is asked. If its claim doesn't either, the termination is "limit".
    """
    lp = lp.relaxed()
    if is_plainly_infeasible(lp):
        return PLAINLY_INFEASIBLE
    answer = backend(lp, clock)
    if answer.termination in STOPS or (answer.termination == Termination.LIMIT and answer.raw != "Unknown"):
        return _as_stopped(lp, answer)
    if optimum := _as_optimum(lp, answer, clock):
        return optimum
    if is_infeasible(lp, clock):
        return replace(answer, termination=Termination.INFEASIBLE, x=None, duals=None)
    if has_ray(lp, clock) and _as_optimum(lp.without_cost(), highs(lp.without_cost(), clock), clock):
        return replace(answer, termination=Termination.UNBOUNDED, x=None, duals=None)
    if backend is not highs and (optimum := _as_optimum(lp, highs_instead(lp, clock), clock)):
        return optimum
    return _as_stopped(lp, replace(answer, termination=clock.reason if clock.expired else Termination.LIMIT))


def _as_stopped(lp: Lp, answer: Answer) -> Answer:
    """Keep the values only if they are feasible, since a solver that stops early may leave any behind."""
    feasible = answer.x is not None and Residuals(lp, answer.x).is_feasible(_FORGIVEN, _FORGIVEN)
    return replace(answer, x=answer.x if feasible else None, duals=None, bound=-np.inf)


def _as_optimum(lp: Lp, answer: Answer, clock: Clock) -> Answer | None:
    """Refine a claimed optimum. None unless that leaves a feasible solution and a finite bound."""
    if answer.termination != Termination.OPTIMAL or answer.x is None:
        return None
    size = min(abs(lp.value(answer.x)), abs(float(lp.cost @ answer.x)))
    with clock.phase("check"):
        found = refined(lp, answer.x, answer.duals, _PRECISION * max(size, _LEAST), clock)
    if not found.is_feasible(_FORGIVEN, _FORGIVEN) or found.bound == -np.inf:
        return None
    return replace(answer, x=found.x, duals=found.y, bound=max(found.bound, _bound_without_rows(lp)))


def _bound_without_rows(lp: Lp) -> float:
    """Return the least cost within the columns' bounds. It has no rounding, which matters at an optimum of 0."""
    priced = lp.cost != 0
    return float(lp.cost[priced] @ np.where(lp.cost > 0, lp.low, lp.high)[priced]) + lp.constant


def is_plainly_infeasible(lp: Lp) -> bool:
    """Return whether some bounds cross, or a row without terms excludes 0."""
    empty = abs(lp.matrix).sum(1) == 0
    excluded = empty & ((lp.row_low > _EMPTY) | (lp.row_high < -_EMPTY))
    return bool((lp.low > lp.high).any() or (lp.row_low > lp.row_high).any() or excluded.any())


def least_violation(lp: Lp) -> Lp:
    """Return the problem of missing the rows by the least in all. Its artificial columns come last."""
    unit = sparse.eye_array(len(lp.row_low), format="csc")
    missing = nonnegative(np.ones(2 * len(lp.row_low)), sparse.hstack([unit, -unit]), lp.row_low, lp.row_high)
    return hstack_lps([lp.without_cost(), missing])


def is_infeasible(lp: Lp, clock: Clock) -> bool:
    """Return whether duals prove that the rows must be missed, even with integers relaxed (Farkas' lemma)."""
    elastic = least_violation(lp.relaxed())
    least = _as_optimum(elastic, highs(elastic, clock), clock)
    return least is not None and least.bound > _FORGIVEN / 10


def has_ray(lp: Lp, clock: Clock) -> bool:
    """Return whether the cost falls along some direction that no row or bound ever stops."""
    if _bound_without_rows(lp) > -np.inf:
        return False
    row_low, row_high = (np.where(np.isfinite(side), 0.0, side) for side in (lp.row_low, lp.row_high))
    low, high = (np.where(np.isfinite(side), 0.0, np.sign(side)) for side in (lp.low, lp.high))
    cone = replace(
        lp.relaxed().times_columns(low < high), row_low=row_low, row_high=row_high, low=low, high=high, constant=0.0
    )
    steepest = _as_optimum(cone, highs(cone, clock), clock)
    if steepest is None or steepest.x is None:
        return False
    ray = Residuals(cone, steepest.x)
    return ray.is_feasible(floor=0.0) and ray.value < -_DESCENT * float(np.abs(lp.cost) @ np.abs(ray.x))
