"""What the restricted master asks about its columns."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._types import Bools, Floats
from ..._transport._plan import Plan
from ...solvers._lp import Lp, nonnegative
from .._interfaces import Columns
from .._side_constraints import SideConstraints

_TINY = 1e-10  # a smaller entry, as of a location on a point, would wreck GLPK's scaling
_LARGEST_ENTRY = 1e14  # HiGHS refuses more, as between far clusters; no row could afford mass on such a column


class MasterColumns:
    """One kind of columns. Their rows are the demands, the side constraints, and then any rows of their own.

    Attributes:
        centring: multiples of the demand rows, which the master subtracts from the side constraints.
    """

    def __init__(self, side: SideConstraints, no_columns: Columns) -> None:
        self.side = side
        self.no_columns = no_columns
        self.rows = side.layout.m + len(side.rows)
        self.centring = sparse.csr_array((self.rows, self.rows))

    def initial(self, columns: Columns) -> Columns:
        """Forget all earlier columns, and return the master's initial ones: these, and any that they need."""
        raise NotImplementedError

    def admitted(self, columns: Columns) -> Columns:
        """Return the columns that a master adds for these. They may bring new rows."""
        return columns

    def lp_of(self, columns: Columns) -> Lp:
        """Return these columns, with their entries in all the rows that there are now."""
        raise NotImplementedError

    def plan(self, columns: Columns, mass: Floats) -> Plan:
        """Return the plan with these masses, its quantities and its z. The master fills in the rest."""
        raise NotImplementedError

    def entering(self, columns: Columns, held: Columns, duals: Floats, own_duals: Floats, scale: float) -> Columns:
        """Choose a round's worth of the pricer's columns. ``own_duals`` are those of the rows of their own."""
        raise NotImplementedError

    def kept(self, held: Columns, used: Bools, duals: Floats, scale: float) -> Bools:
        """Return which of its columns a master keeps, if it may drop any."""
        return np.ones(len(held), bool)

    def equations(self, cost: Floats, matrix: sparse.sparray) -> Lp:
        """Return these columns as an LP whose right side is the demands, and then zeros."""
        demand = self.side.layout.demand
        rhs = np.append(demand, np.zeros(matrix.shape[0] - len(demand)))
        return nonnegative(cost, within_range(matrix), rhs, rhs)

    def other_columns(self, lp: Lp) -> Lp:
        """Put the demand rows above these columns of the side constraints. Each free mass gets -1 in its own."""
        layout = self.side.layout
        count = len(layout.free)
        above = sparse.csc_array((-np.ones(count), (layout.free, np.arange(count))), (layout.m, len(lp.cost)))
        return replace(lp, matrix=sparse.vstack([above, lp.matrix], format="csc"))


def within_range(matrix: sparse.sparray) -> sparse.csc_array:
    """Return the matrix with its tiny entries dropped and its huge ones capped, so that any solver takes it."""
    matrix = sparse.csc_array(matrix)
    matrix.data[np.abs(matrix.data) < _TINY] = 0
    matrix.data.clip(-_LARGEST_ENTRY, _LARGEST_ENTRY, out=matrix.data)
    matrix.eliminate_zeros()
    return matrix
