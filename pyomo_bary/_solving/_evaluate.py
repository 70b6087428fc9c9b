"""Scoring a candidate barycenter, and the distance between two measures."""

import warnings
from collections.abc import Sized
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base._display import Shown, Summary
from .._base._termination import Termination
from .._choices import COLUMN_GENERATION, DEFAULT_SOLVER
from .._reading._measures import cost_of, describe_cost
from .._reading._sites import Sites, candidate_in
from .._transport._geometry import geometry_of
from .._transport.costs._cost import FreeSupportCost, Squared
from .._writing._findings import transport_of
from ..errors import InputError, InputWarning, SolverError
from ..problem import Problem
from ..result import Result
from ..solvers._settings import SolverLike
from ._candidate import Candidate
from ._solve import solve


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Shown):
    """A candidate's score. Under another cost, or unbalanced, the problem's own distance stands for W_2^2.

    Attributes:
        objective: sum of lambda_i W_2^2.
        distances: W_2^2 to each measure, by label.
        optimum: the Result that it was held against, if one was asked for.
        excess: how far ``objective`` is above the optimum's, as a share of that.
        distance_to_optimum: W_2^2 to the optimum's barycenter. Other barycenters may be just as good. None under a
            cost function or table.
    """

    objective: float
    distances: pd.Series
    optimum: Result | None = None
    excess: float | None = None
    distance_to_optimum: float | None = None

    def _summary(self) -> Summary:
        facts = {"objective": f"{self.objective:.12g}"}
        if self.optimum is not None:
            facts["optimum"] = f"{self.optimum.objective:.12g} ({self.optimum.status})"
            facts["excess"] = f"{self.excess:.4%}"
        if self.distance_to_optimum is not None:
            facts[f"{self.distances.name} to it".replace("_", " ")] = f"{self.distance_to_optimum:.6g}"
        return Summary("Evaluation", facts, self.distances.reset_index(), ())


def _squared_distance(points: dict[str, ArrayLike], masses: list[ArrayLike | None], solver: SolverLike) -> float:
    """Return W_2^2 between two measures. Their barycenter with equal weights costs a quarter of it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(far from the others|more far point)", InputWarning)  # no fault in a pair
        pair = Problem.from_arrays(points, masses)
    result = solve(pair, COLUMN_GENERATION, solver, progress=False)
    if result.termination == Termination.INTERRUPTED:
        raise KeyboardInterrupt
    # Between nearly equal measures, no relative accuracy can be proven, and none is needed.
    if not result.proven and result.objective - (result.lower_bound or 0.0) > 1e-9 * geometry_of(pair).scale.unit:
        raise SolverError(
            f"the distance is proven only to a relative gap of {result.gap:.1e}: {result.notes[-1]}", Termination.LIMIT
        )
    return 4 * result.objective


def squared_wasserstein(
    points_a: ArrayLike,
    points_b: ArrayLike,
    masses_a: ArrayLike | None = None,
    masses_b: ArrayLike | None = None,
    *,
    solver: SolverLike = DEFAULT_SOLVER,
) -> float:
    """Return W_2^2, the squared Wasserstein distance between two measures.

    Args:
        points_a, points_b: each measure's points, as a (p, d) array.
        masses_a, masses_b: their (p,) masses, which are scaled to sum to 1. Equal by default.
        solver: as in ``solve``.

    Returns:
        The squared distance. It is proven to a relative 1e-7, or to 1e-8 of the squared spread if the measures are
        nearly equal.

    Raises:
        InputError: if the shapes don't match, a coordinate is not finite, or a mass is negative.
        SolverError: if the solver is unavailable, or gives no valid plan.

    Example:
        >>> round(pb.squared_wasserstein([0, 1], [3, 4]), 6)
        9.0
    """
    return _squared_distance({"a": points_a, "b": points_b}, [masses_a, masses_b], solver)


def evaluate(
    problem: Problem,
    points: ArrayLike,
    masses: ArrayLike | None = None,
    *,
    optimum: bool | Result = False,
    solver: SolverLike = DEFAULT_SOLVER,
) -> Evaluation:
    """Score a candidate barycenter by exact transport to each measure.

    Args:
        problem: the measures and their weights.
        points: a (k, d) array, or a table with the problem's coordinates and, if it likes, a column ``mass``. A
            cost table knows them by a column ``site``, or else by the index.
        masses: a (k,) array, scaled to sum to 1 unless the problem is unbalanced. By default 1 each.
        optimum: True to solve the problem as well and compare, or a Result to compare with.
        solver: as in ``solve``.

    Returns:
        An ``Evaluation``, with the candidate's ``objective`` and its ``distances`` to the measures. With ``optimum``,
        it also has the ``excess`` over the optimum.

    Raises:
        InputError: if the points or masses don't match the problem, or ``optimum`` is for another cost or reach.
        SolverError: if the solver is unavailable, or gives no valid plan.

    Example:
        >>> score = pb.evaluate(pb.Problem.from_arrays([[0], [6]]), [[0]], optimum=True)
        >>> round(score.objective, 6), round(score.excess, 6)
        (18.0, 1.0)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}")
    if problem.reach is not None and hasattr(points, "__len__") and not len(cast(Sized, points)):
        sites = Sites(np.zeros((0, problem.dimension)), None, pd.DataFrame())
    else:
        sites, masses = candidate_in(problem, points, masses)
    candidate = Candidate(problem, sites, masses, partial(_squared_distance, solver=solver))
    values = candidate.to_the_measures()
    name = "squared_distance" if problem.cost == Squared.name else "distance"
    distances = pd.Series(values, pd.Index(problem.labels, name="measure", tupleize_cols=False), name=name)
    objective = float(problem.weights @ values)
    if not optimum:
        return Evaluation(objective, distances)
    best = optimum if isinstance(optimum, Result) else _optimum(problem, solver)
    if (best.problem.cost, best.problem.reach) != (problem.cost, problem.reach):
        raise InputError(
            f"the optimum is one for {describe_cost(best.problem)}, with another cost or reach than the problem"
        )
    if not _has_the_same_measures(best.problem, problem):
        warnings.warn("the optimum is one for other measures or weights than the problem's", InputWarning, stacklevel=2)
    excess = objective - best.objective
    plan = transport_of(best)
    excess = excess / abs(best.objective) if best.objective else np.inf if excess > 0 else 0.0
    return Evaluation(objective, distances, best, excess, candidate.to(plan))


def _has_the_same_measures(one: Problem, other: Problem) -> bool:
    arrays = [(*problem.points, *problem.masses, problem.weights) for problem in (one, other)]
    return one.n == other.n and all(
        a.shape == b.shape and np.allclose(a, b, 1e-9, 0) for a, b in zip(*arrays, strict=True)
    )


def _optimum(problem: Problem, solver: SolverLike) -> Result:
    if not isinstance(cost := cost_of(problem), FreeSupportCost):
        raise InputError(f"{cost} has an optimum only on a support; solve it there, and compare with that result")
    return solve(problem, solver=solver)
