"""Pricing the tuples of LP (general), at the squared distance.

Every plan has mass 1, so for any duals pi at all, optimum >= d . pi + (least reduced cost over S*).
"""

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry
from .._seams import Priced
from ._boxes import BoxSearch
from ._enumeration import Enumeration

_BOX_DIMENSIONS = 10  # the boxes that survive double with each dimension
_BOX_DIGITS = (4, 0.8)  # boxes take about as long as listing 10^(4 + 0.8 dimension) tuples
_COSTLY = (4, 7.5)  # above this dimension and 10^7.5 tuples, either takes so long that local search should go first
_MINUTES = 10.5  # above this, where pricing is costly, a proof takes minutes at least
_DAYS = 13  # listing 10^13 tuples takes days
SWEEPS = 3  # of local search; later ones seldom change a tuple

Tuples = list[tuple[Ints, Floats]]  # batches of them, with their reduced costs


def boxes_pay(dimension: int, digits: float) -> bool:
    """Against listing 10^digits tuples."""
    return dimension <= _BOX_DIMENSIONS and digits > _BOX_DIGITS[0] + _BOX_DIGITS[1] * dimension


class TuplePricer:
    """By boxes or by enumeration, whichever is faster. It is ``slow`` if a bound in passing would take seconds."""

    def __init__(self, g: Geometry) -> None:
        self.g = g
        digits = float(np.log10(g.sizes).sum())
        self.by_boxes = boxes_pay(g.dim, digits)
        self.costly = self.slow = g.dim > _COSTLY[0] and digits > _COSTLY[1]
        self.far = self.costly and digits > _MINUTES
        self.out_of_reach = not self.by_boxes and digits > _DAYS

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        g = self.g
        nothing = (np.zeros((0, self.g.n), np.int64), np.zeros(0))
        if self.out_of_reach:
            return Priced(-np.inf, duals, *nothing)
        # Rounding errors in a reduced cost grow with its tuple's duals. Charging them to each point, at that point's
        # mass, keeps a light and far point from spoiling the bound.
        rounding = 4 * (g.n + g.dim + 8) * EPS * np.abs(duals)
        pi = duals - rounding
        least, found = self._least(pi, clock, tolerance, slack)
        tuples, reduced = (np.concatenate(part) for part in zip(*(found or [nothing]), strict=True))
        bound = float(g.d @ (pi - rounding)) + least - 8 * EPS * abs(least)
        return Priced(bound, g.with_value(duals, bound), tuples, reduced).ranked(g.hashes)

    def _least(self, pi: Floats, clock: Clock, tolerance: float, slack: float) -> tuple[float, Tuples]:
        """A lower bound on all reduced costs, and the tuples met."""
        g = self.g
        search = BoxSearch(g, pi, tolerance, slack, 0.0) if self.by_boxes else Enumeration(g, pi, tolerance, 0.0)
        return search.run(clock), search.found

    def search(self, duals: Floats, columns: Ints, clock: Clock) -> Priced:
        """From each given tuple, exchange one point at a time while that helps."""
        g = self.g
        tuples = columns.copy()
        met = []
        s = g.means(tuples)
        own = g.point_lam * (1 - g.point_lam) * (g.x**2).sum(1) - duals
        for _ in range(SWEEPS):
            for i, block in enumerate(g.blocks):
                s -= g.lam[i] * g.x[tuples[:, i]]
                tuples[:, i] = block.start + (own[block] - 2 * g.lam[i] * s @ g.x[block].T).argmin(1)
                s += g.lam[i] * g.x[tuples[:, i]]
            met.append(tuples.copy())
            if clock.expired:
                break
        tuples = g.distinct(np.concatenate(met))
        return Priced(-np.inf, duals, tuples, g.reduced(tuples, duals)).ranked(g.hashes)
