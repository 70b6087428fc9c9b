"""A plan as lines: all of it, or the part of one measure or one point."""

from collections.abc import Hashable
from numbers import Integral

import numpy as np

from .._base._extras import require
from .._base._types import Floats, Ints
from .._reading._labelled import label_named
from .._transport._geometry import geometry_of
from .._writing._findings import transport_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from . import _density, _style
from ._overlay import Overlay, is_crowded
from ._plane import Onto
from ._style import Axes
from ._view import problem_of

_MAX_LINES = 60  # the eye can't follow more lines than this to several measures
_THINNEST = 0.3  # the least line width, in points


def number_of(problem: Problem, measure: Hashable) -> int:
    """Return the index of the measure with this label."""
    return problem.labels.index(label_named(measure, problem.labels, "measure"))


def draw_lines(ax: Axes, lines: Floats, amounts: Floats, colours: list[str], widest: float = 3.0) -> None:
    """Draw line segments with widths proportional to ``amounts``."""
    if not len(lines):
        return
    widest = min(widest, 12 / np.sqrt(len(lines)))
    widths = np.maximum(widest * amounts / amounts.max(), _THINNEST)
    style = {"linewidths": widths, "colors": colours, "alpha": 0.8, "zorder": 1.5}
    if ax.name == "3d":
        ax.add_collection3d(require("mpl_toolkits.mplot3d.art3d").Line3DCollection(lines, **style))
    else:
        ax.add_collection(require("matplotlib.collections").LineCollection(lines, **style))


def _merged(lines: Floats, targets: Ints, amounts: Floats) -> tuple[Floats, Floats]:
    """Merge the lines to each target into one, from the mean of the points that serve it. Return lines and amounts."""
    _, group = np.unique(targets, return_inverse=True)
    totals = np.bincount(group, amounts).astype(float)
    sums = np.zeros((group.max(initial=-1) + 1, *lines.shape[1:]))
    np.add.at(sums, group, lines * amounts[:, None, None])
    return sums / totals[:, None, None], totals


def transport(
    result: Result,
    ax: Axes | None = None,
    *,
    measure: Hashable | None = None,
    point: int | None = None,
    onto: Onto = None,
) -> Axes:
    """Draw the barycenter, with a line to each point that it serves, as wide as the mass sent.

    Args:
        result: a Result, from ``solve``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        measure: draw only the lines to the measure with this label. A plan of over 60 lines follows its first measure
            unless you choose. Between two dense sets, the lines to one point become one, from their mean.
        point: draw only the lines from this row of ``result.barycenter``.
        onto: as in ``barycenter``.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if ``result`` is no Result, there is no such measure or point, or ``onto`` does not suit the
            coordinates.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.transport(pb.solve(pb.Problem.from_arrays([[[0, 0]], [[6, 4]]])), measure=1).get_title()
        'to measure 1'
    """
    problem = problem_of(result, Result)
    plan = transport_of(result)
    if point is not None and (
        isinstance(point, bool) or not isinstance(point, Integral) or not 0 <= point < len(plan.x)
    ):
        raise InputError(f"point must be a row of result.barycenter, from 0 to {len(plan.x) - 1}, not {point!r}")
    only = None if measure is None else number_of(problem, measure)
    tangled = only is None and point is None and len(plan.amount) > _MAX_LINES and problem.n > 1
    if tangled:
        only = 0
    owner = geometry_of(problem).owner[plan.target]
    chosen = ((owner == only) | (only is None)) & ((plan.source == point) | (point is None))
    view = Overlay(problem, result, ax, is_crowded(problem), onto, only)
    targets = np.concatenate([view.place(x, i + 1) for i, x in enumerate(problem.points)])
    lines = np.stack([view.place(plan.x)[plan.source[chosen]], targets[plan.target[chosen]]], axis=1)
    amounts = plan.amount[chosen]
    colours = [view.colour(i) for i in owner[chosen]]
    title = "" if only is None else f"to {_style.measure(problem.labels[only])}"
    title += f", the first of {problem.n} measures" if tangled else ""
    dense = _density.wanted(None, view.plane, len(plan.x))
    if point is not None:
        title = f"from point {point}, of mass {plan.mass[point]:.3g} {title}"
    elif dense and len(np.unique(plan.target[chosen])) > _MAX_LINES:
        lines, amounts = _merged(lines, plan.target[chosen], amounts)
        title += "\neach line starts at the mean of the points that serve its end"
    draw_lines(view.ax, lines, amounts, colours[: len(lines)])
    view.measures(faint=dense and only is None)
    if point is not None:
        ring = {"facecolors": "none", "edgecolors": "black", "linewidths": 1.2, "zorder": 4}
        view.ax.scatter(*lines[:, 1].T, s=22, label="points served", **ring)
        view.ax.scatter(
            *view.place(plan.x[[point]]).T, s=190, marker="*", label=f"point {point}", **ring | {"facecolors": "white"}
        )
    view.barycenter(result, view.density_of(result) if dense else None, pale=True)
    return view.close(title.strip())
