"""Plans from transports between two measures at a time, in any dimension.

The greedy plan is from von Lindheim, "Simple approximative algorithms for free-support Wasserstein barycenters".
"""

import numpy as np

from ...._base._clock import Clock
from ...._base._types import Floats, Ints
from ...._transport._geometry import Geometry
from ...._transport._network import optimal_transport
from ...._transport._plan import Plan, checked_plan


def greedy_plan(g: Geometry, clock: Clock) -> Plan:
    """Return the greedy plan, in which each measure in turn is coupled with the means of those before it.

    Each step adds fewer tuples than its measure has points, so there are at most m - n + 1. Raises Overdue.
    """
    first, *others = np.argsort(-g.lam, kind="stable").tolist()
    x = g.x[g.blocks[first]]
    mass = g.d[g.blocks[first]]
    weight = g.lam[first]
    steps = []
    for i in others:
        block = g.blocks[i]
        weight = weight + g.lam[i]
        found = optimal_transport(x, mass, g.x[block], g.d[block], clock)
        x = x[found.rows]
        mass = found.mass
        x += g.lam[i] / weight * (g.x[block][found.columns] - x)
        steps.append((i, found.rows.astype(np.int32), found.columns.astype(np.int32)))
    tuples = np.empty((len(mass), g.n), np.int64)
    at = np.arange(len(mass))
    for i, rows, columns in reversed(steps):
        tuples[:, i] = g.starts[i] + columns[at]
        at = rows[at]
    tuples[:, first] = g.starts[first] + at
    return checked_plan(g, tuples, mass)


def coordinate_sweep(g: Geometry, tuples: Ints, mass: Floats, clock: Clock) -> tuple[Ints, Floats]:
    """Couple each measure in turn anew with the means of the others. This block coordinate descent never costs more."""
    for i, block in enumerate(g.blocks):
        tuples = tuples.copy()
        tuples[:, i] = block.start
        _, first, same = np.unique(g.hashes(tuples), return_index=True, return_inverse=True)
        tuples = tuples[first]
        others = np.where(np.arange(g.n) == i, 0, g.lam)
        x = np.stack([axis.take(tuples) @ others for axis in g.axes], 1) / (others.sum() or 1)
        found = optimal_transport(x, np.bincount(same, mass).astype(float), g.x[block], g.d[block], clock)
        tuples = tuples[found.rows]
        mass = found.mass
        tuples[:, i] = block.start + found.columns
    return tuples, mass
