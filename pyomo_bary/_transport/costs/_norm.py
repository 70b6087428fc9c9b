"""Costs that are a distance, not its square. A tuple's best place is then a median."""

import numpy as np

from ..._base._types import Floats
from ._cost import Placeable


class Norm(Placeable):
    def least_in(self, points: Floats, a: Floats, nu: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """For each tuple, a place in its box with the least sum a_i |x - x_i| + nu . x, and a bound on that sum.

        ``a`` has a row for each tuple, and may be negative. The bound always holds, and is -inf if none is known.
        """
        raise NotImplementedError

    def spanned(self, steps: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """The length of each step c - p, and the least u . (c - p) for a slope u of |x - p| at an x within reach of c.

        Coordinates run along the first axis.
        """
        raise NotImplementedError

    def axis_shares(self, values: Floats) -> Floats:
        """The w with the largest w . values, among those for which |v| >= sum w_k |v_k| for every v."""
        raise NotImplementedError

    def dual_norm(self, nu: Floats) -> float:
        """Return the most that nu . x gains along a step of length 1."""
        raise NotImplementedError

    def outweighs(self, nu: Floats, total: float) -> bool:
        """Whether weights of this sum keep a best place within the points' box on each axis, despite the slope nu."""
        return not nu.any()

    def kinks(self, axes: Floats) -> list[Floats] | None:
        """If some best place always has its coordinates among a few: those of each axis, sorted."""
        return None

    def placed(self, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Relative to each tuple's first point. A coordinate that is a point's own keeps all its digits."""
        local = points - points[:, :1]
        a = np.broadcast_to(weights, points.shape[:2])
        shift = self.least_in(local, a, np.zeros(points.shape[2]), local.min(1), local.max(1))[0]
        same = local == shift[:, None]
        own = np.take_along_axis(points, same.argmax(1)[:, None], 1)[:, 0]
        return np.where(same.any(1), own, points[:, 0] + shift), self.of(local - shift[:, None])


def first_place(points: Floats, a: Floats, low: Floats, high: Floats) -> Floats:
    """The mean. Where a whole stretch is as good, as between two measures of equal weight, the place stays there."""
    pull = np.maximum(a, 0) + (a.max(1, keepdims=True) <= 0)
    return np.clip(np.einsum("tid,ti->td", points, pull / pull.sum(1, keepdims=True)), low, high)
