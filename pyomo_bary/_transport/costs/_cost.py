"""The interface of a ground cost, and the squared Euclidean distance."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base._types import Floats
from ._sparse import Costs


@dataclass(frozen=True)
class LabelledPoints:
    """Sites or points, in each of the ways that a cost may know them."""

    x: Floats  # in the models' coordinates
    given: Floats  # in the user's
    labels: Sequence[Hashable]
    measures: Sequence[Hashable] = ()  # the label of each point's measure


class GroundCost:
    """What a unit of mass pays from a site to a point. On a fixed support, its matrix is all that is needed."""

    name: str
    power = 1  # the cost is a distance to this power, so unmatched mass pays reach^power / 2

    def pairwise(self, sites: LabelledPoints, points: LabelledPoints) -> Costs:
        """Return the (sites, points) matrix of costs. A forbidden transport has an infinite one."""
        raise NotImplementedError

    def identity(self, points: LabelledPoints, reach: float | None) -> bytes:
        """Return bytes that tell this cost with this reach from any other, for these points."""
        return repr((self.name, reach)).encode()

    def __str__(self) -> str:
        return f"the cost {self.name!r}"


class FreeSupportCost(GroundCost):
    """A convex function of the step x - y whose barycenters can be found, so that the support may be free."""

    has_closed_form = False  # whether a tuple's barycenter is too cheap to be worth remembering

    def of(self, steps: Floats) -> Floats:
        """Return the cost of each step. Coordinates run along the last axis."""
        raise NotImplementedError

    def barycenter(self, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Return the barycenter of each tuple of (tuples, n, d) points, and its cost to each. Weights sum to 1."""
        raise NotImplementedError

    def minimise_in_box(
        self, points: Floats, a: Floats, nu: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """Minimise sum a_i cost(x, x_i) + nu . x over each tuple's box. Return x, and a lower bound on the minimum.

        ``a`` has a row for each tuple, and may be negative. The bound always holds, and is -inf if none is known.
        """
        raise NotImplementedError

    def lower_bound_on_box(self, steps: Floats, radii: Floats) -> tuple[Floats, Floats]:
        """Return the cost of each step c - p, and the least value at c of a tangent to cost(x, p) at any x in the box.

        The box reaches ``radii`` from c. Coordinates run along the first axis.
        """
        raise NotImplementedError

    def largest_change(self, radii: Floats) -> Floats | None:
        """Return how much a cost can change within boxes of these radii, or None if it is not Lipschitz."""
        return None

    def dual_norm(self, nu: Floats) -> float:
        """Return the least a for which a cost(x, 0) + nu . x is never negative. It is infinite if there is none."""
        return np.inf

    def stays_in_box(self, nu: Floats, total: float) -> bool:
        """Return whether weights of this sum keep a minimiser in the points' bounding box, despite the slope nu."""
        return not nu.any()

    def kinks(self, axes: Floats) -> list[Floats] | None:
        """Return a few sorted values on each axis that always hold a minimiser's coordinates, or None."""
        return None

    def pairwise(self, sites: LabelledPoints, points: LabelledPoints) -> Floats:
        costs = np.empty((len(sites.x), len(points.x)))
        for column, point in zip(costs.T, points.x, strict=True):
            column[:] = self.of(sites.x - point)
        return costs


class Squared(FreeSupportCost):
    """The squared Euclidean distance."""

    name = "sqeuclidean"
    power = 2
    has_closed_form = True

    def of(self, steps: Floats) -> Floats:
        return np.einsum("...d,...d->...", steps, steps)

    def barycenter(self, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        local = points - points[:, :1]  # so that a far origin costs no digits
        shift = np.einsum("...id,...i->...d", local, weights)
        local -= shift[:, None]
        return points[:, 0] + shift, self.of(local)

    def minimise_in_box(
        self, points: Floats, a: Floats, nu: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        pull = np.einsum("tid,ti->td", points, a) - nu / 2
        x = parabola_minimiser(a.sum(1, keepdims=True), pull, low, high)
        return x, np.einsum("ti,ti->t", self.of(x[:, None] - points), a) + x @ nu

    def lower_bound_on_box(self, steps: Floats, radii: Floats) -> tuple[Floats, Floats]:
        costs = np.einsum("dp,dp->p", steps, steps)
        return costs, costs - np.einsum("dp,dp->p", radii, radii)


def parabola_minimiser(curvature: Floats | float, pull: Floats, low: Floats, high: Floats) -> Floats:
    """Return the t between low and high with the least curvature t^2 - 2 pull t. If all are equal, that nearest 0."""
    convex = np.asarray(curvature) > 0
    vertex = np.clip(pull / np.where(convex, curvature, 1), low, high)
    if convex.all():
        return vertex
    end = np.where(curvature * (low + high) < 2 * pull, high, low)
    return np.where(convex | ((curvature == 0) & (pull == 0)), vertex, end)
