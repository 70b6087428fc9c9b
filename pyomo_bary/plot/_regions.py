"""The regions that an edited model refers to, drawn behind its barycenter."""

from collections.abc import Iterator

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from .._reading._measures import unwrapped, user_points
from .._writing._findings import edits_of
from ..problem import Problem
from ..result import Result
from ._plane import Plane
from ._style import REGION, Axes

_FILL = {"facecolor": REGION + "14", "edgecolor": REGION, "hatch": "//", "linewidth": 1.0, "zorder": 1}
_BEYOND = 100  # an open side is drawn this many extents of the points away, where no view reaches


def _window(problem: Problem, margin: float) -> tuple[Floats, Floats]:
    """Return the corners of the points' bounding box, widened by ``margin`` times its longest side."""
    x = unwrapped(user_points(problem, np.concatenate(problem.points)), problem)
    extent = margin * (np.ptp(x, axis=0).max() or 1.0)
    return x.min(0) - extent, x.max(0) + extent


def outlines(result: Result) -> Iterator[list[Floats]]:
    """Yield each planar region's rings, in the user's coordinates. Outlines run anticlockwise, and holes clockwise."""
    low, high = _window(result.problem, _BEYOND)
    for area in edits_of(result)[1]:
        turn = np.abs(area.shifts).max(0)
        (left, bottom), (right, top) = np.clip([area.low, area.high], low - turn, high + turn)
        rings = []
        box = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        for polygon in area.polygons or [[box]]:
            for k, ring in enumerate(map(np.array, polygon)):
                x, y = (ring - ring[0]).T
                anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]  # the shoelace formula
                is_outline = k == 0
                rings.append(ring if anticlockwise == is_outline else ring[::-1])
        open_sided = area.longitude is not None and np.isinf([area.low, area.high])[:, area.longitude].all()
        yield [ring - shift for ring in rings for shift in area.shifts[: 1 if open_sided else None]]


def placed_outlines(plane: Plane, result: Result) -> list[list[Floats]]:
    """Return the regions' rings in drawing coordinates, or none unless the problem has two dimensions."""
    if result.problem.dimension != 2:
        return []
    return [[ring[:, ::-1] if plane.swapped else ring for ring in rings] for rings in outlines(result)]


def fill(ax: Axes, rings: list[Floats], label: str | None = None) -> Axes:
    """Draw a region as a hatched patch, without changing the Axes's limits."""
    path = require("matplotlib.path").Path
    outline = path.make_compound_path(*(path(ring, closed=True) for ring in rings))
    return ax.add_artist(require("matplotlib.patches").PathPatch(outline, label=label, **_FILL))


def draw_regions(ax: Axes, plane: Plane, result: Result) -> None:
    """Draw the model's regions, except in a projection, where a region would cover points outside it."""
    problem = result.problem
    for k, rings in enumerate(placed_outlines(plane, result)):
        fill(ax, rings, None if k else "region")
    if problem.dimension == plane.dimension != 2:
        low, high = _window(problem, 0.1)
        for k, area in enumerate(edits_of(result)[1]):
            first, last = np.clip([area.low, area.high], low, high)
            if problem.dimension == 1:
                ax.axvspan(first[0], last[0], **_FILL)
            elif (first <= last).all():
                ax.bar3d(
                    *first,
                    *(last - first),
                    color=_FILL["facecolor"],
                    edgecolor=_FILL["edgecolor"],
                    shade=False,
                    label=None if k else "region",
                )
