"""Branch and bound on patches, whatever the cost: halve them in batches until each is finished."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Bools, Floats, Ints
from ..._transport._geometry import Geometry
from ..edits._zones import Patches, Piece

BATCH = 200_000  # points handled at once: keeps the arrays in cache and the memory bounded


@dataclass(frozen=True)
class Batch:
    patches: Patches
    counts: Ints  # (patches, n): how many points of each measure are left
    points: Ints  # by patch, then by measure

    def part(self, start: int, stop: int) -> "Batch":
        first = self.counts[:start].sum()
        last = self.counts[:stop].sum()
        return Batch(self.patches.take(slice(start, stop)), self.counts[start:stop], self.points[first:last])

    def only(self, alive: Bools) -> "Batch":
        points = self.points[np.repeat(alive, self.counts.sum(1))]
        return Batch(self.patches.take(np.flatnonzero(alive)), self.counts[alive], points)


class Contest:
    """In each patch and measure, the point with the lowest value holds the place. The others have an ``excess``."""

    def __init__(self, batch: Batch, values: Floats) -> None:
        self.batch = batch
        counts = batch.counts.ravel()
        self._group = np.repeat(np.arange(len(counts)), counts)
        lowest = np.minimum.reduceat(values, np.cumsum(counts) - counts)
        self.excess = values - lowest.take(self._group)
        self.value = lowest.reshape(batch.counts.shape).sum(1)
        holders = np.flatnonzero(self.excess == 0)
        self.holders = holders[np.diff(self._group.take(holders), prepend=-1) != 0].reshape(batch.counts.shape)

    def within(self, patches: Patches, allowed: Floats) -> Batch:
        """The holders, and the points with less excess than their patch allows."""
        counts = self.batch.counts
        stays = self.excess < np.repeat(allowed, counts.sum(1))
        stays[self.holders] = True
        left = np.bincount(self._group[stays], minlength=counts.size).reshape(counts.shape)
        return Batch(patches, left, self.batch.points[stays])


def walk(g: Geometry, piece: Piece, roots: Patches, prune: Callable[[Piece, Batch], Batch], clock: Clock) -> bool:
    """False if the clock expired first."""
    for start in range(0, len(roots.cell), step := max(1, BATCH // g.m)):
        patches = roots.take(slice(start, start + step))
        count = len(patches.cell)
        stack = [prune(piece, Batch(patches, np.tile(g.sizes, (count, 1)), np.tile(np.arange(g.m), count)))]
        while stack:
            if clock.expired:
                return False
            batch = stack.pop()
            if (count := len(batch.counts)) > 1 and len(batch.points) > BATCH:
                stack += [batch.part(count // 2, count), batch.part(0, count // 2)]
            elif count:
                stack.append(prune(piece, _halved(piece, batch)))
    return True


def _halved(piece: Piece, batch: Batch) -> Batch:
    p = batch.patches
    axes = piece.halving(batch.patches)
    middle = (p.low + p.high) / 2
    halves = Patches(
        np.concatenate([p.low, np.where(axes, middle, p.low)]),
        np.concatenate([np.where(axes, middle, p.high), p.high]),
        np.concatenate([p.at_low, p.at_low & ~axes]),
        np.concatenate([p.at_high & ~axes, p.at_high]),
        np.tile(p.cell, 2),
        np.tile(p.sigma, 2),
        np.tile(p.crossed, 2),
    )
    return Batch(halves, np.tile(batch.counts, (2, 1)), np.tile(batch.points, 2))
