"""Solving a model that may have been edited: the choice of engine, and the report with its notes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._base._clock import Clock
from .._base._types import Pyomo
from .._transport._geometry import geometry_of
from .._transport._solution import Solution
from ..column_generation._edited import EditedSearch
from ..errors import InputError, SolverError
from ..formulations._enclosure import check_self_contained
from ..formulations._origin import origin_of
from ..formulations._units import objective_scale
from ..formulations._user_part import user_rows
from ..problem import Problem
from ..solvers._model import import_suffixes
from ..solvers._settings import Settings
from ._as_written import solve_as_written
from ._caveats import if_infeasible, if_solved, lacks_transports
from ._explicit_lp import as_arrays, solve_explicit
from ._passes import Pass, best_of_passes
from ._readback import check_readable
from ._validity import demand_rows, demands, marginal_notes, overlooked
from ._verdict import Report

RESTRICTED = "the support is restricted, so this need not be the true barycenter"


def _same(model: Pyomo) -> Pyomo:
    return model


def keeping(model: Pyomo) -> Callable[[], Pyomo]:
    """Return a function that returns the model, and can be pickled."""
    return partial(_same, model)


def solve_and_check(
    model: Pyomo,
    settings: Settings,
    clock: Clock,
    gap: float | None,
    progress: bool | None,
    problem: Problem | None = None,
) -> Report:
    """Solve a model with its edits. With ``problem``, the plan must be one for the problem as it was posed."""
    origin = origin_of(model)
    notes = check_self_contained(model)
    wanted = demands(model) if problem is None else geometry_of(problem).d
    if origin.generates_columns:
        if not np.array_equal(wanted, demands(model)):
            raise InputError("a formulation of your own must keep the problem's masses d; hand in the model instead")
        one_pass: Pass = partial(_generate, model, clock, gap, progress)
    else:
        check_readable(model)
        one_pass = _explicit_pass(model, clock, gap)
    solution, plan, value = best_of_passes(model, one_pass, settings, clock, gap)

    with clock.phase("check"):
        notes += solution.notes + marginal_notes(model, plan, wanted, settings, exact_demand=problem is not None)
        doubts = solution.doubts
        if origin.generates_columns:
            _fill_dual_suffix(model, solution)
            notes += (RESTRICTED,) if origin.restricted else ()
        else:
            notes += if_solved(model) if lacks_transports(model) else ()
            doubts += (RESTRICTED,) if origin.restricted else ()
        if origin.problem.reach is None and (light := overlooked(plan, wanted)):
            doubts += (f"{light} point(s) are too light for the solver to serve exactly",)
    return Report(
        ending=solution.ending,
        formulation=origin.formulation,
        support=origin.support,
        reason="the model was handed in",
        transport=plan,
        prices=solution.prices,
        iterations=solution.iterations,
        make_model=keeping(model),
        notes=notes,
        doubts=doubts,
        own=value,
        shadow_prices=solution.row_duals,
        regions=origin.regions,
        history=solution.history,
        site_labels=origin.site_labels,
    )


def _generate(
    model: Pyomo, clock: Clock, gap: float | None, progress: bool | None, settings: Settings, rescale: bool
) -> Solution:
    return EditedSearch(model, demands(model), settings, clock, gap, rescale).run(progress)


def _explicit_pass(model: Pyomo, clock: Clock, gap: float | None) -> Pass:
    arrays = as_arrays(model, clock)

    def one_pass(settings: Settings, again: bool) -> Solution:
        try:
            if arrays is None:
                return solve_as_written(model, settings, clock, gap, again)
            return solve_explicit(model, arrays, settings, clock, gap, again)
        except SolverError as error:
            if error.termination == "infeasible" and (cause := if_infeasible(model, error)):
                raise SolverError(cause, "infeasible") from None
            raise

    return one_pass


def _fill_dual_suffix(model: Pyomo, solution: Solution) -> None:
    """Give the user's Suffix ``dual`` the duals of column generation, in the units of the objective as written."""
    if (suffix := import_suffixes(model).get("dual")) is not None:
        suffix.clear_all_values()
        if solution.prices is not None:
            duals = objective_scale(model) * np.append(solution.prices, list(solution.row_duals.values()))
            suffix.update(zip(demand_rows(model) + user_rows(model), duals.tolist(), strict=True))
