"""The master's columns on a fixed support: those of LP (original), with capacity rows only for the sites in use."""

import numpy as np
from scipy import sparse

from ..._base._types import Floats, Ints
from ..._transport._plan import Plan
from ...solvers._lp import Lp
from .._instance import Instance
from .._tuning import LOOP
from ..supports._fixed import Sites, Z
from ._columns import MasterColumns


class ArcColumns(MasterColumns):
    """The arcs y and the masses z of the open sites. A site is opened with its first column."""

    def __init__(self, instance: Instance[Sites]) -> None:
        super().__init__(instance.side, instance.support.no_columns)
        self.g = instance.g
        self.sites = instance.support
        self._close_all_sites()

    def _close_all_sites(self) -> None:
        self._open: Ints = np.zeros(0, int)  # the sites that have capacity rows, in the order of those
        self._rank: Ints = np.full(self.side.sites, -1)  # each site's position among them

    def admitted(self, columns: Ints) -> Ints:
        """Open the sites of these columns. Return the z of each new site, and then the distinct, allowed arcs."""
        columns = columns[(columns[:, 0] == Z) | self.sites.allowed(columns)]
        new = np.setdiff1d(columns[:, 1], self._open)
        self._rank[new] = len(self._open) + np.arange(len(new))
        self._open = np.append(self._open, new)
        return np.vstack([_z_columns(new), self.sites.distinct(columns[columns[:, 0] != Z])])

    def lp_of(self, columns: Ints) -> Lp:
        g = self.g
        sites = columns[columns[:, 0] == Z, 1]
        arcs = columns[columns[:, 0] != Z]
        z = self.side.lp.columns(sites)
        quantities = self.sites.quantities(arcs)
        capacities = g.n * len(self._open)
        matrix = sparse.block_array(
            [
                [sparse.csc_array((g.m, len(sites))), _ones(arcs[:, :1], g.m)],
                [z.matrix, sparse.csc_array(self.side.rows) @ sparse.csc_array(quantities.T)],
                [
                    -_ones(g.n * self._rank[sites, None] + np.arange(g.n), capacities),
                    _ones(g.n * self._rank[arcs[:, 1:]] + g.owner[arcs[:, :1]], capacities),
                ],
            ]
        )
        lp = self.equations(np.append(z.cost, quantities @ self.side.cost), matrix)
        lp.low[: len(sites)] = z.low
        lp.high[: len(sites)] = z.high
        return lp

    def plan(self, columns: Ints, mass: Floats) -> Plan:
        is_arc = columns[:, 0] != Z
        z = np.bincount(columns[~is_arc, 1], mass[~is_arc], self.side.sites).astype(float)
        arcs, mass = self.sites.with_light_points(columns[is_arc], mass[is_arc], z, self.side.quantities.demand)
        return Plan(arcs, mass, np.nan, self.sites.totals(arcs, mass), z)

    def initial(self, columns: Ints) -> Ints:
        lp = self.side.lp
        self._close_all_sites()
        forced = np.flatnonzero(lp.low[: self.side.sites] > 0)
        return self.admitted(np.vstack([columns[lp.high[columns[:, 1]] > 0], _z_columns(forced)]))

    def entering(self, columns: Ints, held: Ints, duals: Floats, own_duals: Floats, scale: float) -> Ints:
        """Return good arcs for the open sites, and for the best of the sites that the pricer offers."""
        g = self.g
        sites = self.sites
        lp = self.side.lp
        threshold = -LOOP.precision * scale
        pi, y = np.split(duals, [g.m])
        multipliers = self.side.multipliers(y)
        prices = pi, multipliers.a, multipliers.phi
        new = columns[self._rank[columns[:, 1]] < 0, 1]
        new = new[sites.least_reduced(new, *prices) + (lp.cost - y @ lp.matrix)[new] < threshold]
        new = new[: max(g.m, len(self._open) // 2)]  # more would bring more capacity rows than they are worth
        capacity_duals = own_duals.reshape(-1, g.n)
        found = [np.zeros((0, 2), int)]
        for part, block in sites.reduced_blocks(self._open, *prices):
            found.append(self._best_arcs(self._open[part], block - capacity_duals[part][:, g.owner], threshold))
        for part, block in sites.reduced_blocks(new, *prices):
            found.append(self._best_arcs(new[part], block - g.least_by_measure(block)[:, g.owner], np.inf))
        arcs = np.concatenate(found)
        return arcs[sites.absent(arcs, held)]

    def _best_arcs(self, sites: Ints, reduced: Floats, threshold: float) -> Ints:
        """Return the arcs below ``threshold`` that are among the best of their site and measure.

        With a negative threshold, each point's cheapest arcs are taken too.
        """
        groups = [(block, 1) for block in self.g.blocks]
        if threshold < 0:
            groups.append((slice(None), 0))
        chosen = np.zeros(reduced.shape, bool)
        for block, axis in groups:
            most = min(LOOP.new_columns, reduced[:, block].shape[axis])
            best = np.argpartition(reduced[:, block], most - 1, axis).take(range(most), axis)
            np.put_along_axis(chosen[:, block], best, True, axis)
        site, point = np.nonzero(chosen & (reduced < threshold))
        return np.column_stack([point, sites[site]])


def _z_columns(sites: Ints) -> Ints:
    return np.column_stack([np.full(len(sites), Z), sites])


def _ones(rows: Ints, height: int) -> sparse.csc_array:
    """Return a matrix with a column for each line of ``rows``, which has ones in those rows."""
    starts = np.arange(len(rows) + 1) * rows.shape[1]
    return sparse.csc_array((np.ones(rows.size), rows.ravel(), starts), shape=(height, len(rows)))
