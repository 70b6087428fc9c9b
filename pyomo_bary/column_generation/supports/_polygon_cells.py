"""The partition for polygons in the plane. A tuple's best location is on an edge, or where it would be without edges.

Edges are straight in the user's coordinates. On a geographic problem they bend on the map, and chords follow them.
"""

from dataclasses import replace

import numpy as np

from ..._base._extras import require
from ..._base._types import EPS, Bools, Floats, Ints
from ..._reading._areas import KM_PER_DEGREE, directions, nudge_of
from ..._reading._measures import unwrapped, user_points
from ..._reading._sites import to_model_coordinates
from ..._transport._regions import Shape, membership
from ..._transport.costs._cost import parabola_minimiser
from .._quantities import Multipliers
from ._cells import Cells, Nodes
from ._window import Window

_SAG = 1e-8  # how far a chord may leave its edge, as a share of the spread: a tenth of the proof's tolerance
_HALVINGS = 16  # of an edge at most; only near the antipode would it take more


class PolygonPartition:
    """The window, cut along the edges of the regions. See ``Partition``.

    ``ends`` has the two ends of each edge. ``sides`` has the regions on each side, and ``outside`` marks the rim.
    """

    def __init__(self, window: Window) -> None:
        shapely = require("shapely")
        self._window = window
        self._nudge = nudge_of(window.problem)
        near = self._nudge / (KM_PER_DEGREE if window.in_degrees else 1)
        parts = [part for area in window.areas for part in area.within(window.low, window.high)]
        ends = _segments([*parts, shapely.box(*window.low, *window.high)], near)
        along = ends[:, 1] - ends[:, 0]
        across = near * along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        probes = ends.mean(1)[:, None] + np.stack([across, -across], 1)
        inside, outside = self._lookup(probes.reshape(-1, 2))
        rim = outside.reshape(-1, 2).any(1, keepdims=True) & (np.abs(along) <= np.abs(along[:, ::-1]))
        below = ends.mean(1) < (window.low + window.high) / 2
        self.inside = inside[~outside]
        self.at_boundary = np.repeat(np.hstack([rim & below, rim & ~below]), 2, 0)[~outside]
        self.ends, edge = self._on_the_map(ends)
        self.sides = inside.reshape(len(ends), 2, -1)[edge]
        self.outside = outside.reshape(len(ends), 2)[edge]
        self.low = self.ends.min((0, 1))
        self.high = self.ends.max((0, 1))
        boundary = shapely.multilinestrings(self.ends[self.outside.any(1)])
        self.inner_radius = shapely.distance(boundary, shapely.Point(0, 0))
        self.tree = shapely.STRtree(shapely.linestrings(self.ends))

    def _lookup(self, x: Floats) -> tuple[Bools, Bools]:
        return membership(self._window.areas, x), self._window.excludes(x)

    def lookup(self, x: Floats, way: int = 1) -> tuple[Bools, Bools]:
        problem = self._window.problem
        probes = self._window.g.to_user(x) + way * self._nudge * directions(1, 2)
        return self._lookup(unwrapped(user_points(problem, probes), problem))

    def _on_the_map(self, ends: Floats) -> tuple[Floats, Ints]:
        """Return chords that follow the edges in the scaled coordinates, and the edge of each."""
        window = self._window
        edge = np.arange(len(ends))
        done = []
        for left in reversed(range(_HALVINGS)):
            three = np.stack([ends[:, 0], ends.mean(1), ends[:, 1]], 1)
            projected = to_model_coordinates(window.problem, three.reshape(-1, 2), "a region")
            mapped = window.g.from_user(projected).reshape(-1, 3, 2)
            (a, b), (c, d) = (mapped[:, 1:] - mapped[:, :1]).transpose(1, 2, 0)
            # Far out, a location costs the square of its distance, and may be off by as much more.
            allowed = _SAG * np.maximum(1, (mapped**2).sum(2).min(1)) * np.hypot(c, d)
            # An edge can bend both ways, so its middle says nothing until it has been halved.
            bent = (np.abs(a * d - b * c) > allowed) | (window.in_degrees and left == _HALVINGS - 1)
            bent &= left > 0
            done.append((mapped[~bent][:, ::2], edge[~bent]))
            ends = np.concatenate([three[bent, :2], three[bent, 1:]])
            edge = np.tile(edge[bent], 2)
            if not len(ends):
                break
        chords, edge = (np.concatenate(part) for part in zip(*done, strict=True))
        return chords, edge

    def cells(self, multipliers: Multipliers, interior: bool) -> list[Cells]:
        edges = _Edges(self, multipliers)
        return [edges, _Interior(self, multipliers, edges)] if interior else [edges]


