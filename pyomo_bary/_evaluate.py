"""Scoring a candidate barycenter, and the distance between two measures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _display
from ._solve import COLUMN_GENERATION, solve
from .errors import InputError, SolverError
from .io import _names
from .problem import Problem
from .result import Result
from .solvers._settings import DEFAULT_SOLVER


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """A candidate's score.

    Attributes:
        objective: sum of lambda_i W_2^2.
        distances: W_2^2 to each measure, by label.
        optimum: the Result that it was held against, if one was asked for.
        excess: how far ``objective`` is above the optimum's, as a share of that.
        distance_to_optimum: W_2^2 to the optimum's barycenter. Other barycenters may be just as good.
    """

    objective: float
    distances: pd.Series
    optimum: Result | None = None
    excess: float | None = None
    distance_to_optimum: float | None = None

    def _summary(self) -> _display.Summary:
        facts = {"objective": f"{self.objective:.12g}"}
        if self.optimum is not None:
            facts["optimum"] = f"{self.optimum.objective:.12g} ({self.optimum.status})"
            facts["excess"] = f"{self.excess:.4%}"
            facts["squared distance to it"] = f"{self.distance_to_optimum:.6g}"
        return _display.Summary("Evaluation", facts, self.distances.reset_index(), ())

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def _squared_distance(points: dict[str, Any], masses: list[Any], solver: Any) -> float:
    """The barycenter of two measures with equal weights costs a quarter of W_2^2."""
    pair = Problem._from_pair(points, masses)
    result = solve(pair, COLUMN_GENERATION, solver, progress=False)
    if result.termination == "interrupted":
        raise KeyboardInterrupt
    # Between nearly equal measures, no relative accuracy can be proven, and none is needed.
    if result.status != "optimal" and result.objective - (result.lower_bound or 0.0) > 1e-9 * pair._geometry.unit:
        raise SolverError(
            f"the distance is proven only to a relative gap of {result.gap:.1e}: {result.notes[-1]}", "limit"
        )
    return 4 * result.objective


def squared_wasserstein(
    points_a: Any, points_b: Any, masses_a: Any = None, masses_b: Any = None, *, solver: Any = DEFAULT_SOLVER
) -> float:
    """W_2^2 between two measures, given as (p, d) points with (p,) masses, which are scaled to sum to 1.

    It is proven to a relative 1e-7, or to 1e-8 of the squared spread if the measures are nearly equal.
    """
    return _squared_distance({"a": points_a, "b": points_b}, [masses_a, masses_b], solver)


def evaluate(
    problem: Problem, points: Any, masses: Any = None, *, optimum: bool | Result = False, solver: Any = DEFAULT_SOLVER
) -> Evaluation:
    """Score a candidate barycenter by exact transport to each measure.

    Args:
        points: a (k, d) array, or a table with the problem's coordinates and, if it likes, a column ``mass``.
        masses: a (k,) array, scaled to sum to 1. Equal by default.
        optimum: True to solve the problem as well and compare, or a Result to compare with.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}")
    if masses is None and isinstance(points, pd.DataFrame):
        found = [name for name in points.columns if _names.key(name) in _names.MASS]
        masses, points = (points[found[0]], points.drop(columns=found[0])) if found else (None, points)
    x = problem._own_points(points, "the candidate's points")

    def distance(other: Any, mass: Any) -> float:
        return _squared_distance({"candidate": x, "other": other}, [masses, mass], solver)

    values = [distance(*measure) for measure in zip(problem.points, problem.masses, strict=True)]
    distances = pd.Series(
        values, pd.Index(problem.labels, name="measure", tupleize_cols=False), name="squared_distance"
    )
    objective = float(problem.weights @ values)
    if optimum is False:
        return Evaluation(objective, distances)
    best = optimum if isinstance(optimum, Result) else solve(problem, solver=solver)
    excess = objective / best.objective - 1 if best.objective > 0 else np.inf if objective > 0 else 0.0
    return Evaluation(objective, distances, best, excess, distance(best._transport.x, best._transport.mass))
