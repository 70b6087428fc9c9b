"""From a model with column-generation blocks to an Instance, and the way back for its variables and duals."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._base._types import Bools, Floats, Ints, Pyomo
from .._transport._plan import Plan
from ..column_generation._bounds import Units
from ..column_generation._dual_bound import Lagrangian
from ..column_generation._instance import Instance
from ..column_generation._quantities import Layout
from ..column_generation._side_constraints import SideConstraints
from ..column_generation._tuning import SIDE
from ..column_generation.supports._fixed import Sites
from ..column_generation.supports._free import FreeSupport
from ..errors import InputError
from ..formulations._free_masses import free_mass_variables
from ..formulations._notation import Model
from ..formulations._origin import barycenters_in, origin_of
from ..formulations._units import objective_scale
from ..formulations._user_part import mass_variables
from ..solvers._lp import Lp
from ..solvers._matrix import Extracted, whole_values
from ..solvers.verified._presolve import bounds_from_single_rows
from ..solvers.verified._scaling import Known, Scaling
from ._explicit_lp import ExplicitMasses
from ._translated_block import TranslatedBlock


class Translation:
    """Translates a model into its ``instance``. With ``rescale``, that is scaled for the solution that the model holds.

    ``found`` holds the model's rows and variables. They become the side constraints, in which a row on one variable is
    a bound. Each column-generation block becomes a Part. A block that is an explicit LP adds more rows and variables.
    """

    def __init__(self, model: Model, found: Extracted, tolerance: float, rescale: bool) -> None:
        self.found = found
        every = barycenters_in(model)
        self._column = {id(v): k for k, v in enumerate(found.variables)}
        self._explicit = ExplicitMasses(model, [m for m in every if not origin_of(m).generates_columns], found)
        self.blocks: list[TranslatedBlock] = []
        lp = found.lp
        for m in every:
            lp = self._with_block(lp, m, len(every) > 1, rescale) if origin_of(m).generates_columns else lp
        for block in self.blocks:
            lp = block.with_surplus(lp) if block.g.has_dummies else lp
        self._layout = Layout([block.quantities for block in self.blocks])
        self._q = np.concatenate([block.q for block in self.blocks])
        starts = (q.start for q in self._layout.q)
        self._positions = np.concatenate([np.add(b.positions, at) for b, at in zip(self.blocks, starts, strict=True)])
        self.scaling = self._scaling_for(lp, rescale)
        unit = self.scaling.unit / objective_scale(model)
        units = Units(unit, self.scaling.lp.constant, SIDE.noise * tolerance, least_size=SIDE.least_typical)
        side = self._side_constraints()
        self.instance = Instance(tuple(block.part for block in self.blocks), side, units, self._known_duals())

    def _columns(self, variables: list[Pyomo]) -> Ints:
        return np.array([self._column[id(v)] for v in variables], int)

    def _with_block(self, lp: Lp, m: Model, has_others: bool, rescale: bool) -> Lp:
        """Translate a block. Return the LP with its quantities free, and its masses continuous and non-negative."""
        q = self._columns(m.quantity.values())
        if lp.integer[q].any():
            raise InputError("a quantity can't be made integer; set it equal to an integer variable of your own")
        lp = lp.with_bounds_as_rows(q, -np.inf)
        lp, z = _with_continuous(lp, self._columns(mass_variables(m).get("z", {}).values()))
        lp, masses = _with_continuous(lp, self._columns(free_mass_variables(m)))
        for columns in (z, masses):
            lp.low[columns] = np.maximum(lp.low[columns], 0)
        self.blocks.append(TranslatedBlock(m, q, z, masses, has_others or _is_edited(lp, q, z), rescale))
        return lp

    def _scaling_for(self, lp: Lp, rescale: bool) -> Scaling:
        size = _padded(self._explicit.size, len(lp.cost))
        origin = np.zeros(len(lp.cost))
        for block in self.blocks:
            scale = block.g.scale
            size[block.q] = (block.stretch * block.quantities.typical)[block.positions]
            size[np.concatenate([block.z, block.masses, block.surplus])] = scale.mass
            origin[block.q] = block.shift[block.positions]
            origin[block.q[0]] += scale.offset
        totals = [(block.z, block.g.scale.mass) for block in self.blocks] + self._explicit.totals
        solution = _padded(np.array([v.value or 0.0 for v in self.found.variables]), len(lp.cost)) if rescale else None
        return Scaling(lp, _padded(self.found.remainders, len(lp.row_low)), Known(size, origin, totals, solution))

    def _side_constraints(self) -> SideConstraints:
        lp = self.scaling.lp
        layout = self._layout
        masses = np.concatenate([*(block.z for block in self.blocks), *(block.masses for block in self.blocks)])
        self._others = np.append(masses, np.setdiff1d(np.arange(len(lp.cost)), np.append(self._q, masses)))
        rows = np.zeros((len(lp.row_low), len(layout.kinds)))
        rows[:, self._positions] = lp.matrix[:, self._q].toarray()
        cost = np.zeros(len(layout.kinds))
        cost[self._positions] = lp.cost[self._q]
        others = replace(lp.columns(self._others), constant=0.0)  # the constant would cost digits
        self._with_all_rows = others, rows / layout.typical
        others = self._without_single_rows(others, np.count_nonzero(rows, axis=1) > 0)
        ranges = []
        for block in self.blocks:  # a window's own would not hold beyond it
            support = block.part.support
            ranges.append((Sites if isinstance(support, Sites) else FreeSupport).ranges(support, block.quantities))
        least, most = np.concatenate(ranges, axis=1)
        return SideConstraints(layout, cost / layout.typical, rows[self._rows] / layout.typical, others, least, most)

    def side_with_every_row(self) -> SideConstraints:
        """Return the side constraints with a row for each of ``found``, in its order, and none turned into a bound."""
        lp, rows = self._with_all_rows
        return replace(self.instance.side, rows=rows, lp=lp)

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
        known = self.blocks[0].origin.row_duals
        y = np.array([known.get(row.name, 0.0) for row in self.found.constraints] if known else [])
        y = _padded(y * self.scaling.row_size[: len(y)], len(self.scaling.lp.row_low))
        prices = [block.known_prices() for block in self.blocks]
        return self.found.sign / self.scaling.unit * np.concatenate([*prices, y[self._rows]])

    def load_variables(self, plan: Plan) -> list[Floats]:
        """Give the model's variables but the generated ones their values. Return each block's surplus masses."""
        scaled = np.zeros(len(self.scaling.lp.cost))
        scaled[self._q] = (plan.quantities / self._layout.typical)[self._positions]
        scaled[self._others] = plan.variables
        values = self.scaling.values(scaled)
        count = len(self.found.variables)
        own = values[:count].copy()
        for block in self.blocks:
            own += (block.directions @ values[block.surplus])[:count] if len(block.surplus) else 0
        for variable, value in zip(self.found.variables, whole_values(self.found, own), strict=True):
            variable.set_value(value, skip_validation=True)
        return [values[block.surplus] for block in self.blocks]

    def duals(self, proof: Lagrangian) -> tuple[list[Floats], Floats]:
        """Return the duals of each block's demands, and of the rows of ``found``, for the objective as written."""
        sign = self.found.sign
        scaled = np.zeros(len(self.scaling.lp.row_low))
        scaled[self._rows] = proof.y
        for (row, column, factor), side in zip(self._bounding, (np.maximum, np.minimum), strict=True):
            scaled[row] += side(proof.reduced, 0)[column] / factor
        duals, of_totals = self.scaling.duals(scaled)
        prices = []
        for block, cut, points, of_total in zip(self.blocks, proof.cuts, self._layout.points, of_totals, strict=False):
            per_mass = self.scaling.unit / block.g.scale.mass
            of_total += per_mass * float(cut.theta @ (block.shift / block.stretch))
            prices.append(sign * block.prices(per_mass * proof.pi[points], of_total, self.found.lp.cost[block.q[0]]))
        duals = duals[: len(self.found.constraints)] + of_totals[len(self.blocks) :] @ self._explicit.total_rows
        return prices, sign * duals + 0.0

    def worst_miss(self, missed: Floats) -> str:
        """Return words on the row that is missed the most, given how far each side constraint is, or none."""
        if not missed.any() or (row := self._rows[missed.argmax()]) >= len(self.found.constraints):
            return ""
        amount = missed.max() * self.scaling.row_size[row]
        return f": the nearest misses {self.found.constraints[row].name} by {amount:.3g}"


def _padded(values: Floats, count: int) -> Floats:
    return np.append(values, np.zeros(count - len(values)))


def _is_edited(lp: Lp, quantities: Ints, z: Ints) -> bool:
    """Return whether the model does more than minimise a multiple of the cost."""
    only_cost = np.flatnonzero(lp.cost).tolist() == [quantities[0]] and lp.cost[quantities[0]] > 0
    return not only_cost or len(lp.row_low) > 0 or bool(lp.low[z].any() or (lp.high[z] < np.inf).any())


def _with_continuous(lp: Lp, z: Ints) -> tuple[Lp, Ints]:
    """Make each of these masses that is integer one of the user's variables, equal to a new one that can be scaled."""
    whole = z[lp.integer[z]]
    zero = np.zeros(len(whole))
    z = z.copy()
    z[lp.integer[z]] = len(lp.cost) + np.arange(len(whole))
    lp = lp.with_columns(zero, sparse.csc_array((len(lp.row_low), len(whole))))
    unit = sparse.eye_array(len(lp.cost), format="csr")
    return lp.with_rows(unit[whole] - unit[len(lp.cost) - len(whole) :], zero, zero), z
