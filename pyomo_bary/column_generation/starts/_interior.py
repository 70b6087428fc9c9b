"""The start that does most of the work: price and advance a ``Pool`` until it converges, then seed the master."""

from collections.abc import Iterator

import numpy as np

from ..._base._threads import available_threads
from .._bounds import Bounds
from .._seams import P, Priced, Pricer, Seed
from .._tuning import LOOP, START
from ._normal import seconds_per_step
from ._pool import Pool
from ._space import Space


class InteriorPoint:
    """Begins at ``first``. ``high`` guesses a plan's cost, in case the bounds know none that is as good."""

    def __init__(self, space: Space, pricer: Pricer, first: Seed, threads: int | None, high: float = np.inf) -> None:
        self.g, self.space, self.pricer, self.first, self.high = space.g, space, pricer, first, high
        self.threads = threads or available_threads()

    def __call__(self, bounds: Bounds[P]) -> Iterator[Seed]:
        g, clock, known = self.g, bounds.clock, None
        if seconds_per_step(g) >= min(START.longest_step, clock.remaining / START.fewest_steps):
            return
        pool = Pool(self.space, self.first.columns, self.first.duals, min(self.high, bounds.plan.cost), self.threads)
        reserve = LOOP.finishing * clock.remaining if clock.remaining < np.inf else 0.0
        for aim in START.aims_if_costly if self.pricer.costly else START.aims:
            converged = self._converge(pool, bounds, aim, reserve, known)
            with clock.phase("start"):
                best, mass = pool.ranked(max(START.seed * g.m, pool.active + g.m // 2))
                seed = Seed(self.space.completed(best, mass, pool.duals), pool.duals)
            yield seed
            if self.pricer.costly and not bounds.over:
                known = bounds.price(self.pricer, pool.duals, pool.scale)
                converged = converged and len(known.columns) > 0
            if bounds.over or not converged:
                return

    def _converge(self, pool: Pool, bounds: Bounds[P], aim: float, reserve: float, priced: Priced | None) -> bool:
        """False if it stalls, or runs out of digits, or of time but for ``reserve``."""
        clock, origin = bounds.clock, self.space.origin
        gaps, last = [], seconds_per_step(self.g)
        while clock.remaining > reserve + last:
            began = clock.elapsed
            if priced is None and self.pricer.costly:
                with clock.phase("pricing"):
                    priced = self.pricer.search(pool.duals, pool.columns, clock).below(0.0)
                low = pool.value + float(priced.reduced.min(initial=0.0))  # a guess, never reported
            else:
                priced = priced or bounds.price(self.pricer, pool.duals, pool.scale, LOOP.slack)
                low = bounds.low
            high = min(bounds.plan.cost, pool.estimate) - origin
            pool.scale = max(max(bounds.low, low) - origin, START.plan_share * high, START.scale_decay * pool.scale)
            gaps.append(max(pool.estimate - low, pool.complementarity))
            bounds.record("start", len(pool.columns), pool.estimate)
            if bounds.closed or gaps[-1] <= aim * bounds.allowance(bounds.units.size(pool.scale + origin)):
                return True
            if clock.expired or self._stalled(gaps, pool.scale):
                return False
            try:
                with clock.phase("start"):
                    pool.advance(priced, clock)
            except (np.linalg.LinAlgError, FloatingPointError):
                return False
            priced, last = None, clock.elapsed - began
        return False

    def _stalled(self, gaps: list[float], scale: float) -> bool:
        patience = START.patience + (self.g.m // START.rows_per_patience if min(gaps) > START.far * scale else 0)
        return len(gaps) > patience and min(gaps[-patience:]) > START.shrinking * min(gaps[:-patience])
