"""The first plan and bound, by sorting along the axes.

On a line a convex cost is submodular (the Monge property), so the north-west-corner rule is optimal, and the duals that
price its staircase to zero are feasible for every tuple. In more dimensions the axes' duals add up to a bound.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...._base._types import EPS, Floats, Ints
from ...._transport._geometry import Geometry
from ...._transport._plan import Plan, duals_along, north_west_corner, steps_along
from ...._transport._split import single_point
from ...._transport.costs._cityblock import Cityblock
from ...._transport.costs._norm import Norm
from ..._bounds import Bounds
from ..._tuning import LOOP, SCHEDULE

_AXES = 64  # that add to the bound; each costs a sort, and with more the bound is weak anyway


@dataclass(frozen=True)
class FirstSolution:
    """The plan and the bound that sorting gives."""

    plan: Plan
    tuples: Ints  # that the duals price to zero, or that any plan may need
    pi: Floats
    bound: float

    def offer_to(self, bounds: Bounds, g: Geometry) -> None:
        bounds.offer_plan(self.plan)
        offer_axis_bound(bounds, g, self.pi, self.bound)


def offer_axis_bound(bounds: Bounds, g: Geometry, pi: Floats, bound: float) -> None:
    bounds.offer_bound(0.0, np.zeros(g.m))
    bounds.offer_bound(bound, g.shifted_to_feasibility(pi, bound))


def fits(g: Geometry, entries: int) -> bool:
    """Return whether tuples with so many points in all can be costed in about a second."""
    return entries <= SCHEDULE.entries // (1 if g.cost.has_closed_form else 10)


def first_solution(g: Geometry, squared: Geometry) -> FirstSolution:
    """Sort, unless the tuples would take seconds to write down. Then the plan is the mean alone."""
    if g.dim > 1 and not g.has_dummies and not fits(g, g.m * g.n):
        return FirstSolution(single_point(g), np.zeros((0, g.n), np.int64), *axis_bound(g))
    plan = north_west_corner(g, squared)
    pi, bound = axis_bound(g)
    if g.dim == 1 and g.is_quadratic:  # the plan is optimal, and its cost has no cancellation
        bound = plan.cost * (1 - 1e-12)
    return FirstSolution(plan, g.singletons() if g.has_dummies else _staircases(g), pi, bound)


def axis_bound(g: Geometry) -> tuple[Floats, float]:
    """Return feasible duals from the staircases of the leading axes, and their bound. With dummy points it is 0."""
    axes = _leading_axes(g) if isinstance(g.cost, Norm) else g.axes[:_AXES]
    if g.has_dummies or not len(axes):
        return np.zeros(g.m), 0.0
    duals = []
    rounding = 0.0
    for axis in axes:
        order, leaving, entering, _ = steps_along(g, axis)
        first, rises, largest = _costs_along(g, axis, order[g.starts[:-1]], leaving, entering)
        duals.append(duals_along(g, order, entering, first, rises))
        rounding += 8 * EPS * g.m * (float(g.d @ np.abs(duals[-1])) + largest)
    shares = g.cost.axis_shares(np.maximum(duals @ g.d, 0)) if isinstance(g.cost, Norm) else np.ones(len(duals))
    pi = shares @ duals
    return g.normalised_duals(pi), float(g.d @ pi) - rounding


def _leading_axes(g: Geometry) -> Floats:
    """Return the axes whose staircases can be written down in about a second."""
    return g.axes[: min(_AXES, SCHEDULE.entries // (g.m * g.n))]


def _tuples_along(g: Geometry, first: Ints, entering: Ints) -> Ints:
    movers = np.append(-1, g.owner[entering])
    return np.stack([np.append(first[i], entering[movers[1:] == i])[np.cumsum(movers == i)] for i in range(g.n)], 1)


def _staircases(g: Geometry) -> Ints:
    """Return the tuples that the duals of ``axis_bound`` price to zero, as many as suit a first pool."""
    axes = g.axes if g.dim == 1 else _leading_axes(g)[: LOOP.pool // 2]
    stairs = [
        _tuples_along(g, order[g.starts[:-1]], entering) for order, _, entering, _ in map(partial(steps_along, g), axes)
    ]
    return g.distinct(np.concatenate([np.zeros((0, g.n), np.int64), *stairs]))


def _costs_along(g: Geometry, axis: Floats, first: Ints, leaving: Ints, entering: Ints) -> tuple[Floats, Floats, float]:
    """Return the first tuple's cost to each point, each step's rise in cost, and the size of what cancels in a rise."""
    if isinstance(g.cost, Norm):  # on a line, all norms are one
        costs = Cityblock().barycenter(axis.take(_tuples_along(g, first, entering))[..., None], g.lam)[1] * g.lam
        return costs[0], np.diff(costs.sum(1)), float(costs.sum(1).max())
    old = axis[leaving]
    new = axis[entering]
    moves = g.point_lam[entering] * (new - old)
    # A long running sum gathers rounding, so its coarse part is summed apart, which is exact.
    terms = np.append(g.lam * axis[first], moves)
    unit = 2.0 ** np.ceil(np.log2(np.abs(terms).sum() or 1.0)) * 2 * EPS
    coarse = np.rint(terms / unit) * unit
    mean = (np.cumsum(coarse) + np.cumsum(terms - coarse))[g.n - 1 :]
    return g.lam * (axis[first] - mean[0]) ** 2, moves * ((new - mean[1:]) + (old - mean[:-1])), 0.0
