"""Sinkhorn's algorithm on a fixed support (Benamou et al. 2015), with epsilon-scaling (Schmitzer 2019).

With the potentials g_ij = pi_ij / a_i, and the measures' shares lam_i of the weights a_i, each step sets

    s_ik = sum_j exp((g_ij - c_ijk) / epsilon),     z_k = prod_i s_ik^lam_i, within its bounds,

and then scales each exp(g_ij / epsilon) by how far the transports z_k exp(...) / s_ik miss d_ij. Of the side
constraints it heeds only the bounds and costs of z. Correctness never depends on any of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...._base._clock import Clock
from ...._base._types import Floats, Ints
from ..._tuning import ON_SITES, SINKHORN
from .._anderson import Anderson
from ._batches import Batch, Mapper, in_batches, mapping
from ._block_equations import times
from ._relaxation import Relaxation

_RANGE = 200.0  # of a logarithm; products of two such numbers still fit a float
_KERNEL_RANGE = 40.0  # the same in single precision, which halves the time of a step


@dataclass(frozen=True)
class EntropicBarycenter:
    """The entropic barycenter at one epsilon, which is in the units of the objective here."""

    sites: Ints
    z: Floats
    pi: Floats
    epsilon: float
    excess: float  # roughly what a plan costs above sending each point to its cheapest site


def levels(relaxation: Relaxation, clock: Clock, threads: int) -> Iterator[EntropicBarycenter]:
    """Yield the barycenters for ever smaller epsilon, until the clock expires."""
    g = relaxation.support.g
    a = relaxation.a[g.owner]
    epsilon = SINKHORN.first
    potential = np.zeros(g.m)
    for _ in range(SINKHORN.levels):
        sites = _likely_sites(relaxation, a * potential, relaxation.a.sum() * epsilon)
        with mapping(threads, g.m * len(sites)) as mapped:
            level = _Level(relaxation, sites, potential, epsilon, in_batches(g, len(sites), threads), mapped, clock)
            if clock.expired:
                return
            scaling, z = level.converged(clock)
        potential = potential + epsilon * scaling
        yield EntropicBarycenter(sites, z, a * potential, relaxation.a.sum() * epsilon, level.excess(potential, z))
        epsilon /= 2
        del level  # two at once may not fit


def _likely_sites(relaxation: Relaxation, pi: Floats, epsilon: float) -> Ints:
    """Return the cheapest sites that can hold all mass, and those nearly as cheap. Of too many, sample by mass."""
    lp = relaxation.lp
    sites = np.flatnonzero(lp.high[: relaxation.sites] > 0)
    cost = relaxation.site_costs(pi, None, sites)
    cost[lp.low[sites] > 0] = cost.min()
    order = np.argsort(cost, kind="stable")
    needed = min(int(np.searchsorted(np.cumsum(np.minimum(lp.high[sites[order]], 1)), 2)), len(order) - 1)
    near = order[cost[order] <= cost[order[needed]] + SINKHORN.truncation * epsilon]
    key = cost[near] / epsilon - np.random.default_rng(0).gumbel(size=len(near))
    key[lp.low[sites[near]] > 0] = -np.inf
    return np.sort(sites[near[np.argsort(key)[: max(ON_SITES.arcs // len(pi), 2 * needed + 2)]]])


class _Level:
    """The kernel at one epsilon, for each batch of measures. It is left unfinished if the clock expires."""

    def __init__(
        self,
        relaxation: Relaxation,
        sites: Ints,
        potential: Floats,
        epsilon: float,
        batches: list[Batch],
        mapped: Mapper,
        clock: Clock,
    ) -> None:
        g = relaxation.support.g
        lp = relaxation.lp
        self.g = g
        self.a = relaxation.a
        self.lam = relaxation.shares
        self.batches = batches
        self._mapped = mapped
        self._cheapest = np.zeros(g.m)

        def listed(batch: Batch) -> tuple[Floats, Floats]:
            if clock.expired:
                return np.zeros(0), np.zeros(len(sites))
            terms = batch.costs(relaxation.support, sites, np.full(g.n, 1 / epsilon))
            self._cheapest[batch.points] = epsilon * terms.min(2)
            terms -= potential[batch.points, None] / epsilon
            least = terms.min(1)
            np.subtract(least[:, None, :], terms, out=terms)
            kernel = np.maximum(terms, -_KERNEL_RANGE, dtype=np.float32)
            return np.exp(kernel, out=kernel), self.lam[batch.measures] @ least

        self.kernels, least = zip(*mapped(listed, self.batches), strict=True)
        self._least = epsilon * np.sum(least, axis=0)
        self._base = -(self._least + lp.cost[sites] / self.a.sum()) / epsilon
        with np.errstate(divide="ignore"):
            self._limits = np.log(lp.low[sites]), np.log(lp.high[sites])

    def _masses(self, scaling: Floats) -> tuple[Floats, Floats]:
        """Return z, and the mass that each point receives."""
        scale = np.exp(scaling)

        def sent(batch: Batch, kernel: Floats) -> Floats:
            return _product(kernel.swapaxes(1, 2), scale[batch.points] * batch.d / self.g.d[batch.points])

        sums = self._mapped(sent, self.batches, self.kernels)
        log_z = sum(
            (self.lam[batch.measures] @ np.log(s) for batch, s in zip(self.batches, sums, strict=True)), self._base
        )
        z = np.exp(np.clip(np.clip(log_z, -_RANGE, _RANGE), *self._limits))
        received = np.empty(self.g.m)
        for batch, part in zip(self.batches, self._mapped(_product, self.kernels, [z / s for s in sums]), strict=True):
            received[batch.points] = part
        return z, np.maximum(scale * received, np.exp(-2 * _RANGE))

    def converged(self, clock: Clock) -> tuple[Floats, Floats]:
        """Take accelerated steps. Return the change of the potentials in multiples of epsilon, and z."""
        g = self.g
        anderson = Anderson(g.d)
        scaling = np.zeros(g.m)
        least = np.inf
        best = scaling, np.ones(len(self._base))
        for _ in range(SINKHORN.steps):
            z, received = self._masses(scaling)
            error = np.abs(received - g.d).sum() / g.n
            if error < least:
                least = error
                best = scaling, z / z.sum()
            elif error > 2 * least and anderson.has_extrapolated:
                scaling = anderson.restart().clip(-_RANGE, _RANGE)
                continue
            if error < SINKHORN.tolerable or clock.expired:
                break
            move = np.clip(np.log(g.d / received), -SINKHORN.truncation, SINKHORN.truncation)
            step = np.clip(anderson.step(scaling, move), -SINKHORN.truncation, SINKHORN.truncation)
            scaling = np.clip(scaling + step, -_RANGE, _RANGE)
        return best

    def excess(self, potential: Floats, z: Floats) -> float:
        g = self.g
        return float((self.a[g.owner] * g.d) @ (potential - self._cheapest) + self.a.sum() * z @ self._least)


def _product(kernel: Floats, vectors: Floats) -> Floats:
    """Multiply in single precision, with each positive vector scaled into its range."""
    largest = vectors.max(1, keepdims=True)
    return largest * times(kernel, np.maximum(vectors / largest, np.exp(-_KERNEL_RANGE), dtype=np.float32))
