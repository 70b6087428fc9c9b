"""Sinkhorn's algorithm with epsilon-scaling (Schmitzer 2019): each level halves epsilon, and gives a plan and a bound.

A step takes time linear in the points, so this reaches instances that the interior-point method can't.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress

import numpy as np
from scipy.spatial import cKDTree

from ...._base._arrays import equal_rows
from ...._base._types import Floats
from ...._transport._geometry import Geometry
from ...._transport._split import plan_from_locations
from ..._bounds import Bounds
from ..._tuning import LOOP, SCHEDULE, SINKHORN
from .. import _estimates
from ._multiscale_grid import TooFine
from ._sinkhorn import Level, floored_masses


class EpsilonScaling:
    """Runs Sinkhorn's algorithm for ever smaller epsilon.

    For the exact method, it leaves ``tuples`` and a ``guess`` of the optimum from above.
    """

    def __init__(self, g: Geometry, threads: int, memory: float) -> None:
        self.g = g
        self.threads = threads
        self._most_terms = memory / _estimates.TERM_BYTES
        self.tuples = np.zeros((0, g.n), np.int64)
        self.guess = np.inf
        self.converges = True  # False while the current level has failed on half of its grids

    def levels(self, bounds: Bounds, planning: bool) -> Iterator[float]:
        """Run levels until the exact method would do better, and yield the estimated seconds of each piece of work.

        Plans are made only if ``planning``. Raises Overdue.
        """
        g = self.g
        clock = bounds.clock
        last = -np.inf
        growth = 2 ** (self.g.dim / 2)
        epsilon = SINKHORN.first * float((g.d * g.point_lam) @ g.squares)
        epsilon = max(epsilon, float(g.squares.max()) / (2 * SINKHORN.truncation))  # no point is truncated away
        log_d = np.log(floored_masses(g))
        potential = epsilon * log_d
        samples = np.zeros((1, g.dim))
        before = None
        spent = 0.0
        for left in reversed(range(SINKHORN.levels)):
            try:
                level = yield from self._converged(bounds, potential, epsilon, samples)
            except TooFine:
                return
            if bounds.finished or level.error > SINKHORN.lost:
                return
            gain = level.bound - last
            seconds = _estimates.seconds_for_level(level.terms, level.steps)
            finest = not left or growth * level.terms > self._most_terms
            spent += seconds  # where the cells no longer multiply, this ends the levels
            # With fewer cells than points, a level is too coarse to keep the interior-point method's pool local.
            is_far = level.cells < g.m or (planning and self.converges and not _estimates.is_near(bounds))
            rounds = SINKHORN.far_rounds if is_far else SINKHORN.rounds
            slower = max(growth * seconds, spent / SINKHORN.spent) > rounds * _estimates.seconds_per_round(g)
            # The bound's error halves with each level, so it is about the last gain. The rest is the plan's.
            self.guess = level.bound + (SINKHORN.plan_lag - 1) * abs(gain) if self.converges else np.inf
            if planning and (finest or bounds.incumbent.cost - bounds.dual_bound > SINKHORN.plan_lag * abs(gain)):
                yield self._plan_from(level, bounds)
            if finest and not (bounds.finished or _estimates.can_converge(g, clock)):
                # A level's bound is from its first potentials, so list it once more for the bound from its last.
                potential = level.potential
                samples = level.sample_locations()
                del level
                with suppress(TooFine):
                    yield from self._converged(bounds, potential, epsilon, samples)
                return
            if bounds.finished or finest or (slower and _estimates.can_converge(g, clock)):
                if not bounds.finished and _estimates.can_converge(g, clock, _estimates.LEAST_SHARE):
                    with clock.phase("start"):
                        self.tuples = level.sample_tuples(LOOP.kept_columns * g.m)
                return
            # The potentials are nearly linear in epsilon, so extrapolate them.
            change = -epsilon * log_d if before is None else level.potential - before
            potential = level.potential + self.converges * ~level.is_at_limit * change / 2
            before = level.potential
            last = level.bound
            epsilon = epsilon / 2
            samples = level.sample_locations()
            del level  # two at once may not fit

    def _converged(
        self, bounds: Bounds, potential: Floats, epsilon: float, samples: Floats
    ) -> Generator[float, None, Level]:
        """Return a converged level. Between clusters, potentials outrun the kernel, which is then listed anew."""
        depth = SINKHORN.depth
        clock = bounds.clock
        left = SINKHORN.grids
        while True:
            with clock.phase("start"):
                level = Level(self.g, potential, epsilon, samples, depth, clock, self.threads, self._most_terms)
                bounds.offer_bound(level.bound, self.g.normalised_duals(level.duals))
                bounds.record("smoothing", level.cells)
                if not bounds.finished:
                    level.converge(clock)
            done = level.error < SINKHORN.tolerable or bounds.finished
            left = left - 1
            self.converges = done or (self.converges and left > SINKHORN.grids // 2)
            yield _estimates.seconds_for_level(level.terms, level.steps)
            if done or not left:
                return level
            potential = level.potential
            samples = level.sample_locations()
            depth = SINKHORN.depth + SINKHORN.truncation * min(1, 2 * level.error)
            del level

    def _plan_from(self, level: Level, bounds: Bounds) -> float:
        """Offer the exact transports from the level's barycenter as a plan, and return the estimate of that time."""
        g = self.g
        limit = max(1, min(g.m - g.n + 1, SCHEDULE.entries // g.n))
        with bounds.clock.phase("start"):
            x, mass = _thinned(level.barycenter()[0], level.pulled_masses(), limit, np.sqrt(level.epsilon))
            bounds.offer_plan(plan_from_locations(g, x, mass, level.potential, bounds.clock, self.threads))
        bounds.record("smoothing", len(mass))
        return _estimates.seconds_for_plan(g, len(mass), self.threads)


def _thinned(x: Floats, mass: Floats, limit: int, side: float) -> tuple[Floats, Floats]:
    """Return a barycenter with its lightest points, and then neighbours, merged until at most ``limit`` are left."""
    order = np.argsort(mass)
    kept = order[np.cumsum(mass[order]) > SINKHORN.light]
    mass = np.bincount(cKDTree(x[kept], balanced_tree=False).query(x)[1], mass).astype(float)
    x = x[kept]
    group = np.arange(len(kept))
    while group.max() >= limit:
        side *= max(1.1, ((group.max() + 1) / limit) ** (1 / 3))
        group = equal_rows(np.floor((x - x.min(0)) / side))
    total = np.bincount(group, mass)
    return np.stack([np.bincount(group, mass * axis) / total for axis in x.T], 1), total.astype(float)
