"""The master of the unedited problem: LP (general) on the tuples found so far."""

from dataclasses import replace

import numpy as np

from .._base._clock import Clock
from .._base._types import Bools, Floats, Ints
from .._transport._geometry import geometry_of
from .._transport._plan import Plan, greedy, nearly_valid, repaired
from ..formulations._build import on_tuples
from ..problem import Problem
from ..solvers._highs import Session, set_options
from ..solvers._matrix import Lp
from ..solvers._run import Outcome, run
from ..solvers._settings import Settings
from ._seams import Seed, Solved
from ._tuning import LOOP, START
from .pricing._spread import spread


class TupleMaster:
    """Builds the Pyomo model anew for each solve, which any solver can take."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings, self.g = problem, settings, geometry_of(problem)
        self.columns: Ints = np.zeros((0, problem.n), np.int64)
        self._mass: Floats | None = None

    def reset(self, seed: Seed, scale: float) -> None:
        self.columns = self.g.distinct(seed.columns)

    def solve(self, clock: Clock) -> Solved[Plan]:
        g, (outcome, mass) = self.g, self._run(clock)
        if outcome.failed:
            raise outcome.error(self.settings.name)
        self._mass = mass
        if mass is None or (outcome.duals is None and not nearly_valid(g, self.columns, mass)):
            return Solved(outcome, None)
        with clock.phase("check"):
            return Solved(outcome, repaired(g, self.columns, mass))

    def rounded(self) -> Plan:
        return greedy(self.g, self.columns[: START.seed * self.g.m])

    def useful(self, columns: Ints, duals: Floats, scale: float) -> Ints:
        g = self.g
        tuples = columns[(g.reduced(columns, duals) < -LOOP.precision * scale) & g.absent(columns, self.columns)]
        return tuples[spread(g, tuples, LOOP.new_columns * g.m)]

    def add(self, columns: Ints, duals: Floats, scale: float, may_drop: bool) -> None:
        keep, count = np.ones(len(self.columns), bool), LOOP.kept * self.g.m
        if may_drop and len(keep) > LOOP.crowded * self.g.m:
            reduced = self.g.reduced(self.columns, duals)
            keep = (reduced <= max(np.partition(reduced, count)[count], LOOP.tied * scale)) | (self._mass != 0)
        self._update(keep, columns)

    def _update(self, keep: Bools, new: Ints) -> None:
        self.columns = np.concatenate([self.columns[keep], new])

    def _run(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        """The outcome, with duals in the geometry's units, and the mass on each tuple."""
        with clock.phase("build"):
            m = on_tuples(self.problem, self.columns)
        outcome = run(m, self.settings, clock, list(m.demand.values()))
        if outcome.duals is not None:
            outcome = replace(outcome, duals=self.g.duals_from_user(np.nan_to_num(outcome.duals) / m.cost_scale.value))
        return outcome, np.array([w.value or 0.0 for w in m.w.values()]) if outcome.loaded else None


class InPlaceMaster(TupleMaster):
    """Lives inside HiGHS and keeps its basis.

    Its costs are reduced by the start's duals. That changes every plan's cost by one constant, and lets the dual
    simplex method begin next to the optimum.
    """

    def reset(self, seed: Seed, scale: float) -> None:
        super().reset(seed, scale)
        self._pi, self._cost_factor, self._mass_factor = seed.duals, LOOP.master_cost / scale, self.g.m / self.g.n
        self._session: Session | None = None

    def _costs(self, tuples: Ints) -> Floats:
        return np.clip(self._cost_factor * self.g.reduced(tuples, self._pi), -1e15, 1e15)

    def _update(self, keep: Bools, new: Ints) -> None:
        super()._update(keep, new)
        if self._session:
            if not keep.all():
                self._session.drop_columns(np.flatnonzero(~keep))
            self._session.add_columns(self._costs(new), self.g.matrix(new))
            # The basis stays primal feasible. On a network, the dual method is faster all the same.
            if self.g.n > 2 and self.settings.method is None and "simplex_strategy" not in self.settings.options:
                set_options(self._session.highs, {"simplex_strategy": 4})

    def _run(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        if self._session is None:
            with clock.phase("handoff"):
                count, demand = len(self.columns), self._mass_factor * self.g.d
                limits = np.zeros(count), np.full(count, np.inf), np.zeros(count, bool)
                lp = Lp(self._costs(self.columns), self.g.matrix(self.columns), demand, demand, *limits)
                options = {"presolve": "off", **self.settings.create().options, **self.settings.native()}
                options.pop("sifting", None)
                self._session = Session(lp, options, clock, self.settings.tee)
        with clock.phase("solver"):
            answer = self._session.run(clock)
        duals = answer.duals if answer.termination == "optimal" else None
        duals = None if duals is None else self.g.balanced(self._pi + duals / self._cost_factor)
        outcome = Outcome(answer.termination, answer.raw, answer.x is not None, answer.iterations, duals)
        return outcome, None if answer.x is None else answer.x / self._mass_factor
