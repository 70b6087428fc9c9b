"""The restricted master. Its equations are the demands, the side constraints, and any that its columns bring.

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
from ...solvers._growing import GrowingLp, growing
from ...solvers._lp import Lp, hstack_lps
from ...solvers._run import Outcome
from ...solvers._settings import Settings
from ...solvers.verified._backends import is_numerical_failure
from ...solvers.verified._presolve import with_capped_costs
from ...solvers.verified._refinement import refined
from ...solvers.verified._residuals import FLOOR
from .._interfaces import Columns, MasterSolution, WarmStart
from .._quantities import Layout
from .._side_constraints import artificial_columns
from .._tuning import LOOP, SIDE
from ._columns import MasterColumns, within_range

_ROUGH_FEASIBILITY = 1e-8  # what a solution may miss a row by where refining it fails, or time runs out
_LARGEST = 1e12  # of a cost, as a multiple of the optimum; solvers refuse much more
_EXACT = 1e-10  # of a row's terms: no penalty is raised for a smaller miss, which is near the digits of the columns
_NO_MISS = 1e-13  # a row may be missed by this much even if its terms are 0; it is the rounding of the masses
_NOISE = 1e-9  # less than this share of the lightest point's mass is a solver's rounding, unless it lies far out


class RestrictedMaster:
    """The LP over the columns found so far, of the given ``kind``. With HiGHS it keeps its basis between solves.

    Attributes:
        best_cost: the cost of the best feasible plan that it has found.
        needs_higher_penalty: whether its last optimum used an artificial column beyond the tolerance, or for a
            noticeable gain in the objective.
        missed: how far that optimum violates each side constraint.
    """

    def __init__(self, kind: MasterColumns, settings: Settings, penalty: float) -> None:
        self.kind = kind
        self.side = kind.side
        self.settings = settings
        self.penalty = penalty
        self.rows = kind.rows
        self.columns = kind.no_columns
        self.best_cost = np.inf
        self.needs_higher_penalty = False
        self.missed = np.zeros(0)
        self._duals = np.zeros(self.rows)
        self._mass_factor = self.side.layout.m / sum(part.g.n for part in self.side.layout.parts)

    def _static_columns(self) -> Lp:
        """Return the columns that are always there: the user's variables, slacks, and last the artificial ones.

        Bounds on z or on free masses can leave the demands unmet, so then those get artificial columns too.
        """
        layout = self.side.layout
        demands = sparse.eye_array(self.rows, layout.m if layout.sites or len(layout.free) else 0, format="csc")
        elastic = self.kind.other_columns(self.side.elastic(self.penalty))
        return hstack_lps([elastic, artificial_columns(demands, self.penalty)])

    def _reduced(self, lp: Lp) -> Lp:
        """Return these columns with the warm start's duals subtracted from their costs, scaled to an optimum near 1.

        The multiples of the demand rows in ``kind.centring`` are subtracted from the side constraints.
        """
        cost = np.clip((lp.cost - self._start_duals @ lp.matrix[: self.rows]) / self._scale, -_LARGEST, _LARGEST)
        lp = replace(lp.relaxed(), cost=cost, constant=0.0)
        if not self.kind.centring.nnz:
            return lp
        centring = self.kind.centring.copy()
        centring.resize(len(lp.row_low), len(lp.row_low))
        matrix = within_range(lp.matrix - centring @ lp.matrix)
        rhs = lp.row_low - centring @ lp.row_low
        return replace(lp, matrix=matrix, row_low=rhs, row_high=rhs)

    def _for_solver(self, lp: Lp) -> Lp:
        """Magnify the costs and masses, since the solvers' tolerances are absolute."""
        rhs, low, high = (self._mass_factor * side for side in (lp.row_low, lp.low, lp.high))
        return Lp(LOOP.master_cost * lp.cost, lp.matrix, rhs, rhs, low, high, lp.integer)

    def reset(self, start: WarmStart, scale: float) -> None:
        self.columns = self.kind.initial(start.columns)
        self._start_duals = start.duals * (np.abs(start.duals).max() <= LOOP.largest_dual * max(scale, 1.0))
        self._scale = scale
        generated = self.kind.lp_of(self.columns)
        static = replace(self._static_columns(), row_low=generated.row_low, row_high=generated.row_high)
        static.matrix.resize(len(generated.row_low), len(static.cost))
        self._static_count = len(static.cost)
        self._lp: Lp = hstack_lps([static, generated])
        self._reduced_lp: Lp = hstack_lps([self._reduced(static), with_capped_costs(self._reduced(generated))])
        pivots = SIDE.pivots if not self.side.is_none else None
        is_network = self.side.is_none and self.side.quantities.g.n == 2  # there the dual simplex method is faster
        self._solver: GrowingLp = growing(
            self._for_solver(self._reduced_lp), self.settings, pivots, primal=not is_network
        )
        self._x: Floats = np.zeros(len(self._lp.cost))

    def entering(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        return self.kind.entering(columns, self.columns, duals, self._duals[self.rows :], scale)

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None:
        used = self._x[self._static_count :] != 0
        keep = self.kind.kept(self.columns, used, duals, scale) if may_drop else np.ones(len(used), bool)
        columns = self.kind.admitted(columns)
        new = self.kind.lp_of(columns)
        reduced = with_capped_costs(self._reduced(new))
        kept = np.append(np.ones(self._static_count, bool), keep)
        self.columns = np.concatenate([self.columns[keep], columns])
        self._lp = self._lp.updated(kept, new)
        self._reduced_lp = self._reduced_lp.updated(kept, reduced)
        self._solver.update(kept, self._for_solver(reduced))

    def greedy_plan(self) -> Plan | None:
        return None  # it could break the side constraints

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
            if not outcome.denies_an_optimum:
                return outcome, x
        return growing(self._solver.lp, Settings()).solve(clock)

    def _refine(self, outcome: Outcome, y: Floats | None, clock: Clock) -> MasterSolution:
        """Return a plan and duals, by iterative refinement of the solver's values and its duals y."""
        if outcome.termination == Termination.OPTIMAL:
            floor = float(np.clip(_NOISE * self.side.layout.lightest, FLOOR, _NO_MISS))
            exact = refined(self._reduced_lp, self._x, y, SIDE.feasibility, clock, floor)
            self._x = exact.x
            self._duals = self._scale * exact.y
            self._duals[: self.rows] -= self._duals[: self.rows] @ self.kind.centring
            outcome = replace(outcome, duals=self._start_duals + self._duals[: self.rows])
        objective = self._lp.value(self._x)
        if (plan := self._feasible_plan()) is None:
            return MasterSolution(outcome, None, np.inf if outcome.duals is None else objective)
        self.best_cost = min(self.best_cost, plan.cost)
        return MasterSolution(outcome, plan, objective if self.needs_higher_penalty else np.inf)

    def _feasible_plan(self) -> Plan | None:
        """Return the plan in the master's solution, unless it misses a row. Sets ``needs_higher_penalty``."""
        lp = self._reduced_lp
        x = self._x.copy()
        variables = len(self.side.lp.cost) - self.side.sites
        artificial = slice(variables + len(self.side.rows), self._static_count)
        missed = np.abs(lp.matrix[:, artificial] @ x[artificial])
        x[artificial] = 0
        mass = x[self._static_count :]
        mass *= above_noise(self.side.layout, mass, lp.matrix[:, self._static_count :])
        terms = abs(lp.matrix) @ np.abs(x)
        self.needs_higher_penalty = bool((missed > SIDE.feasibility * terms + _NO_MISS).any())
        self.missed = missed[self.side.layout.m : self.rows]
        if (
            self.needs_higher_penalty
            or (np.abs(lp.matrix @ x - lp.row_low) > _ROUGH_FEASIBILITY * np.maximum(1, terms)).any()
        ):
            return None
        # Where a row's dual is large, even a tolerated violation may gain much. Such a plan's cost gets a penalty,
        # so that any exactly feasible plan replaces it.
        gain = self.penalty * float(missed.sum())
        self.needs_higher_penalty = gain > SIDE.feasibility * self._scale and bool((missed > _EXACT * terms).any())
        cost = self._lp.value(x) + self.needs_higher_penalty * SIDE.growth * gain
        plan = self.kind.plan(self.columns[mass > 0], mass[mass > 0])
        return replace(plan, cost=cost, variables=np.append(plan.variables, x[:variables]))


def above_noise(layout: Layout, mass: Floats, matrix: sparse.csc_array) -> Bools:
    """Return which of these columns hold more than a solver's rounding."""
    measures = max(part.g.n for part in layout.parts)
    return mass * np.maximum(1, abs(matrix).sum(0) / measures) >= _NOISE * layout.lightest
