"""Plans as masses on tuples: the north-west-corner rule, and repairing a solver's nearly feasible plan."""

from dataclasses import dataclass, field
from itertools import accumulate
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._base._clock import Clock
from .._base._types import Floats, Ints
from ._crossover import crossed_over
from ._geometry import Geometry
from ._marginals import Marginals

_NOISE = 1e-11  # as a share of the lightest point in a tuple
SHORT_STAIRCASE = 100_000  # points in all its tuples, up to which it is written down in a few milliseconds
_SAMPLE = 12  # measures; their staircase costs within a factor of two of that of all


@dataclass(frozen=True)
class Arcs:
    """A plan's transports, where a point of the barycenter may split its mass.

    Source ``source[e]`` sends ``amount[e]`` to the point ``target[e]``, and lies at the mean of what it serves.
    """

    source: Ints
    target: Ints
    amount: Floats


@dataclass(frozen=True)
class Plan:
    """Masses on columns that meet every demand and side constraint. In this module, the columns are tuples.

    Attributes:
        cost: in the scaled units. It is infinite for ``NO_PLAN``.
        quantities, variables: the values that the side constraints speak of, if there are any.
        arcs: in place of the columns, for an early plan whose points split their mass (see ``_split``).
    """

    columns: np.ndarray
    mass: Floats
    cost: float
    quantities: Floats = field(default_factory=lambda: np.zeros(0))
    variables: Floats = field(default_factory=lambda: np.zeros(0))
    arcs: Arcs | None = None


NO_PLAN = Plan(np.zeros(0), np.zeros(0), np.inf)
_SORTED: WeakKeyDictionary[Geometry, Plan] = WeakKeyDictionary()


def _plan(g: Geometry, tuples: Ints, mass: Floats) -> Plan:
    tuples, mass = _without_noise(g, tuples, mass)
    return Plan(tuples, mass, float(g.costs(tuples) @ mass))


def _without_noise(g: Geometry, tuples: Ints, mass: Floats) -> tuple[Ints, Floats]:
    real = mass > _NOISE * g.d.take(tuples).min(1)
    return tuples[real], mass[real]


def _error(g: Geometry, tuples: Ints, mass: Floats) -> float:
    """Return the largest miss of a demand, relative to that point's mass: a light point may be far away, and dear."""
    return float(np.abs(g.received(tuples, mass) / g.d - 1).max())


def nearly_valid(g: Geometry, tuples: Ints, mass: Floats) -> bool:
    """Return whether a solver's masses miss the demands by no more than its tolerance could explain."""
    return bool(mass.min(initial=0) > -1e-6 and np.abs(g.received(tuples, mass) - g.d).max() < 1e-6)


