"""``solve``: check the arguments, and pass them on."""

from .._base._checks import check_count, check_number
from .._base._clock import Clock
from .._base._types import Options, Pyomo
from ..errors import InputError
from ..formulations._build import Formulation, Recipe
from ..formulations._origin import has_origin, origin_of
from ..problem import Problem
from ..result import Result
from ..sets._index import variable_limit
from ..sets._split import Split
from ..sets._support import SupportLike
from ..solvers._settings import DEFAULT_SOLVER, Settings, SolverLike
from ._routes import Request, carry_out, solve_model
from .atoms._route import with_atoms


def solve(
    problem_or_model: Problem | Pyomo,
    formulation: Formulation = "auto",
    solver: SolverLike = DEFAULT_SOLVER,
    method: str | None = None,
    presolve: bool | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    options: Options | None = None,
    tee: bool = False,
    *,
    support: SupportLike = "means",
    split: Split | None = None,
    max_variables: int | None = None,
    gap: float | None = None,
    progress: bool | None = None,
    atoms: int | None = None,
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
        gap: let column generation, or a model with integer variables, stop at this proven relative gap.
        progress: show a progress bar. By default only on a terminal, for runs of over a second.
        atoms: at most so many points, with free masses. Anywhere, that is a local search, with the free optimum as
            its bound. On a support it is a MILP, and "optimal" then speaks of the best such sites.

    Raises:
        SolverError: there is no valid plan. Its ``termination`` says why.
    """
    settings = Settings(solver, method, presolve, threads, time_limit, {} if options is None else options, tee)
    check_number("gap", gap)
    variable_limit(max_variables)
    clock = Clock(time_limit)
    request = Request(Recipe(formulation, support, split, max_variables), settings, gap, progress)
    settings.create()
    settings.native()
    if isinstance(problem_or_model, Problem):
        if atoms is not None:
            return with_atoms(problem_or_model, check_count("atoms", atoms), request, clock)
        return carry_out(problem_or_model, request, clock)
    if not has_origin(problem_or_model):
        raise InputError(
            f"expected a Problem, or a model from build or skeleton, not {type(problem_or_model).__name__}"
        )
    if request.recipe.shaped or formulation not in ("auto", origin_of(problem_or_model).formulation):
        raise InputError("a model is already built; formulation, support and split go with a Problem")
    if atoms is not None:
        raise InputError("atoms goes with a Problem; in a model on a support, limit the sites by binaries of your own")
    return solve_model(problem_or_model, request, clock)
