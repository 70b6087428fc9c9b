"""Running a model and reading it back as it is: a whole LP on its solver's word, or one with generated columns."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from .._base._clock import Clock
from .._base._gaps import relative_gap
from .._base._types import Floats, Pyomo
from .._transport._geometry import geometry_of
from .._transport._transport import Transport
from ..column_generation._edited import EditedSearch
from ..errors import InputError, SolverError
from ..formulations._origin import origin_of
from ..formulations._units import factor_of, objective_scale
from ..formulations._user_part import user_rows
from ..problem import Problem
from ..sets._index import COLUMN_GENERATION
from ..solvers._model import active_objective, is_continuous
from ..solvers._run import Outcome, run
from ..solvers._settings import Settings
from ._caveats import if_infeasible, if_solved, lacks_transports
from ._magnify import magnification, magnified
from ._readback import check_readable
from ._validity import checked, demand_rows, demands, overlooked
from ._verdict import ModelValue, Report

RESTRICTED = "the support is restricted, so this need not be the true barycenter"
_NOISE = 1e-9  # in the objective as the solver sees it: less than its tolerance can tell


def run_whole(
    model: Pyomo, settings: Settings, clock: Clock, gap: float | None = None, pristine: bool = False
) -> Outcome:
    """Duals are of the demands and then of the user's rows. They and the bound are without ``cost_scale``."""
    linear, scale = pristine or is_continuous(model), objective_scale(model)
    rows = demand_rows(model) + user_rows(model) if linear else None
    settings = settings if linear else settings.for_integers(gap)
    outcome = run(model, settings, clock, rows)
    if not pristine and outcome.termination == "optimal" and (factor := magnification(model)) > 1:
        with magnified(model, factor):
            outcome = run(model, settings, clock, rows)
        outcome = _divided(outcome, factor)
    if linear and outcome.termination == "optimal" and outcome.loaded:
        outcome = replace(outcome, bound=_objective(model)[1])
    return _divided(outcome, scale, np.array([factor_of(model, row) for row in rows or ()]))


def _divided(outcome: Outcome, scale: float, row_factors: Floats | float = 1.0) -> Outcome:
    return replace(
        outcome,
        duals=None if outcome.duals is None else outcome.duals * row_factors / scale,
        bound=None if outcome.bound is None else outcome.bound / scale,
    )


def _objective(model: Pyomo) -> tuple[int, float | None]:
    """-1 if it is maximised, else 1; and its value."""
    objective = active_objective(model)
    return (
        (1, 0.0)
        if objective is None
        else (1 if objective.is_minimizing() else -1, pyo.value(objective, exception=False))
    )


def _same(model: Pyomo) -> Pyomo:
    return model


def keeping(model: Pyomo) -> Callable[[], Pyomo]:
    """A function that returns it, and can be pickled."""
    return partial(_same, model)


def as_it_is(
    model: Pyomo,
    settings: Settings,
    clock: Clock,
    gap: float | None,
    progress: bool | None,
    problem: Problem | None = None,
) -> Report:
    """With ``problem``, the plan must be one for the problem as it was posed."""
    origin = origin_of(model)
    report = (
        _generated(model, settings, clock, gap, progress, problem)
        if origin.formulation == COLUMN_GENERATION
        else _whole(model, settings, clock, gap, problem)
    )
    light = overlooked(report.transport, demands(model) if problem is None else geometry_of(problem).d)
    short = light and origin.problem.reach is None
    doubts = (f"{light} point(s) are too light for the solver to serve exactly",) if short else ()
    return replace(report, doubts=(*report.doubts, *doubts), regions=origin.regions, site_labels=origin.site_labels)


def _report(
    model: Pyomo,
    ending: str,
    transport: Transport,
    prices: Floats | None,
    shadow: Mapping[str, float],
    iterations: int | None,
    own: ModelValue | None,
) -> Report:
    origin = origin_of(model)
    facts = (ending, origin.formulation, origin.support, "the model was handed in")
    return Report(*facts, transport, prices, iterations, keeping(model), own=own, shadow_prices=shadow)


