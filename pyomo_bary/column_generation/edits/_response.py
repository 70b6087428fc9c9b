"""The bound of an edited model. Pricing gives a cut that every plan obeys, and the user's small LP does the rest.

For any prices pi of the demands and theta of the features, every plan has

    theta . q - sum_k f_k z_k  >=  floor,

where anywhere, floor is d . pi + the least reduced cost, and on a support it is d . pi, and f_k is the least reduced
cost at site k. So the optimum is at least floor + the least (cost - theta) . q + f . z + lp.cost . u within the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ...solvers._highs import Answer
from ...solvers._lp import Lp
from ...solvers.verified._backends import highs
from ...solvers.verified._mixed_integer import solve_verified
from ...solvers.verified._presolve import (
    implied_bounds,
    unsafe_rows,
    with_integers_in,
    with_tight_coefficients,
    without_rows,
)
from .._tuning import LOOP
from ._edits import Edits

_STEEP = 1e6  # a cut with a larger coefficient is loosened,
_CUT_ROUNDING = 1e-9  # by this share of it, or a branch and bound could cut off solutions that lie on it


@dataclass(frozen=True)
class Cut:
    theta: Floats
    sites: Floats
    floor: float


@dataclass(frozen=True)
class Response:
    """The small LP's optimum. Its duals ``y``, and the ``reduced`` costs of u, are the shadow prices."""

    bound: float
    u: Floats
    y: Floats
    reduced: Floats
    theta: Floats  # the prices of the features that go with y
    level: float  # the dual of: z sums to 1


def cut_row(edits: Edits, cut: Cut) -> Floats:
    """Return the cut's left side over the columns of ``Edits.relaxation``."""
    others = np.zeros(len(edits.lp.cost) - len(cut.sites))
    return np.concatenate([cut.theta * edits.typical, -cut.sites, others])


def with_cuts(edits: Edits, cuts: Sequence[Cut]) -> Lp:
    """Return the user's rows and these cuts. Its optimum, with its integers, bounds the model's."""
    lp = edits.relaxation
    low, high = implied_bounds(lp)
    for cut in cuts:
        row = cut_row(edits, cut) * ((low < 0) | (high > 0))  # a cost that is pinned to 0 has a huge price
        largest = max(1.0, float(np.abs(row).max()))
        scale = LOOP.master_cost / largest  # so that the solver's tolerance hides no gap
        margin = _CUT_ROUNDING * max(0.0, largest - _STEEP) * lp.free_integers.any()
        lp = lp.with_rows(scale * row[None], scale * (cut.floor - margin), np.inf)
    return lp


def with_tight_big_m(edits: Edits) -> Edits:
    """Shrink each big M to what the ranges of the features and of the other variables call for."""
    if not edits.lp.free_integers.any():
        return replace(edits, lp=with_integers_in(edits.lp, edits.lp.low, edits.lp.high))
    tight = with_tight_coefficients(edits.relaxation)
    rows = slice(len(edits.rows))
    matrix = tight.matrix[rows, len(edits.cost) :]
    return replace(
        edits, lp=replace(edits.lp, matrix=matrix, row_low=tight.row_low[rows], row_high=tight.row_high[rows])
    )


def without_unsafe_rows(edits: Edits) -> Edits:
    """Leave out the rows whose big M is beyond a solver's digits. They return once the integers are fixed."""
    unsafe = unsafe_rows(edits.relaxation)[: len(edits.rows)]
    return replace(edits, rows=edits.rows * ~unsafe[:, None], lp=without_rows(edits.lp, unsafe))


def small_optimum(lp: Lp, seconds: float = np.inf) -> Answer:
    """Solve by HiGHS and verify: this is part of the proof, whichever solver has the master."""
    return solve_verified(lp, highs, Clock(seconds))


def is_feasible(lp: Lp) -> bool:
    """Return False only if the LP is proven infeasible."""
    return small_optimum(lp.without_cost()).termination != "infeasible"


def respond(edits: Edits, cut: Cut, ceiling: float = np.inf) -> Response | None:
    """Integers are relaxed. ``ceiling`` is a valid plan's cost; it keeps slightly wrong prices from a far corner."""
    lp = edits.relaxation
    count = len(edits.cost)
    sites = edits.sites
    if ceiling < np.inf and not edits.lp.cost[:sites].any():
        lp = lp.with_rows(lp.cost[None], -np.inf, ceiling - lp.constant + max(1.0, abs(ceiling)))
    cost = lp.cost - cut_row(edits, cut)
    lp = replace(lp.relaxed(), cost=cost)
    chosen = np.ones(len(cost), bool)
    chosen[count + _needless(edits, cost[count : count + sites])] = False
    answer = small_optimum(lp if chosen.all() else lp.columns(chosen)) if cut.floor > -np.inf else None
    if answer is None or answer.termination != "optimal" or answer.x is None or answer.duals is None:
        return None
    x = np.zeros(len(cost))
    rows = len(edits.rows)
    x[chosen] = answer.x
    reduced = (cost - answer.duals @ lp.matrix)[count:]
    y = answer.duals[:rows]
    level = answer.duals[rows] if sites else 0.0
    return Response(cut.floor + answer.bound, x[count:], y, reduced, edits.theta(y), level)


def _needless(edits: Edits, cost: Floats) -> Ints:
    """Of the sites in no row, all but the cheapest that can hold twice the mass."""
    lp = edits.lp
    sites = edits.sites
    plain = np.flatnonzero((np.diff(lp.matrix.indptr[: sites + 1]) == 0) & (lp.low[:sites] == 0))
    plain = plain[np.argsort(cost[plain], kind="stable")]
    return plain[np.searchsorted(np.cumsum(lp.high[plain]), 2) + 1 :]
