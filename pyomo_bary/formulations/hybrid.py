"""LP (hybrid): w-variables for the tuples in (S*)^w, y- and z-variables for the others.

min  sum_{h in (S*)^w} c_h w_h + sum_i lam_i sum_j sum_{k in S^y_ij} |x_k - x_ij|^2 y_ijk
s.t. sum_{j: (i, j) in S^y_k} y_ijk = z_k                          for all i, k in S^y     capacity
     sum_{h in (S*)^w_ij} w_h + sum_{k in S^y_ij} y_ijk = d_ij     for all i, j            demand
     w, y >= 0

S_y holds the k that have y-variables, and J[i, k] is {j: (i, j) in S^y_k}.
"""

import pyomo.environ as pyo
from pyomo.environ import quicksum

from ._notation import DOC, Model, Relation, minimize


def _cost(m: Model) -> Relation:
    fixed = quicksum(m.c[h] * m.w[h] for h in m.S_star_w)
    return fixed + quicksum(m.lam[i] * m.dist2[i, j, k] * m.y[i, j, k] for i, j in m.IJ for k in m.S_y_ij[i, j])


def _capacity(m: Model, i: int, k: int) -> Relation:
    return quicksum(m.y[i, j, k] for j in m.J[i, k]) == m.z[k]


def _demand(m: Model, i: int, j: int) -> Relation:
    fixed = quicksum(m.w[h] for h in m.S_star_w_ij[i, j])
    return fixed + quicksum(m.y[i, j, k] for k in m.S_y_ij[i, j]) == m.d[i, j]


def formulate(m: Model) -> None:
    m.w = pyo.Var(m.S_star_w, domain=pyo.NonNegativeReals, doc=DOC["w"])
    m.z = pyo.Var(m.S_y, domain=pyo.NonNegativeReals, doc=DOC["z"])
    m.y = pyo.Var(m.IJK, domain=pyo.NonNegativeReals, doc=DOC["y"])
    minimize(m, _cost(m))
    m.capacity = pyo.Constraint(m.I, m.S_y, rule=_capacity, doc=DOC["capacity"])
    m.demand = pyo.Constraint(m.IJ, rule=_demand, doc=DOC["demand"])
