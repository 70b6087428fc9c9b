"""The measures as flat arrays, centred one by one and scaled to unit spread.

Moving one measure by a vector changes every plan's cost by the same constant, so the best tuples stay the best.
Points are numbered 0..m-1 through all measures, and a tuple is a row of n such numbers.
"""

from collections.abc import Sequence
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from .._base._gaps import relative_gap
from .._base._types import EPS, Bools, Floats, Ints


class Weighted(Protocol):
    @property
    def points(self) -> Sequence[Floats]: ...
    @property
    def masses(self) -> Sequence[Floats]: ...
    @property
    def weights(self) -> Floats: ...


class Geometry:
    """Normalised measures. A cost ``c`` here is ``offset + unit * c`` in the user's units."""

    NOISE = (16 * EPS) ** 2  # the cost of moving every point by its own rounding error

    def __init__(self, points: Sequence[Floats], masses: Sequence[Floats], weights: Floats) -> None:
        self._number(masses, weights)
        # Subtracting a data point first is exact for nearby points, however far away the origin is.
        anchors = np.array([x[np.argmax(w)] for x, w in zip(points, masses, strict=True)])
        local = [x - anchor for x, anchor in zip(points, anchors, strict=True)]
        inner = np.array([w @ x for x, w in zip(local, masses, strict=True)])
        centred = np.concatenate(local) - inner[self.owner]
        centres = (anchors - anchors[0]) + inner
        moves = centres - weights @ centres
        self.offset = float(weights @ (moves**2).sum(1))
        self._dual_shift = self.point_lam * ((2 * centred + moves[self.owner]) * moves[self.owner]).sum(1)

        spread = float(np.sqrt((self.point_lam * self.d) @ (centred**2).sum(1)))
        spread = spread or float(np.sqrt(self.offset))
        scale = 2.0 ** round(np.log2(spread)) if spread > 0 else 1.0
        self.unit = scale**2
        self.x = _in_span(centred / scale)
        self.dim = self.x.shape[1]
        self.axes = np.ascontiguousarray(self.x.T)

    def _number(self, masses: Sequence[Floats], weights: Floats) -> None:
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

    def means(self, tuples: Ints) -> Floats:
        return np.stack([axis.take(tuples) @ self.lam for axis in self.axes], axis=1)

    def means_and_costs(self, tuples: Ints) -> tuple[Floats, Floats]:
        """The weighted mean and c_h of each tuple, without cancellation."""
        means = np.empty((self.dim, len(tuples)))
        costs = np.zeros(len(tuples))
        for mean, axis in zip(means, self.axes, strict=True):
            chosen = axis.take(tuples)
            mean[:] = chosen @ self.lam
            chosen -= mean[:, None]
            costs += np.square(chosen, out=chosen) @ self.lam
        return means.T, costs

    def costs(self, tuples: Ints) -> Floats:
        return self.means_and_costs(tuples)[1]

    def reduced(self, tuples: Ints, pi: Floats, costs: Floats | None = None) -> Floats:
        """The reduced costs c_h - (sum of pi over h). Pass ``costs`` where they are known."""
        return (self.costs(tuples) if costs is None else costs) - pi.take(tuples).sum(1)

    def matrix(self, tuples: Ints) -> sparse.csc_array:
        """The demand rows of LP (general) for these tuples."""
        starts = np.arange(len(tuples) + 1) * self.n
        return sparse.csc_array((np.ones(tuples.size), tuples.ravel(), starts), shape=(self.m, len(tuples)))

    def marginals(self, tuples: Ints, mass: Floats) -> Floats:
        return np.bincount(tuples.ravel(), np.repeat(mass, self.n), self.m).astype(float, copy=False)

    def hashes(self, tuples: Ints) -> np.ndarray:
        """A 64-bit fingerprint of each tuple. A collision can lose a column, never falsify a bound."""
        return self._keys.take(tuples).sum(1)

    def absent(self, tuples: Ints, held: Ints) -> Bools:
        return ~np.isin(self.hashes(tuples), self.hashes(held))

    def distinct(self, tuples: Ints) -> Ints:
        return tuples[np.sort(np.unique(self.hashes(tuples), return_index=True)[1])]

    @property
    def constant(self) -> float:
        """What every plan costs besides, because the measures lie apart."""
        return self.offset / self.unit

    def size(self, cost: float) -> float:
        return cost

    def cost_to_user(self, cost: float) -> float:
        return self.offset + self.unit * cost

    def with_value(self, pi: Floats, bound: float) -> Floats:
        """Duals that prove ``bound``, shifted to be feasible for LP (general)'s dual, with it as their value."""
        return pi + (bound - self.d @ pi) * self.point_lam if bound > -np.inf else pi

    def duals_to_user(self, pi: Floats) -> Floats:
        return self.unit * pi + self._dual_shift

    def duals_from_user(self, pi: Floats) -> Floats:
        return self.balanced((pi - self._dual_shift) / self.unit)

    def balanced(self, pi: Floats) -> Floats:
        """Equivalent duals of small magnitude: constants that sum to zero over the measures change no reduced cost."""
        level = np.bincount(self.owner, self.d * pi)
        return pi - (level - self.lam * level.sum())[self.owner]

    def bound_to_user(self, bound: float) -> float:
        """A lower bound in the user's units, less what rounding the centred points may have gained.

        The root of the objective moves by no more than the points do, which is a few EPS at unit spread.
        """
        root = np.sqrt(max(bound, 0.0) + self.constant)
        return float(self.unit * max(0.0, root * (1 - 8 * EPS) - 8 * EPS) ** 2)

    def gap(self, objective: float, bound: float) -> float:
        """Relative, in the user's units. A difference that rounding the input could make counts as none."""
        return relative_gap(objective, bound, self.NOISE * self.unit)


_KNOWN: WeakKeyDictionary[Weighted, Geometry] = WeakKeyDictionary()


def geometry_of(measures: Weighted) -> Geometry:
    """Computed once for each problem. Its costs are squared distances, whatever the problem's own."""
    if measures not in _KNOWN:
        _KNOWN[measures] = Geometry(measures.points, measures.masses, measures.weights)
    return _KNOWN[measures]


def balanced_geometry(measures: Weighted) -> Geometry:
    """For measures that keep their totals: as if they did not."""
    return Geometry(measures.points, [mass / mass.sum() for mass in measures.masses], measures.weights)


def common_frame(x: Floats, shares: Floats) -> tuple[Floats, float]:
    """A centre, and a power of two near the spread, for moving and scaling all measures together."""
    centre = x[0] + shares @ (x - x[0])
    spread = np.sqrt(shares @ ((x - centre) ** 2).sum(1))
    return centre, 2.0 ** round(np.log2(spread)) if spread > 0 else 1.0


def _in_span(x: Floats) -> Floats:
    """Coordinates in the points' own span. A projection only lowers costs, so bounds stay valid."""
    varying = np.ptp(x, axis=0) > 0
    x = x[:, varying] if varying.any() else x[:, :1]
    if x.shape[1] == 1:
        return x
    _, values, basis = np.linalg.svd(x, full_matrices=False)
    rank = int((values > 64 * EPS * values[0]).sum())
    return x if rank == x.shape[1] else x @ basis[:rank].T
