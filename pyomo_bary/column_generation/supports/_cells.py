"""The regions' edges cut the window into closed cells, and branch and bound cuts the cells into nodes.

Within a cell, mass lies in the same regions throughout. A location on an edge belongs to the cells on both sides, and
to no other, so it can neither hide between two regions that touch, nor count in both.
"""

from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np

from ..._base._types import Bools, Floats, Ints
from .._quantities import Multipliers


@dataclass(frozen=True)
class Nodes:
    """Boxes or stretches of an edge, each between two opposite corners."""

    low: Floats
    high: Floats
    at_low: Bools  # on each axis, whether the low side lies on the cell's boundary,
    at_high: Bools  # and the high side
    cell: Ints
    sigma: Floats  # the least that its regions charge
    crossed: Bools  # whether an edge runs through it

    def take(self, chosen: Ints | slice) -> "Nodes":
        return Nodes(*(getattr(self, f.name)[chosen] for f in fields(self)))

    def anchors(self) -> Floats:
        """Return a point of each node: on its sides that bound the cell, and in the middle on the other axes."""
        middle = (self.low + self.high) / 2
        return np.where(self.at_low == self.at_high, middle, np.where(self.at_low, self.low, self.high))

    def radii(self, anchors: Floats) -> Floats:
        """Return how far each node reaches from its anchor, along each axis."""
        return np.maximum(np.abs(anchors - self.low), np.abs(anchors - self.high))

    @property
    def spans_cell(self) -> Bools:
        """The axes on which both sides bound the cell. No anchor lies on both, so such a node has no bound yet."""
        return self.at_low & self.at_high & (self.low != self.high)


class Cells:
    """``count`` cells of one kind, under given multipliers. ``cell`` is always an array of their numbers."""

    count: int
    are_boxes = True  # or stretches of an edge

    def roots(self, low: Floats, high: Floats) -> Nodes:
        """Return nodes that hold every tuple's best location, given a box that would if there were no edges."""
        raise NotImplementedError

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        """Return each cell's bounding box."""
        raise NotImplementedError

    def least_parabola(self, cell: Ints, pull: Floats, curvature: float) -> tuple[Floats, Bools, Floats]:
        """Minimise curvature |x|^2 - 2 pull . x over each cell. Return x, its regions, and their charge."""
        raise NotImplementedError

    def nearest(self, cell: Ints, x: Floats) -> tuple[Floats, Bools, Floats]:
        return self.least_parabola(cell, x, 1.0)

    def branching_axes(self, nodes: Nodes) -> Bools:
        """Return the axes on which to halve each node: one that spans the cell, or else the longest."""
        width = np.where(nodes.spans_cell, np.inf, nodes.high - nodes.low)
        return np.arange(width.shape[1]) == width.argmax(1)[:, None]

    def charged(self, nodes: Nodes) -> Nodes:
        """Return the nodes with ``sigma`` and ``crossed`` brought up to date."""
        return nodes

    def cheapest_anchors(self, nodes: Nodes) -> Floats:
        """Return a location in or near each node where the regions charge just its ``sigma``."""
        return nodes.anchors()


class Partition(Protocol):
    """The window, cut into cells. Coordinates are the scaled ones."""

    low: Floats  # the window's bounding box
    high: Floats
    inner_radius: float  # of a ball about the origin that the window holds
    inside: Bools  # for each part of the window, the regions that it lies in,
    at_boundary: Bools  # and the sides of the window that it reaches: the low one of each axis, then the high ones

    def lookup(self, x: Floats, way: int = 1) -> tuple[Bools, Bools]:
        """Return the regions just beside these locations, and whether that is outside the window.

        A ``way`` of -1 looks on the other side.
        """

    def cells(self, multipliers: Multipliers, interior: bool) -> list[Cells]:
        """Return cells that cover the window, edges first. Without ``interior``, the edges alone will do."""
