"""Surplus mass: mass of an unbalanced barycenter that stays unmatched in every measure.

The dummy points leave room for only so much of it, but a row can ask for any amount. It meets no demand, so it needs no
pricing. It becomes a variable of the side constraints, for each site or set of regions where it could be of use.
"""

import numpy as np
from scipy import sparse

from .._base._types import Floats, Ints
from ..column_generation._interfaces import Columns
from ..column_generation._quantities import Multipliers
from ..column_generation.supports._free import LocatedTuples
from ..solvers._lp import Lp


def directions_of(count: int, masses: sparse.sparray, costs: Ints, penalty: float) -> sparse.csc_array:
    """Return what a unit of each surplus adds to ``count`` variables: ``masses``, and the penalty to the ``costs``."""
    paying = sparse.csc_array(penalty * np.isin(np.arange(count), costs)[:, None])
    return sparse.csc_array(masses + paying @ sparse.csc_array(np.ones((1, masses.shape[1]))))


def most_useful(lp: Lp, directions: sparse.csc_array, masses: Ints) -> Floats:
    """Return, for each direction, a step that some optimum does not exceed. It may be 0, or infinite.

    Where the objective gains nothing, a step is of no use beyond the one that alone meets each row and bound that it
    helps. ``masses`` are the variables that are never negative.
    """
    is_mass = np.isin(np.arange(len(lp.cost)), masses)
    low = np.where(is_mass, 0, lp.low)
    high = np.where(is_mass, np.inf, lp.high)
    lp = lp.with_rows(sparse.eye_array(len(low), format="csr")[masses], lp.low[masses], high[masses])
    positive = lp.matrix.maximum(0)
    negative = lp.matrix.minimum(0)
    for part in (positive, negative):
        part.eliminate_zeros()
    least = positive @ low + negative @ high
    most = positive @ high + negative @ low
    with np.errstate(invalid="ignore"):  # inf - inf, for a row without that side
        shortfall = np.fmax(lp.row_low - least, 0)
        excess = np.fmax(most - lp.row_high, 0)
    change = sparse.coo_array(lp.matrix @ directions)
    change.eliminate_zeros()
    needed = np.where(change.data > 0, shortfall[change.row], excess[change.row]) / np.abs(change.data)
    steps = np.where(lp.cost @ directions < 0, np.inf, 0.0)
    np.maximum.at(steps, change.col, needed)
    return steps


def in_each_set_of_regions(support: LocatedTuples) -> Columns:
    """Return a column of dummy points for each set of regions that some location lies in, near to the data."""
    g = support.g
    charge = 4 * float(((support.partition.high - support.partition.low) ** 2).sum())  # outweighs any distance
    columns = []
    for inside in np.unique(support.partition.inside, axis=0):
        multipliers = Multipliers(g.lam, np.zeros(g.dim), charge * np.where(inside, -1.0, 1.0))
        columns.append(support.locate_by_quadratic(g.dummies[None], np.zeros((1, g.dim)), multipliers))
    return np.concatenate(columns)
