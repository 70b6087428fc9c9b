"""Costs that are a distance, not its square. A tuple's barycenter is then a weighted median."""

import numpy as np

from ..._base._types import Floats
from ._cost import FreeSupportCost


class Norm(FreeSupportCost):
    def axis_shares(self, values: Floats) -> Floats:
        """Return the w with the largest w . values, among those for which |v| >= sum w_k |v_k| for every v."""
        raise NotImplementedError

    def largest_change(self, radii: Floats) -> Floats:
        return self.of(radii)

    def barycenter(self, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        local = points - points[:, :1]  # so that a far origin costs no digits
        a = np.broadcast_to(weights, points.shape[:2])
        shift = self.minimise_in_box(local, a, np.zeros(points.shape[2]), local.min(1), local.max(1))[0]
        same = local == shift[:, None]  # a coordinate that is a point's own keeps all its digits
        own = np.take_along_axis(points, same.argmax(1)[:, None], 1)[:, 0]
        return np.where(same.any(1), own, points[:, 0] + shift), self.of(local - shift[:, None])


def clipped_mean(points: Floats, a: Floats, low: Floats, high: Floats) -> Floats:
    """Return each tuple's mean within its box. A median is sought from there, and stays there if that is as good."""
    pull = np.maximum(a, 0) + (a.max(1, keepdims=True) <= 0)
    return np.clip(np.einsum("tid,ti->td", points, pull / pull.sum(1, keepdims=True)), low, high)
