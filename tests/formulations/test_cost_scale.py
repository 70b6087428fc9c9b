"""``cost_scale`` is found by what it is, and reads as a number."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi

import pyomo_bary as pb

PAIR = pb.Problem.from_arrays([[0], [44]])  # the midpoint costs 484, so cost_scale is 2
FORMULATIONS = ["general", "column-generation"]


def with_t(formulation):
    m = pb.build(PAIR, formulation)
    m.t = pyo.Var()
    m.named = pyo.Constraint(expr=m.t == m.cost)
    assert m.cost_scale.value == 2
    return m


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    ("objective", "times"),
    [
        (lambda m, s: s * m.t, 1),
        (lambda m, s: m.cost * s, 1),
        (lambda m, s: 3 * s * m.t, 3),
        (lambda m, s: m.t * (s * 0.5), 0.5),  # the factors multiply to 1, which Pyomo would drop
        (lambda m, s: s * (5 * m.t) / 2, 2.5),
        (lambda m, s: np.float64(3) * -s * -m.t, 3),
        (lambda m, s: sum(a * m.t for a in s * np.array([1.0, 3.0])), 4),
        (lambda m, s: s * m.t + m.t, 1.5),
        (lambda m, s: (2 * s + s - s / 2) * m.t, 2.5),
        (lambda m, s: 2 * m.cost, 2),
        (lambda m, s: s.value * m.t, 2),
        (lambda m, s: m.objective.expr / s, 1),
        (lambda m, s: m.t / s, 0.5),
    ],
)
def test_the_objective_is_divided_by_it_wherever_it_stands(formulation, objective, times):
    m = with_t(formulation)
    m.objective.expr = objective(m, m.cost_scale)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        assert pb.solve(copy).model_objective == pytest.approx(484 * times)


def test_it_reads_as_a_number():
    s = pb.build(PAIR, "general").cost_scale
    assert (float(s), int(s), pyo.value(s), s + 1, 5 - s, s**3, f"{3 / s:.1f} {3 * s:g}") == (2, 2, 2, 3, 3, 8, "1.5 6")
    assert 1 < s <= 2 and s == 2 and type(s.value) is float
    with pytest.raises(TypeError, match="immutable"):
        s.set_value(1)


def test_a_compiled_writer_takes_it(need):
    need("cbc")
    m = with_t("general")
    m.objective.expr = m.t * m.cost_scale + m.cost_scale * m.cost
    assert appsi.solvers.Cbc().solve(m).best_feasible_objective == pytest.approx(4 * 484)


@pytest.mark.parametrize("cost", ["sqeuclidean", "euclidean"])
def test_equal_measures_are_scaled_by_their_spread(cost):
    m = pb.build(pb.Problem.from_arrays([[0, 1, 2]] * 3).with_cost(cost), "general")
    assert 100 < m.cost_scale.value < 10_000
