"""Pricing an edited model on a support. The columns are sites; the master finds their transports."""

from collections.abc import Callable

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats
from .._seams import Priced
from .._tuning import POOL
from ..edits._edits import Edits
from ..edits._response import Cut
from ..edits._sites import OWN, Sites
from ._edited import EditedPricer


class SitePricer(EditedPricer):
    def __init__(self, sites: Sites, edits: Edits, ceiling: Callable[[], float]) -> None:
        super().__init__(sites.frame, edits, ceiling)
        self.sites = sites

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        """The sites that the user's rows would choose at these prices, and then the next best."""
        sites = self.sites
        pi, theta = self._split(duals)
        charges = self.frame.charges(theta)
        count = self.edits.sites
        pi, value = self._lowered(pi)
        least = sites.least(np.arange(count), pi, charges.a)
        cancelling = charges.a if sites.expands else np.minimum(charges.a, 0)
        least -= 8 * EPS * (np.abs(cancelling).sum() * sites.squares + np.abs(least))
        cut = Cut(theta, least, value - self._rounding(cancelling, 0.0))
        bound, proving, response = self._proven(duals, cut, 0.0)
        if response is None:
            reduced = least + (self.edits.lp.cost - duals[sites.g.m :] @ self.edits.lp.matrix)[:count]
        else:
            reduced = np.where(response.u > 0, np.minimum(response.reduced, 0), np.maximum(response.reduced, EPS))[
                :count
            ]
        order = np.flatnonzero(self.edits.lp.high[:count] > 0)
        order = order[np.argsort(reduced[order], kind="stable")][: (reduced <= 0).sum() + POOL.size * sites.g.m]
        return Priced(bound, proving, np.column_stack([np.full(len(order), OWN), order]), reduced[order])
