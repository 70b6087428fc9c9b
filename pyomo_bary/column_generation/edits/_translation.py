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
from ...solvers._matrix import whole_values
from ...solvers.verified._presolve import bounds_from_single_rows
from ...solvers.verified._scaling import Known, Scaling
from ._edits import Edits
from ._frame import Frame


class Translation:
    """The user's part of a model, scaled, with each row on a single variable as its bound.

    With ``rescale``, it is scaled for the solution that the model holds.
    """

    def __init__(self, m: Model, frame: Frame, rescale: bool) -> None:
        self.frame = frame
        self.found = user_part(m)
        self._names = [row.name for row in self.found.constraints]
        place = {id(v): k for k, v in enumerate(self.found.variables)}
        self._quantities = np.array([place[id(v)] for v in m.quantity.values()])
        self._features = [frame.position(*q) for q in m.quantity]
        z = np.array([place[id(v)] for v in (() if origin_of(m).arcs is None else m.z.values())], int)
        lp, z = _with_continuous(_with_bounds_as_rows(self.found.lp, self._quantities), z)
        lp.low[z] = np.maximum(lp.low[z], 0)

        # A quantity is shift + stretch * feature.
        self._shift = frame.total * frame.per_feature(0, frame.centre, 0)
        self._stretch = frame.total * frame.per_feature(frame.unit, frame.length, 1)
        remainders = np.append(self.found.remainders, np.zeros(len(lp.row_low) - len(self.found.remainders)))
        self._scaling = Scaling(lp, remainders, self._known(len(lp.cost), z, rescale))
        lp = self._scaling.lp
        self.unit = self._scaling.unit
        self.constant = lp.constant  # kept out of ``edits``, where it would cost digits
        self._others = np.concatenate([z, np.setdiff1d(np.arange(len(lp.cost)), [*self._quantities, *z])])

        rows = np.zeros((len(lp.row_low), len(frame.kinds)))
        rows[:, self._features] = lp.matrix[:, self._quantities].toarray()
        cost = np.zeros(len(frame.kinds))
        cost[self._features] = lp.cost[self._quantities]
        own = self._without_single_rows(
            replace(lp.columns(self._others), constant=0.0), np.count_nonzero(rows, axis=1) > 0
        )
        least = frame.per_feature(0, -np.inf, 0)
        most = frame.per_feature(np.inf, np.inf, 1)
        typical = frame.typical
        self.edits = Edits(cost / typical, rows[self._rows] / typical, own, len(z), least, most, typical)

    def _known(self, count: int, z: Ints, rescale: bool) -> Known:
        """Return the sizes and origins of the quantities and of z, among so many columns."""
        size = np.zeros(count)
        size[self._quantities] = (self._stretch * self.frame.typical)[self._features]
        size[z] = self.frame.total
        origin = np.zeros(count)
        origin[self._quantities] = self._shift[self._features]
        values = [v.value or 0.0 for v in self.found.variables]
        solution = np.append(values, np.zeros(count - len(values))) if rescale else None
        return Known(size, origin, z, self.frame.total, solution)

    def _without_single_rows(self, lp: Lp, with_features: Bools) -> Lp:
        """Turn the rows on one variable into bounds, and remember which row gives each bound, for its dual."""
        matrix = lp.matrix.tocsr()
        matrix.eliminate_zeros()
        single = (np.diff(matrix.indptr) == 1) & ~with_features
        low, high = bounds_from_single_rows(lp, single)
        self._rows = np.flatnonzero(~single)
        row = np.flatnonzero(single)
        column = matrix.indices[matrix.indptr[row]]
        factor = matrix.data[matrix.indptr[row]]
        first, last = np.sort([lp.row_low[row] / factor, lp.row_high[row] / factor], axis=0)
        self._bounding = []
        for binds in (np.flatnonzero(first >= low[column]), np.flatnonzero(last <= high[column])):
            at = binds[np.unique(column[binds], return_index=True)[1]]
            self._bounding.append((row[at], column[at], factor[at]))
        return replace(
            lp,
            matrix=matrix[self._rows].tocsc(),
            row_low=lp.row_low[self._rows],
            row_high=lp.row_high[self._rows],
            low=low,
            high=high,
        )

    def load(self, q: Floats, u: Floats) -> None:
        """Give the model's variables these values."""
        scaled = np.zeros(len(self._scaling.lp.cost))
        scaled[self._quantities] = (q / self.frame.typical)[self._features]
        scaled[self._others] = u
        values = self._scaling.values(scaled)[: len(self.found.variables)]
        for variable, value in zip(self.found.variables, whole_values(self.found, values), strict=True):
            variable.set_value(value, skip_validation=True)

    def duals(self, pi: Floats, theta: Floats, y: Floats, reduced: Floats) -> tuple[Floats, dict[str, float]]:
        """Return the duals of the demands, and of the user's rows by name, in the units of the objective as written.

        They come from the prices of the demands and the features, the duals of ``edits``, and the reduced costs of u.
        A point without mass gets NaN.
        """
        frame = self.frame
        sign = self.found.sign
        scaled = np.zeros(len(self._scaling.lp.row_low))
        scaled[self._rows] = y
        for (row, column, factor), side in zip(self._bounding, (np.maximum, np.minimum), strict=True):
            scaled[row] += side(reduced, 0)[column] / factor
        duals, of_total = self._scaling.duals(scaled)
        of_total += self.unit / frame.total * float(theta @ (self._shift / self._stretch))
        prices = np.full(geometry_of(frame.problem).m, np.nan)
        prices[frame.kept] = self.unit / frame.total * pi + of_total * frame.g.point_lam
        return sign * prices, dict(zip(self._names, (sign * duals + 0.0).tolist(), strict=False))

    def worst(self, missed: Floats) -> str:
        """Return words on the row that is missed the most, given how far each row of ``edits`` is, or none."""
        if not missed.any() or (row := self._rows[missed.argmax()]) >= len(self.found.constraints):
            return ""
        amount = missed.max() * self._scaling.row_size[row]
        return f": the nearest misses {self.found.constraints[row].name} by {amount:.3g}"

    def remembered(self, origin: Origin) -> Floats:
        """Return the duals of the model's last solve, as ``edits`` has them. What is new gets 0."""
        frame = self.frame
        pi = np.zeros(frame.g.m) if origin.prices is None else frame.total * np.nan_to_num(origin.prices[frame.kept])
        y = np.zeros(len(self._scaling.lp.row_low))
        count = len(self.found.constraints)
        y[:count] = [origin.row_duals.get(name, 0.0) for name in self._names]
        y[:count] *= self._scaling.row_size[:count]
        return self.found.sign / self.unit * np.append(pi, y[self._rows])


