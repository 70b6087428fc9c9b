"""The master of a free support: LP (general) on the columns found so far, with the side constraints."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Floats
from ..._transport._plan import Plan, greedy, nearly_valid, repaired
from ...solvers._lp import Lp
from ...solvers._run import Outcome
from ...solvers._settings import Settings
from .._instance import Instance
from .._interfaces import Columns, MasterSolution, WarmStart
from .._tuning import LOOP
from ..supports._free import FreeSupport
from ._master import RestrictedMaster


class TupleMaster(RestrictedMaster):
    def __init__(self, instance: Instance[FreeSupport], settings: Settings, penalty: float) -> None:
        super().__init__(instance, settings, penalty)
        g = self.g
        self.support = instance.support
        self.columns = self.support.unmatched(np.zeros((0, g.n), np.int64))
        # The demands fix the mean of the tuples' own means, so a row on the mean needs only each location's step from
        # its tuple's. Between far clusters, those steps would be lost in the coordinates.
        if (on_mean := self.side.rows[:, self.side.quantities.kinds == "mean"]).any():
            multiples = sparse.coo_array(on_mean @ g.axes * g.point_lam)
            self._centring = sparse.csr_array((multiples.data, (g.m + multiples.row, multiples.col)), (self.rows,) * 2)

    def _lp_of(self, columns: Columns) -> Lp:
        quantities = self.support.quantities(columns)
        rows = [self.g.matrix(self.support.tuples(columns)), sparse.csc_array(self.side.rows @ quantities.T)]
        return self._equations(quantities @ self.side.cost, sparse.vstack(rows))

    def _plan(self, cost: float, columns: Columns, mass: Floats, variables: Floats) -> Plan:
        return Plan(columns, mass, cost, mass @ self.support.quantities(columns), variables)

    def _reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return self.support.reduced(columns, duals[: self.g.m], self.side.multipliers(duals[self.g.m :]))

    def reset(self, start: WarmStart, scale: float) -> None:
        super().reset(replace(start, columns=self.support.distinct(start.columns)), scale)

    def entering(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        gains = self._reduced_costs(columns, duals) < -LOOP.precision * scale
        columns = columns[gains & self.support.absent(columns, self.columns)]
        return columns[self.g.diverse_subset(self.support.tuples(columns), LOOP.new_columns * self.rows)]

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None:
        """Add columns. A crowded master keeps only those in use, the next best, and all that are tied with them."""
        keep = np.ones(len(self.columns), bool)
        if may_drop and len(keep) > LOOP.crowded * self.rows:
            reduced = self._reduced_costs(self.columns, duals)
            rank = LOOP.kept_columns * self.rows
            level = max(np.partition(reduced, rank)[rank], 10 * LOOP.precision * scale)
            keep = (self._x[self._static_count :] != 0) | (reduced <= level)
        self._update(keep, columns)

    def _refine(self, outcome: Outcome, y: Floats | None, clock: Clock) -> MasterSolution:
        """Without side constraints, repair the masses directly. That needs no solver, and serves the lightest point."""
        if not self.side.is_none:
            return super()._refine(outcome, y, clock)
        if y is not None:
            outcome = replace(outcome, duals=self.g.normalised_duals(self._start_duals + self._scale * y))
        elif not nearly_valid(self.g, self.columns, self._x):
            return MasterSolution(outcome, None)
        return MasterSolution(outcome, repaired(self.g, self.columns, self._x))

    def greedy_plan(self) -> Plan | None:
        return greedy(self.g, self.columns[: LOOP.kept_columns * self.g.m]) if self.side.is_none else None
