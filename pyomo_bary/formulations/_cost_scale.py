"""``cost_scale``: solvers' tolerances are absolute, so the objective is brought near 1000."""

import numpy as np
from scipy.spatial import cKDTree

from .._reading._measures import placeable_cost
from .._transport._geometry import balanced_geometry, geometry_of
from .._transport._plan import by_sorting
from .._transport.costs._listed import typical_cost
from .._transport.costs._norm import Norm
from ..problem import Problem
from ..sets._support import Support
from ..sets._tuples import means_and_costs

_AIM = 1000.0
_LEAST = 1e-8  # of the largest cost: near a zero optimum, that must still be a coefficient that a solver accepts
_ROUNDING = 1e-14  # of the largest cost: what masses that are equal but for rounding cost to move


def _cost_to_scale_by(planned: float, largest: float) -> float:
    """Return the cost to scale by, given that of a plan and the largest of a transport.

    Between equal measures a plan costs nothing but rounding, which says nothing of an edit's cost or of a new one.
    """
    return largest if planned <= _ROUNDING * largest else max(planned, _LEAST * largest)


def _typical(problem: Problem, support: Support | None) -> float:
    """The rough cost of a unit of mass."""
    g = geometry_of(problem)
    points = np.concatenate(problem.points)
    if support is not None and support.costs is not None:
        return typical_cost(g, support.costs)
    if isinstance(cost := placeable_cost(problem), Norm):
        plan = by_sorting(g)
        largest = float(cost.of(np.ptp(points, axis=0)))
        return _cost_to_scale_by(float(means_and_costs(problem, plan.tuples)[1] @ plan.mass), largest)
    if cost.reach is not None:
        g = balanced_geometry(problem)
    typical = g.cost_to_user(by_sorting(g).cost)
    if support is not None and support.restricted:  # even equal measures pay for the way to the sites
        typical = max(typical, float((g.d * g.point_lam) @ cKDTree(support.x).query(points)[0] ** 2))
    typical = _cost_to_scale_by(typical, g.unit * float((g.x**2).sum(1).max()))
    return typical if cost.reach is None else float(np.clip(typical, _LEAST * cost.reach**2, cost.reach**2 / 2))


def cost_scale(problem: Problem, support: Support | None) -> float:
    typical = _typical(problem, support)
    return 2.0 ** round(np.log2(_AIM / typical)) if typical > 0 else 1.0
