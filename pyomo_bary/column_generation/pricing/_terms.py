"""Exact pricing under other costs, in low dimension: branch and bound on patches, with a floor for each point's term.

Let x be a tuple's best place in a cell, and lie in a patch with the anchor c. The tuple's slope at x is zero in the
direction of c, so it pays what its terms' tangents at x come to at c. Each of those is at least the term's floor:

    f_t(x) >= sum_i (a_i floor_it - pi_it) + nu . c + sigma.

Points that this rules out stay ruled out in the patch's halves. A patch with few tuples left is finished once each of
them, placed on its own, is proven no better than the best so far. Halving alone would crawl along a flat valley.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base._arrays import mixed
from ..._base._clock import Clock
from ..._base._types import EPS, Bools, Floats, Ints
from ..._transport.costs._geometry import CostGeometry
from .._tuning import POOL
from ..edits._frame import Charges
from ..edits._zones import Patches, Piece
from ._spread import spread
from ._walk import BATCH, Batch, Contest, walk

_LOCAL = 0.3  # a patch is large while its floors miss by more than this share of the least reduced cost
_FEW = 16  # tuples in a patch, which are then placed one by one; on a grid, ties often keep nearly so many
_LED = 0.1  # the holders are placed alone if rivals can gain less than this share of what the floors miss
_ALL = (4, 50_000)  # up to this to the power of the dimension, and to this at most, all tuples count as few
_KEPT = 100  # columns for each row, beyond which only the best quarter stays

Found = tuple[Ints, Floats, Bools, Floats]  # tuples, their places, their regions, and their reduced costs


def all_are_few(g: CostGeometry) -> bool:
    return bool(np.log(g.sizes).sum() <= min(g.dim * np.log(_ALL[0]), np.log(_ALL[1])))


class TermSearch:
    """One pricing call. ``run`` returns a lower bound on all reduced costs; ``found`` holds the best columns met."""

    def __init__(self, g: CostGeometry, pi: Floats, charges: Charges, tolerance: float, slack: float) -> None:
        self.g = g
        self.pi = pi
        self.charges = charges
        self.slack = slack
        largest = np.maximum.reduceat(np.abs(pi), g.starts[:-1]).sum()
        self.tolerance = max(tolerance, 64 * EPS * largest + 16 * g.NOISE * np.abs(charges.a).sum())
        self._a = charges.a[g.owner]
        self._few = np.inf if all_are_few(g) else np.log(_FEW + 0.5)
        self._least = self._floor = np.inf
        self._keep = 0.0
        self._met: list[tuple[Ints, Floats, Bools, Floats, Ints]] = []  # with their cells
        self.found: list[Found] = []

    def run(self, pieces: Sequence[Piece], box: tuple[Floats, Floats], clock: Clock) -> float:
        """``box`` holds the places that tuples would choose if there were no edges."""
        for piece in pieces:
            if not walk(self.g, piece, piece.roots(*box), self._prune, clock):
                return -np.inf
            if self._met:
                tuples, x, inside, reduced, cell = self._best_met(POOL.size * self.g.m // 2)
                self._met = []
                moved, within, less, _ = self._settled(piece, cell, tuples)
                stays = reduced < less - self.tolerance
                moved[stays] = x[stays]
                within[stays] = inside[stays]
                less[stays] = reduced[stays]
                self.found.append((tuples, moved, within, less))
        return min(self._least, self._floor)

    def _best_met(self, count: int) -> tuple[Ints, Floats, Bools, Floats, Ints]:
        """About so many, each tuple once in a cell."""
        tuples, x, inside, reduced, cell = (np.concatenate(part) for part in zip(*self._met, strict=True))
        order = np.argsort(reduced, kind="stable")
        keys = mixed(self.g.hashes(tuples)) ^ cell.astype(np.uint64)
        order = order[np.sort(np.unique(keys[order], return_index=True)[1])]
        order = order[spread(self.g, tuples[order], count)]
        return tuples[order], x[order], inside[order], reduced[order], cell[order]

    def _meet(self, cell: Ints, tuples: Ints, x: Floats, inside: Bools, reduced: Floats) -> None:
        self._least = min(self._least, float(reduced.min(initial=np.inf)))
        good = reduced < self._keep
        self._met.append((tuples[good], x[good], inside[good], reduced[good], cell[good]))
        if sum(len(part[0]) for part in self._met) > _KEPT * self.g.m + BATCH // self.g.n:
            self._met = [self._best_met(_KEPT * self.g.m // 4)]

    def _settled(self, piece: Piece, cell: Ints, tuples: Ints) -> tuple[Floats, Bools, Floats, Floats]:
        """Places, regions and reduced costs; and floors on those throughout the cell, without its regions' charge."""
        g = self.g
        charges = self.charges
        duals = self.pi.take(tuples).sum(1)
        best, paid, floor = g.settled(tuples, charges.a, charges.nu, *piece.box(cell))
        x, inside, sigma = piece.nearest(cell, best)
        off = (x != best).any(1)
        paid[off] = g.each(tuples[off], x[off]) @ charges.a + x[off] @ charges.nu
        return x.copy(), inside, paid + sigma - duals, floor - duals

    def _prune(self, piece: Piece, batch: Batch) -> Batch:
        if self.g.kinks and piece.upright:
            batch = _on_kinks(batch, self.g.kinks)
        if not len(batch.points):
            return batch
        patches = piece.surveyed(batch.patches)
        points = batch.points
        sizes = batch.counts.sum(1)
        anchor = piece.anchors(patches)
        reach = patches.reach_from(anchor)
        costs, floors = self.g.spanned(points, np.repeat(anchor.T, sizes, 1), np.repeat(reach.T, sizes, 1))
        a = self._a.take(points)
        floors = a * np.where(a > 0, floors, costs)  # a concave term lies below its tangents
        contest = Contest(batch, floors - self.pi.take(points))
        floor = contest.value + anchor @ self.charges.nu + patches.sigma
        missed = (a * costs - floors).take(contest.holders).sum(1)

        # An anchor on an edge is no column of this piece, but the edge's own search has met one that is as good.
        own = floor + missed
        plain = np.flatnonzero(~patches.crossed & (floor + missed < max(self._keep, self._least)))
        x, inside, _ = piece.nearest(patches.cell[plain], anchor[plain])
        self._meet(patches.cell[plain], points.take(contest.holders[plain]), x, inside, own[plain])

        # Large patches look for their own best column, which spreads the columns; small ones only serve the bound.
        enough = np.minimum(own, self._least) - max(self.tolerance, -self.slack * self._least)
        cutoff = np.where(missed > -_LOCAL * self._least, np.minimum(own, self._keep) - self.tolerance, enough)
        fine = (reach <= 4 * EPS * np.maximum(np.abs(anchor), 1)).all(1)  # halving would change nothing
        cutoff = np.where(fine, np.minimum(cutoff, floor), cutoff)
        allowed = np.where(patches.unanchored & ~fine, np.inf, cutoff - floor)
        self._floor = min(self._floor, float(cutoff.min()))
        left = contest.within(patches, allowed)
        alive = allowed > 0
        few = np.flatnonzero(alive & (np.log(left.counts).sum(1) < self._few))
        for part in np.array_split(few, 1 + int(left.counts[few].prod(1).sum()) * self.g.n // BATCH):
            patch, tuples = _tuples_in(left, part)
            alive[self._proven(piece, patches, patch, tuples, 0.0)] = False

        # Where rivals can gain little on the holders anywhere in the patch, the holders' tuple stands for all.
        paid = a * costs - self.pi.take(points)
        swing = 2 * np.abs(a) * np.repeat(self.g.swing(reach), sizes)
        swing[contest.holders] = 0
        gain = paid.take(contest.holders).sum(1) - Contest(batch, paid - swing).value
        led = np.flatnonzero(alive & (gain < _LED * missed))
        alive[self._proven(piece, patches, led, points.take(contest.holders[led]), gain[led])] = False
        return left.only(alive)

    def _proven(self, piece: Piece, patches: Patches, patch: Ints, tuples: Ints, gain: Floats | float) -> Ints:
        """The patches whose tuples, each placed on its own and less ``gain``, are no better than the best so far."""
        if not len(patch):
            return patch
        x, inside, reduced, floor = self._settled(piece, cell := patches.cell[patch], tuples)
        self._meet(cell, tuples, x, inside, reduced)
        floor += patches.sigma[patch] - gain
        done = ~np.isin(patch, patch[floor < self._least - max(self.tolerance, -self.slack * self._least)])
        self._floor = min(self._floor, float(floor[done].min(initial=np.inf)))
        return patch[done]


def _tuples_in(batch: Batch, chosen: Ints) -> tuple[Ints, Ints]:
    """Every tuple of the points that these patches have left, and its patch."""
    counts = batch.counts[chosen]
    first = (np.cumsum(batch.counts) - batch.counts.ravel()).reshape(batch.counts.shape)
    strides = np.cumprod(counts, 1)
    row = np.repeat(np.arange(len(chosen)), strides[:, -1])
    number = np.arange(len(row)) - (np.cumsum(strides[:, -1]) - strides[:, -1])[row]
    return chosen[row], batch.points.take(
        first[chosen][row] + number[:, None] // (strides // counts)[row] % counts[row]
    )


def _on_kinks(batch: Batch, kinks: list[Floats]) -> Batch:
    """Shrink each patch to the kinks and the sides of its cell that it holds."""
    p: Patches = batch.patches
    low = np.empty_like(p.low)
    high = np.empty_like(p.high)
    for axis, values in enumerate(kinks):
        low[:, axis] = np.append(values, np.inf)[np.searchsorted(values, p.low[:, axis])]
        high[:, axis] = np.append(-np.inf, values)[np.searchsorted(values, p.high[:, axis], "right")]
    low = np.where(p.at_low, p.low, low)
    high = np.where(p.at_high, p.high, high)
    low, high = np.where(p.at_high, np.minimum(low, high), low), np.where(p.at_low, np.maximum(low, high), high)
    return replace(batch, patches=replace(p, low=low, high=high)).only(np.logical_and.reduce(low <= high, 1))
