"""The heuristics for the squared distance: a good plan and bound long before the optimum.

Sinkhorn's algorithm, the greedy plan and the pairwise bound take turns by estimates of their time. Those come from
counts, so without a time limit a run repeats exactly.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from weakref import WeakKeyDictionary

import numpy as np

from ...._base._clock import Clock
from ...._base._deadline import Overdue
from ...._base._memory import spare_bytes
from ...._base._types import Floats, Ints
from ...._transport._geometry import Geometry
from ...._transport._split import tuples_of
from ..._bounds import Bounds
from ..._instance import unconstrained
from ..._interfaces import WarmStart
from ..._tuning import SCHEDULE, SINKHORN
from ...pricing._free_support import FreeSupportPricing
from .. import _estimates
from . import _pairwise_bound
from ._epsilon_scaling import EpsilonScaling
from ._greedy import coordinate_sweep, greedy_plan
from ._north_west_corner import FirstSolution, first_solution


@dataclass(frozen=True)
class _Job:
    """A heuristic that runs in one piece, with the estimate of its time."""

    seconds: float
    run: Callable[[], None]

    def attempt(self, clock: Clock) -> None:
        """Run the job only if it may finish in time, since a partial run yields no plan or bound."""
        if self.seconds < SCHEDULE.ample * clock.remaining:
            self.run()


class Schedule:
    """Runs the heuristics in turn, as the start ``run``. The interior-point method then begins at ``warm_start``."""

    def __init__(self, g: Geometry, first: FirstSolution, bounds: Bounds, threads: int, wants_plan: bool) -> None:
        self.g = g
        self.first = first
        self.bounds = bounds
        self.threads = threads
        self._wants_plan = wants_plan
        self._tuples: list[Ints] = []  # of the last sweeps of recoupling
        self._pair_duals: Floats | None = None
        self._memory = min(SCHEDULE.memory, spare_bytes())
        self._sinkhorn = EpsilonScaling(g, threads, self._memory)

    def run(self) -> Iterator[WarmStart]:
        g = self.g
        bounds = self.bounds
        clock = bounds.clock
        exact = _estimates.seconds_to_converge(g)
        has_grid = g.dim <= SINKHORN.dimensions
        pricer = FreeSupportPricing(unconstrained(g))
        # A plan is for the case that the search is stopped, and the pairwise jobs for when that is likely.
        may_be_final = not _estimates.can_converge(g, clock, SCHEDULE.ample)
        is_long = exact > (SCHEDULE.if_wanted if self._wants_plan else SCHEDULE.worth_it)
        makes_plans = may_be_final or is_long or pricer.prefers_local_search
        jobs = self._jobs() if makes_plans else []
        with suppress(Overdue):
            for estimate in accumulate(self._sinkhorn.levels(bounds, makes_plans) if has_grid else ()):
                while jobs and not bounds.finished and self._is_due(jobs[0], estimate):
                    jobs.pop(0).attempt(clock)
            for job in jobs:
                if not (bounds.finished or _estimates.is_near(bounds)) and (may_be_final or not has_grid):
                    job.attempt(clock)
            if pricer.takes_minutes or not (_estimates.is_near(bounds) or _estimates.can_converge(g, clock)):
                yield from self._improve_in_turns()

    def _is_due(self, job: _Job, estimate: float) -> bool:
        """Return whether Sinkhorn's algorithm has had its share of the estimated time, and left room for the job."""
        patience = 1.0 if self._sinkhorn.converges else SCHEDULE.patience
        return patience * job.seconds <= estimate and not _estimates.is_near(self.bounds, SCHEDULE.within_reach)

    def _jobs(self) -> list[_Job]:
        jobs = [_Job(_estimates.seconds_for_pairs(self.g, self.threads), self._bound_by_pairs)]
        if _estimates.bytes_for_tuples(self.g) < self._memory:
            jobs.append(_Job(_estimates.seconds_to_glue(self.g), self._plan_by_gluing))
        return sorted(jobs, key=lambda job: job.seconds)

    def warm_start(self) -> tuple[WarmStart, float]:
        """Return the best tuples and duals, and a guess of the optimum from above."""
        bounds = self.bounds
        parts = [self._sinkhorn.tuples, *self._tuples, tuples_of(self.g, bounds.incumbent)[0]]
        if bounds.dual_bound <= self.first.bound:
            parts.append(self.first.tuples)
        guess = self._sinkhorn.guess if self._sinkhorn.guess > bounds.dual_bound else np.inf
        return WarmStart(self.g.distinct(np.concatenate(parts)), bounds.best_duals), min(guess, bounds.incumbent.cost)

    def _plan_by_gluing(self) -> None:
        with self.bounds.clock.phase("start"):
            plan = greedy_plan(self.g, self.bounds.clock)
        self.bounds.offer_plan(plan)
        self.bounds.record("gluing", len(plan.mass))

    def _bound_by_pairs(self) -> None:
        bounds = self.bounds
        with bounds.clock.phase("start"):
            self._pair_duals = _pairwise_bound.pair_duals(self.g, bounds.clock, self.threads)
        bounds.offer_bound(*_pairwise_bound.bound_of(self.g, self._pair_duals))
        bounds.record("pairs", len(bounds.incumbent.mass))

    def _improve_in_turns(self) -> Iterator[WarmStart]:
        """Tighten the bound by a triple, and recouple the plan for the master to make a vertex, while either gains."""
        g = self.g
        bounds = self.bounds
        clock = bounds.clock
        gaining = _estimates.bytes_for_master(g) < self._memory
        pairs = self._pair_duals
        triples = iter(()) if pairs is None else _pairwise_bound.triple_duals(g, pairs, clock, self.threads)
        while not bounds.finished:
            if (pi := next(triples, None)) is not None:
                bounds.offer_bound(*_pairwise_bound.bound_of(g, pi))
                bounds.record("triples", len(bounds.incumbent.mass))
            elif not gaining:
                return
            if gaining:
                before = bounds.incumbent.cost
                with clock.phase("start"):
                    tuples, mass, _ = tuples_of(g, bounds.incumbent)
                    self._tuples = [coordinate_sweep(g, tuples, mass, clock)[0], *self._tuples[:1]]
                yield self.warm_start()[0]
                gaining = before - bounds.incumbent.cost > SCHEDULE.gain * (before - bounds.dual_bound)


