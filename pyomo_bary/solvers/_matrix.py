"""A linear Pyomo model as arrays. Long sums of plain variables, which are nearly all of our models, go in bulk."""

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
from pyomo.repn import generate_standard_repn
from scipy import sparse

from .._base._types import Floats, Pyomo
from ..errors import SolverError
from ._lp import Lp
from ._model import check_components


class NotLinearError(SolverError):
    def __init__(self, name: str) -> None:
        super().__init__(f"bary_highs solves linear models, but {name} is not linear", "unsupported")
        self.name = name

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.name,)


@dataclass
class Extracted:
    lp: Lp
    variables: list[Pyomo]
    constraints: list[Pyomo]
    objective: Pyomo
    sign: int  # -1 if the model maximises


class _Terms:
    """Gathers the terms of one row after another."""

    def __init__(self, model: Pyomo) -> None:
        self.variables = [v for var in model.component_objects(pyo.Var) for v in var.values()]
        self.column = {id(v): k for k, v in enumerate(self.variables)}
        self.columns, self.values = array("i"), array("d")

    def _term(self, variable: Pyomo, coefficient: float) -> None:
        if (column := self.column.get(id(variable))) is None:  # declared outside the model
            column = self.column[id(variable)] = len(self.variables)
            self.variables.append(variable)
        self.columns.append(column)
        self.values.append(coefficient)

    def add(self, node: Pyomo, factor: float, owner: Pyomo) -> float:
        """Add ``factor * node``, and return its constant part."""
        kind = type(node)
        if kind is LinearExpression or kind is SumExpression:
            columns: list[Pyomo] = list(map(self.column.get, map(id, node.args)))
            if None not in columns:
                self.columns.extend(columns)
                self.values.extend(array("d", [factor]) * len(columns))
                return 0.0
            constant = 0.0
            for term, column in zip(node.args, columns, strict=True):
                if column is not None:
                    self.columns.append(column)
                    self.values.append(factor)
                elif type(term) is MonomialTermExpression and type(term.args[0]) is float:
                    self._term(term.args[1], factor * term.args[0])
                else:
                    constant += self.add(term, factor, owner)
            return constant
        if not is_potentially_variable(node):
            return factor * pyo.value(node)
        if node.is_variable_type():
            self._term(node, factor)
            return 0.0
        if node.is_named_expression_type() or kind is NegationExpression:
            return self.add(node.args[0], -factor if kind is NegationExpression else factor, owner)
        if kind in (MonomialTermExpression, ProductExpression) and not is_potentially_variable(node.args[0]):
            return self.add(node.args[1], factor * pyo.value(node.args[0]), owner)
        repn = generate_standard_repn(node, quadratic=False)
        if not repn.is_linear():
            raise NotLinearError(owner.name)
        for variable, coefficient in zip(repn.linear_vars, repn.linear_coefs, strict=True):
            self._term(variable, factor * coefficient)
        return factor * repn.constant

    def take(self) -> tuple[Floats, np.ndarray]:
        taken = np.frombuffer(self.values, float), np.frombuffer(self.columns, np.int32)
        self.columns, self.values = array("i"), array("d")
        return taken


def _bounds(pairs: list[tuple[Pyomo, Pyomo]]) -> tuple[Floats, Floats]:
    low = np.array([-np.inf if low is None else low for low, _ in pairs], float)
    return low, np.array([np.inf if high is None else high for _, high in pairs], float)


def _fixed_value(variable: Pyomo) -> tuple[float, float]:
    if variable.value is None:
        raise SolverError(f"{variable.name} is fixed, but has no value")
    return variable.value, variable.value


def extract(model: Pyomo) -> Extracted:
    """The whole model, with numbers that HiGHS can take."""
    found = extract_rows(model, list(model.component_data_objects(pyo.Constraint, active=True)))
    check_numbers(found, 1e15, 1e20)
    return found


def extract_rows(model: Pyomo, constraints: list[Pyomo], keep: Iterable[Pyomo] = ()) -> Extracted:
    """The objective and these rows. A variable that they don't use is left out, unless it is in ``keep``."""
    check_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise SolverError(f"the model has {len(objectives)} active objectives; deactivate all but one", "unsupported")
    objective = objectives[0] if objectives else None
    sign = -1 if objective is not None and objective.sense == pyo.maximize else 1
    terms = _Terms(model)
    constant = 0.0 if objective is None else terms.add(objective.expr, sign, objective)
    prices, priced = terms.take()

    starts, shifts, sides = [0], [], []
    for constraint in constraints:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        shifts.append(terms.add(body, 1.0, constraint))
        starts.append(len(terms.columns))
        sides.append((low, high))
    values, columns = terms.take()
    count = len(terms.variables)
    matrix = sparse.csr_array((values, columns, np.array(starts, np.int32)), (len(constraints), count)).tocsc()
    matrix.sum_duplicates()
    cost = np.bincount(priced, prices, count).astype(float)

    used = np.diff(matrix.indptr) > 0
    used[priced] = used[[terms.column[id(v)] for v in keep]] = True
    variables = terms.variables
    if not used.all():  # as with other solvers, an unused variable keeps its value
        variables, matrix, cost = [variables[k] for k in np.flatnonzero(used)], matrix[:, used], cost[used]
    low, high = _bounds([_fixed_value(v) if v.fixed else v.bounds for v in variables])
    integer = np.array([not (v.is_continuous() or v.fixed) for v in variables], bool)
    row_low, row_high = (side - np.array(shifts) for side in _bounds(sides))
    found = Extracted(
        Lp(cost, matrix, row_low, row_high, low, high, integer, constant), variables, constraints, objective, sign
    )
    return found


def check_numbers(found: Extracted, entry: float, cost: float) -> None:
    """HiGHS would drop NaN and huge numbers, or whole rows, and still report an optimum."""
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
            raise SolverError(f"{components[at[0]].name} {fault}; mend or rescale it", "unsupported")
    for k in np.flatnonzero(lp.integer):
        if not found.variables[k].is_integer():
            raise SolverError(f"{found.variables[k].name} is neither continuous nor integer", "unsupported")
