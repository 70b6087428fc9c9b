"""``cost_scale``: solvers' tolerances are absolute, so the objective is brought near 1000."""

import numpy as np
from scipy.spatial import cKDTree

from .._reading._measures import free_support_cost, penalty_of
from .._transport._geometry import centred_geometry, geometry_of
from .._transport._plan import north_west_corner, rough_cost
from .._transport.costs._matrix import typical_cost
from .._transport.costs._norm import Norm
from ..problem import Problem
from ..sets._support import Support
from ..sets._tuples import barycenters_of

_AIM = 1000.0
_LEAST = 1e-8  # of the largest cost: near a zero optimum, that must still be a coefficient that a solver accepts
_ROUNDING = 1e-14  # of the largest cost: what masses that are equal but for rounding cost to move


def _cost_to_scale_by(planned: float, largest: float) -> float:
    """Return the cost to scale by, given that of a plan and the largest of a transport.

    Between equal measures a plan costs nothing but rounding, which says nothing of an edit's cost or of a new one.
    """
    return largest if planned <= _ROUNDING * largest else max(planned, _LEAST * largest)


def _typical(problem: Problem, support: Support | None) -> float:
    """Return the rough cost of a unit of mass, if all of it is matched."""
    g = geometry_of(problem)
    points = np.concatenate(problem.points)
    if problem.reach is not None:
        g = centred_geometry(problem.points, [mass / mass.sum() for mass in problem.masses], problem.weights)
    if support is not None and support.costs is not None:
        return typical_cost(g, support.costs)
    if isinstance(cost := free_support_cost(problem), Norm):
        plan = north_west_corner(g)
        largest = float(cost.of(np.ptp(points, axis=0)))
        return _cost_to_scale_by(float(plan.mass @ barycenters_of(problem, plan.columns)[1] @ g.lam), largest)
    typical = g.cost_to_user(rough_cost(g) if support is not None and support.restricted else north_west_corner(g).cost)
    if support is not None and support.restricted:  # even equal measures pay for the way to the sites
        typical = max(typical, float((g.d * g.point_lam) @ cKDTree(support.x).query(points)[0] ** 2))
    return _cost_to_scale_by(typical, g.scale.unit * float(g.squares.max()))


def cost_scale(problem: Problem, support: Support | None) -> float:
    typical = _typical(problem, support)
    if (penalty := penalty_of(problem)) is not None:
        typical = float(np.clip(typical, 2 * _LEAST * penalty, penalty))
    return 2.0 ** round(np.log2(_AIM / typical)) if typical > 0 else 1.0
