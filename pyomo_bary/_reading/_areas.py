"""A user's region, checked against a problem's coordinates."""

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import Protocol

import numpy as np

from .._base._extras import require
from .._base._labels import listing
from .._base._types import EPS, Floats, PathLike
from .._transport._regions import Area, Box
from ..errors import InputError
from ._labelled import FrameLike
from ._measures import Measures, column_names, projection_of, require_coordinates
from ._names import resolve
from ._polygons import polygon_for

KM_PER_DEGREE = 111.2
_NUDGE = 1e-10  # as a share of the points' extent
_CHORD_TOLERANCE = 1e-5  # relative to the spread; well above a chord's 1e-8, as longitude degrees shrink poleward
_ROUND_TRIP_DEGREES = 1e-11  # how far projecting to kilometres and back may move a point


class Polygon(Protocol):
    """The interface of a Polygon or MultiPolygon from Shapely, an optional dependency."""

    @property
    def geom_type(self) -> str: ...


Region = Box | Polygon | PathLike | FrameLike


def area_of(measures: Measures, region: Region) -> Area:
    """Check a Box or polygon against the measures' coordinates, and convert it to an Area."""
    require_coordinates(measures, "a region")
    projection = projection_of(measures)
    coords = measures.coords
    longitude = None if projection is None else int(projection.swapped)
    if isinstance(region, Box):
        sides = {axis_of(measures, name): side for name, side in region.sides.items()}
        if len(sides) < len(region.sides):
            raise InputError(f"{region} names a coordinate twice")
        low, high = zip(*(sides.get(axis, (-math.inf, math.inf)) for axis in range(len(coords))), strict=True)
        return Area(low, high, (), longitude)
    region = polygon_for(measures, region)
    if len(coords) != 2:
        raise InputError(f"a polygon needs two coordinates, not {len(coords)}; use a pyomo_bary.Box")
    shapely = require("shapely")
    shape = shapely.force_2d(region)
    if shape.is_empty or not shape.is_valid:
        cause = "it is empty" if shape.is_empty else f"{shapely.is_valid_reason(shape)}; shapely.make_valid mends that"
        raise InputError(f"the polygon is no region: {cause}")
    if projection and np.abs(shape.bounds[1::2]).max() > 90:
        raise InputError("the polygon is no place on Earth; give degrees, longitude first")
    shape = shapely.transform(shape, np.fliplr) if longitude else shape
    rings = [shapely.get_rings(part) for part in shapely.get_parts(shape) if not part.is_empty]
    polygons = tuple(tuple(tuple(ring.coords) for ring in part) for part in rings)
    return Area(shape.bounds[:2], shape.bounds[2:], polygons, longitude)


def axis_of(measures: Measures, name: Hashable) -> int:
    require_coordinates(measures, f"the axis {name!r}")
    for names in (column_names(measures), measures.coords):
        with suppress(InputError):
            return names.index(resolve(name, names))
    raise InputError(f"the problem has no coordinate {name!r}; it has {listing(measures.coords)}")


def model_axis_of(measures: Measures, name: Hashable) -> int:
    """Return the axis of that name in the models' coordinates, which on a map are east and then north."""
    number = axis_of(measures, name)
    projection = projection_of(measures)
    return 1 - number if projection and projection.swapped else number


def rounding_of(measures: Measures) -> Floats:
    """Return, for each axis, how far rounding may move a mean of the points, in the user's coordinates."""
    if projection_of(measures):
        return np.full(2, _ROUND_TRIP_DEGREES)
    return 4 * (measures.n + 4) * EPS * np.abs(np.concatenate(measures.points)).max(0)


def nudge_of(measures: Measures) -> float:
    """Return a step, in the models' coordinates, that exceeds rounding error but is too small to change a cost."""
    every = np.concatenate(measures.points)
    rounding = rounding_of(measures).max() * (KM_PER_DEGREE if projection_of(measures) else 1)
    return float(_NUDGE * (np.ptp(every, axis=0).max() or 1.0) + 16 * rounding)


def edge_width(measures: Measures, x: Floats) -> Floats:
    """Return how near to an edge each of these places counts as on it, in the user's coordinates."""
    every = np.concatenate(measures.points)
    distance = np.linalg.norm(x - every[0], axis=1)
    width = 2 * nudge_of(measures) + 16 * EPS * distance
    if projection_of(measures) is None:
        return width
    # The projection bends an edge, which chords approximate. Their error grows with the distance from the points.
    spread = float(np.sqrt(np.average((every - every[0]) ** 2, 0, np.concatenate(measures.masses)).sum())) or 1.0
    return (width + _CHORD_TOLERANCE * (spread + distance**2 / spread)) / KM_PER_DEGREE


def directions(count: int, dimension: int) -> Floats:
    """Return reproducible pseudo-random unit vectors, which are unlikely to be parallel to a region's edge."""
    vectors = np.random.default_rng(0).normal(size=(count, dimension))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
