"""A start on a fixed support: Sinkhorn's algorithm (Benamou et al. 2015) with epsilon-scaling (Schmitzer 2019).

With the potentials g_ij = pi_ij / a_i, and A the sum of the measures' weights a_i, each step sets

    s_ik = sum_j exp((g_ij - c_ijk) / epsilon),     z_k = prod_i s_ik^(a_i / A), within its bounds,

and then scales each exp(g_ij / epsilon) by how far the transports z_k exp(...) / s_ik miss d_ij. Of the side
constraints it heeds only the bounds and costs of z. Correctness never depends on any of it.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._deadline import Overdue
from ..._base._types import EPS, Floats, Ints
from .._bounds import Bounds
from .._instance import Instance
from .._interfaces import Pricer, WarmStart
from .._tuning import LOOP, ON_SITES, SIDE, SINKHORN
from ..supports._fixed import Sites
from ._anderson import Anderson

_EXACT = 1e-13  # a total of 1, to rounding


class SinkhornOnSites:
    """``run`` is a start, whose columns include the ``feasible`` arcs. It calls ``offer`` with arcs and masses."""

    def __init__(
        self,
        instance: Instance[Sites],
        pricer: Pricer,
        bounds: Bounds,
        feasible: Ints,
        offer: Callable[[Ints, Floats], None],
    ) -> None:
        self.g = instance.g
        self.sites = instance.support
        self.pricer = pricer
        self.bounds = bounds
        self.feasible = feasible
        self.offer = offer
        side = instance.side
        self.typical_cost = side.quantities.typical_cost
        self.y = np.zeros(len(side.rows))
        a = side.multipliers(self.y).a
        if a.min() <= 0:  # the usual optimum is a fair guess for any other
            a = self.g.lam / self.typical_cost
        self.total = float(a.sum())
        self.weights = a / a.sum()
        self.cost = side.lp.cost[: side.sites]
        self.low = side.lp.low[: side.sites]
        self.high = side.site_limits()

    def run(self) -> Iterator[WarmStart]:
        g = self.g
        bounds = self.bounds
        clock = bounds.clock
        lam = self.weights
        epsilon = SINKHORN.first
        finest = ON_SITES.last * self.typical_cost
        potential = np.zeros(g.m)
        reserve = 2 * LOOP.master_share * clock.remaining if clock.remaining < np.inf else 0.0
        with clock.phase("start"):
            while True:
                level = _Level(self, lam, potential, epsilon, clock)
                if clock.expired:
                    break
                potential = potential + epsilon * level.converged(clock)
                epsilon = epsilon / 2
                if clock.remaining <= reserve or epsilon <= finest or len(level.arcs) <= level.vertex_size:
                    break
        priced = bounds.price(self.pricer, np.append(self.total * lam[g.owner] * potential, self.y), bounds.size)
        if clock.expired:
            return
        with clock.phase("start"):
            if g.m * len(level.sites) > ON_SITES.arcs // 100 or clock.remaining < np.inf:
                with suppress(Overdue):
                    self._offer_a_plan(level, potential, clock)
            columns = np.concatenate([level.arcs[: 2 * level.vertex_size], self.feasible])
        bounds.record("start", len(columns))
        yield WarmStart(columns, priced.duals)

    def _offer_a_plan(self, level: "_Level", potential: Floats, clock: Clock) -> None:
        """Offer the best transports from the level's z, scaled to a total of 1 within its bounds."""
        g = self.g
        z = level.z
        low = self.low[level.sites]
        high = self.high[level.sites]
        z = np.where(z > ON_SITES.light * min(g.n / g.m, z.max()), z, 0)
        for _ in range(ON_SITES.steps):
            free = (z > low) & (z < high)
            if abs(1 - z.sum()) < EPS * g.n or not free.any():
                break
            z = np.where(free, z * max(1 + (1 - z.sum()) / z[free].sum(), 0.5), z).clip(low, high)
        if abs(1 - z.sum()) > _EXACT:
            return
        self.offer(*self.sites.best_arcs(level.sites[z > 0], z[z > 0], potential, clock))


