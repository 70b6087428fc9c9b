"""The first plans and bound where the cost is a distance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry
from ..._transport._plan import Plan, by_sorting, completion, sorted_along
from ..._transport._split import AnyPlan, SplitPlan, at_the_means
from ..._transport.costs._cityblock import Cityblock
from ..._transport.costs._geometry import NormGeometry
from .._bounds import Bounds
from .._seams import Seed
from .._tuning import EARLY
from ._early import unedited
from ._sorting import AXES, Sorting, stair_duals


def sliced_by_axes(g: NormGeometry) -> tuple[Floats, float]:
    """Feasible duals and their bound. On a line the cost is submodular, as the squared one is, so sorting solves it."""
    parts = []
    rounding = 0.0
    for axis in g.axes[: min(AXES, EARLY.sorted_entries // (g.m * g.n))]:
        tuples = sorted_along(g, axis, g.d)[0]
        each = Cityblock().placed(axis.take(tuples)[..., None], g.lam)[1] * g.lam
        parts.append(stair_duals(g, axis, tuples, each[0], np.diff(each.sum(1))))
        rounding += 8 * EPS * g.m * (float(g.d @ np.abs(parts[-1])) + float(each.sum(1).max()))
    if not parts:
        return np.zeros(g.m), 0.0
    pi = g.norm.axis_shares(np.maximum(np.array(parts) @ g.d, 0)) @ np.array(parts)
    return g.balanced(pi), float(g.d @ pi) - rounding


class Medians(Sorting):
    """A plan for one cost is a plan for any, and mostly a fair one. So it begins with those of the squared distance.

    Where the medians of all tuples would take seconds, a plan's points stay at their means.
    """

    g: NormGeometry

    def __init__(self, g: NormGeometry, squared: Geometry, clock: Clock, threads: int | None) -> None:
        self.g = g
        self._squared = squared
        self._threads = threads
        with clock.phase("start"):
            if g.dim > 1 and g.m * g.n > EARLY.median_entries:
                self.tuples = np.zeros((0, g.n), np.int64)
                self.plan = self._at_the_means(0 * g.owner, np.arange(g.m), g.d)
            else:
                self.tuples = (stairs := by_sorting(squared)).tuples
                self.plan = self._at_the_medians(stairs.tuples, stairs.mass)
            self.pi, self.bound = sliced_by_axes(g)

    def _at_the_medians(self, tuples: Ints, mass: Floats) -> Plan:
        return Plan(tuples, mass, float(self.g.costs(tuples) @ mass))

    def _at_the_means(self, source: Ints, target: Ints, amount: Floats) -> SplitPlan:
        moved = at_the_means(self.g, source, target, amount)
        each = self.g.norm.of(moved.x[moved.source] - self.g.x[moved.target])
        return replace(moved, cost=float(each @ (moved.amount * self.g.point_lam[moved.target])))

    def early(self, bounds: Bounds[AnyPlan]) -> Iterator[Seed]:
        """A Start."""
        with bounds.clock.phase("start"):
            found = unedited(self._squared, bounds.clock, self._threads)
            self.tuples = found.seed.columns
            if found.tuples.size <= EARLY.median_entries:
                bounds.offer_plan(self._at_the_medians(*completion(self._squared, found.tuples, found.mass)))
            elif isinstance(plan := found.plan, SplitPlan):
                bounds.offer_plan(self._at_the_means(plan.source, plan.target, plan.amount))
            else:
                source = np.repeat(np.arange(len(plan.mass)), self.g.n)
                bounds.offer_plan(self._at_the_means(source, plan.tuples.ravel(), plan.mass[source]))
        bounds.record("start", len(self.tuples))
        yield from ()
