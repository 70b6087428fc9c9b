"""Choosing among many good columns, so that every row gets its share."""

import numpy as np

from ..._base._types import Ints
from ..._transport._geometry import Geometry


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
