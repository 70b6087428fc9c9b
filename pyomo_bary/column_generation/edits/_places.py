"""Columns that may lie anywhere: a tuple, a place, and the regions that the place counts in."""

from collections.abc import Iterator

import numpy as np

from ..._base._types import Bools, Floats, Ints
from .._seams import Columns
from .._tuning import EDITED
from ._frame import Charges, Frame
from ._zones import Zones

_PAIRS = 500_000  # of a tuple and a cell at once, which bounds the memory
_SAME = 2.0**-30  # places that agree to this share of the spread are one; the cost differs by its square


class Places:
    """At the squared distance."""

    follows = True  # whether ``freed`` and ``slopes`` tell how places follow the charges

    def __init__(self, frame: Frame, zones: Zones) -> None:
        self.frame = frame
        self.zones = zones
        self.g = frame.g
        dimension = frame.x.shape[1]
        regions = len(frame.areas)
        self.kind = np.dtype(
            [("tuple", np.int64, (self.g.n,)), ("x", float, (dimension,)), ("inside", bool, (regions,))]
        )
        self._same = _SAME * min(1.0, np.sqrt(frame.typical_cost / EDITED.least_typical))
        self._keys = np.random.default_rng(1).integers(0, 2**63, dimension + regions, dtype=np.uint64)

    def columns(self, tuples: Ints, x: Floats, inside: Bools) -> Columns:
        columns = np.empty(len(tuples), self.kind)
        columns["tuple"] = tuples
        columns["x"] = x
        columns["inside"] = inside
        return columns

    def costs(self, tuples: Ints, x: Floats) -> Floats:
        """Return the cost from each tuple's place to each of its points."""
        squares = np.zeros(tuples.shape)
        for axis, place in zip(self.frame.axes, x.T, strict=True):
            squares += (axis.take(tuples) - place[:, None]) ** 2
        return squares

    def features(self, columns: Columns) -> Floats:
        costs = self.costs(columns["tuple"], columns["x"])
        return np.column_stack([costs @ self.g.lam, costs, columns["x"], columns["inside"]])

    def reduced(self, columns: Columns, pi: Floats, theta: Floats) -> Floats:
        return self.features(columns) @ theta - pi.take(columns["tuple"]).sum(1)

    def hashes(self, columns: Columns) -> np.ndarray:
        digits = np.rint(np.clip(columns["x"] / self._same, -(2.0**62), 2.0**62)).astype(np.int64)
        return self.g.hashes(columns["tuple"]) + np.hstack([digits, columns["inside"]]).astype(np.uint64) @ self._keys

    def absent(self, columns: Columns, held: Columns) -> Bools:
        return ~np.isin(self.hashes(columns), self.hashes(held))

    def distinct(self, columns: Columns) -> Columns:
        return columns[np.sort(np.unique(self.hashes(columns), return_index=True)[1])]

    def pull(self, tuples: Ints, charges: Charges) -> Floats:
        """A tuple at x pays A |x|^2 - 2 pull . x, besides its regions and a constant."""
        return np.stack([axis.take(tuples) @ charges.a for axis in self.frame.axes], 1) - charges.nu / 2

    def free_box(self, charges: Charges) -> tuple[Floats, Floats]:
        """It holds the places that tuples would choose if there were no edges."""
        if charges.total <= 0:
            return np.full(len(charges.nu), -np.inf), np.full(len(charges.nu), np.inf)
        pulls = charges.a[self.g.owner, None] * self.frame.x
        low, high = (side.reduceat(pulls, self.g.starts[:-1]).sum(0) for side in (np.minimum, np.maximum))
        return (low - charges.nu / 2) / charges.total, (high - charges.nu / 2) / charges.total

    def least_beyond(self, pi: Floats, charges: Charges) -> float:
        """Return a lower bound on the reduced costs outside the window, where ``free_box`` does not rule those out."""
        return -np.inf

    def steepest_slope(self, nu: Floats, total: float) -> Floats:
        """Return a price on the mean, as near to ``nu`` as can be proven to send no place beyond the window."""
        return 0 * nu

    def freed(self, columns: Columns, charges: Charges) -> tuple[Columns, Bools]:
        """Each at the place that it would choose without edges, if that lies in the same regions; and which did."""
        columns, x = columns.copy(), self.pull(columns["tuple"], charges) / charges.total
        inside, outside = self.zones.lookup(np.clip(x, self.zones.low, self.zones.high))
        free = (inside == columns["inside"]).all(1) & ~outside & ((x > self.zones.low) & (x < self.zones.high)).all(1)
        columns["x"][free] = x[free]
        return columns, free

    def slopes(self, columns: Columns) -> Iterator[Floats]:
        """The features' derivatives by each coordinate of the place."""
        for axis, place, unit in zip(self.frame.axes, columns["x"].T, np.eye(len(self.frame.axes)), strict=True):
            steps = 2 * (place[:, None] - axis.take(columns["tuple"]))
            yield np.column_stack([steps @ self.g.lam, steps, np.tile(unit, (len(steps), 1)), 0.0 * columns["inside"]])

    def placed(self, tuples: Ints, charges: Charges, pull: Floats | None = None) -> Columns:
        """Each tuple at its best place, or at the best one for this ``pull``."""
        pull = self.pull(tuples, charges) if pull is None else pull
        count = len(tuples)
        columns = np.zeros(count, self.kind)
        value = np.full(count, np.inf)
        columns["tuple"] = tuples
        ideal = np.minimum(charges.sigma, 0).sum() if charges.total > 0 else -np.inf
        for piece in reversed(self.zones.pieces(charges)):
            todo = np.flatnonzero(value > ideal)
            for start in range(0, len(todo), step := max(1, _PAIRS // piece.cells)):
                rows = todo[start : start + step]
                pulls = np.repeat(pull[rows], piece.cells, 0)
                spots = piece.best(np.tile(np.arange(piece.cells), len(rows)), pulls)
                values = _bowl(charges.total, pulls, spots.x) + spots.sigma
                best = values.reshape(len(rows), -1).argmin(1) + piece.cells * np.arange(len(rows))
                better = values[best] < value[rows]
                rows = rows[better]
                best = best[better]
                columns["x"][rows] = spots.x[best]
                columns["inside"][rows] = spots.inside[best]
                value[rows] = values[best]
        return columns


def _bowl(total: float, pull: Floats, x: Floats) -> Floats:
    """Return total |x|^2 - 2 pull . x, less its least value over all x if it has one."""
    if total > 0:
        return total * ((x - pull / total) ** 2).sum(1)
    return ((total * x - 2 * pull) * x).sum(1)
