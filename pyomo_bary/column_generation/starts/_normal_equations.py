"""The normal equations of the interior-point method: (A diag(theta) A' + diag(extra)) u = v, by Cholesky."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import splu

from ..._base._threads import blas_threads
from ..._base._types import Floats, Ints
from ..._transport._geometry import Geometry

Solve = Callable[[Floats], Floats]
_LARGE = 700  # rows; a smaller factorisation gains nothing from threads or single precision
_SPARSE = 2000  # rows, for two measures in the plane, from which a sparse factorisation is faster
_DENSE = 14  # points a measure, below which a plain product forms the matrix fastest


def is_sparse(g: Geometry) -> bool:
    """Return whether a sparse factorisation wins: with few measures in low dimension, tuples join only neighbours."""
    return g.m > _SPARSE * (g.n - 1) * max(1, g.dim - 1) ** 2


class NormalEquations:
    """A has the demand rows of the tuples. ``rough`` allows single precision, which does far from the optimum."""

    def __init__(self, g: Geometry, tuples: Ints, threads: int, rough: bool) -> None:
        self._rough = rough and g.m > _LARGE
        self.g = g
        self.tuples = tuples
        self.matrix = g.matrix(tuples)
        self.rounding = 1e-5 if self._rough else 1e-12  # of a solve, as a share
        self._threads = threads if g.m > _LARGE else 1

    def factor(self, theta: Floats, extra: Floats) -> Solve:
        """Factorise, and return the solver. Raises LinAlgError if rounding has made the matrix indefinite."""
        if is_sparse(self.g):
            return self._sparse(theta, extra)
        if self._rough:
            with suppress(np.linalg.LinAlgError):
                return self._single(theta, extra)
        matrix = self._lower_triangle(theta)
        matrix[np.diag_indices(self.g.m)] = matrix.diagonal() * (1 + 1e-13) + extra
        with blas_threads(self._threads):
            lower, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise np.linalg.LinAlgError
        return lambda v: blas.dtrsv(lower, blas.dtrsv(lower, v, lower=1), lower=1, trans=1, overwrite_x=1)

    def _single(self, theta: Floats, extra: Floats) -> Solve:
        matrix = self._lower_triangle(theta, np.float32).astype(np.float32, copy=False)
        # A small positive number everywhere keeps products from sinking into denormals, which are very slow.
        diagonal = matrix.diagonal() * (1 + 2e-6) + extra
        matrix += np.float32(1e-12 * diagonal.min())
        matrix[np.diag_indices(self.g.m)] = diagonal
        with blas_threads(self._threads):
            lower, failed = lapack.spotrf(matrix, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise np.linalg.LinAlgError
        return lambda v: blas.strsv(lower, blas.strsv(lower, v, lower=1), lower=1, trans=1).astype(float)

    def _lower_triangle(self, theta: Floats, kind: type = float) -> Floats:
        g = self.g
        if g.m < _DENSE * g.n:
            rows = np.zeros((len(theta), g.m))
            np.put_along_axis(rows, self.tuples, np.sqrt(theta)[:, None], axis=1)
            return blas.dsyrk(1.0, rows.T, lower=1)
        upper: Floats = np.empty((g.m, g.m), kind)
        points = np.ascontiguousarray(self.tuples.T)
        weights = np.tile(theta, g.n)
        for i, block in enumerate(g.blocks):
            cells = ((points[i] - block.start) * g.m + points[i:]).ravel()
            upper[block] = np.bincount(cells, weights[: len(cells)], g.sizes[i] * g.m).reshape(-1, g.m)
        return upper.T

    def _sparse(self, theta: Floats, extra: Floats) -> Solve:
        matrix = self.matrix @ sparse.diags_array(theta) @ self.matrix.T
        matrix = sparse.csc_matrix(matrix + sparse.diags_array(1e-13 * matrix.diagonal() + extra))
        try:
            factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError from error
        return factor.solve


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
