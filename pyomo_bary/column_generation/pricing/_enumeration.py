"""Exact pricing in any dimension: every tuple, in blocks.

Split a tuple in two parts. With s = sum lam_i x_i and a = sum (lam_i |x_i|^2 - pi_i) - |s|^2 over each part,

    reduced cost = a_left + a_right - 2 <s_left, s_right>,

so a block of tuples is one matrix product. That formula cancels digits, so it only serves as a lower bound:
any tuple that it can't rule out is priced again from its points.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry

_BLOCK = 1 << 18  # reduced costs at once: they stay in cache
_LISTED = 1 << 14  # left parts that are listed once and used again
_RIGHT = 4096  # right parts, roughly; more would leave a block too few rows
_BATCHES = 2000
_KEPT = 20  # after so many finds, keep only so many tuples a row: no master takes more


def _leading(g: Geometry, measures: Sequence[int], most: float) -> tuple[list[int], list[int]]:
    """The first measures that have at most so many tuples, at least one if there is any, and the others."""
    count = max(1, int((np.cumsum(np.log(g.sizes[list(measures)])) <= np.log(most)).sum()))
    return list(measures[:count]), list(measures[count:])


def _tuples(g: Geometry, measures: Sequence[int]) -> Ints:
    tuples = np.zeros((1, 0), np.int64)
    for i in measures:
        points = np.tile(np.arange(g.starts[i], g.starts[i + 1]), len(tuples))
        tuples = np.column_stack([np.repeat(tuples, g.sizes[i], axis=0), points])
    return tuples


class Enumeration:
    """One pricing call. ``run`` returns a lower bound on all reduced costs; ``found`` holds the tuples met."""

    def __init__(self, g: Geometry, pi: Floats, tolerance: float, keep: float) -> None:
        self.g = g
        self.pi = pi
        self.tolerance = tolerance
        self.keep = keep
        self.least = np.inf
        self.found: list[tuple[Ints, Floats]] = []
        square = g.point_lam * (g.x**2).sum(1)
        self._own = square - pi - 4 * (g.n + g.dim + 2) * EPS * (square + np.abs(pi))

    def _parts(self, tuples: Ints) -> tuple[Floats, Floats]:
        s = np.zeros((len(tuples), self.g.dim))
        for points in tuples.T:
            s += self.g.point_lam[points, None] * self.g.x[points]
        return s, self._own.take(tuples).sum(1) - (s**2).sum(1)

    def _lefts(self, measures: list[int], rows: int) -> Iterator[Ints]:
        inner, outer = _leading(self.g, measures, _LISTED)
        listed = _tuples(self.g, inner)
        for fixed in product(*(range(self.g.starts[i], self.g.starts[i + 1]) for i in outer)):
            whole = np.hstack([listed, np.tile(np.array(fixed, np.int64), (len(listed), 1))])
            yield from (whole[start : start + rows] for start in range(0, len(whole), rows))

    def run(self, clock: Clock) -> float:
        g = self.g
        half = np.exp(min(np.log(g.sizes).sum() / 2, np.log(_RIGHT)))
        first, others = _leading(g, np.argsort(-g.sizes, kind="stable").tolist(), 2 * half)
        right = _tuples(g, first)
        s, a = self._parts(right)
        factor = np.vstack([-2 * s.T, a, np.ones(len(a))])
        column_best = np.full(len(right), self.keep)
        partner = np.zeros((len(right), len(others)), np.int64)
        for left in self._lefts(others, max(8, _BLOCK // len(right))):
            s, a = self._parts(left)
            block = np.column_stack([s, np.ones(len(a)), a]) @ factor
            lowest = block.min(0)
            better = np.flatnonzero(lowest < column_best)
            column_best[better] = lowest[better]
            partner[better] = left[block[:, better].argmin(0)]
            if lowest.min() < max(self.keep, self.least):
                best = block.argmin(1)
                rows = np.flatnonzero(block[np.arange(len(left)), best] < max(self.keep, self.least))
                self._record(left[rows], right[best[rows]])
            if lowest.min() < self.least - self.tolerance:
                rows, columns = np.nonzero(block < self.least - self.tolerance)
                self._record(left[rows], right[columns])
            if clock.expired:
                return -np.inf
        met = column_best < self.keep
        self._record(partner[met], right[met])
        return self.least - self.tolerance

    def _record(self, left: Ints, right: Ints) -> None:
        if not len(left):
            return
        tuples = np.sort(np.hstack([left, right]), axis=1)
        reduced = self.g.reduced(tuples, self.pi)
        self.least = min(self.least, float(reduced.min()))
        good = (reduced < self.keep) | (reduced == self.least)
        self.found.append((tuples[good], reduced[good]))
        if len(self.found) > _BATCHES:
            tuples, reduced = (np.concatenate(part) for part in zip(*self.found, strict=True))
            better = np.argsort(reduced)[: _KEPT * self.g.m]
            self.found = [(tuples[better], reduced[better])]
            self.keep = min(self.keep, float(reduced[better[-1]]))
