"""The barycenter anywhere under "euclidean" and "cityblock", unedited and edited."""

from itertools import pairwise, product

import numpy as np
import ot
import pyomo.environ as pyo
import pytest
import shapely
from cost_oracles import (
    ORDERS,
    all_tuples,
    assert_plan,
    assert_proven,
    every_point,
    matrix_of,
    median_costs,
    median_optimum,
    over_tuples,
    sites_optimum,
)
from edit_oracles import FAR, SHARES, boxes, limits_of, with_shares
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import problems, teaching
from scipy.spatial.distance import cdist

import pyomo_bary as pb

NAMES = st.sampled_from(list(ORDERS))
CG = "column-generation"


@given(problems(4, 4, (1, 2)), NAMES)
@settings(max_examples=25)
def test_the_optimum_is_that_of_every_tuple(problem, name):
    problem = problem.with_cost(name)
    expected = median_optimum(problem)
    for formulation in (CG, "general"):
        result = pb.solve(problem, formulation)
        assert_proven(result, expected)
        assert_plan(result)
        assert result.duals["price"] @ every_point(problem)[2] == pytest.approx(expected, rel=2e-6, abs=1e-8)
    assert pb.evaluate(problem, result.barycenter).objective == pytest.approx(expected, rel=2e-6, abs=1e-8)


def test_the_median_stays_where_an_outlier_drags_the_mean():
    problem = pb.Problem.from_arrays([[[0, 0]], [[0, 0]], [[300, 400]]])
    assert pb.solve(problem).barycenter.to_numpy().tolist() == [pytest.approx([100, 400 / 3, 1])]
    for name, distance in (("euclidean", 500), ("cityblock", 700)):
        result = pb.solve(problem.with_cost(name))
        assert result.barycenter.to_numpy().tolist() == [[0, 0, 1]]
        assert result.objective == pytest.approx(distance / 3)


@pytest.mark.parametrize("dimension", [2, 3, 40])
def test_three_points_meet_at_fermats(dimension):
    triangle = np.pad([[0, 0], [2, 0], [1, 3**0.5]], ((0, 0), (0, dimension - 2))) + 1e6
    result = pb.solve(pb.Problem.from_arrays(triangle[:, None]).with_cost("euclidean"), CG)
    assert_proven(result, 2 / 3**0.5)


@pytest.mark.parametrize(("name", "dimension", "weights"), list(product(ORDERS, (2, 12), ([1, 1], [1, 3]))))
def test_two_measures_cost_the_lighter_weight_times_pots_distance(name, dimension, weights):
    """With equal weights, a whole segment or box is as good for each pair."""
    x, y = np.random.default_rng(dimension).normal(size=(2, 50, dimension))
    result = pb.solve(pb.Problem.from_arrays([x, y], weights=weights).with_cost(name))
    assert_proven(result, ot.emd2([], [], cdist(x, y, name)) / sum(weights))


def test_every_solver_proves_it(solver):
    problem = teaching().with_cost("euclidean")
    assert_proven(pb.solve(problem, CG, solver), median_optimum(problem))


@pytest.mark.parametrize("name", ORDERS)
def test_a_stopped_solve_has_a_plan_and_a_true_bound(name):
    problem = pb.datasets.general_position(5, 8).with_cost(name)
    early, best = pb.solve(problem, time_limit=0), pb.solve(problem)
    assert (early.status, early.termination, best.status) == ("feasible", "time-limit", "optimal")
    assert 0 < early.lower_bound < best.objective < early.objective
    assert_plan(early)


def test_beyond_a_proof_it_says_so():
    result = pb.solve(pb.datasets.general_position(10, 6, 9).with_cost("euclidean"), gap=0.01, time_limit=1)
    assert result.status == "feasible" and 0 < result.lower_bound < result.objective
    assert pb.solve(result.problem, support=result.problem.points[0]).termination == "optimal"
    with pytest.raises(pb.TooLargeError, match="build the model with a support"):
        pb.solve(pb.build(result.problem, CG))


