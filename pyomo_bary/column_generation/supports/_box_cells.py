"""The partition for regions that are boxes, in any dimension. Every cell is a box too."""

from collections.abc import Iterator

import numpy as np

from ..._base._types import Bools, Floats, Ints
from ..._reading._areas import directions, nudge_of, rounding_of
from ..._transport._regions import Area, membership
from ..._transport.costs._cost import parabola_minimiser
from .._quantities import Multipliers
from ._cells import Cells, Nodes
from ._window import Window


class BoxPartition:
    """The window, cut into boxes along the sides of the regions. See ``Partition``."""

    def __init__(self, window: Window) -> None:
        self._window = window
        g = window.g
        cells = [(window.low, window.high)]
        for area in window.areas:
            cells = [part for cell in cells for part in _carved(*cell, area)]
        corners = np.array(cells).transpose(1, 0, 2)
        is_wide = (corners[1] - corners[0] > rounding_of(window.problem)).all(1)  # no crack between equal edges
        low, high = corners[:, is_wide]
        is_solid = np.array([area.is_solid for area in window.areas], bool)
        self.inside = membership(window.areas, (low + high) / 2) & is_solid
        self.at_boundary = np.hstack([low == window.low, high == window.high])
        self.low = g.from_user(window.low)
        self.high = g.from_user(window.high)
        self.inner_radius = float(np.abs([self.low, self.high]).min())
        self._nudge = nudge_of(window.problem) * directions(1, g.dim)
        self._corners = g.from_user(low), g.from_user(high)

    def lookup(self, x: Floats, way: int = 1) -> tuple[Bools, Bools]:
        probes = self._window.g.to_user(x) + way * self._nudge
        return membership(self._window.areas, probes), self._window.excludes(probes)

    def cells(self, multipliers: Multipliers, interior: bool) -> list[Cells]:
        return [BoxCells(*self._corners, self.inside, multipliers)]


def _carved(low: Floats, high: Floats, area: Area) -> Iterator[tuple[Floats, Floats]]:
    """Yield the slabs of a cell around a region, and last the part within it."""
    first = np.maximum(low, area.low)
    last = np.minimum(high, area.high)
    for axis in np.eye(len(low), dtype=bool) if (first < last).all() else ():
        if low[axis] < first[axis]:
            yield low, np.where(axis, first, high)
        if last[axis] < high[axis]:
            yield np.where(axis, last, low), high
        low = np.where(axis, first, low)
        high = np.where(axis, last, high)
    yield low, high


class BoxCells(Cells):
    """Cells that are boxes."""

    def __init__(self, low: Floats, high: Floats, inside: Bools, multipliers: Multipliers) -> None:
        self.count = len(low)
        self._low = low
        self._high = high
        self._inside = inside
        self._sigma = inside @ multipliers.sigma

    def roots(self, low: Floats, high: Floats) -> Nodes:
        first, last = (np.clip(corner, self._low, self._high) for corner in (low, high))
        crossed = np.zeros(self.count, bool)
        return Nodes(first, last, low < self._low, high > self._high, np.arange(self.count), self._sigma, crossed)

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        return self._low[cell], self._high[cell]

    def least_parabola(self, cell: Ints, pull: Floats, curvature: float) -> tuple[Floats, Bools, Floats]:
        return parabola_minimiser(curvature, pull, *self.box(cell)), self._inside[cell], self._sigma[cell]
