"""The Lagrangian bound. Pricing gives a cut that every plan obeys, and a small LP over the side constraints the rest.

For any duals pi of a barycenter's demands and prices theta of its quantities, every plan has

    theta . q - sum_k f_k z_k - pi . (the free masses)  >=  level.

On a fixed support, the level is pi . d over the masses that are fixed, and f_k is the least reduced cost at site k. On
a free support there is no z, and the least reduced cost is added to the level. So the optimum is at least

    the sum of the levels + the least of (the objective - the cuts' left sides) within the side constraints.

Without side constraints that least is 0, which leaves the usual bound: d . pi + the least reduced cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import EPS, Floats, Ints
from ..solvers._highs import Answer
from ..solvers._lp import Lp
from ..solvers.verified._backends import highs
from ..solvers.verified._mixed_integer import solve_verified
from ..solvers.verified._presolve import implied_bounds
from ._side_constraints import SideConstraints
from ._tuning import LOOP, SIDE

_STEEP = 1e6  # a cut with a larger coefficient is loosened,
_CUT_ROUNDING = 1e-9  # by this share of it, or a branch and bound could cut off solutions that lie on it


@dataclass(frozen=True)
class Cut:
    """The inequality of the module's docstring, for the barycenter ``part``."""

    pi: Floats
    theta: Floats
    f: Floats
    level: float  # -inf if pricing was cut short
    part: int = 0
    of_switches: Floats | float = 0.0  # further terms of the left side, one for each u (see ``edits/_switches``)

    def row(self, side: SideConstraints) -> Floats:
        """Return its left side over the columns of ``side.relaxation``."""
        layout = side.layout
        quantities = layout.parts[self.part]
        q = np.zeros(len(side.cost))
        q[layout.q[self.part]] = self.theta * quantities.typical
        u = np.zeros(len(side.lp.cost))
        u[layout.z[self.part]] = -self.f
        u[layout.masses[self.part]] = -self.pi[quantities.free]
        return np.append(q, u + self.of_switches)


def empty_cuts(side: SideConstraints) -> list[Cut]:
    """Return the cut 0 >= 0 for each part, with which the bound is that of the side constraints alone."""
    parts = enumerate(side.layout.parts)
    return [Cut(np.zeros(part.g.m), np.zeros(len(part.kinds)), np.zeros(part.sites), 0.0, k) for k, part in parts]


@dataclass(frozen=True)
class Lagrangian:
    """The bound from a cut for each part, with the small LP's solution, whose duals are the shadow prices."""

    bound: float
    cuts: Sequence[Cut]
    pi: Floats  # the cuts', shifted so that the least reduced cost is 0
    y: Floats  # the duals of the side constraints
    u: Floats
    reduced: Floats  # the reduced costs of u

    @property
    def duals(self) -> Floats:
        return np.append(self.pi, self.y)


def lagrangian_bound(side: SideConstraints, cuts: Sequence[Cut], upper_bound: float = np.inf) -> Lagrangian | None:
    """Return the bound from a cut for each part, with integers relaxed, or None if they give none.

    ``upper_bound`` is a feasible plan's cost. It keeps slightly wrong prices from leading the LP to a far corner.
    """
    if (level := sum(cut.level for cut in cuts)) == -np.inf:
        return None
    layout = side.layout
    each = zip(cuts, layout.parts, strict=True)
    pi = np.concatenate([cut.pi + (cut.level - part.demand @ cut.pi) * part.g.point_lam for cut, part in each])
    if len(cuts) == 1 and not len(side.rows) and (cuts[0].theta == side.cost).all():
        if side.is_none:
            return Lagrangian(level, cuts, pi, np.zeros(0), np.zeros(0), np.zeros(0))
        if 0 < side.sites == len(side.lp.cost) and (found := _by_cheapest_sites(side, cuts[0], pi)):
            return found
    lp = side.relaxation
    count = len(side.cost)
    if upper_bound < np.inf and not side.lp.cost[: side.sites].any():
        lp = lp.with_rows(lp.cost[None], -np.inf, upper_bound - lp.constant + max(1.0, abs(upper_bound)))
    lp = replace(lp.relaxed(), cost=lp.cost - sum(cut.row(side) for cut in cuts))
    chosen = np.ones(len(lp.cost), bool)
    for z in layout.z:
        chosen[count:][z][_needless_sites(side.lp.columns(z), lp.cost[count:][z])] = False
    answer = solve_small(lp if chosen.all() else lp.columns(chosen))
    if answer.termination != Termination.OPTIMAL or answer.x is None or answer.duals is None:
        return None
    x = np.zeros(len(lp.cost))
    x[chosen] = answer.x
    reduced = lp.cost - answer.duals @ lp.matrix
    rows = len(side.rows)
    on_sites = [(points, part.g) for points, part in zip(layout.points, layout.parts, strict=True) if part.sites]
    for (points, g), dual in zip(on_sites, answer.duals[rows:], strict=False):  # the duals of: z sums to 1
        pi[points] += dual * g.point_lam
    return Lagrangian(level + answer.bound, cuts, pi, answer.duals[:rows], x[count:], reduced[count:])


