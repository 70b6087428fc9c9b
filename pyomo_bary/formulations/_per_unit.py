"""What a unit of mass on each column of a column-generation model adds to a quantity."""

from typing import cast

import numpy as np

from .._base._types import Floats, Ints, Pyomo
from .._reading._measures import free_support_cost, penalty_of
from .._transport._geometry import geometry_of
from ..sets._support import arc_costs
from ._notation import Model
from ._origin import Origin, origin_of

Quantity = tuple[str, int]  # its kind, and the number of its measure, axis, region, anchor or flow, from 1
COST: Quantity = ("cost", 0)


def _amounts(origin: Origin, kind: str, number: int, weights: Floats) -> Floats:
    problem = origin.problem
    if (placed := origin.placed) is None:
        points, sites = cast(Ints, origin.arcs).T
        if kind == "flow":
            return origin.flows[number - 1][sites, points]
        costs = arc_costs(problem, origin.costs, cast(Floats, origin.x)[sites], sites, points)
        return weights[geometry_of(problem).owner[points]] * costs
    if kind in ("mean", "mass_in"):
        return (placed.x if kind == "mean" else placed.inside)[:, number - 1].astype(float)
    if kind == "second_moment":
        return ((placed.x - origin.anchors[number - 1]) ** 2).sum(1)
    every = np.concatenate(problem.points)
    total = np.zeros(len(placed.x))
    for i in np.flatnonzero(weights):
        costs = free_support_cost(problem).of(placed.x - every[placed.tuples[:, i]])
        total += weights[i] * np.where(placed.tuples[:, i] < 0, penalty_of(problem) or 0.0, costs)
    return total


def per_unit(m: Model, kind: str, number: int) -> list[tuple[float, Pyomo]]:
    """Return the terms of a quantity: pairs of an amount that is not zero, and a variable."""
    origin = origin_of(m)
    problem = origin.problem
    weights = problem.weights if kind == "cost" else (kind == "cost_to") * (np.arange(problem.n) == number - 1)
    columns = (m.y if origin.placed is None else m.w).values()
    pairs = list(zip(_amounts(origin, kind, number, weights).tolist(), columns, strict=True))
    if (penalty := penalty_of(problem)) is not None:
        unmatched = [*m.u.items(), *(m.v.items() if origin.placed is None else ())]
        pairs += [(penalty * float(weights[i - 1]), variable) for (i, _), variable in unmatched]
    return [(amount, variable) for amount, variable in pairs if amount]
