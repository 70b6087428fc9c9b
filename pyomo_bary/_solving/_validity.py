"""Checks on a model that may have been edited: nothing is repaired, and nothing is taken on trust."""

import numpy as np
import pyomo.environ as pyo

from .._base._types import Floats, Pyomo
from .._transport._geometry import geometry_of
from .._transport._transport import Transport
from ..errors import SolverError
from ..problem import Problem
from ..solvers._run import Outcome
from ..solvers._settings import Settings
from ._readback import read_as_it_is

_SLACK = 1e-6  # what a solver may miss a row by


class InvalidPlanError(SolverError):
    """The solver calls it optimal, but it is no plan."""


def demand_rows(model: Pyomo) -> list[Pyomo]:
    """Empty if a formulation of the user's own lacks any of them."""
    try:
        return [model.demand[ij] for ij in model.IJ]
    except (AttributeError, KeyError):
        return []


def demands(model: Pyomo) -> Floats:
    return np.array([pyo.value(model.d[ij]) for ij in model.IJ], float)


def invalid(outcome: Outcome, settings: Settings, fault: str) -> SolverError:
    if outcome.termination != "optimal":
        return outcome.error(settings.name)
    return InvalidPlanError(
        f"{settings.name} reported an optimum, but {fault}; try another solver or tighter tolerances"
    )


def require_values(outcome: Outcome, settings: Settings) -> None:
    if outcome.termination == "interrupted" and not (outcome.loaded and outcome.bound is not None):
        raise KeyboardInterrupt
    if not outcome.loaded or outcome.termination not in ("optimal", "time-limit", "limit", "interrupted"):
        raise invalid(outcome, settings, "it gave no solution")


def _violated(rows: Pyomo) -> str | None:
    for row in rows:
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        value = pyo.value(body, exception=False)
        if value is None:
            return str(row.name)
        slack = _SLACK * max(1.0, abs(low or 0), abs(high or 0))
        if not (-np.inf if low is None else low) - slack <= value <= (np.inf if high is None else high) + slack:
            return str(row.name)
    return None


def _out_of_domain(model: Pyomo) -> str | None:
    for v in model.component_data_objects(pyo.Var):
        low, high = v.bounds
        if v.value is not None and not v.fixed:
            outside = (low is not None and v.value < low - _SLACK) or (high is not None and v.value > high + _SLACK)
            if outside or (v.is_integer() and abs(v.value - round(v.value)) > 10 * _SLACK):
                return str(v.name)
    return None


def overlooked(transport: Transport, wanted: Floats) -> int:
    """How many points are so light that the solver's tolerance let it short them."""
    miss = np.abs(np.bincount(transport.target, transport.amount, len(wanted)) - wanted)
    return int(((miss > 1e-4 * wanted) & (miss <= _SLACK) & (wanted > 0)).sum())


def checked(
    model: Pyomo, problem: Problem, outcome: Outcome, settings: Settings, exact_demand: bool = False
) -> tuple[Transport, tuple[str, ...]]:
    """The model's plan, and notes on it. With ``exact_demand`` it must be a plan for the problem as it was posed."""
    require_values(outcome, settings)
    if outcome.termination != "optimal":  # a solver that stops early may leave any values behind
        fault = _out_of_domain(model) or _violated(model.component_data_objects(pyo.Constraint, active=True))
        if fault:
            raise outcome.error(settings.name)
    g, wanted = geometry_of(problem), geometry_of(problem).d if exact_demand else demands(model)
    transport = read_as_it_is(model, problem, wanted)
    slack = _SLACK * max(1.0, float(wanted.max()))
    fault_of = np.abs if problem.reach is None else np.negative  # an unbalanced plan may only send too much
    unmet = np.flatnonzero(fault_of(transport.unmatched(wanted)) > slack)
    uneven = int((fault_of(transport.unsent(g.owner, g.n)) > slack).any(1).sum())
    if exact_demand and (len(unmet) or uneven):
        raise invalid(outcome, settings, "its plan misses the demands, or sends the measures unequal masses")
    notes: tuple[str, ...] = ()
    for name, count, note in (
        ("demand", len(unmet), "{} point(s) do not receive their mass d; were demand rows deactivated?"),
        ("capacity", uneven, "{} point(s) do not send their mass z to every measure; were capacity rows deactivated?"),
    ):
        if (
            count
            and (rows := model.component(name)) is not None
            and (fault := _violated(r for r in rows.values() if r.active))
        ):
            raise invalid(outcome, settings, f"its values break {fault}")
        notes += (note.format(count),) if count else ()
    return transport, notes
