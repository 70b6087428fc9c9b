"""What the masters of edited models share. They may miss the user's rows at a penalty, so they are always feasible."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Bools, Floats
from ...solvers._growing import growing
from ...solvers._lp import Lp, nonnegative, side_by_side
from ...solvers._settings import Settings
from .._seams import Columns, Seed, Solved
from .._tuning import EDITED, LOOP
from ..edits._edits import Edits
from ..edits._frame import Frame

_SLACK = 1e-6  # what a solver may miss a row by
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

    def __init__(self, frame: Frame, edits: Edits, settings: Settings, penalty: float, integer: bool = False) -> None:
        self.frame, self.g, self.edits, self.settings, self.penalty = frame, frame.g, edits, settings, penalty
        self.integer, self.rows = integer, frame.g.m + len(edits.rows)
        self.columns: Columns = np.zeros(0)
        self.best = np.inf  # the cost of its best valid plan
        self.short = False  # whether its last optimum missed a row
        self.bound = -np.inf  # on its own optimum, if it is ``integer``

    def _generated(self, columns: Columns) -> Lp:
        """These columns, in all rows that there are now."""
        raise NotImplementedError

    def _plan(self, cost: float, columns: Columns, mass: Floats, own: Floats) -> EditedPlan:
        raise NotImplementedError

    def useful(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        raise NotImplementedError

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None:
        raise NotImplementedError

    def _fixed(self) -> Lp:
        """The columns that are always there. Those that miss rows come last."""
        elastic = self.edits.elastic(self.penalty)
        above = sparse.csc_array((self.g.m, len(elastic.cost)))
        return replace(elastic, matrix=sparse.vstack([above, elastic.matrix], format="csc"))

    def _lp(self, cost: Floats, matrix: sparse.sparray) -> Lp:
        demand = np.append(self.g.d, np.zeros(matrix.shape[0] - self.g.m))
        matrix = sparse.csc_array(matrix)
        matrix.data[np.abs(matrix.data) < _TINY] = 0
        matrix.eliminate_zeros()
        return nonnegative(cost, matrix, demand, demand)

    def _scaled(self, lp: Lp) -> Lp:
        cost = self._cost_factor * (lp.cost - self._seed @ lp.matrix[: self.rows])
        rhs, low, high = (self._mass_factor * side for side in (lp.row_low, lp.low, lp.high))
        return Lp(np.clip(cost, -1e15, 1e15), lp.matrix, rhs, rhs, low, high, lp.integer & self.integer)

    def reset(self, seed: Seed, scale: float) -> None:
        self.columns, self._seed = seed.columns, seed.duals
        self._cost_factor, self._mass_factor = LOOP.master_cost / scale, 1.0 if self.integer else self.g.m / self.g.n
        generated, fixed = self._generated(self.columns), self._fixed()
        fixed.matrix.resize(len(generated.row_low), len(fixed.cost))
        self._whole = side_by_side([replace(fixed, row_low=generated.row_low, row_high=generated.row_high), generated])
        self._first, self._own = len(fixed.cost), len(self.edits.lp.cost) - self.edits.sites
        scaled = self._scaled(self._whole)
        if self.integer:  # so that the solver's gap is the model's
            scaled.constant = self._cost_factor * self._whole.constant
        self._solver, self._x = growing(scaled, self.settings, EDITED.pivots), np.zeros(len(self._whole.cost))

    def _update(self, keep: Bools, columns: Columns) -> None:
        new, kept = self._generated(columns), np.append(np.ones(self._first, bool), keep)
        self.columns, self._whole = np.concatenate([self.columns[keep], columns]), self._whole.updated(kept, new)
        self._solver.update(kept, self._scaled(new))

    def solve(self, clock: Clock) -> Solved[EditedPlan]:
        lp, (outcome, x) = self._whole, self._solver.solve(clock)
        if outcome.failed:
            raise outcome.error(self.settings.name)
        if outcome.duals is not None:
            self._duals = outcome.duals / self._cost_factor
            outcome = replace(outcome, duals=self._seed + self._duals[: self.rows])
        if outcome.bound is not None:
            self.bound = outcome.bound / self._cost_factor
        if x is None:
            return Solved(outcome, None)
        with clock.phase("check"):
            x = np.clip(x / self._mass_factor, lp.low, lp.high)
            whole = np.abs(x - np.rint(x))[lp.integer].max(initial=0) <= 10 * _SLACK or not self.integer
            penalised = slice(self._own + len(self.edits.rows), self._first)
            self._x, self.short, value = (
                x.copy(),
                bool(x[penalised].sum() > EDITED.missed),
                float(lp.cost @ x) + lp.constant,
            )
            x[penalised] = 0
            mass = x[self._first :]
            mass[mass * np.maximum(1, abs(lp.matrix).sum(0)[self._first :] / self.g.n) < _NOISE * self.g.d.min()] = 0
            met = np.abs(lp.matrix @ x - lp.row_low) <= _SLACK * np.maximum(1, abs(lp.matrix) @ np.abs(x))
            if self.short or not (met.all() and whole):
                return Solved(outcome, None, value if outcome.duals is not None else np.inf)
            plan = self._plan(float(lp.cost @ x) + lp.constant, self.columns[mass > 0], mass[mass > 0], x[: self._own])
        self.best = min(self.best, plan.cost)
        return Solved(outcome, plan)

    def rounded(self) -> None:
        """No rounding can be trusted to keep the user's rows."""
