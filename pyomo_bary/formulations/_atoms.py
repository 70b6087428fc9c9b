"""LP (original) with at most so many sites in use.

s.t. y_ijk <= d_ij used_k     for all i, j, k        only_if_used
     sum_k used_k <= atoms                           atoms
     used binary

The plainer z_k <= used_k would let every site be a little in use, and so prove no more than the LP does.
"""

import pyomo.environ as pyo
from pyomo.environ import quicksum

from ._notation import DOC, Model, Relation


def _only_if_used(m: Model, i: int, j: int, k: int) -> Relation:
    return m.y[i, j, k] <= m.d[i, j] * m.used[k]


def limit_atoms(m: Model, atoms: int) -> None:
    m.used = pyo.Var(m.S, domain=pyo.Binary, doc=DOC["used"])
    m.only_if_used = pyo.Constraint(m.IJK, rule=_only_if_used, doc=DOC["only_if_used"])
    m.atoms = pyo.Constraint(expr=quicksum(m.used[k] for k in m.S) <= atoms, doc=DOC["atoms"])
