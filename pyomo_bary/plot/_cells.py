"""The duals, as the cells into which they cut the plane."""

from collections.abc import Hashable

import numpy as np

from .._base._extras import require
from .._base._types import Bools, Floats, Ints
from .._reading._measures import cost_of, describe_cost, labelled_points_of, user_points
from .._reading._sites import to_model_coordinates
from .._transport._geometry import geometry_of
from .._transport.costs._cost import LabelledPoints
from .._transport.costs._per_measure import PerMeasure
from .._transport.costs._table import Table
from .._writing._findings import proof_of, transport_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from . import _density, _style
from ._flows import draw_lines, number_of
from ._overlay import Overlay
from ._style import COLOURS, Axes
from ._view import problem_of

_PIXELS = 700  # along the longer side: about a saved picture's own
_ENTRIES = 1 << 22  # costs that are held at once
_FEW = 25  # points in all: the borders of more, in one picture, can't be followed
_SLACK = 1e-6  # of the net costs' spread: a point so little outside its cell is on the border


def _net_costs(problem: Problem, prices: Floats, i: int, x: Floats) -> Floats:
    """Return lambda_i cost(x, x_ij) - pi_ij, with a row for each x. A point without a price has no cell."""
    every = labelled_points_of(problem)
    ids = np.flatnonzero(geometry_of(problem).owner == i)
    points = LabelledPoints(
        every.x[ids], every.given[ids], [every.labels[j] for j in ids.tolist()], [problem.labels[i]] * len(ids)
    )
    costs = cost_of(problem).pairwise(LabelledPoints(x, user_points(problem, x), range(len(x))), points)
    return problem.weights[i] * costs - np.nan_to_num(prices[ids], nan=-np.inf)


def _cheapest(problem: Problem, prices: Floats, i: int, x: Floats) -> Ints:
    """Return the point of measure i in whose cell each x lies."""
    parts = np.array_split(x, 1 + len(x) * problem.support_sizes[i] // _ENTRIES)
    return np.concatenate([_net_costs(problem, prices, i, part).argmin(1) for part in parts])


def _all_in_their_cells(result: Result, prices: Floats, i: int) -> bool:
    problem = result.problem
    plan = transport_of(result)
    net = _net_costs(problem, prices, i, plan.x)
    mine = geometry_of(problem).owner[plan.target] == i
    source = plan.source[mine]
    j = plan.target[mine] - sum(problem.support_sizes[:i])
    return bool((net[source, j] <= net.min(1)[source] + _SLACK * np.ptp(net[np.isfinite(net)])).all())


def check(problem: Problem) -> None:
    if problem.dimension != 2:
        raise InputError(f"cells are drawn for two coordinates, not {problem.dimension}; result.duals has the prices")
    if problem.cost in (Table.name, PerMeasure.name) or problem.reach is not None:
        raise InputError(f"{describe_cost(problem)} does not cut the plane into cells; result.duals has the prices")


def _prices(result: Result) -> Floats:
    check(problem_of(result, Result))
    if (prices := proof_of(result)[0]) is None or np.isnan(prices).all():
        raise InputError("this result has no duals, as after a solve with integer variables")
    return prices


def _borders(cell: Ints) -> Bools:
    """Return the pixels on the borders between cells, in lines two pixels wide."""
    padded = np.pad(cell, 1, "edge")
    return np.logical_or.reduce(
        [np.roll(padded, step, axis)[1:-1, 1:-1] != cell for axis in (0, 1) for step in (-1, 1)]
    )


def duals(result: Result, ax: Axes | None = None, *, measure: Hashable | None = None) -> Axes:
    """Draw the cells of the duals: each location goes to the x_ij with the least lambda_i cost - pi_ij.

    At an optimum, each point of the barycenter lies in the cells of the points that it serves.

    Args:
        result: a Result, from ``solve``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        measure: the label of the measure whose cells to draw, shaded by price. By default, the borders of all
            measures' cells if there are at most 25 points, or else the first measure.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if the result has no prices, the problem does not have two coordinates, its cost does not cut the
            plane into cells, or no measure has that label.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.duals(pb.solve(pb.Problem.from_arrays([[[0, 0]], [[6, 4]]])), measure=0).get_title()
        'the cells of measure 0'
    """
    prices = _prices(result)
    problem = result.problem
    plan = transport_of(result)
    few = sum(problem.support_sizes) <= _FEW and problem.n <= len(COLOURS)
    only = number_of(problem, measure) if measure is not None else None if few else 0
    view = Overlay(problem, result, ax, False, None, only)
    window = view.plane.window(plan.x)
    sides = np.ptp(window, axis=0) * (1, view.plane.aspect)
    shape = np.rint(_PIXELS * sides / sides.max()).astype(int)
    grid = np.stack(np.meshgrid(*_density.centres(window, shape)), -1).reshape(-1, 2)
    grid[:, 1] = np.clip(grid[:, 1], -90, 90) if view.plane.is_map else grid[:, 1]
    x = to_model_coordinates(problem, grid[:, ::-1] if view.plane.swapped else grid, "the picture")
    where = {"extent": window.T.ravel(), "origin": "lower"}
    to_rgba = require("matplotlib.colors").to_rgba
    drawn = range(problem.n) if only is None else [only]
    for i in drawn:
        cell = _cheapest(problem, prices, i, x).reshape(shape[::-1])
        if only is not None:
            price = prices[geometry_of(problem).owner == i]
            shades = require("matplotlib.colors").LinearSegmentedColormap.from_list("price", ["#f7f4ea", "#e0b050"])
            image = view.ax.imshow((price - np.nanmin(price))[cell], cmap=shades, zorder=0.1, **where)
            _style.colour_key(view.ax, image, "price, above the\nmeasure's lowest")
        line = np.array(to_rgba(view.colour(i) if only is None else "#666666"))
        view.ax.imshow(np.where(_borders(cell)[..., None], line, line * (1, 1, 1, 0)), zorder=0.2, **where)
    if only is not None and problem.support_sizes[only] <= _FEW:  # a point need not lie in its own cell
        mine = geometry_of(problem).owner[plan.target] == only
        ends = view.place(np.concatenate(problem.points))
        lines = np.stack([view.place(plan.x)[plan.source[mine]], ends[plan.target[mine]]], axis=1)
        draw_lines(view.ax, lines, plan.amount[mine], [view.colour(only)], widest=1.0)
    view.measures()
    view.barycenter(result)
    title = "the cells of each measure" if only is None else f"the cells of {_style.measure(problem.labels[only])}"
    title += f", the first of {problem.n} measures" if measure is None and only is not None else ""
    if not all(_all_in_their_cells(result, prices, i) for i in drawn):
        title += "\nthe plan does not keep to them: it is not optimal for these prices and this cost"
    return view.close(title)
