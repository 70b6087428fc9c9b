"""Where atoms may go. A place is a row of coordinates anywhere, and a site's number on a support."""

from typing import Protocol

import numpy as np
from scipy import sparse

from ..._base._types import Floats, Ints
from ..._transport._geometry import Geometry
from ..._transport._transport import Transport, gathered
from ..._transport.costs._cost import Placeable
from ._assignment import Flows

Places = np.ndarray
_DEAR = 100  # times the largest cost, for a forbidden transport; more would cost the LP its digits


class Ground(Protocol):
    g: Geometry

    def costs(self, places: Places) -> Floats:
        """Weighted and finite, from each place to each point."""

    def along(self, places: Places, points: Ints) -> Floats:
        """The same, from each place to its own point."""

    def moved(self, places: Places, flows: Flows) -> Places:
        """The best place for what each atom serves. One that serves nothing stays."""

    def where(self, places: Places) -> tuple[Floats, Ints | None]:
        """Their coordinates, and their sites."""


def transport_on(ground: Ground, places: Places, flows: Flows) -> Transport:
    x, site = ground.where(places[flows.source])
    return gathered(x, site, flows.target[:, None], flows.amount, ground.g.n, flows.cost(ground.costs(places)))


class Anywhere:
    def __init__(self, g: Geometry, points: Floats, cost: Placeable) -> None:
        self.g = g
        self._points = points
        self._cost = cost

    def costs(self, places: Floats) -> Floats:
        return np.stack([self._cost.of(self._points - place) for place in places]) * self.g.point_lam

    def along(self, places: Floats, points: Ints) -> Floats:
        return self._cost.of(self._points[points] - places) * self.g.point_lam[points]

    def moved(self, places: Floats, flows: Flows) -> Floats:
        """Each atom's points stand for a tuple, filled up with its first point at no weight."""
        order = np.argsort(flows.source, kind="stable")
        used, first, row = np.unique(flows.source[order], return_index=True, return_inverse=True)
        target = flows.target[order]
        column = np.arange(len(order)) - first[row]
        tuples = np.repeat(target[first, None], column.max() + 1, 1)
        weights = np.zeros(tuples.shape)
        places = places.copy()
        tuples[row, column] = target
        weights[row, column] = flows.amount[order] * self.g.point_lam[target]
        places[used] = self._cost.placed(self._points[tuples], weights / weights.sum(1, keepdims=True))[0]
        return places

    def where(self, places: Floats) -> tuple[Floats, None]:
        return places, None


class OnSupport:
    """A forbidden transport is only very dear here, so a plan must be checked with ``allows``."""

    def __init__(self, g: Geometry, x: Floats, costs: Floats) -> None:
        self.g = g
        self._x = x
        self._allowed = costs < np.inf
        far = _DEAR * (float(np.abs(costs[self._allowed]).max()) or 1.0)
        self._by_point = np.ascontiguousarray(np.where(self._allowed, costs * g.point_lam, far).T)

    def costs(self, places: Ints) -> Floats:
        return self._by_point[:, places].T

    def along(self, places: Ints, points: Ints) -> Floats:
        return self._by_point[points, places]

    def moved(self, places: Ints, flows: Flows) -> Ints:
        served = sparse.csr_array((flows.amount, (flows.source, flows.target)), (len(places), self.g.m))
        return np.where(np.diff(served.indptr) > 0, (served @ self._by_point).argmin(1), places)

    def where(self, places: Ints) -> tuple[Floats, Ints]:
        return self._x[places], places

    def allows(self, places: Ints, flows: Flows) -> bool:
        return bool(self._allowed[places[flows.source], flows.target].all())
