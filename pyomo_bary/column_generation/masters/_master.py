"""The restricted master. Its rows are the demands, the side constraints, and any of a subclass, all as equations.

It may miss the side constraints at a penalty, so it is always feasible. Its costs are reduced by the warm start's
duals. That changes every plan's cost by one constant, and lets the dual simplex method begin next to the optimum.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._termination import Termination
from ..._base._types import Bools, Floats
from ..._transport._plan import Plan
from ...errors import SolverError
from ...solvers._growing import growing
from ...solvers._lp import Lp, hstack_lps, nonnegative
from ...solvers._run import Outcome
from ...solvers._settings import Settings
from ...solvers.verified._backends import is_numerical_failure
from ...solvers.verified._presolve import with_capped_costs
from ...solvers.verified._refinement import refined
from .._instance import Instance
from .._interfaces import Columns, MasterSolution, WarmStart
from .._tuning import LOOP, SIDE

_ROUGH_FEASIBILITY = 1e-8  # what a solution may miss a row by where refining it fails, or time runs out
_LARGEST = 1e12  # of a cost, as a multiple of the optimum; solvers refuse much more
_EXACT = 1e-10  # of a row's terms: no penalty is raised for a smaller miss, which is near the digits of the columns
_NO_MISS = 1e-13  # a row may be missed by this much even if its terms are 0; it is the rounding of the masses
_TINY = 1e-10  # a smaller entry, as of a location on a point, would wreck GLPK's scaling
_NOISE = 1e-9  # less than this share of the lightest point's mass is a solver's rounding, unless it lies far out


class RestrictedMaster:
    """A subclass says what its columns are. With HiGHS the LP lives inside the solver, and keeps its basis."""

    def __init__(self, instance: Instance, settings: Settings, penalty: float) -> None:
        self.g = instance.g
        self.side = instance.side
        self.settings = settings
        self.penalty = penalty
        self.rows = self.g.m + len(self.side.rows)
        self._centring = sparse.csr_array((self.rows, self.rows))  # multiples of the demands, to subtract from rows
        self.columns: Columns = np.zeros(0)
        self.best_cost = np.inf  # of its feasible plans
        self.uses_artificials = False  # whether its last optimum missed a row,
        self.missed = np.zeros(0)  # and by how much it missed each side constraint

    def _lp_of(self, columns: Columns) -> Lp:
        """Return these columns, with their entries in all the rows that there are now."""
        raise NotImplementedError

    def _plan(self, cost: float, columns: Columns, mass: Floats, variables: Floats) -> Plan:
        raise NotImplementedError

    def entering(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        raise NotImplementedError

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None:
        raise NotImplementedError

    def greedy_plan(self) -> Plan | None:
        return None  # it could break the side constraints

    def _static_columns(self) -> Lp:
        """Return the columns that are always there: the user's variables, slacks, and last the artificial ones."""
        elastic = self.side.elastic(self.penalty)
        above = sparse.csc_array((self.g.m, len(elastic.cost)))
        return replace(elastic, matrix=sparse.vstack([above, elastic.matrix], format="csc"))

    def _equations(self, cost: Floats, matrix: sparse.sparray) -> Lp:
        rhs = np.append(self.g.d, np.zeros(matrix.shape[0] - self.g.m))
        return nonnegative(cost, _without_tiny_entries(matrix), rhs, rhs)

    def _reduced(self, lp: Lp) -> Lp:
        """Return these columns in the centred rows, with costs that are reduced and scaled to an optimum near 1."""
        cost = np.clip((lp.cost - self._start_duals @ lp.matrix[: self.rows]) / self._scale, -_LARGEST, _LARGEST)
        lp = replace(lp.relaxed(), cost=cost, constant=0.0)
        if not self._centring.nnz:
            return lp
        matrix = _without_tiny_entries(lp.matrix - self._centring @ lp.matrix)
        rhs = lp.row_low - self._centring @ lp.row_low
        return replace(lp, matrix=matrix, row_low=rhs, row_high=rhs)

    def _for_solver(self, lp: Lp) -> Lp:
        """Magnify the costs and masses, since the solvers' tolerances are absolute."""
        rhs, low, high = (self._mass_factor * side for side in (lp.row_low, lp.low, lp.high))
        return Lp(LOOP.master_cost * lp.cost, lp.matrix, rhs, rhs, low, high, lp.integer)

    def reset(self, start: WarmStart, scale: float) -> None:
        self.columns = start.columns
        self._start_duals = start.duals * (np.abs(start.duals).max() <= LOOP.largest_dual * max(scale, 1.0))
        self._scale = scale
        self._mass_factor = self.g.m / self.g.n
        generated = self._lp_of(self.columns)
        static = replace(self._static_columns(), row_low=generated.row_low, row_high=generated.row_high)
        static.matrix.resize(len(generated.row_low), len(static.cost))
        self._static_count = len(static.cost)
        self._lp = hstack_lps([static, generated])
        self._reduced_lp = hstack_lps([self._reduced(static), with_capped_costs(self._reduced(generated))])
        pivots = SIDE.pivots if not self.side.is_none else None
        is_network = self.side.is_none and self.g.n == 2  # there the dual simplex method is faster
        self._solver = growing(self._for_solver(self._reduced_lp), self.settings, pivots, primal=not is_network)
        self._x = np.zeros(len(self._lp.cost))

    def _update(self, keep: Bools, columns: Columns) -> None:
        new = self._lp_of(columns)
        reduced = with_capped_costs(self._reduced(new))
        kept = np.append(np.ones(self._static_count, bool), keep)
        self.columns = np.concatenate([self.columns[keep], columns])
        self._lp = self._lp.updated(kept, new)
        self._reduced_lp = self._reduced_lp.updated(kept, reduced)
        self._solver.update(kept, self._for_solver(reduced))

    def solve(self, clock: Clock) -> MasterSolution:
        outcome, x = self._run_solver(clock)
        if x is None:
            return MasterSolution(replace(outcome, duals=None), None)
        with clock.phase("check"):
            self._x = np.clip(x / self._mass_factor, self._lp.low, self._lp.high)
            y = None if outcome.duals is None else outcome.duals / LOOP.master_cost
            return self._refine(outcome, y, clock)

    def _run_solver(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        """Have the user's solver solve the master. If the master's numbers make it fail, HiGHS does."""
        try:
            outcome, x = self._solver.solve(clock, dual_lp=self.side.is_none)  # otherwise refinement finds the duals
            if outcome.failed:
                raise outcome.error(self.settings.name)
        except SolverError as error:
            if not is_numerical_failure(error, self.settings, clock):
                raise
        else:
            if outcome.termination not in (Termination.INFEASIBLE, Termination.UNBOUNDED) and outcome.raw != "Unknown":
                return outcome, x
        return growing(self._solver.lp, Settings()).solve(clock)

    def _refine(self, outcome: Outcome, y: Floats | None, clock: Clock) -> MasterSolution:
        """Return a plan and duals, by iterative refinement of the solver's values and its duals y."""
        if outcome.termination == Termination.OPTIMAL:
            exact = refined(self._reduced_lp, self._x, y, SIDE.feasibility, clock)
            self._x = exact.x
            self._duals = self._scale * exact.y
            self._duals[: self.rows] -= self._duals[: self.rows] @ self._centring
            outcome = replace(outcome, duals=self._start_duals + self._duals[: self.rows])
        objective = self._lp.value(self._x)
        if (plan := self._feasible_plan()) is None:
            return MasterSolution(outcome, None, np.inf if outcome.duals is None else objective)
        self.best_cost = min(self.best_cost, plan.cost)
        return MasterSolution(outcome, plan, objective if self.uses_artificials else np.inf)

    def _feasible_plan(self) -> Plan | None:
        """Return the plan in the master's solution, unless it misses a row. Sets ``uses_artificials``."""
        lp = self._reduced_lp
        x = self._x.copy()
        variables = len(self.side.lp.cost) - self.side.sites
        artificial = slice(variables + len(self.side.rows), self._static_count)
        missed = np.abs(lp.matrix[:, artificial] @ x[artificial])
        x[artificial] = 0
        mass = x[self._static_count :]
        mass *= self._above_noise(mass, lp.matrix[:, self._static_count :])
        terms = abs(lp.matrix) @ np.abs(x)
        self.uses_artificials = bool((missed > SIDE.feasibility * terms + _NO_MISS).any())
        self.missed = missed[self.g.m : self.rows]
        if (
            self.uses_artificials
            or (np.abs(lp.matrix @ x - lp.row_low) > _ROUGH_FEASIBILITY * np.maximum(1, terms)).any()
        ):
            return None
        # Where a row's slope is steep, even a miss that is allowed may gain much. Such a plan is only a last resort.
        gain = self.penalty * float(missed.sum())
        self.uses_artificials = gain > SIDE.feasibility * self._scale and bool((missed > _EXACT * terms).any())
        cost = self._lp.value(x) + self.uses_artificials * SIDE.growth * gain
        return self._plan(cost, self.columns[mass > 0], mass[mass > 0], x[:variables])

    def _above_noise(self, mass: Floats, matrix: sparse.csc_array) -> Bools:
        """Return which of these columns hold more than a solver's rounding."""
        return mass * np.maximum(1, abs(matrix).sum(0) / self.g.n) >= _NOISE * self.g.d.min()


def _without_tiny_entries(matrix: sparse.sparray) -> sparse.csc_array:
    matrix = sparse.csc_array(matrix)
    matrix.data[np.abs(matrix.data) < _TINY] = 0
    matrix.eliminate_zeros()
    return matrix
