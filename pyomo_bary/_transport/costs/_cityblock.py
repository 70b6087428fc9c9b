"""The sum of the distances along each axis. It separates by axis, and is linear between the points' coordinates."""

import numpy as np

from ..._base._types import EPS, Floats
from ._norm import Norm, clipped_mean


class Cityblock(Norm):
    name = "cityblock"

    def of(self, steps: Floats) -> Floats:
        return np.abs(steps).sum(-1)

    def minimise_in_box(
        self, points: Floats, a: Floats, nu: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """Try the mean, the box's ends and every point's coordinate on each axis, which is exact for any signs."""
        mean = clipped_mean(points, a, low, high)
        at = np.concatenate([np.stack([mean, low, high], 1), points.clip(low[:, None], high[:, None])], 1)
        order = np.argsort(at, 1, kind="stable")
        at = np.take_along_axis(at, order, 1)
        weights = np.take_along_axis(np.pad(a, ((0, 0), (3, 0)))[..., None], order, 1)
        t = at - mean[:, None]
        below = np.cumsum(weights, 1)
        moment = np.cumsum(weights * t, 1)
        values = t * (2 * below - below[:, -1:] + nu) - (2 * moment - moment[:, -1:])
        best = values.argmin(1)[:, None]
        at_mean = np.take_along_axis(values, order.argmin(1)[:, None], 1)[:, 0]
        x = np.take_along_axis(at, best, 1)[:, 0]
        rounding = 4 * EPS * at.shape[1] * np.abs(weights * t).sum(1)
        x = np.where(at_mean <= values.min(1) + rounding, mean, x)
        return x, (self.of(x[:, None] - points) * a).sum(1) + x @ nu - 2 * rounding.sum(1)

    def lower_bound_on_box(self, steps: Floats, radii: Floats) -> tuple[Floats, Floats]:
        sizes = np.abs(steps)
        return sizes.sum(0), np.where(sizes > radii, sizes, -sizes).sum(0)

    def axis_shares(self, values: Floats) -> Floats:
        return np.ones(len(values))

    def dual_norm(self, nu: Floats) -> float:
        return float(np.abs(nu).max())

    def stays_in_box(self, nu: Floats, total: float) -> bool:
        return self.dual_norm(nu) <= total

    def kinks(self, axes: Floats) -> list[Floats]:
        return [np.unique(axis) for axis in axes]
