"""Exact pricing in any dimension, by going through every tuple.

Under a quadratic cost, split a tuple in two parts. With s = sum a_i x_i - nu / 2 and A = sum a_i, its reduced cost at
its best location, if there were no regions, is

    sum (a_i |x_i|^2 - pi_i) - |s_left + s_right|^2 / A,

so a block of tuples is one matrix product. That formula cancels digits and ignores the regions, so it only serves as a
lower bound. Any tuple that it can't rule out is located and priced in full.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from itertools import product

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry
from .._quantities import Multipliers
from ..supports._free import FreeSupport
from ._candidates import Candidates
from ._shortlist import Shortlist

_BLOCK = 1 << 18  # reduced costs or coordinates at once: they stay in cache
_LISTED = 1 << 14  # left parts that are listed once and used again
_RIGHT = 4096  # right parts, roughly; more would leave a block too few rows


def enumerate_quadratic(
    support: FreeSupport,
    pi: Floats,
    multipliers: Multipliers,
    tolerance: float,
    found: Candidates,
    clock: Clock,
    shortlist: Shortlist | None = None,
) -> float:
    """Return a lower bound on all reduced costs. ``found`` gets the best tuple of each left and each right part."""
    g = support.g
    a = multipliers.a[g.owner]
    rounding = 4 * (g.n + g.dim + 2) * EPS
    own = a * g.squares - pi - rounding * (np.abs(a) * g.squares + np.abs(pi))
    root = np.sqrt(multipliers.total) if multipliers.total > 0 else np.inf
    pulls = a[:, None] * g.x / root

    def parts(tuples: Ints, s: Floats) -> tuple[Floats, Floats]:
        s = reduce(np.add, map(pulls.__getitem__, tuples.T), np.tile(s, (len(tuples), 1)))
        return s, own.take(tuples).sum(1) - (1 + rounding) * (s**2).sum(1)

    def price(left: Ints, right: Ints) -> None:
        columns = support.locate(np.sort(np.hstack([left, right]), axis=1), multipliers)
        found.add(columns, support.reduced(columns, pi, multipliers))

    half = np.exp(min(np.log(g.sizes).sum() / 2, np.log(_RIGHT)))
    first, others = _leading(g, np.argsort(-g.sizes, kind="stable").tolist(), 2 * half)
    right = _all_tuples(g, first)
    s, values = parts(right, -multipliers.nu / 2 / root)
    factor = np.vstack([-2 * s.T, values + np.minimum(multipliers.sigma, 0).sum(), np.ones(len(right))])
    right_best = np.zeros(len(right))
    partner = np.zeros((len(right), len(others)), np.int64)
    for left in _in_batches(g, others, max(8, _BLOCK // len(right))):
        s, values = parts(left, np.zeros(g.dim))
        block = np.column_stack([s, np.ones(len(left)), values]) @ factor
        if root == np.inf:  # a parabola that opens downward has no lower bound
            block[:] = -np.inf
        lowest = block.min(0)
        if shortlist and len(near := np.flatnonzero(lowest < shortlist.level)):
            rows, columns = np.nonzero((floors := block[:, near]) < shortlist.level)
            shortlist.add(np.hstack([left[rows], right[near[columns]]]), floors[rows, columns])
        better = np.flatnonzero(lowest < right_best)
        right_best[better] = lowest[better]
        partner[better] = left[block[:, better].argmin(0)]
        if lowest.min() < (level := max(found.level, found.least)):
            best = block.argmin(1)
            rows = np.flatnonzero(block[np.arange(len(left)), best] < level)
            price(left[rows], right[best[rows]])
        if lowest.min() < found.least - tolerance:
            rows, columns = np.nonzero(block < found.least - tolerance)
            price(left[rows], right[columns])
        if clock.expired:
            return -np.inf
    price(partner[right_best < 0], right[right_best < 0])
    return found.least - tolerance


def _leading(g: Geometry, measures: Sequence[int], most: float) -> tuple[list[int], list[int]]:
    """Split off the first measures that have at most so many tuples, and at least one measure."""
    count = max(1, int((np.cumsum(np.log(g.sizes[list(measures)])) <= np.log(most)).sum()))
    return list(measures[:count]), list(measures[count:])


def _all_tuples(g: Geometry, measures: Sequence[int]) -> Ints:
    tuples = np.zeros((1, 0), np.int64)
    for i in measures:
        points = np.tile(np.arange(g.starts[i], g.starts[i + 1]), len(tuples))
        tuples = np.column_stack([np.repeat(tuples, g.sizes[i], axis=0), points])
    return tuples


def _in_batches(g: Geometry, measures: list[int], rows: int) -> Iterator[Ints]:
    """Yield all tuples of these measures, at most so many at a time."""
    inner, outer = _leading(g, measures, _LISTED)
    listed = _all_tuples(g, inner)
    for fixed in product(*(range(g.starts[i], g.starts[i + 1]) for i in outer)):
        whole = np.hstack([listed, np.tile(np.array(fixed, np.int64), (len(listed), 1))])
        yield from (whole[start : start + rows] for start in range(0, len(whole), rows))


class CostList:
    """Every tuple's cost, for a cost with no such formula. Without side constraints it is worked out only once."""

    def __init__(self, g: Geometry) -> None:
        self.g = g
        self._done = 0

    @cached_property
    def _costs(self) -> Floats:
        return np.empty(int(self.g.sizes.prod()))

    def _tuples_at(self, numbers: Ints) -> Ints:
        tuples = np.empty((len(numbers), self.g.n), np.int64)
        for i in reversed(range(self.g.n)):
            numbers, tuples[:, i] = np.divmod(numbers, self.g.sizes[i])
        return tuples + self.g.starts[:-1]

    def least_reduced_cost(self, pi: Floats, found: Candidates, clock: Clock) -> float:
        """Return a lower bound on all reduced costs. ``found`` gets the best tuple of each point."""
        g = self.g
        while self._done < len(self._costs):
            if clock.expired:
                return -np.inf
            numbers = np.arange(self._done, min(len(self._costs), self._done + 1 + _BLOCK // (g.n * g.dim)))
            self._costs[numbers] = g.minimise_in_box(self._tuples_at(numbers), g.lam, np.zeros(g.dim), *g.box)[2]
            self._done += len(numbers)
        reduced = self._costs - reduce(lambda a, b: np.add.outer(a, b).ravel(), map(pi.__getitem__, g.blocks))
        best = []
        for size, after in zip(g.sizes, len(reduced) // np.cumprod(g.sizes), strict=True):
            block = reduced.reshape(-1, size, after)
            points = np.arange(size)
            before = block.min(2).argmin(0)
            best.append((before * size + points) * after + block[before, points].argmin(1))
        numbers = np.concatenate(best)
        tuples = self._tuples_at(numbers[reduced[numbers] < 0])
        found.add(tuples, g.reduced(tuples, pi))
        return float(reduced.min())
