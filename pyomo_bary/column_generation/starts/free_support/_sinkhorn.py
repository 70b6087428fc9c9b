"""Sinkhorn's algorithm for the entropic barycenter on a grid, at one epsilon.

These are the iterative Bregman projections of Benamou, Carlier, Cuturi, Nenna and Peyré (2015), with the truncated
kernel of Schmitzer (2019). With the potentials g, a cell c has

    a_i(c) = sum_j exp((g_j - |c - x_j|^2) / epsilon),     p(c) proportional to prod_i a_i(c)^lam_i,

and a step scales each exp(g_j / epsilon) by how far the transports p(c) exp(...) / a_i(c) miss d_j. Its time is linear
in the number of terms. Correctness never depends on it: only ``Grid.dual_bound`` gives a bound.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from ...._base._clock import Clock
from ...._base._deadline import Overdue
from ...._base._types import Bools, Floats, Ints
from ...._transport._geometry import Geometry
from ..._tuning import SINKHORN
from .._anderson import Anderson
from ._multiscale_grid import Cells, Grid

_KERNEL = 150_000  # terms that one thread takes at a time: they stay in cache
_NOISE = 1e-6  # in the entropic dual, from single precision
_LARGEST = 30.0  # a cell's log p is at most this far below the highest, which keeps single precision from denormals


def floored_masses(g: Geometry) -> Floats:
    """Return the masses that the steps aim at. A much fainter point would have no term in the truncated kernel."""
    d = np.maximum(g.d, SINKHORN.faint / g.sizes[g.owner])
    return d / np.bincount(g.owner, d)[g.owner]


class _Kernel:
    """The truncated kernel of some cells, with a row for each cell and measure."""

    def __init__(self, g: Geometry, batches: list[Cells], epsilon: float) -> None:
        starts = np.cumsum([0, *(cells.best.size for cells in batches)])
        rows = [np.arange(starts[-1]), *(cells.slot + start for cells, start in zip(batches, starts, strict=False))]
        points = [*(cells.best.ravel() for cells in batches), *(cells.candidate for cells in batches)]
        terms = [
            np.ones(starts[-1], np.float32),
            *(np.exp((cells.excess / -epsilon).astype(np.float32)) for cells in batches),
        ]
        at = np.concatenate(rows, dtype=np.int32), np.concatenate(points, dtype=np.int32)
        self.matrix = sparse.coo_array((np.concatenate(terms), at), (starts[-1], g.m))
        self._back = self.matrix.T
        self._lam = g.lam.astype(np.float32)
        self.centre = np.concatenate([cells.centre for cells in batches])
        self._base = np.concatenate([cells.f(g.lam) for cells in batches]) / -epsilon

    def masses(self, scale: np.ndarray) -> tuple[Floats, np.ndarray]:
        """Return log p, before it is scaled to sum to 1, and a."""
        sums = (self.matrix @ scale).reshape(len(self.centre), -1)
        return np.log(sums) @ self._lam + self._base, sums

    def received(self, scale: np.ndarray) -> tuple[float, Floats]:
        """Return the logarithm of the sum of p, and the share of it that each point gets, divided by its scaling."""
        log_p, sums = self.masses(scale)
        p = np.exp(np.maximum(log_p - log_p.max(), -_LARGEST))
        np.divide((p / p.sum()).astype(np.float32)[:, None], sums, out=sums)
        return float(log_p.max() + np.log(p.sum())), (self._back @ sums.ravel()).astype(float)


class Level:
    """The entropic problem at one epsilon, on cells of the side sqrt(epsilon).

    It keeps the cells where the f of ``_multiscale_grid`` is at most ``depth`` epsilons above its values at the
    ``samples``, locations that held mass in the last level. ``bound`` and ``duals`` come from the first potentials.
    """

    def __init__(
        self,
        g: Geometry,
        potential: Floats,
        epsilon: float,
        samples: Floats,
        depth: float,
        clock: Clock,
        threads: int,
        limit: float,
    ) -> None:
        """List the kernel. Raises Overdue, or TooFine above ``limit`` terms."""
        self.g = g
        self.d = floored_masses(g)
        self._importance = g.point_lam * (1 + g.squares)  # a far point's mass counts for what it costs to move
        self._importance /= self._importance @ self.d
        self.potential = potential
        self.epsilon = epsilon
        self._scaling = np.zeros(g.m)
        self.steps = 0
        values = g.squares - potential - 2 * samples @ g.x.T
        f = np.minimum.reduceat(values, g.starts[:-1], 1) @ g.lam + (samples**2).sum(1)
        self.error = np.inf  # the share of the demands that it misses
        grid = Grid(g, potential, np.sqrt(epsilon), f.max() + depth * epsilon, epsilon * SINKHORN.truncation)
        grid.fill(clock, threads, limit)
        self.terms = grid.terms
        self.cells = sum(len(cells.centre) for cells in grid.batches)
        self.bound, self.duals = grid.dual_bound()
        groups = np.cumsum([cells.terms for cells in grid.batches]) // (_KERNEL + 1)
        self._kernels = []
        for group in np.unique(groups):
            self._kernels.append(_Kernel(g, [grid.batches.pop(0) for _ in range((groups == group).sum())], epsilon))
        self._threads = min(threads, len(self._kernels))

    def _scale(self, scaling: Floats) -> np.ndarray:
        return np.exp(scaling).astype(np.float32)

    def converge(self, clock: Clock) -> None:
        """Take Sinkhorn steps, and update ``potential`` and ``error``. Raises Overdue."""
        g = self.g
        weight = self.d * g.point_lam
        anderson = Anderson(self.d * self._importance)
        scaling = self._scaling
        best = -np.inf
        error = np.inf
        total = 0.0
        with ThreadPoolExecutor(self._threads) as pool:
            mapped = pool.map if self._threads > 1 else map
            while self.steps < SINKHORN.steps and error > SINKHORN.error:
                if clock.expired:
                    raise Overdue
                self.steps += 1
                scale = self._scale(scaling)
                parts = list(mapped(_Kernel.received, self._kernels, [scale] * len(self._kernels)))
                log_sum = float(np.logaddexp.reduce([part for part, _ in parts]))
                value = float(weight @ scaling) - log_sum  # the entropic dual, which a plain step raises
                if value < best - _NOISE and anderson.has_extrapolated:
                    scaling = np.clip(anderson.restart(), -SINKHORN.truncation, SINKHORN.truncation)
                    continue
                received = scale * sum(np.exp(part - log_sum) * share for part, share in parts)
                best = value
                total = log_sum
                error = float(self._importance @ np.abs(received - self.d))
                self._scaling = scaling
                if self.mass_at_limit > error / 2:
                    break
                move = np.clip(np.log(self.d / np.maximum(received, 1e-300)), -SINKHORN.move, SINKHORN.move)
                move -= np.bincount(g.owner, self.d * move).take(g.owner)  # a constant for a measure changes nothing
                step = np.clip(anderson.step(scaling, move), -SINKHORN.move, SINKHORN.move)
                scaling = np.clip(scaling + step, -SINKHORN.truncation, SINKHORN.truncation)
        self.potential = self.potential + self.epsilon * (self._scaling - total)
        self.error = error

    @property
    def mass_at_limit(self) -> float:
        """The mass of the points whose potentials have moved as far as the truncated kernel allows."""
        return float((self.d * self._importance) @ self.is_at_limit)

    @property
    def is_at_limit(self) -> Bools:
        return np.abs(self._scaling) >= SINKHORN.truncation

    def barycenter(self) -> tuple[Floats, Floats]:
        """Return the cells' centres, and their masses p."""
        log_p = np.concatenate([kernel.masses(self._scale(self._scaling))[0] for kernel in self._kernels])
        p = np.exp(log_p - log_p.max())
        return np.concatenate([kernel.centre for kernel in self._kernels]), p / p.sum()

    def pulled_masses(self) -> Floats:
        """Return the cells' masses if each point draws exactly its own, averaged over the measures.

        Unlike p, that gives a far cluster just the mass of its points, so that a plan sends none across.
        """
        g = self.g
        scale = self._scale(self._scaling)
        parts = np.split(self.barycenter()[1], np.cumsum([len(kernel.centre) for kernel in self._kernels])[:-1])
        shares = [p[:, None] / kernel.masses(scale)[1] for kernel, p in zip(self._kernels, parts, strict=True)]
        pairs = list(zip(self._kernels, shares, strict=True))
        received = sum(share.ravel() @ kernel.matrix for kernel, share in pairs)
        pull = g.d / np.maximum(received, 1e-200)
        mass = np.concatenate([share * (kernel.matrix @ pull).reshape(share.shape) @ g.lam for kernel, share in pairs])
        return mass / mass.sum()

    def sample_locations(self) -> Floats:
        """Return cell centres, drawn in proportion to their mass."""
        x, p = self.barycenter()
        return x[np.unique(np.searchsorted(np.cumsum(p), (np.arange(SINKHORN.samples) + 0.5) / SINKHORN.samples))]

    def sample_tuples(self, count: int) -> Ints:
        """Return tuples, drawn as the entropic plan would send its mass."""
        rng = np.random.default_rng(0)
        n = self.g.n
        scale = self._scale(self._scaling)
        p = self.barycenter()[1]
        cells = np.searchsorted(np.cumsum(p), (np.arange(count) + 0.5) / count * (1 - 1e-12))
        found = []
        for kernel in self._kernels:
            own = cells[(cells >= 0) & (cells < len(kernel.centre))]
            cells = cells - len(kernel.centre)
            terms = kernel.matrix.tocsr()
            weights = terms.data * scale.take(terms.indices).astype(float)
            weights /= np.repeat(np.add.reduceat(weights, terms.indptr[:-1]), np.diff(terms.indptr))
            slots = own[:, None] * n + np.arange(n)
            at = np.searchsorted(np.cumsum(weights), slots + rng.random(slots.shape))
            found.append(terms.indices.take(np.clip(at, terms.indptr[slots], terms.indptr[slots + 1] - 1)))
        return np.concatenate(found).astype(np.int64)
