"""Solvers as functions from an LP in arrays to an Answer. The LP must be scaled, with its optimum about 1."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._gaps import relative_gap
from ..._base._termination import Termination
from ..._base._threads import COLLECTOR_PAUSED
from ...errors import SolverError
from .._dialects import DIALECTS
from .._growing import GrowingLp
from .._highs import INTEGER_TOLERANCES, Answer
from .._lp import Lp, nonnegative
from .._settings import Settings
from ..bary_highs import BaryHighs, solve_lp

Backend = Callable[[Lp, Clock], Answer]

_COST = 2.0**13  # an optimum's size inside the solver: a tolerance of 1e-8 on reduced costs then stands for 1e-12
_PRUNED = 1e-6  # how much better than the incumbent a solution that a branch and bound discards can be, in its units
_LARGEST_RATIO = 1e3  # of a cost to the optimum, or an entry to its row: GLPK overlooks 1e-10 of the largest
_LARGEST_BOUND = 1e9  # GLPK measures an integer from its bound, and loses the digits
_MOVES = 100.0  # how far the variables of a better solution may lie away in all; each is near 1, and few move


def highs(lp: Lp, clock: Clock, **limits: object) -> Answer:
    """Solve by HiGHS under the package's own options. Proofs use it, whichever solver the user chose.

    ``limits`` are further options for a MILP.
    """
    options: dict[str, object] = {"sifting": False}
    if lp.integer.any():
        # Nothing checks a MILP's bound, and presolve is where HiGHS can cut off an optimum. But without it, a search
        # over unbounded integers need not end.
        unbounded = np.isinf(lp.high - lp.low)[lp.integer].any()
        options |= {**INTEGER_TOLERANCES, "presolve": "on" if unbounded else "off", **limits}
    return _unmagnified(solve_lp(_magnified(lp), options, False, clock), lp)


def highs_instead(lp: Lp, clock: Clock) -> Answer:
    """Solve by HiGHS in the place of a backend whose answer did not stand."""
    return replace(highs(lp, clock), taken_over=True)


def users_solver(settings: Settings, gap: float | None = None) -> Backend:
    """Return the backend for the user's solver. A MILP may stop at the relative ``gap``."""

    def solve(lp: Lp, clock: Clock) -> Answer:
        chosen = settings.for_integers(gap) if lp.integer.any() else settings
        magnified = _magnified(lp)
        try:
            answer = _run(magnified, chosen, clock)
        except SolverError as error:
            if not is_numerical_failure(error, settings, clock):
                raise
            return highs_instead(lp, clock)
        if (
            lp.integer.any()
            and answer.termination == Termination.OPTIMAL
            and _ranges_too_widely(settings, magnified, answer)
        ):
            return highs_instead(lp, clock)
        if lp.integer.any() and answer.x is not None and answer.termination in (Termination.OPTIMAL, Termination.LIMIT):
            # A solver that stops at a gap may call that optimal, or a limit.
            reached = relative_gap(magnified.value(answer.x), answer.bound, _PRUNED)
            if settings.tolerance < reached < np.inf and (
                answer.termination == Termination.OPTIMAL or reached <= (gap or 0)
            ):
                answer = replace(answer, termination=Termination.GAP)
        return _unmagnified(answer, lp, settings.dual_tolerance)

    return solve


def _ranges_too_widely(settings: Settings, lp: Lp, answer: Answer) -> bool:
    """Return whether a MILP's numbers range too widely for the solver's optimum to be trusted."""
    if settings.family is None or DIALECTS[settings.family].wide_milps or answer.x is None:
        return False
    bounds = np.abs([lp.low, lp.high])[:, lp.integer]
    wide_costs = np.abs(lp.cost).max() > _LARGEST_RATIO * abs(lp.cost @ answer.x)
    wide_rows = np.abs(lp.matrix.data).max(initial=0) > _LARGEST_RATIO  # a row, of size 1, may define the cost
    return bool(wide_costs or wide_rows or (bounds[np.isfinite(bounds)] > _LARGEST_BOUND).any())


def is_numerical_failure(error: SolverError, settings: Settings, clock: Clock) -> bool:
    """Return whether a solver failed on an LP's numbers, since it does solve min x, x >= 1 under the same settings."""
    if error.termination != Termination.ERROR or clock.expired:
        return False
    one = np.ones(1)
    try:
        answer = _run(nonnegative(one, sparse.csc_array(one[None]), one, np.inf * one), settings, Clock())
    except SolverError:
        return False
    return answer.termination == Termination.OPTIMAL


def _run(lp: Lp, settings: Settings, clock: Clock) -> Answer:
    """Run the solver on the LP. Raises SolverError only if the fault lies with the solver or its settings."""
    solver = settings.create()
    if isinstance(solver, BaryHighs) and settings.seed is None:
        with clock.phase("solver"):
            answer = solve_lp(lp, {**solver.options, **settings.native()}, settings.tee, clock)
        clock.nodes += [] if answer.nodes is None else [answer.nodes]
        return answer
    with COLLECTOR_PAUSED:
        outcome, x = GrowingLp(lp, settings, "handoff").solve(clock, dual_lp=False)
    if outcome.failed:
        raise outcome.error(settings.name)
    bound = -np.inf if outcome.bound is None else outcome.bound
    return Answer(outcome.termination, outcome.raw, outcome.iterations, x, outcome.duals, bound)


def _magnified(lp: Lp) -> Lp:
    return replace(lp, cost=_COST * lp.cost, constant=_COST * lp.constant)


def _unmagnified(answer: Answer, lp: Lp, dual_tolerance: float = 0.0) -> Answer:
    """Undo ``_magnified``, and lower a MILP's bound by what the solver's tolerances may hide."""
    hidden = max(_PRUNED, _MOVES * dual_tolerance) if lp.cost.any() else 0.0
    duals = None if answer.duals is None else answer.duals / _COST
    return replace(answer, duals=duals, bound=(answer.bound - hidden) / _COST)
