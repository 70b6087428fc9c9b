"""Zones of polygons in the plane. A tuple's best place is on one of the edges, or else where it would be without them.

Edges are straight in the user's coordinates. On a geographic problem they bend on the map, and are followed closely.
"""

from dataclasses import replace

import numpy as np

from ..._base._extras import require
from ..._base._types import EPS, Bools, Floats, Ints
from ..._reading._areas import KM_PER_DEGREE, directions, nudge_of
from ..._reading._measures import own_points, unwrapped, user_points
from ..._transport._regions import Shape, membership
from ._frame import Charges, Frame
from ._zones import Patches, Piece, Spots, Window, least_between, longest_side

_SAG = 1e-8  # how far a chord may leave its edge, as a share of the spread: a tenth of the proof's tolerance
_HALVINGS = 16  # of an edge at most; only near the antipode would it take more


class PolygonZones:
    def __init__(self, frame: Frame, window: Window) -> None:
        self.frame = frame
        self.window = window
        problem = frame.problem
        self._nudge = nudge_of(problem)
        shapely = require("shapely")
        near = self._nudge / (KM_PER_DEGREE if window.in_degrees else 1)
        parts = [part for area in frame.areas for part in area.within(window.low, window.high)]
        ends = _segments([*parts, shapely.box(*window.low, *window.high)], near)
        along = ends[:, 1] - ends[:, 0]
        across = near * along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        sides = ends.mean(1)[:, None] + np.stack([across, -across], 1)
        inside, outside = self._lookup(sides.reshape(-1, 2))
        rim = outside.reshape(-1, 2).any(1, keepdims=True) & (np.abs(along) <= np.abs(along[:, ::-1]))
        below = ends.mean(1) < (window.low + window.high) / 2
        rim = np.hstack([rim & below, rim & ~below])
        self._memberships = inside[~outside], np.repeat(rim, 2, 0)[~outside]
        self.ends, edge = self._on_the_map(ends)
        self.inside = inside.reshape(len(ends), 2, -1)[edge]
        self.outside = outside.reshape(len(ends), 2)[edge]
        self.low = self.ends.min((0, 1))
        self.high = self.ends.max((0, 1))
        self.inner_radius = shapely.distance(
            shapely.multilinestrings(self.ends[self.outside.any(1)]), shapely.Point(0, 0)
        )
        self.tree = shapely.STRtree(shapely.linestrings(self.ends))

    def _lookup(self, x: Floats) -> tuple[Bools, Bools]:
        return membership(self.frame.areas, x), self.window.excludes(x)

    def lookup(self, x: Floats) -> tuple[Bools, Bools]:
        problem = self.frame.problem
        probes = self.frame.to_model(x) + self._nudge * directions(1, 2)
        return self._lookup(unwrapped(user_points(problem, probes), problem))

    def _on_the_map(self, ends: Floats) -> tuple[Floats, Ints]:
        """Chords in the frame's coordinates, and the edge of each."""
        frame = self.frame
        edge = np.arange(len(ends))
        done = []
        for left in reversed(range(_HALVINGS)):
            three = np.stack([ends[:, 0], ends.mean(1), ends[:, 1]], 1)
            mapped = frame.from_model(own_points(frame.problem, three.reshape(-1, 2), "a region")).reshape(-1, 3, 2)
            (a, b), (c, d) = (mapped[:, 1:] - mapped[:, :1]).transpose(1, 2, 0)
            # Far out, a place costs the square of its distance, and may be off by as much more.
            allowed = _SAG * np.maximum(1, (mapped**2).sum(2).min(1)) * np.hypot(c, d)
            # An edge can bend both ways, so its middle says nothing until it has been halved.
            bent = (np.abs(a * d - b * c) > allowed) | (self.window.in_degrees and left == _HALVINGS - 1)
            bent &= left > 0
            done.append((mapped[~bent][:, ::2], edge[~bent]))
            ends = np.concatenate([three[bent, :2], three[bent, 1:]])
            edge = np.tile(edge[bent], 2)
            if not len(ends):
                break
        chords, edge = (np.concatenate(part) for part in zip(*done, strict=True))
        return chords, edge

    def memberships(self) -> tuple[Bools, Bools]:
        return self._memberships

    def pieces(self, charges: Charges) -> list[Piece]:
        edges = _Edges(self, charges)
        return [edges, _Open(self, charges, edges)] if charges.total > 0 else [edges]


def _segments(polygons: list[Shape], near: float) -> Floats:
    """Their outlines, cut wherever another crosses them, or comes ``near`` with a corner."""
    shapely = require("shapely")
    x, line = shapely.get_coordinates(
        shapely.get_parts(shapely.union_all(shapely.boundary(polygons))), return_index=True
    )
    ends = np.stack([x[:-1], x[1:]], 1)[(line[:-1] == line[1:]) & (x[:-1] != x[1:]).any(1)]
    corner, edge = shapely.STRtree(shapely.linestrings(ends)).query(shapely.points(x), "dwithin", near)
    start = ends[edge, 0]
    along = ends[edge, 1] - ends[edge, 0]
    order = np.lexsort((((x[corner] - start) * along).sum(1), edge))
    x = x[corner[order]]
    edge = edge[order]
    return np.stack([x[:-1], x[1:]], 1)[(edge[:-1] == edge[1:]) & (x[:-1] != x[1:]).any(1)]


