"""Measures and barycenters as points whose area is proportional to their mass."""

import numpy as np

from .._base._extras import require
from .._reading._areas import KM_PER_DEGREE
from .._reading._rows import Weights
from .._solving._solve import solve
from .._transport._geometry import geometry_of
from .._writing._findings import transport_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from ..sets._support import SupportLike
from . import _style
from ._regions import draw_regions
from ._style import COLOURS, Axes
from ._view import View


def _rows(problem: Problem, with_barycenter: bool) -> list[tuple[float, str]]:
    rows: list[tuple[float, str]] = [(i + 1, _style.text(label)) for i, label in enumerate(problem.labels)]
    return [(0, "barycenter"), *rows] if with_barycenter else rows


def _pooling(problem: Problem, most_points: float = np.inf) -> str | None:
    crowded = problem.n > len(COLOURS) or (problem.dimension > 1 and sum(problem.support_sizes) > most_points)
    return f"{problem.n} measures, by weight" if crowded else None


def _view(subject: Problem | Result, ax: Axes | None, kind: type = Result, pooled: str | None = None) -> View:
    if not isinstance(subject, kind):
        raise InputError(f"this picture takes a {kind.__name__}, not a {type(subject).__name__}")
    problem = subject.problem if isinstance(subject, Result) else subject
    degrees, pooled = pooled is not None, pooled or _pooling(problem, 150 if kind is Result else np.inf)
    masses = [mass * (weight if pooled else 1) for mass, weight in zip(problem.masses, problem.weights, strict=True)]
    return View(
        problem, ax, masses + ([transport_of(subject).mass] if isinstance(subject, Result) else []), degrees, pooled
    )


def _draw(view: View, result: Result | None) -> Axes:
    view.measures()
    if result is not None:
        view.barycenter(result)
        draw_regions(view, result)
        if result.problem.reach is not None:
            view.unmatched(result)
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
    view, plan, problem = _view(result, ax), transport_of(result), result.problem
    targets = np.concatenate([view.place(x, i + 1) for i, x in enumerate(problem.points)])
    lines = np.stack([view.place(plan.x, 0)[plan.source], targets[plan.target]], axis=1)
    widths = min(3.0, 18 / np.sqrt(len(lines) or 1)) * plan.amount / plan.amount.max(initial=0)
    owners = geometry_of(problem).owner[plan.target] * (view.pooled is None)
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
    per_degree = KM_PER_DEGREE / view.ax.get_aspect()
    if (third := np.ptp(view.place(every, 0)[:, 0]) * per_degree / 3) > 0:
        kilometres = float(f"{third:.1g}")
        bar = require("mpl_toolkits.axes_grid1.anchored_artists").AnchoredSizeBar
        view.ax.add_artist(
            bar(view.ax.transData, kilometres / per_degree, f"{kilometres:g} km", "lower right", frameon=False)
        )
    return view.ax


def interpolation(
    problem: Problem,
    ax: Axes | None = None,
    *,
    start: Weights = None,
    end: Weights = None,
    steps: int = 5,
    support: SupportLike = "means",
) -> Axes:
    """Barycenters as the weights move from ``start`` to ``end``: by default, the first measure to the last.

    ``support`` is that of ``solve``, for a cost that needs one.
    """
    if not isinstance(steps, int) or steps < 2:
        raise InputError(f"steps must be a whole number, 2 or more, not {steps!r}")
    ends = []
    for weights, corner in ((start, 0), (end, problem.n - 1)):
        chosen = problem.with_weights(np.arange(problem.n) == corner if weights is None else weights)
        found = dict(zip(chosen.labels, chosen.weights, strict=True))
        ends.append(np.array([found.get(label, 0.0) for label in problem.labels]))
    shares = np.linspace(0, 1, steps)
    plans = [
        transport_of(solve(problem.with_weights((1 - t) * ends[0] + t * ends[1]), support=support)) for t in shares
    ]
    view, shades = View(problem, ax, [plan.mass for plan in plans]), require("matplotlib").colormaps["viridis"]
    for t, plan in zip(shares, plans, strict=True):
        view.scatter(
            plan.x, plan.mass, t, label=f"t = {t:.2g}", color=shades(0.95 * t), edgecolors="black", linewidths=0.4
        )
    if view.dimension > 1:
        _style.legend(view.ax)
    return view.finish([(t, f"t = {t:.2g}") for t in shares])
