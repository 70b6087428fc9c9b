"""LP (transportation): LP (general) for two measures, with the tuple (k, l) in place of h.

min  sum_k sum_l c_kl w_kl          c_kl = lam (1 - lam) |x_k - x_l|^2
s.t. sum_l w_kl = d_k    for all k        demand[1, k]
     sum_k w_kl = d_l    for all l        demand[2, l]
     w >= 0
"""

import pyomo.environ as pyo
from pyomo.environ import quicksum

from ._notation import DOC, Model, Relation, minimize


def _cost(m: Model) -> Relation:
    return quicksum(m.c[k, l] * m.w[k, l] for k in m.P[1] for l in m.P[2])


def _demand(m: Model, i: int, j: int) -> Relation:
    if i == 1:
        return quicksum(m.w[j, l] for l in m.P[2]) == m.d[1, j]
    return quicksum(m.w[k, j] for k in m.P[1]) == m.d[2, j]


def formulate(m: Model) -> None:
    m.w = pyo.Var(m.S_star, domain=pyo.NonNegativeReals, doc=DOC["w"])
    minimize(m, _cost(m))
    m.demand = pyo.Constraint(m.IJ, rule=_demand, doc=DOC["demand"])
