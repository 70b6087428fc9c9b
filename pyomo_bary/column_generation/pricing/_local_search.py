"""Heuristic pricing without side constraints: from given tuples to better ones nearby. It proves nothing."""

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ..._transport._geometry import Geometry

_SWEEPS = 3  # later ones seldom change a tuple
_CROSSING = 0.4  # the share of the points that come from the second tuple
_BLOCK = 1 << 18  # coordinates at once: they stay in cache


def _crossed(tuples: Ints) -> Ints:
    """Return tuples that take each point from one of two others, to reach what no single exchange does."""
    rng = np.random.default_rng(tuples.sum())  # other ones each round, but the same in each run
    return np.where(rng.random(tuples.shape) < _CROSSING, tuples[rng.permutation(len(tuples))], tuples)


def exchange_points(g: Geometry, pi: Floats, tuples: Ints, clock: Clock) -> Ints:
    """Exchange one point of each tuple at a time for the best, under a quadratic cost. Return the tuples met."""
    tuples = np.concatenate([tuples, _crossed(tuples)])
    met = []
    means = g.means(tuples)
    own = g.point_lam * (1 - g.point_lam) * g.squares - pi
    for _ in range(_SWEEPS):
        for i, block in enumerate(g.blocks):
            means -= g.lam[i] * g.x[tuples[:, i]]
            tuples[:, i] = block.start + (own[block] - 2 * g.lam[i] * means @ g.x[block].T).argmin(1)
            means += g.lam[i] * g.x[tuples[:, i]]
        met.append(tuples.copy())
        if clock.expired:
            break
    return np.concatenate(met)


def alternate(g: Geometry, pi: Floats, tuples: Ints, clock: Clock) -> Ints:
    """Go from each tuple to its barycenter, and from there to the best tuple, under any cost. Return the tuples met."""
    met = [tuples]
    while len(met) <= _SWEEPS and not clock.expired:
        x = g.barycenters(met[-1])[0]
        best = np.empty((len(x), g.n), np.int64)
        for start in range(0, len(x), step := 1 + _BLOCK // (g.m * g.dim)):
            values = g.point_lam * g.point_costs(np.arange(g.m)[None], x[start : start + step]) - pi
            best[start : start + step] = np.stack([block.start + values[:, block].argmin(1) for block in g.blocks], 1)
        met.append(g.distinct(best))
    return np.concatenate(met)
