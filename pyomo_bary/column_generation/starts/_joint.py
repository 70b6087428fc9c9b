"""The start for several barycenters: each is solved alone, and their columns go into one master."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base._types import Floats
from .._bounds import Bounds, Units
from .._instance import Instance
from .._interfaces import Columns, Starts
from .._tuning import SIDE

_TIME_SHARE = 0.5  # of a time limit, for all parts alone; the rest is for joining them


def solved_apart(
    instance: Instance, bounds: Bounds, solve: Callable[[Instance, Bounds], Columns]
) -> tuple[Instance, Floats]:
    """Solve each part under the rows that speak of it alone. Return the instance with those columns, and the duals."""
    side = instance.side
    layout = side.layout
    clock = bounds.clock.share(_TIME_SHARE)
    units = Units(1.0, 0.0, instance.units.noise, least_size=SIDE.least_typical)
    duals = np.zeros(layout.m + len(side.rows))
    parts = []
    for k, part in enumerate(instance.parts):
        alone, rows = side.of_part(k).without_other_variables()
        points = layout.points[k]
        is_costed = (alone.multipliers(np.zeros(len(rows))).a[part.support.g.lam > 0] > 0).all()
        alone = alone if is_costed else alone.with_usual_cost()  # that optimum is a fair guess for any other
        first = np.zeros(points.stop - points.start + len(rows))
        inner = bounds.for_subproblem(first, clock.share(1 / (len(instance.parts) - k)), units)
        with bounds.clock.phase("start"):
            columns = solve(Instance((part,), alone, units), inner)
        parts.append(replace(part, known_columns=np.concatenate([columns, part.known_columns])))
        if is_costed:
            duals[np.r_[points, layout.m + rows]] = inner.best_duals
    return replace(instance, parts=tuple(parts)), duals


class JointStarts(Starts):
    """Begins the master of several barycenters with the columns of ``solved_apart``."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def first_columns(self) -> Columns:
        return self.instance.joined([part.known_columns for part in self.instance.parts])
