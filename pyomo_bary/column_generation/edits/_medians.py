"""Columns that may lie anywhere, where the cost is a distance."""

import numpy as np

from ..._base._types import EPS, Floats, Ints
from ..._transport.costs._geometry import NormGeometry
from .._seams import Columns
from .._tuning import EDITED
from ._frame import Charges, Frame
from ._places import Places
from ._zones import Zones


class MedianPlaces(Places):
    follows = False

    def __init__(self, frame: Frame, zones: Zones, norm: NormGeometry) -> None:
        super().__init__(frame, zones)
        self.norm = norm

    def costs(self, tuples: Ints, x: Floats) -> Floats:
        return self.norm.each(tuples, x)

    def free_box(self, charges: Charges) -> tuple[Floats, Floats]:
        if charges.a.min() >= 0 and self.norm.norm.outweighs(charges.nu, charges.total):
            return self.norm.box
        return np.full(len(charges.nu), -np.inf), np.full(len(charges.nu), np.inf)

    def least_beyond(self, pi: Floats, charges: Charges) -> float:
        """A share s = |nu| / total of each distance cancels the slope, and the rest grows with the way to the edge:

        sum a_i |x - x_i| + nu . x  >=  sum a_i nu . x_i / total + (1 - s) sum a_i |x - x_i|.
        """
        spare = charges.total - self.norm.norm.dual_norm(charges.nu)
        if charges.a.min() < 0 or charges.total <= 0 or spare < 0:
            return -np.inf
        way = np.maximum(self.zones.inner_radius - np.sqrt(self.frame.squares), 0)
        each = charges.a[self.g.owner] / charges.total * (self.frame.x @ charges.nu + spare * way) - pi
        return float(np.minimum.reduceat(each, self.g.starts[:-1]).sum() + np.minimum(charges.sigma, 0).sum())

    def steepest_slope(self, nu: Floats, total: float) -> Floats:
        return nu * min(1.0, (1 - 8 * EPS) * total / (self.norm.norm.dual_norm(nu) or 1.0))

    def placed(self, tuples: Ints, charges: Charges, pull: Floats | None = None) -> Columns:
        """Each tuple at its median, or near it where the regions charge less. Pricing finds the very best."""
        low, high = (side.clip(self.zones.low, self.zones.high) for side in self.free_box(charges))
        x = self.norm.settled(tuples, charges.a, charges.nu, low, high)[0]
        total = np.abs(charges.a).sum() + EDITED.missed
        return super().placed(tuples, Charges(total * self.g.lam, 0 * charges.nu, charges.sigma), total * x)
