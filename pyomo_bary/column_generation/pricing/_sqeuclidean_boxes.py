"""The fast path of branch and bound, for the squared distance without side constraints: boxes that hold a mean.

A tuple t with reduced cost r_t and mean mu_t has, at any location x,

    f_t(x) = sum_i (lam_i |x - x_it|^2 - pi_it) = r_t + |x - mu_t|^2.

Each box keeps the tuple that is best at its centre c, with value f(c), and the other points that are still candidates.
A candidate's excess is what swapping it in adds at c. If mu_t lies in the box, of half-diagonal rho, and t uses it,

    r_t >= f(c) + excess - rho^2.

Candidates that this eliminates stay so in the box's halves, and a box with none is closed. All boxes of a batch have
one shape, and values are updated at each swap, which makes it faster than the general search.
"""

from dataclasses import dataclass

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry
from ._candidates import Candidates

_BATCH = 150_000  # candidates handled at once: keeps the arrays in cache and the memory bounded
_LARGE = 0.003  # a box is large while rho^2 exceeds this share of the least reduced cost


@dataclass
class _Boxes:
    """A batch of boxes of one shape, each with its best tuple and its candidates."""

    half: Floats  # (dim,) half sides, common to the batch
    centre: Floats  # (dim, boxes)
    best: Ints  # (boxes, n) the best tuple at the centre
    mean: Floats  # (dim, boxes) its mean
    reduced: Floats  # (boxes,) its reduced cost
    box: Ints  # (candidates,) sorted by box, then by measure
    candidate: Ints
    bound: float  # no tuple with its mean in these boxes has a smaller reduced cost

    def part(self, start: int, stop: int) -> "_Boxes":
        a, b = np.searchsorted(self.box, [start, stop])
        s = slice(start, stop)
        return _Boxes(
            self.half,
            self.centre[:, s],
            self.best[s],
            self.mean[:, s],
            self.reduced[s],
            self.box[a:b] - start,
            self.candidate[a:b],
            self.bound,
        )


