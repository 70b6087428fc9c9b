"""Pricing an unbalanced problem: tuples with a place, anywhere or at a site, and tuples without one."""

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ..._transport.costs._partial import PartialGeometry
from ._costs import CostPricer
from ._tuples import Tuples


def alone(g: PartialGeometry) -> Ints:
    """Every point among stand-ins."""
    tuples = np.tile(g.stand_ins, (g.m, 1))
    tuples[np.arange(g.m), g.owner] = np.arange(g.m)
    return tuples


class PartialPricer(CostPricer):
    g: PartialGeometry

    def __init__(self, g: PartialGeometry) -> None:
        super().__init__(g)
        if g.sites is not None:
            self.out_of_reach = self.costly = self.far = False

    def _least(self, pi: Floats, clock: Clock, tolerance: float, slack: float) -> tuple[float, Tuples]:
        """No plan needs two real points in a tuple without a place, and the many ways to pair them would stall it."""
        g = self.g
        if g.sites is None:
            least, found = super()._least(pi, clock, tolerance, slack)
        else:
            tuples, paid = self.best_at(g.sites, pi)
            least = float(paid.min())
            found = [(tuples := g.distinct(tuples[paid < 0]), g.reduced(tuples, pi))]
        tuples = alone(g)
        reduced = g.reduced(tuples, pi)
        return min(least, float(reduced.min())), [*found, (tuples[reduced < 0], reduced[reduced < 0])]
