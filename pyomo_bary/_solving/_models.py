"""Solving a model that may have been edited, by column generation or as an explicit LP, with the last check."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import Pyomo
from .._transport._geometry import geometry_of
from .._transport._solution import Solution
from ..errors import InputError, SolverError
from ..formulations._enclosure import check_self_contained
from ..formulations._origin import barycenters_in, origin_of
from ..formulations._units import has_unequal_scales, has_unscaled_terms, objective_scale
from ..problem import Problem
from ..solvers._model import import_suffixes
from ..solvers._settings import Settings
from ._as_written import solve_as_written
from ._caveats import if_infeasible, if_solved, lacks_transports
from ._explicit_lp import as_arrays, solve_explicit
from ._generation import solve_by_generation
from ._passes import Pass, best_of_passes
from ._readback import check_readable
from ._to_pyomo import Kept
from ._validity import count_light_points, demands, marginal_notes, rows_with_duals
from ._verdict import Request, Route

_UNEQUAL_SCALES = (
    "the objective has cost_scale as a factor, which differs between the blocks, so it is reported as written; to "
    "weigh them equally, add up their cost"
)
_UNSCALED_TERMS = (
    "only some terms of the objective have cost_scale as a factor, which changes their weight against the others; to "
    "add a term in the units of the cost, write m.objective.expr = m.cost + ..."
)


def route_of(model: Pyomo, reason: str) -> Route:
    origin = origin_of(model)
    route = Route(origin.formulation, origin.support, reason, Kept(model), origin.restricted)
    return replace(route, regions=origin.regions, site_labels=origin.site_labels)


def solve_and_check(model: Pyomo, request: Request, clock: Clock, problem: Problem | None = None) -> Solution:
    """Solve a model with its edits. With ``problem``, the plan must be one for the problem as it was posed."""
    notes = check_self_contained(model) + (_UNEQUAL_SCALES,) * has_unequal_scales(model)
    notes += (_UNSCALED_TERMS,) * has_unscaled_terms(model)
    blocks = barycenters_in(model)
    for m in blocks:
        check_readable(m)
    if generates := any(origin_of(m).generates_columns for m in blocks):
        if problem is not None and not np.array_equal(geometry_of(problem).d, demands(model)):
            raise InputError("a formulation of your own must keep the problem's masses d; hand in the model instead")
        one_pass: Pass = partial(solve_by_generation, model, clock, request.gap, request.progress)
    else:
        one_pass = _explicit_pass(model, clock, request.gap)
    solution = best_of_passes(model, one_pass, request.settings, clock, request.gap)

    with clock.phase("check"):
        notes += solution.remarks.notes
        light = 0
        for m, plan in zip(blocks, solution.plans, strict=True):
            wanted = demands(m) if problem is None else geometry_of(problem).d
            own = marginal_notes(m, plan, wanted, request.settings, exact_demand=problem is not None)
            own += if_solved(m) if not origin_of(m).generates_columns and lacks_transports(m) else ()
            notes += tuple(note if m is model else f"{m.name}: {note}" for note in own)
            light += count_light_points(origin_of(m).problem, plan, wanted)
        if generates:
            _fill_dual_suffix(model, solution)
    return replace(solution, remarks=replace(solution.remarks, notes=notes, light_points=light))


def _explicit_pass(model: Pyomo, clock: Clock, gap: float | None) -> Pass:
    arrays = as_arrays(model, clock)

    def one_pass(settings: Settings, again: bool) -> Solution:
        try:
            if arrays is None:
                return solve_as_written(model, settings, clock, gap, again)
            return solve_explicit(model, arrays, settings, clock, gap, again)
        except SolverError as error:
            for m in barycenters_in(model) if error.termination == Termination.INFEASIBLE else ():
                if cause := if_infeasible(m, error):
                    raise SolverError(cause, Termination.INFEASIBLE) from None
            raise

    return one_pass


def _fill_dual_suffix(model: Pyomo, solution: Solution) -> None:
    """Give the user's Suffix ``dual`` the duals of column generation, in the units of the objective as written."""
    if (suffix := import_suffixes(model).get("dual")) is not None:
        suffix.clear_all_values()
        if solution.prices is not None:
            prices = [prices for _, prices in solution.parts if prices is not None]
            duals = objective_scale(model) * np.concatenate([*prices, list(solution.row_duals.values())])
            suffix.update(zip(rows_with_duals(model), duals.tolist(), strict=True))
