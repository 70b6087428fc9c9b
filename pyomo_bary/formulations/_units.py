"""The factors between a model's numbers and the user's units."""

from collections.abc import Iterable

from .._base._types import Pyomo
from ..solvers._model import active_objective
from ._origin import barycenters_in, sealed_expression
from ._scale_param import scale_degree


def is_rescaled(model: Pyomo) -> bool:
    return hasattr(model, "component_scaling_factor_map")


def factor_of(model: Pyomo, part: Pyomo) -> float:
    """Return what ``core.scale_model`` multiplied a variable, a row or an objective by."""
    return float(model.component_scaling_factor_map.get(part, 1.0)) if is_rescaled(model) else 1.0


def _costs_of(blocks: Iterable[Pyomo]) -> set[int]:
    """Return the ids of the built cost expressions, which are long and hold no ``cost_scale``."""
    return {id(sealed_expression(m, "cost")) for m in blocks}


def _scales_in(model: Pyomo, objective: Pyomo) -> set[float]:
    """Return the values that a ``cost_scale`` in the objective may have: none if it has no such factor."""
    blocks = barycenters_in(model)
    if scale_degree(objective.expr, _costs_of(blocks)) <= 0:
        return set()
    return {float(m.cost_scale.value) for m in [m for m in blocks if objective.parent_block() is m] or blocks}


def objective_scale(model: Pyomo) -> float:
    """Return the factor between the active objective as written and ``model_objective``.

    It is ``cost_scale`` if that multiplies any term of the objective, and otherwise 1. A factor from
    ``core.scale_model`` comes on top.
    """
    objective = active_objective(model)
    if objective is None:
        return 1.0
    scales = _scales_in(model, objective)
    return (scales.pop() if len(scales) == 1 else 1.0) * factor_of(model, objective)


def has_unequal_scales(model: Pyomo) -> bool:
    """Return whether the objective has ``cost_scale`` as a factor, although that differs between the Blocks."""
    objective = active_objective(model)
    return objective is not None and len(_scales_in(model, objective)) > 1


def has_unscaled_terms(model: Pyomo) -> bool:
    """Return whether only some terms of the objective have ``cost_scale``, as after adding to the built objective."""
    objective = active_objective(model)
    if objective is None or not _scales_in(model, objective) - {1.0}:
        return False
    return scale_degree(objective.expr, _costs_of(barycenters_in(model)), min) <= 0