def _with_bounds_as_rows(lp: Lp, columns: Ints) -> Lp:
    bounded = columns[np.isfinite(lp.low[columns]) | np.isfinite(lp.high[columns])]
    if lp.integer[columns].any():
        raise InputError("a quantity can't be made integer; set it equal to an integer variable of your own")
    lp = lp.with_rows(sparse.eye_array(len(lp.cost), format="csr")[bounded], lp.low[bounded], lp.high[bounded])
    is_quantity = np.isin(np.arange(len(lp.cost)), columns)
    return replace(lp, low=np.where(is_quantity, -np.inf, lp.low), high=np.where(is_quantity, np.inf, lp.high))


def _with_continuous(lp: Lp, z: Ints) -> tuple[Lp, Ints]:
    """An integer z becomes one of the user's variables, equal to a new z that can be scaled."""
    whole = z[lp.integer[z]]
    z = z.copy()
    zero = np.zeros(len(whole))
    z[lp.integer[z]] = len(lp.cost) + np.arange(len(whole))
    lp = side_by_side([lp, nonnegative(zero, sparse.csc_array((len(lp.row_low), len(whole))), zero, zero)])
    unit = sparse.eye_array(len(lp.cost), format="csr")
    return lp.with_rows(unit[whole] - unit[len(lp.cost) - len(whole) :], zero, zero), z
