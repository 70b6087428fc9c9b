"""Unequal totals as a balanced problem (Heinemann, Klatt and Munk, "Kantorovich-Rubinstein distance and barycenter").

Each measure gets a last point, its dummy point, which brings it to one common total. The barycenter gets a dummy site.
Mass that goes from a real site to a dummy point, or from the dummy site to a real point, stays unmatched and pays the
penalty. Between the dummy site and a dummy point, it is free.
"""

from collections.abc import Sequence

import numpy as np

from .._base._types import Floats
from ._marginals import Marginals
from .costs._sparse import Costs, SparseCosts

EQUAL = 1e-11  # totals or weights that agree to this share are equal: no plan keeps more digits


class DummyPoints:
    """The balanced problem for these masses, in the user's units of cost.

    Attributes:
        total: the common total, by which ``masses`` are divided. It leaves room for a tuple for each real point.
        marginals: the numbering of the points, with the dummy points.
        penalties: for each point, what it costs to leave it unmatched, or to serve it if it is a dummy point.
        offset: what every plan pays besides, and ``dual_shift`` what that adds to each point's dual.
    """

    def __init__(self, masses: Sequence[Floats], weights: Floats, penalty: float) -> None:
        self._totals = np.array([mass.sum() for mass in masses])
        self.total = float(self._totals.sum() + self._totals.max())
        self.masses = [np.append(mass, self.total - mass.sum()) / self.total for mass in masses]
        self.marginals = Marginals(self.masses, weights)
        self.real = ~np.isin(np.arange(self.marginals.m), self.marginals.starts[1:] - 1)
        self.penalty = penalty
        self.penalties = np.full(self.marginals.m, penalty)
        self.offset = 0.0
        self.dual_shift = np.zeros(self.marginals.m)

    def take_out_forced_penalties(self, largest_cost: float) -> None:
        """Keep a huge penalty from drowning the transports' digits. This holds only without side constraints.

        Let s_i be 1 for a measure above the weighted median total and -1 for one below, with sum lam_i s_i = 0. Every
        plan pays penalty * sum lam_i s_i total_i, and besides that penalty * (1 + s_i) for a unit sent to dummy point
        i, and penalty * (1 - s_i) for one that stays in measure i. Once the penalty outweighs any transport, no more
        stays than must, so it is capped there.
        """
        weights = self.marginals.lam
        owner = self.marginals.owner
        signs, forced, least_rise = _median_signs(self._totals, weights)
        capped = min(self.penalty, 2 * largest_cost / least_rise)
        self.penalties = capped * (1 + np.where(self.real, -1, 1) * signs[owner])
        self.offset = self.penalty * forced
        self.dual_shift = (self.penalty * weights * signs)[owner] * self.real

    def padded(self, costs: Costs, penalties: Floats) -> Costs:
        """Return the matrix with the dummy points' columns and the dummy site's row, at these penalties."""
        last_row = penalties * self.real
        if isinstance(costs, SparseCosts):
            count = len(costs)
            sites, dummies = (part.ravel() for part in np.meshgrid(np.arange(count), np.flatnonzero(~self.real)))
            return SparseCosts(
                np.concatenate([costs.sites, sites, np.full(len(last_row), count)]),
                np.concatenate([np.flatnonzero(self.real)[costs.points], dummies, np.arange(len(last_row))]),
                np.concatenate([costs.values, penalties[dummies], last_row]),
                (count + 1, len(last_row)),
                costs.missing,
            )
        matrix = np.tile(penalties, (len(costs) + 1, 1))
        matrix[:-1, self.real] = costs
        matrix[-1] = last_row
        return matrix


def _median_signs(totals: Floats, weights: Floats) -> tuple[Floats, float, float]:
    """Return s, the weighted mass that must stay, and its least rise for a unit more or less of barycenter."""
    order = np.argsort(totals)
    slopes = 2 * np.cumsum(weights[order]) - 1
    excess = totals - totals[order[np.argmax(slopes > -EQUAL)]]
    tied = np.abs(excess) <= EQUAL * totals
    signs = np.sign(excess) * ~tied
    signs[tied] = np.clip(-(weights @ signs) / weights[tied].sum(), -1, 1)
    rises = np.abs(slopes[:-1][np.diff(totals[order]) > EQUAL * totals[order[1:]]])
    return signs, float(weights @ np.abs(excess * ~tied)), float(rises[rises > EQUAL].min(initial=1.0))
