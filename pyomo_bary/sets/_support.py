"""The candidate points x_k of the LPs with y-variables: S, a grid, or points of the user's choice."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base._types import Bools, Floats, Ints
from .._reading._measures import own_points
from ..errors import InputError, TooLargeError
from ..problem import Problem
from ._grid import Grid
from ._sums import Sums, Terms

EXACT = ("means", "grid", "full-grid")
SupportLike = str | ArrayLike  # a name, or points


def is_means(support: SupportLike) -> bool:
    return isinstance(support, str) and support == "means"


class Support:
    """Lists nothing until asked. Raises TooLargeError rather than list more than ``most`` means."""

    def __init__(self, problem: Problem, support: SupportLike, most: int) -> None:
        self.problem, self.most, self.anchor = problem, most, problem.points[0][0]
        self.name = support if isinstance(support, str) else "points"
        self.restricted = self.name not in EXACT
        self.grid = Grid(problem, self.name == "full-grid") if self.name in ("grid", "full-grid") else None
        self._given: Floats | None = None
        if not isinstance(support, str):
            self._given = own_points(problem, support, "support")
        elif support == "union":
            self._given = np.unique(np.concatenate(problem.points) + 0.0, axis=0)
        elif self.restricted:
            raise InputError(
                f"support must be one of {', '.join(EXACT)}, union, or an array of points, not {support!r}"
            )

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.problem)

    @cached_property
    def sums(self) -> Sums:
        return Sums(self.terms, self.most)

    @cached_property
    def unlisted(self) -> bool:
        """Whether S, or the grid, is too large to list."""
        try:
            return self.size > self.most or (not self.restricted and len(self.sums) > self.most)
        except TooLargeError:
            return True

    @property
    def size(self) -> int:
        return len(self._given) if self._given is not None else self.grid.size if self.grid else len(self.sums)

    @cached_property
    def _mean_offsets(self) -> Floats:
        firsts = np.array([x[0] for x in self.problem.points]) - self.anchor
        return self.problem.weights @ firsts + self.sums.values * self.terms.unit

    @cached_property
    def offsets(self) -> Floats:
        """x_k less ``anchor``, which keeps the digits that a far origin would take."""
        if self._given is not None:
            return self._given - self.anchor
        return self.grid.offsets(self.anchor) if self.grid else self._mean_offsets

    @cached_property
    def x(self) -> Floats:
        return self.anchor + self.offsets if self._given is None else self._given

    @cached_property
    def _place(self) -> Ints:
        """The k of each point of S."""
        return self.grid.numbers_of(self._mean_offsets, self.anchor) if self.grid else np.arange(self.size)

    @cached_property
    def counts(self) -> np.ndarray:
        """N_k; 0 for a grid point outside S."""
        counts = np.zeros(self.size, self.sums.counts.dtype)
        np.add.at(counts, self._place, self.sums.counts)
        return counts

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """Every (point, k) with k in S_ij, sorted."""
        return self.grid.pairs() if self.grid else self.sums.pairs()

    @property
    def pair_count(self) -> int:
        return self.grid.pair_count if self.grid else int(self.sums.degrees.sum())

    @cached_property
    def degrees(self) -> Ints:
        """|S_k|."""
        return self.grid.degrees() if self.grid else self.sums.degrees

    def tuples(self, chosen: Bools) -> tuple[Ints, Ints]:
        """The tuples of the chosen means in the order of h, and each one's k."""
        tuples, means = self.sums.tuples(chosen[self._place])
        return tuples, self._place[means]

    def squared_distances(self, points: Ints, ks: Ints) -> Floats:
        total = np.zeros(len(ks))
        for given, mean in zip((np.concatenate(self.problem.points) - self.anchor).T, self.offsets.T, strict=True):
            total += (mean[ks] - given[points]) ** 2
        return total
