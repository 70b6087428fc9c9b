"""The quantities through which edits speak, as linear expressions on any of the six formulations."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pyomo.core.expr import LinearExpression
from pyomo.environ import quicksum

from .._base._types import Bools, Floats, Ints, Pyomo
from .._choices import COLUMN_GENERATION
from .._reading._areas import Region, area_of, model_axis_of, rounding_of
from .._reading._costs import CostLike
from .._reading._labelled import label_named
from .._reading._measures import describe_cost, is_usual, penalty_of, require_coordinates, user_points
from .._reading._sites import to_model_coordinates
from .._transport._geometry import geometry_of
from ..errors import InputError
from ..problem import Problem
from ..sets._tuples import barycenters_of, tuples_named
from ._flows import Weights
from ._free_masses import set_free
from ._generated import quantity
from ._notation import Model, Relation
from ._origin import Origin, has_origin, origin_of, set_origin
from ._user_part import mass_variables


def mass_in(m: Model, region: Region) -> Relation:
    """Return the barycenter's mass in a region, for use in an edit.

    On a support, a site on the edge is inside. Anywhere, a point on the edge counts as the places just beside it do, on
    the side that the model chose. On a geographic problem, regions are in degrees, and polygons have the longitude
    first.

    Args:
        m: a model from ``build``.
        region: a ``Box``. In the plane, also a Shapely polygon, a GeoSeries, a GeoDataFrame, or the path of a map file.

    Returns:
        A linear Pyomo expression, for a row or an objective.

    Raises:
        InputError: if ``m`` is not a built model, or the region is invalid or does not match the problem's coordinates.
        MissingExtraError: for polygons, if the ``regions`` extra is not installed, or for some map files ``maps``.

    Example:
        >>> m = pb.build(pb.Problem.from_arrays([[0], [6]]), "original", support=[[0], [3], [6]])
        >>> m.west = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(None, 1))) >= 0.5)
        >>> round(pb.solve(m).objective, 6)
        13.5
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

    Args:
        m: a model from ``build``.
        axis: the coordinate's name, one of ``problem.coords``.

    Returns:
        A linear Pyomo expression, for a row or an objective.

    Raises:
        InputError: if ``m`` is not a built model, there is no such coordinate, or the problem is unbalanced.

    Example:
        >>> m = pb.build(pb.Problem.from_arrays([[0], [6]]), "original", support=[[0], [3], [6]])
        >>> m.east = pyo.Constraint(expr=pb.mean(m, "x") >= 4)
        >>> round(pb.solve(m).objective, 6)
        12.0
    """
    origin = _origin(m)
    if origin.problem.reach is not None:
        raise InputError(
            "the mean of an unbalanced barycenter is not linear, since its total is free; use mass_in or z"
        )
    number = model_axis_of(origin.problem, axis)
    if origin.placed is not None:
        return quantity(m, ("mean", number + 1))
    x, masses = _points(m)
    return _total(x[:, number], masses)


def cost_to(m: Model, label: Hashable) -> Relation:
    """Return the plan's cost to the measure with that label, without its weight: by default, the squared distance.

    Args:
        m: a model from ``build``.
        label: the measure's label.

    Returns:
        A linear Pyomo expression, for a row or an objective.

    Raises:
        InputError: if ``m`` is not a built model, or no measure has that label.

    Example:
        >>> m = pb.build(pb.Problem.from_arrays([[0], [6]]), "original", support=[[0], [3], [6]])
        >>> m.near = pyo.Constraint(expr=pb.cost_to(m, 0) <= 3)
        >>> round(pb.solve(m).objective, 6)
        15.0
    """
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


def second_moment(m: Model, about: ArrayLike | Mapping[Hashable, float] | None = None) -> Relation:
    """Return the sum of the barycenter's masses, each times its squared distance from the place ``about``.

    Where the mean is held at that place, this is the variance. On a geographic problem it is in square kilometres.

    Args:
        m: a model from ``build``.
        about: the place, in your coordinates, in their order or by name. By default the measures' weighted mean.

    Returns:
        A linear Pyomo expression, for a row or an objective.

    Raises:
        InputError: if ``m`` is not a built model, or ``about`` does not match the coordinates. Also for a
            column-generation model without a support, unless it is balanced and at the squared distance.

    Example:
        >>> m = pb.build(pb.Problem.from_arrays([[0], [6]]), "original", support=[[0], [3], [6]])
        >>> m.spread = pyo.Constraint(expr=pb.second_moment(m) >= 2)
        >>> round(pb.solve(m).objective, 6)
        11.0
    """
    origin = _origin(m)
    anchor = _anchor(origin.problem, about)
    if origin.placed is None:
        x, masses = _points(m)
        return _total(((x - anchor) ** 2).sum(1), masses)
    if not is_usual(origin.problem):
        raise InputError(
            f"a second moment adds a parabola to each tuple, and under {describe_cost(origin.problem)} the best "
            "location is then no barycenter of points; build the model with a support"
        )
    if anchor not in origin.anchors:
        set_origin(m, origin := replace(origin, anchors=(*origin.anchors, anchor)))
    return quantity(m, ("second_moment", origin.anchors.index(anchor) + 1))


def _anchor(problem: Problem, about: ArrayLike | Mapping[Hashable, float] | None) -> tuple[float, ...]:
    require_coordinates(problem, "second_moment")
    if about is None:
        first = problem.points[0][0]
        means = [np.average(x - first, 0, mass) for x, mass in zip(problem.points, problem.masses, strict=True)]
        return tuple((first + problem.weights @ means).tolist())
    is_named = isinstance(about, Mapping) or (isinstance(about, pd.Series) and about.index.dtype.kind not in "iu")
    point = pd.DataFrame([dict(about)]) if is_named else np.reshape(about, (1, -1))  # type: ignore[arg-type]
    return tuple(to_model_coordinates(problem, point, "about")[0].tolist())


def flow(m: Model, weight: CostLike, measure: Hashable | None = None) -> Relation:
    """Return the sum of all transports, each times a factor of your choice and its measure's weight lambda_i.

    With the factor 1 for the near pairs and 0 for the others, this is the share of the demand that is served nearby.

    Args:
        m: a model from ``build``, with a support if it is for column generation.
        weight: the factor for each transport, as anything that ``Problem.with_cost`` takes. An entry that a SciPy
            sparse matrix lacks counts as 0.
        measure: the label of one measure, to sum over its transports alone, without its lambda_i.

    Returns:
        A linear Pyomo expression, for a row or an objective.

    Raises:
        InputError: if ``m`` is not a built model, no measure has that label, a transport that the cost allows has no
            finite factor, or a column-generation model has no support.

    Example:
        >>> m = pb.build(pb.Problem.from_arrays([[0], [6]]), "original", support=[[0], [3], [6]])
        >>> served_nearby = pb.flow(m, lambda sites, points: abs(sites - points.T) <= 1)
        >>> m.service = pyo.Constraint(expr=served_nearby >= 0.25)
        >>> round(pb.solve(m).objective, 6)
        13.5
    """
    origin = _origin(m)
    if origin.placed is not None:
        raise InputError(
            "flow weighs the transports from given sites, and no weight is known for every place; build the model "
            "with a support, or use cost_to"
        )
    weights = Weights(origin, weight, measure)
    if origin.generates_columns:
        set_origin(m, replace(origin, flows=(*origin.flows, weights.on_the_sites())))
        return quantity(m, ("flow", len(origin.flows) + 1))
    tuples, masses = _tuples(m)
    amounts = weights.of_tuples(tuples)
    if arcs := mass_variables(m).get("y"):
        i, j, k = np.array(list(arcs)).T - 1
        amounts = np.append(amounts, weights.on_the_sites()[k, geometry_of(origin.problem).starts[i] + j])
        masses += arcs.values()
    return _total(amounts, masses)


def free_masses(m: Model, label: Hashable) -> Pyomo:
    """Turn one measure's masses into variables.

    They are non-negative, and keep their total, which is 1 unless the problem is unbalanced. The Param ``m.d`` keeps
    the given masses, for rows that stay near them. A Result's ``problem`` has the masses that were chosen.

    Args:
        m: a model from ``build``.
        label: the measure's label.

    Returns:
        The variables, indexed by the measure's points ``m.P[i]``, which count from 1.

    Raises:
        InputError: if ``m`` is not a built model, or no measure has that label.

    Example:
        >>> m = pb.build(pb.Problem.from_arrays([[0, 4], [6]]), "general")
        >>> masses = pb.free_masses(m, 0)
        >>> round(pb.solve(m).objective, 6), round(float(masses[2].value), 6)
        (1.0, 1.0)
    """
    labels = _origin(m).problem.labels
    return set_free(m, labels.index(label_named(label, labels, "free_masses")) + 1)


def _origin(m: Model) -> Origin:
    if not has_origin(m):
        raise InputError(
            f"expected a model from build or skeleton, not {type(m).__name__}; in a rule, pass the Block that was built"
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
