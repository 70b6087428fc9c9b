"""A good plan and bound long before the optimum, and with them the place where the exact method begins.

Methods take turns by estimates of their time, which come from counts. So without a time limit, a run repeats exactly.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from weakref import WeakKeyDictionary

import numpy as np

from ..._base._clock import Clock
from ..._base._deadline import Overdue
from ..._base._memory import spare_bytes
from ..._base._threads import available_threads
from ..._base._types import Floats, Ints
from ..._transport._geometry import Geometry
from ..._transport._plan import Plan
from ..._transport._split import AnyPlan, cut_up, tuples_of
from .._bounds import Bounds
from .._seams import Seed
from .._tuning import EARLY, LEVELS
from ..pricing._tuples import TuplePricer
from . import _cliques, _effort
from ._gluing import glued, recoupled
from ._refinement import Refinement
from ._sorting import Sorting


@dataclass(frozen=True)
class _Job:
    seconds: float
    run: Callable[[], None]

    def attempt(self, clock: Clock) -> None:
        """Unfinished, it would give nothing."""
        if self.seconds < EARLY.overestimate * clock.remaining:
            self.run()


class Early:
    """A Start. Afterwards, ``first`` gives the seed for the interior-point method."""

    def __init__(self, sorting: Sorting, threads: int | None, worth_it: float = EARLY.worth_it) -> None:
        self._worth_it = worth_it
        self.sorting = sorting
        self.threads = threads or available_threads()
        self.g = g = sorting.g
        self._tuples: list[Ints] = []
        self._pairs: Floats | None = None
        self._memory = min(EARLY.memory, spare_bytes())
        self._refinement = Refinement(g, self.threads, self._memory)

    def __call__(self, bounds: Bounds[AnyPlan]) -> Iterator[Seed]:
        g = self.g
        clock = bounds.clock
        exact = _effort.seconds_to_converge(self.g)
        smooth = g.dim <= LEVELS.dimensions
        pricer = TuplePricer(g)
        # A plan is for the case that the search is stopped, and the cheap methods for the case that it may be for good.
        final = clock.remaining < EARLY.ample * exact or not _effort.can_converge(g, clock)
        planning = final or exact > (EARLY.wanted if bounds.target else self._worth_it) or pricer.costly
        limited = clock.remaining < np.inf
        jobs = self._jobs(bounds) if final or (planning and not smooth) else []
        with suppress(Overdue):
            if smooth:
                for spent in accumulate(self._refinement.levels(bounds, planning)):
                    while (
                        jobs
                        and not bounds.over
                        and self._patience(bounds) * jobs[0].seconds <= (clock.elapsed if limited else spent)
                    ):
                        jobs.pop(0).attempt(clock)
            for job in jobs:
                if not bounds.over:
                    job.attempt(clock)
            if pricer.far or not (bounds.near or _effort.can_converge(g, clock)):
                yield from self._in_turns(bounds)

    def _patience(self, bounds: Bounds[AnyPlan]) -> float:
        """How many times a job's own time the levels get before it."""
        return EARLY.patience_if_near if bounds.near else EARLY.patience * self._refinement.sound

    def _jobs(self, bounds: Bounds[AnyPlan]) -> list[_Job]:
        g = self.g
        jobs = [_Job(_effort.seconds_for_pairs(g, self.threads), partial(self._by_pairs, bounds))]
        if _effort.bytes_for_tuples(g) < self._memory:
            jobs.append(_Job(_effort.seconds_to_glue(g), partial(self._by_gluing, bounds)))
        return sorted(jobs, key=lambda job: job.seconds)

    def first(self, bounds: Bounds[AnyPlan]) -> tuple[Seed, float]:
        """With a guess of the optimum from above."""
        parts = [self._refinement.tuples, *self._tuples, tuples_of(self.g, bounds.plan)[0]]
        parts += [self.sorting.tuples] if bounds.low <= self.sorting.bound else []  # those that its duals make tight
        high = self._refinement.high if self._refinement.high > bounds.low else np.inf
        return Seed(self.g.distinct(np.concatenate(parts)), bounds.duals), min(high, bounds.plan.cost)

    def _by_gluing(self, bounds: Bounds[AnyPlan]) -> None:
        with bounds.clock.phase("start"):
            bounds.offer_plan(plan := glued(self.g, bounds.clock))
        bounds.record("gluing", len(plan.mass))

    def _by_pairs(self, bounds: Bounds[AnyPlan]) -> None:
        with bounds.clock.phase("start"):
            self._pairs = _cliques.of_pairs(self.g, bounds.clock, self.threads)
        bounds.offer_bound(*_cliques.proven(self.g, self._pairs))
        bounds.record("pairs", len(bounds.plan.mass))

    def _in_turns(self, bounds: Bounds[AnyPlan]) -> Iterator[Seed]:
        """A step on the triples, and a sweep of recoupling of which the master makes a vertex, while either gains."""
        g = self.g
        clock = bounds.clock
        gaining = _effort.bytes_for_master(self.g) < self._memory
        triples = iter(()) if self._pairs is None else _cliques.of_triples(g, self._pairs, clock, self.threads)
        while not bounds.over:
            if (pi := next(triples, None)) is not None:
                bounds.offer_bound(*_cliques.proven(g, pi))
                bounds.record("triples", len(bounds.plan.mass))
            elif not gaining:
                return
            if gaining:
                with clock.phase("start"):
                    before = bounds.plan.cost
                    tuples, _ = recoupled(g, *tuples_of(g, bounds.plan), clock)
                    self._tuples = [tuples, *self._tuples[:1]]
                yield self.first(bounds)[0]
                gaining = before - bounds.plan.cost > EARLY.gain * (before - bounds.low)


@dataclass(frozen=True)
class Unedited:
    """What ``Early`` found for the unedited problem, in the geometry's units."""

    seed: Seed
    low: float
    high: float
    plan: AnyPlan
    tuples: Ints  # of that plan,
    mass: Floats
    place: Ints  # and the point of the barycenter that each belongs to
    sorted: bool  # whether that plan is still the sorted one


_KNOWN: WeakKeyDictionary[Geometry, Unedited] = WeakKeyDictionary()


def unedited(g: Geometry, clock: Clock, threads: int | None) -> Unedited:
    """For an edited model to begin with. It is found once for each geometry, in a part of the time."""
    if g not in _KNOWN:
        part = clock.share(EARLY.before_edits if _effort.can_converge(g, clock) else EARLY.instead_of_edits)
        early = Early(sorting := Sorting(g, part), threads, EARLY.wanted)
        bounds = sorting.bounds(part, 0.0, None)
        if not bounds.over:
            next(early(bounds), None)
        plan = bounds.plan
        seed, high = early.first(bounds)
        tuples, mass, place = (
            (plan.tuples, plan.mass, np.arange(len(plan.mass))) if isinstance(plan, Plan) else cut_up(g, plan)
        )
        _KNOWN[g] = Unedited(seed, bounds.low, high, plan, tuples, mass, place, plan is sorting.plan)
    return _KNOWN[g]
