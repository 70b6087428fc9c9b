"""``free_masses``: a measure's masses as variables.

s.t. (what x_ij receives) = free_measure[i].d[j]      for all j      demand
     sum_j free_measure[i].d[j] = sum_j d_ij                         free_total
     free_measure[i].d >= 0
"""

from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters, replace_expressions
from pyomo.environ import quicksum

from .._base._types import Pyomo
from ..errors import InputError
from ._notation import DOC, Model
from ._origin import modified_components, origin_of, reseal, set_origin


def demand_of(m: Model, i: int, j: int) -> Pyomo:
    """Return the right side of a demand row: the Param d, or the variable of a free mass."""
    return m.free_measure[i].d[j] if i in origin_of(m).free else m.d[i, j]


def free_mass_variables(m: Model) -> list[Pyomo]:
    """Return them in the order of the points."""
    return [v for i in sorted(origin_of(m).free) for v in m.free_measure[i].d.values()]


def set_free(m: Model, i: int) -> Pyomo:
    """Return the variables for the masses of measure i, and put them into its demand rows if they are new."""
    origin = origin_of(m)
    if i in origin.free:
        return m.free_measure[i].d
    rows = [m.demand[i, j] for j in m.P[i] if (i, j) in (m.component("demand") or ())]
    if not all(any(d is m.d[row.index()] for d in identify_mutable_parameters(row.expr)) for row in rows) or len(
        rows
    ) < len(m.P[i]):
        raise InputError("free_masses needs a row demand[i, j] with the Param d[i, j] for each point")
    changed = modified_components(m) or ()
    if not origin.free:
        m.free_measure = pyo.Block(m.I, doc=DOC["free_measure"])
        m.free_total = pyo.Constraint(m.I, doc=DOC["free_total"])
    given = {j: pyo.value(m.d[i, j]) for j in m.P[i]}
    d = m.free_measure[i].d = pyo.Var(m.P[i], domain=pyo.NonNegativeReals, initialize=given, doc=DOC["free_mass"])
    m.free_total[i] = quicksum(d.values()) == quicksum(m.d[i, j] for j in m.P[i])
    for row in rows:
        row.set_value(replace_expressions(row.expr, {id(m.d[row.index()]): d[row.index()[1]]}))
    set_origin(m, replace(origin, free=(*origin.free, i)))
    reseal(m, *(part for part in (m.demand, m.free_total) if part.local_name not in changed))
    return d
