"""The master of the unedited problem: LP (general) on the tuples found so far."""

from dataclasses import replace

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Bools, Floats, Ints
from ..._transport._geometry import Geometry, geometry_of
from ..._transport._plan import Plan, greedy, nearly_valid, repaired
from ...formulations._build import on_tuples
from ...problem import Problem
from ...solvers._growing import growing
from ...solvers._lp import Lp, nonnegative
from ...solvers._run import Outcome, run
from ...solvers._settings import Settings
from .._seams import Seed, Solved
from .._tuning import LOOP, START
from ..pricing._spread import spread
from ._upkeep import worth_keeping


class TupleMaster:
    """Builds the Pyomo model anew for each solve, which any solver can take."""

    def __init__(self, problem: Problem, settings: Settings, g: Geometry | None = None) -> None:
        self.problem = problem
        self.settings = settings
        self.g = g or geometry_of(problem)
        self.columns: Ints = np.zeros((0, problem.n), np.int64)
        self._mass: Floats | None = None

    def reset(self, seed: Seed, scale: float) -> None:
        self.columns = self.g.distinct(seed.columns)

    def solve(self, clock: Clock) -> Solved[Plan]:
        g = self.g
        outcome, mass = self._run(clock)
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
        keep = worth_keeping(self.g.reduced(self.columns, duals), np.asarray(self._mass != 0), self.g.m, scale)
        self._update(keep | (not may_drop), columns)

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
    """Holds arrays. With HiGHS it lives inside the solver, and keeps its basis.

    Its costs are reduced by the start's duals. That changes every plan's cost by one constant, and lets the dual
    simplex method begin next to the optimum.
    """

    def reset(self, seed: Seed, scale: float) -> None:
        super().reset(seed, scale)
        self._pi = seed.duals
        self._cost_factor = LOOP.master_cost / scale
        self._mass_factor = self.g.m / self.g.n
        self._lp = growing(self._part(self.columns), self.settings, primal=self.g.n > 2)  # dual is faster on a network

    def _part(self, tuples: Ints) -> Lp:
        demand = self._mass_factor * self.g.d
        costs = self._cost_factor * self.g.reduced(tuples, self._pi)
        return nonnegative(np.clip(costs, -1e15, 1e15), self.g.matrix(tuples), demand, demand)

    def _update(self, keep: Bools, new: Ints) -> None:
        super()._update(keep, new)
        self._lp.update(keep, self._part(new))

    def _run(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        outcome, mass = self._lp.solve(clock)
        if outcome.duals is not None:
            outcome = replace(outcome, duals=self.g.balanced(self._pi + outcome.duals / self._cost_factor))
        return outcome, None if mass is None else mass / self._mass_factor