def _generated(
    model: Pyomo, settings: Settings, clock: Clock, gap: float | None, progress: bool | None, problem: Problem | None
) -> Report:
    demand, scale = demands(model), objective_scale(model)
    if problem is not None and not np.array_equal(demand, geometry_of(problem).d):
        raise InputError("a formulation of your own must keep the problem's masses d; hand in the model instead")
    found = EditedSearch(model, demand, scale, settings, clock, gap).run(progress)
    if isinstance(suffix := model.component("dual"), pyo.Suffix) and suffix.import_enabled():
        suffix.clear_all_values()
        if found.prices is not None:
            suffix.update(
                zip(
                    demand_rows(model) + user_rows(model),
                    (scale * np.append(found.prices, list(found.row_duals.values()))).tolist(),
                    strict=True,
                )
            )
    own = ModelValue(found.objective, found.bound, found.gap)
    report = _report(model, found.ending, found.transport, found.prices, found.row_duals, found.iterations, own)
    notes = (*found.notes, RESTRICTED) if origin_of(model).restricted else found.notes
    return replace(report, notes=notes, doubts=found.doubts, history=found.history)


def _whole(model: Pyomo, settings: Settings, clock: Clock, gap: float | None, problem: Problem | None) -> Report:
    origin = origin_of(model)
    check_readable(model)
    outcome = run_whole(model, settings, clock, gap)
    if outcome.termination == "infeasible" and "unbounded" in outcome.raw.lower():
        outcome = _infeasible_or_unbounded(model, settings, clock)
    with clock.phase("check"):
        lacking = lacks_transports(model)
        if lacking and outcome.termination == "infeasible":
            raise SolverError(f"{outcome.error(settings.name)}. {if_infeasible(model)}", "infeasible")
        if outcome.termination == "infeasible" and model.component("forbidden") is not None:
            raise SolverError(
                "the model is infeasible: no plan meets its rows without a forbidden transport", "infeasible"
            )
        transport, notes = checked(model, problem or origin.problem, outcome, settings, problem is not None)
        notes += if_solved(model) if lacking else ()
    own, ending = _own_value(model, outcome), outcome.termination
    # A solver that stops at a gap may call that optimal, or a limit.
    if (
        own
        and settings.tolerance < own.gap < np.inf
        and (ending == "optimal" or (ending == "limit" and own.gap <= (gap or 0)))
    ):
        ending = "gap"
    count, duals = len(demand_rows(model)), outcome.duals
    prices, names = None if duals is None or not count else duals[:count], (row.name for row in user_rows(model))
    row_duals = {} if duals is None else dict(zip(names, (duals[count:] + 0.0).tolist(), strict=True))
    report = _report(model, ending, transport, prices, row_duals, outcome.iterations, own)
    return replace(report, notes=notes, doubts=(RESTRICTED,) if origin.restricted else ())


def _own_value(model: Pyomo, outcome: Outcome) -> ModelValue | None:
    (sign, value), scale = _objective(model), objective_scale(model)
    if value is None:
        return None
    high = sign * value / scale
    low = min(high, -np.inf if outcome.bound is None else sign * outcome.bound)
    return ModelValue(sign * high, sign * low, relative_gap(high, low, _NOISE / abs(scale * magnification(model))))


def _infeasible_or_unbounded(model: Pyomo, settings: Settings, clock: Clock) -> Outcome:
    """Solvers may not tell the two apart. Without its objective, an unbounded model has a solution."""
    objective = active_objective(model)
    expr, objective.expr = objective.expr, 0.0
    try:
        outcome = run(model, settings, clock, None)
    finally:
        objective.expr = expr
    return Outcome("unbounded", "infeasible or unbounded", False, None, None) if outcome.loaded else outcome