def staircase(points: list[Ints], masses: list[Floats]) -> tuple[Ints, Floats]:
    """Apply the north-west-corner rule to each measure's points in the given order. One advances in each step.

    It runs on exact integers, since running sums of floats would swallow small masses.
    """
    ratios = [[value.as_integer_ratio() for value in mass.tolist()] for mass in masses]
    scale = max(bottom for part in ratios for _, bottom in part)
    whole = [[top * (scale // bottom) for top, bottom in part] for part in ratios]
    total = max(map(sum, whole))
    for part, mass in zip(whole, masses, strict=True):
        part[int(mass.argmax())] += total - sum(part)
    events = sorted((level, i) for i, part in enumerate(whole) for level in accumulate(part[:-1]))
    levels = [0, *(level for level, _ in events), total]
    movers = np.array([-1, *(i for _, i in events)])
    tuples = np.stack([ids[np.cumsum(movers == i)] for i, ids in enumerate(points)], axis=1)
    return tuples, np.array([(b - a) / scale for a, b in zip(levels[:-1], levels[1:], strict=True)])


def sorted_along(g: Geometry, key: Floats, demand: Floats) -> tuple[Ints, Floats]:
    """Return the staircase over the points in the order of ``key``."""
    orders = [block.start + np.argsort(key[block], kind="stable") for block in g.blocks]
    return staircase(orders, [demand[order] for order in orders])


def steps_along(g: Marginals, key: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """Describe the staircase by its steps, without writing its tuples down. Rounding may swap steps that nearly tie.

    Returns the points in order, and for each step the point that leaves, the one that enters, and the mass so far.
    """
    order = np.lexsort((key, g.owner))
    levels = np.concatenate([np.cumsum(g.d[order[block]])[:-1] for block in g.blocks])
    steps = np.argsort(levels, kind="stable")
    return order, np.delete(order, g.starts[1:] - 1)[steps], np.delete(order, g.starts[:-1])[steps], levels[steps]


def duals_along(g: Marginals, order: Ints, entering: Ints, first: Floats, rises: Floats) -> Floats:
    """Return the duals that price a staircase to zero, given the first tuple's and each step's rise in cost."""
    pi = np.zeros(g.m)
    pi[entering] = rises
    pi[order[g.starts[:-1]]] = first
    for block in g.blocks:
        pi[order[block]] = np.cumsum(pi[order[block]])
    return pi


def _serpentine_order(g: Geometry, across: Floats, along: Floats) -> Floats:
    """Return a key that cuts each measure into strips of equal mass, and runs up one strip and down the next."""
    key = np.empty(g.m)
    strips = np.ceil(np.sqrt(np.median(g.sizes)) * 0.6)
    for block in g.blocks:
        order = block.start + np.argsort(across[block], kind="stable")
        strip = np.floor((np.cumsum(g.d[order]) - g.d[order] / 2) * strips)
        key[order] = strip + (-1) ** strip * along[order] / (3 * np.abs(along).max())
    return key


def north_west_corner(g: Geometry, squared: Geometry | None = None) -> Plan:
    """Return the cheapest of a few staircases, found once for each geometry. On a line it is optimal if balanced.

    ``squared`` is the centred geometry of the same measures, if ``g`` is not that itself. It chooses the staircase.
    """
    if g in _SORTED:
        return _SORTED[g]
    if g.has_dummies:  # they come last
        plan = checked_plan(g, *sorted_along(g, np.where(g.real, g.axes[0], np.inf), g.d))
    elif squared is not None and squared is not g:
        plan = _plan(g, north_west_corner(squared).columns, north_west_corner(squared).mass)
    else:
        plan = min((_plan(g, *sorted_along(g, key, g.d)) for key in _sorting_keys(g)), key=lambda plan: plan.cost)
    _SORTED[g] = plan
    return plan


def rough_cost(g: Geometry, squared: Geometry | None = None) -> float:
    """Return the cost of the north-west-corner plan, or of one for a sample of many measures."""
    if g.n <= _SAMPLE or g in _SORTED:
        return north_west_corner(g, squared).cost
    chosen = np.argsort(-g.lam, kind="stable")[np.linspace(0, g.n - 1, _SAMPLE).astype(int)]
    return north_west_corner(g.of_measures(chosen)).cost


def _sorting_keys(g: Geometry) -> list[Floats]:
    if g.dim == 1:
        return [g.axes[0]]
    skew = g.x @ (1 / np.sqrt(np.pi + np.arange(g.dim)))  # has no ties, even on a grid
    first, second = g.axes[np.argsort(-(g.d @ g.x**2))[:2]] + 1e-6 * skew
    return [first, skew, _serpentine_order(g, first, second), _serpentine_order(g, second, first)]


def _remainder(g: Geometry, left: Floats) -> tuple[Ints, Floats]:
    """Return the cheapest of a few staircases that carry what a partial plan leaves."""
    left = np.where(left > _NOISE * g.d, left, 0.0)
    stairs = [_without_noise(g, *sorted_along(g, axis, left)) for axis in g.axes[:3]]
    return min(stairs, key=lambda stair: float(g.costs(stair[0]) @ stair[1]))


def completed(g: Geometry, tuples: Ints, mass: Floats) -> tuple[Ints, Floats]:
    """Make a plan feasible: shrink masses until no point gets too much, and add tuples for the rest."""
    share = g.d / np.maximum(g.received(tuples, mass), g.d)
    mass = mass * share.take(tuples).min(1)
    more, extra = _remainder(g, g.d - g.received(tuples, mass))
    return np.concatenate([tuples, more]), np.concatenate([mass, extra])


def checked_plan(g: Geometry, tuples: Ints, mass: Floats) -> Plan:
    """Return the plan of a vertex that only rounding has touched. Repair, which is slow, only if a demand is missed."""
    plan = _plan(g, tuples, mass)
    return plan if _error(g, plan.columns, plan.mass) <= 100 * _NOISE else repaired(g, tuples, mass)


def greedy(g: Geometry, tuples: Ints) -> Plan:
    """Give each tuple in turn all the mass that it can take. Each exhausts a point, so the plan is a vertex."""
    left = g.d.tolist()
    mass = np.zeros(len(tuples))
    for h, points in enumerate(tuples.tolist()):
        if (amount := min(map(left.__getitem__, points))) > 0:
            mass[h] = amount
            for point in points:
                left[point] -= amount
    more, extra = _remainder(g, np.array(left))
    return _plan(g, np.concatenate([tuples, more]), np.concatenate([mass, extra]))


def repaired(g: Geometry, tuples: Ints, mass: Floats) -> Plan:
    """Return a valid plan of at most m - n + 1 tuples, close to one that is right only to a solver's tolerance."""
    tuples, mass = _without_noise(g, tuples, mass)
    if not 0 < len(mass) <= 2 * g.m + 100:
        return greedy(g, tuples[np.argsort(-mass, kind="stable")[: 50 * g.m]])
    # If the solver's tuples for very light points are beyond mending, those points are served afresh.
    for light in (0.0, 1e-11, 1e-9, 1e-7):
        kept = g.d.take(tuples).min(1) > light
        if kept.any() and (light == 0 or g.d.min() <= light):
            mended = _made_feasible(g, tuples[kept], mass[kept])
            if _error(g, *mended) <= 100 * _NOISE:
                return _plan(g, *mended)
    return greedy(g, tuples[np.argsort(-mass, kind="stable")])


def vertex_near(g: Geometry, tuples: Ints, mass: Floats, clock: Clock, threads: int) -> Plan | None:
    """Cross over from an interior point's masses, or return None if they miss the demands. Raises Overdue."""
    tuples, mass = _without_noise(g, *crossed_over(g, tuples, mass, clock, threads))
    if _error(g, tuples, mass) > 100 * _NOISE and nearly_valid(g, tuples, mass):
        tuples, mass = _without_noise(g, *crossed_over(g, *completed(g, tuples, mass), clock, threads))
    return _plan(g, tuples, mass) if _error(g, tuples, mass) <= 100 * _NOISE else None


def _made_feasible(g: Geometry, tuples: Ints, mass: Floats) -> tuple[Ints, Floats]:
    if _error(g, tuples, mass) > _NOISE:
        tuples, mass = _without_noise(g, *_refined(g, *_with_unserved_points(g, tuples, mass)))
    if _error(g, tuples, mass) > 10 * _NOISE:
        tuples, mass = completed(g, tuples, mass)
    if len(mass) > g.m - g.n + 1:
        tuples, mass = _without_noise(g, *_refined(g, *crossed_over(g, tuples, mass, Clock())))
    return tuples, mass


def _with_unserved_points(g: Geometry, tuples: Ints, mass: Floats) -> tuple[Ints, Floats]:
    """Serve the points that are too light for the solver to notice, each by the cheapest swap into a heavy tuple."""
    missed = np.flatnonzero(g.received(tuples, mass) == 0)
    means = g.means(tuples)
    added = []
    for point in missed:
        i = g.owner[point]
        step = g.x[point] - g.x[tuples[:, i]]
        rise = 2 * ((g.x[tuples[:, i]] - means) * step).sum(1) + (1 - g.lam[i]) * (step**2).sum(1)
        chosen = tuples[np.argmin(np.where(mass >= min(mass.max(), 100 * g.d[point]), rise, np.inf))].copy()
        chosen[i] = point
        added.append(chosen)
    return np.vstack([tuples, *added]), np.concatenate([mass, g.d[missed]])


def _refined(g: Geometry, tuples: Ints, mass: Floats) -> tuple[Ints, Floats]:
    """Recover lost digits by least squares on the same tuples."""
    if not len(mass):
        return tuples, mass
    size = g.d.take(tuples).min(1)
    matrix = sparse.diags_array(1 / g.d) @ g.matrix(tuples) @ sparse.diags_array(size)
    factor = splu(sparse.csc_matrix(matrix.T @ matrix + 1e-13 * sparse.eye_array(len(mass))))
    for _ in range(4):
        mass = mass + size * factor.solve(matrix.T @ (1 - g.received(tuples, mass) / g.d))
    return tuples, mass
