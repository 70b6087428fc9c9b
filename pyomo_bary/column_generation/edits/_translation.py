"""Between the user's part of a Pyomo model and ``Edits``, in both directions."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._types import Bools, Floats, Ints
from ..._transport._geometry import geometry_of
from ...errors import InputError
from ...formulations._notation import Model
from ...formulations._origin import Origin, origin_of
from ...formulations._user_part import user_part
from ...solvers._lp import Lp, nonnegative, side_by_side
from .._tuning import EDITED
from ._edits import Edits
from ._frame import Frame


class Translation:
    """A row on a single variable becomes its bound. The other rows, and the objective, are scaled to a typical 1."""

    def __init__(self, m: Model, frame: Frame) -> None:
        self.frame, self.found = frame, user_part(m)
        lp, place = self.found.lp, {id(v): k for k, v in enumerate(self.found.variables)}
        self._quantities = np.array([place[id(v)] for v in m.quantity.values()])
        self._features = [frame.position(*q) for q in m.quantity]
        z = np.array([place[id(v)] for v in (() if origin_of(m).arcs is None else m.z.values())], int)
        lp, z = _with_continuous(_with_bounds_as_rows(lp, self._quantities), z)
        self._others = np.concatenate([z, np.setdiff1d(np.arange(len(lp.cost)), [*self._quantities, *z])])

        # A quantity is shift + stretch * feature.
        self._shift = frame.total * frame.per_feature(0, frame.centre, 0)
        self._stretch = frame.total * frame.per_feature(frame.unit, frame.length, 1)
        rows, cost = np.zeros((len(lp.row_low), len(frame.kinds))), np.zeros(len(frame.kinds))
        rows[:, self._features], cost[self._features] = (
            lp.matrix[:, self._quantities].toarray(),
            lp.cost[self._quantities],
        )
        moved = rows @ self._shift
        own = replace(
            lp.columns(self._others),
            row_low=lp.row_low - moved,
            row_high=lp.row_high - moved,
            constant=lp.constant + float(cost @ self._shift),
        )
        own.low[: len(z)] = np.maximum(own.low[: len(z)], 0)
        own = self._without_single_rows(own, np.count_nonzero(rows, axis=1) > 0)
        self.edits = self._scaled(cost * self._stretch, rows[self._rows] * self._stretch, own, len(z))

    def _without_single_rows(self, lp: Lp, with_features: Bools) -> Lp:
        matrix = lp.matrix.tocsr()
        matrix.eliminate_zeros()
        single = (np.diff(matrix.indptr) == 1) & ~with_features
        self._rows, row = np.flatnonzero(~single), np.flatnonzero(single)
        column, factor = matrix.indices[matrix.indptr[row]], matrix.data[matrix.indptr[row]]
        first, last = lp.row_low[row] / factor, lp.row_high[row] / factor
        first, last = np.where(factor > 0, first, last), np.where(factor > 0, last, first)
        low, high = lp.low.copy(), lp.high.copy()
        np.maximum.at(low, column, first)
        np.minimum.at(high, column, last)
        self._bounding = [  # for each side, one row that gives a variable its bound
            (row[at], column[at], factor[at])
            for binds in (np.flatnonzero(first == low[column]), np.flatnonzero(last == high[column]))
            for at in [binds[np.unique(column[binds], return_index=True)[1]]]
        ]
        high = np.where(np.isclose(low, high, rtol=EDITED.missed, atol=0), np.maximum(low, high), high)
        return replace(
            lp,
            matrix=matrix[self._rows].tocsc(),
            row_low=lp.row_low[self._rows],
            row_high=lp.row_high[self._rows],
            low=low,
            high=high,
        )

    def _scaled(self, cost: Floats, rows: Floats, lp: Lp, sites: int) -> Edits:
        """Sizes spread from the features and z to their rows, on to the variables in those, and to the other rows."""
        frame, size = self.frame, abs(lp.matrix)
        typical = frame.per_feature(frame.typical_cost, 1, 1)
        stretch = np.where(np.arange(len(lp.cost)) < sites, frame.total, 0.0)
        row = np.maximum((np.abs(rows) * typical).max(1), _largest(size @ sparse.diags_array(stretch), 1))
        column = _largest(sparse.diags_array(np.divide(1, row, where=row > 0, out=0 * row)) @ size, 0)
        free = np.where(lp.integer | (column == 0), 1.0, 1 / np.where(column > 0, column, 1))
        self._size = stretch = np.where(stretch > 0, stretch, free)
        row = np.where(row > 0, row, _largest(size @ sparse.diags_array(stretch), 1))
        self._row_size = row = np.where(row > 0, row, 1.0)
        each = np.abs(cost) * typical, np.abs(lp.cost * stretch)
        self.unit = float(each[0][0] or each[0].max() or each[1].max(initial=0.0) or 1.0)
        matrix = sparse.csc_array(sparse.diags_array(1 / row) @ lp.matrix @ sparse.diags_array(stretch))
        sides = lp.row_low / row, lp.row_high / row, lp.low / stretch, lp.high / stretch
        own = Lp(lp.cost * stretch / self.unit, matrix, *sides, lp.integer, lp.constant / self.unit)
        least, most = frame.per_feature(0, -np.inf, 0), frame.per_feature(np.inf, np.inf, 1)
        return Edits(cost / self.unit, rows / row[:, None], own, sites, least, most)

    def load(self, q: Floats, u: Floats) -> None:
        """Give the model's variables these values."""
        values = np.zeros(len(self._others) + len(self._quantities))
        values[self._quantities] = (self._shift + self._stretch * q)[self._features]
        values[self._others] = np.where(self.edits.lp.integer, np.rint(u), u * self._size)
        for variable, value in zip(self.found.variables, values.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)

    def row_duals(self, y: Floats, reduced: Floats) -> dict[str, float]:
        """By name and in the objective's units, from the duals of ``edits`` and the reduced costs of u."""
        duals = np.zeros(len(self.found.constraints) + len(self._quantities) + len(self._others))
        duals[self._rows] = y / self._row_size
        for (row, column, factor), side in zip(self._bounding, (np.maximum, np.minimum), strict=True):
            duals[row] += side(reduced / self._size, 0)[column] / factor
        names = (row.name for row in self.found.constraints)
        return dict(zip(names, (self.found.sign * self.unit * duals + 0.0).tolist(), strict=False))

    def remembered(self, origin: Origin) -> Floats:
        """The duals of the model's last solve, as ``edits`` has them. Zero for what is new."""
        frame, rows = self.frame, self.found.constraints
        pi = np.zeros(frame.g.m) if origin.prices is None else frame.total * np.nan_to_num(origin.prices[frame.kept])
        y = [origin.row_duals.get(rows[r].name, 0.0) if r < len(rows) else 0.0 for r in self._rows]
        return self.found.sign / self.unit * np.append(pi, y * self._row_size)

    def prices(self, pi: Floats, theta: Floats) -> Floats:
        """The demands' duals in the objective's units. NaN for a point without mass."""
        frame = self.frame
        prices = np.full(geometry_of(frame.problem).m, np.nan)
        prices[frame.kept] = pi + theta @ (self._shift / self._stretch) * frame.g.point_lam
        return self.found.sign * self.unit / frame.total * prices


