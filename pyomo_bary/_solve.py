"""``solve``: check the arguments and choose the route."""

from collections.abc import Mapping
from typing import Any

from ._clock import Clock
from ._display import count
from ._explicit import solve_built, solve_edited
from ._proof import proven_result
from .column_generation._loop import Loop
from .errors import InputError
from .formulations._build import timed_build
from .problem import Problem
from .result import Result
from .sets._index import FORMULATIONS, variable_limit
from .sets._sizes import choose_formulation
from .solvers._settings import DEFAULT_SOLVER, Settings, check_number

COLUMN_GENERATION = "column-generation"
_FEW_TUPLES = 500


def solve(
    problem_or_model: Any,
    formulation: Any = "auto",
    solver: Any = DEFAULT_SOLVER,
    method: str | None = None,
    presolve: bool | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    *,
    support: Any = "means",
    split: Any = None,
    max_variables: int | None = None,
    gap: float | None = None,
    progress: bool | None = None,
) -> Result:
    """The exact barycenter of a Problem, or the solution of a model from ``build`` with your edits.

    Args:
        formulation: "auto" for the fastest route, "column-generation", one of ``build``'s, or your own function
            from a Problem to a model.
        solver: a SolverFactory name or a solver object.
        method: "primal", "dual" or "barrier".
        time_limit: seconds. Column generation then returns its best plan; an explicit LP may have none.
        options: the solver's own options, passed as they are.
        support, split, max_variables: as in ``build``.
        gap: let column generation stop at this proven relative gap.
        progress: show a progress bar. By default only on a terminal, for runs of over a second.

    Raises:
        SolverError: there is no valid plan. Its ``termination`` says why.
    """
    settings = Settings(solver, method, presolve, threads, time_limit, {} if options is None else options, tee)
    check_number("gap", gap)
    variable_limit(max_variables)
    clock = Clock(time_limit)
    shaped = not (isinstance(support, str) and support == "means") or split is not None
    settings.create()
    settings.native()
    if not isinstance(problem_or_model, Problem):
        if not hasattr(problem_or_model, "_bary"):
            raise InputError(
                f"expected a Problem, or a model from build or skeleton, not {type(problem_or_model).__name__}"
            )
        if shaped or gap is not None or formulation not in ("auto", problem_or_model._bary.formulation):
            raise InputError("a model is already built; formulation, support, split and gap go with a Problem")
        return solve_edited(problem_or_model, settings, clock)
    problem, reason = problem_or_model, "as asked"
    if formulation == "auto":
        with clock.phase("sets"):
            choice = choose_formulation(problem, support, split, max_variables=max_variables) if shaped else None
        formulation, reason = choice or route(problem, time_limit is not None or gap is not None, max_variables)
    if formulation == COLUMN_GENERATION:
        if shaped:
            raise InputError("column generation takes no support or split; name an explicit formulation")
        loop = Loop(problem, settings, clock, gap)
        return proven_result(problem, loop, loop.run(progress), formulation=formulation, reason=reason)
    if not callable(formulation) and formulation not in FORMULATIONS:
        raise InputError(
            f"formulation must be one of auto, {COLUMN_GENERATION}, {', '.join(FORMULATIONS)}, not {formulation!r}"
        )
    model = timed_build(problem, formulation, support, split, max_variables, clock)
    return solve_built(problem, model, formulation, settings, clock, gap, reason)


def route(problem: Problem, anytime: bool = False, max_variables: int | None = None) -> tuple[str, str]:
    """What ``solve`` does by default, and why."""
    if anytime:
        return COLUMN_GENERATION, "it can stop early with a valid plan and a bound"
    if problem.n_tuples <= min(_FEW_TUPLES, variable_limit(max_variables)):
        name = "transportation" if problem.n == 2 else "general"
        return name, f"there are only {problem.n_tuples} tuples, so the explicit LP is quickest"
    if problem._geometry.dim == 1:
        return COLUMN_GENERATION, "the points lie on a line, where sorting gives the optimum"
    return COLUMN_GENERATION, f"it lists only the few of the {count(problem.n_tuples)} tuples that matter"
