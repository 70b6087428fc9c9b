"""Measures and barycenters as points whose area is proportional to their mass, or as a density."""

import numpy as np

from .._base._extras import require
from .._reading._areas import KM_PER_DEGREE
from .._writing._findings import site_names, transport_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from . import _density, _style
from ._overlay import Overlay, is_crowded
from ._plane import Onto
from ._sizes import round_below
from ._style import COLOURS, Axes
from ._view import problem_of


def measures(problem: Problem, ax: Axes | None = None, *, onto: Onto = None) -> Axes:
    """Draw the measures in one picture; ``panels`` gives each its own.

    Args:
        problem: the measures and their weights.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        onto: as in ``barycenter``.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if ``problem`` is no Problem, or ``onto`` does not suit its coordinates.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.measures(pb.Problem.from_arrays([[[0, 0]], [[6, 4]]])).get_ylabel()
        'y'
    """
    view = Overlay(problem_of(problem, Problem), None, ax, problem.n > len(COLOURS), onto)
    view.measures()
    return view.close()


def _over_its_measures(view: Overlay, result: Result, density: bool | None, pool: str | None = None) -> Axes:
    """Draw the measures and then the barycenter. Named sites stay dots unless a density is asked for."""
    named = site_names(result) is not None
    dense = _density.wanted(False if named and density is None else density, view.plane, len(transport_of(result).mass))
    view.measures(pool, faint=dense)
    view.barycenter(result, view.density_of(result) if dense else None)
    return view.close()


def barycenter(result: Result, ax: Axes | None = None, *, density: bool | None = None, onto: Onto = None) -> Axes:
    """Draw the barycenter over its measures.

    Args:
        result: a Result, from ``solve``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        density: draw it as a density, or as black dots. By default, as a density if it has over 150 points.
        onto: the two coordinates to draw, of three or more. By default, the two principal axes; or all of three
            coordinates, for few points.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if ``result`` is no Result, or ``density`` or ``onto`` does not suit its coordinates.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.barycenter(pb.solve(pb.Problem.from_arrays([[[0, 0]], [[6, 4]]]))).get_xlabel()
        'x'
    """
    problem = problem_of(result, Result)
    if density and ax is None and problem.dimension == 3:
        ax = _style.axes(None)
    return _over_its_measures(Overlay(problem, result, ax, is_crowded(problem), onto), result, density)


def incident_map(result: Result, ax: Axes | None = None, *, density: bool | None = None) -> Axes:
    """Draw all incidents and the barycenter, true to scale, as in Figure 4 of Borgwardt and Patterson.

    There is a scale bar in kilometres only if the problem is geographic, or its coordinates are named as degrees.

    Args:
        result: a Result, from ``solve``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        density: as in ``barycenter``.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if ``result`` is no Result, or does not have two coordinates.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> problem = pb.Problem.from_frame(pb.datasets.incidents(months=2), "date", period="month", geographic=True)
        >>> pb.plot.incident_map(pb.solve(problem)).get_xlabel()
        'lon'
    """
    problem = problem_of(result, Result)
    if problem.dimension != 2:
        raise InputError("a map needs two coordinates, such as longitude and latitude; use plot.barycenter")
    view = Overlay(problem, result, ax, True, None)
    ax = _over_its_measures(view, result, density, "incidents")
    ax.grid(color="#dddddd")
    ax.set_axisbelow(True)
    if view.plane.is_map:
        per_degree = KM_PER_DEGREE / view.plane.aspect
        kilometres = round_below(np.ptp(ax.get_xlim()) * per_degree / 3)
        bar = require("mpl_toolkits.axes_grid1.anchored_artists").AnchoredSizeBar
        ax.add_artist(bar(ax.transData, kilometres / per_degree, f"{kilometres:g} km", "lower left", frameon=False))
    return ax