class BoxSearch:
    """Solves one pricing problem by branch and bound over the mean.

    ``run`` returns a lower bound on all reduced costs, and gives ``found`` the best tuples.
    """

    def __init__(self, g: Geometry, pi: Floats, tolerance: float, rtol: float, found: Candidates) -> None:
        self.g = g
        self.pi = pi
        self.tolerance = tolerance
        self.rtol = rtol
        self.found = found
        self._bound = np.inf
        # Running updates gather rounding from the largest boxes. Where that could matter, recompute instead.
        self.drift = 64 * EPS * (float(g.squares.max()) + float(np.abs(pi).max()))
        self._recompute = self.drift > tolerance

    def run(self, clock: Clock) -> float:
        stack = [self._root()]
        while stack and not clock.expired:
            boxes = stack.pop()
            count = len(boxes.reduced)
            if count > 1 and len(boxes.candidate) + boxes.best.size // 8 > _BATCH:
                stack += [boxes.part(count // 2, count), boxes.part(0, count // 2)]
            elif len(boxes.candidate):
                stack.append(self._prune(self._halve(boxes)))
        bound = min([self.found.least, self._bound, *(boxes.bound for boxes in stack)])
        return bound - (0.0 if self._recompute else self.drift)

    def _root(self) -> _Boxes:
        g = self.g
        low = g.lam @ np.minimum.reduceat(g.x, g.starts[:-1])
        high = g.lam @ np.maximum.reduceat(g.x, g.starts[:-1])
        centre = (low + high) / 2
        half = (high - low) / 2 * (1 + 1e-9)
        values = g.point_lam * ((g.x - centre) ** 2).sum(1) - self.pi
        best = np.array([[s.start + int(values[s].argmin()) for s in g.blocks]])
        mean, cost = g.barycenters(best)
        reduced = g.reduced(best, self.pi, cost)
        self.found.add(best, reduced)
        candidate = np.setdiff1d(np.arange(g.m), best)
        bound = -float(np.maximum.reduceat(self.pi, g.starts[:-1]).sum())
        return _Boxes(half, centre[:, None], best, mean.T, reduced, np.zeros_like(candidate), candidate, bound)

    def _halve(self, b: _Boxes) -> _Boxes:
        axis = int(b.half.argmax())
        count = len(b.reduced)
        half = b.half.copy()
        half[axis] /= 2
        centre = np.concatenate([b.centre, b.centre], axis=1)
        centre[axis, :count] -= half[axis]
        centre[axis, count:] += half[axis]
        return _Boxes(
            half,
            centre,
            np.concatenate([b.best, b.best]),
            np.concatenate([b.mean, b.mean], axis=1),
            np.concatenate([b.reduced, b.reduced]),
            np.concatenate([b.box, b.box + count]),
            np.concatenate([b.candidate, b.candidate]),
            b.bound,
        )

    def _prune(self, b: _Boxes) -> _Boxes:
        """Eliminate the candidates that no better tuple can use. Return the boxes that have any left."""
        g = self.g
        slot = b.box * g.n + g.owner.take(b.candidate)
        current = b.best.take(slot)
        excess = np.zeros(len(slot))
        for axis, centre in zip(g.axes, b.centre, strict=True):
            old = axis.take(current)
            new = axis.take(b.candidate)
            c = centre.take(b.box)
            excess += (old - new) * ((c - old) + (c - new))
        excess *= g.point_lam.take(b.candidate)
        excess += self.pi.take(current) - self.pi.take(b.candidate)
        value = self._swap(b, slot, current, excess)

        radius2 = float(b.half @ b.half)
        margin = max(self.tolerance, -self.rtol * self.found.least)
        # Large boxes look for their own best tuple, which varies the columns; small ones only serve the bound.
        is_large = radius2 > -_LARGE * self.found.least
        cutoff = np.minimum(b.reduced, self.found.level) - self.tolerance if is_large else self.found.least - margin
        self._bound = min(self._bound, float(np.min(cutoff)))
        stays = np.flatnonzero(excess < (cutoff + radius2 - value).take(b.box))
        box = b.box.take(stays)
        first = np.ones(len(box), bool)
        first[1:] = box[1:] != box[:-1]
        alive = box[first]
        bound = max(b.bound, float(value.min()) - radius2)
        return _Boxes(
            b.half,
            b.centre.take(alive, 1),
            b.best.take(alive, 0),
            b.mean.take(alive, 1),
            b.reduced.take(alive),
            np.cumsum(first) - 1,
            b.candidate.take(stays),
            bound,
        )

    def _swap(self, b: _Boxes, slot: Ints, current: Ints, excess: Floats) -> Floats:
        """Swap each candidate that beats its measure's best point into the best tuple. Return f at the centres."""
        g = self.g
        count = len(b.reduced)
        value = b.reduced + ((b.centre - b.mean) ** 2).sum(0)
        ahead = np.flatnonzero(excess < 0)
        if not len(ahead):
            return value
        gain = np.zeros(b.best.size)
        np.minimum.at(gain, slot.take(ahead), excess.take(ahead))
        excess -= gain.take(slot)
        won = ahead[excess.take(ahead) == 0]
        won = won[np.diff(slot.take(won), prepend=-1) != 0]
        new = b.candidate.take(won)
        old = current.take(won)
        box = b.box.take(won)
        gained = gain.take(slot.take(won))
        b.best.put(slot.take(won), new)
        b.candidate[won] = old
        excess[won] = -gained

        changed = box[np.diff(box, prepend=-1) != 0]
        tuples = b.best.take(changed, 0)
        if self._recompute:
            mean, cost = g.barycenters(tuples)
            b.mean[:, changed] = mean.T
            b.reduced[changed] = g.reduced(tuples, self.pi, cost)
            value = b.reduced + ((b.centre - b.mean) ** 2).sum(0)
        else:
            value += np.bincount(box, gained, count)
            for axis, mean in zip(g.axes, b.mean, strict=True):
                mean += np.bincount(box, g.point_lam.take(new) * (axis.take(new) - axis.take(old)), count)
            b.reduced = value - ((b.centre - b.mean) ** 2).sum(0)
        self.found.add(tuples, b.reduced.take(changed))
        return value
