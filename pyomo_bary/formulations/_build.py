"""From a problem to a ConcreteModel."""

from collections.abc import Callable
from dataclasses import dataclass

from .._base._clock import Clock
from .._base._deadline import within
from .._base._threads import COLLECTOR_PAUSED
from .._base._types import Ints
from .._choices import COLUMN_GENERATION
from .._reading._measures import own_sites
from ..errors import InputError, TooLargeError
from ..problem import Problem
from ..sets._index import IndexSets, Outline, Size, variable_limit
from ..sets._sizes import choose
from ..sets._split import Split
from ..sets._support import Support, SupportLike, is_means
from . import general, hybrid, original, reduced, transportation, unbalanced
from ._generated import first_master
from ._notation import Model
from ._origin import Origin, has_origin, origin_of, seal, set_origin
from ._skeleton import declare

_MODULES = {
    module.__name__.rpartition(".")[2]: module for module in (original, reduced, general, transportation, hybrid)
}


Formulation = str | Callable[[Problem], Model]


class _Unsaid(str):
    """Equals "means", but tells that the caller named no support."""


_NO_SUPPORT = _Unsaid("means")


@dataclass(frozen=True)
class Recipe:
    """Which model to build: the arguments of ``build``."""

    formulation: Formulation = "auto"
    support: SupportLike = "means"
    split: Split | None = None
    max_variables: int | None = None

    @property
    def name(self) -> str:
        return getattr(self.formulation, "__name__", "custom") if callable(self.formulation) else self.formulation

    @property
    def shaped(self) -> bool:
        return not is_means(self.support) or self.split is not None


def _support(problem: Problem, recipe: Recipe) -> Support:
    return Support(problem, recipe.support, max(variable_limit(recipe.max_variables), variable_limit(None)))


def _check(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; make one with Problem.from_frame")


def sites_for(problem: Problem, recipe: Recipe) -> Support | None:
    """Return the support of a column-generation model, if it has one."""
    _check(problem)
    if recipe.split is not None:
        raise InputError('only LP (hybrid) takes a split, not column generation; use "hybrid"')
    if own_sites(problem) is None and (recipe.support is None or isinstance(recipe.support, _Unsaid)):
        return None
    check_sites(support := _support(problem, recipe), recipe)
    return support


def check_sites(support: Support, recipe: Recipe) -> None:
    limit = variable_limit(recipe.max_variables)
    if (support.name == "means" and support.unlisted) or support.size > limit:
        raise TooLargeError(
            f"the support has over {limit:,} points, each with a variable z; give fewer sites, leave out the support "
            "and edit through mass_in, mean and cost_to, or raise max_variables (--max-variables)"
        )


def sets_for(problem: Problem, recipe: Recipe, on_size: Callable[[Size], None] | None = None) -> IndexSets:
    _check(problem)
    limit = variable_limit(recipe.max_variables)
    points = _support(problem, recipe)
    outline = Outline(
        choose(points, recipe.split).formulation if recipe.name == "auto" else recipe.name, points, recipe.split
    )
    if on_size:
        on_size(outline.size)
    outline.check_size(limit)
    return outline.index_sets()


def from_sets(sets: IndexSets) -> Model:
    with COLLECTOR_PAUSED:
        m = declare(sets)
        (_MODULES[sets.formulation] if sets.problem.reach is None else unbalanced).formulate(m)
    seal(m, m.cost, m.objective, m.demand, *([] if m.component("capacity") is None else [m.capacity]))
    return m


def on_tuples(problem: Problem, tuples: Ints) -> Model:
    """Return LP (general) on some of the tuples."""
    m = from_sets(IndexSets(problem, "general", w_tuples=tuples))
    set_origin(m, Origin(problem, "general", "some tuples", len(tuples) < problem.n_tuples))
    return m


def timed_build(problem: Problem, recipe: Recipe, clock: Clock, on_size: Callable[[Size], None] | None = None) -> Model:
    if callable(recipe.formulation):
        if recipe.shaped:
            raise InputError("a formulation of your own chooses its support and split itself, in its call of skeleton")
        with clock.phase("build"):
            m = recipe.formulation(problem)
        if not has_origin(m):
            raise InputError("a formulation of your own must return a model that began as pyomo_bary.skeleton(...)")
        if (theirs := origin_of(m).problem).cost != problem.cost or theirs.reach != problem.reach:
            raise InputError("a formulation of your own must keep the problem's cost; hand in the model instead")
        return m
    if recipe.formulation == COLUMN_GENERATION:
        with clock.phase("sets"):
            sites = sites_for(problem, recipe)
        with clock.phase("build"), COLLECTOR_PAUSED:
            return first_master(problem, sites)
    with clock.phase("sets"):
        sets = sets_for(problem, recipe, on_size)
    with clock.phase("build"):
        return from_sets(sets)


def build(
    problem: Problem,
    formulation: Formulation = "auto",
    support: SupportLike = _NO_SUPPORT,
    split: Split | None = None,
    *,
    max_variables: int | None = None,
) -> Model:
    """Return one of the LPs of Borgwardt and Patterson as a plain ``ConcreteModel``.

    Args:
        problem: the measures and their weights.
        formulation: "original", "reduced", "general", "transportation", "hybrid", or "auto" for the smallest.
            Or "column-generation": a small model for edits at any size, whose columns ``solve`` generates.
        support: "means" (S, the default), "grid" (G) or "full-grid". LP (original) and column generation also take
            "union" or a (k, d) array of sites. Without a support, column generation lets the barycenter lie anywhere.
        split: for LP (hybrid): "fewest" (the default), "paper", "w", "y", ``PerMean(rule)`` or ``PerTuple(rule)``.
        max_variables: refuse a larger model. The default is ``limits.MAX_VARIABLES``.

    Returns:
        The model, which you may edit and hand to ``solve``.

    Raises:
        InputError: if the formulation, support or split is unknown, or they don't suit each other or the problem.
        TooLargeError: if the model would be over the size limits.
        SolverError: if the cost forbids every transport to some point.

    Example:
        >>> m = pb.build(pb.Problem.from_arrays([[0, 2], [6, 8]]), "general")
        >>> m.nvariables(), round(pb.solve(m).objective, 6)
        (4, 9.0)
    """
    clock = Clock()
    return within(clock, lambda: timed_build(problem, Recipe(formulation, support, split, max_variables), clock))


def skeleton(
    problem: Problem,
    formulation: str,
    support: SupportLike = "means",
    split: Split | None = None,
    *,
    max_variables: int | None = None,
) -> Model:
    """Return a model with a formulation's Sets and Params alone, on which to write a formulation of your own.

    ``solve`` reads the plan from variables called ``y[i, j, k]`` or ``w[h]``, and duals from rows ``demand[i, j]``.

    Args:
        problem: the measures and their weights.
        formulation: the name of the explicit LP whose Sets and Params you need.
        support, split, max_variables: as in ``build``.

    Returns:
        A ConcreteModel without variables, rows or an objective.

    Raises:
        InputError: as in ``build``.
        TooLargeError: as in ``build``.
        SolverError: as in ``build``.

    Example:
        >>> m = pb.skeleton(pb.Problem.from_arrays([[0, 2], [6, 8]]), "general")
        >>> len(m.S_star), m.nvariables()
        (4, 0)
    """
    with COLLECTOR_PAUSED:
        return declare(sets_for(problem, Recipe(formulation, support, split, max_variables)))
