"""The best plan and the best proven bound so far, their history, and the progress bar."""

import math
import sys
from typing import Any

import numpy as np
from tqdm import tqdm

from .._clock import Clock
from .._geometry import Geometry
from .._plan import Plan
from .._types import Floats


class Bounds:
    """``target`` is a relative gap in the user's objective, or None to solve to ``tolerance``."""

    def __init__(self, g: Geometry, plan: Plan, clock: Clock, tolerance: float, target: float | None = None) -> None:
        self.g, self.plan, self.clock, self.target = g, plan, clock, target
        self.low, self.pi = 0.0, np.zeros(g.m)
        self.history: list[tuple[Any, ...]] = []
        # Measures that lie far apart add a large constant to every plan. By default it is all but left out of
        # the gap, or it would hide a poor plan.
        self._constant = g.offset / g.unit * (1e-8 if target is None else 1)
        self._aim = tolerance / 2 if target is None else target
        self._bar: Any = None

    def offer_plan(self, plan: Plan) -> None:
        if plan.cost < self.plan.cost:
            self.plan = plan

    def offer_bound(self, bound: float, pi: Floats) -> None:
        if bound > self.low:
            # Shifted, they are feasible for LP (general)'s dual and have this bound as their value.
            self.low, self.pi = bound, pi + (bound - self.g.d @ pi) * self.g.point_lam

    def allowance(self, size: float) -> float:
        """The absolute gap that is good enough for an optimum of this size."""
        return self._aim * (size + self._constant)

    @property
    def closed(self) -> bool:
        return self.plan.cost - self.low <= 0.99 * self.allowance(self.plan.cost) + self.g.NOISE

    def record(self, phase: str, columns: int, estimate: float = math.nan) -> None:
        g = self.g
        high = g.offset + g.unit * self.plan.cost
        low = min(g.bound_to_user(self.low), high)
        self.history.append(
            (self.clock.elapsed, phase, low, high, g.gap(high, low), columns, g.offset + g.unit * estimate)
        )
        if self._bar is not None:
            gap = g.gap(high, low) if math.isnan(estimate) else g.gap(min(high, self.history[-1][-1]), low)
            self._bar.set_description_str(
                f"{phase}: {'gap' if math.isnan(estimate) else 'estimated gap'} {gap:.1e}", False
            )
            share = math.log(min(max(gap, 1e-16), 1)) / math.log(min(max(self._aim, 1e-15), 0.5))
            self._bar.update(max(0.0, min(share, 1.0) - self._bar.n))

    def show_progress(self, wanted: bool | None) -> None:
        """None: on a terminal, once a second has passed."""
        if wanted or (wanted is None and sys.stderr is not None and sys.stderr.isatty()):
            layout = "{desc} |{bar}| {elapsed}"
            self._bar = tqdm(total=1.0, bar_format=layout, delay=0 if wanted else 1, miniters=0, leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
