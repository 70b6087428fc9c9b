"""Solvers for the sites' equations, once the measures' blocks are eliminated: dense, or of low rank."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from ...._base._types import Floats, Ints

Solve = Callable[[Floats], Floats]

_REGULARISATION = 1e-14  # of a diagonal, against the rounding of its factorisation
_TINY = 1e-4  # of its column's squared norm; Woodbury's identity would lose as many digits on such a diagonal
_DENSE = 2  # columns for each row of W keep a dense complement at most; a vertex needs one, and more come from ties
_LEAST_DIAGONAL = 1e-12  # of its column's squared norm is added to each diagonal if more are tiny


def has_low_rank(points: int, sites: int) -> bool:
    """Return whether there are so many sites that a matrix of all points is the smaller one to factorise."""
    return sites > 2 * points


def cholesky_solver(matrix: Floats) -> Solve:
    """Factorise a symmetric matrix in place, by its lower triangle, and return its solver. Raises LinAlgError."""
    np.einsum("ii->i", matrix)[:] *= 1 + _REGULARISATION
    factor = linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    return lambda right: linalg.cho_solve(factor, right, check_finite=False)


def low_rank_solver(diagonal: Floats, parts: Sequence[Floats]) -> Solve:
    """Return the solver for diag + W' W, where the parts of W have fewer rows than columns.

    Woodbury's identity eliminates most columns. It would lose all digits in those whose diagonal is tiny, which are
    the sites in use, so these keep a dense Schur complement. If they are too many, iterative refinement makes up.
    """
    rows = np.concatenate(parts)
    norms = np.einsum("mk,mk->k", rows, rows)
    tiny = int((diagonal < _TINY * norms).sum())
    most = _DENSE * len(rows)
    if tiny <= most:
        return _by_elimination(diagonal, rows, np.argsort(-norms / diagonal)[: max(tiny, 1)])
    diagonal = diagonal + _LEAST_DIAGONAL * norms
    solve = _by_elimination(diagonal, rows, np.argsort(-norms / diagonal)[:most])

    def refined(right: Floats) -> Floats:
        x = solve(right)
        return x + solve(right - (x.T * diagonal).T - rows.T @ (rows @ x))

    return refined


def _by_elimination(diagonal: Floats, rows: Floats, kept: Ints) -> Solve:
    """Return the solver for diag + W' W that eliminates all columns but the ``kept`` ones."""
    root = diagonal**-0.5
    root[kept] = 0
    scaled = rows * root
    solve_inner = cholesky_solver(scaled @ scaled.T + np.eye(len(rows)))
    of_kept = rows[:, kept]
    through_inner = solve_inner(of_kept)
    solve_kept = cholesky_solver(of_kept.T @ through_inner + np.diag(diagonal[kept]))

    def solved(right: Floats) -> Floats:
        rooted = (right.T * root).T
        product = solve_inner(scaled @ rooted)  # becomes W x
        x_kept = solve_kept(right[kept] - of_kept.T @ product)
        product += through_inner @ x_kept
        x = ((rooted - scaled.T @ product).T * root).T
        x[kept] = x_kept
        return x

    return solved
