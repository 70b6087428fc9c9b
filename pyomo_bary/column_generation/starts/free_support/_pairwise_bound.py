"""Bounds from two or three measures at a time, in any dimension.

A tuple costs the sum of lam_i lam_k |x_i - x_k|^2 over its pairs. So duals that are feasible for each pair's transport
add up to feasible duals. Three pairs can be replaced by the barycenter of their measures, which is tighter.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice

import numpy as np
from scipy.spatial.distance import cdist

from ...._base._clock import Clock
from ...._base._threads import parallel_map
from ...._base._types import EPS, Floats
from ...._transport._geometry import Geometry, centred_geometry
from ...._transport._network import duals as duals_between
from ...._transport._network import optimal_transport, threads_for
from ...._transport._plan import checked_plan
from ..._bounds import Bounds
from ..._instance import unconstrained
from ..._interfaces import WarmStart
from ..._tuning import SCHEDULE
from ...pricing._free_support import pricer_for
from ._greedy import greedy_plan
from ._interior_point import interior_point_start
from ._standard_form import StandardForm

_ROUNDING = 1e-10  # of a dual: far more than the changes of units can add, and far less than a triple gains


def _measure(g: Geometry, i: int) -> tuple[Floats, Floats]:
    return g.x[g.blocks[i]], g.d[g.blocks[i]]


def bound_of(g: Geometry, pi: Floats) -> tuple[float, Floats]:
    """Return the bound from feasible duals that are sums of up to n terms, and equivalent duals."""
    return float(g.d @ pi - 4 * g.n * EPS * g.d @ np.abs(pi)), g.normalised_duals(pi)


def solve_two_measures(g: Geometry, bounds: Bounds) -> None:
    """Offer the optimal transport between two measures as the plan, and its duals as the bound. Raises Overdue."""
    found = optimal_transport(*_measure(g, 0), *_measure(g, 1), bounds.clock)
    bounds.offer_plan(checked_plan(g, np.column_stack([found.rows, g.starts[1] + found.columns]), found.mass))
    bounds.offer_bound(*bound_of(g, g.lam.prod() * np.append(found.u, found.v)))


def _summed_pair_duals(g: Geometry, pairs: Iterable[tuple[int, int]], clock: Clock) -> Floats:
    pi = np.zeros(g.m)
    for i, k in pairs:
        u, v = duals_between(*_measure(g, i), *_measure(g, k), clock)
        pi[g.blocks[i]] += g.lam[k] * u
        pi[g.blocks[k]] += g.lam[i] * v
    return g.point_lam * pi


def pair_duals(g: Geometry, clock: Clock, threads: int) -> Floats:
    """Return feasible duals whose value is the sum of lam_i lam_k W_2^2(P_i, P_k). Raises Overdue."""
    threads = threads_for(g.m // g.n, threads)
    shares = [islice(combinations(range(g.n), 2), first, None, threads) for first in range(threads)]
    return np.sum(parallel_map(lambda pairs: _summed_pair_duals(g, pairs, clock), shares, threads), axis=0)


def _triangles(n: int) -> Iterator[list[int]]:
    """Yield triples of measures, no two of which share a pair."""
    free = [set(range(n)) - {i} for i in range(n)]
    for i, k in combinations(range(n), 2):
        if k in free[i] and (common := free[i] & free[k]):
            yield (three := sorted([i, k, min(common)]))
            for member in three:
                free[member] -= set(three)


def _c_transform(g: Geometry, pi: Floats, clock: Clock) -> Floats:
    """Raise each feasible dual of three measures in turn by the least reduced cost of a tuple through its point."""
    pi = pi.copy()
    for i in range(3):
        a, b, c = g.blocks[i:] + g.blocks[:i]
        ab, ac, bc = (
            g.point_lam[p.start] * g.point_lam[q.start] * cdist(g.x[p], g.x[q], "sqeuclidean")
            for p, q in ((a, b), (a, c), (b, c))
        )
        bc -= pi[b, None] + pi[c]
        rounding = 32 * EPS * (ab.max() + ac.max() + np.abs(bc).max() + np.abs(pi).max())
        if not clock.expired:
            pi[a] = [((bc + to_c).min(1) + to_b).min() - rounding for to_b, to_c in zip(ab, ac, strict=True)]
    return pi


def _of_three(g: Geometry, duals: Floats, clock: Clock, threads: int) -> Iterator[Floats]:
    """Yield better duals of three measures at once, and then nearly optimal ones."""
    yield (duals := _c_transform(g, duals, clock))
    plan = greedy_plan(g, clock)
    instance = unconstrained(g)
    bounds = Bounds(instance.units, duals, clock, SCHEDULE.gain, None)
    bounds.offer_plan(plan)
    bounds.offer_bound(float(g.d @ duals), duals)
    first = WarmStart(plan.columns, duals), np.inf
    pricer = pricer_for(instance)
    next(interior_point_start(StandardForm(instance), pricer, bounds, lambda: first, threads), None)
    yield bounds.best_duals


def triple_duals(g: Geometry, pairs: Floats, clock: Clock, threads: int) -> Iterator[Floats]:
    """Yield ever better feasible duals, by replacing three pairs at a time. Raises Overdue."""
    pi = pairs.copy()
    for three in _triangles(g.n):
        if g.sizes[three].astype(float).prod() > SCHEDULE.triple:
            continue
        blocks = [g.blocks[i] for i in three]
        total = g.lam[three].sum()
        part = centred_geometry(
            [g.x[block] for block in blocks], [g.d[block] for block in blocks], g.lam[three] / total
        )
        points = np.concatenate([np.arange(g.m)[block] for block in blocks])
        # The same calls as before give the same duals.
        old = _summed_pair_duals(g, combinations(three, 2), clock)[points]
        rest = pi[points] - old
        for duals in _of_three(part, part.duals_from_user(old / total**2), clock, threads):
            pi[points] = rest + total**2 * part.duals_to_user(duals)
            yield pi - _ROUNDING * (np.abs(pairs) + g.point_lam)
