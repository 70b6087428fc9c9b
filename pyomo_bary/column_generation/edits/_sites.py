"""Columns on a support. Each is a point and a site: a transport, or with ``OWN`` as its point, the site's z."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..._base._arrays import sums_before
from ..._base._clock import Clock
from ..._base._types import EPS, Bools, Floats, Ints
from ..._transport._network import couple
from ..._transport._plan import staircase
from .._tuning import EDITED
from ._frame import Frame

OWN = -1
_ROUNDS = 60  # in which full sites turn mass away; after them the limits are ignored, and the plan will be refused
CELLS = 1 << 19  # distances at once: they stay in cache


class Sites:
    """At the squared distance."""

    def __init__(self, frame: Frame, x: Floats) -> None:
        self.frame = frame
        self.g = frame.g
        self.x = frame.from_model(x)
        self.squares = (self.x**2).sum(1)
        # Expanded squares are one matrix product, but lose the digits of costs far below the squared spread.
        self.expands = frame.typical_cost >= EDITED.least_typical
        self.remoteness: Floats = self.squares  # roughly what it costs to serve all from each site
        self.useless: Bools = np.zeros(len(x), bool)  # those that may not serve some measure
        self.extremes = 0.0, float(np.sqrt(self.squares.max()) + np.sqrt(frame.squares.max())) ** 2  # of a cost

    def allowed(self, arcs: Ints) -> Bools:
        return np.ones(len(arcs), bool)

    def coupled(
        self, sites: Ints, z: Floats, block: slice, potential: Floats, clock: Clock
    ) -> tuple[Ints, Ints, Floats]:
        """The rows, columns and masses of the best transport from these sites to one measure. Raises Overdue."""
        found = couple(self.x[sites], z, self.frame.x[block], self.g.d[block], clock, potential[block])
        return found.rows, found.columns, found.mass

    def distances(self, arcs: Ints) -> Floats:
        return ((self.frame.x[arcs[:, 0]] - self.x[arcs[:, 1]]) ** 2).sum(1)

    def features(self, columns: Ints) -> Floats:
        """Only the costs, since the other quantities are sums of z."""
        arcs = np.flatnonzero(columns[:, 0] != OWN)
        features = np.zeros((len(columns), len(self.frame.kinds)))
        owner = self.g.owner[columns[arcs, 0]]
        distances = self.distances(columns[arcs])
        features[arcs, 0] = self.g.lam[owner] * distances
        features[arcs, 1 + owner] = distances
        return features

    def hashes(self, columns: Ints) -> Ints:
        return columns[:, 1] * (self.g.m + 1) + columns[:, 0] + 1

    def distinct(self, columns: Ints) -> Ints:
        return columns[np.sort(np.unique(self.hashes(columns), return_index=True)[1])]

    def blocks(self, sites: Ints, pi: Floats, a: Floats) -> Iterator[tuple[slice, Floats]]:
        """A part of these sites at a time, with a_i |x_k - x_ij|^2 - pi_ij in one row for each."""
        a = a[self.g.owner]
        frame = self.frame
        factor = np.vstack([-2 * a * frame.axes, a, a * frame.squares - pi])
        for start in range(0, len(sites), step := max(1, CELLS // self.g.m)):
            chosen = sites[start : start + step]
            if self.expands:
                block = np.column_stack([self.x[chosen], self.squares[chosen], np.ones(len(chosen))]) @ factor
            else:
                block = cdist(self.x[chosen], frame.x, "sqeuclidean") * a - pi
            yield slice(start, start + step), block

    def lowest(self, block: Floats) -> Floats:
        """The least of each measure."""
        return np.minimum.reduceat(block, self.g.starts[:-1], axis=1)

    def least(self, sites: Ints, pi: Floats, a: Floats) -> Floats:
        """f_k: the least that a unit of mass pays at each of these sites."""
        return np.concatenate([np.zeros(0), *(self.lowest(block).sum(1) for _, block in self.blocks(sites, pi, a))])

    def nearest(self, tuples: Ints, mass: Floats, limits: Floats) -> tuple[Ints, Floats]:
        """The transports and masses of a plan whose means move to the nearest sites that still have room."""
        room = np.minimum(limits, 2)
        left = mass.copy()
        means = self.g.lam @ self.frame.x[tuples]
        parts = []
        while len(todo := np.flatnonzero(left > 0)) and len(free := np.flatnonzero(room > 0)):
            site = free[cKDTree(self.x[free], balanced_tree=False).query(means[todo])[1]]
            todo = todo[order := np.argsort(site, kind="stable")]
            site = site[order]
            taken = np.clip(room[site] - sums_before(site, left[todo]), 0, left[todo])
            wanted = np.bincount(site, left[todo], len(room))
            room = np.where(wanted < room, room - wanted, 0)
            left[todo] -= taken
            parts.append((todo[taken > 0], site[taken > 0], taken[taken > 0]))
            if len(parts) == _ROUNDS:
                room = np.full(len(room), 2.0)
        rows, site, taken = map(np.concatenate, zip(*parts, strict=True))
        keys, arc = np.unique(tuples[rows] * len(self.x) + site[:, None], return_inverse=True)
        return np.column_stack(np.divmod(keys, len(self.x))), np.bincount(
            arc.ravel(), np.repeat(taken, self.g.n)
        ).astype(float)

    def serving(self, z: Floats) -> tuple[Ints, Floats]:
        """Transports and their masses, by sorting, with which sites of these masses can meet the demands."""
        g = self.g
        used = np.flatnonzero(z > 0)
        key = self.frame.x[:, (axis := int(np.argmax(g.d @ self.frame.x**2)))]
        used = used[np.argsort(self.x[used, axis], kind="stable")]
        orders = [block.start + np.argsort(key[block], kind="stable") for block in g.blocks]
        stairs = [staircase([order, used], [g.d[order], z[used]]) for order in orders]
        arcs, mass = (np.concatenate(part) for part in zip(*stairs, strict=True))
        real = mass > 64 * EPS * np.minimum(g.d[arcs[:, 0]], z[arcs[:, 1]])
        return arcs[real], mass[real]
