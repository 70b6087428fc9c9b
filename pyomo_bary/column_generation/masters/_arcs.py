"""The master of an edited model on a support: LP (original), with capacity rows only for the sites that it holds."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ...solvers._highs import Answer
from ...solvers._lp import Lp, side_by_side
from ...solvers._settings import Settings
from ...solvers.verified._backends import users_solver
from ...solvers.verified._mixed_integer import solve_verified
from ...solvers.verified._presolve import with_capped_costs
from .._seams import Seed
from .._tuning import EDITED, LOOP
from ..edits._edits import Edits, missing
from ..edits._sites import OWN, Sites
from ._edited import EditedMaster, EditedPlan


class ArcMaster(EditedMaster):
    def __init__(self, sites: Sites, edits: Edits, settings: Settings, penalty: float) -> None:
        super().__init__(sites.frame, edits, settings, penalty)
        self.sites = sites
        self.columns = np.zeros((0, 2), int)
        self._open: Ints = np.zeros(0, int)  # the sites that it holds, in the order of their rows
        self._rank: Ints = np.zeros(0, int)  # each site's place among them, or -1

    def _fixed(self) -> Lp:
        """Bounds on z can leave the demands short, too."""
        return side_by_side(
            [super()._fixed(), missing(sparse.eye_array(self.rows, self.g.m, format="csc"), self.penalty)]
        )

    def _with_sites(self, columns: Ints) -> Ints:
        """Without repeats or forbidden ones, and led by the z of each site that is new, which gets its rows."""
        columns = columns[(columns[:, 0] == OWN) | self.sites.allowed(columns)]
        new = np.setdiff1d(columns[:, 1], self._open)
        self._rank[new] = len(self._open) + np.arange(len(new))
        self._open = np.append(self._open, new)
        return np.vstack(
            [np.column_stack([np.full(len(new), OWN), new]), self.sites.distinct(columns[columns[:, 0] != OWN])]
        )

    def _generated(self, columns: Ints) -> Lp:
        g = self.g
        own = columns[columns[:, 0] == OWN, 1]
        arcs = columns[columns[:, 0] != OWN]
        z = self.edits.lp.columns(own)
        features = self.sites.features(arcs)
        count = g.n * len(self._open)

        def ones(rows: Ints, height: int) -> sparse.csc_array:
            starts = np.arange(len(rows) + 1) * rows.shape[1]
            return sparse.csc_array((np.ones(rows.size), rows.ravel(), starts), shape=(height, len(rows)))

        matrix = sparse.block_array(
            [
                [sparse.csc_array((g.m, len(own))), ones(arcs[:, :1], g.m)],
                [z.matrix, sparse.csc_array(self.edits.rows) @ sparse.csc_array(features.T)],
                [
                    -ones(g.n * self._rank[own, None] + np.arange(g.n), count),
                    ones(g.n * self._rank[arcs[:, 1:]] + g.owner[arcs[:, :1]], count),
                ],
            ]
        )
        lp = self._lp(np.append(z.cost, features @ self.edits.cost), matrix)
        lp.low[: len(own)] = z.low
        lp.high[: len(own)] = z.high
        return lp

    def _plan(self, cost: float, columns: Ints, mass: Floats, own: Floats) -> EditedPlan:
        arcs = columns[:, 0] != OWN
        z = np.bincount(columns[~arcs, 1], mass[~arcs], self.edits.sites)
        return EditedPlan(cost, columns[arcs], mass[arcs], mass @ self.sites.features(columns), np.append(z, own))

    def reset(self, seed: Seed, scale: float) -> None:
        lp = self.edits.lp
        count = self.edits.sites
        self._open = np.zeros(0, int)
        self._rank = np.full(count, -1)
        forced = np.flatnonzero(lp.low[:count] > 0)
        columns = np.vstack(
            [seed.columns[lp.high[seed.columns[:, 1]] > 0], np.column_stack([np.full(len(forced), OWN), forced])]
        )
        super().reset(replace(seed, columns=self._with_sites(columns)), scale)

    def solve_whole(self, gap: float | None, scale: float, clock: Clock) -> tuple[Answer, EditedPlan | None]:
        """Solve the MILP over every transport by the user's solver. ``scale`` is the rough size of its optimum."""
        edits = self.edits
        self._open = np.zeros(0, int)
        self._rank = np.full(edits.sites, -1)
        columns = self._with_sites(np.stack(np.divmod(np.arange(self.g.m * edits.sites), edits.sites), 1))
        generated = self._generated(columns)
        generated.row_low = generated.row_low.copy()
        users = slice(self.g.m, self.rows)
        generated.row_low[users] = edits.lp.row_low
        generated.row_high[users] = edits.lp.row_high
        own = edits.lp.columns(slice(edits.sites, None))
        own.matrix = sparse.vstack([sparse.csc_array((self.g.m, len(own.cost))), own.matrix], format="csc")
        own.matrix.resize(len(generated.row_low), len(own.cost))
        lp = side_by_side([generated, own])
        scaled = with_capped_costs(replace(lp, cost=lp.cost / scale))
        answer = solve_verified(scaled, users_solver(self.settings, gap), clock)
        answer = replace(answer, bound=scale * answer.bound)
        if answer.x is None:
            return answer, None
        mass, u = np.split(answer.x, [len(columns)])
        used = self._carrying(mass, generated.matrix)
        return answer, self._plan(lp.value(answer.x), columns[used], mass[used], u)

    def useful(self, columns: Ints, duals: Floats, scale: float) -> Ints:
        """Transports for the sites that it holds, and for the best of the sites offered."""
        g = self.g
        sites = self.sites
        lp = self.edits.lp
        level = -LOOP.precision * scale
        pi = duals[: g.m]
        y = duals[g.m :]
        a = self.frame.charges(self.edits.theta(y)).a
        new = columns[self._rank[columns[:, 1]] < 0, 1]
        new = new[sites.least(new, pi, a) + (lp.cost - y @ lp.matrix)[new] < level]
        new = new[: EDITED.sites_per_round * max(g.m, len(self._open) // 2)]
        capacity = self._duals[self.rows :].reshape(-1, g.n)
        found = [np.zeros((0, 2), int)]
        for part, block in sites.blocks(self._open, pi, a):
            found.append(self._best_arcs(self._open[part], block - capacity[part][:, g.owner], level))
        for part, block in sites.blocks(new, pi, a):
            found.append(self._best_arcs(new[part], block - sites.lowest(block)[:, g.owner], np.inf))
        arcs = np.concatenate(found)
        return arcs[~np.isin(sites.hashes(arcs), sites.hashes(self.columns))]

    def _best_arcs(self, sites: Ints, reduced: Floats, level: float) -> Ints:
        """Those below ``level`` that are among the best of their site and measure, or of their point."""
        chosen = np.zeros(reduced.shape, bool)
        for block, axis in (*((block, 1) for block in self.g.blocks), (slice(None), 0))[: None if level < 0 else -1]:
            most = min(EDITED.arcs, reduced[:, block].shape[axis])
            best = np.argpartition(reduced[:, block], most - 1, axis).take(range(most), axis)
            np.put_along_axis(chosen[:, block], best, True, axis)
        site, point = np.nonzero(chosen & (reduced < level))
        return np.column_stack([point, sites[site]])

    def add(self, columns: Ints, duals: Floats, scale: float, may_drop: bool) -> None:
        self._update(np.ones(len(self.columns), bool), self._with_sites(columns))
