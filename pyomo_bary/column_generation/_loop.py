"""The loop: run the start, then solve the master, price, and add tuples until the bounds meet."""

import time

import numpy as np

from .. import _plan
from .._clock import Clock
from .._types import Floats, Ints
from ..errors import SolverError
from ..problem import Problem
from ..solvers._settings import Settings
from . import _normal, _pricing, _sorting
from ._bounds import Bounds
from ._master import InPlaceMaster, master_for
from ._start import Start

_SMOOTHING = (0.7, 0.3, 0.0)  # the best duals' share in those that are priced; lowered while nothing useful turns up


class Loop:
    """After ``run``, ``bounds`` holds the plan and its proof, and ``master.tuples`` the last master's columns."""

    def __init__(self, problem: Problem, settings: Settings, clock: Clock, target: float | None = None) -> None:
        self.g, self.settings, self.clock = problem._geometry, settings, clock
        self.master = master_for(problem, settings)
        with clock.phase("start"):
            self._sorted = _plan.by_sorting(self.g)
        self.bounds = Bounds(self.g, self._sorted, clock, settings.tolerance, target)
        self.iterations: int | None = 0
        self._threads = settings.threads or _normal.available_threads()
        self._mass: Floats | None = None
        self._duals: Floats | None = None

    def run(self, progress: bool | None = False, start: bool = True) -> str:
        """Returns why it ended: "closed", "time-limit", "interrupted" or "stalled"."""
        self.bounds.show_progress(progress)
        try:
            with self.clock.catching_interrupt(), _normal.blas_threads(1):
                tuples, pi = self.bound_by_sorting()
                self.bounds.record("sorting", len(tuples))
                if not self._over and self.bounds.plan.cost < 1e-4 and not _pricing.is_costly(self.g):
                    self._bound_by_own_costs()
                if start and not self._over and self._start_pays:
                    self._from_the_start(tuples, pi)
                if not self._over and self._duals is None:
                    self._solve_anew(np.concatenate([self.bounds.plan.tuples, tuples]), self.bounds.pi, self.clock)
                idle = 0
                while not self._over and self._duals is not None and idle < 200:
                    before = self.bounds.plan.cost - self.bounds.low
                    if not self._add_tuples(self._duals, may_drop=idle < 20):
                        break
                    self._solve(self.clock)
                    idle = idle + 1 if self.bounds.plan.cost - self.bounds.low > before * (1 - 1e-6) else 0
                if not self._over:
                    self._bound_by_own_costs()
        finally:
            self.bounds.close()
        self.bounds.record("end", len(self.master.tuples))
        return "closed" if self.bounds.closed else self.clock.reason if self.clock.expired else "stalled"

    @property
    def _over(self) -> bool:
        return self.bounds.closed or self.clock.expired

    @property
    def _start_pays(self) -> bool:
        # With two measures the master is a network, on which warm simplex steps are cheaper than factorisations.
        network = self.g.n == 2 and self.g.m > 600 and isinstance(self.master, InPlaceMaster)
        return not network and _normal.seconds_per_step(self.g) < min(60, self.clock.remaining / 20)

    def bound_by_sorting(self) -> tuple[Ints, Floats]:
        with self.clock.phase("start"):
            tuples, pi, bound = _sorting.sliced(self.g)
        if self.g.dim == 1:  # the sorted plan is optimal, and its cost has no cancellation
            bound = self._sorted.cost * (1 - 1e-12)
        self.bounds.offer_bound(bound, pi)
        return tuples, pi

    def _bound_by_own_costs(self) -> None:
        """Nearly equal measures need duals as small as their optimum: charge each point what it costs in the plan."""
        g, plan = self.g, self.bounds.plan
        costs = ((g.x[plan.tuples] - g.means(plan.tuples)[:, None]) ** 2).sum(2) * g.lam * plan.mass[:, None]
        self.price(np.bincount(plan.tuples.ravel(), costs.ravel(), g.m) / g.d, plan.cost)

    def price(self, pi: Floats, size: float, slack: float = 0.0) -> _pricing.Priced:
        with self.clock.phase("pricing"), _normal.blas_threads(1):
            priced = _pricing.price(self.g, pi, self.clock, 1e-10 * size, slack)
        self.bounds.offer_bound(priced.bound, pi)
        return priced

    def _search(self, pi: Floats, tuples: Ints) -> _pricing.Priced:
        with self.clock.phase("pricing"):
            return _pricing.local_search(self.g, pi, tuples, self.clock)

    def _from_the_start(self, tuples: Ints, pi: Floats) -> None:
        """Let the start converge, and have the master find a vertex among its best tuples. Tighten if need be."""
        g, bounds, clock = self.g, self.bounds, self.clock
        start = Start(g, tuples, pi, float(g.d @ pi), bounds.plan.cost, self._threads)
        reserve = clock.remaining / 4 if clock.remaining < np.inf else 0.0
        known = None
        for share in (0.2, 0.01, 0.01, 0.01) if _pricing.is_costly(g) else (0.2, 0.01):
            converged = self._converge(start, share, reserve, known)
            with clock.phase("start"):
                best, mass = start.ranked(max(3 * g.m, start.active + g.m // 2))
                best = np.concatenate([best, _plan.completion(g, best, mass)[0]])
            # After Ctrl-C the master gets a moment, since its plan is far better than a rounded one.
            self._solve_anew(best, start.pi, Clock(min(2.0, 0.2 + clock.elapsed / 4)) if clock.interrupted else clock)
            if self._duals is None:
                bounds.offer_plan(_plan.greedy(g, start.ranked(3 * g.m)[0]))
            if _pricing.is_costly(g) and not self._over:
                known = self.price(start.pi, start.scale)
                converged = converged and len(known.tuples) > 0
            if self._over or not converged:
                break

    def _converge(self, start: Start, share: float, reserve: float, priced: _pricing.Priced | None) -> bool:
        g, bounds, clock = self.g, self.bounds, self.clock
        gaps, last = [], _normal.seconds_per_step(g)
        while clock.remaining > reserve + last:
            began = time.perf_counter()
            if priced is None and _pricing.is_costly(g):
                priced = self._search(start.pi, start.tuples).below(0.0)
                low = float(g.d @ start.pi) + float(priced.reduced.min(initial=0.0))  # a guess, never reported
            else:
                priced = priced or self.price(start.pi, start.scale, slack=0.1)
                low = bounds.low
            start.scale = max(bounds.low, low, min(bounds.plan.cost, start.estimate) / 10, 1e-3 * start.scale)
            gaps.append(max(start.estimate - low, start.complementarity))
            bounds.record("start", len(start.tuples), start.estimate)
            if bounds.closed or gaps[-1] <= share * bounds.allowance(start.scale):
                return True
            # Far from the optimum, the bound can idle for long while the pool fills, the longer the more points.
            patience = 40 + (g.m // 20 if min(gaps) > 1e-4 * start.scale else 0)
            if clock.expired or (len(gaps) > patience and min(gaps[-patience:]) > 0.8 * min(gaps[:-patience])):
                return False
            try:
                with clock.phase("start"):
                    start.advance(priced, clock)
            except (np.linalg.LinAlgError, FloatingPointError):
                return False
            priced, last = None, time.perf_counter() - began
        return False

    def _solve_anew(self, tuples: Ints, pi: Floats, clock: Clock) -> None:
        self.master.reset(tuples, pi, max(self.bounds.low, 1e-3 * self.bounds.plan.cost, self.g.NOISE))
        self._solve(clock)

    def _solve(self, clock: Clock) -> None:
        self._mass = self._duals = None
        if clock.expired:
            return
        try:
            outcome, self._mass = self.master.solve(clock)
            self.clock.interrupted |= outcome.termination == "interrupted"
            if outcome.termination in ("error", "unsupported", "unlicensed"):
                raise outcome.error(self.settings.name)
        except SolverError:
            if self.clock.interrupted:  # a terminal sends Ctrl-C to the solver's process too
                return
            raise
        finally:
            if clock is not self.clock:
                for phase, seconds in clock.seconds.items():
                    self.clock.add(phase, seconds)
        known = self.iterations is not None and outcome.iterations is not None
        self.iterations = (self.iterations or 0) + (outcome.iterations or 0) if known else None
        self._duals = outcome.duals
        if self._mass is not None and (
            self._duals is not None or _plan.nearly_valid(self.g, self.master.tuples, self._mass)
        ):
            with self.clock.phase("check"):
                self.bounds.offer_plan(_plan.repaired(self.g, self.master.tuples, self._mass))
        self.bounds.record("master", len(self.master.tuples))

    def _useful(self, tuples: Ints, duals: Floats) -> Ints:
        """Those that the master lacks and would gain from."""
        g = self.g
        gaining = g.costs(tuples) - duals.take(tuples).sum(1) < -1e-10 * self.bounds.plan.cost
        tuples = tuples[gaining & self.master.lacks(tuples)]
        return tuples[_pricing.spread(g, tuples, 2 * g.m)]

    def _add_tuples(self, duals: Floats, may_drop: bool) -> bool:
        g, bounds, held = self.g, self.bounds, self.master.tuples
        new = self._useful(self._search(duals, held).tuples, duals) if _pricing.is_costly(g) else held[:0]
        for share in _SMOOTHING:
            if len(new) or self._over:
                break
            new = self._useful(self.price(share * bounds.pi + (1 - share) * duals, bounds.plan.cost, 0.1).tuples, duals)
        if not len(new) or self._over:
            return False
        reduced = g.costs(held) - duals.take(held).sum(1)
        keep = np.ones(len(held), bool)
        if may_drop and len(held) > 5 * g.m:
            keep = (reduced <= max(np.partition(reduced, 3 * g.m)[3 * g.m], 1e-9 * bounds.plan.cost)) | (
                self._mass != 0
            )
        self.master.update(keep, new)
        return True
