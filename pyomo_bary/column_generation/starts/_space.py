"""The LP as the interior-point start sees it: generated columns, and beside the demands a few dense side rows."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import linalg

from ..._base._types import Bools, Floats, Ints
from ..._reading._areas import directions
from ..._transport._geometry import Geometry
from ..._transport._plan import completion
from ...solvers._lp import Lp
from .._seams import Columns
from .._tuning import EDITED
from ..edits._edits import Edits
from ..edits._frame import Charges
from ..edits._places import Places


@dataclass(frozen=True)
class Side:
    """The side rows' own variables, all non-negative, in equations.

    A free variable would swamp the Newton steps. It only ties the duals y of the user's rows together, so the side rows
    are combinations of those, and y = base + basis @ (their duals) keeps the ties.
    """

    cost: Floats
    matrix: Floats
    rhs: Floats
    constant: float
    base: Floats
    basis: Floats

    @classmethod
    def of(cls, lp: Lp) -> "Side":
        """From equations over variables with any bounds. One with two bounds gets a row of its own."""
        below = np.isfinite(lp.low)
        above = np.isfinite(lp.high)
        matrix = lp.matrix.toarray()
        free = ~below & ~above
        start = np.where(below, lp.low, np.where(above, lp.high, 0.0))
        base = np.zeros(len(matrix))
        basis = np.eye(len(matrix))
        if matrix[:, free].any():
            base = np.linalg.lstsq(matrix[:, free].T, lp.cost[free])[0]
            basis = linalg.null_space(matrix[:, free].T)
        moving = np.flatnonzero(~free & (lp.low < lp.high))
        way = np.where(below, 1, -1)[moving]
        ranged = moving[(below & above)[moving]]
        rhs = lp.row_low - matrix @ start
        count = len(ranged)
        rows = np.vstack([basis.T @ matrix[:, moving] * way, ranged[:, None] == moving])
        return cls(
            np.append((lp.cost - base @ matrix)[moving] * way, np.zeros(count)),
            np.hstack([rows, np.eye(len(rows), count, count - len(rows))]),
            np.append(rhs @ basis, (lp.high - lp.low)[ranged]),
            lp.constant + float(lp.cost @ start + base @ rhs),
            base,
            np.hstack([basis, np.zeros((len(basis), count))]),
        )


class Space(Protocol):
    g: Geometry
    side: Side
    origin: float  # the optimum less this is about as large as the differences between plans

    def tuples(self, columns: Columns) -> Ints: ...

    def entries(self, columns: Columns) -> tuple[Floats, Floats]:
        """Each one's cost, and its entries in the side rows."""

    def moved(self, columns: Columns, mass: Floats, duals: Floats) -> tuple[Columns, Floats] | None:
        """If columns follow the side rows' duals: where they are now, and the curvature that this gives the dual."""

    def absent(self, columns: Columns, held: Columns) -> Bools: ...

    def completed(self, columns: Columns, mass: Floats, duals: Floats) -> Columns:
        """These, and others with which they can meet the demands exactly."""


class TupleSpace:
    side = Side(np.zeros(0), np.zeros((0, 0)), np.zeros(0), 0.0, np.zeros(0), np.zeros((0, 0)))
    origin = 0.0

    def __init__(self, g: Geometry) -> None:
        self.g = g

    def tuples(self, columns: Ints) -> Ints:
        return columns

    def entries(self, columns: Ints) -> tuple[Floats, Floats]:
        return self.g.costs(columns), np.zeros((len(columns), 0))

    def moved(self, columns: Ints, mass: Floats, duals: Floats) -> None:
        """A tuple has one place."""

    def absent(self, columns: Ints, held: Ints) -> Bools:
        return self.g.absent(columns, held)

    def completed(self, columns: Ints, mass: Floats, duals: Floats) -> Ints:
        return np.concatenate([columns, completion(self.g, columns, mass)[0]])


class PlaceSpace:
    """Every seed also gets ``valid``, the columns of a plan that meets the user's rows."""

    def __init__(self, places: Places, edits: Edits, penalty: float, origin: float, valid: Columns) -> None:
        self.g = places.g
        self.places = places
        self.edits = edits
        self.origin = origin
        self.valid = valid
        self.side = Side.of(edits.elastic(penalty))
        self._rows = edits.rows.T @ self.side.basis
        self._moving = self._rows[places.frame.kinds != "mass_in"].any()

    def _charges(self, duals: Floats) -> Charges:
        return self.places.frame.charges(self.edits.theta(duals[self.g.m :]))

    def tuples(self, columns: Columns) -> Ints:
        return columns["tuple"]

    def entries(self, columns: Columns) -> tuple[Floats, Floats]:
        features = self.places.features(columns)
        return features @ self.edits.theta(self.side.base), features @ self._rows

    def moved(self, columns: Columns, mass: Floats, duals: Floats) -> tuple[Columns, Floats] | None:
        """Rows on costs and means pull at every place. Columns left behind would crowd the pool, and bind nothing."""
        if not (self._moving and self.places.follows) or (charges := self._charges(duals)).total <= 0:
            return None
        columns, free = self.places.freed(columns, charges)
        slopes = [slope @ self._rows for slope in self.places.slopes(columns[free])]
        return columns, np.sum([slope.T * mass[free] @ slope for slope in slopes], 0) / (2 * charges.total)

    def absent(self, columns: Columns, held: Columns) -> Bools:
        return self.places.absent(columns, held)

    def completed(self, columns: Columns, mass: Floats, duals: Floats) -> Columns:
        """Places that follow the duals are never quite right, so copies a little off let the master meet the rows."""
        rest = self.places.placed(completion(self.g, columns["tuple"], mass)[0][len(columns) :], self._charges(duals))
        off = columns[: self.g.m if self._moving else 0].copy()
        off["x"] += EDITED.leeway * directions(len(off), off["x"].shape[1])
        inside, outside = self.places.zones.lookup(off["x"])
        return np.concatenate([columns, rest, off[(inside == off["inside"]).all(1) & ~outside], self.valid])
