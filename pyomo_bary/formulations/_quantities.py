"""The three quantities through which edits speak, as linear expressions on any of the six formulations."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from pyomo.core.expr import LinearExpression
from pyomo.environ import quicksum

from .._base._types import Bools, Floats, Ints, Pyomo
from .._choices import COLUMN_GENERATION
from .._reading._areas import Region, area_of, axis_of, rounding_of
from .._reading._labelled import label_named
from .._reading._measures import penalty_of, projection_of, user_points
from ..errors import InputError
from ..sets._tuples import barycenters_of, tuples_named
from ._generated import quantity
from ._notation import Model, Relation
from ._origin import Origin, has_origin, origin_of, set_origin
from ._user_part import mass_variables


def mass_in(m: Model, region: Region) -> Relation:
    """Return the barycenter's mass in a ``Box``, or in the plane in polygons.

    Those are a Shapely polygon, a GeoSeries, a GeoDataFrame, or the path of a map file.

    On a fixed support, a point on the edge is inside. Anywhere, it counts as the points just beside it do, on the side
    that the model chose. On a geographic problem, regions are in degrees, and polygons have the longitude first.
    """
    origin = _origin(m)
    problem = origin.problem
    placed = origin.placed
    area = area_of(origin.problem, region)
    if area not in origin.regions:
        if placed is not None:
            inside = np.column_stack([placed.inside, area.holds(user_points(problem, placed.beside))])
            placed = replace(placed, inside=inside)
        set_origin(m, origin := replace(origin, regions=(*origin.regions, area), placed=placed))
    if placed is not None:
        return quantity(m, ("mass_in", origin.regions.index(area) + 1))
    x, masses = _points(m)
    return _total(area.holds(user_points(problem, x), rounding_of(problem)), masses)


def mean(m: Model, axis: Hashable) -> Relation:
    """Return the barycenter's mean along the coordinate of that name.

    On a geographic problem it is in kilometres, east or north of the centre that ``problem.notes`` names.
    """
    origin = _origin(m)
    if origin.problem.reach is not None:
        raise InputError(
            "the mean of an unbalanced barycenter is not linear, since its total is free; use mass_in or z"
        )
    number = axis_of(origin.problem, axis)
    projection = projection_of(origin.problem)
    number = 1 - number if projection and projection.swapped else number
    if origin.placed is not None:
        return quantity(m, ("mean", number + 1))
    x, masses = _points(m)
    return _total(x[:, number], masses)


def cost_to(m: Model, label: Hashable) -> Relation:
    """Return the plan's cost to the measure with that label, without its weight: by default, the squared distance."""
    origin = _origin(m)
    problem = origin.problem
    i = problem.labels.index(label_named(label, problem.labels, "cost_to"))
    if origin.formulation == COLUMN_GENERATION:
        return quantity(m, ("cost_to", i + 1))
    tuples, masses = _tuples(m)
    costs = barycenters_of(problem, tuples)[1][:, i]
    arcs = [ijk for ijk in mass_variables(m).get("y", ()) if ijk[0] == i + 1]
    matched = _total(np.append(costs, [m.dist2[ijk] for ijk in arcs]), masses + [m.y[ijk] for ijk in arcs])
    if (penalty := penalty_of(problem)) is None:
        return matched
    totals = quicksum(m.d[i + 1, j] for j in m.P[i + 1]) + quicksum(_points(m)[1])
    return matched + penalty * (totals - 2 * quicksum(m.y[ijk] for ijk in arcs))


def _origin(m: Model) -> Origin:
    if not has_origin(m):
        raise InputError(
            f"expected a model from build or skeleton, not {type(m).__name__}; in a Block, pass block.model()"
        )
    if m.component("w") is None and m.component("y") is None:
        raise InputError("the model has no variables w[h] or y[i, j, k] yet; declare them first")
    return origin_of(m)


def _tuples(m: Model) -> tuple[Ints, list[Pyomo]]:
    w = mass_variables(m).get("w", {})
    return tuples_named(origin_of(m).problem, list(w)), list(w.values())


def _points(m: Model) -> tuple[Floats, list[Pyomo]]:
    """Return the variables whose masses make up the barycenter, and where each lies."""
    origin = origin_of(m)
    tuples, masses = _tuples(m)
    x = barycenters_of(origin.problem, tuples)[0]
    if origin.x is None or "y" not in mass_variables(m):
        return x, masses
    # A formulation of the user's own may do without z. Then a point's mass is what it sends to the first measure.
    at = m.z.items() if m.component("z") is not None else ((k, y) for (i, _, k), y in m.y.items() if i == 1)
    sites = list(at)
    return np.concatenate([x, origin.x[[k - 1 for k, _ in sites]]]), masses + [mass for _, mass in sites]


def _total(amounts: Floats | Bools, masses: list[Pyomo]) -> Relation:
    """Return their sum. It keeps one term even if all are zero, since Pyomo refuses a row that is plainly true."""
    used = np.flatnonzero(amounts) if amounts.any() else np.zeros(1, int)
    return LinearExpression(linear_coefs=(1.0 * amounts[used]).tolist(), linear_vars=[masses[k] for k in used])
