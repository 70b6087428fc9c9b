"""Solving a model that arrays can't state, such as one with a nonlinear row or an SOS, as it is written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import Pyomo
from .._transport._solution import Solution
from .._transport._transport import Transport
from ..formulations._origin import barycenters_in
from ..formulations._units import objective_scale
from ..solvers._model import active_objective, discrete_variables, import_suffixes, is_continuous, objective_sign
from ..solvers._run import Outcome, run
from ..solvers._settings import Settings
from ._duals import RowDuals
from ._readback import read_without_noise
from ._validity import require_values, rows_with_duals

_SAFE = 1.0  # from this size of the objective on, a dual tolerance of 1e-7 is a relative one too
_AIM = 1000.0  # the size that a smaller objective is brought to, as by cost_scale
_LARGEST_COST = 1e7  # near a zero optimum, the coefficients must stay ones that a solver accepts


def solve_as_written(model: Pyomo, settings: Settings, clock: Clock, gap: float | None, again: bool) -> Solution:
    """Solve the model without verifying the solver's claims. On a repeated pass, also solve with integers fixed."""
    rows = rows_with_duals(model) if is_continuous(model) else None
    settings = settings.for_integers(gap) if rows is None else settings
    outcome, factor = _run_magnified(model, settings, clock, rows)
    if outcome.termination == Termination.INFEASIBLE and "unbounded" in outcome.raw.lower():
        outcome = _infeasible_or_unbounded(model, settings, clock)
    require_values(outcome, settings)
    sign = objective_sign(model)
    bound = -sign * np.inf if outcome.bound is None else outcome.bound / factor
    if rows is not None and outcome.termination == Termination.OPTIMAL:
        bound = _value(model) or 0.0
    if again and rows is None:
        with _integers_fixed(model):
            _run_magnified(model, settings, clock, None)
    values = [(v, v.value) for v in model.component_data_objects(pyo.Var)]
    scale = objective_scale(model)
    load = partial(_load, model, values)
    plans = load()
    solution = Solution(outcome.termination, plans[0], np.nan, bound / scale, outcome.iterations, sign)
    solution = replace(solution.with_parts(plans), load=load, unit=_AIM / factor / scale, refined=False)
    if rows is None or outcome.duals is None:
        return solution
    return RowDuals(model, rows, outcome.duals / factor).added_to(solution)


def _load(model: Pyomo, values: list[tuple[Pyomo, float | None]]) -> list[Transport]:
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
    return list(map(read_without_noise, barycenters_in(model)))


def _value(model: Pyomo) -> float | None:
    objective = active_objective(model)
    return None if objective is None else pyo.value(objective, exception=False)


def _run_magnified(model: Pyomo, settings: Settings, clock: Clock, rows: list[Pyomo] | None) -> tuple[Outcome, float]:
    """Solve, and if the optimum is below the solver's tolerance, again with the objective times the factor returned."""
    outcome = run(model, settings, clock, rows)
    value = _value(model) if outcome.termination == Termination.OPTIMAL else None
    if value is None or abs(value) >= _SAFE:
        return outcome, 1.0
    costs = generate_standard_repn(active_objective(model).expr, quadratic=False).linear_coefs
    size = max(abs(value), max(map(abs, costs), default=0.0) * _AIM / _LARGEST_COST)
    factor = 2.0 ** int(np.floor(np.log2(_AIM / size))) if size else 1.0
    if factor <= 1:
        return outcome, 1.0
    with _objective_times(model, factor):
        outcome = run(model, settings, clock, rows)
    for suffix in import_suffixes(model).values():
        suffix.update([(part, dual / factor) for part, dual in suffix.items()])
    return outcome, factor


@contextmanager
def _objective_times(model: Pyomo, factor: float) -> Iterator[None]:
    objective = active_objective(model)
    written = objective.expr
    objective.expr = factor * written if factor else 0.0
    try:
        yield
    finally:
        objective.expr = written


@contextmanager
def _integers_fixed(model: Pyomo) -> Iterator[None]:
    free = [v for v in discrete_variables(model) if not v.fixed and v.value is not None]
    try:
        for variable in free:
            variable.fix(round(variable.value))
        yield
    finally:
        for variable in free:
            variable.unfix()


def _infeasible_or_unbounded(model: Pyomo, settings: Settings, clock: Clock) -> Outcome:
    """Tell the two apart, which solvers may not. Without its objective, an unbounded model has a solution."""
    with _objective_times(model, 0.0):
        outcome = run(model, settings, clock, None)
    return Outcome(Termination.UNBOUNDED, "infeasible or unbounded", False, None, None) if outcome.loaded else outcome
