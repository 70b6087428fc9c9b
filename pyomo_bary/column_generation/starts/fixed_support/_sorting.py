"""Plans on a fixed support by sorting. On a line they are optimal for any convex function of the distance.

A tuple's cost at its best site is then submodular, so the north-west-corner rule gives the optimal tuples, and the
duals that price its staircase to zero are feasible (Hoffman, "On simple linear programming problems", 1963).
"""

import numpy as np

from ...._base._types import EPS, Floats, Ints
from ...._transport._plan import duals_along, staircase, steps_along
from ...supports._fixed import Sites


def sorted_arcs(support: Sites, z: Floats) -> tuple[Ints, Floats]:
    """Return arcs and masses with which sites of the masses z meet the demands, by the north-west-corner rule."""
    g = support.g
    axis = int(np.argmax(g.d @ g.x**2))
    used = np.flatnonzero(z > 0)
    used = used[np.argsort(support.x[used, axis], kind="stable")]
    orders = [block.start + np.argsort(g.x[block, axis], kind="stable") for block in g.blocks]
    stairs = [staircase([order, used], [g.d[order], z[used]]) for order in orders]
    arcs, mass = (np.concatenate(part) for part in zip(*stairs, strict=True))
    real = mass > 64 * EPS * np.minimum(g.d[arcs[:, 0]], z[arcs[:, 1]])
    return arcs[real], mass[real]


def along_the_line(support: Sites, sites: Ints, a: Floats) -> tuple[Floats, Floats]:
    """Return z with each tuple of the staircase at its best site, and the staircase's duals. No arc is forbidden."""
    g = support.g
    order, leaving, entering, levels = steps_along(g, g.x[:, 0])
    firsts = order[g.starts[:-1]]
    best = np.zeros(len(levels) + 1, int)
    least = np.full(len(best), np.inf)
    for part, costs in support.reduced_blocks(sites, np.zeros(g.m), a):
        totals = np.cumsum(np.column_stack([costs[:, firsts].sum(1), costs[:, entering] - costs[:, leaving]]), axis=1)
        lowest = totals.min(0)
        best = np.where(lowest < least, sites[part][totals.argmin(0)], best)
        least = np.minimum(least, lowest)
    z = np.bincount(best, np.diff(levels.clip(max=1), prepend=0, append=1), len(support.x)).astype(float)
    return z, duals_along(g, order, entering, least[0] * g.lam, np.diff(least))
