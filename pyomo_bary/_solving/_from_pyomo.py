"""From a column-generation model to an Instance, and the way back for its variables and duals."""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import sparse

from .._base._types import Bools, Floats, Ints
from .._reading._measures import user_points
from .._transport._plan import Plan
from .._transport._regions import membership
from ..column_generation._bounds import Units
from ..column_generation._dual_bound import Lagrangian
from ..column_generation._instance import Instance
from ..column_generation._interfaces import Columns
from ..column_generation._side_constraints import Quantities, SideConstraints
from ..column_generation._tuning import SIDE
from ..column_generation.supports._fixed import Sites
from ..column_generation.supports._free import LocatedTuples
from ..column_generation.supports._window import Window
from ..errors import InputError
from ..formulations._notation import Model
from ..formulations._origin import origin_of
from ..formulations._units import objective_scale
from ..formulations._user_part import user_part
from ..solvers._lp import Lp, hstack_lps, nonnegative
from ..solvers._matrix import whole_values
from ..solvers.verified._presolve import bounds_from_single_rows
from ..solvers.verified._scaling import Known, Scaling
from . import _surplus
from ._presolve import presolve_together
from ._validity import demands

_SMALLEST = 1e-10  # of the cost: the least size for a cost to one measure, or its row would reach 1e15
_NO_COST = 1e-24  # of the squared spread: the cost of steps that keep only four digits


