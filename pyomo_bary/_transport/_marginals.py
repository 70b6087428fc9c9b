"""The masses of all measures in one array: the demand rows of the LP.

Points are numbered 0..m-1 through all n measures, and a tuple is a row of n such numbers.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .._base._arrays import first_occurrences
from .._base._types import Floats, Ints


class Marginals:
    """Holds the masses ``d`` and the weights ``lam``, with each point's ``owner`` and each measure's ``blocks``."""

    def __init__(self, masses: Sequence[Floats], weights: Floats) -> None:
        self.lam = weights
        self.n = len(masses)
        self.sizes = np.array([len(mass) for mass in masses])
        self.starts = np.concatenate([[0], np.cumsum(self.sizes)])
        self.m = int(self.starts[-1])
        self.blocks = [slice(a, b) for a, b in zip(self.starts[:-1].tolist(), self.starts[1:].tolist(), strict=True)]
        self.owner = np.repeat(np.arange(self.n), self.sizes)
        self.d = np.concatenate(masses)
        self.point_lam = weights[self.owner]
        self._keys = np.random.default_rng(0).integers(0, 2**63, self.m, dtype=np.uint64)

    def matrix(self, tuples: Ints) -> sparse.csc_array:
        """Return the demand rows of LP (general) for these tuples."""
        starts = np.arange(len(tuples) + 1) * self.n
        return sparse.csc_array((np.ones(tuples.size), tuples.ravel(), starts), shape=(self.m, len(tuples)))

    def received(self, tuples: Ints, mass: Floats) -> Floats:
        """Return the mass that each point gets from these tuples."""
        return np.bincount(tuples.ravel(), np.repeat(mass, self.n), self.m).astype(float, copy=False)

    def least_by_measure(self, values: Floats) -> Floats:
        """Return the least value in each measure. The points run along the last axis."""
        return np.minimum.reduceat(values, self.starts[:-1], axis=-1)

    def hashes(self, tuples: Ints) -> np.ndarray:
        """Return a 64-bit fingerprint of each tuple. A collision can lose a column, never falsify a bound."""
        return self._keys.take(tuples).sum(1)

    def distinct(self, tuples: Ints) -> Ints:
        return tuples[first_occurrences(self.hashes(tuples))]

    def diverse_subset(self, tuples: Ints, count: int) -> Ints:
        """Choose about ``count`` of these tuples, given best first: each point's best, and a sample of the rest.

        Returns their positions. The very best alone would all serve the same few points.
        """
        if len(tuples) <= count:
            return np.arange(len(tuples))
        best = np.zeros(self.m, np.int64)
        np.maximum.at(best, tuples.ravel(), np.repeat(np.arange(len(tuples), 0, -1), self.n))
        chosen = np.unique(len(tuples) - best[best > 0])
        more = max(1, count - len(chosen))
        ranks = np.arange(more) + (np.linspace(0, 1, more) ** 2 * (len(tuples) - more)).astype(int)
        return np.union1d(chosen, ranks)

    def shifted_to_feasibility(self, pi: Floats, bound: float) -> Floats:
        """Shift duals that prove ``bound`` so that they are feasible for the dual LP, with that as their value."""
        return pi + (bound - self.d @ pi) * self.point_lam if bound > -np.inf else pi

    def normalised_duals(self, pi: Floats) -> Floats:
        """Return equivalent duals of small magnitude. Constants that sum to 0 over the measures change nothing."""
        level = np.bincount(self.owner, self.d * pi)
        return pi - (level - self.lam * level.sum())[self.owner]
