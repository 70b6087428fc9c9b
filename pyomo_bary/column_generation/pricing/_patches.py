"""Exact pricing of tuples with places, in low dimension: branch and bound on patches of the zones' cells.

A tuple t pays f_t(x) = A |x|^2 - 2 pull_t . x + constant_t at x, besides the charge sigma of the regions there. Let x
be its best place in a cell, and lie in a patch. Put the patch's anchor c on each side that ends the cell, and in the
middle on the other axes. Then f_t is flat at x in the direction of c, so with rho the patch's reach from c,

    f_t(x) >= f_t(c) - max(A, 0) rho^2 = f(c) + excess - max(A, 0) rho^2,

where f(c) is the least that any tuple pays at c, and excess is what t's points pay more than their measures' best.
Points that this rules out stay ruled out in the patch's halves. A patch with one point of each measure is finished.
"""

from dataclasses import dataclass

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from .._seams import Columns
from ..edits._frame import Charges
from ..edits._places import Places
from ..edits._zones import Patches, Piece

_BATCH = 200_000  # points handled at once: keeps the arrays in cache and the memory bounded
_LOCAL = 0.003  # a patch is large while A rho^2 exceeds this share of the least reduced cost
_KEPT = 100  # columns for each row, beyond which only the best quarter stays


@dataclass(frozen=True)
class _Batch:
    patches: Patches
    counts: Ints  # (patches, n): how many points of each measure are left
    points: Ints  # by patch, then by measure

    def part(self, start: int, stop: int) -> "_Batch":
        first, last = self.counts[:start].sum(), self.counts[:stop].sum()
        return _Batch(self.patches.take(slice(start, stop)), self.counts[start:stop], self.points[first:last])


class PatchSearch:
    """One pricing call. ``run`` returns a lower bound on all reduced costs; ``found`` holds the columns met."""

    def __init__(self, places: Places, pi: Floats, charges: Charges, tolerance: float, slack: float) -> None:
        self.places, self.charges, self.tolerance, self.slack = places, charges, tolerance, slack
        a = charges.a[places.g.owner]
        self._own, self._slopes = a * places.frame.squares - pi, 2 * a * places.frame.axes
        self._least = self._floor = np.inf
        self._keep = self._near_edges = 0.0
        self.found: list[tuple[Columns, Floats]] = []

    def run(self, clock: Clock) -> float:
        g = self.places.g
        for piece in self.places.zones.pieces(self.charges):
            roots = piece.roots(*self.places.free_box(self.charges))
            for start in range(0, len(roots.cell), step := max(1, _BATCH // g.m)):
                patches = roots.take(slice(start, start + step))
                count = len(patches.cell)
                stack = [
                    self._prune(piece, _Batch(patches, np.tile(g.sizes, (count, 1)), np.tile(np.arange(g.m), count)))
                ]
                while stack:
                    if clock.expired:
                        return -np.inf
                    batch = stack.pop()
                    if (count := len(batch.counts)) > 1 and len(batch.points) > _BATCH:
                        stack += [batch.part(count // 2, count), batch.part(0, count // 2)]
                    elif count:
                        stack.append(self._prune(piece, _halved(piece, batch)))
        return min(self._least, self._floor) - self._near_edges

    def _prune(self, piece: Piece, batch: _Batch) -> _Batch:
        charges, patches, points, (count, n) = (
            self.charges,
            piece.surveyed(batch.patches),
            batch.points,
            batch.counts.shape,
        )
        width, share = patches.high - patches.low, 0.5 + 0.5 * patches.at_high - 0.5 * patches.at_low
        anchor = patches.low + share * width
        bend = max(charges.total, 0.0) * ((np.maximum(share, 1 - share) * width) ** 2).sum(1)
        sizes, group = batch.counts.sum(1), np.repeat(np.arange(count * n), batch.counts.ravel())

        excess = self._own.take(points)
        for slope, c in zip(self._slopes, anchor.T, strict=True):
            excess -= slope.take(points) * np.repeat(c, sizes)
        lowest = np.minimum.reduceat(excess, np.cumsum(batch.counts) - batch.counts.ravel())
        excess -= lowest.take(group)
        holders = np.flatnonzero(excess == 0)
        holders = holders[np.diff(group.take(holders), prepend=-1) != 0]
        value = (
            lowest.reshape(count, n).sum(1) + ((charges.total * anchor + charges.nu) * anchor).sum(1) + patches.sigma
        )
        own = np.minimum(
            self._record(piece, patches.cell, points.take(holders).reshape(count, n)),
            np.where(patches.crossed, np.inf, value),
        )
        self._least = min(self._least, float(own.min()))

        # Large patches look for their own best column, which spreads the columns; small ones only serve the bound.
        margin = max(self.tolerance, -self.slack * self._least)
        cutoff = np.where(
            bend > -_LOCAL * self._least, np.minimum(own, self._keep) - self.tolerance, self._least - margin
        )
        allowed = cutoff + bend - value
        allowed[(patches.at_low & patches.at_high & (width != 0)).any(1)] = np.inf  # no anchor is on both sides
        # An edge, searched before, is so near to all of a tiny patch that it pays at most the margin more.
        if (tiny := patches.crossed & (4 * bend <= margin)).any():
            allowed[tiny], self._near_edges = -np.inf, max(self._near_edges, margin)
        self._floor = min(self._floor, float(cutoff.min()))
        stays = excess < np.repeat(allowed, sizes)
        stays[holders] = True
        counts = np.bincount(group[stays], minlength=count * n).reshape(count, n)
        alive = counts.sum(1) > n
        return _Batch(patches.take(np.flatnonzero(alive)), counts[alive], points[stays & np.repeat(alive, sizes)])

    def _record(self, piece: Piece, cell: Ints, tuples: Ints) -> Floats:
        """The reduced cost of each tuple at its best place in its cell."""
        places = self.places
        _, first, inverse = np.unique(
            places.g.hashes(tuples) + cell.astype(np.uint64), return_index=True, return_inverse=True
        )
        tuples = tuples[first]
        spots = piece.best(cell[first], places.pull(tuples, self.charges))
        reduced = spots.value + self._own.take(tuples).sum(1)
        good = reduced < self._keep
        self.found.append((places.columns(tuples[good], spots.x[good], spots.inside[good]), reduced[good]))
        if sum(len(part) for _, part in self.found) > _KEPT * places.g.m + _BATCH:
            columns, values = (np.concatenate(part) for part in zip(*self.found, strict=True))
            better = np.argsort(values)[: len(values) // 4]
            self.found, self._keep = [(columns[better], values[better])], float(values[better[-1]])
        return reduced[inverse]


def _halved(piece: Piece, batch: _Batch) -> _Batch:
    p, axes = batch.patches, piece.halving(batch.patches)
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
    return _Batch(halves, np.tile(batch.counts, (2, 1)), np.tile(batch.points, 2))