class Translation:
    """Holds a model's ``instance``. With ``rescale``, that is scaled for the solution that the model holds.

    The user's rows and variables become the side constraints, with each row on a single variable as its bound.
    """

    def __init__(self, m: Model, tolerance: float, rescale: bool) -> None:
        self.origin = origin = origin_of(m)
        self.found = found = user_part(m)
        column = {id(v): k for k, v in enumerate(found.variables)}
        self._q = np.array([column[id(v)] for v in m.quantity.values()])  # the cost comes first
        z = np.array([column[id(v)] for v in (() if origin.arcs is None else m.z.values())], int)
        lp = _with_bounds_as_rows(found.lp, self._q, -np.inf)
        lp, z = _with_continuous(lp, z)
        lp.low[z] = np.maximum(lp.low[z], 0)
        self.presolved = presolve_together(
            origin.problem, demands(m), origin.x, origin.costs, _is_edited(lp, self._q, z)
        )
        self.g = g = self.presolved.g
        quantities = self._sized_quantities(m, rescale)
        self._positions = [quantities.position(*q) for q in m.quantity]
        support, known = self._support(quantities.typical_cost)
        self._surplus = np.zeros(0, int)  # its variables, and for each what it adds to the others, and its columns
        self._directions = sparse.csc_array((len(lp.cost), 0))
        self._surplus_columns = known[:0, None]
        if g.has_dummies:
            lp, z = self._with_surplus(lp, z, quantities, support)

        side = self._scaled(lp, z, quantities, rescale)
        scale = self._scaling.unit / objective_scale(m)
        units = Units(scale, self._scaling.lp.constant, SIDE.noise * tolerance, least_size=SIDE.least_typical)
        self.instance = Instance(
            g, self.presolved.squared, support, side, units, known, self._known_duals(), origin.solved
        )

    def _sized_quantities(self, m: Model, rescale: bool) -> Quantities:
        """Return the quantities, with their sizes from a first guess, or from the plan that the model holds."""
        g = self.g
        regions = len(self.origin.regions) if self.origin.placed else 0
        sizes = {q: abs(v.value) / g.scale.unit for q, v in m.quantity.items() if rescale and "cost" in q[0]}
        if g.scale.offset or max(sizes.values(), default=0) <= _NO_COST:  # an offset would hide the sizes
            return Quantities(g, regions, max(self.presolved.typical_cost(), SIDE.least_typical))
        cost = max(sizes["cost", 0], _NO_COST)
        quantities = Quantities(g, regions, cost)
        quantities.typical = quantities.by_kind(cost, cost ** (1 / g.cost.power), 1)  # that cost moves the mean so far
        for q, size in sizes.items():
            quantities.typical[quantities.position(*q)] = max(size, _SMALLEST * cost) if size > _NO_COST else cost
        return quantities

    def _support(self, typical_cost: float) -> tuple[LocatedTuples | Sites, Columns]:
        """Return the support, and the model's columns but for those with a point that has no mass now."""
        g = self.g
        origin = self.origin
        if (placed := origin.placed) is None:
            points, sites = cast(Ints, origin.arcs).T
            arcs = np.column_stack([self.presolved.renumbered(points), sites])
            fixed = Sites(g, g.from_user(cast(Floats, origin.x)), self.presolved.matrix, typical_cost)
            return fixed, arcs[arcs[:, 0] >= 0]
        free = LocatedTuples(Window(g, origin.problem, origin.regions), typical_cost)
        tuples = np.where(placed.tuples < 0, g.starts[1:] - 1, self.presolved.renumbered(placed.tuples))
        inside = membership(origin.regions, user_points(origin.problem, placed.beside))
        return free, free.columns(tuples, g.from_user(placed.x), inside)[(tuples >= 0).all(1)]

    def _with_surplus(self, lp: Lp, z: Ints, quantities: Quantities, support: LocatedTuples | Sites) -> tuple[Lp, Ints]:
        """Add the surplus variables that could be of use, and on a fixed support the z of the dummy site."""
        g = self.g
        kinds = quantities.kinds[self._positions]
        unit = sparse.eye_array(len(lp.cost), format="csc")
        if isinstance(support, Sites):
            masses = z
            amounts = unit[:, z]
            columns = np.stack(np.meshgrid(g.dummies, np.arange(len(z))), -1)
        else:
            masses = self._q[kinds == "mass_in"]
            columns = _surplus.in_each_set_of_regions(support)[:, None]
            inside = support.quantities(columns[:, 0])[:, self._positions][:, kinds == "mass_in"]
            amounts = unit[:, masses] @ sparse.csc_array(inside.T)
        penalty = g.scale.cost * g.penalties.max()
        directions = _surplus.directions_of(len(lp.cost), amounts, self._q[kinds != "mass_in"], penalty)
        useful = _surplus.most_useful(lp, directions, masses) > 0
        lp = _with_bounds_as_rows(lp, z[useful[: len(z)]], 0.0)
        self._directions = directions[:, useful]
        self._surplus_columns = columns[useful]
        self._surplus = len(lp.cost) + np.arange(useful.sum())
        new = sparse.hstack([self._directions, sparse.csc_array((len(lp.cost), min(len(z), 1)))], format="csc")
        lp = hstack_lps([lp, nonnegative(lp.cost @ new, sparse.csc_array(lp.matrix @ new), lp.row_low, lp.row_high)])
        return lp, np.append(z, len(lp.cost) - 1) if len(z) else z

    def _scaled(self, lp: Lp, z: Ints, quantities: Quantities, rescale: bool) -> SideConstraints:
        scale = self.g.scale
        # A quantity of the model is shift + stretch times that of the instance.
        self._shift = scale.mass * quantities.by_kind(0, cast(Floats, scale.centre), 0)
        self._stretch = scale.mass * quantities.by_kind(scale.cost, scale.length, 1)
        size = np.zeros(len(lp.cost))
        size[self._q] = (self._stretch * quantities.typical)[self._positions]
        size[np.append(z, self._surplus)] = scale.mass
        origin = np.zeros(len(lp.cost))
        origin[self._q] = self._shift[self._positions]
        origin[self._q[0]] += scale.offset
        solution = _padded(np.array([v.value or 0.0 for v in self.found.variables]), len(lp.cost)) if rescale else None
        remainders = _padded(self.found.remainders, len(lp.row_low))
        self._scaling = Scaling(lp, remainders, Known(size, origin, z, scale.mass, solution))

        lp = self._scaling.lp
        self._others = np.concatenate([z, np.setdiff1d(np.arange(len(lp.cost)), [*self._q, *z])])
        rows = np.zeros((len(lp.row_low), len(quantities.kinds)))
        rows[:, self._positions] = lp.matrix[:, self._q].toarray()
        cost = np.zeros(len(quantities.kinds))
        cost[self._positions] = lp.cost[self._q]
        others = replace(lp.columns(self._others), constant=0.0)  # the constant would cost digits
        others = self._without_single_rows(others, np.count_nonzero(rows, axis=1) > 0)
        typical = quantities.typical
        ranges = quantities.by_kind(0, -np.inf, 0), quantities.by_kind(np.inf, np.inf, 1)
        return SideConstraints(quantities, cost / typical, rows[self._rows] / typical, others, len(z), *ranges)

    def _without_single_rows(self, lp: Lp, has_quantities: Bools) -> Lp:
        """Turn the rows on one variable into bounds, and remember which row gives each bound, for its dual."""
        matrix = lp.matrix.tocsr()
        matrix.eliminate_zeros()
        single = (np.diff(matrix.indptr) == 1) & ~has_quantities
        low, high = bounds_from_single_rows(lp, single)
        self._rows = kept = np.flatnonzero(~single)
        row = np.flatnonzero(single)
        column = matrix.indices[matrix.indptr[row]]
        factor = matrix.data[matrix.indptr[row]]
        first, last = np.sort([lp.row_low[row] / factor, lp.row_high[row] / factor], axis=0)
        self._bounding = []
        for binds in (np.flatnonzero(first >= low[column]), np.flatnonzero(last <= high[column])):
            at = binds[np.unique(column[binds], return_index=True)[1]]
            self._bounding.append((row[at], column[at], factor[at]))
        lp = replace(lp, low=low, high=high)
        return replace(lp, matrix=matrix[kept].tocsc(), row_low=lp.row_low[kept], row_high=lp.row_high[kept])

    def _known_duals(self) -> Floats:
        """Return the duals of the model's last solve, in the instance's units. What is new gets 0."""
        origin = self.origin
        pi = np.zeros(self.g.m)
        if origin.prices is not None and not self.g.scale.offset:
            pi = self.g.scale.mass * np.nan_to_num(self.presolved.prices_from_problem(origin.prices))
        y = np.array([origin.row_duals.get(row.name, 0.0) for row in self.found.constraints])
        y = _padded(y * self._scaling.row_size[: len(y)], len(self._scaling.lp.row_low))
        return self.found.sign / self._scaling.unit * np.append(pi, y[self._rows])

    def _values(self, plan: Plan) -> Floats:
        scaled = np.zeros(len(self._scaling.lp.cost))
        scaled[self._q] = (plan.quantities / self.instance.side.quantities.typical)[self._positions]
        scaled[self._others] = plan.variables
        return self._scaling.values(scaled)

    def load_variables(self, plan: Plan) -> None:
        """Give the model's quantities, z and the user's variables their values under this plan."""
        values = self._values(plan)
        count = len(self.found.variables)
        values = values[:count] + (self._directions @ values[self._surplus])[:count]
        for variable, value in zip(self.found.variables, whole_values(self.found, values), strict=True):
            variable.set_value(value, skip_validation=True)

    def surplus(self, plan: Plan) -> tuple[Columns, Floats]:
        """Return the columns that hold this plan's surplus mass, and that mass in the user's units."""
        mass = self._values(plan)[self._surplus]
        columns = self._surplus_columns[mass > 0]
        return columns.reshape(-1, *columns.shape[2:]), np.repeat(mass[mass > 0], columns.shape[1])

    def duals(self, proof: Lagrangian) -> tuple[Floats, dict[str, float]]:
        """Return the duals of the demands, and of the user's rows by name, in the units of the objective as written."""
        g = self.g
        sign = self.found.sign
        scaled = np.zeros(len(self._scaling.lp.row_low))
        scaled[self._rows] = proof.y
        for (row, column, factor), side in zip(self._bounding, (np.maximum, np.minimum), strict=True):
            scaled[row] += side(proof.reduced, 0)[column] / factor
        duals, of_total = self._scaling.duals(scaled)
        per_mass = self._scaling.unit / g.scale.mass
        of_total += per_mass * float(proof.cut.theta @ (self._shift / self._stretch))
        prices = per_mass * proof.pi + of_total * g.point_lam + self.found.lp.cost[self._q[0]] * g.scale.dual_shift
        names = (row.name for row in self.found.constraints)
        return sign * self.presolved.prices_to_problem(prices), dict(
            zip(names, (sign * duals + 0.0).tolist(), strict=False)
        )

    def worst_miss(self, missed: Floats) -> str:
        """Return words on the row that is missed the most, given how far each side constraint is, or none."""
        if not missed.any() or (row := self._rows[missed.argmax()]) >= len(self.found.constraints):
            return ""
        amount = missed.max() * self._scaling.row_size[row]
        return f": the nearest misses {self.found.constraints[row].name} by {amount:.3g}"


