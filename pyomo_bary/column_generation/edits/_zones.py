"""Where mass may lie: a window around the data, which the regions' edges cut into closed cells.

Within a cell, mass lies in the same regions throughout. A place on an edge belongs to the cells on both sides, and to
no other, so it can neither hide between two regions that touch, nor count in both.
"""

from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np

from ..._base._types import Bools, Floats, Ints
from ..._reading._measures import projection_of, unwrapped, user_points
from ._frame import Charges, Frame

_WIDEST = (100.0, 80.0)  # degrees of longitude and latitude around the centre, enough unless a region lies beyond
_BLIND = (5.0, 0.1)  # degrees from the far meridian and the poles, where the map folds over


@dataclass(frozen=True)
class Spots:
    """For each of some tuples, a place x, its regions, and their charge."""

    x: Floats
    inside: Bools
    sigma: Floats


@dataclass(frozen=True)
class Patches:
    """Parts of cells, each between two opposite corners. ``at_low`` and ``at_high`` mark the sides that end a cell."""

    low: Floats
    high: Floats
    at_low: Bools
    at_high: Bools
    cell: Ints
    sigma: Floats  # the least that its regions charge
    crossed: Bools  # an edge runs through it

    def take(self, chosen: Ints | slice) -> "Patches":
        return Patches(*(getattr(self, f.name)[chosen] for f in fields(self)))

    def anchored(self) -> tuple[Floats, Floats]:
        """A point on each side that ends the cell, and in the middle on the other axes; and the reach from there."""
        middle = (self.low + self.high) / 2
        anchor = np.where(self.at_low == self.at_high, middle, np.where(self.at_low, self.low, self.high))
        return anchor, self.reach_from(anchor)

    def reach_from(self, anchor: Floats) -> Floats:
        return np.maximum(np.abs(anchor - self.low), np.abs(anchor - self.high))

    @property
    def unanchored(self) -> Bools:
        """No anchor is on two opposite sides."""
        return np.logical_or.reduce(self.at_low & self.at_high & (self.low != self.high), 1)


class Piece(Protocol):
    """Cells of one kind, under given charges."""

    cells: int
    upright: bool  # whether its patches are boxes, and not stretches of an edge

    def roots(self, low: Floats, high: Floats) -> Patches:
        """They hold every tuple's best place, if ``low`` and ``high`` bound the best places without edges."""

    def halving(self, patches: Patches) -> Bools:
        """The axes on which to halve each patch."""

    def surveyed(self, patches: Patches) -> Patches:
        """With ``sigma`` and ``crossed`` brought up to date."""

    def anchors(self, patches: Patches) -> Floats:
        """A place in or near each patch where the regions charge just its ``sigma``."""

    def box(self, cell: Ints) -> tuple[Floats, Floats]:
        """It holds the cell."""

    def best(self, cell: Ints, pull: Floats) -> Spots: ...

    def nearest(self, cell: Ints, x: Floats) -> tuple[Floats, Bools, Floats]:
        """The cell's nearest place, its regions, and their charge."""


class Zones(Protocol):
    window: "Window"
    low: Floats  # the window's bounding box, in the frame's coordinates
    high: Floats
    inner_radius: float  # of a ball about the frame's centre that the window holds

    def lookup(self, x: Floats) -> tuple[Bools, Bools]:
        """The regions just beside these places, and whether that is outside the window."""

    def pieces(self, charges: Charges) -> list[Piece]:
        """Together they cover the window. Edges come before what they enclose."""

    def memberships(self) -> tuple[Bools, Bools]:
        """Return the regions that each part of the window lies in, and the window's sides that it reaches.

        The sides are the low one of each axis, and then the high ones.
        """


@dataclass(frozen=True)
class Window:
    """In the user's coordinates, or in kilometres on a geographic problem without regions."""

    low: Floats
    high: Floats
    in_degrees: bool

    @classmethod
    def around(cls, frame: Frame, reach: float) -> "Window":
        """The points and the regions' corners, with a margin of ``reach`` times their extent."""
        x = np.concatenate(frame.problem.points)
        projection = projection_of(frame.problem)
        corners = np.array([side for area in frame.areas for side in (area.low, area.high)]).reshape(-1, x.shape[1])
        if not (projection and frame.areas):
            return cls(*_widened(x, corners, reach), False)
        centre = projection.inverse(np.zeros((1, 2)))[0]
        way = slice(None, None, -1 if projection.swapped else 1)
        x, corners = (unwrapped(part, frame.problem) for part in (projection.inverse(x), corners))
        widest = np.maximum(np.array(_WIDEST)[way], 1.1 * np.abs(x - centre).max(0))
        low, high = _widened(x, corners, reach)
        first, last = np.array([[projection.longitude - 180, -90], [projection.longitude + 180, 90]])[:, way]
        window = cls(np.max([low, centre - widest, first], 0), np.min([high, centre + widest, last], 0), True)
        if not window.missed(frame).any():
            return window
        margin = np.array(_BLIND)[way]
        low = np.maximum(low, first + margin)
        high = np.minimum(high, last - margin)
        return cls(np.minimum(low, window.low), np.maximum(high, window.high), True)

    def missed(self, frame: Frame) -> Bools:
        """Return which regions lie wholly outside. Only on a map can any."""
        return np.array(
            [self.in_degrees and not area.within(self.low, self.high) and area.is_solid for area in frame.areas], bool
        )

    def excludes(self, x: Floats) -> Bools:
        return np.logical_not(((x >= self.low) & (x <= self.high)).all(1))

    def described(self, frame: Frame) -> str:
        kilometres = projection_of(frame.problem) and not self.in_degrees
        names = ["km east", "km north"] if kilometres else frame.problem.coords
        sides = [
            f"{name} from {low:.6g} to {high:.6g}" for name, low, high in zip(names, self.low, self.high, strict=True)
        ]
        return ", ".join(sides[:4] + ["..."] * (len(sides) > 4))

    def clearance(self, frame: Frame, x: Floats) -> Floats:
        """How far inside these places are, as a share of the window's width."""
        x = frame.to_model(x)
        x = unwrapped(user_points(frame.problem, x), frame.problem) if self.in_degrees else x
        return (np.minimum(x - self.low, self.high - x) / (self.high - self.low)).min(1)


def _widened(x: Floats, corners: Floats, reach: float) -> tuple[Floats, Floats]:
    every = np.vstack([x, np.where(np.isfinite(corners), corners, x[0])])
    margin = reach * max(np.ptp(every, axis=0).max(), np.ptp(x, axis=0).max() or 1.0)
    return every.min(0) - margin, every.max(0) + margin


def longest_side(patches: Patches) -> Bools:
    """But first a side that ends its cell at both ends."""
    width = patches.high - patches.low
    urgent = patches.at_low & patches.at_high & (width > 0)
    return np.arange(width.shape[1]) == np.where(urgent, np.inf, width).argmax(1)[:, None]


def least_between(total: float, pull: Floats, low: Floats, high: Floats) -> Floats:
    """The t between low and high with the least total t^2 - 2 pull t."""
    if total > 0:
        return np.clip(pull / total, low, high)
    return np.where(total * (low + high) < 2 * pull, high, low)
