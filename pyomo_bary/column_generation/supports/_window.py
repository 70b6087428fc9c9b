"""The window: the box around the data in which a free support is searched, under side constraints."""

from collections.abc import Sequence

import numpy as np

from ..._base._types import Bools, Floats
from ..._reading._measures import Measures, projection_of, unwrapped, user_points
from ..._transport._geometry import Geometry
from ..._transport._regions import Area
from .._tuning import SIDE

_WIDEST = (100.0, 80.0)  # degrees of longitude and latitude around the centre, enough unless a region lies beyond
_BLIND = (5.0, 0.1)  # degrees from the far meridian and the poles, where the map folds over


class Window:
    """A box that holds the points and the regions' corners, with a ``margin`` of so many times their extent.

    ``low`` and ``high`` are in the user's coordinates, or in kilometres on a geographic problem without regions.
    """

    def __init__(self, g: Geometry, problem: Measures, areas: Sequence[Area], margin: float = SIDE.margin) -> None:
        self.g = g
        self.problem = problem
        self.areas = areas
        self.margin = margin
        x = np.concatenate(problem.points)
        projection = projection_of(problem)
        corners = np.array([side for area in areas for side in (area.low, area.high)]).reshape(-1, x.shape[1])
        self.in_degrees = bool(projection and areas)
        if not (projection and areas):
            self.low, self.high = _widened(x, corners, margin)
            return
        order = slice(None, None, -1 if projection.swapped else 1)
        centre = projection.inverse(np.zeros((1, 2)))[0]
        x = unwrapped(projection.inverse(x), problem)
        widest = np.maximum(np.array(_WIDEST)[order], 1.1 * np.abs(x - centre).max(0))
        low, high = _widened(x, unwrapped(corners, problem), margin)
        first, last = np.array([[projection.longitude - 180, -90], [projection.longitude + 180, 90]])[:, order]
        self.low = np.max([low, centre - widest, first], 0)
        self.high = np.min([high, centre + widest, last], 0)
        if self.regions_outside().any():
            blind = np.array(_BLIND)[order]
            self.low = np.minimum(np.maximum(low, first + blind), self.low)
            self.high = np.maximum(np.minimum(high, last - blind), self.high)

    def widened(self) -> "Window":
        return Window(self.g, self.problem, self.areas, SIDE.growth * self.margin)

    def regions_outside(self) -> Bools:
        """Return which regions lie wholly outside. Only on a map can any."""
        missed = [self.in_degrees and area.is_solid and not area.within(self.low, self.high) for area in self.areas]
        return np.array(missed, bool)

    def excludes(self, x: Floats) -> Bools:
        return np.logical_not(((x >= self.low) & (x <= self.high)).all(1))

    def clearance(self, x: Floats) -> Floats:
        """Return how far inside these scaled locations lie, as a share of the window's width."""
        x = self.g.to_user(x)
        x = unwrapped(user_points(self.problem, x), self.problem) if self.in_degrees else x
        return (np.minimum(x - self.low, self.high - x) / (self.high - self.low)).min(1)

    def __str__(self) -> str:
        in_kilometres = projection_of(self.problem) and not self.in_degrees
        names = ["km east", "km north"] if in_kilometres else self.problem.coords
        sides = [f"{name} from {a:.6g} to {b:.6g}" for name, a, b in zip(names, self.low, self.high, strict=True)]
        return ", ".join(sides if len(sides) <= 4 else [*sides[:4], "..."])


def _widened(x: Floats, corners: Floats, margin: float) -> tuple[Floats, Floats]:
    every = np.vstack([x, np.where(np.isfinite(corners), corners, x[0])])
    width = margin * max(np.ptp(every, axis=0).max(), np.ptp(x, axis=0).max() or 1.0)
    return every.min(0) - width, every.max(0) + width
