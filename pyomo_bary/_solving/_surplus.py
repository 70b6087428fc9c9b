"""Surplus mass: mass of an unbalanced barycenter that stays unmatched in every measure.

The dummy points leave room for only so much of it, but a row can ask for any amount. It meets no demand, so it needs no
pricing. It becomes a variable of the side constraints, for each site or set of regions where it could be of use.
"""

import numpy as np
from scipy import sparse

from .._base._types import Bools, Ints
from ..column_generation._interfaces import Columns
from ..column_generation._side_constraints import Multipliers
from ..column_generation.supports._free import LocatedTuples
from ..solvers._lp import Lp


def directions_of(count: int, masses: sparse.sparray, costs: Ints, penalty: float) -> sparse.csc_array:
    """Return what a unit of each surplus adds to ``count`` variables: ``masses``, and the penalty to the ``costs``."""
    paying = sparse.csc_array(penalty * np.isin(np.arange(count), costs)[:, None])
    return sparse.csc_array(masses + paying @ sparse.csc_array(np.ones((1, masses.shape[1]))))


def could_help(lp: Lp, directions: sparse.csc_array, masses: Ints) -> Bools:
    """Return along which directions a solution could gain, or meet a row or a bound. No optimum needs the others.

    ``masses`` are the variables that are never negative.
    """
    low = lp.low.copy()
    low[masses] = 0
    high = lp.high.copy()
    high[masses] = np.inf
    positive = lp.matrix.maximum(0)
    negative = lp.matrix.minimum(0)
    for part in (positive, negative):
        part.eliminate_zeros()
    may_be_too_low = positive @ low + negative @ high < lp.row_low
    may_be_too_high = positive @ high + negative @ low > lp.row_high
    change = lp.matrix @ directions
    helps_a_row = may_be_too_low @ (change > 0) + may_be_too_high @ (change < 0) > 0
    return helps_a_row | (lp.cost @ directions < 0) | ((lp.low > low) @ directions > 0)


def in_each_set_of_regions(support: LocatedTuples) -> Columns:
    """Return a column of dummy points for each set of regions that some location lies in, near to the data."""
    g = support.g
    charge = 4 * float(((support.partition.high - support.partition.low) ** 2).sum())  # outweighs any distance
    columns = []
    for inside in np.unique(support.partition.inside, axis=0):
        multipliers = Multipliers(g.lam, np.zeros(g.dim), charge * np.where(inside, -1.0, 1.0))
        columns.append(support.at_least_parabola(g.dummies[None], np.zeros((1, g.dim)), multipliers))
    return np.concatenate(columns)
