"""The master's columns on a free support: those of LP (general), with their entries in the side constraints."""

import numpy as np
from scipy import sparse

from ..._base._types import Bools, Floats
from ..._transport._plan import Plan
from ...solvers._lp import Lp
from .._instance import Instance
from .._interfaces import Columns
from .._tuning import LOOP
from ..supports._free import FreeSupport
from ._columns import MasterColumns


class TupleColumns(MasterColumns):
    """The tuples, each with a 1 in the demand row of each of its points."""

    def __init__(self, instance: Instance[FreeSupport]) -> None:
        super().__init__(instance.side, instance.support.no_columns)
        self.g = g = instance.g
        self.support = instance.support
        # Rewrite a row on the mean in each location's displacement from its tuple's mean, whose total the demands fix.
        # Between far clusters, the coordinates themselves would cancel those displacements' digits.
        if (on_mean := self.side.rows[:, self.side.quantities.kinds == "mean"]).any():
            multiples = sparse.coo_array(on_mean @ g.axes * g.point_lam)
            self.centring = sparse.csr_array((multiples.data, (g.m + multiples.row, multiples.col)), (self.rows,) * 2)

    def initial(self, columns: Columns) -> Columns:
        return self.support.distinct(columns)

    def lp_of(self, columns: Columns) -> Lp:
        quantities = self.support.quantities(columns)
        rows = [self.g.matrix(self.support.tuples(columns)), sparse.csc_array(self.side.rows @ quantities.T)]
        return self.equations(quantities @ self.side.cost, sparse.vstack(rows))

    def plan(self, columns: Columns, mass: Floats) -> Plan:
        return Plan(columns, mass, np.nan, mass @ self.support.quantities(columns))

    def _reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return self.support.reduced(columns, duals[: self.g.m], self.side.multipliers(duals[self.g.m :]))

    def entering(self, columns: Columns, held: Columns, duals: Floats, own_duals: Floats, scale: float) -> Columns:
        gains = self._reduced_costs(columns, duals) < -LOOP.precision * scale
        columns = columns[gains & self.support.absent(columns, held)]
        return columns[self.g.diverse_subset(self.support.tuples(columns), LOOP.new_columns * self.rows)]

    def kept(self, held: Columns, used: Bools, duals: Floats, scale: float) -> Bools:
        """Return which columns stay. A crowded master keeps those in use, the next best, and any tied with them."""
        if len(held) <= LOOP.crowded * self.rows:
            return np.ones(len(held), bool)
        reduced = self._reduced_costs(held, duals)
        rank = LOOP.kept_columns * self.rows
        return used | (reduced <= max(np.partition(reduced, rank)[rank], 10 * LOOP.precision * scale))
