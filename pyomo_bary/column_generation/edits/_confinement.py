"""From a bound within the window to one that holds wherever the points lie.

Moving a location into the window brings it nearer to every point, and keeps its regions. So the window matters only to
side constraints that speak of the mean, or can reward a cost. For those, only cuts that hold beyond it prove anything.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._termination import Termination
from ..._base._types import EPS, Bools, Floats
from ...solvers._lp import hstack_lps, nonnegative
from .._dual_bound import Cut, Lagrangian, solve_small, with_cuts
from .._instance import Instance
from .._quantities import Multipliers
from .._tuning import LOOP, SIDE
from ..pricing._free_support import FreeSupportPricing
from ..supports._free import LocatedTuples

_NO_MASS = 1e-14  # rounding, in the LP that asks how much mass the rows let reach the window's boundary


class Confinement:
    """Extends a bound that holds within the windows of an instance to all locations.

    The side constraints must have the ranges that the quantities have without any window.
    """

    def __init__(self, instance: Instance) -> None:
        self.side = instance.side
        windowed = [k for k, part in enumerate(instance.parts) if isinstance(part.support, LocatedTuples)]
        self._outsides = {k: _Outside(instance.of_part(k)) for k in windowed}

    @property
    def matters(self) -> bool:
        """Whether a plan could gain from leaving a window."""
        return any(outside.matters for outside in self._outsides.values())

    def bound(self, within: float, proofs: Sequence[Lagrangian], clock: Clock, size: float) -> float:
        """Return a bound for points anywhere, given the one ``within`` the windows, and the proofs of that.

        It is inf if there is no plan, and -inf if nothing is proven.
        """
        if not self.matters:
            return within
        outsides = self._outsides
        cuts = [cut for proof in proofs for cut in proof.cuts]
        cuts = [outsides[cut.part].valid_cut(cut) if cut.part in outsides else cut for cut in cuts]
        bound = self._bound_from(cuts, clock)
        if bound >= within - SIDE.feasibility * size:
            return bound
        if not any(outside.open_sides.any() for outside in outsides.values()):
            return within
        for proof, (k, outside) in product(proofs, outsides.items()):
            cut = outside.cut_at(proof.pi[self.side.layout.points[k]], proof.y, clock, LOOP.precision * size)
            cuts.append(replace(cut, part=k))
        return max(bound, self._bound_from(cuts, clock))

    def _bound_from(self, cuts: Sequence[Cut], clock: Clock) -> float:
        lp = with_cuts(self.side, [cut for cut in cuts if cut.level > -np.inf])
        answer = solve_small(lp, LOOP.overtime + clock.remaining)
        return np.inf if answer.termination == Termination.INFEASIBLE else answer.bound


class _Outside:
    """What lies outside the window of one free support."""

    def __init__(self, instance: Instance[LocatedTuples]) -> None:
        self.instance = instance
        self.g = instance.g
        self.side = instance.side
        self.support = instance.support
        self._kinds = instance.side.quantities.kinds
        self._regions_outside = instance.support.window.regions_outside()

    @property
    def matters(self) -> bool:
        """Whether a plan could gain from leaving the window."""
        side = self.side
        costs = self.side.quantities.is_cost
        pushed_up = (side.rows[:, costs] > 0).any(1) & (side.lp.row_low > -np.inf)
        pushed_up |= (side.rows[:, costs] < 0).any(1) & (side.lp.row_high < np.inf)
        on_mean = side.rows[:, self._kinds == "mean"].any() or side.cost[self._kinds == "mean"].any()
        return bool(pushed_up.any() or (side.cost[costs] < 0).any() or on_mean or self._regions_outside.any())

    def cut_at(self, pi: Floats, y: Floats, clock: Clock, tolerance: float) -> Cut:
        """Return a cut that holds everywhere, for the small LP's own duals y. Those need no window's ranges."""
        theta = self._without_distance_rewards(self.side.theta(y))
        return self.valid_cut(FreeSupportPricing(self.instance).cut(pi, theta, clock, tolerance, 0.0)[0])

    def _without_distance_rewards(self, theta: Floats) -> Floats:
        """Return these prices without what rewards distance. Often that is nearly 0, and the cut stays as strong."""
        theta = np.where(self.side.quantities.is_cost, theta.clip(0), theta)
        multipliers = self.side.quantities.multipliers(theta)
        needed = self.g.cost.dual_norm(multipliers.nu) or 1.0
        theta[self._kinds == "mean"] *= min(1.0, (1 - 8 * EPS) * multipliers.total / needed)
        theta[np.flatnonzero(self._kinds == "mass_in")[self._regions_outside]] = 0
        return theta

    def valid_cut(self, cut: Cut) -> Cut:
        """Return the cut if no location outside the window can beat those inside, and otherwise a weaker one."""
        partition = self.support.partition
        multipliers = self.side.quantities.multipliers(cut.theta)
        if (multipliers.sigma[self._regions_outside] < 0).any():
            return replace(cut, level=-np.inf)
        low, high = self.support.free_box(multipliers)
        inward = np.append(multipliers.nu <= 0, multipliers.nu >= 0) & (multipliers.a.min() >= 0)
        if self.support.window.in_degrees:  # its axes are not those of the map
            safe = np.full(
                len(inward), inward.all() or np.linalg.norm(np.maximum(-low, high)) <= partition.inner_radius
            )
        else:
            safe = inward | np.append(low >= partition.low, high <= partition.high)
        if safe.all() or (safe | ~self.open_sides).all():
            return cut
        level = float(self.side.quantities.demand @ cut.pi) + self._least_outside(cut.pi, multipliers)
        return replace(cut, level=min(cut.level, level))

    def _least_outside(self, pi: Floats, multipliers: Multipliers) -> float:
        """Return a lower bound on the reduced costs outside the window. It is -inf unless the cost is a norm.

        A share s = |nu| / A of each distance cancels the slope, and the rest grows with the way to the boundary:

            sum a_i |x - x_i| + nu . x  >=  sum a_i nu . x_i / A + (1 - s) sum a_i |x - x_i|.
        """
        g = self.g
        spare = multipliers.total - g.cost.dual_norm(multipliers.nu)
        if multipliers.a.min() < 0 or multipliers.total <= 0 or spare < 0:
            return -np.inf
        way = np.maximum(self.support.partition.inner_radius - np.sqrt(g.squares), 0)
        terms = multipliers.a[g.owner] / multipliers.total * (g.x @ multipliers.nu + spare * way) - pi
        return float(g.least_by_measure(terms).sum() + np.minimum(multipliers.sigma, 0).sum())

    @cached_property
    def open_sides(self) -> Bools:
        """The sides of the window that the side constraints let any mass reach."""
        partition = self.support.partition
        count = len(partition.inside)
        lp = self.side.relaxation.without_cost()
        regions = np.flatnonzero(self._kinds == "mass_in")
        shares = nonnegative(np.zeros(count), sparse.csc_array((len(lp.row_low), count)), lp.row_low, lp.row_high)
        # A column for the mass in each part of the window. They sum to the mass in each region, and to 1, or to less
        # if some may stay unmatched.
        rows = np.zeros((len(regions) + 1, len(lp.cost) + count))
        rows[np.arange(len(regions)), regions] = -1
        rows[:, -count:] = np.vstack([partition.inside.T, np.ones(count)])
        sides = np.append(np.zeros(len(regions)), 1)
        lp = hstack_lps([lp, shares]).with_rows(rows, sides * (not self.g.has_dummies), sides)

        def is_open(parts: Bools) -> bool:
            most = solve_small(replace(lp, cost=np.append(lp.cost[:-count], -1.0 * parts)))
            if most.termination == Termination.INFEASIBLE:
                return False
            return most.x is None or most.x[-count:][parts].sum() > _NO_MASS

        return np.array([self._regions_outside.any() or is_open(parts) for parts in partition.at_boundary.T])
