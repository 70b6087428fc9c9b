"""The problem smoothed by entropy on a grid, with less smoothing and finer cells level by level.

At the smoothing gamma, with the potentials g, a cell c has

    a_i(c) = sum_j exp((g_j - |c - x_j|^2) / gamma),     p(c) proportional to prod_i a_i(c)^lam_i,

and a step scales each exp(g_j / gamma) by how far the transports p(c) exp(...) / a_i(c) miss d_j. Its time is linear in
the number of terms. Correctness never depends on it: only ``Grid.repaired`` gives a bound.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._deadline import Overdue
from ..._base._types import Floats, Ints
from ..._transport._geometry import Geometry
from .._tuning import SINKHORN
from ._anderson import Anderson
from ._multiscale_grid import Cells, Grid

_KERNEL = 150_000  # terms that one thread takes at a time: they stay in cache
_NOISE = 1e-6  # in the smoothed dual, from single precision
_LARGEST = 30.0  # a cell's log p is at most this far below the highest, which keeps single precision from denormals


class _Kernel:
    """The terms of some cells, with a row for each cell and measure."""

    def __init__(self, g: Geometry, batches: list[Cells], gamma: float) -> None:
        starts = np.cumsum([0, *(cells.best.size for cells in batches)])
        rows = [np.arange(starts[-1]), *(cells.slot + start for cells, start in zip(batches, starts, strict=False))]
        points = [*(cells.best.ravel() for cells in batches), *(cells.rival for cells in batches)]
        terms = [
            np.ones(starts[-1], np.float32),
            *(np.exp((cells.excess / -gamma).astype(np.float32)) for cells in batches),
        ]
        at = np.concatenate(rows, dtype=np.int32), np.concatenate(points, dtype=np.int32)
        self.matrix = sparse.coo_array((np.concatenate(terms), at), (starts[-1], g.m))
        self._back = self.matrix.T
        self._lam = g.lam.astype(np.float32)
        self.centre = np.concatenate([cells.centre for cells in batches])
        self._base = np.concatenate([cells.f(g.lam) for cells in batches]) / -gamma

    def masses(self, scale: np.ndarray) -> tuple[Floats, np.ndarray]:
        """log p, before it is scaled to sum to 1, and a."""
        sums = (self.matrix @ scale).reshape(len(self.centre), -1)
        return np.log(sums) @ self._lam + self._base, sums

    def received(self, scale: np.ndarray) -> tuple[float, Floats]:
        """The logarithm of the sum of p, and what each point gets of that sum, over its scaling."""
        log_p, sums = self.masses(scale)
        p = np.exp(np.maximum(log_p - log_p.max(), -_LARGEST))
        np.divide((p / p.sum()).astype(np.float32)[:, None], sums, out=sums)
        return float(log_p.max() + np.log(p.sum())), (self._back @ sums.ravel()).astype(float)


class Level:
    """Its grid has the cells where f is about as low as at ``spots``, the places that held mass before."""

    def __init__(
        self,
        g: Geometry,
        potential: Floats,
        gamma: float,
        spots: Floats,
        depth: float,
        clock: Clock,
        threads: int,
        most: float,
    ) -> None:
        """Raises Overdue or TooFine."""
        self.g = g
        self.potential = potential
        self.gamma = gamma
        self._scaling = np.zeros(g.m)
        self.steps = 0
        values = g.squares - potential - 2 * spots @ g.x.T
        f = np.minimum.reduceat(values, g.starts[:-1], 1) @ g.lam + (spots**2).sum(1)
        self.error = np.inf  # the share of the demands that it misses
        grid = Grid(g, potential, np.sqrt(gamma), f.max() + depth * gamma, gamma * SINKHORN.truncation)
        grid.fill(clock, threads, most)
        self.terms = grid.terms
        self.cells = sum(len(cells.centre) for cells in grid.batches)
        self.bound, self.duals = grid.repaired()
        groups = np.cumsum([cells.terms for cells in grid.batches]) // (_KERNEL + 1)
        self._kernels = []
        for group in np.unique(groups):
            self._kernels.append(_Kernel(g, [grid.batches.pop(0) for _ in range((groups == group).sum())], gamma))
        self._threads = min(threads, len(self._kernels))

    def _scale(self, scaling: Floats) -> np.ndarray:
        return np.exp(scaling).astype(np.float32)

    def converge(self, clock: Clock) -> None:
        """Moves ``potential``. Raises Overdue."""
        g = self.g
        weight = self.g.d * self.g.point_lam
        mixing = Anderson(weight)
        scaling = self._scaling
        best = -np.inf
        error = np.inf
        total = 0.0
        with ThreadPoolExecutor(self._threads) as pool:
            while self.steps < SINKHORN.steps and error > SINKHORN.error:
                if clock.expired:
                    raise Overdue
                self.steps += 1
                scale = self._scale(scaling)
                parts = list(
                    (pool.map if self._threads > 1 else map)(
                        _Kernel.received, self._kernels, [scale] * len(self._kernels)
                    )
                )
                log_sum = float(np.logaddexp.reduce([part for part, _ in parts]))
                value = float(weight @ scaling) - log_sum  # the smoothed dual, which a plain step raises
                if value < best - _NOISE and mixing.mixed:
                    scaling = np.clip(mixing.retreat(), -SINKHORN.truncation, SINKHORN.truncation)
                    continue
                received = scale * sum(np.exp(part - log_sum) * share for part, share in parts)
                best = value
                total = log_sum
                error = float(g.point_lam @ np.abs(received - g.d))
                self._scaling = scaling
                if self.pent_up > error / 2:
                    break
                move = np.clip(np.log(g.d / np.maximum(received, 1e-300)), -SINKHORN.move, SINKHORN.move)
                move -= np.bincount(g.owner, g.d * move).take(g.owner)  # a constant for a measure changes nothing
                step = np.clip(mixing.step(scaling, move), -SINKHORN.move, SINKHORN.move)
                scaling = np.clip(scaling + step, -SINKHORN.truncation, SINKHORN.truncation)
        self.potential = self.potential + self.gamma * (self._scaling - total)
        self.error = error

    @property
    def pent_up(self) -> float:
        """The mass of the points that have moved as far as this listing allows."""
        return float((self.g.d * self.g.point_lam) @ (np.abs(self._scaling) >= SINKHORN.truncation))

    def places(self) -> tuple[Floats, Floats]:
        """The cells' centres, and p."""
        log_p = np.concatenate([kernel.masses(self._scale(self._scaling))[0] for kernel in self._kernels])
        p = np.exp(log_p - log_p.max())
        return np.concatenate([kernel.centre for kernel in self._kernels]), p / p.sum()

    def spots(self) -> Floats:
        x, p = self.places()
        return x[np.unique(np.searchsorted(np.cumsum(p), (np.arange(SINKHORN.samples) + 0.5) / SINKHORN.samples))]

    def sample(self, count: int) -> Ints:
        """Tuples, drawn as the smoothed plan would send its mass."""
        rng = np.random.default_rng(0)
        n = self.g.n
        scale = self._scale(self._scaling)
        p = self.places()[1]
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
