"""Costs as a matrix, with a row for each site and a column for each point. An infinite entry is forbidden."""

import numpy as np

from ..._base._types import EPS, Bools, Floats
from .._marginals import Marginals

_NOISE = 1e-10  # of a typical cost: less than any solver can tell
_STEP = 0.01  # where the measures share their points, the optimum still moves about this share of the mass


def can_serve(g: Marginals, costs: Floats) -> Bools:
    """Return which sites may serve a point of every measure. No other can hold mass."""
    return np.logical_and.reduce(np.logical_or.reduceat(costs < np.inf, g.starts[:-1], 1), 1)


def typical_cost(g: Marginals, costs: Floats) -> float:
    """Estimate the optimum from the cheapest tuple through each point, so that huge entries have no say."""
    sizes = np.abs(costs[can_serve(g, costs)]) * g.point_lam
    if not len(sizes):
        return 1.0
    step = sizes.min(0, where=sizes > 0, initial=np.inf)
    best = g.least_by_measure(sizes)
    sizes += (best.sum(1, keepdims=True) - best)[:, g.owner]
    through, step = (np.where(part < np.inf, part, 0) for part in (sizes.min(0), step))
    return max(float((g.d * g.point_lam) @ through), _STEP * float(g.d @ step)) or 1.0


def noise_of(g: Marginals, costs: Floats) -> float:
    """Return the difference between a plan's cost and a bound that counts as none."""
    return _NOISE * typical_cost(g, costs)


def bound_from(g: Marginals, costs: Floats, pi: Floats) -> float:
    """Return the Lagrangian bound of any duals: d . pi, and the least reduced cost at a site."""
    least = g.least_by_measure(g.point_lam * costs - pi).sum(1).min()
    rounding = 4 * (g.n + 4) * EPS * (np.maximum.reduceat(np.abs(pi), g.starts[:-1]).sum() + abs(least))
    return float(g.d @ pi + least - rounding)
