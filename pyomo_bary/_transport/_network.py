"""Optimal transport between two measures, by the network simplex method of Bonneel et al. in POT.

A large problem starts from the duals of a coarser one, and gets only the arcs that pricing asks for.
"""

import importlib
from dataclasses import dataclass
from functools import partial
from types import ModuleType

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from .._base._arrays import sorted_distinct
from .._base._clock import Clock
from .._base._deadline import Overdue, awaited
from .._base._types import EPS, Floats, Ints
from .costs._sparse import Costs, SparseCosts

_DENSE = 200_000  # arcs; up to here, listing all is faster than pricing
_SMALL = 50  # points a measure; smaller transports are all Python, at which threads only hinder each other
_NARROW = 12  # points; if one measure has no more, listing all arcs is faster too
_COARSER = 4  # times fewer points in the coarser problem
_COARSE_SLACK = 0.01  # the coarser problem only gives a guess
_ARCS = 8  # that enter for each point in a round,
_FEW_ARCS = 3  # or for each point of a much larger measure, which is served from few
_BLOCK = 1 << 17  # reduced costs at once: they stay in cache
_ROUNDS = 60  # of pricing; five are usual
_CAP = 1e4  # a first cap, in costs to a near neighbour, and the factor by which it rises; it leaves twelve digits
_STRAY = 1e-10  # so little mass on capped arcs is rounding
_LONG = 30_000  # points, or a tenth as many arcs, from which one solve may outlast a time limit
_IMPORT_SHARE = 0.5  # of the time that is left, to wait for POT; the rest is for the methods that do without it
_PROVEN = 1e-8  # a relative gap that proves a distance, with room to spare
_NO_LIMIT = Clock()
_POT: list[ModuleType] = []


@dataclass(frozen=True)
class Coupling:
    """An optimal transport between two measures, with its duals.

    Point ``rows[e]`` sends ``mass[e]`` to ``columns[e]``. u_r + v_c is at most the cost of every arc.
    """

    rows: Ints
    columns: Ints
    mass: Floats
    cost: float
    u: Floats
    v: Floats


def threads_for(points: int, threads: int) -> int:
    """Return how many threads should share transports between measures of about so many points."""
    return threads if points > _SMALL else 1


