"""Grids: G_org found from the data, the finer grids G_full and G, and the boundary rule.

See Section 4.2 of Borgwardt and Patterson, *Improved Linear Programs for Discrete Barycenters*.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import comb, lcm, prod

import numpy as np

from .._base._types import EPS, Floats, Ints
from ..errors import InputError
from ..problem import Problem

_MOST_LINES = 4096  # grid lines on an axis: all decimal data lie on some grid, but one this fine is of no use


def F(s: int, K: int, n: int) -> int:
    """Return the number of ways in which n integers from 1 to K sum to s.

    Args:
        s: the sum.
        K: the largest integer, which is the side of the grid.
        n: how many integers there are, one for each measure.

    Returns:
        The count, in which the order of the integers matters.

    Raises:
        InputError: if K or n is below 1.

    Example:
        >>> pb.F(7, 6, 2)  # two dice that show 7
        6
    """
    s = int(s)
    K = int(K)
    n = int(n)
    if K < 1 or n < 1:
        raise InputError(f"F(s, K, n) needs K and n of at least 1, not K={K}, n={n}")
    return sum((-1) ** m * comb(n, m) * comb(s - m * K - 1, n - 1) for m in range(n + 1) if s - m * K >= n)


def N_k(s: Sequence[int], K: int | Sequence[int], n: int) -> int:
    """Count the tuples with the mean s / n, for n measures that fill the grid {1..K}^d.

    Args:
        s: the sum of a tuple's points, with an integer for each axis.
        K: the side of the grid, or a side for each axis.
        n: the number of measures.

    Returns:
        The product of ``F`` over the axes.

    Raises:
        InputError: if K or n is below 1.

    Example:
        >>> pb.N_k([3, 4], 3, 2)
        6
    """
    sums = np.atleast_1d(s).tolist()
    return prod(F(total, side, n) for total, side in zip(sums, np.broadcast_to(K, len(sums)).tolist(), strict=True))


def common_step(values: Floats) -> float | None:
    """Return the largest step of a regular grid that holds all values, or None if it would need too many lines."""
    span = float(np.ptp(values))
    if span == 0:
        return 1.0
    shares = np.unique((values - values.min()) / span)
    tolerance = min(1e-6, 1e-10 + 4 * EPS * float(np.abs(values).max()) / span)
    steps = 1
    while True:
        off = np.abs(shares * steps - np.rint(shares * steps)) > tolerance * steps
        if not off.any():
            break
        finer = lcm(steps, Fraction(float(shares[off.argmax()])).limit_denominator(_MOST_LINES).denominator)
        if finer == steps or finer >= _MOST_LINES:
            return None
        steps = finer
    # A far outlier widens the tolerance, so check that no distinct values were rounded to the same grid line.
    crowded = np.diff(np.rint(shares * steps)) == 0
    if (np.diff(shares)[crowded] * span > 8 * EPS * np.abs(values).max()).any():
        return None
    return span / steps


class Grid:
    """G_org, with each measure's points as integers from 0, and the box of the finer grid that holds S."""

    def __init__(self, problem: Problem, full: bool = False) -> None:
        if np.ptp(problem.weights) > 1e-12:
            raise InputError('a grid support needs equal weights, or the means leave the grid; use support="means"')
        every = np.concatenate(problem.points)
        steps = [common_step(axis) for axis in every.T]
        if None in steps:
            raise InputError(
                f"the points lie on no regular grid: {problem.coords[steps.index(None)]!r} has no common step with "
                f'fewer than {_MOST_LINES:,} lines; use support="means"'
            )
        self.origin = every.min(0)
        self.step = np.array(steps, float)
        self.n = problem.n
        self.points = [np.rint((x - self.origin) / self.step).astype(np.int64) for x in problem.points]
        self.K = np.concatenate(self.points).max(0) + 1
        self.low = np.array([0 * self.K if full else x.min(0) for x in self.points])
        self.width = np.array([self.K - 1 if full else x.max(0) for x in self.points]) - self.low
        self.shape = tuple((self.width.sum(0) + 1).tolist())
        self.size = prod(self.shape)

    def _reachable_shape(self, i: int) -> list[int]:
        """Return the shape of the box of x_k that the boundary rule allows for a point of measure i.

        The rule: n x_k - x_ij lies between the sums of the other measures' minima and maxima.
        """
        return (self.width.sum(0) - self.width[i] + 1).tolist()

    @property
    def pair_count(self) -> int:
        return sum(len(x) * prod(self._reachable_shape(i)) for i, x in enumerate(self.points))

    def _flat_indices(self, cells: Ints) -> Ints:
        return cells @ np.array([prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))])

    def offsets(self, anchor: Floats) -> Floats:
        """Return the finer grid's points, relative to ``anchor``."""
        return (self.origin - anchor) + (cells(self.shape) + self.low.sum(0)) * self.step / self.n

    def numbers_of(self, offsets: Floats, anchor: Floats) -> Ints:
        """Return the index k of each point of the finer grid, given relative to ``anchor``."""
        whole = np.rint((offsets - (self.origin - anchor)) * self.n / self.step).astype(np.int64)
        return self._flat_indices(whole - self.low.sum(0))

    def degrees(self) -> Ints:
        """Return, for each k, how many of the measures' points the boundary rule pairs with it."""
        degrees = np.zeros(self.size, np.int64)
        for i, x in enumerate(self.points):
            reach = self._flat_indices(cells(self._reachable_shape(i)))
            for corner in self._flat_indices(x - self.low[i]):
                degrees[corner + reach] += 1
        return degrees

    def pairs(self) -> tuple[Ints, Ints]:
        """Return every (point, k) that the boundary rule keeps, sorted."""
        ks = [
            self._flat_indices(x - self.low[i])[:, None] + self._flat_indices(cells(self._reachable_shape(i)))
            for i, x in enumerate(self.points)
        ]
        each = np.repeat([part.shape[1] for part in ks], [len(part) for part in ks])
        return np.repeat(np.arange(len(each)), each), np.concatenate([part.ravel() for part in ks])


def cells(shape: Sequence[int], dtype: type = np.int64) -> Ints:
    """Return all integer points of a box, in lexicographic order."""
    listed: Ints = np.empty((prod(shape), len(shape)), dtype)
    for axis, side in enumerate(shape):
        listed.reshape(prod(shape[:axis]), side, -1, len(shape))[..., axis] = np.arange(side)[:, None]
    return listed