class _Level:
    """The truncated kernel at one epsilon, with a row for each site and measure."""

    def __init__(self, start: SinkhornOnSites, lam: Floats, potential: Floats, epsilon: float, clock: Clock) -> None:
        """List the kernel. It is left unfinished if the clock expires."""
        g = start.g
        sites = start.sites
        self.g = g
        self.lam = lam
        self.sites = _likely_sites(start, lam, potential, epsilon)
        parts = []
        best = []
        nearest = np.full(g.m, np.inf)
        for _, block in sites.reduced_blocks(self.sites, potential, np.ones(g.n)):
            if clock.expired:
                return
            best.append(g.least_by_measure(block))
            block -= best[-1][:, g.owner]
            nearest = np.minimum(nearest, block.min(0))
            site, point = np.nonzero(block <= nearest + ON_SITES.truncation * epsilon)  # so every point has a term
            terms = np.exp(np.maximum(-block[site, point] / epsilon, -200))
            parts.append(sparse.csr_array((terms, (site * g.n + g.owner[point], point)), (len(block) * g.n, g.m)))
        self.kernel = sparse.vstack(parts, format="csr")
        self._base = -(np.concatenate(best) @ lam + start.cost[self.sites] / start.total) / epsilon
        with np.errstate(divide="ignore"):
            self._limits = np.log(start.low[self.sites]), np.log(start.high[self.sites])
        self._scaling = np.zeros(g.m)

    def _masses(self, scaling: Floats) -> tuple[Floats, Floats]:
        """Return z, and z_k / s_ik."""
        sums = (self.kernel @ np.exp(scaling)).reshape(-1, self.g.n)
        z = np.exp(np.clip(np.minimum(np.log(sums) @ self.lam + self._base, 200), *self._limits))
        return z, (z[:, None] / sums).ravel()

    def converged(self, clock: Clock) -> Floats:
        """Take accelerated Sinkhorn steps, and return the change of the potentials in multiples of epsilon."""
        g = self.g
        anderson = Anderson(self.g.d)
        least = np.inf
        scaling = self._scaling
        back = self.kernel.T
        for _ in range(ON_SITES.steps):
            received = np.maximum(np.exp(scaling) * (back @ self._masses(scaling)[1]), 1e-200)
            move = np.clip(np.log(g.d / received), -ON_SITES.truncation, ON_SITES.truncation)
            error = np.abs(received - g.d).sum() / g.n
            if error < least:
                least = error
                self._scaling = scaling
            elif error > 2 * least and anderson.has_extrapolated:
                scaling = anderson.restart()
                continue
            if error < ON_SITES.error or clock.expired:
                break
            step = anderson.step(scaling, move)
            scaling = np.clip(scaling + np.clip(step, -ON_SITES.truncation, ON_SITES.truncation), -200, 200)
        return self._scaling

    @cached_property
    def arcs(self) -> Ints:
        """The transports that carry a fair share of their site's mass or of their point's, heaviest first."""
        g = self.g
        z, factor = self._masses(self._scaling)
        terms = self.kernel.tocoo()
        site = terms.row // g.n
        mass = terms.data * factor[terms.row] * np.exp(self._scaling)[terms.col]
        held = (z[site] >= ON_SITES.light * min(g.n / g.m, z.max())) & (
            mass >= ON_SITES.light * np.minimum(z[site], g.d[terms.col])
        )
        order = np.flatnonzero(held)[np.argsort(-mass[held])]
        return np.column_stack([terms.col[order], self.sites[site[order]]])

    @property
    def z(self) -> Floats:
        return self._masses(self._scaling)[0]

    @property
    def vertex_size(self) -> int:
        """About as many transports as a vertex can have."""
        full = (self.z >= np.exp(self._limits[1]) * (1 - SIDE.feasibility)).sum()
        return int(ON_SITES.sparse * (self.g.m + self.g.n * (self.g.m + full)))


def _likely_sites(start: SinkhornOnSites, lam: Floats, potential: Floats, epsilon: float) -> Ints:
    """Return the cheapest sites that can hold all mass, and those nearly as cheap. Of too many, sample by mass."""
    g = start.g
    sites = np.flatnonzero(start.high > 0)
    cost = start.sites.least_reduced(sites, lam[g.owner] * potential, lam) + start.cost[sites] / start.total
    cost[start.low[sites] > 0] = cost.min()
    order = np.argsort(cost, kind="stable")
    needed = min(int(np.searchsorted(np.cumsum(np.minimum(start.high[sites[order]], 1)), 2)), len(order) - 1)
    near = order[cost[order] <= cost[order[needed]] + ON_SITES.truncation * epsilon]
    key = cost[near] / epsilon - np.random.default_rng(0).gumbel(size=len(near))
    return np.sort(sites[near[np.argsort(key)[: max(ON_SITES.arcs // g.m, 2 * needed + 2)]]])
