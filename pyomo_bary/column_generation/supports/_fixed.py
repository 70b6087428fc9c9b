"""A fixed support. A column is a point and a site: an arc, or with ``Z`` in place of the point, the site's mass."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from ..._base._clock import Clock
from ..._base._threads import parallel_map
from ..._base._types import Bools, Floats, Ints
from ..._transport._geometry import Geometry
from ..._transport._network import optimal_transport, optimal_transport_for, threads_for
from ..._transport.costs._matrix import can_serve
from .._side_constraints import SideConstraints
from .._tuning import SIDE

Z = -1
_BLOCK = 1 << 19  # costs at once: they stay in cache


class Sites:
    """The sites x with their costs: a (sites, points) ``matrix``, or squared distances that are computed as needed.

    If the measures have dummy points, a last site is added, the dummy site. The matrix has its row already.

    Attributes:
        useless: the sites that may not serve some measure.
        cost_range: the least and the largest cost of an arc that is allowed.
        remoteness: for each site, roughly what it costs to serve all from there.
    """

    def __init__(self, g: Geometry, x: Floats, matrix: Floats | None, typical_cost: float) -> None:
        self.g = g
        self.x = np.vstack([x, np.zeros((int(g.has_dummies), g.dim))])
        self.squares = (self.x**2).sum(1)
        self._matrix = matrix
        # Expanded squares are one matrix product, but lose the digits of costs far below the squared spread.
        self.expands = typical_cost >= SIDE.least_typical
        if matrix is None:
            self.useless = np.zeros(len(self.x), bool)
            longest = np.sqrt(self.squares.max()) + np.sqrt(g.squares.max())
            self.cost_range = 0.0, float(max(longest**2, g.penalties.max()))
            self.remoteness = self.squares.copy()
        else:
            self.useless = ~can_serve(g, matrix)
            allowed = matrix < np.inf
            self.cost_range = float(matrix[allowed].min()), float(matrix[allowed].max())
            self.remoteness = np.where(allowed, matrix, self.cost_range[1] + 1) @ (g.d * g.point_lam)
            self.remoteness /= np.abs(self.remoteness).max() or 1
        if g.has_dummies:
            self.remoteness[-1] = -2  # below all others, since to leave everything unmatched is a plan too

    @property
    def has_forbidden_arcs(self) -> bool:
        return self._matrix is not None and bool(self._matrix.max() == np.inf)

    def with_quantity_bounds(self, side: SideConstraints) -> SideConstraints:
        """Return the side constraints with the ranges of the costs, no mass at useless sites, and each big M shrunk."""
        least, most = (side.quantities.by_kind(cost, 0, 0) for cost in self.cost_range)
        high = side.lp.high.copy()
        high[np.flatnonzero(self.useless)] = 0
        return replace(side, lp=replace(side.lp, high=high), least=least, most=most).with_tight_big_m()

    def costs(self, points: Ints, sites: Ints) -> Floats:
        """Return the cost of each arc. It is infinite if the arc is forbidden."""
        g = self.g
        if self._matrix is not None:
            return self._matrix[sites, points]
        costs = ((g.x[points] - self.x[sites]) ** 2).sum(-1)
        if not g.has_dummies:
            return costs
        from_dummy = sites == len(self.x) - 1
        return np.where(g.real[points] == from_dummy, g.penalties[points], np.where(from_dummy, 0, costs))

    def cost_block(self, points: Ints, sites: Ints) -> Floats:
        """Return a new array of costs, with a row for each of these points and a column for each of these sites."""
        g = self.g
        if self._matrix is not None:
            return self._matrix.T[np.ix_(points, sites)]
        costs = cdist(g.x[points], self.x[sites], "sqeuclidean")
        if g.has_dummies:
            costs[~g.real[points]] = g.penalties[points[~g.real[points]], None]
            costs[:, sites == len(self.x) - 1] = (g.penalties * g.real)[points, None]
        return costs

    def allowed(self, arcs: Ints) -> Bools:
        return np.ones(len(arcs), bool) if self._matrix is None else self.costs(*arcs.T) < np.inf

    def quantities(self, columns: Ints, count: int) -> Floats:
        """Return what a unit on each column adds to ``count`` quantities. Only costs count: the rest are sums of z."""
        arcs = np.flatnonzero(columns[:, 0] != Z)
        owner = self.g.owner[columns[arcs, 0]]
        costs = self.costs(*columns[arcs].T)
        quantities = np.zeros((len(columns), count))
        quantities[arcs, 0] = self.g.lam[owner] * costs
        quantities[arcs, 1 + owner] = costs
        return quantities

    def totals(self, arcs: Ints, mass: Floats, count: int) -> Floats:
        """Return the ``count`` quantities of a plan."""
        paid = np.bincount(self.g.owner[arcs[:, 0]], mass * self.costs(*arcs.T), self.g.n)
        return np.concatenate([[self.g.lam @ paid], paid, np.zeros(count - 1 - self.g.n)])

    def hashes(self, columns: Ints) -> Ints:
        return columns[:, 1] * (self.g.m + 1) + columns[:, 0] + 1

    def absent(self, columns: Ints, held: Ints) -> Bools:
        return ~np.isin(self.hashes(columns), self.hashes(held))

    def distinct(self, columns: Ints) -> Ints:
        return columns[np.sort(np.unique(self.hashes(columns), return_index=True)[1])]

    def reduced_blocks(self, sites: Ints, pi: Floats, a: Floats) -> Iterator[tuple[slice, Floats]]:
        """Yield a few of these sites at a time, with a_i cost(x_k, x_ij) - pi_ij in one row for each."""
        a = a[self.g.owner]
        for start in range(0, len(sites), step := max(1, _BLOCK // self.g.m)):
            yield slice(start, start + step), self._reduced(sites[start : start + step], pi, a)

    def _reduced(self, sites: Ints, pi: Floats, a: Floats) -> Floats:
        g = self.g
        if self._matrix is not None:
            forbidden = np.isinf(costs := self._matrix[sites])
            costs[forbidden] = self.cost_range[1]  # a useless site holds no mass, so any finite number will do
            return np.where(forbidden & ~self.useless[sites, None], np.inf, costs * a - pi)
        if self.expands:
            left = np.column_stack([self.x[sites], self.squares[sites], np.ones(len(sites))])
            block = left @ np.vstack([-2 * a * g.axes, a, a * g.squares - pi])
        else:
            block = cdist(self.x[sites], g.x, "sqeuclidean") * a - pi
        if g.has_dummies:
            block[:, g.dummies] = (a * g.penalties - pi)[g.dummies]
            block[sites == len(self.x) - 1] = a * g.penalties * g.real - pi
        return block

    def least_reduced(self, sites: Ints, pi: Floats, a: Floats) -> Floats:
        """Return f_k, the least that a unit of mass pays at each of these sites."""
        parts = [self.g.least_by_measure(block).sum(1) for _, block in self.reduced_blocks(sites, pi, a)]
        return np.concatenate([np.zeros(0), *parts])

    def best_arcs(self, sites: Ints, z: Floats, potential: Floats, clock: Clock, threads: int) -> tuple[Ints, Floats]:
        """Return the optimal arcs and their masses, if these sites hold the masses z. Raises Overdue."""
        g = self.g

        def transport(block: slice) -> tuple[Ints, Floats]:
            if g.is_quadratic:
                found = optimal_transport(self.x[sites], z, g.x[block], g.d[block], clock, potential[block])
                return np.column_stack([block.start + found.columns, sites[found.rows]]), found.mass
            costs = self.cost_block(np.arange(block.start, block.stop), sites).T
            rows, columns, mass = optimal_transport_for(costs, z, g.d[block], clock)
            return np.column_stack([block.start + columns, sites[rows]]), mass

        arcs, masses = zip(*parallel_map(transport, g.blocks, threads_for(g.m // g.n, threads)), strict=True)
        return np.concatenate(arcs), np.concatenate(masses)
