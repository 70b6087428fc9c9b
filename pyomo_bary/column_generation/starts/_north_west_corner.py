"""The first plan and bound, by sorting along the axes.

On a line a convex cost is submodular (the Monge property), so the north-west-corner rule is optimal, and the duals that
price its staircase to zero are feasible for every tuple. In more dimensions the axes' duals add up to a bound.
"""

from dataclasses import dataclass

import numpy as np

from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry
from ..._transport._plan import Plan, north_west_corner, sorted_along
from ..._transport._split import single_point
from ..._transport.costs._cityblock import Cityblock
from ..._transport.costs._norm import Norm
from .._bounds import Bounds
from .._tuning import LOOP, SCHEDULE

_AXES = 64  # that add to the bound; each costs a sort, and with more the bound is weak anyway


@dataclass(frozen=True)
class FirstSolution:
    plan: Plan
    tuples: Ints  # that the duals price to zero, or that any plan may need
    pi: Floats
    bound: float

    def offer_to(self, bounds: Bounds, g: Geometry) -> None:
        bounds.offer_plan(self.plan)
        bounds.offer_bound(0.0, np.zeros(g.m))
        bounds.offer_bound(self.bound, g.shifted_to_feasibility(self.pi, self.bound))


def fits(g: Geometry, entries: int) -> bool:
    """Return whether tuples with so many points in all can be costed in about a second."""
    return entries <= SCHEDULE.entries // (1 if g.cost.has_closed_form else 10)


def first_solution(g: Geometry, squared: Geometry) -> FirstSolution:
    """Sort, unless the tuples would take seconds to write down. Then the plan is the mean alone."""
    if g.dim > 1 and not g.has_dummies and not fits(g, g.m * g.n):
        return FirstSolution(single_point(g), np.zeros((0, g.n), np.int64), *axis_bound(g)[1:])
    plan = north_west_corner(g, squared)
    tuples, pi, bound = axis_bound(g)
    if g.dim == 1 and g.is_quadratic:  # the plan is optimal, and its cost has no cancellation
        bound = plan.cost * (1 - 1e-12)
    return FirstSolution(plan, np.concatenate([tuples, g.singletons()]) if g.has_dummies else tuples, pi, bound)


def axis_bound(g: Geometry) -> tuple[Ints, Floats, float]:
    """Return the staircases of the leading axes, feasible duals, and their bound. With dummy points it is 0."""
    axes = g.axes[: _AXES if g.dim == 1 or g.m * g.n <= SCHEDULE.entries else 0]
    if isinstance(g.cost, Norm):  # its staircases take longer, and its bound gains less from each axis
        axes = axes[: SCHEDULE.entries // (g.m * g.n)]
    if g.has_dummies or not len(axes):
        return np.zeros((0, g.n), np.int64), np.zeros(g.m), 0.0
    stairs = []
    duals = []
    rounding = 0.0
    for axis in axes:
        stairs.append(sorted_along(g, axis, g.d)[0])
        first, rises, largest = _costs_along(g, axis, stairs[-1])
        duals.append(_staircase_duals(g, axis, stairs[-1], first, rises))
        rounding += 8 * EPS * g.m * (float(g.d @ np.abs(duals[-1])) + largest)
    shares = g.cost.axis_shares(np.maximum(duals @ g.d, 0)) if isinstance(g.cost, Norm) else np.ones(len(duals))
    pi = shares @ duals
    return g.distinct(np.concatenate(stairs[: LOOP.pool // 2])), g.normalised_duals(pi), float(g.d @ pi) - rounding


def _costs_along(g: Geometry, axis: Floats, tuples: Ints) -> tuple[Floats, Floats, float]:
    """Return the first tuple's cost to each point, each step's rise in cost, and the size of what cancels in a rise."""
    chosen = axis.take(tuples)
    if isinstance(g.cost, Norm):  # on a line, all norms are one
        costs = Cityblock().barycenter(chosen[..., None], g.lam)[1] * g.lam
        return costs[0], np.diff(costs.sum(1)), float(costs.sum(1).max())
    mean = chosen @ g.lam
    mover = (tuples[1:] != tuples[:-1]).argmax(1)
    steps = np.arange(len(mover))
    old = chosen[steps, mover]
    new = chosen[steps + 1, mover]
    return g.lam * (chosen[0] - mean[0]) ** 2, g.lam[mover] * (new - old) * ((new - mean[1:]) + (old - mean[:-1])), 0.0


def _staircase_duals(g: Geometry, axis: Floats, tuples: Ints, first: Floats, rises: Floats) -> Floats:
    rise = np.zeros(g.m)
    rise[tuples[1:][tuples[1:] != tuples[:-1]]] = rises
    rise[tuples[0]] = first
    pi = np.empty(g.m)
    for block in g.blocks:
        order = block.start + np.argsort(axis[block], kind="stable")
        pi[order] = np.cumsum(rise[order])
    return pi
