"""Winning back the digits that a solver's tolerances or its output file have lost.

Each round solves an LP for the correction, in which what is still wrong is magnified: Gleixner, Steffy and Wolter,
"Iterative refinement for linear programming" (2016).
"""

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._termination import Termination
from ..._base._types import Floats
from .._highs import Session
from .._lp import Lp
from ._residuals import FLOOR, Residuals

_ROUNDS = 5  # two are usual: one for the duals, and one for the rows
_ZOOM = 1e6  # of the rows: their rounding of 1e-16 must stay inside the solver's tolerance of 1e-9
_AIM = 1e2  # the size of the worst reduced cost in the correction LP: ten digits above the solver's tolerance
_LARGEST = 1e9  # a larger cost in the correction LP acts as an infinite one, and would only cost digits


def refined(lp: Lp, x: Floats, y: Floats | None, precision: float, clock: Clock, floor: float = FLOOR) -> Residuals:
    """Return a solution that meets the rows and has a duality gap below ``precision``, or else the last one tried.

    A row may be missed by ``floor``, whatever its terms.
    """
    now = Residuals(lp, x, y)
    for _ in range(_ROUNDS):
        allowed = precision + now.rounding
        optimal = now.gap <= allowed
        if clock.expired or (
            optimal and now.is_feasible(floor=floor) and np.abs(now.y) @ np.abs(now.violation) <= allowed
        ):
            break
        # Better duals can move x far, so the rows are magnified only once the duals are right.
        primal = 1 / max(np.abs(now.violation).max(initial=0), 1 / _ZOOM) if optimal else 1.0
        dual = _ZOOM / max(1.0, np.abs(now.y).max(initial=0)) if optimal else _AIM / now.dual_infeasibility
        if (corrected := _corrected(now, primal, dual, clock)) is None:
            break
        now = corrected
    return now


def _corrected(now: Residuals, primal: float, dual: float, clock: Clock) -> Residuals | None:
    """Solve the correction LP under these magnifications, from the current vertex. None if it has no optimum.

    Its columns are the changes of x and of the inequalities' slacks, and its costs are their reduced costs.
    """
    lp = now.lp
    loose = np.flatnonzero(lp.row_low < lp.row_high)
    matrix = sparse.hstack([lp.matrix, -sparse.eye_array(len(now.y), format="csc")[:, loose]], format="csc")
    values = np.append(now.x, now.slacks[loose])
    low = primal * (np.append(lp.low, lp.row_low[loose]) - values)
    high = primal * (np.append(lp.high, lp.row_high[loose]) - values)
    cost = np.clip(dual * np.append(now.reduced, now.y[loose]), -_LARGEST, _LARGEST)
    sides = primal * now.violation
    session = Session(Lp(cost, matrix, sides, sides, low, high, np.zeros(len(cost), bool)), {}, clock)
    session.start_from(basic=(low < 0) & (high > 0), at_high=(low < 0) & (high <= 0))
    answer = session.run()
    if answer.termination != Termination.OPTIMAL or answer.x is None or answer.duals is None:
        return None
    return Residuals(lp, now.x + answer.x[: len(now.x)] / primal, now.y + answer.duals / dual)
