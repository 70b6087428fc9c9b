"""Reading a linear Pyomo model into arrays, and loading their solution back.

Long sums of plain variables are read in bulk.
"""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn import generate_standard_repn
from scipy import sparse

from .._base._termination import Termination
from .._base._types import Floats, Pyomo
from ..errors import SolverError
from ._lp import Lp
from ._model import check_components, import_suffixes, objective_sign

_PRODUCTS = (MonomialTermExpression, ProductExpression)


class NotLinearError(SolverError):
    def __init__(self, name: str) -> None:
        super().__init__(f"bary_highs solves linear models, but {name} is not linear", Termination.UNSUPPORTED)
        self.name = name

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.name,)


@dataclass
class Extracted:
    """A model as an LP that minimises, with the Pyomo variable of each column and the constraint of each row."""

    lp: Lp
    variables: list[Pyomo]
    constraints: list[Pyomo]
    objective: Pyomo
    sign: int  # -1 if the model maximises
    remainders: Floats  # the rounding error of each right-hand side, such as the 0.3 in x <= 0.3 + 1e18 * (1 - b)


class _Terms:
    """A collector of the linear terms and constants of expressions, one row after another."""

    def __init__(self, model: Pyomo) -> None:
        self.variables = [v for var in model.component_objects(pyo.Var) if not var.is_reference() for v in var.values()]
        self.column = {id(v): k for k, v in enumerate(self.variables)}
        self.columns = array("i")
        self.values = array("d")
        self.constants: list[float] = []

    def _term(self, variable: Pyomo, coefficient: float) -> None:
        if (column := self.column.get(id(variable))) is None:  # declared outside the model
            column = len(self.variables)
            self.column[id(variable)] = column
            self.variables.append(variable)
        self.columns.append(column)
        self.values.append(coefficient)

    def add(self, node: Pyomo, factor: float, owner: Pyomo) -> None:
        """Add the terms and the constants of ``factor * node``."""
        kind = type(node)
        if kind is LinearExpression or kind is SumExpression:
            self._add_sum(node, factor, owner)
        elif not is_potentially_variable(node):
            self.constants.append(factor * pyo.value(node))
        elif node.is_variable_type():
            self._term(node, factor)
        elif node.is_named_expression_type() or kind is NegationExpression:
            self.add(node.args[0], -factor if kind is NegationExpression else factor, owner)
        elif kind in _PRODUCTS and not is_potentially_variable(node.args[0]):
            self.add(node.args[1], factor * pyo.value(node.args[0]), owner)
        elif kind in _PRODUCTS and not is_potentially_variable(node.args[1]):
            self.add(node.args[0], factor * pyo.value(node.args[1]), owner)
        else:
            repn = generate_standard_repn(node, quadratic=False)
            if not repn.is_linear():
                raise NotLinearError(owner.name)
            for variable, coefficient in zip(repn.linear_vars, repn.linear_coefs, strict=True):
                self._term(variable, factor * coefficient)
            self.constants.append(factor * repn.constant)

    def _add_sum(self, node: Pyomo, factor: float, owner: Pyomo) -> None:
        columns: list[Pyomo] = list(map(self.column.get, map(id, node.args)))
        if None not in columns:
            self.columns.extend(columns)
            self.values.extend(array("d", [factor]) * len(columns))
            return
        for term, column in zip(node.args, columns, strict=True):
            if column is not None:
                self.columns.append(column)
                self.values.append(factor)
            elif type(term) is MonomialTermExpression and type(term.args[0]) is float:
                self._term(term.args[1], factor * term.args[0])
            else:
                self.add(term, factor, owner)

    def take_constant(self) -> tuple[float, float]:
        """Return the sum of the constants since the last call, and the rounding error of that sum."""
        constants = self.constants
        self.constants = []
        total = sum(constants, 0.0)
        return total, math.fsum([*constants, -total]) if len(constants) > 1 and math.isfinite(total) else 0.0

    def take(self) -> tuple[Floats, np.ndarray]:
        """Return the coefficients and column numbers collected since the last call."""
        taken = np.frombuffer(self.values, float), np.frombuffer(self.columns, np.int32)
        self.columns = array("i")
        self.values = array("d")
        return taken


def _bounds(pairs: list[tuple[Pyomo, Pyomo]]) -> tuple[Floats, Floats]:
    lows = np.array([-np.inf if low is None else low for low, _ in pairs], float)
    highs = np.array([np.inf if high is None else high for _, high in pairs], float)
    return lows, highs


def _fixed_value(variable: Pyomo) -> tuple[float, float]:
    if variable.value is None:
        raise SolverError(f"{variable.name} is fixed, but has no value")
    return variable.value, variable.value


def extract(model: Pyomo) -> Extracted:
    """Read the whole model into arrays, and check that HiGHS can take its numbers."""
    found = extract_rows(model, list(model.component_data_objects(pyo.Constraint, active=True)))
    check_numbers(found, 1e15, 1e20)
    return found


