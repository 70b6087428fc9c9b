"""What a unit of mass on each column of a column-generation model adds to a quantity."""

from collections.abc import Iterable

import numpy as np

from .._base._types import Pyomo
from .._transport._geometry import geometry_of
from ._notation import Model
from ._origin import origin_of

Quantity = tuple[str, int]  # its kind, and the number of its measure, axis or region, from 1
COST: Quantity = ("cost", 0)


def per_unit(m: Model, kind: str, number: int) -> Iterable[tuple[float, Pyomo]]:
    """Pairs of an amount that is not zero, and a variable."""
    origin = origin_of(m)
    problem, placed = origin.problem, origin.placed
    g, points = geometry_of(problem), np.concatenate(problem.points)
    weights = problem.weights if kind == "cost" else 1.0 * (np.arange(g.n) == number - 1)
    if placed is None:
        assert origin.arcs is not None and origin.x is not None
        point, site = origin.arcs.T
        amounts = weights[g.owner[point]] * ((origin.x[site] - points[point]) ** 2).sum(1)
    elif kind in ("cost", "cost_to"):
        amounts = sum(
            weights[i] * ((placed.x - points[placed.tuples[:, i]]) ** 2).sum(1) for i in np.flatnonzero(weights)
        )
    else:
        amounts = 1.0 * (placed.x if kind == "mean" else placed.inside)[:, number - 1]
    columns = (m.y if placed is None else m.w).values()
    return [(amount, column) for amount, column in zip(amounts.tolist(), columns, strict=True) if amount]
