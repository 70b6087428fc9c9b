"""The normal equations of transports that share their sites, which have the shape of an arrow.

With D = mass / slack on a measure's arcs, the duals u of its points and v of its sites solve

    diag(D 1) u + D v = (what its points lack),     D' u + diag(D' 1) v = (what its sites lack) + dz.

Eliminating the longer side leaves a Laplacian of the shorter. Then v = v_0 + M dz, and the measures meet only in the
sum of their M. Ge, Wang, Xiong and Ye use this in "Interior-Point Methods Strike Back" (2019).
"""

import numpy as np

from ...._base._types import Floats

_LEAF = 16  # rows up to which LAPACK's own calls beat matrix products
_FEW_POINTS = 0.87  # of the sites; a Laplacian of the points needs one more product than one of the sites
REGULARISATION = 1e-13  # of a Laplacian's diagonal: a little more than its elimination loses to rounding


def inverse_cholesky(matrices: Floats) -> Floats:
    """Return the inverse of each matrix's lower Cholesky factor, by halves. Raises LinAlgError.

    NumPy has no triangular solve for a stack of matrices, and SciPy's would hold the interpreter's lock.
    """
    size = matrices.shape[-1]
    if size <= _LEAF:
        return np.linalg.inv(np.linalg.cholesky(matrices))
    half = size // 2
    inverse = np.zeros_like(matrices)
    top = inverse[:, :half, :half] = inverse_cholesky(matrices[:, :half, :half])
    below = matrices[:, half:, :half] @ top.swapaxes(1, 2)
    bottom = inverse[:, half:, half:] = inverse_cholesky(matrices[:, half:, half:] - below @ below.swapaxes(1, 2))
    inverse[:, half:, :half] = -bottom @ (below @ top)
    return inverse


def times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def sums(arcs: Floats) -> tuple[Floats, Floats]:
    """Return the sums at each point and at each site. A product with ones is several times faster than ``sum``."""
    return arcs @ np.ones(arcs.shape[2]), np.ones(arcs.shape[1]) @ arcs


class BlockEquations:
    """The factorised equations of a batch, for a D of (measures, points, sites)."""

    def __init__(self, scaling: Floats) -> None:
        self._keeps_points = scaling.shape[1] < _FEW_POINTS * scaling.shape[2]
        self._scaling = scaling if self._keeps_points else scaling.swapaxes(1, 2)
        self._long = np.ones(self._scaling.shape[1]) @ self._scaling
        rooted = self._scaling * self._long[:, None, :] ** -0.5
        laplacian = rooted @ rooted.swapaxes(1, 2)
        diagonal = np.einsum("bii->bi", laplacian)
        heaviest = np.arange(len(diagonal)), diagonal.argmax(1)
        anchor = diagonal[heaviest]
        diagonal[:] = 0  # summing the other entries, which have one sign, avoids cancellation
        degrees = laplacian @ np.ones(laplacian.shape[2]) * (1 + REGULARISATION)
        degrees[heaviest] += anchor  # fixes the constant that can move from u to v
        np.negative(laplacian, out=laplacian)
        diagonal[:] = degrees
        self._inverse = inverse_cholesky(laplacian)

    def coupling(self) -> tuple[Floats, Floats]:
        """Return a vector h and a matrix W, such that the sum of the batch's M is diag(h) + W' W."""
        if not self._keeps_points:
            return np.zeros(self._inverse.shape[2]), self._inverse.reshape(-1, self._inverse.shape[2])
        rows = self._inverse @ self._scaling
        rows /= self._long[:, None, :]
        return (1 / self._long).sum(0), rows.reshape(-1, rows.shape[2])

    def solve(self, at_points: Floats, at_sites: Floats) -> tuple[Floats, Floats]:
        """Return u and v for these right sides, which must have equal sums in each measure."""
        short, long = (at_points, at_sites) if self._keeps_points else (at_sites, at_points)
        reduced = short - times(self._scaling, long / self._long)
        short = times(self._inverse.swapaxes(1, 2), times(self._inverse, reduced))
        long = (long - times(self._scaling.swapaxes(1, 2), short)) / self._long
        return (short, long) if self._keeps_points else (long, short)
