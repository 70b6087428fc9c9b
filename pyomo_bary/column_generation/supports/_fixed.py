"""A fixed support. A column is a point and a site: an arc, or with ``Z`` in place of the point, the site's mass."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import cast

import numpy as np
from scipy.spatial.distance import cdist

from ..._base._clock import Clock
from ..._base._threads import parallel_map
from ..._base._types import Bools, Floats, Ints
from ..._transport._geometry import Geometry
from ..._transport._network import optimal_transport, optimal_transport_for, threads_for
from ..._transport.costs._matrix import BLOCK, can_serve, dense, finite_values, in_blocks, taken
from ..._transport.costs._sparse import Costs, SparseCosts
from .._interfaces import ColumnKeys
from .._quantities import Quantities
from .._tuning import SIDE

Z = -1
_SHORT = 1e-8  # of a point's mass: a point that a plan misses by more is too light for the solver, and is served here
_NO_FLOWS = np.zeros(0)


class Sites(ColumnKeys):
    """The sites x with their costs: a (sites, points) ``matrix``, or squared distances that are computed as needed.

    If the measures have dummy points, a last site is added, the dummy site. The matrix has its row already.
    ``flows`` are the arcs' weights in further quantities, as matrices like that, scaled so that no plan passes 1 or -1.

    Attributes:
        listed: the matrix if it is sparse, so that only the arcs that it lists are allowed. Otherwise None.
        useless: the sites that may not serve some measure.
        cost_range: the least and the largest cost of an arc that is allowed.
        remoteness: for each site, roughly what it costs to serve all from there.
    """

    no_columns = np.zeros((0, 2), np.int64)

    def __init__(
        self, g: Geometry, x: Floats, matrix: Costs | None, typical_cost: float, flows: Sequence[Costs] = ()
    ) -> None:
        self.g = g
        self.x = np.vstack([x, np.zeros((int(g.has_dummies), g.dim))])
        self.squares = (self.x**2).sum(1)
        self.matrix = matrix
        self.listed = matrix if isinstance(matrix, SparseCosts) else None
        self.flows = flows
        # Expanded squares are one matrix product, but lose the digits of costs far below the squared spread.
        self._expands = typical_cost >= SIDE.least_typical
        self.has_forbidden_arcs = False
        if matrix is None:
            self.useless = np.zeros(len(self.x), bool)
            longest = np.sqrt(self.squares.max()) + np.sqrt(g.squares.max())
            self.cost_range = 0.0, float(max(longest**2, g.penalties.max()))
            self.remoteness = self.squares.copy()
        else:
            self.useless = ~can_serve(g, matrix)
            allowed = finite_values(matrix)
            self.has_forbidden_arcs = len(allowed) < len(self.x) * g.m
            self.cost_range = float(allowed.min()), float(allowed.max())
            shares = g.d * g.point_lam
            self.remoteness = np.concatenate([rows.clip(max=allowed.max() + 1) @ shares for rows in in_blocks(matrix)])
            self.remoteness /= np.abs(self.remoteness).max() or 1
        if g.has_dummies:
            self.remoteness[-1] = -2  # below all others, since to leave everything unmatched is a plan too

    def ranges(self, quantities: Quantities) -> tuple[Floats, Floats]:
        """Return the least and the most that each quantity can be. The mean and the regions are left to z."""
        least, most = self.cost_range
        gains = np.array([finite_values(weights).max(initial=0) > 0 for weights in self.flows], float)
        losses = np.array([finite_values(weights).min(initial=0) < 0 for weights in self.flows], float)
        return quantities.by_kind(least, 0, 0, -losses), quantities.by_kind(most, 0, 0, gains)

    def costs(self, points: Ints, sites: Ints) -> Floats:
        """Return the cost of each arc. It is infinite if the arc is forbidden."""
        g = self.g
        if self.matrix is not None:
            return self.matrix[sites, points]
        costs = ((g.x[points] - self.x[sites]) ** 2).sum(-1)
        if not g.has_dummies:
            return costs
        from_dummy = sites == len(self.x) - 1
        return np.where(g.real[points] == from_dummy, g.penalties[points], np.where(from_dummy, 0, costs))

    def cost_block(self, points: Ints, sites: Ints) -> Floats:
        """Return a new array of costs, with a row for each of these points and a column for each of these sites."""
        g = self.g
        if self.matrix is not None:
            return np.ascontiguousarray(dense(taken(self.matrix, sites, points)).T)
        costs = cdist(g.x[points], self.x[sites], "sqeuclidean")
        if g.has_dummies:
            costs[~g.real[points]] = g.penalties[points[~g.real[points]], None]
            costs[:, sites == len(self.x) - 1] = (g.penalties * g.real)[points, None]
        return costs

    def allowed(self, arcs: Ints) -> Bools:
        return np.ones(len(arcs), bool) if self.matrix is None else self.costs(*arcs.T) < np.inf

    def quantities(self, arcs: Ints) -> Floats:
        """Return what a unit on each arc adds to each quantity."""
        g = self.g
        points, sites = arcs.T
        owner = g.owner[points]
        costs = self.costs(points, sites)
        quantities = np.zeros((len(arcs), 1 + g.n + g.dim + len(self.flows)))
        quantities[:, 0] = g.lam[owner] * costs
        quantities[np.arange(len(arcs)), 1 + owner] = costs
        for column, weights in zip(quantities.T[1 + g.n + g.dim :], self.flows, strict=True):
            column[:] = weights[sites, points]
        return quantities

    def totals(self, arcs: Ints, mass: Floats) -> Floats:
        """Return the quantities of a plan."""
        points, sites = arcs.T
        paid = np.bincount(self.g.owner[points], mass * self.costs(points, sites), self.g.n)
        flows = [mass @ weights[sites, points] for weights in self.flows]
        return np.concatenate([[self.g.lam @ paid], paid, np.zeros(self.g.dim), flows])

    def hashes(self, columns: Ints) -> Ints:
        return columns[:, 1] * (self.g.m + 1) + columns[:, 0] + 1

    def reduced_blocks(
        self, sites: Ints, pi: Floats, a: Floats, phi: Floats = _NO_FLOWS
    ) -> Iterator[tuple[slice, Floats]]:
        """Yield a few of these sites at a time, with a_i cost(x_k, x_ij) + phi . weights - pi_ij in a row for each."""
        a = a[self.g.owner]
        for start in range(0, len(sites), step := max(1, BLOCK // self.g.m)):
            part = slice(start, start + step)
            block = self._reduced(sites[part], pi, a)
            for r in np.flatnonzero(phi).tolist():
                block += phi[r] * self.flows[r][sites[part]]
            yield part, block

    def _reduced(self, sites: Ints, pi: Floats, a: Floats) -> Floats:
        g = self.g
        if self.matrix is not None:
            forbidden = np.isinf(costs := self.matrix[sites])
            costs[forbidden] = self.cost_range[1]  # a useless site holds no mass, so any finite number will do
            return np.where(forbidden & ~self.useless[sites, None], np.inf, costs * a - pi)
        if self._expands:
            left = np.column_stack([self.x[sites], self.squares[sites], np.ones(len(sites))])
            block = left @ np.vstack([-2 * a * g.axes, a, a * g.squares - pi])
        else:
            block = cdist(self.x[sites], g.x, "sqeuclidean") * a - pi
        if g.has_dummies:
            block[:, g.dummies] = (a * g.penalties - pi)[g.dummies]
            block[sites == len(self.x) - 1] = a * g.penalties * g.real - pi
        return block

    def cancelling(self, a: Floats) -> Floats:
        """Return, for each site, the size of the terms that may cancel in its f_k, which bounds their rounding."""
        if self.matrix is None:
            return self.g.cancelling(a if self._expands else np.minimum(a, 0), self.squares)
        size = np.zeros(len(self.x))
        if a.min() < 0 or self.cost_range[0] < 0:  # otherwise no product of a weight and a cost is negative
            least, most = self._extremes
            size += a.clip(0).sum() * -least + a.clip(max=0).sum() * -most
        return size

    @cached_property
    def _extremes(self) -> Floats:
        """Two rows: for each site, the least and the largest of 0 and its allowed costs."""
        blocks = in_blocks(cast(Costs, self.matrix))
        return np.hstack([[rows.min(1, initial=0), rows.max(1, where=rows < np.inf, initial=0)] for rows in blocks])

    def least_reduced(self, sites: Ints, pi: Floats, a: Floats, phi: Floats = _NO_FLOWS) -> Floats:
        """Return f_k, the least that a unit of mass pays at each of these sites."""
        if self.listed is not None:
            return self._least_listed(self.listed, pi, a, phi)[sites]
        parts = [self.g.least_by_measure(block).sum(1) for _, block in self.reduced_blocks(sites, pi, a, phi)]
        return np.concatenate([np.zeros(0), *parts])

    def _least_listed(self, arcs: SparseCosts, pi: Floats, a: Floats, phi: Floats) -> Floats:
        """Return every site's f_k. A useless site holds no mass, so the measures that it can serve will do."""
        owner = self.g.owner[arcs.points]
        reduced = a[owner] * arcs.values - pi[arcs.points]
        for r in np.flatnonzero(phi).tolist():
            reduced += phi[r] * self.flows[r][arcs.sites, arcs.points]
        first = np.flatnonzero(np.diff(arcs.sites * self.g.n + owner, prepend=-1))
        return np.bincount(arcs.sites[first], np.minimum.reduceat(reduced, first), len(arcs)).astype(float)

    def with_light_points(self, arcs: Ints, mass: Floats, z: Floats, demand: Floats) -> tuple[Ints, Floats]:
        """Serve the points that lie below the solver's tolerance from their cheapest site that holds far more mass."""
        miss = np.abs(np.bincount(arcs[:, 0], mass, len(demand)) - demand)
        light = np.flatnonzero((miss > _SHORT * demand) & (demand > 0) & (demand < SIDE.feasibility))
        heavy = np.flatnonzero(_SHORT * z > demand[light].sum())
        if not (len(light) and len(heavy)):
            return arcs, mass
        costs = self.cost_block(light, heavy)
        new = np.column_stack([light, heavy[costs.argmin(1)]])[costs.min(1) < np.inf]
        kept = ~np.isin(arcs[:, 0], new[:, 0])
        return np.vstack([arcs[kept], new]), np.append(mass[kept], demand[new[:, 0]])

    def best_arcs(self, sites: Ints, z: Floats, potential: Floats, clock: Clock, threads: int) -> tuple[Ints, Floats]:
        """Return the optimal arcs and their masses, if these sites hold the masses z. Raises Overdue."""
        g = self.g

        def transport(block: slice) -> tuple[Ints, Floats]:
            if g.is_quadratic and self.matrix is None:
                found = optimal_transport(self.x[sites], z, g.x[block], g.d[block], clock, potential[block])
                return np.column_stack([block.start + found.columns, sites[found.rows]]), found.mass
            points = np.arange(block.start, block.stop)
            costs = self.cost_block(points, sites).T if self.matrix is None else taken(self.matrix, sites, points)
            rows, columns, mass = optimal_transport_for(costs, z, g.d[block], clock)
            return np.column_stack([block.start + columns, sites[rows]]), mass

        each = zip(*parallel_map(transport, g.blocks, threads_for(g.m // g.n, threads)), strict=True)
        arcs, mass = map(np.concatenate, each)
        arcs = arcs[mass > 0]
        mass = mass[mass > 0]
        # The network simplex method rounds by the total mass, which can be much of a very light point's.
        mass *= g.d[arcs[:, 0]] / np.bincount(arcs[:, 0], mass, g.m)[arcs[:, 0]]
        return self.with_light_points(arcs, mass, np.bincount(sites, z, len(self.x)).astype(float), g.d)
