"""The last check: the user's own Pyomo rows, bounds and objective, evaluated at the plan that is to be returned.

It takes nothing from the solve but that plan and the values of the user's variables. Pyomo evaluates the rows, and the
translation into arrays has no part in it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from .._base._types import Pyomo
from .._transport._transport import Transport
from ..formulations._origin import barycenters_in, intact_parts, origin_of
from ..formulations._units import factor_of, objective_scale
from ..formulations._user_part import is_package_row, mass_variables
from ..solvers._model import active_objective, discrete_variables
from ._plan_quantities import mass_scale, plan_quantities, received_masses, site_masses
from ._tolerances import REFINED, ROUNDING_ONLY, UNREFINED, Tolerances


@dataclass(frozen=True)
class Violation:
    """A row or a bound that a plan misses."""

    name: str  # of a row or a variable
    amount: float  # in its own units


class Check:
    """Rounds the model's integers, sets its quantities from each barycenter's plan, and evaluates it.

    An explicit LP has no quantities apart from its masses, which are the plan. ``refined`` says that the solver's
    answer went through iterative refinement, and can be held to more digits.

    Attributes:
        objective: the value of the active objective, without ``cost_scale``.
        violation: the first row or bound that is missed by more than its tolerance, or None.
        misses: by name, how far each row is missed, even within its tolerance.
    """

    def __init__(self, model: Pyomo, plans: Sequence[Transport], refined: bool) -> None:
        self._model = model
        self._rows = _rows_to_check(model)
        blocks = list(zip(barycenters_in(model), plans, strict=True))
        self._total = {id(m): mass_scale(m, plan) for m, plan in blocks}
        self._accuracy = REFINED if refined else UNREFINED
        generated = [(m, plan) for m, plan in blocks if origin_of(m).generates_columns]
        estimates = [each for m, plan in generated for each in plan_quantities(m, plan)]
        self._quantities = {id(variable): estimate for variable, estimate in estimates}
        self._tolerances = Tolerances(model, self._rows, self._quantities, self._total, self._accuracy)

        for variable in discrete_variables(model):
            if not variable.fixed and variable.value is not None and variable.value % 1:
                variable.set_value(float(round(variable.value)), skip_validation=True)
        values = [(variable, estimate.value) for variable, estimate in estimates]
        values += [each for m, plan in generated for each in site_masses(m, plan) + received_masses(m, plan)]
        unequal = [miss for variable, value in values if (miss := self._assign(variable, value))]
        objective = active_objective(model)
        value = 0.0 if objective is None else pyo.value(objective, exception=False)
        self.objective = math.nan if value is None else value / objective_scale(model)
        self.misses: dict[str, float] = {}
        self.violation = unequal[0] if unequal else next(self._violations(), None)

    @property
    def rounding(self) -> float:
        """How far the rounding of the coordinates and of the arithmetic can move ``objective``."""
        return self._objective_tolerances[0]

    @property
    def is_zero(self) -> bool:
        """Whether ``objective`` is 0 but for rounding."""
        return abs(self.objective) <= sum(self._objective_tolerances)

    @cached_property
    def _objective_tolerances(self) -> list[float]:
        objective = active_objective(self._model)
        if objective is None:
            return [0.0, 0.0]
        scale = abs(objective_scale(self._model))
        tolerances = Tolerances(self._model, self._rows, self._quantities, self._total, ROUNDING_ONLY)
        return [part / scale for part in tolerances.of_objective(objective.expr, scale * abs(self.objective))]

    def _assign(self, variable: Pyomo, value: float) -> Violation | None:
        """Give a variable the plan's value. One that is fixed or integer must have it already."""
        if not variable.fixed and not variable.is_integer():
            variable.set_value(value, skip_validation=True)
            return None
        miss = abs(variable.value - value)
        estimate = self._quantities.get(id(variable))
        share = self._accuracy.of_plan
        allowed = share * max(self._total.values()) if estimate is None else share * estimate.spread + estimate.rounding
        return Violation(variable.name, miss) if miss > allowed else None

    def _violations(self) -> Iterator[Violation]:
        for row in self._rows:
            low, body, high = row.to_bounded_expression(evaluate_bounds=True)
            value = pyo.value(body, exception=False)
            miss = _distance(value, low, high)
            if miss > 0:
                self.misses[row.name] = miss / abs(factor_of(self._model, row))
                if miss == math.inf or not self._tolerances.allow(body, abs(value), miss):
                    yield Violation(row.name, self.misses[row.name])
        for variable in self._bounded_variables():
            miss = 0.0 if variable.value is None or variable.fixed else _distance(variable.value, *variable.bounds)
            if miss > 0 and self._is_used(variable) and not self._tolerances.allow(variable, 0.0, miss):
                yield Violation(f"a bound of {variable.name}", miss)
        for sos in self._model.component_data_objects(pyo.SOSConstraint, active=True):
            sizes = np.abs([v.value or 0.0 for v, _ in sorted(sos.get_items(), key=lambda item: item[1])])
            miss = sizes.sum() - np.convolve(sizes, np.ones(sos.level)).max()  # all but the heaviest neighbours
            if miss > self._accuracy.of_plan * sizes.sum():
                yield Violation(sos.name, float(miss))

    def _bounded_variables(self) -> Iterator[Pyomo]:
        """Yield the variables that the user may have bounded: all but the generated columns."""
        blocks = [m for m in barycenters_in(self._model) if origin_of(m).generates_columns]
        generated = [mass_variables(m).get(name) for m in blocks for name in "wyuv"]
        for part in self._model.component_objects(pyo.Var, active=True):
            if not any(part is columns for columns in generated):
                yield from part.values()

    def _is_used(self, variable: Pyomo) -> bool:
        """Return whether the solve had a say in its value. An unused variable keeps whatever it had."""
        parts = [part for part in (*self._rows, active_objective(self._model)) if part is not None]
        named = (v for part in parts for v in identify_variables(part.expr))
        return self._tolerances.is_mass(variable) or any(v is variable for v in named)


def _rows_to_check(model: Pyomo) -> list[Pyomo]:
    """Return every active row but the package's unchanged ones, for which the plan's marginals stand."""
    intact = {id(part) for m in barycenters_in(model) for part in intact_parts(m) if part.local_name != "free_total"}
    return [
        row
        for rows in model.component_objects(pyo.Constraint, active=True)
        if id(rows) not in intact
        for row in rows.values()
        if row.active and not (rows.is_reference() and is_package_row(row))
    ]


def _distance(value: float | None, low: float | None, high: float | None) -> float:
    """Return how far a value lies outside its bounds. It is infinite for one that is no number."""
    if value is None or not math.isfinite(value):
        return math.inf
    return max(0.0, 0.0 if low is None else low - value, 0.0 if high is None else value - high)
