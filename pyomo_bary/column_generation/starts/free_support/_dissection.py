"""Nested dissection (George 1973) of the normal matrix, by halving the tuples according to where they lie.

A tuple joins only its own points, and in few dimensions those lie near each other. So most points serve the tuples of
one half alone, and can be eliminated there. Each set of tuples leaves a dense *front* of the points that it shares
with others, as in the multifrontal method of Duff and Reid (1983). If halving gains nothing, one front holds all.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...._base._types import Floats, Ints

_LEAF = 100  # tuples,
_LEAF_ENTRIES = 2000  # and points in them; with fewer, a front is all Python
_MOST_SHARED = 0.5  # of the points; if the first two halves share more, no tree repays its making
_SAMPLE = 64  # tuples that show the widest axis
# Seconds, from which the cheapest tree is chosen:
_FRONT = 2e-4  # the calls for one front, in a factorisation and its solves
_FLOP = 2.5e-11  # an operation inside BLAS
_ENTRY = 4e-9  # an entry of a front: filling it, and reading it in the solves
_PAIR = 5e-9  # adding up one pair of a tuple's points


@dataclass(frozen=True)
class Front:
    """Its first ``pivots`` points are eliminated here. It sums its ``tuples``, or what its ``children`` leave."""

    points: Ints
    pivots: int
    tuples: Ints
    children: tuple["Front", ...]
    seconds: float  # predicted, with all fronts below

    def bottom_up(self) -> Iterator["Front"]:
        for child in self.children:
            yield from child.bottom_up()
        yield self


def sums_by_products(points: int, measures: int) -> bool:
    """Return whether a dense product sums the tuples of a front faster than adding up their pairs does."""
    by_products, by_pairs = _seconds_to_sum(points, measures)
    return by_products < by_pairs


def _seconds_to_sum(points: int, measures: int) -> tuple[float, float]:
    return _FLOP * points**2, _PAIR * measures * (measures + 1) / 2


def _halved(chosen: Ints, x: Floats) -> list[Ints]:
    """Split these tuples at the median of their widest axis."""
    axis = x[chosen[:: len(chosen) // _SAMPLE]].var(0).argmax()
    return np.split(chosen[np.argpartition(x[chosen, axis], len(chosen) // 2)], [len(chosen) // 2])


def dissect(tuples: Ints, x: Floats, points: int) -> Front:
    """Return the root of the cheapest tree for tuples that lie at x. Points are in the order of their elimination."""
    n = tuples.shape[1]
    everywhere = np.bincount(tuples.ravel(), minlength=points)

    def predicted(size: int, pivots: int) -> float:
        return _FRONT + _FLOP * (float(size) ** 3 - float(size - pivots) ** 3) / 3 + _ENTRY * size**2

    def is_leaf(chosen: Ints) -> bool:
        if len(chosen) < 2 * max(_LEAF, _LEAF_ENTRIES // n):
            return True
        if len(chosen) < len(tuples):
            return False
        in_one_half = np.bincount(tuples[_halved(chosen, x)[0]].ravel(), minlength=points)
        return bool(((in_one_half > 0) & (in_one_half < everywhere)).mean() > _MOST_SHARED)

    def tree(chosen: Ints) -> tuple[Front, Ints, Ints]:
        """Return a front with its points unordered, the points of these tuples, and how often each occurs."""
        halves = []
        if is_leaf(chosen):
            counts = np.bincount(tuples[chosen].ravel(), minlength=points)
        else:
            halves = list(map(tree, _halved(chosen, x)))
            counts = np.zeros(points, int)
            for _, held, often in halves:
                counts[held] += often
        held = np.flatnonzero(counts) if len(chosen) < len(tuples) else np.arange(points)
        is_own = counts[held] == everywhere[held]
        summing = len(chosen) * min(_seconds_to_sum(len(held), n))
        pivots = int(is_own.sum())
        best = Front(np.append(held[is_own], held[~is_own]), pivots, chosen, (), predicted(len(held), pivots) + summing)
        if halves:
            children = tuple(child for child, _, _ in halves)
            is_left = np.zeros(points, bool)
            is_left[np.concatenate([child.points[child.pivots :] for child in children])] = True
            own = held[is_own & (is_left[held] | (counts[held] == 0))]
            front = np.append(own, held[~is_own])
            seconds = predicted(len(front), len(own)) + sum(child.seconds for child in children)
            best = min(best, Front(front, len(own), chosen[:0], children, seconds), key=lambda front: front.seconds)
        return best, held, counts[held]

    root = tree(np.arange(len(tuples)))[0]
    rank = np.argsort(np.concatenate([front.points[: front.pivots] for front in root.bottom_up()]))
    for front in root.bottom_up():
        front.points[:] = front.points[np.argsort(rank[front.points])]
    return root
