"""Binary variables that switch sites on, as in z_k <= M open_k.

With such a row alone, the LP lets every site be a little open, and proves almost nothing. But each plan also obeys

    y_ijk <= d_ij open_k,

the rows of the strong formulation of facility location, whose bound is mostly within a percent of the optimum.
"""

import numpy as np

from ..._base._types import Floats, Ints
from ...solvers.verified._presolve import implied_bounds
from .._side_constraints import SideConstraints

ALWAYS_OPEN = -1


def switches_of(side: SideConstraints) -> Ints:
    """Return, for each site, a binary among the u at whose 0 some row leaves it no mass, or ``ALWAYS_OPEN``."""
    lp = side.lp
    is_binary = lp.free_integers & (lp.low == 0) & (lp.high == 1)
    switches = np.full(side.sites, ALWAYS_OPEN)
    entries = lp.matrix.tocoo()
    entries.eliminate_zeros()
    row, column = entries.coords
    count = len(side.rows)
    for way, limit in ((1, lp.row_high), (-1, -lp.row_low)):  # as way * row <= limit
        is_negative = way * entries.data < 0
        is_switch = is_negative & is_binary[column]
        spoils = (is_negative & ~is_switch) | (lp.low[column] < 0)
        fits = (np.bincount(row, is_switch, count) == 1) & (np.bincount(row, spoils, count) == 0)
        fits &= (limit <= 0) & ~side.rows.any(1)
        of_row = np.zeros(count, int)
        of_row[row[is_switch]] = column[is_switch]
        switched = np.flatnonzero(fits[row] & (column < side.sites))
        switched = switched[np.argsort(-np.bincount(row)[row[switched]], kind="stable")]  # a site's own row comes last
        switches[column[switched]] = of_row[row[switched]]
    return switches


def largest_masses(side: SideConstraints) -> Floats:
    """Return the d_ij of those rows. For a free mass, that is the most that it can be."""
    layout = side.layout
    most = layout.demand.copy()
    if len(layout.free):
        most[layout.free] = implied_bounds(side.relaxation)[1][layout.free_columns].clip(0, 1)
    return most
