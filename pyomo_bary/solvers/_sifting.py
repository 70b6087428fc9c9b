"""Sifting (Bixby, Gregory, Lustig, Marsten and Shanno): solve a wide LP on a working set of its columns.

Columns with negative reduced cost join the set. When there are none, the duals are feasible for the whole LP, so the
answer is optimal for it.
"""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import sparse

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import Floats, Ints, Options
from ._highs import TOLERANCES, Answer, Session, set_options
from ._lp import Lp


def is_wide(lp: Lp) -> bool:
    """Return whether the LP has so many more columns than rows that sifting should pay."""
    rows, columns = lp.matrix.shape
    return columns > max(5000, 8 * rows)


def _best_per_row(matrix: sparse.csc_array, score: Floats, count: int) -> Ints:
    """Return the ``count`` columns of lowest score in each row, together with the ``count`` lowest overall."""
    order = np.argsort(score, kind="stable")
    rows = matrix[:, order].tocsr()
    places = rows.indptr[:-1, None] + np.arange(count)
    return np.union1d(order[rows.indices[places[places < rows.indptr[1:, None]]]], order[:count])


def sift(lp: Lp, options: Options, clock: Clock, tee: bool) -> Answer | None:
    """Solve the LP by sifting.

    Return None if the working set is inconclusive, as for an infeasible LP. The caller must then solve the whole LP.
    """
    rows, columns = lp.matrix.shape
    waiting = (lp.low == 0) & (lp.high >= 0) & (lp.cost > 0)
    waiting[_best_per_row(lp.matrix, lp.cost, max(6, 500 // max(rows, 1)))] = False
    working = np.flatnonzero(~waiting)

    # Big-M artificial columns keep the working LP feasible until real ones take over.
    sign = (lp.row_low > 0).astype(float) - (lp.row_high < 0)
    artificial = sparse.diags_array(sign, format="csc")[:, np.flatnonzero(sign)]
    extra = artificial.shape[1]
    penalty = min(1e15, 2 * float(np.abs(lp.cost).max()) + 1)
    first = replace(
        lp,
        cost=np.append(np.full(extra, penalty), lp.cost[working]),
        matrix=sparse.hstack([artificial, lp.matrix[:, working]], format="csc"),
        low=np.append(np.zeros(extra), lp.low[working]),
        high=np.append(np.full(extra, np.inf), lp.high[working]),
        integer=np.zeros(extra + len(working), bool),
    )
    session = Session(first, options, clock, tee)
    iterations = 0
    closed = False
    tolerance = cast(dict[str, float], {**TOLERANCES, **options})
    while True:
        answer = session.run()
        iterations += answer.iterations or 0
        real = answer.x is not None and answer.x[:extra].sum() <= tolerance["primal_feasibility_tolerance"]
        if answer.termination in (Termination.TIME_LIMIT, Termination.INTERRUPTED):
            break
        if answer.termination != Termination.OPTIMAL or answer.duals is None:
            return None
        reduced = lp.cost - lp.matrix.T @ answer.duals
        wanted = np.flatnonzero(waiting & (reduced < -tolerance["dual_feasibility_tolerance"]))
        if len(wanted):
            new = wanted[_best_per_row(lp.matrix[:, wanted], reduced[wanted], max(2, 500 // max(rows, 1)))]
            waiting[new] = False
            working = np.append(working, new)
            session.add_columns(lp.cost[new], lp.matrix[:, new], lp.low[new], lp.high[new])
            set_options(session.highs, {"simplex_strategy": 4})  # the basis stays primal feasible
        elif real or closed:
            break
        else:
            session.highs.changeColsBounds(extra, np.arange(extra, dtype=np.int32), np.zeros(extra), np.zeros(extra))
            closed = True
    if not real or answer.x is None:
        return Answer(answer.termination, answer.raw, iterations)
    x = np.zeros(columns)
    x[working] = answer.x[extra:]
    return replace(answer, x=x, iterations=iterations)
