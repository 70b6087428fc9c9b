"""Solvers' tolerances are absolute, so under an edited objective that is tiny, any plan passes for optimal."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from .._base._types import Pyomo
from ..solvers._model import active_objective

_SAFE = 1.0  # from this size on, a dual tolerance of 1e-7 is a relative one too
_AIM = 1000.0  # as for cost_scale
_LARGEST_COST = 1e7  # near a zero optimum, the coefficients must stay ones that a solver accepts


def magnification(model: Pyomo) -> float:
    """The power of two by which to multiply the objective of a solved model for a second solve; 1 if none is needed."""
    objective = active_objective(model)
    value = None if objective is None else pyo.value(objective, exception=False)
    if value is None or abs(value) >= _SAFE:
        return 1.0
    costs = generate_standard_repn(objective.expr, quadratic=False).linear_coefs
    largest = max(map(abs, costs), default=0.0)
    if not largest:
        return 1.0
    return max(1.0, 2.0 ** np.floor(np.log2(_AIM / max(abs(value), largest * _AIM / _LARGEST_COST))))


@contextmanager
def magnified(model: Pyomo, factor: float) -> Iterator[None]:
    """Afterwards the objective, and the Suffixes that a solve has filled, are in the model's units again."""
    objective = active_objective(model)
    expr = objective.expr
    objective.expr = float(factor) * expr
    try:
        yield
    finally:
        objective.expr = expr
        for name in ("dual", "rc"):
            if isinstance(suffix := model.component(name), pyo.Suffix) and suffix.import_enabled():
                suffix.update([(part, value / factor) for part, value in suffix.items()])
