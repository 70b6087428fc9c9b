"""From a search within the window, the box that places are kept in, to a bound that holds wherever they lie.

Moving a place into the window brings it nearer to every point, and keeps its regions. So the window matters only to
edits that speak of the mean, or can reward a cost. For those, only the cuts that hold beyond the window may prove
anything.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base._clock import Clock
from .._base._types import Bools, Floats
from ..solvers._lp import nonnegative, side_by_side
from ._tuning import EDITED, LOOP
from .edits._edits import Edits
from .edits._response import Cut, small_optimum, with_cuts
from .pricing._edited import Proof
from .pricing._places import PlacePricer

_NO_MASS = 1e-14  # rounding, in the LP that asks how much mass the rows let reach the window's edge


class Confinement:
    """``edits`` have the ranges of the features without a window. ``pricer`` searches within one."""

    def __init__(self, pricer: PlacePricer, edits: Edits) -> None:
        self.pricer = pricer
        self.edits = edits
        self.places = pricer.places
        self.frame = pricer.frame
        self._regions_outside = self.places.zones.window.missed(self.frame)

    @property
    def matters(self) -> bool:
        """Whether a plan could gain from leaving the window."""
        edits = self.edits
        kinds = self.frame.kinds
        costs = np.isin(kinds, ["cost", "cost_to"])
        pushed_up = (edits.rows[:, costs] > 0).any(1) & (edits.lp.row_low > -np.inf)
        pushed_up |= (edits.rows[:, costs] < 0).any(1) & (edits.lp.row_high < np.inf)
        on_mean = edits.rows[:, kinds == "mean"].any() or edits.cost[kinds == "mean"].any()
        return bool(pushed_up.any() or (edits.cost[costs] < 0).any() or on_mean or self._regions_outside.any())

    def bound(self, within: float, proofs: Sequence[Proof], clock: Clock, size: float) -> float:
        """Return a bound on the model as written, given the one ``within`` the window, and the proofs of that.

        It is inf if the model has no plan, and -inf if nothing is proven.
        """
        if not self.matters:
            return within
        cuts = [self._valid_outside(proof.cut, proof.pi) for proof in proofs]
        bound = self._bound_from(cuts, clock)
        if bound >= within - EDITED.missed * size:
            return bound
        if not self._open_sides.any():
            return within
        # The prices that go with the small LP's own duals need none of the ranges that the window gives the features.
        for proof in proofs:
            theta = self._without_distance_rewards(proof.response.theta)
            cuts.append(
                self._valid_outside(self.pricer.cut(proof.pi, theta, clock, LOOP.precision * size, 0.0)[0], proof.pi)
            )
        return max(bound, self._bound_from(cuts, clock))

    def _bound_from(self, cuts: Sequence[Cut], clock: Clock) -> float:
        lp = with_cuts(self.edits, [cut for cut in cuts if cut.floor > -np.inf])
        answer = small_optimum(lp, LOOP.overtime + clock.remaining)
        return np.inf if answer.termination == "infeasible" else answer.bound

    def _without_distance_rewards(self, theta: Floats) -> Floats:
        """Return these prices without what rewards distance. Often that is nearly 0, and the cut stays as strong."""
        kinds = self.frame.kinds
        theta = np.where(np.isin(kinds, ["cost", "cost_to"]), theta.clip(0), theta)
        theta[kinds == "mean"] = self.places.steepest_slope(theta[kinds == "mean"], self.frame.charges(theta).total)
        theta[np.flatnonzero(kinds == "mass_in")[self._regions_outside]] = 0
        return theta

    def _valid_outside(self, cut: Cut, pi: Floats) -> Cut:
        """Return the cut if no place outside the window can beat those inside, and otherwise one with a lower floor."""
        zones = self.places.zones
        charges = self.frame.charges(cut.theta)
        if (charges.sigma[self._regions_outside] < 0).any():
            return replace(cut, floor=-np.inf)
        low, high = self.places.free_box(charges)
        inward = np.append(charges.nu <= 0, charges.nu >= 0) & (charges.a.min() >= 0)
        if zones.window.in_degrees:  # its axes are not those of the map
            safe = inward.all() or np.linalg.norm(np.maximum(-low, high)) <= zones.inner_radius
            safe = np.full(len(inward), safe)
        else:
            safe = inward | np.append(low >= zones.low, high <= zones.high)
        if safe.all() or (safe | ~self._open_sides).all():
            return cut
        return replace(cut, floor=min(cut.floor, float(self.frame.g.d @ pi) + self.places.least_beyond(pi, charges)))

    @cached_property
    def _open_sides(self) -> Bools:
        """The sides of the window that the user's rows let any mass reach."""
        inside, reaches = self.places.zones.memberships()
        count = len(inside)
        lp = self.edits.relaxation.without_cost()
        regions = np.flatnonzero(self.frame.kinds == "mass_in")
        shares = nonnegative(np.zeros(count), sparse.csc_array((len(lp.row_low), count)), lp.row_low, lp.row_high)
        # A column for the mass in each part of the window. They sum to 1, and to the mass in each region.
        rows = np.zeros((len(regions) + 1, len(lp.cost) + count))
        rows[np.arange(len(regions)), regions] = -1
        rows[:, -count:] = np.vstack([inside.T, np.ones(count)])
        sides = np.append(np.zeros(len(regions)), 1)
        lp = side_by_side([lp, shares]).with_rows(rows, sides, sides)

        def is_open(parts: Bools) -> bool:
            most = small_optimum(replace(lp, cost=np.append(lp.cost[:-count], -1.0 * parts)))
            return most.termination != "infeasible" and (most.x is None or most.x[-count:][parts].sum() > _NO_MASS)

        return np.array([self._regions_outside.any() or is_open(parts) for parts in reaches.T])
