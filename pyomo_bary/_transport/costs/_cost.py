"""What every ground cost has, and the usual one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base._types import Floats


@dataclass(frozen=True)
class Located:
    """Sites or points, in each of the ways that a cost may know them."""

    x: Floats  # as the models have them
    given: Floats  # in the user's coordinates
    labels: Sequence[Hashable]
    measures: Sequence[Hashable] = ()  # of points


class Cost:
    """On a support, a matrix is all that a cost needs."""

    name: str
    reach: float | None = None  # if mass may stay unmatched

    def matrix(self, sites: Located, points: Located) -> Floats:
        """A row for each site and a column for each point. Infinite where the transport is forbidden."""
        raise NotImplementedError

    def identity(self, points: Located) -> bytes:
        """Differs from that of another cost for these points."""
        return repr((self.name, self.reach)).encode()

    @property
    def facts(self) -> dict[str, str]:
        """For a summary."""
        return {} if is_usual(self) else {"cost": self.name} if self.reach is None else {"reach": f"{self.reach:g}"}

    def __str__(self) -> str:
        return f"the cost {self.name!r}"


class Placeable(Cost):
    """It depends on the step alone, and a tuple's best place can be found. So the barycenter may lie anywhere."""

    def of(self, steps: Floats) -> Floats:
        """Coordinates run along the last axis."""
        raise NotImplementedError

    def placed(self, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """For (tuples, n, d) points with weights that sum to 1: each tuple's best place, and its cost to each point."""
        raise NotImplementedError

    def matrix(self, sites: Located, points: Located) -> Floats:
        costs = np.empty((len(sites.x), len(points.x)))
        for column, point in zip(costs.T, points.x, strict=True):
            column[:] = self.of(sites.x - point)
        return costs


class Squared(Placeable):
    name = "sqeuclidean"

    def of(self, steps: Floats) -> Floats:
        return np.einsum("...d,...d->...", steps, steps)

    def placed(self, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Relative to each tuple's first point, so that the origin does not matter."""
        local = points - points[:, :1]
        shift = np.einsum("...id,...i->...d", local, weights)
        local -= shift[:, None]
        return points[:, 0] + shift, self.of(local)


def is_usual(cost: Cost) -> bool:
    """The balanced problem at the squared distance, on which S and the paper's savings rest."""
    return type(cost) is Squared
