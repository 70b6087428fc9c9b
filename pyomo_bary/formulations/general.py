"""LP (general): one variable for each tuple, whose transport is fixed.

min  sum_h c_h w_h
s.t. sum_{h in S*_ij} w_h = d_ij    for all i, j        demand
     w >= 0

The master of column generation is this model, with S_star a subset of the tuples.
"""

import pyomo.environ as pyo
from pyomo.environ import quicksum

from ._notation import DOC, Model, Relation, minimize


def _cost(m: Model) -> Relation:
    return quicksum(m.c[h] * m.w[h] for h in m.S_star)


def _demand(m: Model, i: int, j: int) -> Relation:
    return quicksum(m.w[h] for h in m.S_star_ij[i, j]) == m.d[i, j]


def formulate(m: Model) -> None:
    m.w = pyo.Var(m.S_star, domain=pyo.NonNegativeReals, doc=DOC["w"])
    minimize(m, _cost(m))
    m.demand = pyo.Constraint(m.IJ, rule=_demand, doc=DOC["demand"])
