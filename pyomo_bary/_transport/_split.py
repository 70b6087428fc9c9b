"""Plans whose points may split their mass among several points of a measure. They stay small where tuples would not."""

import numpy as np

from .._base._arrays import sums_before
from .._base._clock import Clock
from .._base._threads import parallel_map
from .._base._types import Floats, Ints
from ._geometry import Geometry
from ._network import clear_choices, optimal_transport
from ._plan import Arcs, Plan

_UNCLEAR = 0.2  # the share of the locations that is left to the simplex method in any case
_FILLED = 0.8  # of a demand at most is met by the locations that are assigned outright, which leaves room to balance
_SLACK = 1e-3  # of a transport's cost; a first round of pricing seldom leaves more


def weighted_means(x: Floats, source: Ints, weight: Floats) -> Floats:
    """Return the mean of each source's rows of ``x``."""
    total = np.bincount(source, weight)
    return np.stack([np.bincount(source, weight * axis) / total for axis in x.T], 1)


def at_the_means(g: Geometry, source: Ints, target: Ints, amount: Floats) -> Plan:
    """Return the plan with these arcs, and each source at the mean of what it serves."""
    weight = amount * g.point_lam.take(target)
    used = np.bincount(source, weight) > 0
    source = (np.cumsum(used) - 1).take(source)
    ends = g.axes.take(target, 1).T
    x = weighted_means(ends, source, weight)
    cost = float(weight @ g.cost.of(ends - x.take(source, 0)))
    mass = np.bincount(source, weight).astype(float)
    return Plan(np.zeros((0, g.n), np.int64), mass, cost, arcs=Arcs(source, target, amount))


def single_point(g: Geometry) -> Plan:
    """Return the plan that serves everything from the mean."""
    return at_the_means(g, np.zeros(g.m, np.int64), np.arange(g.m), g.d)


def _from_a_guess(x: Floats, a: Floats, y: Floats, b: Floats, v: Floats, clock: Clock) -> tuple[Ints, Ints, Floats]:
    """Return nearly the best transport. The x with the clearest choice under the duals ``v`` keep it."""
    choice, lead = clear_choices(x, y, v)
    order = np.lexsort((-lead, choice))
    filled = sums_before(choice[order], a[order]) + a[order]
    kept = np.zeros(len(x), bool)
    kept[order] = (filled < _FILLED * b[choice[order]]) & (lead[order] > np.quantile(lead, _UNCLEAR))
    fixed = np.flatnonzero(kept)
    free = np.flatnonzero(~kept)
    rest = optimal_transport(x[free], a[free], y, b - np.bincount(choice[fixed], a[fixed], len(y)), clock, v, _SLACK)
    return np.append(fixed, free[rest.rows]), np.append(choice[fixed], rest.columns), np.append(a[fixed], rest.mass)


def plan_from_locations(g: Geometry, x: Floats, mass: Floats, potential: Floats, clock: Clock, threads: int) -> Plan:
    """Transport these masses to each measure, and move each to its mean. ``potential`` guesses the duals."""

    def to_measure(block: slice) -> tuple[Ints, Ints, Floats]:
        rows, columns, amount = _from_a_guess(x, mass, g.x[block], g.d[block], potential[block], clock)
        return rows, block.start + columns, amount

    return at_the_means(g, *map(np.concatenate, zip(*parallel_map(to_measure, g.blocks, threads), strict=True)))


def tuples_of(g: Geometry, plan: Plan) -> tuple[Ints, Floats, Ints]:
    """Return a plan as tuples, their masses, and the point of the barycenter that each belongs to.

    A point that splits its mass is cut into tuples, which cost no more. Their masses have nine digits.
    """
    if (arcs := plan.arcs) is None:
        return plan.columns, plan.mass, np.arange(len(plan.mass))
    order = np.lexsort((g.axes[0].take(arcs.target), arcs.source, g.owner.take(arcs.target)))
    source = arcs.source[order]
    target = arcs.target[order]
    amount = arcs.amount[order]
    parts = np.split(np.arange(len(order)), np.searchsorted(g.owner.take(target), np.arange(1, g.n)))
    edges = []
    for part in parts:  # source k covers the interval from k to k + 1
        share = amount[part] / np.bincount(source[part], amount[part]).take(source[part])
        edges.append(np.maximum.accumulate(source[part] + sums_before(source[part], share)))
    cuts = np.unique(np.concatenate([*edges, np.arange(len(plan.mass) + 1)]).round(9))
    middle = (cuts[1:] + cuts[:-1]) / 2
    tuples = [
        target[part].take(np.searchsorted(edge, middle) - 1, mode="clip")
        for part, edge in zip(parts, edges, strict=True)
    ]
    return np.stack(tuples, 1), np.diff(cuts) * plan.mass[middle.astype(int)], middle.astype(int)
