"""One dimension is solved by sorting. In more, each axis's solution gives a plan, and their duals add up to a bound."""

from collections.abc import Iterator

import numpy as np

from ..._base._clock import Clock
from ..._base._memory import spare_bytes
from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry
from ..._transport._plan import by_sorting, sorted_along
from ..._transport._split import AnyPlan, one_place, tuples_of
from .._bounds import Bounds
from .._seams import Seed
from .._tuning import EARLY
from ._effort import bytes_for_master, seconds_to_converge

AXES = 64  # that add to the bound; each costs a sort, and with more the bound is weak anyway
_STAIRS = 6  # that give their tuples, which then fill half of the start's pool


def along_axis(g: Geometry, axis: Floats) -> tuple[Ints, Floats]:
    """The staircase of the points' coordinates on one axis, and the duals that price it to zero.

    The cost is submodular on a line (the Monge property), so these duals are feasible for every tuple.
    """
    tuples, _ = sorted_along(g, axis, g.d)
    chosen = axis.take(tuples)
    mean = chosen @ g.lam
    mover = (tuples[1:] != tuples[:-1]).argmax(1)
    steps = np.arange(len(mover))
    old = chosen[steps, mover]
    new = chosen[steps + 1, mover]
    rises = g.lam[mover] * (new - old) * ((new - mean[1:]) + (old - mean[:-1]))
    return tuples, stair_duals(g, axis, tuples, g.lam * (chosen[0] - mean[0]) ** 2, rises)


def stair_duals(g: Geometry, axis: Floats, tuples: Ints, first: Floats, rises: Floats) -> Floats:
    """From the first tuple's cost to each of its points, and what the cost rises by in each step."""
    rise = np.zeros(g.m)
    pi = np.empty(g.m)
    rise[tuples[1:][tuples[1:] != tuples[:-1]]] = rises
    rise[tuples[0]] = first
    for block in g.blocks:
        order = block.start + np.argsort(axis[block], kind="stable")
        pi[order] = np.cumsum(rise[order])
    return pi


def sliced(g: Geometry) -> tuple[Ints, Floats, float]:
    """The tuples of the staircases on the leading axes, feasible duals, and their bound."""
    stairs = [along_axis(g, axis) for axis in g.axes[:AXES]]
    pi = np.sum([duals for _, duals in stairs], axis=0)
    rounding = 8 * EPS * g.m * sum(float(g.d @ np.abs(duals)) for _, duals in stairs)
    return (
        g.distinct(np.concatenate([tuples for tuples, _ in stairs[:_STAIRS]])),
        g.balanced(pi),
        float(g.d @ pi) - rounding,
    )


class Sorting:
    """Gives a plan and a bound at once, and a seed as the last resort.

    Where tuples would take seconds just to write down, the plan is the mean alone, and the bound is 0.
    """

    def __init__(self, g: Geometry, clock: Clock) -> None:
        self.g = g
        self.tuples = np.zeros((0, g.n), np.int64)
        self.pi = np.zeros(g.m)
        self.bound = 0.0
        with clock.phase("start"):
            heavy = g.dim > 1 and g.m * g.n > EARLY.sorted_entries
            self.plan: AnyPlan = one_place(g) if heavy else by_sorting(g)
            if not heavy:
                self.tuples, self.pi, self.bound = sliced(g)
        if g.dim == 1:  # the sorted plan is optimal, and its cost has no cancellation
            self.bound = self.plan.cost * (1 - 1e-12)

    def bounds(self, clock: Clock, tolerance: float, target: float | None) -> Bounds[AnyPlan]:
        bounds = Bounds(self.g, self.plan, 0.0, np.zeros(self.g.m), clock, tolerance, target)
        bounds.offer_bound(self.bound, self.g.with_value(self.pi, self.bound))
        return bounds

    def __call__(self, bounds: Bounds[AnyPlan]) -> Iterator[Seed]:
        """The simplex method alone needs far more rounds than the interior-point start, if cheaper ones."""
        g = self.g
        hopeless = seconds_to_converge(self.g) > bounds.clock.remaining + EARLY.wanted
        if bounds.latest is None and not hopeless and bytes_for_master(g) < spare_bytes():
            yield Seed(np.concatenate([tuples_of(g, bounds.plan)[0], by_sorting(g).tuples, self.tuples]), bounds.duals)