def extract_rows(model: Pyomo, constraints: list[Pyomo], keep: Iterable[Pyomo] = ()) -> Extracted:
    """Read the objective and these rows into arrays. A variable that they don't use is left out, unless in ``keep``."""
    check_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise SolverError(
            f"the model has {len(objectives)} active objectives; deactivate all but one", Termination.UNSUPPORTED
        )
    objective = objectives[0] if objectives else None
    sign = objective_sign(model)
    terms = _Terms(model)
    if objective is not None:
        terms.add(objective.expr, sign, objective)
    constant = sum(terms.take_constant())
    prices, priced = terms.take()

    starts = [0]
    constants = []
    sides = []
    for constraint in constraints:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        terms.add(body, 1.0, constraint)
        constants.append(terms.take_constant())
        starts.append(len(terms.columns))
        sides.append((low, high))
    values, columns = terms.take()
    count = len(terms.variables)
    matrix = sparse.csr_array((values, columns, np.array(starts, np.int32)), (len(constraints), count)).tocsc()
    matrix.sum_duplicates()
    cost = np.bincount(priced, prices, count).astype(float)

    used = np.diff(matrix.indptr) > 0
    used[priced] = True
    used[[terms.column[id(v)] for v in keep]] = True
    variables = terms.variables
    if not used.all():  # as with other solvers, an unused variable keeps its value
        variables = [variables[k] for k in np.flatnonzero(used)]
        matrix = matrix[:, used]
        cost = cost[used]
    low, high = _bounds([_fixed_value(v) if v.fixed else v.bounds for v in variables])
    integer = np.array([not (v.is_continuous() or v.fixed) for v in variables], bool)
    moved, lost = np.array(constants, float).reshape(-1, 2).T
    written = _bounds(sides)
    row_low, row_high = (side - moved for side in written)
    remainders = _lost_in_sum(np.where(np.isfinite(written[1]), written[1], written[0]), -moved) - lost
    ranged = np.isfinite(row_low) & np.isfinite(row_high) & (row_low < row_high)
    lp = Lp(cost, matrix, row_low, row_high, low, high, integer, constant)
    return Extracted(lp, variables, constraints, objective, sign, np.where(ranged, 0.0, remainders))


def _lost_in_sum(a: Floats, b: Floats) -> Floats:
    """Return the rounding error of a + b (Knuth's two-sum), or 0 where that is not finite."""
    with np.errstate(invalid="ignore"):
        total = a + b
        part = total - a
        return np.nan_to_num((a - (total - part)) + (b - part))


def check_numbers(found: Extracted, entry: float, cost: float) -> None:
    """Raise SolverError for NaN, for a coefficient or cost that reaches its limit, and for an unsupported domain.

    ``entry`` and ``cost`` are the limits. HiGHS would drop such numbers, or whole rows, and still report an optimum.
    """
    lp = found.lp
    size = np.abs(lp.matrix.data)
    faults = [
        (
            found.constraints,
            lp.matrix.indices[~(size < entry)],
            f"has a coefficient that is NaN, or {entry:.0e} or more",
        ),
        (found.constraints, np.flatnonzero(np.isnan(lp.row_low) | np.isnan(lp.row_high)), "has a bound that is NaN"),
        (found.variables, np.flatnonzero(~(np.abs(lp.cost) < cost)), f"has a cost that is NaN, or {cost:.0e} or more"),
        (found.variables, np.flatnonzero(np.isnan(lp.low) | np.isnan(lp.high)), "has a bound that is NaN"),
    ]
    for components, at, fault in faults:
        if len(at):
            raise SolverError(f"{components[at[0]].name} {fault}; mend or rescale it", Termination.UNSUPPORTED)
    for k in np.flatnonzero(lp.integer):
        if not found.variables[k].is_integer():
            raise SolverError(f"{found.variables[k].name} is neither continuous nor integer", Termination.UNSUPPORTED)


def reduced_costs(found: Extracted, duals: Floats) -> list[float]:
    return (found.sign * (found.lp.cost - found.lp.matrix.T @ duals)).tolist()


def whole_values(found: Extracted, x: Floats) -> list[float]:
    """Return x with its integer columns rounded, and all columns clipped to their bounds."""
    return np.clip(np.where(found.lp.integer, np.rint(x), x), found.lp.low, found.lp.high).tolist()


def load_solution(model: Pyomo, found: Extracted, x: Floats, duals: Floats | None) -> None:
    """Write values into the model, and duals of the arrays into its Suffixes ``dual`` and ``rc`` if it has them."""
    StaleFlagManager.mark_all_as_stale()
    for variable, value in zip(found.variables, whole_values(found, x), strict=True):
        variable.set_value(value, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)
    for name, suffix in import_suffixes(model).items():
        suffix.clear_all_values()
        if duals is None:
            continue
        if name == "dual":
            suffix.update(zip(found.constraints, (found.sign * duals).tolist(), strict=True))
        else:
            suffix.update(zip(found.variables, reduced_costs(found, duals), strict=True))
