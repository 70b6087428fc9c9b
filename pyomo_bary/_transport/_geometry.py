"""The measures as flat arrays of unit spread and unit mass, with their ground cost and the way back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, cast
from weakref import WeakKeyDictionary

import numpy as np

from .._base._arrays import mixed
from .._base._memo import Memo
from .._base._types import EPS, Bools, Floats, Ints
from ._marginals import Marginals
from .costs._cost import FreeSupportCost, GroundCost, Squared

_ENTRIES = 1 << 18  # coordinates that are minimised over at once: they stay in cache


@dataclass(frozen=True)
class Scale:
    """The way from a Geometry's numbers to the user's: a plan that costs c there costs ``offset + unit * c``."""

    length: float
    cost: float  # of a unit of mass
    centre: Floats | None  # None if each measure is centred on its own
    mass: float = 1.0
    offset: float = 0.0
    dual_shift: Floats | float = 0.0  # what the offset adds to each point's dual

    @property
    def unit(self) -> float:
        return self.mass * self.cost


class Geometry(Marginals):
    """Scaled measures, and the cost of a tuple of their points.

    With ``penalties``, the last point of each measure is a dummy point (see ``_dummy_points``). It costs its penalty
    from any location, and a real point costs its own if it stays unmatched.
    """

    def __init__(
        self,
        x: Floats,
        masses: Sequence[Floats],
        weights: Floats,
        cost: GroundCost,
        scale: Scale,
        penalties: Floats | None = None,
    ) -> None:
        super().__init__(masses, weights)
        self.x = x
        self.dim = x.shape[1]
        self.axes = np.ascontiguousarray(x.T)
        self.cost = cast(FreeSupportCost, cost)  # a fixed support may have any other, and then uses only its matrix
        self.scale = scale
        self.noise = (16 * EPS) ** cost.power  # the cost of moving every point by its own rounding error
        self.has_dummies = penalties is not None
        self.penalties = np.zeros(self.m) if penalties is None else penalties
        self.dummies = (self.starts[1:] - 1)[: self.n * self.has_dummies]
        self.real: Bools = np.ones(self.m, bool)
        self.real[self.dummies] = False
        self.is_centred = scale.centre is None
        self.is_quadratic = isinstance(cost, Squared) and not self.has_dummies  # every tuple pays one parabola in x
        self._memo = Memo()

    @cached_property
    def squares(self) -> Floats:
        return (self.x**2).sum(1)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        return self.x.min(0), self.x.max(0)

    @cached_property
    def kinks(self) -> list[Floats] | None:
        return self.cost.kinks(self.axes)

    def of_measures(self, chosen: Ints) -> "Geometry":
        """Return these measures in the same units, with their weights scaled to sum to 1."""
        points = np.concatenate([np.arange(self.starts[i], self.starts[i + 1]) for i in chosen])
        masses = [self.d[self.blocks[i]] for i in chosen]
        penalties = self.penalties[points] if self.has_dummies else None
        weights = self.lam[chosen] / self.lam[chosen].sum()
        return Geometry(self.x[points], masses, weights, self.cost, self.scale, penalties)

    def point_costs(self, tuples: Ints, x: Floats) -> Floats:
        """Return the cost from each location to each point of its tuple."""
        if isinstance(self.cost, Squared):  # axis by axis is several times faster
            costs = np.zeros((len(x), tuples.shape[1]))
            for axis, location in zip(self.axes, x.T, strict=True):
                costs += (axis.take(tuples) - location[:, None]) ** 2
        else:
            costs = self.cost.of(x[:, None] - self.x[tuples])
        return np.where(self.real.take(tuples), costs, self.penalties.take(tuples)) if self.has_dummies else costs

    def cancelling(self, a: Floats, squares: Floats) -> Floats:
        """Return the size of the terms that may cancel in sum a_i |x - x_i|^2, for x with these squared norms."""
        return np.abs(a) @ np.maximum.reduceat(self.squares, self.starts[:-1]) + np.abs(a).sum() * squares

    def unmatched_costs(self, tuples: Ints) -> Floats:
        """Return the cost of each point of tuples that get no location."""
        return (self.penalties * self.real).take(tuples)

    def singletons(self) -> Ints:
        """Return the tuples of dummy points with at most one real point. No other need go without a location."""
        tuples = np.tile(self.dummies, (self.m, 1))
        tuples[np.arange(self.m), self.owner] = np.arange(self.m)
        return tuples

    def minimise_in_box(
        self, tuples: Ints, a: Floats, nu: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Minimise sum a_i cost(x, x_i) + nu . x over each tuple's box. Return x, the value, and a lower bound."""
        lows, highs = (np.broadcast_to(side, (len(tuples), self.dim)) for side in (low, high))

        def compute(chosen: Ints) -> Floats:
            found = np.empty((len(chosen), self.dim + 2))
            for start in range(0, len(chosen), step := max(1, _ENTRIES // (self.n * self.dim))):
                rows = chosen[start : start + step]
                points = tuples[rows]
                real = self.real.take(points)
                x, bound = self.cost.minimise_in_box(self.x[points], a * real, nu, lows[rows], highs[rows])
                bound += (self.penalties.take(points) * ~real) @ a
                found[start : start + step] = np.column_stack([x, self.point_costs(points, x) @ a + x @ nu, bound])
            return found

        if self.cost.has_closed_form:
            found = compute(np.arange(len(tuples)))
        else:  # a median takes many steps, and the same tuples come up again and again
            keys = self.hashes(tuples)
            for side in (*np.atleast_2d(low + 0.0).T, *np.atleast_2d(high + 0.0).T):
                keys = mixed(keys) ^ np.ascontiguousarray(side).view(np.uint64)
            found = self._memo.rows(a.tobytes() + nu.tobytes(), keys, compute)
        return found[:, :-2], found[:, -2], found[:, -1]

    def means(self, tuples: Ints) -> Floats:
        return np.stack([axis.take(tuples) @ self.lam for axis in self.axes], axis=1)

    def barycenters(self, tuples: Ints) -> tuple[Floats, Floats]:
        """Return each tuple's barycenter, and its cost there, without cancellation."""
        if not self.is_quadratic:
            return self.minimise_in_box(tuples, self.lam, np.zeros(self.dim), *self.box)[:2]
        means = np.empty((self.dim, len(tuples)))
        costs = np.zeros(len(tuples))
        for mean, axis in zip(means, self.axes, strict=True):
            chosen = axis.take(tuples)
            mean[:] = chosen @ self.lam
            chosen -= mean[:, None]
            costs += np.square(chosen, out=chosen) @ self.lam
        return means.T, costs

    def costs(self, tuples: Ints) -> Floats:
        """Return c_h: each tuple's cost at its barycenter, or without a location if that is less."""
        costs = self.barycenters(tuples)[1]
        return np.minimum(costs, self.unmatched_costs(tuples) @ self.lam) if self.has_dummies else costs

    def reduced(self, tuples: Ints, pi: Floats, costs: Floats | None = None) -> Floats:
        """Return the reduced costs c_h - (sum of pi over h). Pass ``costs`` where they are known."""
        return (self.costs(tuples) if costs is None else costs) - pi.take(tuples).sum(1)

    def from_user(self, x: Floats) -> Floats:
        return (x - cast(Floats, self.scale.centre)) / self.scale.length

    def to_user(self, x: Floats) -> Floats:
        return cast(Floats, self.scale.centre) + self.scale.length * x

    def cost_to_user(self, cost: float) -> float:
        return self.scale.offset + self.scale.unit * cost

    def duals_to_user(self, pi: Floats) -> Floats:
        return self.scale.cost * pi + self.scale.dual_shift

    def duals_from_user(self, pi: Floats) -> Floats:
        return self.normalised_duals((pi - self.scale.dual_shift) / self.scale.cost)

    def bound_to_user(self, bound: float) -> float:
        """Return a lower bound in the user's units, less what rounding the scaled points may have gained.

        The objective's root moves by no more than the points do, which is a few EPS at unit spread.
        """
        power = self.cost.power
        root = (max(bound, 0.0) + self.scale.offset / self.scale.unit) ** (1 / power)
        return float(self.scale.unit * max(0.0, root * (1 - 8 * EPS) - 8 * EPS) ** power)


def centred_geometry(points: Sequence[Floats], masses: Sequence[Floats], weights: Floats) -> Geometry:
    """Return measures under the squared distance, each centred on its own mean.

    Moving one measure by a vector changes every plan's cost by the same constant, so the best tuples stay the best.
    """
    owner = np.repeat(np.arange(len(masses)), list(map(len, masses)))
    # Subtracting a data point first is exact for nearby points, however far away the origin is.
    anchors = np.array([x[np.argmax(w)] for x, w in zip(points, masses, strict=True)])
    local = [x - anchor for x, anchor in zip(points, anchors, strict=True)]
    inner = np.array([w @ x for x, w in zip(local, masses, strict=True)])
    centred = np.concatenate(local) - inner[owner]
    centres = (anchors - anchors[0]) + inner
    moves = centres - weights @ centres
    offset = float(weights @ (moves**2).sum(1))
    dual_shift = weights[owner] * ((2 * centred + moves[owner]) * moves[owner]).sum(1)
    variance = float((weights[owner] * np.concatenate(masses)) @ (centred**2).sum(1))
    length = power_of_two(np.sqrt(variance or offset))
    scale = Scale(length, length**2, None, offset=offset, dual_shift=dual_shift)
    return Geometry(_in_span(centred / length), masses, weights, Squared(), scale)


def power_of_two(size: float) -> float:
    """Return the nearest one, or 1 for a size of 0. Scaling by it loses no digits."""
    return 2.0 ** round(np.log2(size)) if size > 0 else 1.0


def _in_span(x: Floats) -> Floats:
    """Return coordinates in the points' own span. A projection only lowers costs, so bounds stay valid."""
    varying = np.ptp(x, axis=0) > 0
    x = x[:, varying] if varying.any() else x[:, :1]
    if x.shape[1] == 1:
        return x
    _, values, basis = np.linalg.svd(x, full_matrices=False)
    rank = int((values > 64 * EPS * values[0]).sum())
    return x if rank == x.shape[1] else x @ basis[:rank].T


class Weighted(Protocol):
    @property
    def points(self) -> Sequence[Floats]: ...
    @property
    def masses(self) -> Sequence[Floats]: ...
    @property
    def weights(self) -> Floats: ...


_KNOWN: WeakKeyDictionary[Weighted, Geometry] = WeakKeyDictionary()


def geometry_of(measures: Weighted) -> Geometry:
    """Return a problem's centred geometry, computed once. Its cost is the squared distance, whatever the problem's."""
    if measures not in _KNOWN:
        _KNOWN[measures] = centred_geometry(measures.points, measures.masses, measures.weights)
    return _KNOWN[measures]
