"""The best plan and the best proven bound so far, their history, and the decision to stop."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic

from .._base._clock import Clock
from .._base._threads import blas_threads
from .._base._types import Floats
from .._transport._transport import Moment
from ..solvers._highs import total_iterations
from ._progress import ProgressBar
from ._seams import P, Priced, Pricer, Solved, Units
from ._tuning import EARLY, LOOP


class Bounds(Generic[P]):
    """``target`` is a relative gap in the user's objective, or None to solve to ``tolerance``.

    The tolerance is taken of the cost with only ``constant_share`` of the constant that every plan pays.
    """

    def __init__(
        self,
        units: Units,
        plan: P,
        low: float,
        duals: Floats,
        clock: Clock,
        tolerance: float,
        target: float | None,
        constant_share: float = LOOP.apart,
    ) -> None:
        self.units = units
        self.plan = plan
        self.low = low
        self.duals = duals
        self.clock = clock
        self.target = target
        self.latest: Floats | None = None  # the master's own duals, if its last solve gave any
        self.ceiling = math.inf  # and its value, if it may miss rows at a penalty
        self.iterations: int | None = 0
        self.history: list[Moment] = []
        self.idle = 0
        self._last_gap = math.inf
        self._constant = units.constant * (constant_share if target is None else 1)
        self._aim = tolerance / 2 if target is None else target  # the other half is for rounding on the way out
        self._bar = ProgressBar(False, self._aim)

    def offer_plan(self, plan: P | None) -> None:
        if plan is not None and plan.cost < self.plan.cost:
            self.plan = plan

    def offer_bound(self, bound: float, duals: Floats) -> None:
        if bound > self.low:
            self.low = bound
            self.duals = duals

    def offer_solved(self, solved: Solved[P]) -> None:
        self.offer_plan(solved.plan)
        self.ceiling = solved.value
        self.latest = solved.outcome.duals
        self.count(solved.outcome.iterations)
        self.clock.interrupted |= solved.outcome.termination == "interrupted"

    def count(self, iterations: int | None) -> None:
        self.iterations = total_iterations(self.iterations, iterations)

    def price(self, pricer: Pricer, duals: Floats, size: float, slack: float = 0.0) -> Priced:
        """Price for an optimum of this size, and take the bound."""
        with self.clock.phase("pricing"), blas_threads(1):
            priced = pricer.price(duals, self.clock, LOOP.precision * size, slack)
        self.offer_bound(priced.bound, priced.duals)
        return priced

    def allowance(self, size: float) -> float:
        """The absolute gap that is good enough for an optimum of this size."""
        return self._aim * min(abs(size + self._constant), abs(size + self.units.constant))

    @property
    def size(self) -> float:
        return self.units.size(self.plan.cost)

    def reached(self, cost: float, low: float) -> bool:
        """With a hundredth to spare, for the change to the user's units."""
        return cost < math.inf and cost - low <= 0.99 * self.allowance(cost) + self.units.NOISE

    @property
    def closed(self) -> bool:
        return self.reached(self.plan.cost, self.low)

    @property
    def near(self) -> bool:
        """Whether only a method that finishes can add much."""
        return self.plan.cost - self.low < EARLY.near * abs(self.low)

    @property
    def over(self) -> bool:
        return self.closed or self.clock.expired

    def restart(self) -> None:
        """For another master."""
        self.latest = None
        self.ceiling = math.inf
        self.idle = 0
        self._last_gap = math.inf

    def another_round(self) -> bool:
        gap = min(self.plan.cost, self.ceiling) - self.low
        self.idle = self.idle + 1 if gap > self._last_gap * (1 - LOOP.progress) else 0
        self._last_gap = gap
        return not (self.over or self.reached(self.ceiling, self.low)) and self.idle < LOOP.idle_before_stopping

    @property
    def ending(self) -> str:
        """One of "closed", "time-limit", "interrupted" and "stalled"."""
        return "closed" if self.closed else self.clock.reason if self.clock.expired else "stalled"

    def record(self, phase: str, columns: int, estimate: float = math.nan) -> None:
        units = self.units
        high = units.cost_to_user(self.plan.cost)
        guess = units.cost_to_user(estimate)
        low = min(units.bound_to_user(self.low), high)
        self.history.append(Moment(self.clock.elapsed, phase, low, high, units.gap(high, low), columns, guess))
        self._bar.show(f"{phase}: {'gap' if math.isnan(guess) else 'estimated gap'}", units.gap(min(high, guess), low))

    @contextmanager
    def running(self, progress: bool | None) -> Iterator[None]:
        """Show the bar, and let Ctrl-C stop the search at a consistent point."""
        self._bar = ProgressBar(progress, self._aim)
        try:
            with self.clock.catching_interrupt(), blas_threads(1):
                yield
        finally:
            self._bar.close()
