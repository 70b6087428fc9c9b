"""Exact pricing of tuples with places, in low dimension: branch and bound on patches of the zones' cells.

A tuple t pays f_t(x) = A |x|^2 - 2 pull_t . x + constant_t at x, besides the charge sigma of the regions there. Let x
be its best place in a cell, and lie in a patch. Put the patch's anchor c on each side that ends the cell, and in the
middle on the other axes. Then f_t is flat at x in the direction of c, so with rho the patch's reach from c,

    f_t(x) >= f_t(c) - max(A, 0) rho^2 = f(c) + excess - max(A, 0) rho^2,

where f(c) is the least that any tuple pays at c, and excess is what t's points pay more than their measures' best.
Points that this rules out stay ruled out in the patch's halves. A patch with one point of each measure is finished.
"""

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from .._seams import Columns
from ..edits._frame import Charges
from ..edits._places import Places
from ..edits._zones import Piece
from ._walk import BATCH, Batch, Contest, walk

_LOCAL = 0.003  # a patch is large while A rho^2 exceeds this share of the least reduced cost
_KEPT = 100  # columns for each row, beyond which only the best quarter stays


class PatchSearch:
    """One pricing call. ``run`` returns a lower bound on all reduced costs; ``found`` holds the columns met."""

    def __init__(self, places: Places, pi: Floats, charges: Charges, tolerance: float, slack: float) -> None:
        self.places = places
        self.charges = charges
        self.tolerance = tolerance
        self.slack = slack
        self.pi = pi
        self._a = charges.a[places.g.owner]
        self._least = self._floor = np.inf
        self._keep = self._near_edges = 0.0
        self.found: list[tuple[Columns, Floats]] = []

    def run(self, clock: Clock) -> float:
        for piece in self.places.zones.pieces(self.charges):
            if not walk(self.places.g, piece, piece.roots(*self.places.free_box(self.charges)), self._prune, clock):
                return -np.inf
        return min(self._least, self._floor) - self._near_edges

    def _prune(self, piece: Piece, batch: Batch) -> Batch:
        charges = self.charges
        patches = piece.surveyed(batch.patches)
        points = batch.points
        anchor, reach = patches.anchored()
        bend = max(charges.total, 0.0) * (reach**2).sum(1)
        sizes = batch.counts.sum(1)

        # Squares of differences keep their digits far from the centre, which expanded squares would not.
        paid = np.zeros(len(points))
        for axis, c in zip(self.places.frame.axes, anchor.T, strict=True):
            step = axis.take(points)
            step -= np.repeat(c, sizes)
            paid += np.square(step, out=step)
        paid *= self._a.take(points)
        paid -= self.pi.take(points)
        contest = Contest(batch, paid)
        value = contest.value + anchor @ charges.nu + patches.sigma
        own = np.minimum(
            self._record(piece, patches.cell, points.take(contest.holders)), np.where(patches.crossed, np.inf, value)
        )
        self._least = min(self._least, float(own.min()))

        # Large patches look for their own best column, which spreads the columns; small ones only serve the bound.
        margin = max(self.tolerance, -self.slack * self._least)
        cutoff = np.where(
            bend > -_LOCAL * self._least, np.minimum(own, self._keep) - self.tolerance, self._least - margin
        )
        allowed = cutoff + bend * (1 + 16 * EPS) - value
        allowed[patches.unanchored] = np.inf
        # An edge, searched before, is so near to all of a tiny patch that it pays at most the margin more.
        if (tiny := patches.crossed & (4 * bend <= margin)).any():
            allowed[tiny] = -np.inf
            self._near_edges = max(self._near_edges, margin)
        self._floor = min(self._floor, float(cutoff.min()))
        left = contest.within(patches, allowed)
        return left.only(left.counts.max(1) > 1)

    def _record(self, piece: Piece, cell: Ints, tuples: Ints) -> Floats:
        """The reduced cost of each tuple at its best place in its cell."""
        places = self.places
        _, first, inverse = np.unique(
            places.g.hashes(tuples) + cell.astype(np.uint64), return_index=True, return_inverse=True
        )
        tuples = tuples[first]
        spots = piece.best(cell[first], places.pull(tuples, self.charges))
        reduced = places.costs(tuples, spots.x) @ self.charges.a + spots.x @ self.charges.nu
        reduced += spots.sigma - self.pi.take(tuples).sum(1)
        good = reduced < self._keep
        self.found.append((places.columns(tuples[good], spots.x[good], spots.inside[good]), reduced[good]))
        if sum(len(part) for _, part in self.found) > _KEPT * places.g.m + BATCH:
            columns, values = (np.concatenate(part) for part in zip(*self.found, strict=True))
            better = np.argsort(values)[: len(values) // 4]
            self.found = [(columns[better], values[better])]
            self._keep = float(values[better[-1]])
        return reduced[inverse]
