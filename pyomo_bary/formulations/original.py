"""LP (original): every x_k may send mass to every x_ij.

min  sum_i lam_i sum_j sum_k |x_k - x_ij|^2 y_ijk
s.t. sum_j y_ijk = z_k     for all i, k        capacity
     sum_k y_ijk = d_ij    for all i, j        demand
     y >= 0

Another cost takes the place of the squared distance.
"""

import pyomo.environ as pyo
from pyomo.environ import quicksum

from ._notation import DOC, Model, Relation, minimize


def _cost(m: Model) -> Relation:
    return quicksum(m.lam[i] * m.dist2[i, j, k] * m.y[i, j, k] for i, j in m.IJ for k in m.S)


def _capacity(m: Model, i: int, k: int) -> Relation:
    return quicksum(m.y[i, j, k] for j in m.P[i]) == m.z[k]


def _demand(m: Model, i: int, j: int) -> Relation:
    return quicksum(m.y[i, j, k] for k in m.S) == m.d[i, j]


def formulate(m: Model) -> None:
    m.z = pyo.Var(m.S, domain=pyo.NonNegativeReals, doc=DOC["z"])
    m.y = pyo.Var(m.IJK, domain=pyo.NonNegativeReals, doc=DOC["y"])
    for ijk in m.component("forbidden") or ():
        m.y[ijk].setub(0)
    minimize(m, _cost(m))
    m.capacity = pyo.Constraint(m.I, m.S, rule=_capacity, doc=DOC["capacity"])
    m.demand = pyo.Constraint(m.IJ, rule=_demand, doc=DOC["demand"])
