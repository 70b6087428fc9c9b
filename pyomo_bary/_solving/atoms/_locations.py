"""Where atoms may go. A location is a row of coordinates on a free support, and a site's number on a fixed one.

An unbalanced problem has the dummy site as one more source, the last, which never moves and is no atom.
"""

from typing import cast

import numpy as np
from scipy import sparse

from ..._base._types import Floats, Ints
from ..._transport._geometry import geometry_of
from ..._transport._transport import Transport
from ...problem import Problem
from .._postsolve import transport_from
from .._presolve import presolve_together
from ._assignment import Flows

Locations = np.ndarray
_DEAR = 100  # times the largest cost, for a forbidden transport; more would cost the LP its digits


class AtomSupport:
    """Where atoms may lie, and what they cost there.

    Costs are in the user's units, for the presolved points, whose masses sum to 1.
    """

    def __init__(self, problem: Problem, sites: Floats | None = None, costs: Floats | None = None) -> None:
        self.presolved = presolve_together(problem, geometry_of(problem).d, sites, costs)
        self.g = g = self.presolved.g
        self._penalties = g.scale.cost * g.penalties
        self._dummy_site = (self._penalties * g.real * g.point_lam)[None][: int(g.has_dummies)]

    def along(self, locations: Locations, points: Ints) -> Floats:
        """Return the finite cost from each location to its own point. The two are broadcast together."""
        raise NotImplementedError

    def moved(self, locations: Locations, flows: Flows) -> Locations:
        """Return the best location for what each atom serves. One that serves nothing stays."""
        raise NotImplementedError

    def coordinates(self, locations: Locations) -> tuple[Floats, Ints | None]:
        """Return their coordinates, and their sites."""
        raise NotImplementedError

    def costs(self, locations: Locations) -> Floats:
        """Return the weighted cost from each source to each point."""
        costs = self.along(locations[:, None], np.arange(self.g.m)[None])
        return np.vstack([costs * self.g.point_lam, self._dummy_site])

    def flows_of(self, plan: Transport) -> Flows:
        """Return a plan on the presolved points, with what it leaves unmatched sent to or from the dummies."""
        g = self.g
        source = plan.source
        target = self.presolved.renumbered(plan.target)
        amount = plan.amount / g.scale.mass
        if not g.has_dummies:
            return Flows(source, target, amount)
        unsent = plan.unsent(geometry_of(self.presolved.problem).owner, g.n) / g.scale.mass
        sender, measure = np.nonzero(unsent > 0)
        target = np.append(target, g.dummies[measure])
        amount = np.append(amount, unsent[sender, measure])
        left = np.maximum(g.d - np.bincount(target, amount, g.m), 0)
        source = np.concatenate([source, sender, np.full(g.m, len(plan.mass))])
        return Flows(source, np.append(target, np.arange(g.m)), np.append(amount, left))

    def transport(self, locations: Locations, flows: Flows) -> Transport:
        located = flows.source < len(locations)
        locations = np.concatenate([locations, np.zeros((1, *locations.shape[1:]), locations.dtype)])[flows.source]
        costs = self.along(locations, flows.target)[:, None]
        mass = self.g.scale.mass * flows.amount
        return transport_from(self.presolved, flows.target[:, None], *self.coordinates(locations), located, mass, costs)

    def _real(self, locations: Locations, flows: Flows) -> Flows:
        return flows.only((flows.source < len(locations)) & self.g.real[flows.target])


class FreeAtoms(AtomSupport):
    """Atoms that may lie anywhere."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._points = np.concatenate(problem.points)[self.presolved.numbers]

    def along(self, locations: Floats, points: Ints) -> Floats:
        return np.where(self.g.real[points], self.g.cost.of(self._points[points] - locations), self._penalties[points])

    def moved(self, locations: Floats, flows: Flows) -> Floats:
        """Move each atom to the barycenter of its points, which are padded to a tuple with its first at no weight."""
        flows = self._real(locations, flows)
        order = np.argsort(flows.source, kind="stable")
        used, first, row = np.unique(flows.source[order], return_index=True, return_inverse=True)
        target = flows.target[order]
        column = np.arange(len(order)) - first[row]
        tuples = np.repeat(target[first, None], column.max(initial=0) + 1, 1)
        tuples[row, column] = target
        weights = np.zeros(tuples.shape)
        weights[row, column] = flows.amount[order] * self.g.point_lam[target]
        locations = locations.copy()
        locations[used] = self.g.cost.barycenter(self._points[tuples], weights / weights.sum(1, keepdims=True))[0]
        return locations

    def coordinates(self, locations: Floats) -> tuple[Floats, None]:
        return locations, None


class AtomsOnSites(AtomSupport):
    """Atoms that lie on given sites.

    A forbidden transport is only very dear here, so a plan must be checked with ``allows``.
    """

    def __init__(self, problem: Problem, sites: Floats, costs: Floats) -> None:
        super().__init__(problem, sites, costs)
        self._sites = sites
        self.matrix = self.g.scale.cost * cast(Floats, self.presolved.matrix)
        allowed = self.matrix < np.inf
        dear = _DEAR * (float(np.abs(self.matrix[allowed]).max()) or 1.0)
        self._by_point = np.ascontiguousarray(np.where(allowed, self.matrix, dear)[: len(sites)].T)

    def along(self, locations: Ints, points: Ints) -> Floats:
        return self._by_point[points, locations]

    def moved(self, locations: Ints, flows: Flows) -> Ints:
        flows = self._real(locations, flows)
        weights = flows.amount * self.g.point_lam[flows.target]
        served = sparse.csr_array((weights, (flows.source, flows.target)), (len(locations), self.g.m))
        return np.where(np.diff(served.indptr) > 0, (served @ self._by_point).argmin(1), locations)

    def coordinates(self, locations: Ints) -> tuple[Floats, Ints]:
        return self._sites[locations], locations

    def allows(self, locations: Ints, flows: Flows) -> bool:
        flows = self._real(locations, flows)
        return bool((self.matrix[locations[flows.source], flows.target] < np.inf).all())
