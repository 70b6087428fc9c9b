"""``solve``: check the arguments, and choose between a Problem, its atoms, and a model."""

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from .._base._checks import check_count, check_number
from .._base._clock import Clock
from .._base._types import Options, Pyomo
from .._choices import DEFAULT_SOLVER
from .._transport._geometry import geometry_of
from .._transport._solution import Solution
from ..errors import InputError
from ..formulations._build import Formulation, Recipe
from ..formulations._origin import barycenters_in, has_origin, origin_of
from ..formulations._units import is_rescaled
from ..joint_result import JointResult
from ..problem import Problem
from ..result import Result
from ..sets._index import variable_limit
from ..sets._split import Split
from ..sets._support import SupportLike, with_own_sites
from ..solvers._settings import Settings, SolverLike
from ._conflict import naming_the_conflict
from ._models import route_of, solve_and_check
from ._routes import solve_problem, with_notes
from ._validity import demands
from ._verdict import Request, verdict
from .atoms._milp import solve_on_few_sites
from .atoms._route import solve_with_atoms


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
) -> Any:
    """Find the exact barycenter of a Problem, or solve a model from ``build`` with your edits.

    A ConcreteModel that has built models as Blocks is solved as a whole.

    Args:
        problem_or_model: a Problem, a model from ``build`` or ``skeleton``, or a ConcreteModel with such Blocks.
        formulation: "auto" for the fastest route, "column-generation", one of ``build``'s, or your own function
            from a Problem to a model.
        solver: a SolverFactory name or a solver object.
        method: "primal", "dual" or "barrier".
        presolve: switch the solver's presolve on or off. None leaves the default.
        threads: the most threads to use.
        time_limit: seconds. Column generation then returns its best plan; an explicit LP may have none.
        options: the solver's own options, passed as they are.
        tee: show the solver's log.
        support, split, max_variables: as in ``build``.
        gap: let column generation, or a model with integer variables, stop once the gap is at most this.
        progress: show a progress bar. By default only on a terminal, for runs of over a second.
        atoms: the most points that the barycenter may have; the solve chooses their masses. Anywhere, that is a local
            search, whose bound is the optimum without this limit. On a support it is a MILP, and "optimal" then speaks
            of the best such sites. A model needs a support.

    Returns:
        A Result, or for a model with built models as Blocks a JointResult.

    Raises:
        InputError: if an argument is wrong or does not suit the problem. A model is already built, so it takes no other
            ``formulation``, ``support`` or ``split``.
        TooLargeError: if the model would be over the size limits.
        SolverError: if there is no valid plan. Its ``termination`` says why, and its ``conflict`` which rows are at
            fault.

    Example:
        >>> result = pb.solve(pb.Problem.from_arrays([[0], [6]]))
        >>> result.proven, round(result.objective, 6), result.barycenter["x"].tolist()
        (True, 9.0, [3.0])
    """
    settings = Settings(solver, method, presolve, threads, time_limit, {} if options is None else options, tee)
    check_number("gap", gap)
    variable_limit(max_variables)
    atoms = None if atoms is None else check_count("atoms", atoms)
    clock = Clock(time_limit)
    request = Request(Recipe(formulation, support, split, max_variables), settings, gap, progress, atoms)
    settings.create()
    settings.native()
    if isinstance(problem_or_model, Problem):
        return carry_out(problem_or_model, request, clock)
    model = problem_or_model
    if not isinstance(model, BlockData) or not (blocks := barycenters_in(model)):
        raise InputError(
            f"expected a Problem, a model from build or skeleton, or one with such Blocks, not {type(model).__name__}"
        )
    if request.recipe.shaped or formulation not in ("auto", *(origin_of(m).formulation for m in blocks)):
        raise InputError("a model is already built; formulation, support and split go with a Problem")
    if atoms is not None and not has_origin(model):
        raise InputError("atoms limits one barycenter; in a model with several, give each binary variables of your own")
    if atoms is None:
        with naming_the_conflict(model, request, clock):
            solution = solve_and_check(model, request, clock)
    else:
        solution = solve_on_few_sites(model, request, clock)
    if has_origin(model):
        return _result_of(model, solution, request, clock)
    return _joint_result(blocks, solution, request, clock)


def carry_out(problem: Problem, request: Request, clock: Clock) -> Result:
    """Solve a Problem. Studies enter here, with a clock of their own."""
    if not callable(request.recipe.formulation):
        support = with_own_sites(problem, request.recipe.support)
        request = replace(request, recipe=replace(request.recipe, support=support))
    return (solve_problem if request.atoms is None else solve_with_atoms)(problem, request, clock)


def _result_of(model: Pyomo, solution: Solution, request: Request, clock: Clock) -> Result:
    """Judge a model that was handed in. There "optimal" means optimal for that model, with its current masses."""
    origin = origin_of(model)
    demand = demands(model)
    problem = replace(origin.problem, masses=tuple(demand[block] for block in geometry_of(origin.problem).blocks))
    cost = None if is_rescaled(model) else model.component("cost")  # core.scale_model leaves it in the old units
    route = replace(
        route_of(model, "the model was handed in"),
        support_is_posed=origin.generates_columns,
        model_cost=None if cost is None else pyo.value(cost, exception=False),
    )
    return verdict(problem, request, clock, route, None, with_notes(solution))


def _joint_result(blocks: list[Pyomo], solution: Solution, request: Request, clock: Clock) -> JointResult:
    """Each part gets the verdict on the whole, with its own plan, and the shadow prices of the rows inside it."""
    parts = {}
    for m, (plan, prices) in zip(blocks, solution.parts, strict=True):
        inside = {name: price for name, price in solution.row_duals.items() if name.startswith(f"{m.name}.")}
        parts[m.name] = _result_of(m, replace(solution, plan=plan, prices=prices, row_duals=inside), request, clock)
    return JointResult(parts, dict(solution.row_duals))
