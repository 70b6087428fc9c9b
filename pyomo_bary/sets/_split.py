"""The split of S* for LP (hybrid): which tuples get a w-variable, and which share y- and z-variables."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import prod

import numpy as np

from .._base._types import Bools, Floats, Ints
from .._choices import SPLITS
from .._transport._geometry import geometry_of
from ..errors import InputError
from ..problem import Problem
from ._grid import Grid


@dataclass(frozen=True)
class PerMean:
    """A split by ``rule(x_k, N_k)``, which returns "w" or "y" for all tuples with the mean x_k."""

    rule: Callable[[Floats, int], str]


@dataclass(frozen=True)
class PerTuple:
    """A split by ``rule((j_1, ..., j_n))``, which returns "w" or "y". The j count from 1. It enumerates S*."""

    rule: Callable[[tuple[int, ...]], str]


Split = str | PerMean | PerTuple


def check(split: object) -> None:
    if not (isinstance(split, PerMean | PerTuple) or (isinstance(split, str) and split in SPLITS)):
        raise InputError(f"split must be one of {', '.join(SPLITS)}, PerMean(rule) or PerTuple(rule), not {split!r}")


def _wants_y(answers: Iterable[object]) -> Bools:
    """Return which of a rule's answers are "y". Raise InputError for any that is neither "w" nor "y"."""
    answers = list(answers)
    for answer in answers:
        if not isinstance(answer, str) or answer not in ("w", "y"):
            raise InputError(f'a split rule must return "w" or "y", not {answer!r}')
    return np.array(answers) == "y"


def y_means(problem: Problem, split: str | PerMean, x: Floats, counts: np.ndarray, degrees: Ints) -> Bools:
    """Return which means get y- and z-variables. Those take |S_k| + 1 variables, against N_k for w."""
    if isinstance(split, PerMean):
        return _wants_y(map(split.rule, x, counts.tolist()))
    if split in ("w", "y"):
        return np.full(len(counts), split == "y")
    return np.asarray(counts > (degrees if split == "fewest" else _largest_degree(problem)) + 1, bool)


def _largest_degree(problem: Problem) -> int:
    """Return the paper's bound n K^d on |S_k|. Off a grid, return the number of points of all measures."""
    try:
        return min(problem.n * prod(Grid(problem).K.tolist()), 2**62)
    except InputError:
        return sum(problem.support_sizes)


def y_tuples(problem: Problem, split: PerTuple, tuples: Ints) -> Bools:
    """Return which tuples the rule assigns to y- and z-variables."""
    return _wants_y(map(split.rule, map(tuple, (tuples - geometry_of(problem).starts[:-1] + 1).tolist())))
