"""What a unit of mass on each column of a column-generation model adds to a quantity."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from .._base._types import Floats, Ints, Pyomo
from .._reading._measures import placeable_cost
from .._transport._geometry import geometry_of
from ._notation import Model
from ._origin import Origin, arc_costs, origin_of

Quantity = tuple[str, int]  # its kind, and the number of its measure, axis or region, from 1
COST: Quantity = ("cost", 0)


def amounts(origin: Origin, kind: str, number: int) -> Floats:
    problem = origin.problem
    placed = origin.placed
    g = geometry_of(problem)
    points = np.concatenate(problem.points)
    weights = problem.weights if kind == "cost" else 1.0 * (np.arange(g.n) == number - 1)
    if placed is None:
        point, site = cast(Ints, origin.arcs).T
        return weights[g.owner[point]] * arc_costs(origin, point, site)
    if kind in ("cost", "cost_to"):
        cost = placeable_cost(problem)
        measures = np.flatnonzero(weights)
        return np.sum([weights[i] * cost.of(placed.x - points[placed.tuples[:, i]]) for i in measures], 0)
    return (placed.x if kind == "mean" else placed.inside)[:, number - 1].astype(float)


def per_unit(m: Model, kind: str, number: int) -> Iterable[tuple[float, Pyomo]]:
    """Pairs of an amount that is not zero, and a variable."""
    origin = origin_of(m)
    pairs = zip(amounts(origin, kind, number).tolist(), (m.y if origin.placed is None else m.w).values(), strict=True)
    return [(amount, column) for amount, column in pairs if amount]
