"""Crossover from masses on too many tuples to a vertex, as in the primal phase of Megiddo's method.

The basis inverse is a dense matrix. With dozens of measures a basis fills in, and a sparse simplex method takes minutes
where dense products take seconds.
"""

import numpy as np
from scipy.linalg import blas

from .._base._clock import Clock
from .._base._deadline import Overdue
from .._base._threads import blas_threads
from .._base._types import Floats, Ints
from ._geometry import Geometry

_BLOCK = 96  # tuples whose pivots update the inverse in one matrix product; their columns still fit the cache
_INDEPENDENT = 1e-6  # the least pivot in an unused row, relative to the column's largest entry; less is rounding
_PIVOT = 1e-9  # the least pivot in the ratio test, on the same scale
_REFINEMENTS = 3  # steps of iterative refinement on the masses, to regain the digits that the pivots lost


class _Basis:
    """A basis of tuples, with its dense inverse.

    ``held[r]`` is the basic tuple of row r, or -1 while that row still has its column of the identity.
    The inverse has that unit column too, which no pivot changes. So its columns are stored in the order of their
    rows' first use, with that of row r at ``place[r]``, and only the first ``used`` are updated.
    """

    def __init__(self, g: Geometry, cost: Floats, mass: Floats) -> None:
        self.cost = np.append(cost, 0.0)
        self.mass = np.append(mass, 0.0)  # the appended zeros are what held[r] == -1 indexes
        self.held = np.full(g.m, -1)
        self.inverse = np.eye(g.m, order="F")
        self.place = np.arange(g.m)
        self.row_at = np.arange(g.m)
        self.used = 0

    def _use(self, row: int) -> None:
        """Swap this row's unit column with the first unused one."""
        here = self.place[row]
        there = self.used
        other = self.row_at[there]
        self.inverse[[row, other], [here, there]] = 0
        self.inverse[[row, other], [there, here]] = 1
        self.place[[row, other]] = there, here
        self.row_at[[there, here]] = row, other
        self.used += 1

    def _pivot_row(self, own: int, column: Floats) -> int | None:
        """Return the row in which tuple ``own`` enters the basis, or None if its mass drops to zero instead.

        An independent tuple takes an unused row. A dependent one gains or loses mass, without raising the cost, until
        it or a basic tuple has none.
        """
        mass = self.mass
        held = self.held
        size = np.abs(column)
        unused = self.held < 0
        row = int((size * unused).argmax())
        largest = size.max()
        if unused[row] and size[row] > _INDEPENDENT * largest:
            return row
        way = np.where(unused, 0.0, column)
        sign = 1.0 if self.cost[own] - self.cost[held] @ way < -_PIVOT * self.cost[own] else -1.0
        way *= sign
        falling = np.flatnonzero(way > _PIVOT * largest)
        room = np.maximum(mass[held[falling]], 0) / way[falling]
        step = min(room.min(initial=np.inf), mass[own] if sign < 0 else np.inf)
        mass[held] -= step * way
        mass[own] += sign * step
        if sign < 0 and mass[own] <= 0:
            return None
        tied = falling[room <= step * (1 + _PIVOT)]
        row = int(tied[size[tied].argmax()])
        mass[held[row]] = 0
        return row

    def take(self, first: int, block: Floats, threads: int) -> None:
        """Pivot in or drop the tuples from ``first`` on. ``block`` has their columns, in terms of this basis."""
        pivots: dict[int, int] = {}
        for k in range(block.shape[1]):
            column = block[:, k].copy()
            if (row := self._pivot_row(first + k, column)) is None:
                continue
            # Reuse column k for this row's unit vector. Pivoting on it too accumulates the update of the inverse.
            block[:, k] = 0
            block[row, k] = 1
            lead = block[row] / column[row]
            blas.dger(-1.0, column, lead, a=block, overwrite_a=1)
            block[row] = lead
            if self.held[row] < 0:
                self._use(row)
            self.held[row] = first + k
            pivots.setdefault(row, k)
        if rows := list(pivots):
            change = block[:, list(pivots.values())]
            change[rows, np.arange(len(rows))] -= 1
            changing = self.inverse[:, : self.used]
            with blas_threads(threads):
                blas.dgemm(1.0, change, changing[rows], 1.0, changing, overwrite_c=1)


def crossed_over(g: Geometry, tuples: Ints, mass: Floats, clock: Clock, threads: int = 1) -> tuple[Ints, Floats]:
    """Return linearly independent tuples and their masses, at no higher cost.

    They meet the demands if the given ones nearly do. Raises Overdue if the clock expires.
    """
    order = np.argsort(-mass, kind="stable")
    basis = _Basis(g, g.costs(tuples)[order], mass[order])
    tuples = tuples[order]
    for first in range(0, len(tuples), _BLOCK):
        if clock.expired:
            raise Overdue
        columns = g.matrix(basis.place[tuples[first : first + _BLOCK]])
        basis.take(first, np.asfortranarray((columns.T @ basis.inverse.T).T), threads)
    used = basis.held >= 0
    tuples = tuples[basis.held[used]]
    mass = basis.mass[basis.held[used]]
    for _ in range(_REFINEMENTS):
        mass += (basis.inverse @ (g.d - g.received(tuples, mass))[basis.row_at])[used]
    return tuples[mass > 0], mass[mass > 0]
