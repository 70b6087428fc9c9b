"""The candidate points x_k of the LPs with y-variables: S, a grid, or points of the user's choice."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base._labels import plain
from .._base._memory import spare_bytes
from .._base._termination import Termination
from .._base._types import Bools, Floats, Ints
from .._reading._measures import cost_of, is_usual, labelled_points_of, own_sites, user_points
from .._reading._sites import sites_in
from .._transport._geometry import geometry_of
from .._transport.costs._cost import LabelledPoints, Squared
from .._transport.costs._matrix import can_serve, cheapest_sites, compact
from .._transport.costs._per_measure import table_in
from .._transport.costs._sparse import Costs, SparseCosts
from ..errors import InputError, SolverError, TooLargeError
from ..problem import Problem
from ._grid import Grid
from ._sums import Sums, Terms

EXACT = ("means", "grid", "full-grid")
_ENTRY_BYTES = 40  # a cost, and the copies that are made of it
SupportLike = str | ArrayLike  # a name, or points


def is_means(support: SupportLike) -> bool:
    return isinstance(support, str) and support == "means"


def with_own_sites(problem: Problem, support: SupportLike) -> SupportLike:
    """Return the sites of a problem without coordinates in place of the default, and any other support as it is."""
    if (sites := own_sites(problem)) is None or not (support is None or isinstance(support, str)):
        return support
    if not (support is None or is_means(support)):
        raise InputError(f"a problem from costs brings its own sites, and has no support {support!r}")
    return sites


def is_restricted(problem: Problem, name: str) -> bool:
    """Return whether the support of that name may miss the optimum."""
    return name not in (EXACT if is_usual(problem) else ["means"])


def arc_costs(
    problem: Problem, matrix: Costs | None, x: Floats, sites: Ints, points: Ints, origin: Floats | float = 0.0
) -> Floats:
    """Return the cost of each transport from a site at ``origin + x``: from the matrix, or the squared distance."""
    if matrix is not None:
        return matrix[sites, points]
    total = np.zeros(len(sites))
    for given, site in zip((np.concatenate(problem.points) - origin).T, x.T, strict=True):
        total += (site - given[points]) ** 2
    return total


def labelled_sites(problem: Problem, name: str, x: Floats, labels: pd.Index | None) -> LabelledPoints:
    """Return a support's sites. One of the union is called like the first point there, any other by position."""
    names: Sequence[Hashable] = range(len(x)) if labels is None else list(map(plain, labels))
    if name == "union":
        points = labelled_points_of(problem)
        names = [points.labels[j] for j in np.unique(points.x + 0.0, axis=0, return_index=True)[1]]
    return LabelledPoints(x, user_points(problem, x), names)


class Support:
    """A support that lists nothing until asked. Raises TooLargeError rather than list more than ``most`` means."""

    def __init__(self, problem: Problem, support: SupportLike, most: int) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}; make one with Problem.from_frame")
        support = with_own_sites(problem, support)
        self.problem = problem
        self.most = most
        self.anchor = problem.points[0][0]
        self.name = support if isinstance(support, str) else "points"
        self.restricted = is_restricted(problem, self.name)
        self.labels: pd.Index | None = None
        self.grid = Grid(problem, self.name == "full-grid") if self.name in ("grid", "full-grid") else None
        self._given: Floats | None = None
        if not isinstance(support, str):
            sites = sites_in(problem, support, "support")
            self._given = sites.x
            self.labels = sites.labels
        elif support == "union":
            self._given = np.unique(np.concatenate(problem.points) + 0.0, axis=0)
        elif support not in EXACT:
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
        """Return the tuples of the chosen means in the order of h, and each one's k."""
        tuples, means = self.sums.tuples(chosen[self._place])
        return tuples, self._place[means]

    @cached_property
    def costs(self) -> Costs | None:
        """The ``matrix``. None for the squared distance, which is computed where it is needed."""
        return None if isinstance(cost_of(self.problem), Squared) else self.matrix()

    def matrix(self) -> Costs:
        """Return the cost from each site to each point. Raises SolverError if a point that must be served can't be."""
        problem = self.problem
        points = labelled_points_of(self.problem)
        is_sparse = isinstance(getattr(table_in(cost_of(problem)), "values", None), SparseCosts)
        if not is_sparse and _ENTRY_BYTES * self.size * len(points.x) > spare_bytes():
            raise TooLargeError(
                f"the costs from {self.size:,} sites to {len(points.x):,} points don't fit in memory; give fewer sites"
            )
        costs = cost_of(problem).pairwise(labelled_sites(problem, self.name, self.x, self.labels), points)
        costs = compact(costs)
        served = cheapest_sites(costs, can_serve(geometry_of(problem), costs))[1] < np.inf
        if problem.reach is None and not served.all():
            j = int(served.argmin())
            cause = "may serve" if cheapest_sites(costs)[1][j] == np.inf else "that may serve every measure may serve"
            raise SolverError(
                f"the problem is infeasible: no site {cause} point {points.labels[j]!r} of measure "
                f"{points.measures[j]!r}; allow a transport to it, or add a site",
                Termination.INFEASIBLE,
            )
        return costs

    def arc_costs(self, points: Ints, ks: Ints) -> Floats:
        return arc_costs(self.problem, self.costs, self.offsets[ks], ks, points, self.anchor)
