"""From masses on too many tuples to a vertex, with the basis's inverse as a dense matrix.

With dozens of measures a basis fills in, and a sparse simplex method takes minutes where products take seconds.
"""

import numpy as np
from scipy.linalg import blas

from .._base._clock import Clock
from .._base._deadline import Overdue
from .._base._threads import blas_threads
from .._base._types import Floats, Ints
from ._geometry import Geometry

_BLOCK = 96  # tuples whose pivots reach the inverse as one product; their own columns still fit the cache
_INDEPENDENT = 1e-6  # of a column's largest entry; less in an unused row is rounding
_PIVOT = 1e-9  # the same, for a row that limits a step
_REFINEMENTS = 3  # of the masses, to win back the digits that the pivots lost


class _Basis:
    """Row r holds the tuple ``held[r]``, or none yet: then its column is still that of the identity."""

    def __init__(self, g: Geometry, cost: Floats, mass: Floats) -> None:
        self.cost = np.append(cost, 0.0)
        self.mass = np.append(mass, 0.0)  # the last entries stand for none
        self.held = np.full(g.m, -1)
        self.inverse = np.eye(g.m, order="F")

    def _row_for(self, own: int, column: Floats) -> int | None:
        """A tuple that depends on the basis gains or loses mass, never uphill, until it or another is empty."""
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
        """``block`` has the columns of the tuples from ``first`` on, in this basis."""
        pivots: dict[int, int] = {}
        for k in range(block.shape[1]):
            column = block[:, k].copy()
            if (row := self._row_for(first + k, column)) is None:
                continue
            # From here on, column k follows the identity's column for this row, and so records the pivots.
            block[:, k] = 0
            block[row, k] = 1
            lead = block[row] / column[row]
            blas.dger(-1.0, column, lead, a=block, overwrite_a=1)
            block[row] = lead
            self.held[row] = first + k
            pivots.setdefault(row, k)
        if rows := list(pivots):
            change = block[:, list(pivots.values())]
            change[rows, np.arange(len(rows))] -= 1
            with blas_threads(threads):
                blas.dgemm(1.0, change, self.inverse[rows], 1.0, self.inverse, overwrite_c=1)


def crossed_over(g: Geometry, tuples: Ints, mass: Floats, clock: Clock, threads: int = 1) -> tuple[Ints, Floats]:
    """Independent tuples, at no higher cost. They meet the demands if these nearly do. Raises Overdue."""
    order = np.argsort(-mass, kind="stable")
    tuples, basis = tuples[order], _Basis(g, g.costs(tuples)[order], mass[order])
    for first in range(0, len(tuples), _BLOCK):
        if clock.expired:
            raise Overdue
        basis.take(first, np.asfortranarray((g.matrix(tuples[first : first + _BLOCK]).T @ basis.inverse.T).T), threads)
    used = basis.held >= 0
    tuples = tuples[basis.held[used]]
    mass = basis.mass[basis.held[used]]
    for _ in range(_REFINEMENTS):
        mass += (basis.inverse @ (g.d - g.marginals(tuples, mass)))[used]
    return tuples[mass > 0], mass[mass > 0]
