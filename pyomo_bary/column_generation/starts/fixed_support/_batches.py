"""The measures in batches of equal shape, so that one call of NumPy works on many, and threads share the batches."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...._base._types import Floats, Ints
from ...._transport._marginals import Marginals
from ...supports._fixed import Sites

_ARCS = 1 << 17  # in a batch: its arrays stay in cache, and each call still outlasts a switch of threads
_PADDING = 1.25  # the most by which a batch's largest measure exceeds its smallest
FORBIDDEN = 1e20  # stands for an infinite cost; a barrier then leaves the arc less mass than rounding does
Mapper = Callable[..., list[Any]]


class Batch:
    """Some measures, with ``points`` and their masses ``d`` in one row for each.

    A shorter measure is padded with copies of its heaviest point, which share its mass.
    """

    def __init__(self, g: Marginals, measures: Ints) -> None:
        self.measures = measures
        sizes = g.sizes[measures, None]
        heaviest = np.array([g.starts[i] + g.d[g.blocks[i]].argmax() for i in measures])[:, None]
        place = np.arange(sizes.max())
        self.points = np.where(place < sizes, g.starts[measures, None] + place, heaviest)
        self.d = g.d[self.points] / np.where(self.points == heaviest, len(place) - sizes + 1, 1)

    def costs(self, support: Sites, sites: Ints, a: Floats) -> Floats:
        """Return a_i times the cost of each arc, as an array of (measures, points, sites)."""
        costs = support.cost_block(self.points.ravel(), sites).reshape(*self.points.shape, len(sites))
        costs *= a[self.measures, None, None]
        return np.minimum(costs, FORBIDDEN, out=costs)


def in_batches(g: Marginals, sites: int, threads: int) -> list[Batch]:
    """Group measures of similar size, with at least one batch for each thread if the work is worth it."""
    total = g.m * sites
    most = _ARCS if total < _ARCS else total / (threads * np.ceil(total / _ARCS / threads))
    groups: list[list[int]] = []
    for i in np.argsort(-g.sizes, kind="stable").tolist():
        largest = g.sizes[groups[-1][0]] if groups else 0
        if not groups or largest > _PADDING * g.sizes[i] or len(groups[-1]) * largest * sites >= most:
            groups.append([])
        groups[-1].append(i)
    return [Batch(g, np.array(group)) for group in groups]


def by_point(batches: Sequence[Batch], values: Sequence[Floats], g: Marginals) -> Floats:
    """Return a value for each point, from one for each batch's points. Copies are averaged."""
    points = np.concatenate([batch.points.ravel() for batch in batches])
    return np.bincount(points, np.concatenate([part.ravel() for part in values]), g.m) / np.bincount(points)


@contextmanager
def mapping(threads: int, arcs: int) -> Iterator[Mapper]:
    """Yield a ``map`` that returns a list, and runs on these threads if there are enough arcs to share."""
    if threads < 2 or arcs < _ARCS:
        yield lambda work, *items: list(map(work, *items))
        return
    errors = np.geterr()

    def guarded(work: Callable[..., Any], *item: Any) -> Any:
        with np.errstate(**errors):  # a thread does not inherit them
            return work(*item)

    with ThreadPoolExecutor(threads) as pool:
        yield lambda work, *items: list(pool.map(guarded, [work] * len(items[0]), *items))
