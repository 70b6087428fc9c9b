"""The start that does most of the work: price and advance a ``Pool`` until it converges, then seed the master."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ..._base._deadline import Overdue
from ..._base._threads import available_threads
from ..._base._types import Floats
from ..._transport._geometry import Geometry
from .._bounds import Bounds
from .._seams import Columns, P, Priced, Pricer, Seed
from .._tuning import LOOP, START
from ._effort import can_converge, seconds_per_round
from ._pool import Pool
from ._space import Space


def will_start(g: Geometry, bounds: Bounds[P]) -> bool:
    return can_converge(g, bounds.clock, 1 if bounds.near else START.least_share)


class InteriorPoint:
    """``first`` gives the seed, and a guess of a plan's cost in case the bounds know none that is as good.

    ``finish`` is given the active columns and their masses, and may offer a plan that spares the master its work.
    """

    def __init__(
        self,
        space: Space,
        pricer: Pricer,
        first: Callable[[], tuple[Seed, float]],
        threads: int | None,
        finish: Callable[[Columns, Floats], None] | None = None,
    ) -> None:
        self.g = space.g
        self.space = space
        self.pricer = pricer
        self.first = first
        self.finish = finish
        self.threads = threads or available_threads()

    def __call__(self, bounds: Bounds[P]) -> Iterator[Seed]:
        g = self.g
        clock = bounds.clock
        known = None
        if not will_start(g, bounds):
            return
        with clock.phase("start"):
            first, high = self.first()
            pool = Pool(self.space, first.columns, first.duals, min(high, bounds.plan.cost), self.threads)
        reserve = LOOP.finishing * clock.remaining if clock.remaining < np.inf else 0.0
        for aim in START.aims_if_costly if self.pricer.costly else START.aims:
            converged = self._converge(pool, bounds, aim, reserve, known)
            if self.finish and converged and pool.active and not bounds.over:
                with clock.phase("start"), suppress(Overdue):
                    self.finish(*pool.ranked(pool.active + g.m // 2))
            if bounds.closed:
                return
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
        clock = bounds.clock
        origin = self.space.origin
        gaps = []
        last = seconds_per_round(self.g)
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
            if (size := max(max(bounds.low, low) - origin, START.plan_share * high)) > 0:  # or nothing tells it yet
                pool.scale = max(size, START.scale_decay * pool.scale)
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
            priced = None
            last = clock.elapsed - began
        return False

    def _stalled(self, gaps: list[float], scale: float) -> bool:
        patience = START.patience + (self.g.m // START.rows_per_patience if min(gaps) > START.far * scale else 0)
        return len(gaps) > patience and min(gaps[-patience:]) > START.shrinking * min(gaps[:-patience])
