"""LP (original) for unequal totals. Mass may stay unmatched: u at the measures' points, and v at the barycenter's.

min  sum_i lam_i (sum_j sum_k |x_k - x_ij|^2 y_ijk + penalty (sum_j u_ij + sum_k v_ik))
s.t. sum_j y_ijk + v_ik = z_k     for all i, k        capacity
     sum_k y_ijk + u_ij = d_ij    for all i, j        demand
     y, u, v >= 0

The penalty is reach^2 / 2. Under another cost, that takes the place of the squared distance, and it is reach / 2.
"""

import pyomo.environ as pyo
from pyomo.environ import quicksum

from ._notation import DOC, Model, Relation, minimize

__all__ = ["formulate"]


def _cost(m: Model) -> Relation:
    matched = quicksum(m.lam[i] * m.dist2[i, j, k] * m.y[i, j, k] for i, j in m.IJ for k in m.S)
    unmatched = quicksum(m.lam[i] * m.u[i, j] for i, j in m.IJ) + quicksum(m.lam[i] * m.v[i, k] for i, k in m.v)
    return matched + m.penalty * unmatched


def _capacity(m: Model, i: int, k: int) -> Relation:
    return quicksum(m.y[i, j, k] for j in m.P[i]) + m.v[i, k] == m.z[k]


def _demand(m: Model, i: int, j: int) -> Relation:
    return quicksum(m.y[i, j, k] for k in m.S) + m.u[i, j] == m.d[i, j]


def formulate(m: Model) -> None:
    m.z = pyo.Var(m.S, domain=pyo.NonNegativeReals, doc=DOC["z"])
    m.y = pyo.Var(m.IJK, domain=pyo.NonNegativeReals, doc=DOC["y"])
    m.u = pyo.Var(m.IJ, domain=pyo.NonNegativeReals, doc=DOC["u"])
    m.v = pyo.Var(m.I, m.S, domain=pyo.NonNegativeReals, doc=DOC["v"])
    for ijk in m.component("forbidden") or ():
        m.y[ijk].setub(0)
    minimize(m, _cost(m))
    m.capacity = pyo.Constraint(m.I, m.S, rule=_capacity, doc=DOC["capacity"])
    m.demand = pyo.Constraint(m.IJ, rule=_demand, doc=DOC["demand"])
