"""The measures as flat arrays under other costs. These tie the measures to their places, so all move together."""

from collections.abc import Sequence

import numpy as np

from ..._base._arrays import mixed
from ..._base._memo import Memo
from ..._base._types import EPS, Floats, Ints
from .._geometry import Geometry, common_frame
from ._norm import Norm

_ENTRIES = 1 << 18  # coordinates that are placed at once: they stay in cache


class CostGeometry(Geometry):
    """What pricing asks of a cost, anywhere. A tuple at x pays sum a_i cost(x, x_i) + nu . x."""

    kinks: list[Floats] | None = None  # as ``Norm.kinks`` has them

    def _place(self, x: Floats, shares: Floats) -> None:
        self.centre, self.length = common_frame(x, shares)
        self.x = (x - self.centre) / self.length
        self.dim = x.shape[1]
        self.offset = 0.0
        self._dual_shift = 0 * self.d
        self.axes = np.ascontiguousarray(self.x.T)
        self.box = (self.x.min(0), self.x.max(0))

    def spanned(self, points: Ints, anchor: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """Each point's cost from its anchor, and a floor. Coordinates run along the first axis.

        At a place within reach of the anchor where a tuple's slope is zero, the tuple pays at least its floors.
        """
        raise NotImplementedError

    def swing(self, reach: Floats) -> Floats:
        """The most that a point's cost can change within each reach of an anchor. Huge if that is not known."""
        return np.full(len(reach), 1e100)

    def each(self, tuples: Ints, x: Floats) -> Floats:
        """The cost from each tuple's place to each of its points."""
        raise NotImplementedError

    def settled(self, tuples: Ints, a: Floats, nu: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """Each tuple's best place in its box, what it pays there, and a bound on what it pays anywhere in the box."""
        raise NotImplementedError

    def freely_settled(self, tuples: Ints) -> tuple[Floats, Floats, Floats]:
        return self.settled(tuples, self.lam, np.zeros(self.dim), *self.box)

    def means_and_costs(self, tuples: Ints) -> tuple[Floats, Floats]:
        """Best places stand for the means."""
        return self.freely_settled(tuples)[:2]


class NormGeometry(CostGeometry):
    NOISE = 16 * EPS

    def __init__(self, points: Sequence[Floats], masses: Sequence[Floats], weights: Floats, norm: Norm) -> None:
        self._number(masses, weights)
        self._place(np.concatenate(points), self.d * self.point_lam)
        self.norm = norm
        self.unit = self.length
        self.kinks = norm.kinks(self.axes)
        self._memo = Memo()

    def spanned(self, points: Ints, anchor: Floats, reach: Floats) -> tuple[Floats, Floats]:
        return self.norm.spanned(anchor - self.axes.take(points, 1), reach)

    def swing(self, reach: Floats) -> Floats:
        return self.norm.of(reach)

    def each(self, tuples: Ints, x: Floats) -> Floats:
        return self.norm.of(x[:, None] - self.x[tuples])

    def settled(self, tuples: Ints, a: Floats, nu: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """A median takes many steps, and the same tuples come up again and again. So they are remembered."""
        keys = self.hashes(tuples)
        for side in (*np.atleast_2d(low + 0.0).T, *np.atleast_2d(high + 0.0).T):
            keys = mixed(keys) ^ np.ascontiguousarray(side).view(np.uint64)
        low, high = (np.broadcast_to(side, (len(tuples), self.dim)) for side in (low, high))

        def compute(chosen: Ints) -> Floats:
            found = np.empty((len(chosen), self.dim + 2))
            for start in range(0, len(chosen), step := max(1, _ENTRIES // (self.n * self.dim))):
                rows = chosen[start : start + step]
                weights = np.broadcast_to(a, (len(rows), self.n))
                x, floor = self.norm.least_in(self.x[tuples[rows]], weights, nu, low[rows], high[rows])
                found[start : start + step] = np.column_stack([x, self.each(tuples[rows], x) @ a + x @ nu, floor])
            return found

        found = self._memo.rows(a.tobytes() + nu.tobytes(), keys, compute)
        return found[:, :-2], found[:, -2], found[:, -1]

    def bound_to_user(self, bound: float) -> float:
        """The objective moves by no more than rounding has moved the points."""
        return float(self.unit * max(0.0, bound * (1 - 8 * EPS) - 8 * EPS))
