"""Zones of boxes, in any dimension: every cell is a box too."""

from collections.abc import Iterator

import numpy as np

from ..._base._types import Bools, Floats, Ints
from ..._reading._areas import directions, nudge_of, rounding_of
from ..._transport._regions import Area, membership
from ._frame import Charges, Frame
from ._zones import Patches, Piece, Spots, Window, least_between, longest_side


class BoxZones:
    def __init__(self, frame: Frame, window: Window) -> None:
        cells = [(window.low, window.high)]
        for area in frame.areas:
            cells = [part for cell in cells for part in _carved(*cell, area)]
        low, high = np.array(cells).transpose(1, 0, 2)
        wide = (high - low > rounding_of(frame.problem)).all(1)  # not a crack between edges that agree on paper
        low = low[wide]
        high = high[wide]
        inside = membership(frame.areas, (low + high) / 2) & np.array([area.is_solid for area in frame.areas], bool)
        self._memberships = inside, np.hstack([low == window.low, high == window.high])
        self.window = window
        self.low = frame.from_model(window.low)
        self.high = frame.from_model(window.high)
        self.inner_radius = float(np.abs([self.low, self.high]).min())
        self.frame = frame
        self._nudge = nudge_of(frame.problem) * directions(1, len(self.low))
        self._cells = frame.from_model(low), frame.from_model(high), inside

    def lookup(self, x: Floats) -> tuple[Bools, Bools]:
        probes = self.frame.to_model(x) + self._nudge
        return membership(self.frame.areas, probes), self.window.excludes(probes)

    def pieces(self, charges: Charges) -> list[Piece]:
        return [Boxes(*self._cells, charges)]

    def memberships(self) -> tuple[Bools, Bools]:
        return self._memberships


def _carved(low: Floats, high: Floats, area: Area) -> Iterator[tuple[Floats, Floats]]:
    """The slabs of a cell around a box, and last the part within it."""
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


class Boxes:
    upright = True

    def __init__(self, low: Floats, high: Floats, inside: Bools, charges: Charges) -> None:
        self.low = low
        self.high = high
        self.inside = inside
        self.cells = len(low)
        self.total = charges.total
        self.sigma = inside @ charges.sigma

    def roots(self, low: Floats, high: Floats) -> Patches:
        corners = np.clip(low, self.low, self.high), np.clip(high, self.low, self.high)
        return Patches(
            *corners, low < self.low, high > self.high, np.arange(self.cells), self.sigma, np.zeros(self.cells, bool)
        )

    def halving(self, patches: Patches) -> Bools:
        return longest_side(patches)

    def surveyed(self, patches: Patches) -> Patches:
        return patches

    def anchors(self, patches: Patches) -> Floats:
        return patches.anchored()[0]

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        return self.low[cell], self.high[cell]

    def nearest(self, cell: Ints, x: Floats) -> tuple[Floats, Bools, Floats]:
        return x.clip(*self.box(cell)), self.inside[cell], self.sigma[cell]

    def best(self, cell: Ints, pull: Floats) -> Spots:
        x = least_between(self.total, pull, self.low[cell], self.high[cell])
        return Spots(x, self.inside[cell], self.sigma[cell])