def _segments(polygons: list[Shape], near: float) -> Floats:
    """Return their outlines, cut wherever another crosses them, or comes ``near`` with a corner."""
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


class _Edges(Cells):
    """Each edge is a cell, with the regions of its cheaper side."""

    are_boxes = False

    def __init__(self, partition: PolygonPartition, multipliers: Multipliers) -> None:
        sigma = np.where(partition.outside, np.inf, partition.sides @ multipliers.sigma)
        self.count = len(sigma)
        self.sigma = sigma.min(1)
        self._ends = partition.ends
        self._inside = partition.sides[np.arange(self.count), sigma.argmin(1)]

    def roots(self, low: Floats, high: Floats) -> Nodes:
        first, last = self._ends.transpose(1, 0, 2)
        at_ends = np.ones((self.count, 2), bool)
        every = Nodes(first, last, at_ends, at_ends, np.arange(self.count), self.sigma, np.zeros(self.count, bool))
        return every.take(np.flatnonzero(self.sigma < np.inf))

    def branching_axes(self, nodes: Nodes) -> Bools:
        return np.ones_like(nodes.at_low)

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        return self._ends[cell].min(1), self._ends[cell].max(1)

    def least_parabola(self, cell: Ints, pull: Floats, curvature: float) -> tuple[Floats, Bools, Floats]:
        start = self._ends[cell, 0]
        along = self._ends[cell, 1] - start
        length = np.linalg.norm(along, axis=1)
        along /= np.where(length > 0, length, 1)[:, None]
        way = parabola_minimiser(curvature, ((pull - curvature * start) * along).sum(1), 0 * length, length)
        return start + way[:, None] * along, self._inside[cell], self.sigma[cell]


class _Interior(Cells):
    """All that lies between the edges, as one cell whose regions are looked up."""

    count = 1

    def __init__(self, partition: PolygonPartition, multipliers: Multipliers, edges: _Edges) -> None:
        self._partition = partition
        self._sigma = multipliers.sigma
        self._edges = edges

    def _regions_and_charge(self, x: Floats) -> tuple[Bools, Floats]:
        inside, outside = self._partition.lookup(x)
        return inside, np.where(outside, np.inf, inside @ self._sigma)

    def roots(self, low: Floats, high: Floats) -> Nodes:
        low, high = np.clip([low, high], self._partition.low, self._partition.high)[:, None]
        never = np.zeros((1, 2), bool)
        return Nodes(low, high, never, never, np.zeros(1, int), np.zeros(1), np.ones(1, bool))

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        return np.tile(self._partition.low, (len(cell), 1)), np.tile(self._partition.high, (len(cell), 1))

    def least_parabola(self, cell: Ints, pull: Floats, curvature: float) -> tuple[Floats, Bools, Floats]:
        x = np.clip(pull / curvature, self._partition.low, self._partition.high)
        return x, *self._regions_and_charge(x)

    def charged(self, nodes: Nodes) -> Nodes:
        unsure = np.flatnonzero(nodes.crossed)  # their parents were crossed
        if not len(unsure):
            return nodes
        sigma = nodes.sigma.copy()
        sigma[unsure] = self._regions_and_charge((nodes.low[unsure] + nodes.high[unsure]) / 2)[1]
        node, edge = self._crossings(nodes.low[unsure], nodes.high[unsure])
        np.minimum.at(sigma, unsure[node], self._edges.sigma[edge])
        crossed = np.zeros_like(nodes.crossed)
        crossed[unsure[node]] = True
        return replace(nodes, sigma=sigma, crossed=crossed)

    def _crossings(self, low: Floats, high: Floats) -> Ints:
        """Return two rows: a box, and an edge that meets it."""
        margin = np.finfo(np.float32).eps * (high - low).max(1, keepdims=True) + EPS  # a flat box is no polygon
        return self._partition.tree.query(require("shapely").box(*(low - margin).T, *(high + margin).T), "intersects")

    def cheapest_anchors(self, nodes: Nodes) -> Floats:
        anchors = nodes.anchors()
        crossed = np.flatnonzero(nodes.crossed)
        node, edge = self._crossings(nodes.low[crossed], nodes.high[crossed])
        order = np.lexsort((self._edges.sigma[edge], node))
        cheapest = order[np.diff(node[order], prepend=-1) != 0]
        moved = crossed[node[cheapest]]
        anchors[moved] = self._edges.nearest(edge[cheapest], anchors[moved])[0]
        return anchors
