"""A local search for k atoms: k-means++ on the free barycenter (Arthur and Vassilvitskii), descent, and swaps.

The descent is Cooper's alternating location-allocation. Its effort is set by counts and its choices by a fixed seed, so
without a time limit a run repeats exactly.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import EPS, Floats
from ..._transport._transport import Transport
from ._assignment import Assignment, Flows
from ._locations import AtomSupport, Locations

_WORK = 30_000  # rows of the LP, summed over all descents; a descent's time grows faster than its rows,
_DESCENTS = (3, 60)  # but there are so many at least and at most
_FRESH = 4  # one descent in so many begins from a new merge; the others swap one atom of the best plan
_STEPS = 50  # of a merge or a descent at most; ten are usual
_SETTLED = 1e-6  # a step that gains less of the cost is the last


@dataclass(frozen=True)
class Atoms:
    locations: Locations
    flows: Flows
    cost: float


class LocalSearch:
    """Searches for a good plan with so many ``atoms``, starting from the ``free`` barycenter, which has more."""

    def __init__(self, support: AtomSupport, free: Transport, atoms: int, clock: Clock) -> None:
        self.support = support
        self.atoms = atoms
        self.clock = clock
        self._random = np.random.default_rng(0)
        self._locations = free.x if free.site is None else free.site
        self._shares = free.mass / free.mass.sum()
        self._flows = support.flows_of(free)
        flows = self._flows.only(self._flows.source < len(free.mass))
        self._served = sparse.csr_array((flows.amount, (flows.source, flows.target)), (len(free.mass), support.g.m))
        costs = support.along(self._locations[flows.source], flows.target) * support.g.point_lam[flows.target]
        self._own_costs = np.bincount(flows.source, flows.amount * costs)

    def _paid(self, locations: Locations) -> Floats:
        """Return what each point of the free barycenter would pay at each of these locations."""
        return self._served @ self.support.costs(locations)[: len(locations)].T

    def _drawn(self, paid: Floats) -> int:
        """Draw a point of the free barycenter, the likelier the more it pays above its own cost."""
        excess = np.maximum(paid - self._own_costs, 0) + EPS * np.abs(paid).max() + np.finfo(float).tiny
        return int(self._random.choice(len(excess), p=excess / excess.sum()))

    def _merged(self) -> Atoms:
        """Cluster the points of the free barycenter by k-means. They keep their transports."""
        chosen = [int(self._random.choice(len(self._shares), p=self._shares))]
        paid = np.full(len(self._shares), np.inf)
        while len(chosen) < self.atoms:
            paid = np.minimum(paid, self._paid(self._locations[chosen[-1:]])[:, 0])
            chosen.append(self._drawn(paid))
        locations = self._locations[chosen]
        clusters = np.full(len(self._shares), -1)
        for _ in range(_STEPS):
            before = clusters
            clusters = self._paid(locations).argmin(1)
            flows = replace(self._flows, source=np.append(clusters, self.atoms)[self._flows.source])
            locations = self.support.moved(locations, flows)
            if np.array_equal(before, clusters) or self.clock.expired:
                break
        return Atoms(locations, flows, flows.cost(self.support.costs(locations)))

    def _swapped(self, best: Atoms) -> Atoms:
        """Move one atom, an idle one if there is any, to where the others serve the free barycenter worst."""
        idle = np.setdiff1d(np.arange(self.atoms), best.flows.source)
        atom = idle[0] if len(idle) else self._random.integers(self.atoms)
        locations = best.locations.copy()
        locations[atom] = self._locations[self._drawn(self._paid(locations).min(1))]
        return Atoms(locations, best.flows, best.flows.cost(self.support.costs(locations)))

    def run(self) -> Atoms:
        g = self.support.g
        best = self._merged()
        size = abs(best.cost) or 1.0
        best = descended(self.support, best, size, self.clock)
        # One atom of a balanced problem serves everything, so a descent finds its optimum.
        is_done = self.atoms == 1 and not g.has_dummies
        for turn in range(1, 0 if is_done else int(np.clip(_WORK // (g.m + g.n * self.atoms), *_DESCENTS))):
            if self.clock.expired:
                break
            start = self._swapped(best) if turn % _FRESH else self._merged()
            found = descended(self.support, start, abs(best.cost) or size, self.clock)
            best = found if found.cost < best.cost else best
        return best


def descended(support: AtomSupport, best: Atoms, size: float, clock: Clock) -> Atoms:
    """Alternate between the best masses and transports for the locations, and the best locations for those."""
    lp = Assignment(support.g, len(support.costs(best.locations)), best.flows, size, clock)
    for _ in range(_STEPS):
        if (flows := lp.solve(support.costs(best.locations))) is None:
            break
        locations = support.moved(best.locations, flows)
        found = Atoms(locations, flows, flows.cost(support.costs(locations)))
        gain = best.cost - found.cost
        best = found if gain > 0 else best
        if gain <= _SETTLED * abs(found.cost):
            break
    return best
