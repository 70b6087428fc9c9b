"""Each measure in a panel of its own, beside the barycenter."""

from collections.abc import Hashable, Iterable

import numpy as np

from .._writing._findings import transport_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from . import _density, _grid, _points, _style
from ._density import Density
from ._flows import number_of
from ._plane import Onto, Plane, pooled_masses
from ._sizes import Sizes
from ._style import COLOURS, Axes
from ._view import INK, View, name_of, problem_of

_MAX_PANELS = 100  # more would be too small to read
_MIN_DENSITY_POINTS = 60  # a measure with this many points has a shape that a density can show


def _chosen(problem: Problem, measures: Iterable[Hashable] | None) -> list[int]:
    """Return the indices of the measures to draw."""
    if measures is None:
        return list(range(min(problem.n, _MAX_PANELS)))
    if isinstance(measures, str) or not isinstance(measures, Iterable) or not (labels := list(measures)):
        raise InputError(f"measures must be a list of one or more labels, not {measures!r}")
    return [number_of(problem, label) for label in labels]


def panels(
    problem_or_result: Problem | Result,
    ax: Axes | None = None,
    *,
    measures: Iterable[Hashable] | None = None,
    density: bool | None = None,
    onto: Onto = None,
) -> Axes:
    """Draw each measure in a panel, and beside them the barycenter, or for a Problem all measures, on shared axes.

    The panels take part of ``ax``'s room, and the rest is returned. On a line, each measure gets a row instead.

    Args:
        problem_or_result: a Problem, or a Result for its barycenter too.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        measures: the labels of those to draw. By default all, up to 100.
        density, onto: as in ``barycenter``. Measures of many points are densities when the barycenter is.

    Returns:
        The Axes of the main picture, beside the panels.

    Raises:
        InputError: if ``measures`` is not a list of the problem's labels, ``ax`` is 3-D, or ``density`` or ``onto``
            does not suit the coordinates.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.panels(pb.Problem.from_arrays([[[0, 0]], [[6, 4]]])).get_title()
        'all measures, by weight'
    """
    problem = problem_of(problem_or_result, Problem, Result)
    result = problem_or_result if isinstance(problem_or_result, Result) else None
    shown = _chosen(problem, measures)
    if problem.dimension == 1:
        return (
            _points.measures(problem, ax, onto=onto)
            if result is None
            else _points.barycenter(result, ax, density=density, onto=onto)
        )
    if ax is not None and ax.name == "3d":
        raise InputError("panels are flat; give a plain Axes, and choose the projection with onto")
    plane = Plane(problem, 2, onto)
    many = len(shown) > 16
    sets = [(problem.points[i], problem.masses[i]) for i in shown]
    pooled = np.concatenate(problem.points), np.concatenate(pooled_masses(problem))
    main = pooled if result is None else (transport_of(result).x, transport_of(result).mass)
    dense = _density.wanted(density, plane, len(main[0]))
    window = plane.window(main[0])
    shaped = dense and np.median([len(x) for x, _ in sets]) >= _MIN_DENSITY_POINTS
    view = View(plane, _style.axes(ax, size=(14, 7) if many else (11, 4.8)), Sizes.fitting([main[1]], INK))
    host = _grid.beside(view.ax, 0.62 if many else 0.55)
    width, height = np.ptp(window, axis=0)
    cells, area = _grid.cells(host, len(shown), height * plane.aspect / width, view.ax)
    smooth = None
    before = sets if shaped else []
    if dense:
        smooth = Density(plane, window, [*before, main]) if result is None else view.density_of(result, *before)
    sizes = Sizes.in_panels([mass for _, mass in sets], area)
    for k, (i, cell) in enumerate(zip(shown, cells, strict=True)):
        small = View(plane, cell, sizes)
        if smooth is not None and shaped:
            smooth.draw(cell, k)
        else:
            small.scatter(*sets[k], facecolors=COLOURS[0] + "b0", linewidths=0)
        if result is not None:
            small.unmatched(result, 1.0 * (np.arange(problem.n) == i))
        small.frame(window)
        weight = f", λ = {problem.weights[i]:.2g}" if np.ptp(problem.weights) > 1e-12 else ""
        _grid.name(cell, _style.text(problem.labels[i], 10 if many else 20) + weight, area)
    if len(shown) < problem.n:
        host.set_title(f"{len(shown)} of {problem.n:,} measures", fontsize="medium")
    if not shaped:
        sizes.key(host, "mass in a panel", below=True)
    if result is not None:
        view.barycenter(result, smooth)
    elif smooth is not None:
        smooth.key(view.ax, smooth.draw(view.ax))
    else:
        view.scatter(*main, facecolors=COLOURS[0] + "90", linewidths=0)
    if not dense:
        view.sizes.key(view.ax)
    return view.finish("all measures, by weight" if result is None else name_of(result), window)
