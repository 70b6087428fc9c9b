"""The master of a fixed support: LP (original) on the arcs found so far, with capacity rows only for their sites."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ..._transport._plan import Plan
from ...solvers._highs import Answer
from ...solvers._lp import Lp, hstack_lps
from ...solvers._settings import Settings
from ...solvers.verified._backends import users_solver
from ...solvers.verified._mixed_integer import solve_verified
from ...solvers.verified._presolve import with_capped_costs
from .._instance import Instance
from .._interfaces import WarmStart
from .._side_constraints import artificial_columns
from .._tuning import LOOP
from ..supports._fixed import Sites, Z
from ._master import RestrictedMaster


class ArcMaster(RestrictedMaster):
    def __init__(self, instance: Instance[Sites], settings: Settings, penalty: float) -> None:
        super().__init__(instance, settings, penalty)
        self.sites = instance.support
        self.columns = np.zeros((0, 2), int)
        self._close_all_sites()

    def _close_all_sites(self) -> None:
        self._open: Ints = np.zeros(0, int)  # the sites that have capacity rows, in the order of those
        self._rank: Ints = np.full(self.side.sites, -1)  # each site's position among them

    def _static_columns(self) -> Lp:
        """Add artificial columns for the demands, since bounds on z can leave those unmet too."""
        demands = sparse.eye_array(self.rows, self.g.m, format="csc")
        return hstack_lps([super()._static_columns(), artificial_columns(demands, self.penalty)])

    def _opening(self, columns: Ints) -> Ints:
        """Open the sites of these columns. Return the z of each new site, and then the distinct, allowed arcs."""
        columns = columns[(columns[:, 0] == Z) | self.sites.allowed(columns)]
        new = np.setdiff1d(columns[:, 1], self._open)
        self._rank[new] = len(self._open) + np.arange(len(new))
        self._open = np.append(self._open, new)
        return np.vstack([_z_columns(new), self.sites.distinct(columns[columns[:, 0] != Z])])

    def _lp_of(self, columns: Ints) -> Lp:
        g = self.g
        sites = columns[columns[:, 0] == Z, 1]
        arcs = columns[columns[:, 0] != Z]
        z = self.side.lp.columns(sites)
        quantities = self.sites.quantities(arcs, len(self.side.cost))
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
        lp = self._equations(np.append(z.cost, quantities @ self.side.cost), matrix)
        lp.low[: len(sites)] = z.low
        lp.high[: len(sites)] = z.high
        return lp

    def _plan(self, cost: float, columns: Ints, mass: Floats, variables: Floats) -> Plan:
        arcs = columns[:, 0] != Z
        z = np.bincount(columns[~arcs, 1], mass[~arcs], self.side.sites)
        quantities = self.sites.totals(columns[arcs], mass[arcs], len(self.side.cost))
        return Plan(columns[arcs], mass[arcs], cost, quantities, np.append(z, variables))

    def reset(self, start: WarmStart, scale: float) -> None:
        lp = self.side.lp
        self._close_all_sites()
        forced = np.flatnonzero(lp.low[: self.side.sites] > 0)
        columns = np.vstack([start.columns[lp.high[start.columns[:, 1]] > 0], _z_columns(forced)])
        super().reset(replace(start, columns=self._opening(columns)), scale)

    def entering(self, columns: Ints, duals: Floats, scale: float) -> Ints:
        """Return good arcs for the open sites, and for the best of the sites that the pricer offers."""
        g = self.g
        sites = self.sites
        lp = self.side.lp
        level = -LOOP.precision * scale
        pi, y = np.split(duals, [g.m])
        a = self.side.multipliers(y).a
        new = columns[self._rank[columns[:, 1]] < 0, 1]
        new = new[sites.least_reduced(new, pi, a) + (lp.cost - y @ lp.matrix)[new] < level]
        new = new[: max(g.m, len(self._open) // 2)]  # more would bring more capacity rows than they are worth
        capacity_duals = self._duals[self.rows :].reshape(-1, g.n)
        found = [np.zeros((0, 2), int)]
        for part, block in sites.reduced_blocks(self._open, pi, a):
            found.append(self._best_arcs(self._open[part], block - capacity_duals[part][:, g.owner], level))
        for part, block in sites.reduced_blocks(new, pi, a):
            found.append(self._best_arcs(new[part], block - g.least_by_measure(block)[:, g.owner], np.inf))
        arcs = np.concatenate(found)
        return arcs[sites.absent(arcs, self.columns)]

    def _best_arcs(self, sites: Ints, reduced: Floats, level: float) -> Ints:
        """Return the arcs below ``level`` that are among the best of their site and measure.

        With a negative level, those among the best of their point count too.
        """
        groups = [(block, 1) for block in self.g.blocks]
        if level < 0:
            groups.append((slice(None), 0))
        chosen = np.zeros(reduced.shape, bool)
        for block, axis in groups:
            most = min(LOOP.new_columns, reduced[:, block].shape[axis])
            best = np.argpartition(reduced[:, block], most - 1, axis).take(range(most), axis)
            np.put_along_axis(chosen[:, block], best, True, axis)
        site, point = np.nonzero(chosen & (reduced < level))
        return np.column_stack([point, sites[site]])

    def add(self, columns: Ints, duals: Floats, scale: float, may_drop: bool) -> None:
        self._update(np.ones(len(self.columns), bool), self._opening(columns))

    def solve_with_every_arc(self, gap: float | None, scale: float, clock: Clock) -> tuple[Answer, Plan | None]:
        """Solve the whole MILP by the user's solver. ``scale`` is the rough size of its optimum."""
        side = self.side
        self._close_all_sites()
        columns = self._opening(np.stack(np.divmod(np.arange(self.g.m * side.sites), side.sites), 1))
        generated = self._lp_of(columns)
        generated.row_low = generated.row_low.copy()
        generated.row_low[self.g.m : self.rows] = side.lp.row_low
        generated.row_high[self.g.m : self.rows] = side.lp.row_high
        static = side.lp.columns(slice(side.sites, None))
        static.matrix = sparse.vstack([sparse.csc_array((self.g.m, len(static.cost))), static.matrix], format="csc")
        static.matrix.resize(len(generated.row_low), len(static.cost))
        lp = hstack_lps([generated, static])
        scaled = with_capped_costs(replace(lp, cost=lp.cost / scale))
        answer = solve_verified(scaled, users_solver(self.settings, gap), clock)
        answer = replace(answer, bound=scale * answer.bound)
        if answer.x is None:
            return answer, None
        mass, variables = np.split(answer.x, [len(columns)])
        used = self._above_noise(mass, generated.matrix)
        return answer, self._plan(lp.value(answer.x), columns[used], mass[used], variables)


def _z_columns(sites: Ints) -> Ints:
    return np.column_stack([np.full(len(sites), Z), sites])


def _ones(rows: Ints, height: int) -> sparse.csc_array:
    """Return a matrix with a column for each line of ``rows``, which has ones in those rows."""
    starts = np.arange(len(rows) + 1) * rows.shape[1]
    return sparse.csc_array((np.ones(rows.size), rows.ravel(), starts), shape=(height, len(rows)))
