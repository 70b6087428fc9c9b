"""The incumbent, the best dual bound, their history, and the stopping rule."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .._base._clock import Clock
from .._base._gaps import relative_gap
from .._base._termination import Termination
from .._base._threads import blas_threads
from .._base._types import Floats
from .._transport._plan import NO_PLAN, Plan
from .._transport._transport import HistoryRow
from ..solvers._highs import total_iterations
from ._interfaces import MasterSolution, Priced, Pricer
from ._progress import ProgressBar
from ._tuning import LOOP


@dataclass(frozen=True)
class Units:
    """The way from scaled costs back to the user's objective.

    A scaled cost c is ``unit * (c + constant)`` in the user's objective, or in its negative if that is maximised.
    """

    unit: float
    constant: float
    noise: float  # a difference in cost that counts as none
    least_size: float = 0.0  # the size that is taken for an optimum near 0
    constant_share: float = 0.0  # the share of the constant that counts in the relative gap's denominator

    def size(self, cost: float) -> float:
        """Return the rough size of the optimum, if a plan costs this."""
        return max(abs(cost), self.least_size) if math.isfinite(cost) else 1.0

    def to_user(self, cost: float) -> float:
        return self.unit * (cost + self.constant)


class Bounds:
    """Takes plans and bounds from any source, and keeps the best.

    The search may stop at the relative gap ``target`` in the user's objective, or without one at ``tolerance``.
    """

    def __init__(self, units: Units, duals: Floats, clock: Clock, tolerance: float, target: float | None) -> None:
        self.units = units
        self.clock = clock
        self.tolerance = tolerance
        self.target = target
        self.incumbent = NO_PLAN
        self.dual_bound = -math.inf
        self.best_duals = duals  # those that prove the dual bound
        self.iterations: int | None = 0
        self.history: list[HistoryRow] = []
        self._aim = tolerance / 2 if target is None else target  # the other half is for rounding on the way out
        self._bar = ProgressBar(False, self._aim)
        self.forget_master()

    def for_subproblem(self, duals: Floats, clock: Clock, units: Units | None = None) -> "Bounds":
        """Return fresh bounds for a subproblem. It may use half of the allowed gap, which leaves room for the rest."""
        return Bounds(units or self.units, duals, clock, self.tolerance / 2, self.target and self.target / 2)

    def forget_master(self) -> None:
        """Forget the last master's objective and duals; keep the incumbent and the dual bound."""
        self.master_duals: Floats | None = None
        self.master_objective = math.inf
        self.idle_rounds = 0
        self._last_gap = math.inf

    def offer_plan(self, plan: Plan | None, vertex: bool = False) -> None:
        """Keep the plan if it is better. A ``vertex`` also replaces an incumbent that it ties with."""
        leeway = LOOP.precision * self.size if vertex else 0.0
        if plan is not None and plan.cost < self.incumbent.cost + leeway:
            self.incumbent = plan

    def offer_bound(self, bound: float, duals: Floats) -> None:
        if bound > self.dual_bound:
            self.dual_bound = bound
            self.best_duals = duals

    def offer_master(self, solution: MasterSolution) -> None:
        self.offer_plan(solution.plan, vertex=self.closed)
        self.master_objective = solution.objective
        self.master_duals = solution.outcome.duals
        self.count(solution.outcome.iterations)
        self.clock.interrupted |= solution.outcome.termination == Termination.INTERRUPTED

    def count(self, iterations: int | None) -> None:
        self.iterations = total_iterations(self.iterations, iterations)

    def price(self, pricer: Pricer, duals: Floats, size: float, rtol: float = 0.0) -> Priced:
        """Solve the pricing problem, as exactly as an optimum of this size needs, and take its bound."""
        with self.clock.phase("pricing"), blas_threads(1):
            priced = pricer.price(duals, self.clock, LOOP.precision * size, rtol)
        self.offer_bound(priced.bound, priced.duals)
        return priced

    @property
    def has_plan(self) -> bool:
        return self.incumbent.cost < math.inf

    @property
    def size(self) -> float:
        """The rough magnitude of the optimum, to which tolerances are relative."""
        return self.units.size(self.incumbent.cost)

    def allowed_gap(self, cost: float) -> float:
        """Return the absolute gap that is good enough for an optimum of this cost."""
        constant = self.units.constant
        counted = constant * (self.units.constant_share if self.target is None else 1)
        return self._aim * min(abs(cost + counted), abs(cost + constant))

    def proves(self, cost: float, bound: float) -> bool:
        """Return whether a bound is near enough to a cost, with a hundredth to spare for the change of units."""
        return cost < math.inf and cost - bound <= 0.99 * self.allowed_gap(cost) + self.units.noise

    @property
    def closed(self) -> bool:
        return self.proves(self.incumbent.cost, self.dual_bound)

    @property
    def finished(self) -> bool:
        return self.closed or self.clock.expired

    def another_round(self) -> bool:
        """Apply the stopping rule: go on unless the gap is closed, the time is up, or the gap has long stood still."""
        gap = min(self.incumbent.cost, self.master_objective) - self.dual_bound
        self.idle_rounds = self.idle_rounds + 1 if gap > self._last_gap * (1 - LOOP.progress) else 0
        self._last_gap = gap
        master_is_optimal = self.proves(self.master_objective, self.dual_bound)
        return not (self.finished or master_is_optimal) and self.idle_rounds < LOOP.idle_rounds

    @property
    def termination(self) -> Termination:
        return Termination.OPTIMAL if self.closed else self.clock.reason if self.clock.expired else Termination.STALLED

    def record(self, phase: str, columns: int, estimate: float = math.nan) -> None:
        """Add a row to the history, and update the progress bar. ``estimate`` is an unproven guess of the optimum."""
        units = self.units
        high = units.to_user(self.incumbent.cost)
        low = min(units.to_user(self.dual_bound), high)
        guess = units.to_user(estimate)
        noise = units.noise * units.unit
        self.history.append(
            HistoryRow(self.clock.elapsed, phase, low, high, relative_gap(high, low, noise), columns, guess)
        )
        label = "gap" if math.isnan(guess) else "estimated gap"
        self._bar.show(f"{phase}: {label}", relative_gap(min(high, guess), low, noise))

    @contextmanager
    def running(self, progress: bool | None) -> Iterator[None]:
        """Show the progress bar, and let Ctrl-C stop the search at a consistent point."""
        self._bar = ProgressBar(progress, self._aim)
        try:
            with self.clock.catching_interrupt(), blas_threads(1):
                yield
        finally:
            self._bar.close()
