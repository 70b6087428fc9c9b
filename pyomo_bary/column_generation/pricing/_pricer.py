"""What both pricers share: allowances for rounding, and the way from a cut to a bound."""

from collections.abc import Callable

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats
from .._dual_bound import Cut, Lagrangian, lagrangian_bound
from .._instance import Instance
from .._interfaces import Columns, Priced


class ExactPricer:
    """``upper_bound`` gives the cost of a feasible plan. ``best`` is the best Lagrangian bound so far."""

    prefers_local_search = False  # local search should be tried first
    is_slow = False  # one exact pricing takes seconds
    is_out_of_reach = False  # exact pricing would take days, and is not tried

    def __init__(self, instance: Instance, upper_bound: Callable[[], float] = lambda: np.inf) -> None:
        self.g = instance.g
        self.side = instance.side
        self._upper_bound = upper_bound
        self.best: Lagrangian | None = None

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        raise NotImplementedError

    def local_search(self, duals: Floats, columns: Columns, clock: Clock) -> Priced:
        return Priced(-np.inf, duals, columns[:0], np.zeros(0))

    def _split(self, duals: Floats) -> tuple[Floats, Floats]:
        """Return the duals of the demands, and the prices of the quantities."""
        return duals[: self.g.m], self.side.theta(duals[self.g.m :])

    def _lowered(self, pi: Floats) -> tuple[Floats, float]:
        """Return duals less what their rounding may add to a reduced cost, and a value that is safely below d . pi.

        Each point pays at its own mass, so a light point with a huge dual does not spoil the bound.
        """
        rounding = 4 * (self.g.n + self.g.dim + 8) * EPS * np.abs(pi)
        return pi - rounding, float(self.g.d @ (pi - 2 * rounding))

    def _cancellation(self, a: Floats, farthest: float) -> float:
        """Return what squares with these weights may lose if they cancel, up to the squared distance ``farthest``."""
        largest = np.maximum.reduceat(self.g.squares, self.g.starts[:-1])
        return float(8 * EPS * np.abs(a) @ (largest + farthest))

    def _bound_from(self, cut: Cut) -> Lagrangian | None:
        found = lagrangian_bound(self.side, cut, self._upper_bound())
        if found and (self.best is None or found.bound > self.best.bound):
            self.best = found
        return found
