"""A multiscale grid: the fine cells that may hold mass, each with its nearly best points, and a dual bound from them.

With potentials g = pi / lam, let f(c) be the weighted sum over the measures of the least |c - x_j|^2 - g_j, and e_j(c)
a point's excess over its measure's least. A tuple whose mean lies in a cell of centre c and half-diagonal rho has

    reduced cost >= f(c) - rho^2 + sum of lam_i e_j(c) over its points.

So with q_j the least f(c) - rho^2 + e_j(c) over all cells, the potentials g + q are feasible. Each point pays for the
violations near it, where the bound d . pi + min f charges all points for the worst one.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...._base._clock import Clock
from ...._base._deadline import Overdue
from ...._base._threads import parallel_map
from ...._base._types import EPS, Bools, Floats, Ints
from ...._transport._geometry import Geometry

_BATCH = 120_000  # terms handled at once: keeps the arrays in cache
_ROUNDING = 512 * EPS  # of the largest term: a sum over the measures of values that were updated at each halving


@dataclass(frozen=True)
class Cells:
    """Cells of one size. In each, a measure has its argmin, and candidates that may come close to it.

    A point's value is |c - x_j|^2 - g_j, less the |c|^2 that all points share.
    """

    half: Floats  # (dim,) half sides
    centre: Floats  # (cells, dim)
    best: Ints  # (cells, n) each measure's best point at the centre,
    value: Floats  # and its value
    slot: Ints  # (candidates,) a position in ``best``,
    candidate: Ints  # another point of that measure,
    candidate_value: Floats  # and its value

    @property
    def terms(self) -> int:
        return self.best.size + len(self.slot)

    @property
    def excess(self) -> Floats:
        return self.candidate_value - self.value.take(self.slot)

    def f(self, lam: Floats) -> Floats:
        """Return the f of the module's docstring at each centre."""
        return self.value @ lam + (self.centre**2).sum(1)

    def only(self, cells: Bools, candidates: Bools | bool = True) -> "Cells":
        """Return these cells, with these of their candidates."""
        n = self.best.shape[1]
        whole = bool(cells.all())
        kept = np.flatnonzero(
            candidates if whole and candidates is not True else cells.take(self.slot // n) & candidates
        )
        slot = self.slot.take(kept)
        found = replace(
            self, slot=slot, candidate=self.candidate.take(kept), candidate_value=self.candidate_value.take(kept)
        )
        if whole:
            return found
        slot -= n * np.cumsum(~cells).take(slot // n)
        return replace(found, centre=self.centre[cells], best=self.best[cells], value=self.value[cells])


class TooFine(Exception):
    """The grid would not fit in memory."""


class Grid:
    """The cells of at most this ``side`` whose f - rho^2 is below ``level``, with the excesses below ``margin``."""

    def __init__(self, g: Geometry, potential: Floats, side: float, level: float, margin: float) -> None:
        self.g = g
        self.potential = potential
        self.side = side
        self.level = level
        self.margin = margin
        self.batches: list[Cells] = []
        self.terms = 0

    def fill(self, clock: Clock, threads: int, most: float) -> None:
        """Halve and prune cells until all are fine. Raises Overdue, or TooFine above ``most`` terms."""

        def finish(cells: Cells) -> list[Cells]:
            stack = [cells]
            done = []
            while stack:
                if clock.expired or self.terms > most:
                    raise Overdue if clock.expired else TooFine
                if self._is_fine(cells := stack.pop()):
                    done.append(cells)
                    self.terms += cells.terms
                else:
                    stack += self._step(cells)
            return done

        tops = [self._root()]
        while 0 < len(tops) < 4 * threads and not all(map(self._is_fine, tops)):  # enough to share among the threads
            tops = [part for cells in tops for part in ([cells] if self._is_fine(cells) else self._step(cells))]
        self.batches = [cells for done in parallel_map(finish, tops, threads) for cells in done]

    def _is_fine(self, cells: Cells) -> bool:
        return bool(2 * cells.half.max() <= self.side)

    def _root(self) -> Cells:
        g = self.g
        low, high = (g.lam @ side.reduceat(g.x, g.starts[:-1]) for side in (np.minimum, np.maximum))
        centre = (low + high) / 2
        extent = (high - low) * (1 + 1e-9) + 1e-12
        half = np.where(extent <= self.side, extent, self.side * 2 ** np.ceil(np.log2(extent / self.side))) / 2
        values = g.squares - 2 * g.x @ centre - self.potential
        best = np.array([[block.start + int(values[block].argmin()) for block in g.blocks]])
        candidate = np.delete(np.arange(g.m), best[0])
        return Cells(half, centre[None], best, values[best], g.owner[candidate], candidate, values[candidate])

    def _step(self, cells: Cells) -> list[Cells]:
        count = len(cells.centre)
        if count > 1 and 2 * cells.terms > _BATCH:
            first = np.arange(count) < count // 2
            return [cells.only(first), cells.only(~first)]
        cells = self._pruned(self._halved(cells))
        return [cells] if len(cells.centre) else []

    def _halved(self, c: Cells) -> Cells:
        axis = int(c.half.argmax())
        half = c.half.copy()
        half[axis] /= 2
        move = half * (np.arange(len(half)) == axis)
        slope = 2 * half[axis] * self.g.axes[axis]
        own = slope.take(c.best)
        other = slope.take(c.candidate)
        return Cells(
            half,
            np.concatenate([c.centre - move, c.centre + move]),
            np.concatenate([c.best, c.best]),
            np.concatenate([c.value + own, c.value - own]),
            np.concatenate([c.slot, c.slot + c.best.size]),
            np.concatenate([c.candidate, c.candidate]),
            np.concatenate([c.candidate_value + other, c.candidate_value - other]),
        )

    def _pruned(self, c: Cells) -> Cells:
        """Swap each argmin with the candidate that now beats it, and drop what can't matter anywhere in the cell."""
        ahead = np.flatnonzero(c.excess < 0)
        slot = c.slot.take(ahead)
        offer = c.candidate_value.take(ahead)
        before = c.value.take(slot)
        np.minimum.at(c.value.reshape(-1), slot, offer)
        tied = np.flatnonzero(offer == c.value.take(slot))
        winner = np.empty(c.best.size, np.int64)
        winner[slot.take(tied)] = tied
        tied = tied[winner.take(slot.take(tied)) == tied]
        won = ahead.take(tied)
        slot = slot.take(tied)
        argmin = c.best.take(slot)
        c.best.put(slot, c.candidate.take(won))
        c.candidate[won] = argmin
        c.candidate_value[won] = before.take(tied)

        least = c.excess
        if not self._is_fine(c):
            argmin = c.best.take(c.slot)
            for slope in 2 * c.half[:, None] * self.g.axes:
                least -= np.abs(slope.take(c.candidate) - slope.take(argmin))
        return c.only(c.f(self.g.lam) - c.half @ c.half < self.level, least < self.margin)

    def dual_bound(self) -> tuple[float, Floats]:
        """Return a bound on the optimum, and the feasible duals that prove it."""
        g = self.g
        q = np.full(self.g.m, self.level, float)
        lowest = np.inf
        for cells in self.batches:
            floor = cells.f(g.lam) - cells.half @ cells.half
            lowest = min(lowest, float(floor.min()))
            np.minimum.at(q, cells.best.reshape(-1), np.repeat(floor, g.n))
            np.minimum.at(q, cells.candidate, floor.take(cells.slot // g.n) + cells.excess)
        rounding = (_ROUNDING + g.n * EPS) * (16 * g.squares.max() + np.abs(self.potential).max() + self.side**2)
        pi = g.point_lam * (self.potential + np.minimum(q, lowest + self.margin) - rounding)
        return float(g.d @ pi), pi
