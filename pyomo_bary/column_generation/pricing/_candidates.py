"""The best columns that one pricing has met."""

import numpy as np

from ..._base._types import Floats
from .._interfaces import Columns
from ..supports._free import FreeSupport

_CAPACITY = 20_000_000  # points in their tuples, or 160 MB; then only the best quarter stays


class Candidates:
    """Keeps the columns whose reduced cost is below ``level``, and the best one. ``least`` is that one's."""

    def __init__(self, support: FreeSupport) -> None:
        self.least = np.inf
        self.level = 0.0
        self._most = _CAPACITY // support.g.n
        self._count = 0
        self._parts = [(support.unmatched(np.zeros((0, support.g.n), np.int64)), np.zeros(0))]

    def add(self, columns: Columns, reduced: Floats) -> None:
        self.least = float(reduced.min(initial=self.least))
        good = (reduced < self.level) | ((reduced == self.least) & (self.least < np.inf))
        self._parts.append((columns[good], reduced[good]))
        self._count += int(good.sum())
        if self._count > self._most:
            columns, reduced = self.all()
            better = np.argsort(reduced)[: len(reduced) // 4]
            self.level = min(self.level, float(reduced[better[-1]]))
            self._parts = [(columns[better], reduced[better])]
            self._count = len(better)

    def all(self) -> tuple[Columns, Floats]:
        columns, reduced = zip(*self._parts, strict=True)
        return np.concatenate(columns), np.concatenate(reduced)
