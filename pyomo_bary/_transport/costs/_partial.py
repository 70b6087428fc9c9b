"""An unbalanced problem as a balanced one. Each measure gets a last point, its stand-in, which brings it to one total.

Mass that a place sends to a stand-in stays unmatched, and so do the real points of a tuple that has no place.

Unequal totals force some mass to stay. With s_i = 1 for a measure above the weighted median total, -1 for one below,
and sum lam_i s_i = 0, every plan pays penalty * sum lam_i s_i total_i. That is the ``offset``. Besides, a unit pays
penalty (1 + s_i) to stay in the barycenter, and penalty (1 - s_i) to stay in measure i.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..._base._arrays import as_counts
from ..._base._types import Bools, Floats, Ints
from .._transport import Transport, gathered
from ._geometry import CostGeometry

EQUAL = 1e-11  # totals or weights that agree to this share are equal: no plan keeps more digits


def sides_of(totals: Floats, weights: Floats) -> tuple[Floats, float, float]:
    """s; the weighted mass that must stay; and the least that it rises by for a unit more or less of barycenter."""
    order = np.argsort(totals)
    slopes = 2 * np.cumsum(weights[order]) - 1
    excess = totals - totals[order[np.argmax(slopes > -EQUAL)]]
    tied = np.abs(excess) <= EQUAL * totals
    sides = np.sign(excess) * ~tied
    sides[tied] = np.clip(-(weights @ sides) / weights[tied].sum(), -1, 1)
    rises = np.abs(slopes[:-1][np.diff(totals[order]) > EQUAL * totals[order[1:]]])
    return sides, float(weights @ np.abs(excess * ~tied)), float(rises[rises > EQUAL].min(initial=1.0))


class PartialGeometry(CostGeometry):
    """A unit of mass here stands for ``total``. With ``sites``, every place is one of those."""

    def __init__(
        self, points: Sequence[Floats], masses: Sequence[Floats], weights: Floats, penalty: float, sites: Floats | None
    ) -> None:
        totals = np.array([mass.sum() for mass in masses])
        self.total = float(totals.sum() + totals.max())  # enough for a tuple to hold just one real point
        self._number([np.append(mass, self.total - mass.sum()) / self.total for mass in masses], weights)
        self.stand_ins = self.starts[1:] - 1
        self.real: Bools = ~np.isin(np.arange(self.m), self.stand_ins)
        self._given = np.concatenate([np.vstack([x, x[:1]]) for x in points])
        self._sites = sites
        shares = self.d * self.point_lam * self.real
        self._place(self._given, shares / shares.sum())
        self.sites = None if sites is None else (sites - self.centre) / self.length
        self._tree = None if sites is None else cKDTree(self.sites, balanced_tree=False)

        # From a penalty on that outweighs any transport, only what must stay does, and a larger one changes no plan.
        sides, staying, rise = sides_of(totals, weights)
        across = (np.ptp(self.x if self.sites is None else np.vstack([self.x, self.sites]), axis=0) ** 2).sum()
        felt = min(penalty / self.length**2, 2 * max(across, 1.0) / rise)
        self.unit = self.total * self.length**2
        self.offset = penalty * staying
        self._penalty = penalty
        self._stays = felt * (1 + np.where(self.real, -1, 1) * sides[self.owner])
        self._dual_shift = (penalty * weights * sides)[self.owner[self.real]]

    def spanned(self, points: Ints, anchor: Floats, reach: Floats) -> tuple[Floats, Floats]:
        steps = anchor - self.axes.take(points, 1)
        real = self.real.take(points)
        costs = np.where(real, np.einsum("dp,dp->p", steps, steps), self._stays.take(points))
        return costs, costs - real * np.einsum("dp,dp->p", reach, reach)

    def each(self, tuples: Ints, x: Floats) -> Floats:
        squares = sum((axis.take(tuples) - place[:, None]) ** 2 for axis, place in zip(self.axes, x.T, strict=True))
        return np.where(self.real.take(tuples), squares, self._stays.take(tuples))

    def _shares(self, tuples: Ints) -> Floats:
        """Each point's share in its tuple's mean."""
        weights = self.real.take(tuples) * self.lam
        weights[~weights.any(1), 0] = 1
        return weights / weights.sum(1, keepdims=True)

    def means(self, tuples: Ints) -> Floats:
        shares = self._shares(tuples)
        return np.stack([(axis.take(tuples) * shares).sum(1) for axis in self.axes], 1)

    def _sites_of(self, tuples: Ints) -> Ints:
        assert self._tree is not None
        return self._tree.query(self.means(tuples))[1]

    def settled(self, tuples: Ints, a: Floats, nu: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """It takes no edits, so only with its own weights, and a box that holds all points."""
        x = self.means(tuples) if self.sites is None else self.sites[self._sites_of(tuples)]
        return x, (costs := self.each(tuples, x) @ self.lam), costs

    def _without_a_place(self, tuples: Ints) -> Floats:
        return (self._stays * self.real).take(tuples) @ self.lam

    def costs(self, tuples: Ints) -> Floats:
        return np.minimum(super().costs(tuples), self._without_a_place(tuples))

    def trimmed(self, tuples: Ints) -> Ints:
        """With stand-ins for the points that would rather stay than go to their tuple's mean."""
        far = self.each(tuples, self.means(tuples)) > self._stays.take(tuples) + self._stays[self.stand_ins]
        return np.where(far, self.stand_ins, tuples)

    def duals_to_user(self, pi: Floats) -> Floats:
        """Of the real points, with the stand-ins' duals at zero."""
        return self.length**2 * (pi - pi[self.stand_ins][self.owner])[self.real] + self._dual_shift

    def duals_from_user(self, pi: Floats) -> Floats:
        lifted = np.zeros(self.m)
        lifted[self.real] = (pi - self._dual_shift) / self.length**2
        return lifted

    def transport(self, tuples: Ints, mass: Floats) -> Transport:
        """In the user's units, and without the stand-ins. Where a place gains nothing and loses nothing, it stays."""
        real = self.real.take(tuples)
        mass = as_counts(self.total * mass, EQUAL)
        placed = real.any(1) & (super().costs(tuples) <= self._without_a_place(tuples) * (1 + EQUAL))
        cost = self._penalty * float(mass @ (np.where(placed[:, None], ~real, real) @ self.lam))
        tuples = tuples[placed]
        real = real[placed]
        mass = mass[placed]
        first = self._given[tuples[np.arange(len(tuples)), real.argmax(1)]]
        local = self._given[tuples] - first[:, None]
        site = None
        x = first + (shift := np.einsum("hid,hi->hd", local, self._shares(tuples)))
        if self._sites is not None:
            shift = (x := self._sites[site := self._sites_of(tuples)]) - first
        cost += float(mass @ ((real * ((local - shift[:, None]) ** 2).sum(2)) @ self.lam))
        return gathered(x, site, np.where(real, (np.cumsum(self.real) - 1).take(tuples), -1), mass, 1, cost)
