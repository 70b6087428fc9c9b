"""The best tuples of one enumeration, which spare the next ones while the duals move little.

If every other tuple had a reduced cost of at least ``level`` at the duals pi_0, then at pi it has at least

    level - sum_i max_j (pi_ij - pi_0,ij).
"""

from functools import cached_property

import numpy as np

from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry

_ENTRIES = 4_000_000  # points in its tuples at most; it is then priced in a few hundredths of a second
_FIRST_LEVEL = 0.1  # of the duals' value; they move far less once local search finds nothing


class Shortlist:
    """All tuples whose reduced cost at the duals ``pi`` may be below ``level``, without side constraints."""

    def __init__(self, g: Geometry, pi: Floats) -> None:
        self.g = g
        self.pi = pi
        self.level = _FIRST_LEVEL * abs(float(g.d @ pi))
        self._parts = [(np.zeros((0, g.n), np.int64), np.zeros(0))]
        self._count = 0

    def add(self, tuples: Ints, floors: Floats) -> None:
        """Take tuples with lower bounds on their reduced costs. If there are too many, the level falls."""
        self._parts.append((tuples, floors))
        self._count += len(floors)
        if self._count * self.g.n > _ENTRIES:
            tuples, floors = map(np.concatenate, zip(*self._parts, strict=True))
            self.level = float(np.median(floors))
            self._parts = [(tuples[floors < self.level], floors[floors < self.level])]
            self._count = len(self._parts[0][1])

    @cached_property
    def tuples(self) -> Ints:
        return np.sort(np.concatenate([tuples for tuples, _ in self._parts]), axis=1)

    @cached_property
    def _costs(self) -> Floats:
        return self.g.costs(self.tuples)

    def reduced(self, pi: Floats) -> Floats:
        return self.g.reduced(self.tuples, pi, self._costs)

    def floor_of_the_rest(self, pi: Floats) -> float:
        """Return a lower bound on the reduced costs of all tuples that are not listed."""
        rises = -self.g.least_by_measure(self.pi - pi)
        return self.level - float(rises.sum()) - 4 * self.g.n * EPS * (abs(self.level) + float(np.abs(rises).sum()))
