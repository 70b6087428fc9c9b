"""The last check: the user's own Pyomo rows, bounds and objective, evaluated at the plan that is to be returned.

It takes nothing from the solve but that plan and the values of the user's variables, and shares no code with the
translation into arrays. A row may be missed by a share of the quantities in it, so units don't matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from .._base._types import EPS, Pyomo
from .._transport._transport import Transport
from ..formulations._origin import origin_of, unsealed
from ..formulations._units import factor_of, objective_scale
from ..formulations._user_part import user_rows
from ..solvers._model import active_objective, discrete_variables
from ._plan_quantities import Estimate, plan_quantities

_ROUNDING = 16 * EPS  # of a sum, as a share of its terms
_STRAY = 0.1  # times the accuracy: the share of the total mass that may stray, even into a row whose terms are all 0


@dataclass(frozen=True)
class Violation:
    name: str  # of a row or a variable
    amount: float  # in its own units


class Check:
    """Rounds the model's integers, sets its quantities from the plan, and evaluates it.

    ``accuracy`` is the share of its terms by which a row may be missed.
    """

    def __init__(self, model: Pyomo, plan: Transport, accuracy: float) -> None:
        self._model = model
        self._accuracy = accuracy
        self._total = float(plan.mass.sum())
        self._rows = _rows_to_check(model)
        self._masses = {id(model.component(name)) for name in ("w", "y", "z")}
        for variable in discrete_variables(model):
            if variable.value is not None and not variable.fixed and variable.value != round(variable.value):
                variable.set_value(float(round(variable.value)), skip_validation=True)
        self._quantities: dict[int, Estimate] = {}
        self._fixed_misses: list[Violation] = []
        if origin_of(model).generates_columns:
            self._set_quantities(plan)
        objective = active_objective(model)
        value = 0.0 if objective is None else pyo.value(objective, exception=False)
        self.objective = np.nan if value is None else value / objective_scale(model)
        self.violation = next(self._violations(), None)

    def _set_quantities(self, plan: Transport) -> None:
        for variable, estimate in plan_quantities(self._model, plan):
            if estimate.spread or estimate.rounding or variable.parent_component() is self._model.quantity:
                self._quantities[id(variable)] = estimate
            if not variable.fixed and not variable.is_integer():
                variable.set_value(estimate.value, skip_validation=True)
            elif (miss := abs(variable.value - estimate.value)) > self._slack_of(variable, self._accuracy):
                self._fixed_misses.append(Violation(variable.name, miss))

    def _violations(self) -> Iterator[Violation]:
        yield from self._fixed_misses
        for row in self._rows:
            low, body, high = row.to_bounded_expression(evaluate_bounds=True)
            value = pyo.value(body, exception=False)
            miss = np.inf if value is None else _beyond(value, low, high)
            if miss > 0 and (value is None or miss > self._slack(body, abs(value), self._accuracy, self._helpers)):
                yield Violation(row.name, miss / abs(factor_of(self._model, row)))
        for variable in self._variables():
            if variable.value is not None and not variable.fixed:
                miss = _beyond(variable.value, *variable.bounds)
                if (
                    miss > 0
                    and self._is_used(variable)
                    and miss > self._slack(variable, 0.0, self._accuracy, self._helpers)
                ):
                    yield Violation(f"a bound of {variable.name}", miss)

    def _variables(self) -> Iterator[Pyomo]:
        """Yield the variables that may have bounds of the user's."""
        generated = ("w", "y") if origin_of(self._model).generates_columns else ()
        for part in self._model.component_objects(pyo.Var, active=True):
            if part.parent_block() is not self._model or part.local_name not in generated:
                yield from part.values()

    def _is_used(self, variable: Pyomo) -> bool:
        """Return whether a row or the objective names it. Any other keeps whatever value it had."""
        parts = [part for part in (*self._rows, active_objective(self._model)) if part is not None]
        return self._is_mass(variable) or any(v is variable for part in parts for v in identify_variables(part.expr))

    @cached_property
    def rounding(self) -> float:
        """How far the rounding of the coordinates and of the arithmetic can move ``objective``."""
        objective = active_objective(self._model)
        if objective is None:
            return 0.0
        scale = abs(objective_scale(self._model))
        return self._slack(objective.expr, scale * abs(self.objective), 0.0, self._helper_slacks(0.0)) / scale

    def _is_mass(self, variable: Pyomo) -> bool:
        return id(variable.parent_component()) in self._masses and variable.is_continuous()

    def _slack_of(self, variable: Pyomo, accuracy: float) -> float:
        """Return how far a quantity or a mass may be off."""
        if (estimate := self._quantities.get(id(variable))) is None:
            return (accuracy + _ROUNDING) * abs(variable.value) + accuracy * _STRAY * self._total
        return accuracy * estimate.spread + estimate.rounding

    def _slack(self, expression: Pyomo, value: float, accuracy: float, helpers: dict[int, float]) -> float:
        """Return how far an expression of this size may be off. Integers are exact, so a big M adds nothing."""
        repn = generate_standard_repn(expression, quadratic=False)
        if not repn.is_linear():
            return (accuracy + _ROUNDING) * max(1.0, value)
        terms = list(zip(repn.linear_coefs, repn.linear_vars, strict=True))
        continuous = [(a, v) for a, v in terms if v.is_continuous()]
        size = value + sum(abs(a * v.value) for a, v in continuous or terms)
        own = [(a, v) for a, v in continuous if not self._is_mass(v) and id(v) not in self._quantities]
        slack = sum(abs(a) * helpers.get(id(v), accuracy * abs(v.value)) for a, v in own)
        return slack + self._plan_slack(continuous, accuracy) + (_ROUNDING if continuous else accuracy) * size

    def _plan_slack(self, terms: list[tuple[float, Pyomo]], accuracy: float) -> float:
        """Return how far the terms in quantities and masses may be off."""
        slack = sum(abs(a) * self._slack_of(v, accuracy) for a, v in terms if id(v) in self._quantities)
        masses = [(a, v) for a, v in terms if self._is_mass(v) and a]
        if not masses:
            return slack
        factors = np.array([a for a, _ in masses])
        values = np.array([v.value for _, v in masses])
        # A mean far from 0 has nearly the same factor on all points of the barycenter. Only the differences count.
        held = np.array([v.parent_component().local_name != "y" for _, v in masses])
        if held.any() and np.isclose(values[held].sum(), self._total) and np.ptp(factors[held]):
            factors[held] -= np.clip(0, factors[held].min(), factors[held].max())
        factors = np.abs(factors)
        return slack + accuracy * float(factors @ np.abs(values) + _STRAY * self._total * factors[factors > 0].min())

    @cached_property
    def _helpers(self) -> dict[int, float]:
        return self._helper_slacks(self._accuracy)

    def _helper_slacks(self, accuracy: float) -> dict[int, float]:
        """Return how far each of the user's variables may be off: as far as the terms that a row ties it to."""
        slacks: dict[int, float] = {}
        if not self._has_helpers:
            return slacks
        rows = [generate_standard_repn(row.body, quadratic=False) for row in self._rows]
        pending = [list(zip(repn.linear_coefs, repn.linear_vars, strict=True)) for repn in rows]
        while pending:
            found: dict[int, float] = {}
            waiting = []
            for terms in pending:
                own = [(a, v) for a, v in terms if a and v.is_continuous() and not self._is_of_the_plan(v)]
                open_ = [(a, v) for a, v in own if id(v) not in slacks]
                tied = self._plan_slack(terms, accuracy) if open_ else 0.0
                tied += sum(abs(a) * slacks.get(id(v), 0.0) for a, v in own)
                for a, v in open_ if tied else ():
                    found[id(v)] = min(found.get(id(v), np.inf), tied / abs(a))
                waiting += [terms] if open_ and not tied else []
            slacks |= found
            pending = waiting if found else []
        return slacks

    def _is_of_the_plan(self, variable: Pyomo) -> bool:
        return self._is_mass(variable) or id(variable) in self._quantities

    @property
    def _has_helpers(self) -> bool:
        own = self._masses | {id(self._model.component("quantity"))}
        return any(id(part) not in own for part in self._model.component_objects(pyo.Var))


def _rows_to_check(model: Pyomo) -> list[Pyomo]:
    """Return the user's rows, and the package's if they were changed. The plan's marginals stand for the others."""
    changed = unsealed(model)
    names = [name for name in ("demand", "capacity") if changed is None or name in changed]
    own = [rows for name in names if isinstance(rows := model.component(name), pyo.Constraint)]
    return user_rows(model) + [row for rows in own for row in rows.values() if row.active]


def _beyond(value: float, low: float | None, high: float | None) -> float:
    """Return how far a value lies outside its bounds."""
    return max(0.0, 0.0 if low is None else low - value, 0.0 if high is None else value - high)
