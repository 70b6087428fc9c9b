"""A measure's part of an interior point where few of its arcs are allowed, so that they are kept in a list.

Eliminating its points leaves a sparse Laplacian of the sites. A breadth-first search puts the sites into levels that
meet only the next, as Cuthill and McKee (1969) do. The Laplacian is then block tridiagonal, and its inverse follows
from the recurrence of Takahashi, Fagan and Chen (1973).
"""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...._base._types import Floats, Ints
from ...._transport.costs._sparse import SparseCosts
from ._arc_block import ArcBlock
from ._batches import Batch
from ._block_equations import REGULARISATION, inverse_cholesky

_LEAST_LEVEL = 64  # sites; products of smaller matrices are all Python
_ISOLATED = 3e-15  # of a site's own weight; one that serves whole points alone would otherwise magnify any rounding


def in_levels(costs: SparseCosts, sites: Ints) -> tuple[Ints, list[slice]]:
    """Return these sites in a banded order, and its levels. Two sites that share a point lie at most one apart."""
    listed = costs.take(sites, np.arange(costs.shape[1]))
    pattern = sparse.csr_array((np.ones(len(listed.sites), np.float32), (listed.sites, listed.points)), listed.shape)
    graph = sparse.csr_array(pattern @ pattern.T + sparse.eye_array(len(sites), dtype=np.float32))
    order = reverse_cuthill_mckee(graph, symmetric_mode=True)
    graph = graph[order][:, order]
    reach = np.maximum.accumulate(np.maximum.reduceat(graph.indices, graph.indptr[:-1])) + 1
    ends = [0, min(_LEAST_LEVEL, len(sites))]
    while ends[-1] < len(sites):
        ends.append(min(max(int(reach[ends[-1] - 1]), ends[-1] + _LEAST_LEVEL), len(sites)))
    return sites[order], [slice(*pair) for pair in pairwise(ends)]


class ListedArcBlock(ArcBlock):
    """The block of one measure under a sparse cost.

    Its arrays have an entry for each arc of ``costs``, whose rows are the working sites. Those never change.
    """

    def __init__(self, batch: Batch, u: Floats, costs: SparseCosts, levels: list[slice]) -> None:
        super().__init__(batch, u)
        self._costs = costs
        self._levels = levels

    def begin(self, a: float, z: Floats, product: float) -> None:
        """Begin at about the masses z, with this sum of mass times slack over the arcs of each site."""
        arcs = self._costs
        reduced = a * arcs.values - self.u[0, arcs.points]
        v = np.minimum.reduceat(reduced, np.searchsorted(arcs.sites, np.arange(len(z)))) - product / z
        self.v = v[None]
        self.slack = np.maximum(reduced - v[arcs.sites], (product / z)[arcs.sites])
        self.mass = self.batch.d[0, arcs.points] / self.slack
        self.mass *= (z / self._sums(self.mass)[1][0])[arcs.sites]

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        arcs = self._costs
        at_points = np.bincount(arcs.points, values, arcs.shape[1]).astype(float, copy=False)
        return at_points[None], np.bincount(arcs.sites, values, len(arcs)).astype(float, copy=False)[None]

    def _at_arcs(self, of_points: Floats) -> Floats:
        return of_points[0, self._costs.points]

    def _sum_at_arcs(self, u: Floats, v: Floats) -> Floats:
        return self._at_arcs(u) + v[0, self._costs.sites]

    def _ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        return self._costs.points[arcs], self._costs.sites[arcs]

    def _raise_slacks(self, of_points: Floats) -> None:
        self.slack += of_points[self._costs.points]

    def add_coupling(self, total: Floats) -> None:
        arcs = self._costs
        equations = _BandedEquations(
            sparse.csr_array((self.mass / self.slack, (arcs.sites, arcs.points)), arcs.shape), self._levels
        )
        equations.add_inverse(total)
        self._equations = equations


class _BandedEquations:
    """The equations of ``_block_equations`` for one measure, whose D has a row for each site."""

    def __init__(self, scaling: sparse.csr_array, levels: list[slice]) -> None:
        self._scaling = scaling
        self._levels = levels
        self._at_points = scaling.sum(0)
        weights = sparse.csr_array(scaling * (1 / self._at_points)) @ scaling.T
        own = weights.diagonal()
        weights -= sparse.diags_array(own)  # summing the other entries, which have one sign, avoids cancellation
        degrees = weights.sum(1) * (1 + REGULARISATION) + _ISOLATED * own
        degrees[own.argmax()] += own.max()  # fixes the constant that can move from u to v
        laplacian = sparse.csr_array(sparse.diags_array(degrees) - weights)
        # The Cholesky factor has the inverses of ``_inverses`` on its diagonal, and ``_below`` under them.
        self._inverses: list[Floats] = []
        self._below: list[Floats] = []
        for level, following in zip(levels, [*levels[1:], slice(0)], strict=True):
            rows = laplacian[level]
            block = rows[:, level].toarray()
            if self._below:
                block -= self._below[-1] @ self._below[-1].T
            self._inverses.append(inverse_cholesky(block[None])[0])
            self._below.append((self._inverses[-1] @ rows[:, following].toarray()).T)

    def add_inverse(self, total: Floats) -> None:
        """Add the Laplacian's inverse to the lower triangle of ``total``, a level of columns at a time."""
        after = np.zeros((0, 0))  # the inverse's columns for the next level, from that level's rows down
        for level, inverse, below in zip(self._levels[::-1], self._inverses[::-1], self._below[::-1], strict=True):
            step = -below @ inverse
            lower = after @ step
            after = np.vstack([inverse.T @ inverse + step.T @ lower[: len(step)], lower])
            total[level.start :, level] += after

    def solve(self, at_points: Floats, at_sites: Floats) -> tuple[Floats, Floats]:
        v = at_sites[0] - self._scaling @ (at_points[0] / self._at_points)
        factors = list(zip(self._levels, self._inverses, self._below, strict=True))
        for level, inverse, below in factors:
            v[level] = inverse @ v[level]
            v[level.stop : level.stop + len(below)] -= below @ v[level]
        for level, inverse, below in reversed(factors):
            v[level] = (v[level] - v[level.stop : level.stop + len(below)] @ below) @ inverse
        return ((at_points[0] - v @ self._scaling) / self._at_points)[None], v[None]
