"""Winning back the digits that a solver's tolerances or its output file have lost.

Each round solves an LP for the correction, in which what is still wrong is magnified: Gleixner, Steffy and Wolter,
"Iterative refinement for linear programming" (2016).
"""

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Floats
from .._lp import Lp
from ..bary_highs import solve_lp
from ._residuals import Residuals

_ROUNDS = 5  # two are usual: one for the duals, and one for the rows
_ZOOM = 1e6  # of the rows: their rounding of 1e-16 must stay inside the solver's tolerance of 1e-9
_AIM = 1e2  # the size of the worst reduced cost in the correction LP: ten digits above the solver's tolerance
_LARGEST = 1e9  # a larger cost or bound in the correction LP acts as an infinite one, and would only cost digits


def refined(lp: Lp, x: Floats, y: Floats, precision: float, clock: Clock) -> Residuals:
    """Return a solution that meets the rows and has a duality gap below ``precision``, or else the last one tried."""
    now = Residuals(lp, x, y)
    for _ in range(_ROUNDS):
        allowed = precision + now.rounding
        optimal = now.gap <= allowed
        if clock.expired or (optimal and now.is_feasible() and np.abs(now.y) @ np.abs(now.violation) <= allowed):
            break
        # Better duals can move x far, so the rows are magnified only once the duals are right.
        primal = 1 / max(np.abs(now.violation).max(initial=0), 1 / _ZOOM) if optimal else 1.0
        dual = _ZOOM / max(1.0, np.abs(now.y).max(initial=0)) if optimal else _AIM / now.dual_infeasibility
        if (corrected := _corrected(now, primal, dual, clock)) is None:
            break
        now = corrected
    return now


def _corrected(now: Residuals, primal: float, dual: float, clock: Clock) -> Residuals | None:
    """Solve the correction LP under these magnifications. None if it has no optimum.

    Each column and each row's slack may rise and fall. With a column for each way, the current solution is the basis
    that the simplex method begins from, so it stays at its vertex where others are as good.
    """
    lp = now.lp
    matrix = sparse.hstack([lp.matrix, -sparse.eye_array(len(now.y))], format="csc")
    values = np.append(now.x, now.slacks)
    above = np.append(lp.high, lp.row_high) - values
    below = values - np.append(lp.low, lp.row_low)
    column = np.concatenate([np.flatnonzero(above > 0), np.flatnonzero(below > 0)])
    way = np.where(np.arange(len(column)) < np.count_nonzero(above > 0), 1.0, -1.0)
    room = primal * np.where(way > 0, above[column], below[column])
    cost = np.clip(dual * way * np.append(now.reduced, now.y)[column], -_LARGEST, _LARGEST)
    moves = sparse.csc_array(matrix[:, column] @ sparse.diags_array(way))
    sides = primal * now.violation
    high = np.where((room > _LARGEST) & (cost >= 0), np.inf, room)
    correction = Lp(cost, moves, sides, sides, np.zeros(len(cost)), high, np.zeros(len(cost), bool))
    answer = solve_lp(correction, {"presolve": "off"}, False, clock)
    if answer.termination != "optimal" or answer.x is None or answer.duals is None:
        return None
    step = np.bincount(column, way * answer.x, len(values))[: len(now.x)]
    return Residuals(lp, now.x + step / primal, now.y + answer.duals / dual)
