"""Columns on a support whose costs are a matrix."""

from collections.abc import Iterator

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Bools, Floats, Ints
from ..._transport._network import couple_by
from ..._transport.costs._listed import can_serve
from ._frame import Frame
from ._sites import CELLS, Sites


class ListedSites(Sites):
    """The coordinates only guide its first guesses."""

    def __init__(self, frame: Frame, x: Floats, costs: Floats) -> None:
        super().__init__(frame, x)
        self._costs = costs[:, frame.kept] / frame.unit
        self._forbidden = np.isinf(self._costs)
        self.useless = ~can_serve(self.g, self._costs)
        allowed = self._costs[~self._forbidden]
        self.extremes = float(allowed.min()), float(allowed.max())
        self._costs[self._forbidden] = self.extremes[1]
        self.remoteness = (self._costs + self._forbidden) @ (self.g.d * self.g.point_lam)
        self.remoteness /= np.abs(self.remoteness).max() or 1

    def allowed(self, arcs: Ints) -> Bools:
        return ~self._forbidden[arcs[:, 1], arcs[:, 0]]

    def distances(self, arcs: Ints) -> Floats:
        return self._costs[arcs[:, 1], arcs[:, 0]]

    def blocks(self, sites: Ints, pi: Floats, a: Floats) -> Iterator[tuple[slice, Floats]]:
        """A useless site has no mass, so any finite number will do for it."""
        for start in range(0, len(sites), step := max(1, CELLS // self.g.m)):
            chosen = sites[start : start + step]
            block = self._costs[chosen] * a[self.g.owner] - pi
            block[self._forbidden[chosen] & ~self.useless[chosen, None]] = np.inf
            yield slice(start, start + step), block

    def coupled(
        self, sites: Ints, z: Floats, block: slice, potential: Floats, clock: Clock
    ) -> tuple[Ints, Ints, Floats]:
        costs = np.where(self._forbidden[sites, block], np.inf, self._costs[sites, block])
        return couple_by(costs, z, self.g.d[block], clock)
