"""A meet-in-the-middle test of whether a point x is in S, the set of weighted means.

The question is NP-hard (Lemma 2 of Borgwardt and Patterson). Where no means repeat, the work grows with the square root
of |S*|.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from .._base._types import EPS
from .._reading import _names
from .._reading._labelled import entries_of
from .._reading._sites import to_model_coordinates
from ..problem import Problem
from ._index import variable_limit
from ._sums import Sums, Terms


def witness(problem: Problem, x: ArrayLike) -> tuple[int, ...] | None:
    """Find a tuple whose weighted mean is x.

    Args:
        problem: the measures and their weights.
        x: a place in your coordinates, in their order or by name.

    Returns:
        The tuple (j_1, ..., j_n), counted from 1, or None if x is not in S.

    Raises:
        InputError: if x does not match the coordinates, or the problem is unbalanced or has another cost than the
            squared distance.
        TooLargeError: if half of the measures have more partial sums than ``limits.MAX_VARIABLES``.

    Example:
        >>> pb.witness(pb.Problem.from_arrays([[0, 2], [6, 8]]), [5])
        (2, 2)
    """
    entries = entries_of(x)
    by_name = entries and {_names.key(name) for name, _ in entries} >= set(map(_names.key, problem.coords))
    point = to_model_coordinates(problem, dict(entries) if entries and by_name else np.reshape(x, (1, -1)), "x")[0]
    terms = Terms(problem)
    firsts = np.array([points[0] for points in problem.points])
    target = ((point - firsts[0]) - problem.weights @ (firsts - firsts[0])) / terms.unit
    digits = np.cumsum(np.log(problem.support_sizes))
    half = int(np.abs(digits - digits[-1] / 2).argmin()) + 1
    left, right = (Sums(terms, variable_limit(None), part) for part in (range(half), range(half, problem.n)))
    rounding = 4 * EPS * np.abs(np.concatenate(problem.points)).max(0) + (1e-9 if problem.geographic else 0)
    unit = np.maximum(terms.tolerance + rounding / terms.unit, 1e-150)
    distance, partner = cKDTree(right.values / unit).query(
        (target - left.values) / unit, p=np.inf, distance_upper_bound=2
    )
    best = int(distance.argmin())
    if np.isinf(distance[best]):
        return None
    return tuple(j + 1 for j in left.witness(best) + right.witness(int(partner[best])))
