"""Regions: the ``Box`` that users write, and boxes and polygons in a problem's own axes."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base._extras import require
from .._base._types import Bools, Floats
from ..errors import InputError

Shape = Any  # a Shapely geometry; the library is an extra
Ring = tuple[tuple[float, float], ...]
Interval = tuple[float | None, float | None]
_TURNS = (0, -360, 360)  # shifts in degrees that give the same longitude


class Box:
    """A region by the problem's coordinate names: ``Box(x=(0, 2))``, or ``Box({"east (m)": (0, 2)})``.

    ``None`` leaves a side open, and an axis that is left out is open on both.
    """

    def __init__(self, sides: Mapping[Any, Interval | None] | None = None, /, **named: Interval | None) -> None:
        if not isinstance(sides, Mapping | None):
            raise InputError(f"a Box takes coordinate names, as in Box(x=(0, 2)), not {sides!r}")
        self.sides = {name: _interval(name, side) for name, side in {**(sides or {}), **named}.items()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Box) and self.sides == other.sides

    def __hash__(self) -> int:
        return hash(frozenset(self.sides.items()))

    def __repr__(self) -> str:
        ends = [tuple(end if math.isfinite(end) else None for end in side) for side in self.sides.values()]
        return f"Box({dict(zip(self.sides, ends, strict=True))})"


def _interval(name: Hashable, side: Interval | None) -> tuple[float, float]:
    try:
        if isinstance(side, str):
            raise TypeError
        first, last = (None, None) if side is None else side
        low = -math.inf if first is None else float(first)
        high = math.inf if last is None else float(last)
    except (TypeError, ValueError):
        raise InputError(f"Box: {name!r} must be (low, high), each a number or None, not {side!r}") from None
    if not low <= high:
        raise InputError(f"Box: {name!r} is {side!r}, but its low end must be a number no greater than its high end")
    return low, high


@dataclass(frozen=True)
class Area:
    """A box, or polygons with their bounding box, in the user's coordinates and the problem's order.

    A polygon is its outline and then its holes, in plain numbers, so that a stored result needs no Shapely.
    """

    low: tuple[float, ...]
    high: tuple[float, ...]
    polygons: tuple[tuple[Ring, ...], ...] = ()
    longitude: int | None = None  # the axis that wraps around, on a geographic problem

    @cached_property
    def shape(self) -> Shape | None:
        """The polygons as a Shapely MultiPolygon, or None for a box."""
        return (
            require("shapely").MultiPolygon([(outline, holes) for outline, *holes in self.polygons])
            if self.polygons
            else None
        )

    @property
    def is_solid(self) -> bool:
        """Whether the region has positive volume. On a free support, only such a region holds mass."""
        return bool(np.less(self.low, self.high).all())

    @property
    def shifts(self) -> list[Floats]:
        """The translations that leave a point in the same place: zero, and ±360° along a longitude axis."""
        turns = (0,) if self.longitude is None else _TURNS
        is_longitude = np.arange(len(self.low)) == self.longitude
        return [turn * is_longitude for turn in turns]

    @property
    def corners(self) -> Floats:
        """Two opposite corners of a box, with 0 for an open side, or all vertices of the polygons."""
        rings = [ring for rings in self.polygons for ring in rings]
        return np.concatenate(rings) if rings else np.nan_to_num([self.low, self.high], posinf=0, neginf=0)

    def holds(self, x: Floats, slack: Floats | float = 0.0) -> Bools:
        """Return which points lie in the region, or within ``slack`` of it."""
        inside = np.zeros(len(x), bool)
        for shift in self.shifts:
            near = np.flatnonzero(((x + shift + slack >= self.low) & (x + shift - slack <= self.high)).all(1))
            if self.shape is not None and len(near):
                shapely = require("shapely")
                points = x[near] + shift
                shapely.prepare(self.shape)
                within = np.max(slack)
                near = near[
                    shapely.dwithin(self.shape, shapely.points(points), within)
                    if within
                    else shapely.intersects_xy(self.shape, points)
                ]
            inside[near] = True
        return inside

    def is_near_edge(self, x: Floats, width: Floats) -> Bools:
        """Return which points lie within their ``width`` of the edge, on either side."""
        near = np.zeros(len(x), bool)
        for shift in self.shifts:
            if self.shape is None:
                depth = np.minimum(x + shift - self.low, self.high - (x + shift)).min(1)
            else:
                shapely = require("shapely")
                depth = shapely.distance(self.shape.boundary, shapely.points(x + shift))
            near |= np.abs(depth) <= width
        return near

    def within(self, low: Floats, high: Floats) -> list[Shape]:
        """Return the parts of a planar region inside a window, as Shapely shapes, for each shift of its longitude."""
        shapely = require("shapely")
        parts = []
        for shift in self.shifts:
            first = np.maximum(self.low - shift, low)
            last = np.minimum(self.high - shift, high)
            if (first < last).all() and self.shape is None:
                parts.append(shapely.box(*first, *last))
            elif (first < last).all():
                moved = shapely.transform(self.shape, partial(np.add, -shift))
                parts += [part for part in shapely.get_parts(moved & shapely.box(*low, *high)) if part.area > 0]
        return parts


def membership(areas: Sequence[Area], x: Floats, slack: Floats | float = 0.0) -> Bools:
    """Return which points lie in which areas, with a row for each point and a column for each area."""
    return np.array([area.holds(x, slack) for area in areas], bool).reshape(len(areas), len(x)).T
