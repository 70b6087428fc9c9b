"""Solving a model that may have been edited: solve, check the plan, and on a miss solve again more tightly."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from .._base._clock import Clock
from .._base._types import Pyomo
from .._transport._geometry import geometry_of
from .._transport._solution import Solution
from .._transport._transport import Transport
from ..column_generation._edited import EditedSearch
from ..errors import InputError, SolverError
from ..formulations._enclosure import check_self_contained
from ..formulations._origin import origin_of
from ..formulations._units import objective_scale
from ..formulations._user_part import user_rows
from ..problem import Problem
from ..solvers._highs import total_iterations
from ..solvers._model import objective_sign
from ..solvers._settings import Settings
from ._as_written import solve_as_written
from ._caveats import if_infeasible, if_solved, lacks_transports
from ._check import Check
from ._explicit_lp import as_arrays, solve_explicit
from ._readback import check_readable
from ._validity import InvalidPlanError, demand_rows, demands, marginal_notes, overlooked
from ._verdict import ModelValue, Report, model_value

RESTRICTED = "the support is restricted, so this need not be the true barycenter"
_PASSES = 4  # solves at most; each is scaled for the last one's plan, which may itself be far from the optimum
_PROGRESS = 0.5  # a pass that leaves more than this share of the gap is the last

# One solve, given the settings and whether to scale it for the solution that the model holds.
Pass = Callable[[Settings, bool], Solution]


@dataclass(frozen=True)
class _Checked:
    solution: Solution
    plan: Transport
    check: Check


class _Passes:
    """The best checked plan and the best bound of the solves so far."""

    def __init__(self, sign: int, first: _Checked) -> None:
        self.sign = sign
        self.count = 0
        self.best: _Checked | None = None
        self.proof = first.solution
        self.unit = 0.0  # the largest that a solve was scaled for
        self.iterations: int | None = 0
        self._excess = np.inf  # of the best plan over the bound, before the last solve
        self.add(first)

    def add(self, found: _Checked) -> None:
        solution = found.solution
        self.last = found
        self.count += 1
        self.unit = max(self.unit, abs(solution.unit))
        self.iterations = total_iterations(self.iterations, solution.iterations)
        if self.sign * solution.bound >= self.sign * self.proof.bound:
            self.proof = solution
        if found.check.violation is None and (self.best is None or self._value(found) <= self._value(self.best)):
            self.best = found

    def _value(self, found: _Checked) -> float:
        return self.sign * found.check.objective

    def wants_another(self, tolerance: float, target: float | None) -> bool:
        """Return whether to solve again. A constant in the objective widens the tolerance, but is no reason to stop."""
        if self.count == _PASSES or self.last.solution.ending not in ("closed", "stalled"):
            return False
        if self.best is None:
            return True
        check = self.best.check
        excess = abs(check.objective - self.proof.bound)
        size = min(abs(check.objective), abs(check.objective - self.proof.constant))
        if excess <= max(tolerance * size, (target or 0) * abs(check.objective)) or excess <= check.rounding:
            return False
        gained = excess < _PROGRESS * self._excess or self.count == 1
        self._excess = excess
        return gained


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
    solution, plan, value = _best_of_passes(model, one_pass, settings, clock, gap)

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
        regions=origin_of(model).regions,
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


def _best_of_passes(
    model: Pyomo, one_pass: Pass, settings: Settings, clock: Clock, target: float | None
) -> tuple[Solution, Transport, ModelValue]:
    """Return the best plan that passes the check, with the best bound. The model is left holding that plan."""
    passes = _Passes(objective_sign(model), _checked(model, one_pass(settings, False), clock))
    while not clock.expired and passes.wants_another(settings.tolerance, target):
        try:
            passes.add(_checked(model, one_pass(settings.tightened(), True), clock))
        except (SolverError, KeyboardInterrupt) as error:
            if passes.best is None:
                raise
            clock.interrupted |= isinstance(error, KeyboardInterrupt)
            break
    best, last = passes.best, passes.last
    if best is None:
        raise _no_valid_plan(last, settings)
    if passes.count > 1:
        _checked(model, best.solution, clock)
    value = model_value(best.check, passes.proof.bound, passes.unit, passes.sign, settings.tolerance)
    solution = replace(passes.proof, iterations=passes.iterations, history=last.solution.history)
    if value.gap <= settings.tolerance and last.solution.ending != "gap":
        return replace(solution, ending="closed", doubts=()), best.plan, value
    ending = clock.reason if clock.expired else last.solution.ending
    return replace(solution, ending=ending, doubts=last.solution.doubts), best.plan, value


def _checked(model: Pyomo, solution: Solution, clock: Clock) -> _Checked:
    with clock.phase("build" if origin_of(model).generates_columns else "check"):
        plan = solution.load()
    with clock.phase("check"):
        return _Checked(solution, plan, Check(model, plan, solution.accuracy))


def _no_valid_plan(last: _Checked, settings: Settings) -> SolverError:
    violation = last.check.violation
    assert violation is not None
    miss = f"the last one from {settings.name} misses {violation.name} by {violation.amount:.3g}"
    if last.solution.ending == "time-limit":
        return SolverError(f"the time limit came before a plan that meets your rows: {miss}; raise it", "time-limit")
    return InvalidPlanError(
        f"no plan was found that meets your rows, nor a proof that there is none: {miss}. Loosen that, or try another "
        "solver",
        "limit",
    )


def _fill_dual_suffix(model: Pyomo, solution: Solution) -> None:
    """Give the user's Suffix ``dual`` the duals of column generation, in the units of the objective as written."""
    if isinstance(suffix := model.component("dual"), pyo.Suffix) and suffix.import_enabled():
        suffix.clear_all_values()
        if solution.prices is not None:
            duals = objective_scale(model) * np.append(solution.prices, list(solution.row_duals.values()))
            suffix.update(zip(demand_rows(model) + user_rows(model), duals.tolist(), strict=True))
