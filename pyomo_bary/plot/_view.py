"""Where points go on the page, with areas proportional to their masses."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from .._reading._measures import unwrapped, user_points
from .._reading._names import LATITUDE, LONGITUDE, latitude_first, words
from .._writing._findings import site_names, transport_of
from ..problem import Problem
from ..result import Result
from . import _style
from ._style import COLOURS, MARKERS, Axes

# Areas of matplotlib's markers at one size, against a circle's.
_AREAS = {"o": 1.0, "s": 1.273, "^": 0.637, "D": 1.273, "v": 0.637, "P": 0.707, "X": 0.796, "h": 0.827, "x": 2.0}
_NAMED = 30  # sites; more names would hide the picture


class View:
    """Where a problem's points go on the page. On a line, each measure gets a row of its own."""

    def __init__(
        self,
        problem: Problem,
        ax: Axes | None,
        masses: Sequence[Floats],
        degrees: bool = False,
        pooled: str | None = None,
    ) -> None:
        self.pooled = pooled
        self.problem, self.names = problem, [_style.text(name) for name in problem.coords]
        self.ax = _style.axes(ax, problem.dimension)
        self.dimension = min(problem.dimension, 3 if self.ax.name == "3d" else 2)
        every = np.concatenate(problem.points)
        self._centre, self._basis = every.mean(0), None
        if problem.dimension > self.dimension:
            self._basis = np.linalg.svd(every - self._centre, full_matrices=len(every) < 3)[2][: self.dimension].T
            self.names = [f"principal axis {k + 1}" for k in range(self.dimension)]
        named = bool(set(words(problem.coords[0])) & (LONGITUDE | LATITUDE))
        self.is_map = problem.dimension == 2 and (degrees or named or problem.geographic)
        self.swapped = self.is_map and latitude_first(problem.coords)
        self.names = self.names[::-1] if self.swapped else self.names
        crowd = 5000 if pooled else (1500 if self.dimension == 1 else 4000) / problem.n**0.35
        usual = 1.0 if problem.reach is None else float(problem.weights @ problem.totals)
        self._area = min(crowd / usual, 420 / max(float(mass.max(initial=0)) for mass in masses))

    def place(self, x: Floats, row: float) -> Floats:
        if self.dimension == 1:
            return np.column_stack([x[:, 0], np.full(len(x), row)])
        if self._basis is not None:
            return (x - self._centre) @ self._basis
        x = unwrapped(user_points(self.problem, x), self.problem)
        return x[:, ::-1] if self.swapped else x

    def scatter(self, x: Floats, mass: Floats, row: float, marker: str = "o", **style: object) -> None:
        flat = {"depthshade": False} if self.ax.name == "3d" else {}
        self.ax.scatter(*self.place(x, row).T, s=self._area * mass / _AREAS[marker], marker=marker, **flat, **style)

    def measures(self) -> None:
        """Pooled measures share one style, and are scaled by weight, so that together they have mass 1."""
        problem, pooled = self.problem, self.pooled
        for i, (x, mass) in enumerate(zip(problem.points, problem.masses, strict=True)):
            k, label = (0, pooled if i == 0 else None) if pooled else (i, _style.text(problem.labels[i]))
            style = {"facecolors": COLOURS[k] + "30", "edgecolors": COLOURS[k], "linewidths": 0.6 if pooled else 1.0}
            self.scatter(
                x, mass * (problem.weights[i] if pooled else 1), i + 1, MARKERS[k], label=label, zorder=2, **style
            )

    def barycenter(self, result: Result) -> None:
        plan = transport_of(result)
        label = "barycenter" if result.status == "optimal" else "barycenter (not proven)"
        self.scatter(
            plan.x, plan.mass, 0, label=label, facecolors="black", edgecolors="white", linewidths=0.4, zorder=3
        )
        if (names := site_names(result)) is not None:
            self._name(plan.x, plan.mass, names)

    def _name(self, x: Floats, mass: Floats, names: Sequence[Hashable]) -> None:
        """Of many sites, the heaviest. Each name stands just above its marker."""
        halo = [require("matplotlib.patheffects").withStroke(linewidth=2.5, foreground="white")]
        above = require("matplotlib.transforms").offset_copy
        for k in np.argsort(-mass, kind="stable")[:_NAMED]:
            lift = above(self.ax.transData, self.ax.figure, y=2 + np.sqrt(self._area * mass[k]) / 2, units="points")
            style = {"ha": "center", "va": "bottom", "fontsize": "small", "path_effects": halo, "zorder": 4}
            self.ax.text(*self.place(x[[k]], 0)[0], _style.text(names[k], 24), transform=lift, **style)

    def unmatched(self, result: Result) -> None:
        """Crosses, as large as the mass that stays."""
        problem, label = self.problem, "unmatched"
        left = np.split(
            transport_of(result).unmatched(np.concatenate(problem.masses)), np.cumsum(problem.support_sizes)
        )
        for i, (x, mass) in enumerate(zip(problem.points, left, strict=False)):
            if (stays := mass > 0).any():
                share = problem.weights[i] if self.pooled else 1
                style = {"color": "#b2182b", "linewidths": 1.2, "zorder": 2.5}
                self.scatter(x[stays], share * mass[stays], i + 1, "x", label=label, **style)
                label = "_"

    def finish(self, rows: Sequence[tuple[float, str]] = ()) -> Axes:
        ax = self.ax
        ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), self.names, strict=False)))
        if self.dimension == 1:
            shown = rows[:: -(-len(rows) // 16)]
            ax.set_yticks([row for row, _ in shown], [name for _, name in shown])
            ax.margins(0.08)
            return ax
        if self.dimension == 2:
            ax.margins(0.08)
            squeeze = np.cos(np.radians(np.mean(ax.dataLim.intervaly))) if self.is_map else 1.0
            ax.set_aspect(1 / max(squeeze, 0.1), adjustable="datalim")
            ax.ticklabel_format(useOffset=False)
            ax.locator_params(nbins=6)
        return ax
