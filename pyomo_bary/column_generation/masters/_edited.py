"""What the masters of edited models share. They may miss the user's rows at a penalty, so they are always feasible."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Bools, Floats
from ...errors import SolverError
from ...solvers._growing import growing
from ...solvers._lp import Lp, nonnegative, side_by_side
from ...solvers._run import Outcome
from ...solvers._settings import Settings
from ...solvers.verified._backends import is_numerical_failure
from ...solvers.verified._presolve import with_capped_costs
from ...solvers.verified._refinement import refined
from .._seams import Columns, Seed, Solved
from .._tuning import EDITED, LOOP
from ..edits._edits import Edits
from ..edits._frame import Frame

_SLACK = 1e-8  # what a solution may miss a row by where refining it fails, or time runs out
_LARGEST = 1e12  # of a cost, as a multiple of the optimum; solvers refuse much more
_EXACT = 1e-10  # of a row's terms: no penalty is raised for a smaller miss, which is near the digits of the columns
_NO_MISS = 1e-13  # a row may be missed by this much even if its terms are 0; it is the rounding of the masses
_TINY = 1e-10  # a smaller entry, as of a place on a point, would wreck GLPK's scaling
_NOISE = 1e-9  # less than this share of the lightest point's mass is a solver's rounding, unless it lies far out


@dataclass(frozen=True)
class EditedPlan:
    """Meets the demands and the user's rows. ``q`` holds its features, and ``u`` z and the user's variables."""

    cost: float
    columns: Columns
    mass: Floats
    q: Floats
    u: Floats


NO_PLAN = EditedPlan(np.inf, np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0))


class EditedMaster:
    """Its rows are the demands, the user's, and any of a subclass, all equations.

    Costs are reduced by the seed's duals. That changes every plan's cost by one constant, and lets the dual simplex
    method begin next to the optimum.
    """

    def __init__(self, frame: Frame, edits: Edits, settings: Settings, penalty: float) -> None:
        self.frame = frame
        self.g = frame.g
        self.edits = edits
        self.settings = settings
        self.penalty = penalty
        self.rows = frame.g.m + len(edits.rows)
        self._centring = sparse.csr_array((self.rows, self.rows))
        self.columns: Columns = np.zeros(0)
        self.best = np.inf  # the cost of its best valid plan
        self.uses_artificials = False  # whether its last optimum missed a row,
        self.missed = np.zeros(0)  # and by how much it missed each of the user's

    def _generated(self, columns: Columns) -> Lp:
        """Return these columns, with their entries in all the rows that there are now."""
        raise NotImplementedError

    def _plan(self, cost: float, columns: Columns, mass: Floats, own: Floats) -> EditedPlan:
        raise NotImplementedError

    def useful(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        raise NotImplementedError

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None:
        raise NotImplementedError

    def _fixed(self) -> Lp:
        """Return the columns that are always there: the user's variables, slacks, and last the artificial ones."""
        elastic = self.edits.elastic(self.penalty)
        above = sparse.csc_array((self.g.m, len(elastic.cost)))
        return replace(elastic, matrix=sparse.vstack([above, elastic.matrix], format="csc"))

    def _lp(self, cost: Floats, matrix: sparse.sparray) -> Lp:
        demand = np.append(self.g.d, np.zeros(matrix.shape[0] - self.g.m))
        matrix = sparse.csc_array(matrix)
        matrix.data[np.abs(matrix.data) < _TINY] = 0
        matrix.eliminate_zeros()
        return nonnegative(cost, matrix, demand, demand)

    def _scaled(self, lp: Lp, capped: bool = True) -> Lp:
        """Return these columns as the solver gets them, but with an optimum near 1."""
        cost = (lp.cost - self._seed @ lp.matrix[: self.rows]) / self._scale
        reduced = replace(self._centred(lp.relaxed()), cost=np.clip(cost, -_LARGEST, _LARGEST), constant=0.0)
        return with_capped_costs(reduced) if capped else reduced

    def _centred(self, lp: Lp) -> Lp:
        """Subtract the multiples ``_centring`` of the demands from the user's rows."""
        if not self._centring.nnz:
            return lp
        matrix = sparse.csc_array(lp.matrix - self._centring @ lp.matrix)
        matrix.data[np.abs(matrix.data) < _TINY] = 0
        matrix.eliminate_zeros()
        sides = lp.row_low - self._centring @ lp.row_low
        return replace(lp, matrix=matrix, row_low=sides, row_high=sides)

    def _for_solver(self, lp: Lp) -> Lp:
        sides, low, high = (self._mass_factor * side for side in (lp.row_low, lp.low, lp.high))
        return Lp(LOOP.master_cost * lp.cost, lp.matrix, sides, sides, low, high, lp.integer)

    def reset(self, seed: Seed, scale: float) -> None:
        self.columns = seed.columns
        self._seed = seed.duals * (np.abs(seed.duals).max() <= EDITED.largest_seed * max(scale, 1.0))
        self._scale = scale
        self._mass_factor = self.g.m / self.g.n
        generated = self._generated(self.columns)
        fixed = replace(self._fixed(), row_low=generated.row_low, row_high=generated.row_high)
        fixed.matrix.resize(len(generated.row_low), len(fixed.cost))
        self._first = len(fixed.cost)
        self._own = len(self.edits.lp.cost) - self.edits.sites
        self._whole = side_by_side([fixed, generated])
        self._reduced_lp = side_by_side([self._scaled(fixed, capped=False), self._scaled(generated)])
        self._solver = growing(self._for_solver(self._reduced_lp), self.settings, EDITED.pivots)
        self._x = np.zeros(len(self._whole.cost))

    def _update(self, keep: Bools, columns: Columns) -> None:
        new = self._generated(columns)
        scaled = self._scaled(new)
        kept = np.append(np.ones(self._first, bool), keep)
        self.columns = np.concatenate([self.columns[keep], columns])
        self._whole = self._whole.updated(kept, new)
        self._reduced_lp = self._reduced_lp.updated(kept, scaled)
        self._solver.update(kept, self._for_solver(scaled))

    def solve(self, clock: Clock) -> Solved[EditedPlan]:
        outcome, x = self._run(clock)
        if x is None:
            return Solved(replace(outcome, duals=None), None)
        with clock.phase("check"):
            x = np.clip(x / self._mass_factor, self._whole.low, self._whole.high)
            if outcome.termination == "optimal":
                y = None if outcome.duals is None else outcome.duals / LOOP.master_cost
                exact = refined(self._reduced_lp, x, y, EDITED.master_gap, clock)
                x = exact.x
                self._duals = self._scale * exact.y
                self._duals[: self.rows] -= self._duals[: self.rows] @ self._centring
                outcome = replace(outcome, duals=self._seed + self._duals[: self.rows])
            self._x = x
            plan = self._valid_plan(x.copy())
        if plan is None:
            return Solved(outcome, None, self._whole.value(x) if outcome.duals is not None else np.inf)
        self.best = min(self.best, plan.cost)
        return Solved(outcome, plan, self._whole.value(x) if self.uses_artificials else np.inf)

    def _run(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        """Have the user's solver solve the master. If the master's numbers make it fail, HiGHS does."""
        try:
            outcome, x = self._solver.solve(clock, dual_lp=False)
            if outcome.failed:
                raise outcome.error(self.settings.name)
        except SolverError as error:
            if not is_numerical_failure(error, self.settings, clock):
                raise
        else:
            if outcome.termination not in ("infeasible", "unbounded") and outcome.raw != "Unknown":
                return outcome, x
        return growing(self._solver.lp, Settings()).solve(clock)

    def _valid_plan(self, x: Floats) -> EditedPlan | None:
        """Return the plan in the master's solution, unless it misses a row. Sets ``uses_artificials``."""
        lp = self._reduced_lp
        penalised = slice(self._own + len(self.edits.rows), self._first)
        missed = np.abs(lp.matrix[:, penalised] @ x[penalised])
        x[penalised] = 0
        mass = x[self._first :]
        mass *= self._carrying(mass, lp.matrix[:, self._first :])
        terms = abs(lp.matrix) @ np.abs(x)
        self.uses_artificials = bool((missed > EDITED.missed * terms + _NO_MISS).any())
        self.missed = missed[self.g.m : self.rows]
        if self.uses_artificials or (np.abs(lp.matrix @ x - lp.row_low) > _SLACK * np.maximum(1, terms)).any():
            return None
        # Where a row's slope is steep, even a miss that is allowed may gain much. Such a plan is only a last resort.
        gain = self.penalty * float(missed.sum())
        self.uses_artificials = gain > EDITED.master_gap * self._scale and bool((missed > _EXACT * terms).any())
        cost = self._whole.value(x) + self.uses_artificials * EDITED.growth * gain
        return self._plan(cost, self.columns[mass > 0], mass[mass > 0], x[: self._own])

    def _carrying(self, mass: Floats, matrix: sparse.csc_array) -> Bools:
        """Return which of these columns hold more than a solver's rounding."""
        return mass * np.maximum(1, abs(matrix).sum(0) / self.g.n) >= _NOISE * self.g.d.min()

    def rounded(self) -> None:
        """Return None, since rounding could break the user's rows."""