@given(problems(3, 3, (1, 2)), NAMES, SHARES, st.data())
@settings(max_examples=20)
def test_a_share_in_a_box(problem, name, share, data):
    problem, box = problem.with_cost(name), data.draw(boxes(problem))
    first, last = limits_of(box, problem.coords).clip(-FAR, FAR)
    cells = np.array(list(product(*(pairwise(sorted({-FAR, FAR, a, b})) for a, b in zip(first, last, strict=True)))))
    tuples = np.repeat(all_tuples(problem), len(cells), 0)
    low, high = np.tile(cells, (problem.n_tuples, 1, 1)).transpose(2, 0, 1)
    costs = median_costs(every_point(problem)[0][tuples], problem.weights, name, low, high)
    expected = over_tuples(problem, tuples, costs, [(((first <= low) & (high <= last)).all(1), *share)])
    m = with_shares(pb.build(problem, CG), [(box, *share)])
    if expected is None:
        with pytest.raises(pb.SolverError, match="infeasible"):
            pb.solve(m)
    else:
        assert_proven(result := pb.solve(m), expected)
        assert_plan(result)


@pytest.mark.parametrize(("name", "expected"), [("euclidean", 2**0.5), ("cityblock", 2)])
def test_out_of_a_diamond(name, expected):
    m = pb.build(pb.Problem.from_arrays([[[0, 0]], [[0, 0]]]).with_cost(name), CG)
    m.out = pyo.Constraint(expr=pb.mass_in(m, shapely.Polygon([(2, 0), (0, 2), (-2, 0), (0, -2)])) == 0)
    assert_proven(pb.solve(m), expected)


def minimax(m, labels):
    m.worst = pyo.Var()
    m.at_most = pyo.Constraint(labels, rule=lambda m, label: pb.cost_to(m, label) <= m.worst)
    m.objective.expr = m.worst
    return m


def test_the_least_worst_distance_is_the_circumradius():
    problem = pb.Problem.from_arrays([[[-3, -4]], [[3, -4]], [[0, 5]]]).with_cost("euclidean")
    assert_proven(pb.solve(minimax(pb.build(problem, CG), problem.labels)), 5)


@given(problems(3, 3, (2,)))
@settings(max_examples=8)
def test_a_cityblock_minimax_is_that_on_the_points_own_coordinates(problem):
    problem = problem.with_cost("cityblock")
    sites = list(product(*map(np.unique, every_point(problem)[0].T)))
    expected = sites_optimum(problem, matrix_of(problem, sites), minimax=True)
    assert_proven(pb.solve(minimax(pb.build(problem, CG), problem.labels)), expected)


@pytest.mark.parametrize(("name", "expected"), [("euclidean", 5), ("cityblock", 7)])
def test_moving_the_mean(name, expected):
    """Between (0, -3) and (0, 3), the mean goes to x = 4."""
    m = pb.build(pb.Problem.from_arrays([[[0, -3]], [[0, 3]]]).with_cost(name), CG)
    m.moved = pyo.Constraint(expr=pb.mean(m, "x") == 4)
    result = pb.solve(m)
    assert_proven(result, expected)
    assert result.status == "optimal"
    assert result.shadow_prices["moved"] == pytest.approx({"euclidean": 0.8, "cityblock": 1}[name], rel=1e-2)


def test_lp_general_takes_the_cost_and_its_quantities():
    problem = teaching().with_cost("euclidean")
    m, tuples = pb.build(problem, "general"), all_tuples(problem)
    expected = median_costs(every_point(problem)[0][tuples], problem.weights, "euclidean")
    np.testing.assert_allclose([m.c[h] for h in m.S_star], expected, rtol=1e-8)
    result = pb.solve(m)
    each = [pyo.value(pb.cost_to(m, label)) for label in problem.labels]
    assert problem.weights @ each == pytest.approx(result.objective)
