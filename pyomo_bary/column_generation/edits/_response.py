"""The bound of an edited model. Pricing gives a cut that every plan obeys, and the user's small LP does the rest.

For any prices pi of the demands and theta of the features, every plan has

    theta . q - sum_k f_k z_k  >=  floor,

where anywhere, floor is d . pi + the least reduced cost, and on a support it is d . pi, and f_k is the least reduced
cost at site k. So the optimum is at least floor + the least (cost - theta) . q + f . z + lp.cost . u within the rows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ...solvers._highs import Answer
from ...solvers._lp import Lp, side_by_side
from ...solvers.bary_highs import solve_lp
from ._edits import Edits

_SCALE = 1e4  # of the costs inside HiGHS: its tolerance then stands for 1e-12 of a typical objective
_HUGE = 1e14  # HiGHS refuses a finite bound much above this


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
    level: float = 0.0  # the dual of: z sums to 1


def relaxation(edits: Edits) -> Lp:
    """The user's rows over (q, u), and on a support a last one: z sums to 1."""
    least, most = (
        np.where(np.abs(side) < _HUGE, side, np.copysign(np.inf, side)) for side in (edits.least, edits.most)
    )
    features = replace(
        edits.lp,
        cost=edits.cost,
        matrix=sparse.csc_array(edits.rows),
        low=least,
        high=most,
        integer=np.zeros(len(least), bool),
    )
    lp = side_by_side([features, edits.lp])
    place = np.arange(len(lp.cost)) - len(least)
    return lp.with_rows(1.0 * ((place >= 0) & (place < edits.sites))[None], 1, 1) if edits.sites else lp


def small_optimum(lp: Lp, seconds: float = np.inf) -> Answer:
    """Always by HiGHS: this is part of the proof, which takes no other solver's word."""
    scaled = replace(lp, cost=_SCALE * lp.cost, constant=_SCALE * lp.constant)
    answer = solve_lp(scaled, {"sifting": False, "mip_rel_gap": 1e-9}, False, Clock(seconds))
    return replace(answer, duals=None if answer.duals is None else answer.duals / _SCALE, bound=answer.bound / _SCALE)


def is_feasible(lp: Lp) -> bool:
    return not (lp.low > lp.high).any() and small_optimum(replace(lp, cost=0 * lp.cost)).termination != "infeasible"


def respond(edits: Edits, cut: Cut, ceiling: float = np.inf) -> Response | None:
    """Integers are relaxed. ``ceiling`` is a valid plan's cost; it keeps slightly wrong prices from a far corner."""
    lp, count, sites = relaxation(edits), len(edits.cost), edits.sites
    if ceiling < np.inf and not edits.lp.cost[:sites].any():
        lp = lp.with_rows(lp.cost[None], -np.inf, ceiling - lp.constant + max(1.0, abs(ceiling)))
    cost = lp.cost + np.concatenate([-cut.theta, cut.sites, np.zeros(len(edits.lp.cost) - sites)])
    lp = replace(lp, cost=cost, integer=np.zeros(len(cost), bool))
    chosen = np.ones(len(cost), bool)
    chosen[count + _needless(edits, cost[count : count + sites])] = False
    answer = small_optimum(lp.columns(chosen)) if cut.floor > -np.inf else None
    if answer is None or answer.termination != "optimal" or answer.x is None or answer.duals is None:
        return None
    x, rows = np.zeros(len(cost)), len(edits.rows)
    x[chosen] = answer.x
    reduced = (cost - answer.duals @ lp.matrix)[count:]
    return Response(
        cut.floor + float(cost @ x) + lp.constant,
        x[count:],
        answer.duals[:rows],
        reduced,
        answer.duals[rows] if sites else 0.0,
    )


def _needless(edits: Edits, cost: Floats) -> Ints:
    """Of the sites in no row, all but the cheapest that can hold twice the mass."""
    lp, sites = edits.lp, edits.sites
    plain = np.flatnonzero((np.diff(lp.matrix.indptr[: sites + 1]) == 0) & (lp.low[:sites] == 0))
    plain = plain[np.argsort(cost[plain], kind="stable")]
    return plain[np.searchsorted(np.cumsum(lp.high[plain]), 2) + 1 :]
