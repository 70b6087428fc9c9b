"""Plans whose points may split their mass among several points of a measure. They stay small where tuples would not."""

from dataclasses import dataclass

import numpy as np

from .._base._arrays import sums_before
from .._base._clock import Clock
from .._base._threads import side_by_side
from .._base._types import Floats, Ints
from ._geometry import Geometry
from ._network import clear_choices, couple
from ._plan import Plan

_UNCLEAR = 0.2  # the share of the places that is left to the simplex method in any case
_FILLED = 0.8  # of a point's mass at most comes from the others, so that it can still be balanced
_SLACK = 1e-3  # of a transport's cost; a first round of pricing seldom leaves more


@dataclass(frozen=True)
class SplitPlan:
    """Place ``source[e]`` sends ``amount[e]`` to ``target[e]``. Each place is the mean of what it serves."""

    x: Floats
    mass: Floats
    source: Ints
    target: Ints
    amount: Floats
    cost: float


AnyPlan = Plan | SplitPlan


def at_the_means(g: Geometry, source: Ints, target: Ints, amount: Floats) -> SplitPlan:
    weight = amount * g.point_lam.take(target)
    used = np.bincount(source, weight) > 0
    source = (np.cumsum(used) - 1).take(source)
    mass = np.bincount(source, weight).astype(float)
    x = []
    cost = 0.0
    for axis in g.axes:
        ends = axis.take(target)
        x.append(np.bincount(source, weight * ends) / mass)
        cost += float(weight @ (ends - x[-1].take(source)) ** 2)
    return SplitPlan(np.stack(x, 1), mass, source, target, amount, cost)


def one_place(g: Geometry) -> SplitPlan:
    return at_the_means(g, np.zeros(g.m, np.int64), np.arange(g.m), g.d)


def _from_a_guess(x: Floats, a: Floats, y: Floats, b: Floats, v: Floats, clock: Clock) -> tuple[Ints, Ints, Floats]:
    """Nearly the best transport. Places whose choice under ``v`` is clearest keep it; the simplex moves the rest."""
    choice, lead = clear_choices(x, y, v)
    order = np.lexsort((-lead, choice))
    filled = sums_before(choice[order], a[order]) + a[order]
    kept = np.zeros(len(x), bool)
    kept[order] = (filled < _FILLED * b[choice[order]]) & (lead[order] > np.quantile(lead, _UNCLEAR))
    fixed = np.flatnonzero(kept)
    free = np.flatnonzero(~kept)
    rest = couple(x[free], a[free], y, b - np.bincount(choice[fixed], a[fixed], len(y)), clock, v, _SLACK)
    return np.append(fixed, free[rest.rows]), np.append(choice[fixed], rest.columns), np.append(a[fixed], rest.mass)


def serving(g: Geometry, x: Floats, mass: Floats, potential: Floats, clock: Clock, threads: int) -> SplitPlan:
    """Transports from these places, which then move to their means. ``potential`` guesses the transports' duals."""

    def to_measure(block: slice) -> tuple[Ints, Ints, Floats]:
        rows, columns, amount = _from_a_guess(x, mass, g.x[block], g.d[block], potential[block], clock)
        return rows, block.start + columns, amount

    return at_the_means(g, *map(np.concatenate, zip(*side_by_side(to_measure, g.blocks, threads), strict=True)))


def tuples_of(g: Geometry, plan: AnyPlan) -> tuple[Ints, Floats]:
    return (plan.tuples, plan.mass) if isinstance(plan, Plan) else cut_up(g, plan)[:2]


def cut_up(g: Geometry, plan: SplitPlan) -> tuple[Ints, Floats, Ints]:
    """Each place as tuples, which cost no more: the tuples, their masses to nine digits, and their places."""
    order = np.lexsort((g.axes[0].take(plan.target), plan.source, g.owner.take(plan.target)))
    source = plan.source[order]
    target = plan.target[order]
    amount = plan.amount[order]
    parts = np.split(np.arange(len(order)), np.searchsorted(g.owner.take(target), np.arange(1, g.n)))
    edges = []
    for part in parts:  # place k covers the interval from k to k + 1
        share = amount[part] / np.bincount(source[part], amount[part]).take(source[part])
        edges.append(np.maximum.accumulate(source[part] + sums_before(source[part], share)))
    cuts = np.unique(np.concatenate([*edges, np.arange(len(plan.mass) + 1)]).round(9))
    middle = (cuts[1:] + cuts[:-1]) / 2
    tuples = [
        target[part].take(np.searchsorted(edge, middle) - 1, mode="clip")
        for part, edge in zip(parts, edges, strict=True)
    ]
    return np.stack(tuples, 1), np.diff(cuts) * plan.mass[middle.astype(int)], middle.astype(int)
