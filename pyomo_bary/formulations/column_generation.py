"""The column-generation model: a small master, in which edits meet only the quantities, never a column.

Anywhere, it is LP (general) on the columns h found so far. Each is a tuple with a location x_h, on or off S.

min  quantity_cost
s.t. sum_{h in S*_ij} w_h = d_ij           for all i, j        demand
     sum_h a_qh w_h = quantity_q           for all q           definition
     w >= 0

On a support, it is LP (original) on the transports (i, j, k) found so far. S_open holds their k.

min  quantity_cost
s.t. sum_{j in J_ik} y_ijk = z_k           for all i, k in S_open      capacity
     sum_{k in S_ij} y_ijk = d_ij          for all i, j                demand
     sum_ijk a_qijk y_ijk = quantity_q     for all q                   definition
     sum_k z_k = sum_j d_1j                                            total_z
     y, z >= 0

a_q is what a unit of mass on a column adds to quantity q: to the cost, or to a ``cost_to``, ``mean``, ``mass_in``,
``second_moment`` or ``flow``.
An unbalanced problem adds u_ij to the demands and v_ik to the capacities, as in ``unbalanced.py``, and a column h may
leave measures out. All that unmatched mass counts in the costs.

``solve`` adds columns until the optimum is proven. Any other way of solving this model sees only those that it holds.
"""

import pyomo.environ as pyo
from pyomo.environ import quicksum

from ._free_masses import demand_of
from ._notation import DOC, Model, Relation, minimize
from ._origin import origin_of
from ._per_unit import COST, per_unit

__all__ = ["formulate"]


def _u(m: Model, i: int, j: int) -> Relation:
    return 0 if origin_of(m).problem.reach is None else m.u[i, j]


def _v(m: Model, i: int, k: int) -> Relation:
    return 0 if origin_of(m).problem.reach is None else m.v[i, k]


def _demand_anywhere(m: Model, i: int, j: int) -> Relation:
    return quicksum(m.w[h] for h in m.S_star_ij[i, j]) + _u(m, i, j) == demand_of(m, i, j)


def _capacity(m: Model, i: int, k: int) -> Relation:
    return quicksum(m.y[i, j, k] for j in m.J[i, k]) + _v(m, i, k) == m.z[k]


def _demand_on_a_support(m: Model, i: int, j: int) -> Relation:
    return quicksum(m.y[i, j, k] for k in m.S_ij[i, j]) + _u(m, i, j) == demand_of(m, i, j)


def _total_z(m: Model) -> Relation:
    total = quicksum(m.d[1, j] - _u(m, 1, j) for j in m.P[1]) + quicksum(_v(m, 1, k) for k in m.S_open)
    return quicksum(m.z[k] for k in m.S) == total


def _definition(m: Model, kind: str, number: int) -> Relation:
    return quicksum(a * column for a, column in per_unit(m, kind, number)) == m.quantity[kind, number]


def _lasting(m: Model) -> None:
    """Declare the components that stay when the columns change."""
    m.quantities = pyo.Set(initialize=[COST], dimen=2, doc=DOC["quantities"])
    m.quantity = pyo.Var(m.quantities, doc=DOC["quantity"])
    minimize(m, m.quantity[COST])
    if m.component("S_open") is not None:
        m.z = pyo.Var(m.S, domain=pyo.NonNegativeReals, doc=DOC["z"])
    if origin_of(m).problem.reach is not None:
        m.u = pyo.Var(m.IJ, domain=pyo.NonNegativeReals, doc=DOC["u"])


def formulate(m: Model) -> None:
    """Write the model. This runs again whenever the columns have changed."""
    if m.component("quantity") is None:
        _lasting(m)
    if m.component("S_open") is None:
        m.w = pyo.Var(m.S_star, domain=pyo.NonNegativeReals, doc=DOC["w"])
        m.demand = pyo.Constraint(m.IJ, rule=_demand_anywhere, doc=DOC["demand"])
    else:
        m.y = pyo.Var(m.IJK, domain=pyo.NonNegativeReals, doc=DOC["y"])
        if origin_of(m).problem.reach is not None:
            m.v = pyo.Var(m.I, m.S_open, domain=pyo.NonNegativeReals, doc=DOC["v"])
        if m.component("total_z") is None:
            m.total_z = pyo.Constraint(rule=_total_z, doc=DOC["total_z"])
        m.capacity = pyo.Constraint(m.I, m.S_open, rule=_capacity, doc=DOC["capacity"])
        m.demand = pyo.Constraint(m.IJ, rule=_demand_on_a_support, doc=DOC["demand"])
    m.definition = pyo.Constraint(m.quantities, rule=_definition, doc=DOC["definition"])