def _padded(values: Floats, count: int) -> Floats:
    return np.append(values, np.zeros(count - len(values)))


def _is_edited(lp: Lp, quantities: Ints, z: Ints) -> bool:
    """Return whether the model does more than minimise a multiple of the cost."""
    only_cost = np.flatnonzero(lp.cost).tolist() == [quantities[0]] and lp.cost[quantities[0]] > 0
    return not only_cost or len(lp.row_low) > 0 or bool(lp.low[z].any() or (lp.high[z] < np.inf).any())


def _with_bounds_as_rows(lp: Lp, columns: Ints, low: float) -> Lp:
    """Turn these columns' bounds into rows, and leave them only the lower bound ``low``."""
    if lp.integer[columns].any():
        raise InputError("a quantity can't be made integer; set it equal to an integer variable of your own")
    bounded = columns[(lp.low[columns] > low) | np.isfinite(lp.high[columns])]
    lp = lp.with_rows(sparse.eye_array(len(lp.cost), format="csr")[bounded], lp.low[bounded], lp.high[bounded])
    chosen = np.isin(np.arange(len(lp.cost)), columns)
    return replace(lp, low=np.where(chosen, low, lp.low), high=np.where(chosen, np.inf, lp.high))


def _with_continuous(lp: Lp, z: Ints) -> tuple[Lp, Ints]:
    """Make each integer z one of the user's variables, equal to a new z that can be scaled."""
    whole = z[lp.integer[z]]
    zero = np.zeros(len(whole))
    z = z.copy()
    z[lp.integer[z]] = len(lp.cost) + np.arange(len(whole))
    lp = hstack_lps([lp, nonnegative(zero, sparse.csc_array((len(lp.row_low), len(whole))), zero, zero)])
    unit = sparse.eye_array(len(lp.cost), format="csr")
    return lp.with_rows(unit[whole] - unit[len(lp.cost) - len(whole) :], zero, zero), z