class _Edges:
    """Each edge is a cell, with the regions of its cheaper side."""

    upright = False

    def __init__(self, zones: PolygonZones, charges: Charges) -> None:
        sigma = np.where(zones.outside, np.inf, zones.inside @ charges.sigma)
        self.ends = zones.ends
        self.cells = len(sigma)
        self.total = charges.total
        self.sigma = sigma.min(1)
        self.inside = zones.inside[np.arange(self.cells), sigma.argmin(1)]

    def roots(self, low: Floats, high: Floats) -> Patches:
        ending = np.ones((self.cells, 2), bool)
        cell = np.arange(self.cells)
        every = Patches(self.ends[:, 0], self.ends[:, 1], ending, ending, cell, self.sigma, np.zeros(self.cells, bool))
        return every.take(np.flatnonzero(self.sigma < np.inf))

    def halving(self, patches: Patches) -> Bools:
        return np.ones_like(patches.at_low)

    def surveyed(self, patches: Patches) -> Patches:
        return patches

    def anchors(self, patches: Patches) -> Floats:
        return patches.anchored()[0]

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        return self.ends[cell].min(1), self.ends[cell].max(1)

    def nearest(self, cell: Ints, x: Floats) -> tuple[Floats, Bools, Floats]:
        return self._least(cell, x, 1.0), self.inside[cell], self.sigma[cell]

    def best(self, cell: Ints, pull: Floats) -> Spots:
        x = self._least(cell, pull, self.total)
        return Spots(x, self.inside[cell], self.sigma[cell])

    def _least(self, cell: Ints, pull: Floats, total: float) -> Floats:
        start = self.ends[cell, 0]
        along = self.ends[cell, 1] - self.ends[cell, 0]
        length = np.linalg.norm(along, axis=1)
        along /= np.where(length > 0, length, 1)[:, None]
        return (
            start + least_between(total, ((pull - total * start) * along).sum(1), 0 * length, length)[:, None] * along
        )


class _Open:
    """All that lies between the edges, as one cell whose regions are looked up."""

    cells = 1
    upright = True

    def __init__(self, zones: PolygonZones, charges: Charges, edges: _Edges) -> None:
        self.zones = zones
        self.charges = charges
        self.edges = edges

    def _charged(self, x: Floats) -> tuple[Bools, Floats]:
        inside, outside = self.zones.lookup(x)
        return inside, np.where(outside, np.inf, inside @ self.charges.sigma)

    def roots(self, low: Floats, high: Floats) -> Patches:
        low, high = (np.clip(corner, self.zones.low, self.zones.high)[None] for corner in (low, high))
        never = np.zeros((1, 2), bool)
        return Patches(low, high, never, never, np.zeros(1, int), np.zeros(1), np.ones(1, bool))

    def halving(self, patches: Patches) -> Bools:
        return longest_side(patches)

    def surveyed(self, patches: Patches) -> Patches:
        open_ = np.flatnonzero(patches.crossed)
        sigma = patches.sigma.copy()
        crossed = np.zeros_like(patches.crossed)
        if not len(open_):
            return patches
        low = patches.low[open_]
        high = patches.high[open_]
        sigma[open_] = self._charged((low + high) / 2)[1]
        patch, edge = self._crossings(low, high)
        np.minimum.at(sigma, open_[patch], self.edges.sigma[edge])
        crossed[open_[patch]] = True
        return replace(patches, sigma=sigma, crossed=crossed)

    def _crossings(self, low: Floats, high: Floats) -> Ints:
        """Two rows: a patch, and an edge that meets it."""
        margin = np.finfo(np.float32).eps * (high - low).max(1, keepdims=True) + EPS  # a flat patch is no polygon
        return self.zones.tree.query(require("shapely").box(*(low - margin).T, *(high + margin).T), "intersects")

    def anchors(self, patches: Patches) -> Floats:
        """A patch that edges cross has it on the cheapest of them."""
        anchor = patches.anchored()[0]
        crossed = np.flatnonzero(patches.crossed)
        patch, edge = self._crossings(patches.low[crossed], patches.high[crossed])
        order = np.lexsort((self.edges.sigma[edge], patch))
        first = order[np.diff(patch[order], prepend=-1) != 0]
        anchor[crossed[patch[first]]] = self.edges.nearest(edge[first], anchor[crossed[patch[first]]])[0]
        return anchor

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        return np.tile(self.zones.low, (len(cell), 1)), np.tile(self.zones.high, (len(cell), 1))

    def nearest(self, cell: Ints, x: Floats) -> tuple[Floats, Bools, Floats]:
        return x, *self._charged(x)

    def best(self, cell: Ints, pull: Floats) -> Spots:
        x = np.clip(pull / self.charges.total, self.zones.low, self.zones.high)
        return Spots(x, *self._charged(x))
