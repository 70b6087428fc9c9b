"""Measures and barycenters as points whose area is proportional to their mass."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._extras import require
from .._solve import solve
from .._types import Floats
from ..errors import InputError
from ..io._geographic import latitude_first
from ..io._names import LATITUDE, LONGITUDE, words
from ..problem import Problem
from ..result import Result
from . import _style
from ._style import COLOURS, MARKERS, Axes

# Areas of matplotlib's markers at one size, against a circle's.
_AREAS = {"o": 1.0, "s": 1.273, "^": 0.637, "D": 1.273, "v": 0.637, "P": 0.707, "X": 0.796, "h": 0.827}


class _View:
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
        self._swap = self.is_map and latitude_first(problem.coords)
        self.names = self.names[::-1] if self._swap else self.names
        crowd = 5000 if pooled else (1500 if self.dimension == 1 else 4000) / problem.n**0.35
        self._area = min(crowd, 420 / max(float(mass.max()) for mass in masses))

    def place(self, x: Floats, row: float) -> Floats:
        if self.dimension == 1:
            return np.column_stack([x[:, 0], np.full(len(x), row)])
        if self._basis is not None:
            return (x - self._centre) @ self._basis
        x = self.problem._coordinate_frame(x).to_numpy(float, copy=True)
        x = x[:, ::-1] if self._swap else x
        if projection := self.problem._projection:  # no jump at the date line
            x[:, 0] = projection.longitude + (x[:, 0] - projection.longitude + 180) % 360 - 180
        return x

    def scatter(self, x: Floats, mass: Floats, row: float, marker: str = "o", **style: Any) -> None:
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
        plan = result._transport
        label = "barycenter" if result.status == "optimal" else "barycenter (not proven)"
        self.scatter(
            plan.x, plan.mass, 0, label=label, facecolors="black", edgecolors="white", linewidths=0.4, zorder=3
        )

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


def _rows(problem: Problem, with_barycenter: bool) -> list[tuple[float, str]]:
    rows: list[tuple[float, str]] = [(i + 1, _style.text(label)) for i, label in enumerate(problem.labels)]
    return [(0, "barycenter"), *rows] if with_barycenter else rows


def _pooling(problem: Problem, most_points: float = np.inf) -> str | None:
    crowded = problem.n > len(COLOURS) or (problem.dimension > 1 and sum(problem.support_sizes) > most_points)
    return f"{problem.n} measures, by weight" if crowded else None


def _view(subject: Any, ax: Axes | None, kind: Any = Result, pooled: str | None = None) -> _View:
    if not isinstance(subject, kind):
        raise InputError(f"this picture takes a {kind.__name__}, not a {type(subject).__name__}")
    problem = subject.problem if kind is Result else subject
    degrees, pooled = pooled is not None, pooled or _pooling(problem, 150 if kind is Result else np.inf)
    masses = [mass * (weight if pooled else 1) for mass, weight in zip(problem.masses, problem.weights, strict=True)]
    return _View(problem, ax, masses + ([subject._transport.mass] if kind is Result else []), degrees, pooled)


def _draw(view: _View, result: Result | None) -> Axes:
    view.measures()
    if result is not None:
        view.barycenter(result)
    if view.dimension > 1:
        _style.legend(view.ax)
    return view.finish(_rows(view.problem, result is not None))


def measures(problem: Problem, ax: Axes | None = None) -> Axes:
    """The measures. Above three dimensions, their two principal axes."""
    return _draw(_view(problem, ax, Problem), None)


def barycenter(result: Result, ax: Axes | None = None) -> Axes:
    """The measures, and the barycenter in black."""
    return _draw(_view(result, ax), result)


def transport(result: Result, ax: Axes | None = None) -> Axes:
    """The barycenter, with a line to each point that it serves, as wide as the mass sent."""
    view, plan, problem = _view(result, ax), result._transport, result.problem
    targets = np.concatenate([view.place(x, i + 1) for i, x in enumerate(problem.points)])
    lines = np.stack([view.place(plan.x, 0)[plan.source], targets[plan.target]], axis=1)
    widths = min(3.0, 18 / np.sqrt(len(lines))) * plan.amount / plan.amount.max()
    owners = problem._geometry.owner[plan.target] * (view.pooled is None)
    style = {"linewidths": np.maximum(widths, 0.15), "colors": [COLOURS[i] for i in owners], "alpha": 0.7, "zorder": 1}
    if view.ax.name == "3d":
        view.ax.add_collection3d(require("mpl_toolkits.mplot3d.art3d").Line3DCollection(lines, **style))
    else:
        view.ax.add_collection(require("matplotlib.collections").LineCollection(lines, **style))
    return _draw(view, result)


def incident_map(result: Result, ax: Axes | None = None) -> Axes:
    """All incidents and the barycenter by longitude and latitude, true to scale, as in Figure 4."""
    view = _view(result, ax, pooled="incidents")
    every = np.concatenate(result.problem.points)
    if result.problem.dimension != 2 or np.abs(view.place(every, 0)[:, 1]).max() > 90:
        raise InputError("a map needs two coordinates, longitude and latitude in degrees; use plot.barycenter")
    _draw(view, result).grid(color="#dddddd", zorder=0)
    view.ax.set_axisbelow(True)
    per_degree = 111.2 / view.ax.get_aspect()
    if (third := np.ptp(view.place(every, 0)[:, 0]) * per_degree / 3) > 0:
        kilometres = float(f"{third:.1g}")
        bar = require("mpl_toolkits.axes_grid1.anchored_artists").AnchoredSizeBar
        view.ax.add_artist(
            bar(view.ax.transData, kilometres / per_degree, f"{kilometres:g} km", "lower right", frameon=False)
        )
    return view.ax


def interpolation(
    problem: Problem, ax: Axes | None = None, *, start: Any = None, end: Any = None, steps: int = 5
) -> Axes:
    """Barycenters as the weights move from ``start`` to ``end``: by default, the first measure to the last."""
    if not isinstance(steps, int) or steps < 2:
        raise InputError(f"steps must be a whole number, 2 or more, not {steps!r}")
    ends = []
    for weights, corner in ((start, 0), (end, problem.n - 1)):
        chosen = problem.with_weights(np.arange(problem.n) == corner if weights is None else weights)
        found = dict(zip(chosen.labels, chosen.weights, strict=True))
        ends.append(np.array([found.get(label, 0.0) for label in problem.labels]))
    shares = np.linspace(0, 1, steps)
    plans = [solve(problem.with_weights((1 - t) * ends[0] + t * ends[1]))._transport for t in shares]
    view, shades = _View(problem, ax, [plan.mass for plan in plans]), require("matplotlib").colormaps["viridis"]
    for t, plan in zip(shares, plans, strict=True):
        view.scatter(
            plan.x, plan.mass, t, label=f"t = {t:.2g}", color=shades(0.95 * t), edgecolors="black", linewidths=0.4
        )
    if view.dimension > 1:
        _style.legend(view.ax)
    return view.finish([(t, f"t = {t:.2g}") for t in shares])
