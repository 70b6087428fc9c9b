"""S*: a tuple's number h, its mean and its cost c_h. h is mixed-radix, from 1; the last measure runs fastest."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from .._base._types import Floats, Ints
from .._reading._measures import free_support_cost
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
        tuples[:, i] = rest % problem.support_sizes[i]
        rest = rest // problem.support_sizes[i]
    return tuples + geometry_of(problem).starts[:-1]


def barycenters_of(problem: Problem, tuples: Ints) -> tuple[Floats, Floats]:
    """Return each tuple's barycenter and its cost to each point, in the user's units.

    A point of -1 is left out: it has no weight, and the cost to it means nothing.
    """
    every = np.concatenate(problem.points)
    x = np.empty((len(tuples), problem.dimension))
    costs = np.empty(tuples.shape)
    rows = max(1, 10**6 // (problem.n * problem.dimension))
    for start in range(0, len(tuples), rows):
        part = tuples[start : start + rows]
        weights = problem.weights
        if (missing := part < 0).any():
            part = np.where(missing, part.max(1, keepdims=True), part)
            weights = np.where(missing & ~missing.all(1, keepdims=True), 0, weights)
            weights /= weights.sum(1, keepdims=True)
        found = free_support_cost(problem).barycenter(every[part], weights)
        x[start : start + rows], costs[start : start + rows] = found
    return x, costs


def tuples_named(problem: Problem, keys: Sequence[int] | Sequence[tuple[int, ...]]) -> Ints:
    """Return the tuples for indices of a model's w: numbers h, or the pairs of LP (transportation)."""
    if keys and isinstance(keys[0], tuple):
        return np.array(keys) - 1 + geometry_of(problem).starts[:-1]
    return tuples_at(problem, cast(Sequence[int], keys))
