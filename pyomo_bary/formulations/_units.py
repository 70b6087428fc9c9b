"""The factors between a model's numbers and the user's units."""

from .._base._types import Pyomo
from ..solvers._model import active_objective
from ._origin import sealed_expression
from ._scale_param import scale_degree


def is_rescaled(model: Pyomo) -> bool:
    return hasattr(model, "component_scaling_factor_map")


def factor_of(model: Pyomo, part: Pyomo) -> float:
    """Return what ``core.scale_model`` multiplied a variable, a row or an objective by."""
    return float(model.component_scaling_factor_map.get(part, 1.0)) if is_rescaled(model) else 1.0


def objective_scale(model: Pyomo) -> float:
    """Return the factor between the active objective as written and ``model_objective``.

    It is ``cost_scale`` if that multiplies any term of the objective, and otherwise 1. A factor from
    ``core.scale_model`` comes on top.
    """
    objective = active_objective(model)
    if objective is None:
        return 1.0
    scaled = scale_degree(objective.expr, plain=sealed_expression(model, "cost")) > 0
    return (float(model.cost_scale.value) if scaled else 1.0) * factor_of(model, objective)
