"""From a problem to a ConcreteModel."""

from typing import Any

from pyomo.common.gc_manager import PauseGC

from .._clock import Clock
from .._types import Ints
from ..errors import InputError
from ..problem import Problem
from ..sets._index import IndexSets, Outline, variable_limit
from ..sets._sizes import choose
from ..sets._support import Support
from . import general, hybrid, original, reduced, transportation
from ._notation import Model
from ._skeleton import Origin, declare

_MODULES = {
    module.__name__.rpartition(".")[2]: module for module in (original, reduced, general, transportation, hybrid)
}


def sets_for(problem: Problem, formulation: str, support: Any, split: Any, max_variables: int | None) -> IndexSets:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; make one with Problem.from_frame")
    limit = variable_limit(max_variables)
    points = Support(problem, support, max(limit, variable_limit(None)))
    outline = Outline(choose(points, split).formulation if formulation == "auto" else formulation, points, split)
    outline.check_size(limit)
    return outline.index_sets()


def from_sets(sets: IndexSets) -> Model:
    with PauseGC():  # millions of new objects would set off the collector again and again
        m = declare(sets)
        _MODULES[sets.formulation].formulate(m)
    return m


def on_tuples(problem: Problem, tuples: Ints) -> Model:
    """LP (general) on some of the tuples."""
    m = from_sets(IndexSets(problem, "general", w_tuples=tuples))
    m._bary = Origin(problem, "general", "some tuples", len(tuples) < problem.n_tuples)
    return m


def timed_build(problem: Problem, formulation: Any, support: Any, split: Any, limit: int | None, clock: Clock) -> Model:
    if callable(formulation):
        if not (isinstance(support, str) and support == "means") or split is not None:
            raise InputError("a formulation of your own chooses its support and split itself, in its call of skeleton")
        with clock.phase("build"):
            m = formulation(problem)
        if not hasattr(m, "_bary"):
            raise InputError("a formulation of your own must return a model that began as pyomo_bary.skeleton(...)")
        return m
    with clock.phase("sets"):
        sets = sets_for(problem, formulation, support, split, limit)
    with clock.phase("build"):
        return from_sets(sets)


def build(
    problem: Problem, formulation: Any = "auto", support: Any = "means", split: Any = None, *,
    max_variables: int | None = None,
) -> Model:  # fmt: skip
    """One of the LPs of Borgwardt and Patterson as a plain ``ConcreteModel``.

    Args:
        formulation: "original", "reduced", "general", "transportation", "hybrid", or "auto" for the smallest.
        support: "means" (S), "grid" (G) or "full-grid". LP (original) also takes "union" or (k, d) points.
        split: for LP (hybrid): "fewest" (the default), "paper", "w", "y", ``PerMean(rule)`` or ``PerTuple(rule)``.
        max_variables: refuse a larger model. The default is ``limits.MAX_VARIABLES``.
    """
    return timed_build(problem, formulation, support, split, max_variables, Clock())


def skeleton(
    problem: Problem, formulation: str, support: Any = "means", split: Any = None, *, max_variables: int | None = None
) -> Model:
    """A model with a formulation's Sets and Params and nothing else, on which to write a formulation of your own.

    ``solve`` reads the plan from variables called ``y[i, j, k]`` or ``w[h]``, and duals from rows ``demand[i, j]``.
    """
    with PauseGC():
        return declare(sets_for(problem, formulation, support, split, max_variables))
