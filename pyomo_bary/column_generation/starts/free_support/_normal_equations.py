"""The normal equations of the interior-point method: (A diag(theta) A' + diag(extra)) u = v, by Cholesky."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack

from ...._base._threads import blas_threads
from ...._base._types import Floats, Ints
from ...._transport._geometry import Geometry
from ._dissection import dissect, sums_by_products

Solve = Callable[[Floats], Floats]
_LARGE = 700  # rows; a smaller factorisation gains nothing from threads or single precision
_PAIRS = 1 << 20  # of points that are added up at once: they stay in cache
_SHIFT: dict[type, float] = {np.float32: 2e-6, np.float64: 1e-13}  # of the diagonal: more than Cholesky loses
_NO_DENORMALS = 1e-12  # of the least diagonal entry, added everywhere: products that sink further are very slow


class NormalEquations:
    """Factorises the normal matrix, where A has the demand rows of the tuples.

    ``rough`` allows single precision, which is enough far from the optimum.
    """

    def __init__(self, g: Geometry, tuples: Ints, threads: int, rough: bool) -> None:
        self._rough = rough and g.m > _LARGE
        self.g = g
        self.tuples = tuples
        self.matrix = g.matrix(tuples)
        self.rounding = 1e-5 if self._rough else 1e-12  # of a solve, as a share
        self._threads = threads
        self.fronts = list(dissect(tuples, g.means(tuples), g.m).bottom_up())

    def factor(self, theta: Floats, extra: Floats) -> Solve:
        """Factorise, and return the solver. Raises LinAlgError if rounding has made the matrix indefinite."""
        if self._rough:
            with suppress(np.linalg.LinAlgError):
                return self._factor(theta, extra, np.float32)
        return self._factor(theta, extra, np.float64)

    def _factor(self, theta: Floats, extra: Floats, kind: type) -> Solve:
        """Eliminate front by front. Each is a lower triangle in Fortran's order, as LAPACK wants it."""
        potrf, trsm, syrk, trsv = _routines(kind)
        diagonal = self.matrix @ theta
        extra = extra + _SHIFT[kind] * diagonal
        floor = _NO_DENORMALS * (diagonal + extra).min() if kind is np.float32 else 0.0
        place = np.zeros(self.g.m, np.int64)
        updates: list[Floats] = []
        factors = []
        for front in self.fronts:
            size = len(front.points)
            own, rest = np.split(front.points, [front.pivots])
            place[front.points] = np.arange(size)
            with blas_threads(self._threads) if size > _LARGE else nullcontext():
                matrix = _summed(place[self.tuples[front.tuples]], theta[front.tuples], size, kind)
                for child in reversed(front.children):
                    _extend_add(matrix, updates.pop(), place[child.points[child.pivots :]])
                if floor:
                    matrix += floor
                if not len(own):
                    updates.append(matrix)
                    continue
                np.einsum("ii->i", matrix)[: len(own)] += extra[own]
                lower, failed = potrf(matrix[: len(own), : len(own)], lower=1, overwrite_a=1, clean=0)
                if failed:
                    raise np.linalg.LinAlgError
                below = matrix[len(own) :, : len(own)]
                update = matrix[len(own) :, len(own) :]
                if len(rest):
                    below = trsm(1.0, lower, below, side=1, lower=1, trans_a=1)
                    update = syrk(-1.0, below, 1.0, update, lower=1)
            updates.append(update)
            factors.append((own, rest, lower, below))

        def solve(v: Floats) -> Floats:
            v = v.astype(kind)
            for own, rest, lower, below in factors:
                v[own] = part = trsv(lower, v[own], lower=1)
                v[rest] -= below @ part
            for own, rest, lower, below in reversed(factors):
                v[own] = trsv(lower, v[own] - v[rest] @ below, lower=1, trans=1)
            return v.astype(float)

        return solve


def _routines(kind: type) -> tuple[Any, ...]:
    return (lapack.get_lapack_funcs("potrf", dtype=kind), *blas.get_blas_funcs(("trsm", "syrk", "trsv"), dtype=kind))


def _summed(tuples: Ints, theta: Floats, size: int, kind: type) -> Floats:
    """Return the lower triangle of A diag(theta) A', for tuples of points that are numbered below ``size``."""
    n = tuples.shape[1]
    if not len(tuples):
        return np.zeros((size, size), kind, order="F")
    if sums_by_products(size, n):
        rows: Floats = np.zeros((len(theta), size), kind)
        np.put_along_axis(rows, tuples, np.sqrt(theta)[:, None], axis=1)
        return blas.get_blas_funcs("syrk", dtype=kind)(1.0, rows.T, lower=1)
    points = np.sort(tuples, axis=1)
    first, second = np.triu_indices(n)
    total = np.zeros(size**2)  # in single precision, a point in thousands of tuples would lose more than the shift
    for start in range(0, len(theta), step := max(1, _PAIRS // len(first))):
        part = np.ascontiguousarray(points[start : start + step].T)
        cells = (size * part)[first] + part[second]
        np.add.at(total, cells.ravel(), np.tile(theta[start : start + step], len(first)))
    return total.astype(kind, copy=False).reshape(size, size).T


def _extend_add(matrix: Floats, update: Floats, places: Ints) -> None:
    """Add a child's update at these rising places. Spreading its columns first is faster than ``np.ix_``."""
    if len(places):
        source = np.full(len(matrix), -1)
        source[places] = np.arange(len(places))
        wide = update.T.take(source, axis=1, mode="clip")
        wide *= (source >= 0).astype(wide.dtype)
        matrix.T[places] += wide


class BorderedEquations:
    """The normal equations with the rows ``side`` below the demands, solved by a Schur complement.

    The first columns of ``side`` belong to the side constraints' own variables, and the rest to the tuples.
    ``curvature`` is added to the block that those rows form with each other.
    """

    def __init__(self, normal: NormalEquations, side: Floats, curvature: Floats) -> None:
        self.curvature = curvature
        self.normal = normal
        self.side = side
        self._variables = side.shape[1] - len(normal.tuples)
        demands = sparse.hstack([sparse.csc_array((normal.g.m, self._variables)), normal.matrix], format="csc")
        self.matrix = sparse.vstack([demands, sparse.csc_array(side)], format="csc")

    def factor(self, theta: Floats, extra: Floats) -> Solve:
        m = self.normal.g.m
        variables = self._variables
        weighted = self.side * theta
        inner = self.normal.factor(theta[variables:], extra[:m])
        border = self.normal.matrix @ weighted[:, variables:].T
        corner = weighted @ self.side.T + self.curvature
        solved = np.array([inner(column.copy()) for column in border.T]).reshape(border.T.shape).T
        # A side row can be nearly a sum of demand rows. What is left of it then must not drown in the rounding.
        floor = extra[m:] + self.normal.rounding * np.einsum("mk,mk->k", border, solved) + 1e-13 * corner.diagonal()
        schur = linalg.cho_factor(corner - border.T @ solved + np.diag(floor), check_finite=False)

        def solve(v: Floats) -> Floats:
            y = linalg.cho_solve(schur, v[m:] - v[:m] @ solved, check_finite=False)
            return np.concatenate([inner(v[:m]) - solved @ y, y])

        return solve