def _nearest(x: Floats, y: Floats, v: Floats, groups: int, clock: Clock) -> tuple[Ints, Floats]:
    """Return, for each x, the least |x - y|^2 - v within each of several groups of y, and where it is."""
    groups = min(groups, len(y))
    order = np.resize(np.random.default_rng(0).permutation(len(y)), -(-len(y) // groups) * groups)
    right = np.vstack([-2 * y.T, (y**2).sum(1) - v])[:, order]
    left = np.column_stack([x, np.ones(len(x))])
    step = max(1, _BLOCK // len(order))
    best = np.empty((len(x), groups), np.int64)
    values = np.empty((len(x), groups))
    for start in range(0, len(x), step):
        if clock.expired:
            raise Overdue
        block = (left[start : start + step] @ right).reshape(-1, len(order) // groups)
        found = block.argmin(1)
        best[start : start + step] = found.reshape(-1, groups)
        values[start : start + step] = block[np.arange(len(block)), found].reshape(-1, groups)
    return order[best + len(order) // groups * np.arange(groups)], values + (x**2).sum(1)[:, None]


def clear_choices(x: Floats, y: Floats, v: Floats) -> tuple[Ints, Floats]:
    """Return, for each x, the y with the least |x - y|^2 - v, and its lead over the next."""
    choices = []
    leads = []
    step = max(1, _BLOCK // len(y))
    for start in range(0, len(x), step):
        block = x[start : start + step] @ (-2 * y.T) + ((y**2).sum(1) - v)
        choices.append(block.argmin(1))
        at = np.arange(len(block)), choices[-1]
        least = block[at]
        block[at] = block.max()
        leads.append(block[at[0], block.argmin(1)] - least)
    return np.concatenate(choices), np.concatenate(leads)


def _pot(clock: Clock) -> ModuleType:
    """Import POT, which most small problems never need. Raises Overdue, and then the import goes on in the background.

    POT imports PyTorch, JAX and TensorFlow if it finds them, and that can take longer than a time limit.
    """
    if not _POT:
        load = partial(importlib.import_module, "ot")
        _POT.append(load() if clock.remaining == np.inf else awaited(clock.share(_IMPORT_SHARE), load))
    return _POT[0]


def _simplex(
    a: Floats, b: Floats, costs: Floats | sparse.coo_array, start: tuple[Floats, Floats] | None, clock: Clock
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    ot = _pot(clock)

    def solve() -> tuple[Ints, Ints, Floats, Floats, Floats]:
        plan, log = ot.emd(
            a, b, costs, 2**62, log=True, center_dual=False, check_marginals=False, potentials_init=start
        )
        plan = sparse.coo_array(plan) if sparse.issparse(plan) else plan
        rows, columns = plan.nonzero()
        return (
            rows,
            columns,
            plan.data[plan.data != 0] if sparse.issparse(plan) else plan[rows, columns],
            log["u"],
            log["v"],
        )

    return awaited(clock, solve) if len(a) + len(b) + costs.size / 10 > _LONG else solve()


def _coarse(x: Floats, a: Floats, clock: Clock, least: int) -> tuple[Floats, Floats]:
    if len(x) <= least:
        return x, a
    sample = x[np.random.default_rng(0).permutation(len(x))[: max(1, len(x) // _COARSER)]]
    mass = np.bincount(_nearest(x, sample, np.zeros(len(sample)), 1, clock)[0][:, 0], a, len(sample))
    return sample[mass > 0], mass[mass > 0].astype(float)


def _feasible_arcs(x: Floats, a: Floats, y: Floats, b: Floats) -> Ints:
    """Return the arcs of a north-west-corner plan, as row * len(y) + column. They can always carry the masses."""
    axis = int(np.ptp(x, axis=0).argmax())
    first = np.argsort(x[:, axis])
    second = np.argsort(y[:, axis])
    down = np.argsort(np.append(np.cumsum(a[first])[:-1], np.cumsum(b[second])[:-1]), kind="stable") < len(a) - 1
    return first[np.append(0, np.cumsum(down))] * len(y) + second[np.append(0, np.cumsum(~down))]


def _with_arc_generation(
    x: Floats, a: Floats, y: Floats, b: Floats, v: Floats | None, clock: Clock, slack: float
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    if v is None:
        least = max(len(x), len(y)) // _COARSER
        few, weights = _coarse(x, a, clock, least)
        u = optimal_transport(few, weights, *_coarse(y, b, clock, least), clock, slack=_COARSE_SLACK).u
        v = _nearest(y, few, u, 1, clock)[1][:, 0]
    across = _ARCS if len(x) < _COARSER * len(y) else _FEW_ARCS
    down = _ARCS if len(y) < _COARSER * len(x) else _FEW_ARCS
    arcs = _feasible_arcs(x, a, y, b)
    noise = 64 * EPS * (len(x) + len(y)) * max((x**2).sum(1).max(), (y**2).sum(1).max())
    columns, values = _nearest(x, y, v, across, clock)
    u = values.min(1)
    for _ in range(_ROUNDS):
        rows = _nearest(y, x, u, down, clock)[0]
        new = [(columns.T + len(y) * np.arange(len(x))).ravel(), (len(y) * rows.T + np.arange(len(y))).ravel()]
        arcs = sorted_distinct(np.concatenate([arcs, *new]))
        i, j = np.divmod(arcs, len(y))
        # POT takes no start for sparse costs, but it begins with the cheapest arcs, so reduced costs serve as one.
        u = values.min(1)
        reduced = np.maximum(((x[i] - y[j]) ** 2).sum(1) - u[i] - v[j] + noise, 0)
        source, target, mass, du, dv = _simplex(
            a, b, sparse.coo_array((reduced, (i, j)), (len(x), len(y))), None, clock
        )
        u = u + du - noise
        v = v + dv
        u = u + b @ v
        v = v - b @ v
        columns, values = _nearest(x, y, v, across, clock)
        excess = u - values.min(1)
        if excess.max() <= noise or a @ excess <= slack * (a @ u + b @ v):
            break
    return source, target, mass, values.min(1), v


def _is_small(x: Floats, y: Floats) -> bool:
    return len(x) * len(y) <= _DENSE or min(len(x), len(y)) <= _NARROW


def optimal_transport(
    x: Floats, a: Floats, y: Floats, b: Floats, clock: Clock, v: Floats | None = None, slack: float = 0.0
) -> Coupling:
    """Solve at the squared distance, exactly or within the share ``slack``. ``v`` guesses the duals. Raises Overdue."""
    if clock.expired:
        raise Overdue
    if _is_small(x, y):
        costs = cdist(x, y, "sqeuclidean")
        start = None if v is None else ((costs - v).min(1), v)
        rows, columns, mass, _, v = _simplex(a, b, costs, start, clock)
        v = v - b @ v  # small duals lose fewer digits
        u = (costs - v).min(1)
    else:
        rows, columns, mass, u, v = _with_arc_generation(x, a, y, b, v, clock, slack)
    # The simplex method rounds absolutely, which a very light point would feel.
    rows = rows[mass > 0]
    columns = columns[mass > 0]
    mass = mass[mass > 0]
    if len(missed := np.flatnonzero(np.bincount(columns, minlength=len(y)) == 0)):
        rows = np.append(rows, _nearest(y[missed], x, u, 1, clock)[0][:, 0])
        columns = np.append(columns, missed)
        mass = np.append(mass, b[missed])
    mass = mass * (b / np.bincount(columns, mass))[columns]
    return Coupling(rows, columns, mass, float(mass @ ((x[rows] - y[columns]) ** 2).sum(1)), *_lowered(x, u, y, v))


def optimal_transport_for(costs: Costs, a: Floats, b: Floats, clock: Clock) -> tuple[Ints, Ints, Floats]:
    """Solve for a cost matrix, and return the rows, columns and masses. Raises Overdue.

    The plan uses an infinite cost only if every plan does. The simplex method rounds by the largest cost, so costs
    are capped, and the cap rises while the plan pays it.
    """
    if isinstance(costs, SparseCosts):
        return _on_listed_arcs(costs, a, b, clock)
    finite = costs[costs < np.inf]
    costs = costs - finite.min(initial=0)  # the simplex method takes no negative cost
    largest = float(costs.max(where=costs < np.inf, initial=0)) or 1.0
    cap = float(np.median(costs.min(0, where=costs > 0, initial=largest)))
    enough = 4 * largest * (min(costs.shape) + 1)
    while not clock.expired:
        cap = min(_CAP * cap, enough)
        rows, columns, mass, _, _ = _simplex(a, b, np.ascontiguousarray(np.minimum(costs / cap, 1)), None, clock)
        capped = costs[rows, columns] > cap
        if (avoided := mass[capped].sum() <= _STRAY) or cap == enough:
            real = (mass > 0) & ~(capped & avoided)
            return rows[real], columns[real], mass[real]
    raise Overdue


def _on_listed_arcs(costs: SparseCosts, a: Floats, b: Floats, clock: Clock) -> tuple[Ints, Ints, Floats]:
    """Do the same for a sparse matrix. The arcs of a north-west-corner plan are added at the cap, to have a plan."""
    staircase = _feasible_arcs(np.arange(len(a), dtype=float)[:, None], a, np.arange(len(b), dtype=float)[:, None], b)
    rows, columns = np.divmod(np.union1d(staircase, costs.sites * len(b) + costs.points), len(b))
    values = costs[rows, columns] - costs.values.min(initial=0)
    cap = _CAP * (float(values.max(where=values < np.inf, initial=0)) or 1.0)
    if clock.expired:
        raise Overdue
    rows, columns, mass, _, _ = _simplex(
        a, b, sparse.coo_array((np.minimum(values / cap, 1), (rows, columns)), costs.shape), None, clock
    )
    forbidden = np.isinf(costs[rows, columns])
    real = ~forbidden | (mass[forbidden].sum() > _STRAY)
    return rows[real], columns[real], mass[real]


def duals(x: Floats, a: Floats, y: Floats, b: Floats, clock: Clock) -> tuple[Floats, Floats]:
    """Return only the u and v of ``optimal_transport``. Between small measures, that takes half the time."""
    if not _is_small(x, y) or clock.expired:
        found = optimal_transport(x, a, y, b, clock)
        return found.u, found.v
    costs = cdist(x, y, "sqeuclidean")
    v = _simplex(a, b, costs, None, clock)[4]
    v -= b @ v
    u = (costs - v).min(1)
    return u - _rounding(x) * (costs.max() + np.abs(v).max()), v


def squared_distance(x: Floats, a: Floats, y: Floats, b: Floats) -> float | None:
    """Return W_2^2, or None unless the duals prove it. They may not, as with a very light point very far away."""
    if _is_small(x, y):
        costs = cdist(x, y, "sqeuclidean")
        unit = costs.max() or 1.0  # the simplex method's tolerances are absolute
        rows, columns, mass, _, v = _simplex(a, b, costs / unit, None, _NO_LIMIT)
        v = unit * (v - b @ v)
        cost = float(mass @ costs[rows, columns])
        bound = a @ (costs - v).min(1) + b @ v - _rounding(x) * unit
    else:
        centre = x[a.argmax()]
        unit = max(np.abs(x - centre).max(), np.abs(y - centre).max()) or 1.0
        found = optimal_transport((x - centre) / unit, a, (y - centre) / unit, b, _NO_LIMIT)
        cost = float(unit**2 * found.cost)
        bound = unit**2 * (a @ found.u + b @ found.v)
    return cost if abs(cost - bound) <= _PROVEN * cost else None


def _rounding(x: Floats) -> float:
    return 4 * (x.shape[1] + 4) * EPS


def _lowered(x: Floats, u: Floats, y: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Lower the duals by what rounding may have added to each."""
    return u - _rounding(x) * ((x**2).sum(1) + np.abs(u)), v - _rounding(x) * ((y**2).sum(1) + np.abs(v))
