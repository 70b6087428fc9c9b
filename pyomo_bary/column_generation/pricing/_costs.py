"""Pricing the tuples of LP (general) under a cost other than the squared distance."""

from functools import cached_property, reduce

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ..._transport.costs._geometry import CostGeometry
from .._seams import Priced
from ..edits._boxes import Boxes
from ..edits._frame import Charges
from ._terms import TermSearch
from ._tuples import SWEEPS, TuplePricer, Tuples

PATCH_DIMENSIONS = 7  # the patches that survive double with each dimension
_LISTED = (1.5, 0.9, 7.3)  # listing pays up to 10^(1.5 + 0.9 dimension) tuples, and fits up to 10^7.3
_SLOW = (4, 5.0)  # above this dimension and 10^5 tuples, one pricing takes seconds
_BLOCK = 1 << 18  # coordinates of listed tuples at once


class CostPricer(TuplePricer):
    """By patches, or from a list of every tuple's cost, which is made once."""

    g: CostGeometry

    def __init__(self, g: CostGeometry) -> None:
        self.g = g
        digits = float(np.log10(g.sizes).sum())
        self.by_boxes = digits > min(_LISTED[0] + _LISTED[1] * g.dim, _LISTED[2])
        self.out_of_reach = self.costly = self.far = self.by_boxes and g.dim > PATCH_DIMENSIONS
        self.slow = digits > _SLOW[1] and (g.dim > _SLOW[0] or not self.by_boxes)
        self._listed = 0

    def _least(self, pi: Floats, clock: Clock, tolerance: float, slack: float) -> tuple[float, Tuples]:
        if not self.by_boxes:
            return self._from_the_list(pi, clock)
        g = self.g
        charges = Charges(self.g.lam, np.zeros(self.g.dim), np.zeros(0))
        search = TermSearch(g, pi, charges, tolerance, slack)
        least = search.run([Boxes(g.box[0][None], g.box[1][None], np.zeros((1, 0), bool), charges)], g.box, clock)
        return least, [(tuples, g.reduced(tuples, pi)) for tuples, *_ in search.found]

    @cached_property
    def _floors(self) -> Floats:
        return np.empty(int(self.g.sizes.prod()))

    def _tuples_at(self, numbers: Ints) -> Ints:
        tuples = np.empty((len(numbers), self.g.n), np.int64)
        for i in reversed(range(self.g.n)):
            numbers, tuples[:, i] = np.divmod(numbers, self.g.sizes[i])
        return tuples + self.g.starts[:-1]

    def _from_the_list(self, pi: Floats, clock: Clock) -> tuple[float, Tuples]:
        """With the best tuple of each point."""
        g = self.g
        floors = self._floors
        while self._listed < len(floors):
            if clock.expired:
                return -np.inf, []
            numbers = np.arange(self._listed, min(len(floors), self._listed + 1 + _BLOCK // (g.n * g.dim)))
            floors[numbers] = g.freely_settled(self._tuples_at(numbers))[2]
            self._listed = int(numbers[-1]) + 1
        reduced = floors - reduce(lambda a, b: np.add.outer(a, b).ravel(), map(pi.__getitem__, g.blocks))
        best = []
        for size, after in zip(g.sizes, len(floors) // np.cumprod(g.sizes), strict=True):
            block = reduced.reshape(-1, size, after)
            points = np.arange(size)
            before = block.min(2).argmin(0)
            best.append((before * size + points) * after + block[before, points].argmin(1))
        tuples = self._tuples_at(np.concatenate(best)[reduced[np.concatenate(best)] < 0])
        return float(reduced.min()), [(tuples, g.reduced(tuples, pi))]

    def best_at(self, x: Floats, pi: Floats) -> tuple[Ints, Floats]:
        """The cheapest tuple at each of these places, and what it pays there."""
        g = self.g
        tuples = np.empty((len(x), g.n), np.int64)
        paid = np.zeros(len(x))
        for start in range(0, len(x), step := 1 + _BLOCK // (g.m * g.dim)):
            part = slice(start, start + step)
            values = g.point_lam * g.each(np.arange(g.m)[None], x[part]) - pi
            tuples[part] = np.stack([block.start + values[:, block].argmin(1) for block in g.blocks], 1)
            paid[part] = np.take_along_axis(values, tuples[part], 1).sum(1)
        return tuples, paid

    def search(self, duals: Floats, columns: Ints, clock: Clock) -> Priced:
        """From each given tuple's place to the best tuple there, and on from its place."""
        g = self.g
        met = [columns]
        while len(met) <= SWEEPS and not clock.expired:
            met.append(g.distinct(self.best_at(g.means_and_costs(met[-1])[0], duals)[0]))
        tuples = g.distinct(np.concatenate(met))
        return Priced(-np.inf, duals, tuples, g.reduced(tuples, duals)).ranked(g.hashes)
