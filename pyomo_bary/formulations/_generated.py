"""The columns of a column-generation model: its first ones, and putting others in their place."""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from .._base._threads import COLLECTOR_PAUSED
from .._base._types import Ints, Pyomo
from .._choices import COLUMN_GENERATION
from .._reading._areas import directions, nudge_of
from .._transport._geometry import geometry_of
from .._transport._plan import SHORT_STAIRCASE, north_west_corner
from .._transport.costs._cost import Squared
from .._transport.costs._matrix import cheapest_sites
from ..problem import Problem
from ..sets._index import IndexSets
from ..sets._support import Support
from ..sets._tuples import barycenters_of
from . import column_generation
from ._notation import DOC, Model
from ._origin import Origin, Placed, modified_components, origin_of, seal, set_origin
from ._per_unit import Quantity, per_unit
from ._skeleton import declare, declare_arcs, declare_places

_ANYWHERE = ("definition", "demand", "w", "x_star", "S_star_ij", "S_star")
_ON_A_SUPPORT = ("definition", "demand", "capacity", "y", "J", "S_ij", "IJK", "S_open")
OWN_ROWS = ("demand", "capacity", "definition", "total_z", "free_total")


def first_master(problem: Problem, support: Support | None) -> Model:
    """Return the column-generation model with a north-west-corner plan, so that it can be solved as it stands."""
    m = declare(IndexSets(problem, COLUMN_GENERATION, support))
    if support is None:
        tuples = north_west_corner(geometry_of(problem)).columns
        x = barycenters_of(problem, tuples)[0]
        placed = Placed(
            tuples, x, x + nudge_of(problem) * directions(1, problem.dimension), np.zeros((len(x), 0), bool)
        )
        install(m, replace(origin_of(m), support="anywhere", placed=placed))
    else:
        install(m, replace(origin_of(m), arcs=_first_arcs(support)))
    return m


def _first_arcs(support: Support) -> Ints:
    """Return arcs from the site next to each tuple's mean. A point that it may not serve gets its cheapest site.

    Where the tuples would make the build slow, the site next to the measures' mean serves all points.
    """
    problem = support.problem
    g = geometry_of(problem)
    x = np.concatenate(problem.points)
    if g.m * g.n <= SHORT_STAIRCASE:
        tuples = north_west_corner(g).columns
        means = Squared().barycenter(x[tuples], problem.weights)[0]
    else:
        tuples = np.arange(g.m)[None]
        means = np.average(x, 0, g.d * g.point_lam)[None]
    points = tuples.ravel()
    sites = np.repeat(cKDTree(support.x, balanced_tree=False).query(means)[1], tuples.shape[1])
    if (costs := support.costs) is not None:
        sites = np.where(costs[sites, points] < np.inf, sites, cheapest_sites(costs)[0][points])
        allowed = costs[sites, points] < np.inf  # in an unbalanced problem, a point may have no site at all
        points = points[allowed]
        sites = sites[allowed]
    return np.unique(np.stack([points, sites], 1), axis=0)


def install(m: Model, origin: Origin) -> None:
    """Write the model's generated part anew, for the columns of ``origin``."""
    set_origin(m, origin)
    with COLLECTOR_PAUSED:
        for name in _ON_A_SUPPORT if origin.placed is None else _ANYWHERE:
            m.del_component(name)
        if origin.problem.reach is not None and origin.placed is None:
            m.del_component("total_z")
            m.del_component("v")
        if origin.placed is None:
            declare_arcs(m, cast(Ints, origin.arcs), origin.open_sites)
        else:
            declare_places(m, origin.placed)
        column_generation.formulate(m)
    _seal_rows(m)


def _seal_rows(m: Model) -> None:
    seal(m, *(rows for name in OWN_ROWS if (rows := m.component(name)) is not None and rows.doc == DOC[name]))


def quantity(m: Model, q: Quantity) -> Pyomo:
    """Return the variable of a quantity, which gets its defining row when it is first asked for."""
    if q not in m.quantities:
        intact = not modified_components(m)
        m.quantities.add(q)
        m.definition[q] = m.definition.rule(m, q)
        if intact:
            _seal_rows(m)
        terms = per_unit(m, *q)
        if all(column.value is not None for _, column in terms):  # as after a solve
            m.quantity[q].set_value(sum(a * column.value for a, column in terms))
    return m.quantity[q]
