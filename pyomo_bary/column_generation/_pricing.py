"""Pricing: for given duals, tuples of low reduced cost and a proven lower bound on the optimum.

Every plan has mass 1, so for any duals pi at all, optimum >= d . pi + (least reduced cost over S*).
"""

from dataclasses import dataclass

import numpy as np

from .._clock import Clock
from .._geometry import Geometry
from .._types import EPS, Floats, Ints
from ._boxes import BoxSearch
from ._enumeration import Enumeration


@dataclass(frozen=True)
class Priced:
    bound: float  # on the optimum; -inf if nothing was proven
    tuples: Ints  # by rising reduced cost
    reduced: Floats

    def below(self, level: float) -> "Priced":
        return Priced(self.bound, self.tuples[self.reduced < level], self.reduced[self.reduced < level])


def _digits(g: Geometry) -> float:
    return float(np.log10(g.sizes).sum())


def _by_boxes(g: Geometry) -> bool:
    """Boxes cost more with every dimension; enumeration costs the number of tuples."""
    return g.dim <= 10 and _digits(g) > 4 + 0.8 * g.dim


def is_costly(g: Geometry) -> bool:
    """Whether exact pricing takes so long that local search should go first."""
    return g.dim > 4 and _digits(g) > 7.5


def is_out_of_reach(g: Geometry) -> bool:
    """Whether exact pricing would take days."""
    return not _by_boxes(g) and _digits(g) > 13


def price(g: Geometry, pi: Floats, clock: Clock, tolerance: float, slack: float = 0.0, keep: float = 0.0) -> Priced:
    """Exact to ``tolerance``, or to the share ``slack`` of the least reduced cost. Lists tuples below ``keep``."""
    if is_out_of_reach(g):
        return Priced(-np.inf, np.zeros((0, g.n), np.int64), np.zeros(0))
    # Rounding errors in a reduced cost grow with its tuple's duals. Charging them to each point, at that point's
    # mass, keeps a light and far point from spoiling the bound.
    rounding = 4 * (g.n + g.dim + 8) * EPS * np.abs(pi)
    pi = pi - rounding
    search = BoxSearch(g, pi, tolerance, slack, keep) if _by_boxes(g) else Enumeration(g, pi, tolerance, keep)
    least = search.run(clock)
    found = search.found or [(np.zeros((0, g.n), np.int64), np.zeros(0))]
    tuples, reduced = (np.concatenate(part) for part in zip(*found, strict=True))
    return _priced(g, float(g.d @ (pi - rounding)) + least - 8 * EPS * abs(least), tuples, reduced)


def local_search(g: Geometry, pi: Floats, tuples: Ints, clock: Clock) -> Priced:
    """From each given tuple, exchange one point at a time while that helps. Proves nothing."""
    tuples, s = tuples.copy(), g.means(tuples)
    own = g.point_lam * (1 - g.point_lam) * (g.x**2).sum(1) - pi
    met = []
    for _ in range(3):
        for i, block in enumerate(g.blocks):
            s -= g.lam[i] * g.x[tuples[:, i]]
            tuples[:, i] = block.start + (own[block] - 2 * g.lam[i] * s @ g.x[block].T).argmin(1)
            s += g.lam[i] * g.x[tuples[:, i]]
        met.append(tuples.copy())
        if clock.expired:
            break
    tuples = g.distinct(np.concatenate(met))
    return _priced(g, -np.inf, tuples, g.costs(tuples) - pi.take(tuples).sum(1))


def _priced(g: Geometry, bound: float, tuples: Ints, reduced: Floats) -> Priced:
    first = np.unique(g.hashes(tuples), return_index=True)[1]
    order = first[np.argsort(reduced[first], kind="stable")]
    return Priced(bound, tuples[order], reduced[order])


def spread(g: Geometry, tuples: Ints, count: int) -> Ints:
    """Positions of about ``count`` of these tuples, given best first: each point's best, and a sample of the rest."""
    if len(tuples) <= count:
        return np.arange(len(tuples))
    best = np.zeros(g.m, np.int64)
    np.maximum.at(best, tuples.ravel(), np.repeat(np.arange(len(tuples), 0, -1), g.n))
    chosen = np.unique(len(tuples) - best[best > 0])
    more = max(1, count - len(chosen))
    ranks = np.arange(more) + (np.linspace(0, 1, more) ** 2 * (len(tuples) - more)).astype(int)
    return np.union1d(chosen, ranks)
