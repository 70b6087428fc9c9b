"""Costs as a matrix, with a row for each site and a column for each point. An infinite entry is forbidden."""

import numpy as np

from ..._base._types import EPS, Bools, Floats
from .._geometry import Geometry

_NOISE = 1e-10  # of a typical cost: less than any solver can tell
_STEP = 0.01  # where the measures share their points, the optimum still moves about this share of the mass


def can_serve(g: Geometry, costs: Floats) -> Bools:
    """The sites that reach a point of every measure. No other can hold mass."""
    return np.logical_and.reduce(np.logical_or.reduceat(costs < np.inf, g.starts[:-1], 1), 1)


def typical_cost(g: Geometry, costs: Floats) -> float:
    """From the cheapest tuple through each point. So huge entries that stand for "never" have no say."""
    sizes = np.abs(costs[can_serve(g, costs)]) * g.point_lam
    if not len(sizes):
        return 1.0
    step = sizes.min(0, where=sizes > 0, initial=np.inf)
    best = np.minimum.reduceat(sizes, g.starts[:-1], 1)
    sizes += (best.sum(1, keepdims=True) - best)[:, g.owner]
    through, step = (np.where(part < np.inf, part, 0) for part in (sizes.min(0), step))
    return max(float((g.d * g.point_lam) @ through), _STEP * float(g.d @ step)) or 1.0


def noise_of(g: Geometry, costs: Floats) -> float:
    """A difference between a plan and a bound that counts as none."""
    return _NOISE * typical_cost(g, costs)


def bound_from(g: Geometry, costs: Floats, pi: Floats) -> float:
    """Every plan has mass 1, so for any duals it costs at least d . pi and the least reduced cost at a site."""
    least = np.minimum.reduceat(g.point_lam * costs - pi, g.starts[:-1], 1).sum(1).min()
    rounding = 4 * (g.n + 4) * EPS * (np.maximum.reduceat(np.abs(pi), g.starts[:-1]).sum() + abs(least))
    return float(g.d @ pi + least - rounding)
