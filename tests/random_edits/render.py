"""A case as a Pyomo model, written through the public API."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

import pyomo_bary as pb

AXES = ("x", "y")


@dataclass
class Rendered:
    model: pyo.ConcreteModel
    variables: dict  # by the case's names
    row_names: list  # as in shadow_prices, in the order of the case's rows


def render(case):
    """Return the edited model of a case."""
    m = _built(case)
    expressions = _quantities(m, case)
    if case.other:
        host = pyo.ConcreteModel()
        host.first = m
        host.other = _built(case.other)
        of_other = _quantities(host.other, case.other)
        expressions["other"] = lambda term: of_other[term[0]](term[1])
        for block in (host.first, host.other):
            block.objective.deactivate()
        host.objective = pyo.Objective(expr=0)
        m = host
    m.part = pyo.Block()
    variables = {name: _declare_variable(m, name, variable) for name, variable in case.variables.items()}
    expressions |= {"var": lambda name: variables[name], "not": lambda name: 1 - variables[name]}

    def products(terms):
        return [expressions[kind](key) if a == 1 else a * expressions[kind](key) for (kind, key), a in terms.items()]

    row_names = [_declare_row(m, f"row_{r}", row, products).name for r, row in enumerate(case.rows)]
    parts = products(case.objective) + ([case.constant] if case.constant else [])
    if case.cost_scale == "inside":
        parts = [m.cost_scale * part for part in parts]
    m.objective.expr = m.cost_scale * sum(parts) if case.cost_scale == "outside" else sum(parts)
    m.objective.sense = pyo.maximize if case.maximize else pyo.minimize
    return Rendered(m, variables, row_names)


def _built(case):
    problem = pb.Problem.from_arrays(case.points, case.masses, case.weights)
    return pb.build(problem, case.formulation, **({"support": np.array(case.sites)} if case.sites else {}))


def _quantities(m, case):
    """Return, for each kind of term, a function from its key to its expression."""
    boxes = [pb.Box(dict(zip(AXES, box, strict=False))) for box in case.boxes]
    masses = {i: pb.free_masses(m, i) for i in case.free}

    def flow(number):
        measure, table = case.flows[number]
        weights = {i: np.transpose(own) for i, own in enumerate(table)}
        return pb.flow(m, weights, measure)

    return {
        "cost": lambda _: m.cost,
        "cost_to": lambda i: pb.cost_to(m, i),
        "mean": lambda axis: pb.mean(m, AXES[axis]),
        "mass_in": lambda b: pb.mass_in(m, boxes[b]),
        "z": lambda k: m.z[k + 1],
        "moment": lambda _: pb.second_moment(m, case.about),
        "flow": flow,
        "d": lambda point: masses[point[0]][point[1] + 1],
    }


def _declare_variable(m, name, variable):
    if variable.integer and (variable.low, variable.high) == (0, 1):
        declared = pyo.Var(domain=pyo.Binary)
    else:
        declared = pyo.Var(domain=pyo.Integers if variable.integer else pyo.Reals, bounds=(variable.low, variable.high))
    (m.part if variable.referenced else m).add_component(name, declared)
    if variable.fixed is not None:
        declared.fix(variable.fixed)
    if variable.referenced:
        m.add_component(name, pyo.Reference(declared))
        return m.component(name)[None]
    return declared


def _declare_row(m, name, row, products):
    left = sum(products({term: a for term, a in row.terms.items() if term not in row.right}))
    right = sum(products({term: -row.terms[term] for term in row.right}))
    if row.style == "expression":
        m.add_component(f"{name}_body", pyo.Expression(expr=left))
        left = m.component(f"{name}_body")
    if row.low == row.high:
        relation = left == right + row.high
    elif row.low is None:
        relation = left <= right + row.high
    else:  # Pyomo turns a >= b round, which would leave the sign of its shadow price in doubt
        relation = left - right >= row.low if row.high is None else (row.low, left - right, row.high)
    if row.style == "list":
        m.add_component(name, pyo.ConstraintList())
        return m.component(name).add(relation)
    declared = pyo.Constraint(expr=relation)
    (m.part if row.style in ("block", "reference") else m).add_component(name, declared)
    if row.style == "reference":
        m.add_component(name, pyo.Reference(declared))
    return declared
