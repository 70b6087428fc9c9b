"""The factors between a model's numbers and the user's units."""

import pyomo.environ as pyo
from pyomo.core.expr import NegationExpression, ProductExpression, SumExpression
from pyomo.core.expr.numvalue import is_potentially_variable

from .._base._types import Pyomo
from ..solvers._model import active_objective


def is_rescaled(model: Pyomo) -> bool:
    return hasattr(model, "component_scaling_factor_map")


def factor_of(model: Pyomo, part: Pyomo) -> float:
    """What ``core.scale_model`` multiplied a variable, a row or an objective by."""
    return float(model.component_scaling_factor_map.get(part, 1.0)) if is_rescaled(model) else 1.0


def objective_scale(model: Pyomo) -> float:
    """``cost_scale`` if the active objective is that times something, or has that times ``cost`` in it, else 1.

    A factor from ``core.scale_model`` comes on top.
    """
    objective = active_objective(model)
    scale, cost = float(pyo.value(getattr(model, "cost_scale", 1.0))), model.component("cost")

    def scaled(expr: Pyomo, alone: bool) -> bool:
        if isinstance(expr, ProductExpression):
            factor = any(not is_potentially_variable(a) and abs(pyo.value(a)) == scale for a in expr.args)
            return (factor and (alone or any(a is cost for a in expr.args))) or any(scaled(a, alone) for a in expr.args)
        if isinstance(expr, NegationExpression):
            return scaled(expr.args[0], alone)
        return isinstance(expr, SumExpression) and any(scaled(term, False) for term in expr.args)

    return (scale if scaled(getattr(objective, "expr", None), True) else 1.0) * factor_of(model, objective)
