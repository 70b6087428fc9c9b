"""The master: LP (general) on the tuples found so far."""

from dataclasses import replace

import numpy as np

from .._clock import Clock
from .._types import Bools, Floats, Ints
from ..formulations._build import on_tuples
from ..problem import Problem
from ..solvers import BaryHighs
from ..solvers._highs import Session, set_options
from ..solvers._matrix import Lp
from ..solvers._run import Outcome, run
from ..solvers._settings import Settings


class Master:
    """Builds the Pyomo model anew for each solve, which any solver can take."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings, self.g = problem, settings, problem._geometry
        self.tuples = np.zeros((0, problem.n), np.int64)

    def reset(self, tuples: Ints, pi: Floats, scale: float) -> None:
        """Begin again, from good duals and the rough size of the optimum."""
        self.tuples = self.g.distinct(tuples)

    def lacks(self, tuples: Ints) -> Bools:
        return ~np.isin(self.g.hashes(tuples), self.g.hashes(self.tuples))

    def update(self, keep: Bools, new: Ints) -> None:
        self.tuples = np.concatenate([self.tuples[keep], new])

    def solve(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        """The outcome, with duals in the geometry's units, and the mass on each tuple."""
        with clock.phase("build"):
            m = on_tuples(self.problem, self.tuples)
        outcome = run(m, self.settings, clock)
        if outcome.duals is not None:
            outcome = replace(outcome, duals=self.g.duals_from_user(np.nan_to_num(outcome.duals) / m.cost_scale.value))
        return outcome, np.array([w.value or 0.0 for w in m.w.values()]) if outcome.loaded else None


class InPlaceMaster(Master):
    """Lives inside HiGHS and keeps its basis.

    Its costs are reduced by the start's duals. That changes every plan's cost by one constant, and lets the dual
    simplex method begin next to the optimum.
    """

    def reset(self, tuples: Ints, pi: Floats, scale: float) -> None:
        super().reset(tuples, pi, scale)
        self._pi, self._cost_factor, self._mass_factor = pi, 1000 / scale, self.g.m / self.g.n
        self._session: Session | None = None

    def _costs(self, tuples: Ints) -> Floats:
        return np.clip(self._cost_factor * (self.g.costs(tuples) - self._pi.take(tuples).sum(1)), -1e15, 1e15)

    def update(self, keep: Bools, new: Ints) -> None:
        super().update(keep, new)
        if self._session:
            if not keep.all():
                self._session.drop_columns(np.flatnonzero(~keep))
            self._session.add_columns(self._costs(new), self.g.matrix(new))
            # The basis stays primal feasible. On a network, the dual method is faster all the same.
            if self.g.n > 2 and self.settings.method is None and "simplex_strategy" not in self.settings.options:
                set_options(self._session.highs, {"simplex_strategy": 4})

    def solve(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        if self._session is None:
            with clock.phase("handoff"):
                count, demand = len(self.tuples), self._mass_factor * self.g.d
                lp = Lp(
                    self._costs(self.tuples), self.g.matrix(self.tuples), demand, demand, np.zeros(count),
                    np.full(count, np.inf), np.zeros(count, bool),
                )  # fmt: skip
                options = {"presolve": "off", **self.settings.create().options, **self.settings.native()}
                options.pop("sifting", None)
                self._session = Session(lp, options, clock, self.settings.tee)
        with clock.phase("solver"):
            answer = self._session.run(clock)
        solved = answer.termination == "optimal" and answer.duals is not None
        duals = self.g.balanced(self._pi + answer.duals / self._cost_factor) if solved else None  # type: ignore[operator]
        outcome = Outcome(answer.termination, answer.raw, answer.x is not None, answer.iterations, duals)
        return outcome, None if answer.x is None else answer.x / self._mass_factor


def master_for(problem: Problem, settings: Settings) -> Master:
    return (InPlaceMaster if isinstance(settings.create(), BaryHighs) else Master)(problem, settings)
