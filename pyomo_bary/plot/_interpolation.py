"""Barycenters as the weights move, side by side."""

from collections.abc import Sequence

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from .._reading._rows import Weights
from ..problem import Problem
from ..sets._support import SupportLike
from . import _density, _grid, _style, _weights
from ._density import Density
from ._plane import Onto, Plane
from ._sizes import Sizes
from ._style import Axes
from ._view import INK, View, problem_of
from ._weights import Stop

_MAX_OVERLAID = 4  # barycenters with more points than this are unreadable in one shared picture


def density_along(plane: Plane, window: Floats, stops: Sequence[Stop], density: bool | None) -> Density | None:
    """Return the densities of all stops on one colour scale, or None if they are to be drawn as markers."""
    dense = _density.wanted(density, plane, max(len(stop.plan.mass) for stop in stops))
    return Density(plane, window, [(stop.plan.x, stop.plan.mass) for stop in stops]) if dense else None


def _label(problem: Problem, stop: Stop, t: float) -> str:
    (alone, *others) = np.flatnonzero(stop.weights)
    label = f"t = {t:.2g}" + ("" if others else f", {_style.measure(problem.labels[alone], 14)}")
    return label if stop.proven else f"{label} (not proven)"


def _in_one_picture(view: View, stops: Sequence[Stop], labels: Sequence[str], window: Floats) -> Axes:
    shades = require("matplotlib").colormaps["viridis"]
    shares = _weights.shares(len(stops))
    for t, stop, label in zip(shares, stops, labels, strict=True):
        style = {"color": shades(0.95 * t), "edgecolors": "black", "linewidths": 0.4}
        view.scatter(stop.plan.x, stop.plan.mass, t, label=label, **style)
    if view.plane.dimension > 1:
        _style.legend(view.ax)
    view.sizes.key(view.ax)
    return view.finish("", window, list(zip(shares, labels, strict=True)))


def interpolation(
    problem: Problem,
    ax: Axes | None = None,
    *,
    start: Weights = None,
    end: Weights = None,
    steps: int = 5,
    support: SupportLike = "means",
    density: bool | None = None,
    onto: Onto = None,
) -> Axes:
    """Draw barycenters as the weights move from ``start`` to ``end``: by default, the first measure to the last.

    Each barycenter gets a panel in ``ax``'s room, unless they have only a few points or lie on a line.

    Args:
        problem: the measures and their weights.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        start, end: weights as for ``Problem.with_weights``, but a mapping may leave out measures, which then have none.
        steps: the number of barycenters, 2 or more.
        support: that of ``solve``, for a cost that needs one.
        density, onto: as in ``barycenter``.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if ``problem`` is no Problem, the weights or ``steps`` are wrong, or ``support``, ``density`` or
            ``onto`` does not suit the problem.
        SolverError: if a solve gives no valid plan.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.interpolation(pb.Problem.from_arrays([[[0, 0]], [[6, 4]]]), steps=3).get_xlabel()
        'x'
    """
    spatial = ax is not None and ax.name == "3d"
    plane = Plane(problem_of(problem, Problem), 3 if spatial else 2, onto)
    stops = _weights.between(problem, start, end, steps, support)
    masses = [stop.plan.mass for stop in stops]
    window = plane.window(*(stop.plan.x for stop in stops))
    labels = [_label(problem, stop, t) for stop, t in zip(stops, _weights.shares(steps), strict=True)]
    smooth = density_along(plane, window, stops, density)
    if smooth is None and (plane.dimension != 2 or max(map(len, masses)) <= _MAX_OVERLAID):
        sizes = Sizes.fitting(masses, INK / (3 if plane.dimension == 1 else 1) / steps**0.35)
        return _in_one_picture(View(plane, _style.axes(ax), sizes), stops, labels, window)
    width, height = np.ptp(window, axis=0) * (1, plane.aspect)
    rows = -(-steps // 7)
    ax = _style.axes(ax, size=(12, 1.1 + rows * (0.3 + min(10.5 * rows / steps * height / width, 4))))
    cells, area = _grid.cells(ax, steps, height / width)
    sizes = Sizes.in_panels(masses, area)
    for k, (cell, stop) in enumerate(zip(cells, stops, strict=True)):
        view = View(plane, cell, sizes)
        image = view.dots(stop.plan.x, stop.plan.mass) if smooth is None else smooth.draw(cell, k)
        view.frame(window)
        _grid.name(cell, labels[k], area)
    if smooth is None:
        sizes.key(ax)
    else:
        smooth.key(ax, image, box=(1.01, 0.1, 0.012, 0.75))
    ranges = [f"{name} from {low:.4g} to {high:.4g}" for name, low, high in zip(plane.names, *window, strict=True)]
    ax.set(xticks=[], yticks=[], frame_on=False)
    ax.set_title(_style.text(plane.caption, 90), fontsize="medium")
    ax.set_xlabel(f"across: {_style.text(ranges[0], 100)}; up: {_style.text(ranges[1], 100)}", fontsize="small")
    return ax
