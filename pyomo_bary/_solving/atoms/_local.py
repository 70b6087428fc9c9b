"""A local search for k atoms. It merges the points of the free barycenter, descends, and then swaps atoms.

Its effort is set by counts and its choices by a fixed seed, so without a time limit a run repeats exactly.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import EPS, Floats
from ..._transport._transport import Transport
from ._assignment import Assignment, Flows
from ._ground import Ground, Places

_WORK = 30_000  # rows of the LP, summed over all descents; a descent's time grows faster than its rows,
_DESCENTS = (3, 60)  # but there are so many at least and at most
_FRESH = 4  # one descent in so many begins from a new merge; the others swap one atom of the best plan
_STEPS = 50  # of a merge or a descent at most; ten are usual
_SETTLED = 1e-6  # a step that gains less of the cost is the last


@dataclass(frozen=True)
class Atoms:
    places: Places
    flows: Flows
    cost: float


class LocalSearch:
    """``spots`` are the places of the free barycenter's points."""

    def __init__(self, ground: Ground, free: Transport, spots: Places, atoms: int, clock: Clock) -> None:
        self.ground = ground
        self.free = free
        self.spots = spots
        self.atoms = atoms
        self.clock = clock
        self._bundles = sparse.csr_array((free.amount, (free.source, free.target)), (len(spots), ground.g.m))
        self._random = np.random.default_rng(0)
        self._own = np.bincount(free.source, free.amount * ground.along(spots[free.source], free.target))

    def _paid(self, places: Places) -> Floats:
        """What each point of the free barycenter would pay at each of these places."""
        return self._bundles @ self.ground.costs(places).T

    def _drawn(self, paid: Floats) -> int:
        """A point of the free barycenter, the likelier the more it pays above its own cost."""
        excess = np.maximum(paid - self._own, 0) + EPS * np.abs(paid).max() + np.finfo(float).tiny
        return int(self._random.choice(len(excess), p=excess / excess.sum()))

    def _merged(self) -> Atoms:
        """k-means on the free barycenter, whose points keep their transports."""
        chosen = [int(self._random.choice(len(self.spots), p=self.free.mass / self.free.mass.sum()))]
        paid = np.full(len(self.spots), np.inf)
        while len(chosen) < self.atoms:
            chosen.append(self._drawn(paid := np.minimum(paid, self._paid(self.spots[chosen[-1:]])[:, 0])))
        places = self.spots[chosen]
        groups = np.full(len(self.spots), -1)
        for _ in range(_STEPS):
            before = groups
            groups = self._paid(places).argmin(1)
            flows = Flows(groups[self.free.source], self.free.target, self.free.amount)
            places = self.ground.moved(places, flows)
            if np.array_equal(before, groups) or self.clock.expired:
                break
        return Atoms(places, flows, flows.cost(self.ground.costs(places)))

    def _swapped(self, best: Atoms) -> Atoms:
        """One atom, an idle one if there is any, goes where the others serve the free barycenter worst."""
        idle = np.setdiff1d(np.arange(self.atoms), best.flows.source)
        places = best.places.copy()
        atom = idle[0] if len(idle) else self._random.integers(self.atoms)
        places[atom] = self.spots[self._drawn(self._paid(places).min(1))]
        return Atoms(places, best.flows, best.flows.cost(self.ground.costs(places)))

    def run(self) -> Atoms:
        g = self.ground.g
        best = self._merged()
        size = abs(best.cost) or 1.0
        best = descended(self.ground, best, size, self.clock)
        for turn in range(1, int(np.clip(_WORK // (g.m + g.n * self.atoms), *_DESCENTS)) if self.atoms > 1 else 0):
            if self.clock.expired:
                break
            start = self._swapped(best) if turn % _FRESH else self._merged()
            found = descended(self.ground, start, abs(best.cost) or size, self.clock)
            best = found if found.cost < best.cost else best
        return best


def descended(ground: Ground, best: Atoms, size: float, clock: Clock) -> Atoms:
    """In turn, the best masses and transports for the places, and the best places for those."""
    lp = Assignment(ground.g, len(best.places), best.flows, size, clock)
    for _ in range(_STEPS):
        if (flows := lp.solve(ground.costs(best.places))) is None:
            break
        places = ground.moved(best.places, flows)
        before = best.cost
        found = Atoms(places, flows, flows.cost(ground.costs(places)))
        best = found if found.cost < before else best
        if before - found.cost <= _SETTLED * abs(found.cost):
            break
    return best
