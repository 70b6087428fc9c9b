"""Conversion of an LP in arrays to a ConcreteModel, for solvers that take nothing else."""

import math

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from .._base._types import Floats, Ints, Pyomo
from ._lp import Lp


def model_of(lp: Lp) -> Pyomo:
    """Return the LP as a model with variables ``x[k]`` and constraints ``row[r]``, less empty and unbounded rows."""

    def finite(values: Floats) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in values.tolist()]

    def total(weights: Floats, columns: Ints) -> Pyomo:
        return LinearExpression(linear_coefs=weights.tolist(), linear_vars=[x[k] for k in columns.tolist()])

    m = pyo.ConcreteModel("master")
    rows = lp.matrix.tocsr()
    bounds = list(zip(finite(lp.low), finite(lp.high), strict=True))
    m.x = pyo.Var(range(len(lp.cost)), bounds=dict(enumerate(bounds)))
    x = list(m.x.values())
    for k in np.flatnonzero(lp.integer):
        x[k].domain = pyo.Integers
    # A solver gives no value to a variable that it never sees, which would leave the objective without one too.
    priced = np.flatnonzero(lp.cost) if lp.cost.any() else np.arange(len(x))
    m.objective = pyo.Objective(expr=total(lp.cost[priced], priced) + lp.constant)
    m.row = pyo.Constraint(pyo.Any)
    for r, (low, high) in enumerate(zip(finite(lp.row_low), finite(lp.row_high), strict=True)):
        part = slice(rows.indptr[r], rows.indptr[r + 1])
        if part.stop > part.start and (low, high) != (None, None):
            body = total(rows.data[part], rows.indices[part])
            m.row[r] = body == low if low == high else (low, body, high)
    return m
