"""The verdict: from a plan and a bound to a Result. This is the one place that calls anything optimal or proven."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from .._base._clock import Clock
from .._base._gaps import relative_gap
from .._base._termination import Termination
from .._base._types import Pyomo
from .._transport._regions import Area
from .._transport._solution import Remarks, Solution
from ..formulations._build import Recipe
from ..problem import Problem
from ..result import Result
from ..sets._index import Size
from ..solvers._settings import Settings

_PHASES = ("sets", "build", "handoff", "solver", "start", "pricing", "check")
_RESTRICTED = "the support is restricted, so this need not be the true barycenter"
_WHY_UNPROVEN = {
    Termination.OPTIMAL: "this plan is optimal for the model, but is not proven to be the true barycenter",
    Termination.TIME_LIMIT: "stopped at the time limit",
    Termination.INTERRUPTED: "stopped by Ctrl-C",
    Termination.LIMIT: "the solver stopped at a limit",
    Termination.HEURISTIC: "the best plan that a local search found; the bound is that of any number of atoms",
    Termination.GAP: "stopped at the gap asked for",
    Termination.CONFINED: "the search was confined to a box, and nothing proves that no better plan lies beyond it",
    Termination.STALLED: "the bounds could not be closed: a solver limit, or masses or distances of very different "
    "sizes",
}


@dataclass(frozen=True)
class Request:
    """What a caller asks for. Without ``improve``, an explicit LP gets no help from column generation."""

    recipe: Recipe
    settings: Settings
    gap: float | None = None
    progress: bool | None = False
    atoms: int | None = None
    improve: bool = True
    on_size: Callable[[Size], None] | None = None  # hears of a model before it is built,
    on_built: Callable[[Clock], None] | None = None  # and after


@dataclass(frozen=True)
class Route:
    """How a problem was solved."""

    formulation: str
    support: str
    reason: str
    make_model: Callable[[], Pyomo]
    is_restricted: bool = False  # the sites may miss the true barycenter
    support_is_posed: bool = False  # they are part of the problem, so the best plan on them has the status "optimal"
    is_users: bool = False  # the formulation is the user's, so its own optimum proves nothing of the problem
    regions: tuple[Area, ...] = ()
    site_labels: pd.Index | None = None
    model_cost: float | None = None


class Gap(NamedTuple):
    """A bound in the sense of the objective, and its relative gap to the plan."""

    bound: float
    gap: float
    is_consistent: bool  # False if the plan is better than the bound allows


def gap_of(solution: Solution, tolerance: float) -> Gap:
    """Compare the objective of a solution with its bound."""
    objective = solution.sign * solution.objective
    bound = solution.sign * float(solution.bound)
    is_consistent = bound <= objective + tolerance * abs(objective) + solution.noise + solution.leeway
    return Gap(solution.sign * min(bound, objective), relative_gap(objective, bound, solution.noise), is_consistent)


def verdict(
    problem: Problem,
    request: Request,
    clock: Clock,
    route: Route,
    of_problem: Solution | None,
    of_model: Solution | None,
) -> Result:
    """Judge one plan, against the bound on the problem's optimum, the bound on a model's own, or both.

    The status speaks of the problem if it has a bound. The termination speaks of the model if there is one.
    """
    tolerance = request.settings.tolerance
    solved = of_model or of_problem
    reported = of_problem or of_model
    assert solved is not None and reported is not None
    own = gap_of(solved, tolerance)
    overall = gap_of(reported, tolerance)
    termination = _termination(solved.termination, own, tolerance, request.gap)

    faults = []
    if not (own.is_consistent and overall.is_consistent):
        rows = "the demands" if own.is_consistent or not of_model else "your rows"
        faults.append(f"the plan costs less than the proven bound, so it meets {rows} only roughly")
    if solved.remarks.light_points:
        faults.append(f"{solved.remarks.light_points} point(s) are too light for the solver to serve exactly")
    proven = not faults and (overall.gap <= tolerance or (own.gap <= tolerance and not route.is_users))
    notes = [*solved.remarks.notes, *[_RESTRICTED] * route.is_restricted, *faults]
    if not proven and not (faults and termination in (Termination.OPTIMAL, Termination.STALLED)):
        notes.append(_why_unproven(termination, solved.remarks))
    is_optimal = proven and overall.gap <= tolerance and (route.support_is_posed or not route.is_restricted)

    return Result(
        problem=problem,
        status="optimal" if is_optimal else "feasible",
        proven=proven,
        termination=termination.value,
        lower_bound=overall.bound if of_problem else None,
        gap=overall.gap if of_problem else None,
        model_objective=solved.objective if of_model else None,
        model_bound=own.bound if of_model else None,
        model_gap=own.gap if of_model else None,
        model_cost=route.model_cost,
        tolerance=tolerance,
        formulation=route.formulation,
        support=route.support,
        solver=request.settings.name,
        reason=route.reason,
        iterations=solved.iterations,
        notes=tuple(notes),
        timings={phase: clock.seconds.get(phase, 0.0) for phase in _PHASES} | {"total": clock.elapsed},
        _atoms=request.atoms,
        _transport=solved.plan.in_order(),
        _prices=reported.prices,
        _shadow_prices=solved.row_duals,
        _history=reported.history,
        _regions=route.regions,
        _site_labels=None if solved.plan.site is None else route.site_labels,
        _make_model=route.make_model,
    )


def _termination(claimed: Termination, found: Gap, tolerance: float, target: float | None) -> Termination:
    """Confirm how a solve ended, by the gap that is proven."""
    if found.is_consistent and found.gap <= tolerance:
        return Termination.OPTIMAL
    if claimed not in (Termination.OPTIMAL, Termination.STALLED, Termination.HEURISTIC):
        return claimed
    if found.is_consistent and found.gap <= (target or 0):
        return Termination.GAP
    return Termination.STALLED if claimed == Termination.OPTIMAL else claimed


def _why_unproven(termination: Termination, remarks: Remarks) -> str:
    if termination == Termination.STALLED and remarks.too_large:
        return "a proof would take more memory than is free, or minutes for each step"
    if termination == Termination.STALLED and remarks.out_of_reach:
        return "a proof is out of reach for so many tuples in so many dimensions"
    if termination == Termination.CONFINED and remarks.confined:
        return remarks.confined
    return _WHY_UNPROVEN[termination]