@dataclass(frozen=True)
class Heuristic:
    """What the schedule found for a centred geometry, in its units."""

    start: WarmStart
    bound: float
    guess: float  # of the optimum, from above
    tuples: Ints  # of the best plan
    mass: Floats
    source: Ints  # the point of the barycenter that each belongs to
    is_sorted: bool  # whether that plan is still the north-west corner's
    was_cut_short_on: Clock | None  # if so, a later solve with a clock of its own begins anew


_KNOWN: WeakKeyDictionary[Geometry, Heuristic] = WeakKeyDictionary()


def heuristic_solution(g: Geometry, clock: Clock, threads: int) -> Heuristic:
    """Run the schedule for another instance to begin with, once for each geometry, and in a part of the time."""
    if g not in _KNOWN or _KNOWN[g].was_cut_short_on not in (None, clock):
        part = clock.share(SCHEDULE.share if _estimates.can_converge(g, clock) else 1 - SCHEDULE.share)
        first = first_solution(g, g)
        bounds = Bounds(unconstrained(g).units, np.zeros(g.m), part, 0.0, None)
        first.offer_to(bounds, g)
        schedule = Schedule(g, first, bounds, threads, wants_plan=True)
        if not bounds.finished:
            next(schedule.run(), None)
        start, guess = schedule.warm_start()
        plan = bounds.incumbent
        _KNOWN[g] = Heuristic(
            start, bounds.dual_bound, guess, *tuples_of(g, plan), plan is first.plan, clock if part.expired else None
        )
    return _KNOWN[g]
