"""A feasible plan from the heuristic one, without a master: its points move, and keep their transports.

It is Dantzig-Wolfe decomposition in the small. Each set of prices moves all points in one way, a tiny LP blends these
variants so that the side constraints hold, and its duals are the next prices.
"""

import numpy as np
from scipy import sparse

from ...._base._clock import Clock
from ...._base._types import Floats
from ...._transport._plan import Plan
from ...._transport._split import weighted_means
from ....solvers._lp import hstack_lps, nonnegative
from ..._dual_bound import solve_small
from ..._instance import Instance
from ..._tuning import SCHEDULE, SIDE
from ...supports._free import LocatedTuples, linear_terms
from ._schedule import Heuristic


def blended_plan(
    instance: Instance[LocatedTuples], penalty: float, found: Heuristic, clock: Clock
) -> tuple[Plan, Floats] | None:
    """Return a plan with the duals of the side constraints, or None if no blend meets them. The cost is quadratic."""
    side = instance.side
    support = instance.support
    rows = len(side.rows)
    variables = len(side.lp.cost)
    elastic = side.elastic(penalty).relaxed()
    elastic = elastic.with_rows(np.zeros((1, len(elastic.cost))), 1, 1)
    theta = 1.0 * (side.quantities.kinds == "cost")
    variants = []
    quantities = []
    best = None
    rest = 0.0  # the value of the rest of the LP at its duals; with the best variant for them, a bound on all blends
    for _ in range(min(SIDE.relocations, 1 + 10 * SCHEDULE.entries // found.tuples.size)):  # 320 MB at most
        multipliers = side.quantities.multipliers(theta)
        pull = weighted_means(linear_terms(instance.g, found.tuples, multipliers), found.source, found.mass)
        variants.append(support.locate_by_quadratic(found.tuples, pull[found.source], multipliers))
        quantities.append(found.mass @ support.quantities(variants[-1]))
        if best and best[0].cost - rest - theta @ quantities[-1] < SIDE.settled**2 * abs(best[0].cost):
            break
        q = np.array(quantities)
        matrix = sparse.csc_array(np.vstack([side.rows @ q.T, np.ones(len(q))]))
        lp = hstack_lps([elastic, nonnegative(q @ side.cost, matrix, elastic.row_low, elastic.row_high)])
        answer = solve_small(lp)
        if answer.x is None or answer.duals is None:
            break
        x = np.clip(answer.x, lp.low, lp.high)
        y = answer.duals[:rows]
        theta = side.theta(y)
        shares = x[len(elastic.cost) :]
        rest = lp.value(x) - answer.duals[rows]
        if x[variables + rows : len(elastic.cost)].sum() <= SIDE.feasibility**2:
            used = np.flatnonzero(shares)
            columns = np.concatenate([variants[k] for k in used])
            _, first, same = np.unique(support.hashes(columns), return_index=True, return_inverse=True)
            mass = np.bincount(same, np.outer(shares[used], found.mass).ravel()).astype(float)
            best = Plan(columns[first], mass, lp.value(x), shares @ q, x[:variables]), y
        if best and clock.expired:
            break
    return best