def _largest(matrix: sparse.sparray, axis: int) -> Floats:
    return matrix.max(axis).toarray().ravel() if min(matrix.shape) else np.zeros(matrix.shape[1 - axis])


def _with_bounds_as_rows(lp: Lp, columns: Ints) -> Lp:
    bounded = columns[np.isfinite(lp.low[columns]) | np.isfinite(lp.high[columns])]
    if lp.integer[columns].any():
        raise InputError("a quantity can't be made integer; set it equal to an integer variable of your own")
    return lp.with_rows(sparse.eye_array(len(lp.cost), format="csr")[bounded], lp.low[bounded], lp.high[bounded])


def _with_continuous(lp: Lp, z: Ints) -> tuple[Lp, Ints]:
    """An integer z becomes one of the user's variables, equal to a new z that can be scaled."""
    whole, z = z[lp.integer[z]], z.copy()
    zero, z[lp.integer[z]] = np.zeros(len(whole)), len(lp.cost) + np.arange(len(whole))
    lp = side_by_side([lp, nonnegative(zero, sparse.csc_array((len(lp.row_low), len(whole))), zero, zero)])
    unit = sparse.eye_array(len(lp.cost), format="csr")
    return lp.with_rows(unit[whole] - unit[len(lp.cost) - len(whole) :], zero, zero), z
