"""Costs as a matrix, with a row for each site and a column for each point. An infinite entry is forbidden."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._base._types import Bools, Floats, Ints
from .._marginals import Marginals
from ._sparse import Costs, SparseCosts

BLOCK = 1 << 19  # costs at once: they stay in cache
_NOISE = 1e-10  # of a typical cost: less than any solver can tell
_STEP = 0.01  # where the measures share their points, the optimum still moves about this share of the mass
_SPARSE = 0.1  # of all pairs; with more listed, an array is about as small, and much faster


def in_blocks(costs: Costs) -> Iterator[Floats]:
    """Yield the rows as arrays, a few at a time."""
    for start in range(0, len(costs), step := max(1, BLOCK // costs.shape[1])):
        yield costs[start : start + step]


def finite_values(costs: Costs) -> Floats:
    return costs.values if isinstance(costs, SparseCosts) else costs[costs < np.inf]


def dense(costs: Costs) -> Floats:
    return costs[:]


def compact(costs: Costs) -> Costs:
    """Return an array, unless the matrix is large and lists few of its pairs."""
    size = len(costs) * costs.shape[1]
    return costs if isinstance(costs, SparseCosts) and size > max(BLOCK, len(costs.values) / _SPARSE) else dense(costs)


def taken(costs: Costs, sites: Ints | None, points: Ints) -> Costs:
    """Return these rows, or all, and these columns. The row -1 lists no pair."""
    sites = np.arange(len(costs)) if sites is None else sites
    if isinstance(costs, SparseCosts):
        return costs.take(sites, points)
    found = costs[np.ix_(sites, points)]
    found[sites < 0] = np.inf
    return found


def side_by_side(parts: Sequence[Costs]) -> Costs:
    missing = next((part.missing for part in parts if isinstance(part, SparseCosts)), None)
    if missing is None:
        return np.hstack([dense(part) for part in parts])
    return SparseCosts.side_by_side([SparseCosts.of(part, missing) for part in parts])


def can_serve(g: Marginals, costs: Costs) -> Bools:
    """Return which sites may serve a point of every measure. No other can hold mass."""
    return np.concatenate([(g.least_by_measure(rows) < np.inf).all(1) for rows in in_blocks(costs)])


def cheapest_sites(costs: Costs, among: Bools | bool = True) -> tuple[Ints, Floats]:
    """Return each point's cheapest site among these, and its cost from there."""
    among = np.broadcast_to(among, len(costs))
    sites = np.zeros(costs.shape[1], int)
    least = np.full(costs.shape[1], np.inf)
    start = 0
    for rows in in_blocks(costs):
        rows = np.where(among[start : start + len(rows), None], rows, np.inf)
        sites = np.where(rows.min(0) < least, start + rows.argmin(0), sites)
        least = np.minimum(least, rows.min(0))
        start += len(rows)
    return sites, least


def typical_cost(g: Marginals, costs: Costs) -> float:
    """Estimate the optimum from the cheapest tuple through each point, so that huge entries have no say."""
    step = np.full(g.m, np.inf)
    through = np.full(g.m, np.inf)
    for rows in in_blocks(costs):
        sizes = np.abs(rows[can_serve(g, rows)]) * g.point_lam
        step = np.minimum(step, sizes.min(0, where=sizes > 0, initial=np.inf))
        best = g.least_by_measure(sizes)
        sizes += (best.sum(1, keepdims=True) - best)[:, g.owner]
        through = np.minimum(through, sizes.min(0, initial=np.inf))
    through, step = (np.where(part < np.inf, part, 0) for part in (through, step))
    return max(float((g.d * g.point_lam) @ through), _STEP * float(g.d @ step)) or 1.0


def noise_of(g: Marginals, costs: Costs) -> float:
    """Return the difference between a plan's cost and a bound that counts as none."""
    return _NOISE * typical_cost(g, costs)
