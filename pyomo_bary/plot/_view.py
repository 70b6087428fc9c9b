"""One picture of a problem's points: its Axes, its markers and its keys."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from .._reading._measures import require_coordinates
from .._writing._findings import site_names, transport_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from . import _style
from ._density import Density
from ._plane import Plane
from ._regions import draw_regions, placed_outlines
from ._sizes import Sizes
from ._style import Artist, Axes

# Areas of matplotlib's markers at one size, against a circle's.
_AREAS = {"o": 1.0, "s": 1.273, "^": 0.637, "D": 1.273, "v": 0.637, "P": 0.707, "X": 0.796, "h": 0.827, "x": 2.0}
_NAMED = 30  # sites; more names would hide the picture
_ROWS = 16  # on a line, so many rows get their name
_RIMMED = 10  # square points
_PALE = 0.45  # a density's opacity beneath lines
INK = 5000  # square points for all the markers of one measure, when it has the picture to itself


def problem_of(subject: Problem | Result, *kinds: type) -> Problem:
    if not isinstance(subject, kinds):
        names = " or a ".join(kind.__name__ for kind in kinds)
        raise InputError(f"this picture takes a {names}, not a {type(subject).__name__}")
    problem = subject.problem if isinstance(subject, Result) else subject
    require_coordinates(problem, "this picture")
    return problem


def name_of(result: Result) -> str:
    return "barycenter" if result.proven else "barycenter (not proven)"


class View:
    def __init__(self, plane: Plane, ax: Axes, sizes: Sizes | None = None) -> None:
        self.plane = plane
        self.ax = ax
        self.place = plane.place
        self.sizes = sizes or Sizes(1.0, 1.0)

    def scatter(self, x: Floats, mass: Floats, row: float = 0, marker: str = "o", **style: object) -> Artist:
        flat = {"depthshade": False} if self.ax.name == "3d" else {}
        areas = self.sizes.per_mass * mass / _AREAS[marker]
        return self.ax.scatter(*self.place(x, row).T, s=areas, marker=marker, **flat, **style)

    def dots(self, x: Floats, mass: Floats, label: str | None = None) -> Artist:
        """Draw a barycenter as dots. A white rim keeps its dots apart, but would swallow small ones."""
        rim = 0.4 * (self.sizes.per_mass * mass > _RIMMED) if len(mass) else 0
        return self.scatter(x, mass, label=label, facecolors="black", edgecolors="white", linewidths=rim, zorder=3)

    def barycenter(self, result: Result, density: Density | None = None, pale: bool = False) -> None:
        """Draw a result's barycenter, regions and site names. With ``density``, it is that picture's last set."""
        plan = transport_of(result)
        if density is None:
            self.dots(plan.x, plan.mass, name_of(result))
        else:
            density.key(self.ax, density.draw(self.ax, alpha=_PALE if pale else 1.0), name_of(result))
        draw_regions(self.ax, self.plane, result)
        if density is None and (names := site_names(result)) is not None:
            self._name(plan.x, plan.mass, names)

    def density_of(self, result: Result, *before: tuple[Floats, Floats]) -> Density:
        plan = transport_of(result)
        regions = placed_outlines(self.plane, result)
        return Density(self.plane, self.plane.window(plan.x), [*before, (plan.x, plan.mass)], regions)

    def _name(self, x: Floats, mass: Floats, names: Sequence[Hashable]) -> None:
        """Write the names of the heaviest sites just above their markers."""
        halo = [require("matplotlib.patheffects").withStroke(linewidth=2.5, foreground="white")]
        above = require("matplotlib.transforms").offset_copy
        for k in np.argsort(-mass, kind="stable")[:_NAMED]:
            radius = np.sqrt(self.sizes.per_mass * mass[k]) / 2
            lift = above(self.ax.transData, self.ax.figure, y=2 + radius, units="points")
            style = {"ha": "center", "va": "bottom", "fontsize": "small", "path_effects": halo, "zorder": 4}
            self.ax.text(*self.place(x[[k]])[0], _style.text(names[k], 24), transform=lift, **style)

    def unmatched(self, result: Result, shares: Floats) -> None:
        """Crosses, as large as the mass that stays in each measure times its share."""
        problem = result.problem
        label = "unmatched"
        if problem.reach is None:
            return
        left = transport_of(result).unmatched(np.concatenate(problem.masses))
        for i, (x, mass) in enumerate(
            zip(problem.points, np.split(left, np.cumsum(problem.support_sizes)), strict=False)
        ):
            if (stays := shares[i] * mass > 0).any():
                style = {"color": "#b2182b", "linewidths": 1.2, "zorder": 2.5}
                self.scatter(x[stays], shares[i] * mass[stays], i + 1, "x", label=label, **style)
                label = "_"

    def frame(self, window: Floats) -> None:
        self.ax.set(xlim=window[:, 0], ylim=window[:, 1])
        self.ax.set_aspect(self.plane.aspect, adjustable="box")

    def finish(self, title: str = "", window: Floats | None = None, rows: Sequence[tuple[float, str]] = ()) -> Axes:
        """Name the axes, and say which projection is drawn. ``rows`` name the rows of a picture of a line."""
        ax = self.ax
        plane = self.plane
        ax.set(
            **{
                key: _style.text(name, 70)
                for key, name in zip(("xlabel", "ylabel", "zlabel"), plane.names, strict=False)
            }
        )
        ax.set_title("\n".join(filter(None, [title, _style.text(plane.caption, 90)])), fontsize="medium")
        if plane.dimension == 1:
            shown = rows[:: -(-len(rows) // _ROWS)]
            ax.set_yticks([row for row, _ in shown], [name for _, name in shown])
            ax.margins(0.08)
        elif plane.dimension == 2:
            self.frame(plane.window() if window is None else window)
            ax.ticklabel_format(useOffset=False)
            ax.locator_params(nbins=5)
        else:
            ax.set_proj_type("ortho")
        return ax
