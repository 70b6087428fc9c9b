"""Estimates of time and memory, from counts alone. They choose the route, and are right to a factor of two or three.

Seconds are those of a desktop core of 2025.
"""

import numpy as np

from ..._base._clock import Clock
from ..._base._memory import spare_bytes
from ..._transport._geometry import Geometry
from ..._transport.costs._sparse import SparseCosts
from .._bounds import Bounds
from .._tuning import INTERIOR, LOOP, SCHEDULE

_CALL = 1e-4  # a transport between tiny measures, which is all Python
_NODE = 1e-5  # a transport, for each of its points
_ARC = 2e-8  # a transport, for each pair of points
_TERM = 1e-7  # listing a term of Sinkhorn's kernel
_TERM_STEP = 3e-9  # a Sinkhorn step, for each term
_CUBED = 6e-12  # a dense Cholesky factorisation, for each row cubed
_SEPARATOR = 2.0  # layers of points in each measure that the two halves of a nested dissection share
_LEVELS = 30  # the work of all its fronts, in factorisations of the first one
_ENTRY = 1.5e-7  # pricing and upkeep, for each point of a tuple in the pool
_PAIR = 1e-9  # forming the normal matrix, for each ordered pair of a tuple's points
_BOX = 2e-7  # branch and bound, for each point and measure, times 4 for each dimension
_PRODUCT = 4e-11  # a product of small matrices, for each operation
_ARC_STEP = 2e-8  # the interior-point method on a fixed support, for each arc and step
_ARC_BYTES = 70  # there, an arc's mass and slack with their steps, and its share of the factors
_SPARSE_BASIS = 60  # points for each squared measure, above which a basis is sparse
LEAST_SHARE = 0.5  # of the usual rounds; with time for fewer, the interior-point method ends with nothing to give
TERM_BYTES = 30  # for each term, while a level of Sinkhorn's grid is listed
_ENTRY_BYTES = 100  # for each point of a tuple: its copies, and its row of the result or its entry in the solver


def seconds_for_pairs(g: Geometry, threads: int) -> float:
    arcs = (float(g.m) ** 2 - float((g.sizes.astype(float) ** 2).sum())) / 2
    return g.n * (g.n - 1) / 2 * _CALL + (_NODE / 3 * g.m * (g.n - 1) + 5 * _ARC * arcs) / threads


def seconds_to_glue(g: Geometry) -> float:
    before = np.cumsum(g.sizes)[:-1]
    return float((2 * _CALL + before * (_NODE / 3 + 3 * _ARC * g.sizes[1:])).sum())


def seconds_for_plan(g: Geometry, atoms: int, threads: int) -> float:
    return 4 * g.n * _CALL + atoms * (_NODE * g.n + _ARC * g.m) / 4 / threads


def seconds_for_level(terms: int, steps: int) -> float:
    return terms * (_TERM + steps * _TERM_STEP) + 2 * (steps + 50) * _CALL


def seconds_to_price(g: Geometry) -> float:
    """Estimate one pricing on a free support, at duals far from its optimum. Few tuples are all listed at once."""
    by_boxes = _BOX * g.m * g.n * 4.0 ** min(g.dim, 10) * (1 if g.is_quadratic else 3)
    return min(by_boxes, _PAIR * (1 if g.is_quadratic else 1000) * 10 ** min(np.log10(g.sizes).sum(), 100))


def _largest_front(g: Geometry) -> float:
    return _SEPARATOR * float((g.sizes ** (1 - 1 / g.dim)).sum())


def has_dense_basis(g: Geometry) -> bool:
    """Return whether a crossover with a dense inverse beats the simplex method, whose sparse factors fill in with n."""
    return INTERIOR.dense_basis < g.m < min(_SPARSE_BASIS * g.n**2, np.sqrt(spare_bytes() / 16))


def seconds_per_round(g: Geometry) -> float:
    """Estimate a round of the interior-point method. It can't be interrupted, so a time limit needs this in advance."""
    factor = _CUBED * min(_LEVELS * _largest_front(g) ** 3, float(g.m) ** 3)
    return factor + LOOP.pool * g.m * g.n * (_ENTRY + _PAIR * g.n) + 20 * _CALL


def seconds_to_converge(g: Geometry) -> float:
    return INTERIOR.rounds * seconds_per_round(g)


def seconds_per_step_on_sites(g: Geometry, sites: int, threads: int, listed: SparseCosts | None = None) -> float:
    """Estimate a step of the interior-point method on a fixed support, with so many sites in its working set.

    Under a sparse cost, only the ``listed`` arcs count. The sites are then taken to lie in a plane.
    """
    if listed is not None:
        arcs = len(listed.values)
        band = min(sites, np.sqrt(sites * arcs / g.m))
        return (_PRODUCT * g.n * sites**2 * band + _ARC_STEP * arcs**2 / g.m) / threads + _CUBED * sites**3
    short = np.minimum(g.sizes, sites).astype(float)
    blocks = _PRODUCT * (short**2 * (2 * (g.sizes + sites) - short)).sum() + _ARC_STEP * g.m * sites
    joined = float(min(g.m, sites))
    return (blocks + _PRODUCT * joined * short.sum() * sites) / threads + _CUBED * joined**3 + 20 * _CALL


def bytes_on_sites(g: Geometry, sites: int, listed: SparseCosts | None = None) -> float:
    if listed is not None:
        return 2 * _ARC_BYTES * len(listed.values) + 48.0 * sites**2
    return _ARC_BYTES * float(g.m) * sites + 32.0 * min(2 * g.m, sites) ** 2


def bytes_for_tuples(g: Geometry) -> float:
    return _ENTRY_BYTES * float(g.m) * g.n


def bytes_for_master(g: Geometry) -> float:
    return LOOP.crowded * bytes_for_tuples(g)


def bytes_for_pool(g: Geometry) -> float:
    """Estimate the interior-point method's normal matrix, or its sparse factors, and its pool of tuples."""
    return min(8 * _LEVELS * _largest_front(g) ** 2, 12.0 * g.m**2) + LOOP.pool * bytes_for_tuples(g) / 2


def can_converge(g: Geometry, clock: Clock, share: float = 1.0) -> bool:
    """Return whether the interior-point method fits, and has time for this share of its rounds."""
    fits = max(bytes_for_pool(g), bytes_for_master(g)) < spare_bytes()
    return fits and seconds_per_round(g) < INTERIOR.longest_step and share * seconds_to_converge(g) < clock.remaining


def is_near(bounds: Bounds, gap: float = SCHEDULE.near) -> bool:
    """Return whether the gap is so small that only a method that finishes can add much."""
    return bounds.incumbent.cost - bounds.dual_bound < gap * abs(bounds.dual_bound)


def will_start(g: Geometry, bounds: Bounds) -> bool:
    """Return whether the interior-point method is worth beginning."""
    return can_converge(g, bounds.clock, 1 if is_near(bounds) else LEAST_SHARE)


def has_stalled(gaps: list[float], rounds: int) -> bool:
    """Return whether the last so many of an interior-point method's gaps show too little progress to go on."""
    return len(gaps) > rounds and min(gaps[-rounds:]) > INTERIOR.shrinking * min(gaps[:-rounds])
