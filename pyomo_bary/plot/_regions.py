"""The regions that an edited model speaks of, behind its barycenter."""

from collections.abc import Iterator

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from .._reading._measures import unwrapped, user_points
from .._writing._findings import edits_of
from ..problem import Problem
from ..result import Result
from ._style import Axes
from ._view import View

_FILL = {"facecolor": "#d55e0018", "edgecolor": "#d55e00", "hatch": "//", "linewidth": 1.0, "zorder": 1}
_BEYOND = 100  # an open side is drawn this many extents of the points away, where no view reaches


def _window(problem: Problem, margin: float) -> tuple[Floats, Floats]:
    x = unwrapped(user_points(problem, np.concatenate(problem.points)), problem)
    extent = margin * (np.ptp(x, axis=0).max() or 1.0)
    return x.min(0) - extent, x.max(0) + extent


def outlines(result: Result) -> Iterator[list[Floats]]:
    """In the plane: each region's rings, in the user's coordinates. Holes run the other way round."""
    low, high = _window(result.problem, _BEYOND)
    for area in edits_of(result)[1]:
        turn = np.abs(area.shifts).max(0)
        (left, bottom), (right, top) = np.clip([area.low, area.high], low - turn, high + turn)
        rings = []
        for polygon in area.polygons or [
            [[(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]]
        ]:
            for k, ring in enumerate(map(np.array, polygon)):
                x, y = (ring - ring[0]).T
                rings.append(ring if (x[:-1] @ y[1:] > x[1:] @ y[:-1]) == (k == 0) else ring[::-1])
        open_sided = area.longitude is not None and np.isinf([area.low, area.high])[:, area.longitude].all()
        yield [ring - shift for ring in rings for shift in area.shifts[: 1 if open_sided else None]]


def fill(ax: Axes, rings: list[Floats], label: str | None = None) -> Axes:
    """A patch that leaves the Axes's limits alone."""
    path = require("matplotlib.path").Path
    outline = path.make_compound_path(*(path(ring, closed=True) for ring in rings))
    return ax.add_artist(require("matplotlib.patches").PathPatch(outline, label=label, **_FILL))


def draw_regions(view: View, result: Result) -> None:
    """Not above three dimensions, where the picture is a projection."""
    ax, problem = view.ax, result.problem
    if problem.dimension == view.dimension == 2:
        for k, rings in enumerate(outlines(result)):
            fill(ax, [ring[:, ::-1] if view.swapped else ring for ring in rings], None if k else "region")
    elif problem.dimension == view.dimension:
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
