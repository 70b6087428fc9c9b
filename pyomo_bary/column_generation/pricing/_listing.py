"""Exact pricing of tuples with places, in any dimension: every tuple, in blocks.

Split a tuple in two parts. What it would pay without edges, constant - |pull_left + pull_right|^2 / A, is one matrix
product for a block. That is a lower bound, and any tuple that it can't rule out is placed and priced in full.
"""

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from .._seams import Columns
from ..edits._frame import Charges
from ..edits._places import Places

_BLOCK = 1 << 18  # reduced costs at once: they stay in cache
_RIGHT = 4096  # right parts at most; more would leave a block too few rows


class Listing:
    """One pricing call. ``run`` returns a lower bound on all reduced costs; ``found`` holds the columns met."""

    def __init__(self, places: Places, pi: Floats, charges: Charges, tolerance: float, slack: float) -> None:
        self.places = places
        self.charges = charges
        self.tolerance = tolerance
        self.slack = slack
        a = charges.a[places.g.owner]
        self._own = a * places.frame.squares - pi
        self._pulls = a[:, None] * places.frame.x
        self._least = 0.0
        self.found: list[tuple[Columns, Floats]] = []

    def _parts(self, measures: slice, numbers: Ints) -> tuple[Ints, Floats, Floats]:
        g = self.places.g
        tuples = np.stack(np.unravel_index(numbers, (1, *g.sizes[measures])), 1)[:, 1:] + g.starts[:-1][measures]
        return tuples, self._pulls[tuples].sum(1), self._own[tuples].sum(1)

    def run(self, clock: Clock) -> float:
        g = self.places.g
        charges = self.charges
        total = self.charges.total
        cut = g.n - max(1, int((np.cumsum(np.log(g.sizes[::-1])) <= np.log(_RIGHT)).sum()))
        right, s, a = self._parts(slice(cut, None), np.arange(g.sizes[cut:].prod()))
        s = s - charges.nu / 2
        a = a + np.minimum(charges.sigma, 0).sum()
        lefts = int(g.sizes[:cut].prod())
        step = max(1, _BLOCK // len(right))
        for start in range(0, lefts, step):
            left, t, b = self._parts(slice(cut), np.arange(start, min(start + step, lefts)))
            if total > 0:
                block = np.add.outer(b - (t**2).sum(1) / total, a - (s**2).sum(1) / total) - t @ (2 / total * s.T)
            else:
                block = np.full((len(left), len(right)), -np.inf)
            rows = np.flatnonzero(block.min(1) < 0)
            self._record(left[rows], right[block[rows].argmin(1)])
            if start == 0:
                self._record(left[block.argmin(0)], right)
            rows, columns = np.nonzero(block < self._cutoff)
            self._record(left[rows], right[columns])
            if clock.expired:
                return -np.inf
        return self._cutoff

    @property
    def _cutoff(self) -> float:
        return self._least - max(self.tolerance, -self.slack * self._least)

    def _record(self, left: Ints, right: Ints) -> None:
        places = self.places
        charges = self.charges
        tuples = np.hstack([left, right])
        columns = places.placed(tuples, charges)
        x = columns["x"]
        reduced = ((charges.total * x - 2 * places.pull(tuples, charges)) * x).sum(1)
        reduced += columns["inside"] @ charges.sigma + self._own[tuples].sum(1)
        self._least = float(reduced.min(initial=self._least))
        self.found.append((columns[reduced < 0], reduced[reduced < 0]))
        if sum(len(part) for _, part in self.found) > _BLOCK:
            columns, reduced = (np.concatenate(part) for part in zip(*self.found, strict=True))
            better = np.argsort(reduced)[: _BLOCK // 4]
            self.found = [(columns[better], reduced[better])]
