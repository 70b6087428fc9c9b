"""S*: a tuple's number h, its mean and its cost c_h. h is mixed-radix, from 1; the last measure runs fastest."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from .._base._types import Floats, Ints
from .._reading._measures import placeable_cost
from .._transport._geometry import geometry_of
from ..problem import Problem
from ._grid import cells


def all_tuples(problem: Problem) -> Ints:
    tuples = cells(problem.support_sizes, np.int32)
    tuples += geometry_of(problem).starts[:-1].astype(np.int32)
    return tuples


def numbers_of(problem: Problem, tuples: Ints) -> np.ndarray:
    h = np.zeros(len(tuples), np.int64 if problem.n_tuples < 2**63 else object)
    for points, start, size in zip(tuples.T, geometry_of(problem).starts, problem.support_sizes, strict=False):
        h = h * size + (points - start).astype(h.dtype)
    return h + 1


def tuples_at(problem: Problem, numbers: Sequence[int]) -> Ints:
    rest = np.array(numbers, np.int64 if problem.n_tuples < 2**63 else object) - 1
    tuples = np.empty((len(rest), problem.n), np.int64)
    for i in reversed(range(problem.n)):
        rest, tuples[:, i] = rest // problem.support_sizes[i], rest % problem.support_sizes[i]
    return tuples + geometry_of(problem).starts[:-1]


def means_and_costs(problem: Problem, tuples: Ints, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """In the user's units. Under a distance, the median stands for the mean. ``weights`` count only for the cost."""
    x = np.concatenate(problem.points)
    means = np.empty((len(tuples), problem.dimension))
    costs = np.empty(len(tuples))
    rows = max(1, 10**6 // (problem.n * problem.dimension))
    for start in range(0, len(tuples), rows):
        part = slice(start, start + rows)
        means[part], each = placeable_cost(problem).placed(x[tuples[part]], problem.weights)
        costs[part] = each @ (problem.weights if weights is None else weights)
    return means, costs


def tuples_named(problem: Problem, keys: Sequence[int] | Sequence[tuple[int, ...]]) -> Ints:
    """From the indices of a model's w: numbers h, or the pairs of LP (transportation)."""
    if keys and isinstance(keys[0], tuple):
        return np.array(keys) - 1 + geometry_of(problem).starts[:-1]
    return tuples_at(problem, cast(Sequence[int], keys))
