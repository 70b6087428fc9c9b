"""Kernel density pictures, for sets with too many points to draw as markers."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_erosion, gaussian_filter
from scipy.spatial import cKDTree

from .._base._extras import require
from .._base._types import Bools, Floats, Ints
from ..errors import InputError
from ._plane import Plane
from ._style import Artist, Axes, Box, colour_key

MANY = 150  # more points than this can't be told apart as markers
_CELLS = 240  # pixels along the longer side
_BLUR = 0.3  # σ over the median distance to the sqrt(N)-th neighbour: just enough to close a lattice's holes
_WIDEST = 0.05  # the largest σ, as a share of the window: more blur would hide any shape
_GAMMA = 0.7  # the colour scale's exponent, which keeps faint parts visible beside peaks
_CLIPPED = 0.02  # the share of the mass beyond the colour scale's top, so that one peak does not wash out the rest


def wanted(density: bool | None, plane: Plane, points: int) -> bool:
    """Return whether to draw a density: as ``density`` says, or by default for over ``MANY`` points in a plane."""
    if density and plane.dimension != 2:
        raise InputError("a density needs a flat picture of two or more coordinates; leave out density")
    return plane.dimension == 2 and (points > MANY if density is None else density) and points > 0


def centres(window: Floats, shape: Ints) -> list[Floats]:
    """Return the coordinates of the pixels' centres along each axis."""
    return [low + (np.arange(n) + 0.5) * (high - low) / n for low, high, n in zip(*window, shape, strict=True)]


class Density:
    """Sets of points, each smoothed by one Gaussian and coloured on one scale."""

    def __init__(
        self, plane: Plane, window: Floats, sets: Sequence[tuple[Floats, Floats]], regions: Sequence[list[Floats]] = ()
    ) -> None:
        """Smooth each set of (points, masses). The last set is not smoothed into ``regions`` that it leaves empty."""
        self.plane = plane
        self.window = window
        sides = np.ptp(window, axis=0) * (1, plane.aspect)
        self._cell = sides.max() / _CELLS
        self._shape = np.maximum(np.rint(sides / self._cell).astype(int), 1)
        places = [(plane.place(x), mass) for x, mass in sets]
        width = max(self._spacing(x) for x, _ in places)
        self._sigma = float(np.clip(_BLUR * width / self._cell, 1, _WIDEST * _CELLS))
        self.images = [self._smoothed(*each, regions if each is places[-1] else ()) for each in places]
        values = np.sort(np.concatenate([image.ravel() for image in self.images]))
        self.top = float(values[np.searchsorted(np.cumsum(values), (1 - _CLIPPED) * values.sum())]) or 1.0

    def _spacing(self, x: Floats) -> float:
        """Return the median distance from a point to its sqrt(N)-th neighbour."""
        x = np.unique(x, axis=0) * (1, self.plane.aspect)
        return float(np.median(cKDTree(x).query(x, [min(round(len(x) ** 0.5) + 1, len(x))])[0])) if len(x) else 0.0

    def _covered(self, rings: list[Floats]) -> Bools:
        """Return which pixels lie inside the rings, by the even-odd rule."""
        grid = np.stack(np.meshgrid(*centres(self.window, self._shape), indexing="ij"), -1).reshape(-1, 2)
        inside = [require("matplotlib.path").Path(ring).contains_points(grid) for ring in rings]
        return np.logical_xor.reduce(inside).reshape(self._shape)

    def _smoothed(self, x: Floats, mass: Floats, regions: Sequence[list[Floats]]) -> Floats:
        """Return the image of mass per unit area, with none spread into the regions that hold no mass."""
        counts = np.histogram2d(x[:, 0], x[:, 1], self._shape.tolist(), self.window.T, weights=mass)[0]
        free = np.ones(self._shape)
        for covered in map(self._covered, regions):
            core = binary_erosion(covered, np.ones((3, 3)))
            if core.any() and not counts[core].any():
                free[covered] = 0
        room = gaussian_filter(free, self._sigma)  # each point's mass is spread over the free cells around it
        spread = gaussian_filter(counts / np.where(room > 0, room, np.inf), self._sigma) * free
        return (spread / (np.ptp(self.window, axis=0) / self._shape).prod()).T

    def draw(self, ax: Axes, k: int = -1, alpha: float = 1.0) -> Artist:
        colours = require("matplotlib.colors")
        shades = require("matplotlib").colormaps["magma_r"](np.linspace(0, 1, 256))
        shades[:, 3] = alpha * np.minimum(np.linspace(0, 8, 256), 1)  # where there is no mass, what lies beneath shows
        style = {"cmap": colours.ListedColormap(shades), "norm": colours.PowerNorm(_GAMMA, 0, self.top), "zorder": 0.9}
        extent = self.window.T.ravel()
        return ax.imshow(self.images[k], extent=extent, origin="lower", interpolation="bilinear", **style)

    def key(self, ax: Axes, image: Artist, subject: str = "", **where: Box) -> None:
        """Draw the colour bar, labelled with the unit and the smoothing width."""
        unit = "square degree" if self.plane.is_map else "unit area"
        label = f"{subject}\nmass per {unit}\nsmoothed, σ = {self._sigma * self._cell:.2g}".strip()
        colour_key(ax, image, label, **where, extend="max")