def _by_cheapest_sites(side: SideConstraints, cut: Cut, pi: Floats) -> Lagrangian | None:
    """Solve the small LP where z has only bounds, by filling the cheapest sites. None if it is near infeasibility."""
    low = side.lp.low
    high = np.minimum(side.lp.high, 1)
    cost = side.lp.cost + cut.f
    order = np.argsort(cost, kind="stable")
    filled = low.sum() + np.cumsum((high - low)[order])
    if low.sum() > 1 or filled[-1] < 1 or (low > high).any() or not np.isfinite(cost).all():
        return None
    last = int(np.searchsorted(filled, 1))
    z = low.copy()
    z[order[: last + 1]] = high[order[: last + 1]]
    z[order[last]] -= filled[last] - 1
    of_total = cost[order[last]]  # the dual of: z sums to 1
    reduced = cost - of_total
    least = float(side.lp.constant + of_total + reduced @ z - len(z) * EPS * np.abs(reduced) @ z)
    return Lagrangian(cut.level + least, [cut], pi + of_total * side.quantities.g.point_lam, np.zeros(0), z, reduced)


def _needless_sites(lp: Lp, cost: Floats) -> Ints:
    """Return the sites that the small LP can omit.

    Of the sites in no row, it needs only the cheapest, until their upper bounds amply cover the total mass of 1.
    """
    plain = np.flatnonzero((np.diff(lp.matrix.indptr) == 0) & (lp.low == 0))
    plain = plain[np.argsort(cost[plain], kind="stable")]
    return plain[np.searchsorted(np.cumsum(lp.high[plain]), 2) + 1 :]


def with_cuts(side: SideConstraints, cuts: Sequence[Cut]) -> Lp:
    """Return the side constraints with several cuts. Its optimum, with its integers, bounds the instance's."""
    lp = side.relaxation
    low, high = implied_bounds(lp)
    for cut in cuts:
        row = cut.row(side) * ((low < 0) | (high > 0))  # a cost that is pinned to 0 has a huge price
        largest = max(1.0, float(np.abs(row).max()))
        scale = LOOP.master_cost / largest  # so that the solver's tolerance hides no gap
        margin = _CUT_ROUNDING * max(0.0, largest - _STEEP) * lp.free_integers.any()
        lp = lp.with_rows(scale * row[None], scale * (cut.level - margin), np.inf)
    return lp


def bound_from_milp(side: SideConstraints, claimed: float, incumbent: float) -> float:
    """Return a MILP solver's bound, lowered by its feasibility tolerance if a cost appears in a constraint.

    That matters only for an optimum far below its scale, and then the open gap has the model scaled anew.
    """
    has_costs = side.rows[:, side.layout.is_cost].any()
    return min(claimed, incumbent) - SIDE.feasibility * bool(has_costs)


def solve_small(lp: Lp, seconds: float = np.inf) -> Answer:
    """Solve by HiGHS and verify the answer. This is part of the proof, whichever solver has the master."""
    return solve_verified(lp, highs, Clock(seconds))


def are_contradictory(side: SideConstraints) -> bool:
    """Return whether the side constraints alone are proven infeasible, even with their integers relaxed."""
    return solve_small(side.relaxation.relaxed().without_cost()).termination == Termination.INFEASIBLE
