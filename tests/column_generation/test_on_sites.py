"""The methods on a fixed support, against LP (original) in SciPy. Most are large enough to skip the master."""

import os
import pickle
import signal

import numpy as np
import ot
import pyomo.environ as pyo
import pytest
from cost_oracles import assert_plan
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import pyomo_bary as pb
from pyomo_bary._solving._validity import meets_the_marginals
from pyomo_bary._transport._transport import Transport
from pyomo_bary.column_generation.starts.fixed_support import _block_point
from pyomo_bary.column_generation.starts.fixed_support._block_equations import BlockEquations
from pyomo_bary.column_generation.starts.fixed_support._site_equations import low_rank_solver


def clouds(n=16, points=45, sites=30, dimension=2, seed=0):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(points * 2 // 3, points * 4 // 3 + 1, n)
    x = [rng.random((size, dimension)) for size in sizes]
    problem = pb.Problem.from_arrays(x, [rng.random(size) ** 3 + 1e-6 for size in sizes], rng.uniform(0.2, 1, n))
    return problem, rng.random((sites, dimension))


def optimum(problem, costs, cap=None, rows=None, limits=None):
    """The variables are z, and then the arcs that are allowed. ``rows`` @ z <= ``limits``."""
    owner = np.repeat(np.arange(problem.n), problem.support_sizes)
    site, point = np.nonzero(np.isfinite(costs))
    count, arcs = len(costs), np.arange(len(site))
    demand = sparse.coo_array((np.ones(len(arcs)), (point, arcs)), (len(owner), len(arcs)))
    capacity = sparse.coo_array(
        (np.ones(len(arcs)), (owner[point] * count + site, arcs)), (problem.n * count, len(arcs))
    )
    equations = sparse.block_array([[None, demand], [-sparse.vstack([sparse.eye_array(count)] * problem.n), capacity]])
    return (
        linprog(
            np.append(np.zeros(count), 1000 * problem.weights[owner[point]] * costs[site, point]),
            None if rows is None else np.pad(rows, ((0, 0), (0, len(arcs)))),
            limits,
            equations,
            np.append(np.concatenate(problem.masses), np.zeros(problem.n * count)),
            [(0, cap)] * count + [(0, None)] * len(arcs),
            method="highs-ipm",
        ).fun
        / 1000
    )


def with_gaps(sites, points):
    costs = cdist(sites, points) - 0.5
    return np.where(costs > 0.25, np.inf, costs)


@pytest.mark.parametrize("cost", ["sqeuclidean", with_gaps])
def test_a_proven_sparse_plan_without_the_simplex_method(cost):
    problem, sites = clouds()
    x = np.concatenate(problem.points)
    result = pb.solve(problem.with_cost(cost), support=sites)
    assert result.proven and "master" not in set(result.history["phase"])
    assert result.objective == pytest.approx(
        optimum(problem, cost(sites, x) if callable(cost) else cdist(sites, x, cost))
    )
    assert len(result.transport) <= len(x) + problem.n * (len(result.barycenter) - 1)
    assert result.duals["price"] @ np.concatenate(problem.masses) == pytest.approx(result.objective)
    assert_plan(
        result,
        (lambda plan: np.diag(cost(result.barycenter[["x", "y"]].to_numpy()[plan["source"]], plan[["to_x", "to_y"]])))
        if callable(cost)
        else None,
    )


def test_the_model_is_built_on_demand_and_holds_the_plan():
    problem, sites = clouds(n=6)
    result = pickle.loads(pickle.dumps(pb.solve(problem, support=sites)))
    m = result.model
    assert pyo.value(m.cost) == pytest.approx(result.objective)
    assert all(abs(row.lslack()) < 1e-9 for row in m.component_data_objects(pyo.Constraint))


def test_caps_and_rows_on_z_are_part_of_the_method():
    problem, sites = clouds()
    m = pb.build(problem, "column-generation", sites)
    m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.06)
    m.west = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(None, 0.5))) <= 0.3)
    result = pb.solve(m)
    costs = cdist(sites, np.concatenate(problem.points), "sqeuclidean")
    assert result.proven and "master" not in set(result.history["phase"])
    assert result.objective == pytest.approx(optimum(problem, costs, 0.06, 1.0 * (sites.T[:1] <= 0.5), [0.3]))


@given(st.integers(0, 99), st.sampled_from([(3, 3, 300), (2, 60, 3), (5, 6, 8), (1, 9, 5)]))
def test_any_shape(seed, shape):
    problem, sites = clouds(*shape, seed=seed)
    result = pb.solve(problem, "column-generation", support=sites)
    costs = cdist(sites, np.concatenate(problem.points), "sqeuclidean")
    assert result.proven and result.objective == pytest.approx(optimum(problem, costs))


@pytest.mark.parametrize(
    "cost", ["sqeuclidean", "euclidean", lambda x, y: cdist(x, y) ** 3, lambda x, y: cdist(x, y) ** 0.5]
)
def test_a_line_is_sorted_if_the_cost_is_convex(cost):
    problem, sites = clouds(5, 20, 15, dimension=1)
    x = np.concatenate(problem.points)
    costs = cost(sites, x) if callable(cost) else cdist(sites, x, cost)
    result = pb.solve(problem.with_cost(cost), "column-generation", support=sites)
    assert result.proven and result.objective == pytest.approx(optimum(problem, costs))
    is_convex = not callable(cost) or cost([[0]], [[2]]) > 2
    assert (set(result.history["phase"]) == {"sorting", "end"}) == is_convex


@pytest.mark.parametrize("shape", [(2, 5, 40), (2, 40, 5), (3, 37, 37)])
def test_a_block_solves_its_equations(shape):
    rng = np.random.default_rng(0)
    scaling, flow = rng.random(shape) ** 4, rng.normal(size=shape)
    u, v = BlockEquations(scaling).solve(flow.sum(2), flow.sum(1))
    left = flow - scaling * (u[:, :, None] + v[:, None, :])
    assert np.abs(left.sum(1)).max() < 1e-8 and np.abs(left.sum(2)).max() < 1e-8


@pytest.mark.parametrize("stop", ["gap", "interrupted"])
def test_stopping_early_gives_a_good_plan_and_its_bound(stop, monkeypatch):
    problem, sites = clouds()
    best, steps = pb.solve(problem, support=sites).objective, iter(range(99))

    def press(self, advance=_block_point.BlockPoint.advance):
        if next(steps) == 4 and stop == "interrupted":
            os.kill(os.getpid(), signal.SIGINT)
        return advance(self)

    monkeypatch.setattr(_block_point.BlockPoint, "advance", press)
    result = pb.solve(problem, support=sites, gap=0.01 if stop == "gap" else None)
    assert result.termination == stop
    assert 0.9 * best < result.model_bound <= best <= result.objective < 1.02 * best
    assert_plan(result)


def test_evaluate_agrees_with_pot_far_from_the_origin_and_with_a_faint_far_point():
    problem, sites = clouds(n=5)
    expected = [ot.emd2([], d.copy(), ot.dist(sites, x)) for x, d in zip(problem.points, problem.masses, strict=True)]
    far = pb.Problem.from_arrays([x + 1e6 for x in problem.points], problem.masses)
    assert pb.evaluate(far, sites + 1e6).distances.tolist() == pytest.approx(expected)
    faint = pb.Problem.from_arrays([[0, 1, 1e9]], [[1, 1, 2e-18]])
    assert pb.evaluate(faint, [0, 1]).objective == pytest.approx(1)


def test_a_minimax_is_solved_on_the_measures_that_bind():
    """Copies of one cloud lie on a circle and near its centre, so the radius squared is the optimum."""
    cloud = np.random.default_rng(0).normal(size=(70, 2))
    angles = np.array([0, 2, 4.2])
    shifts = np.vstack([np.column_stack([np.cos(angles), np.sin(angles)]), 0.1 * cloud[:6] + [0.3, 0]])
    problem = pb.Problem.from_arrays([cloud + shift for shift in shifts])
    m = pb.build(problem, "column-generation")
    m.worst = pyo.Var()
    m.fair = pyo.Constraint(range(problem.n), rule=lambda m, i: pb.cost_to(m, i) <= m.worst)
    m.objective.expr = m.worst
    result = pb.solve(m)
    assert result.proven and result.model_objective == pytest.approx(1)
    assert "start" not in set(result.history["phase"]) and (result.shadow_prices.iloc[3:] == 0).all()


@pytest.mark.parametrize(("tiny", "size"), [(0, 0), (5, 1e-16), (12, 1e-16), (30, 1e-4)])
def test_the_low_rank_solver_keeps_its_digits_where_the_diagonal_is_tiny(tiny, size):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(12, 60))
    diagonal = np.where(np.arange(60) < tiny, size, rng.uniform(0.1, 10, 60))
    x = rng.normal(size=(60, 2))
    matrix = np.diag(diagonal) + rows.T @ rows
    right = matrix @ x
    solve = low_rank_solver(diagonal, [rows[:5], rows[5:]])
    assert matrix @ solve(right) == pytest.approx(right, abs=1e-10)
    assert solve(right[:, 0]) == pytest.approx(x[:, 0], abs=1e-6)


@given(st.integers(0, 1000), st.floats(1e-3, 10))
def test_the_longest_step_overshoots_by_what_is_allowed(seed, allowed):
    rng = np.random.default_rng(seed)
    room = 1 - _block_point.ON_SITES.floor
    losses, amounts = room + rng.exponential(size=20), rng.random(20)
    length = _block_point._longest(np.array([losses, amounts]), allowed)
    overshoot = amounts @ (length * losses - room).clip(0)
    assert overshoot == pytest.approx(allowed) or (length == 1 and overshoot < allowed)


def test_few_points_on_very_many_sites_keep_a_small_working_set():
    m = pb.build(pb.datasets.general_position(9, 3, 2), "column-generation", "means")
    for z in m.z.values():
        z.setub(0.01)
    result = pb.solve(m)
    assert result.proven and result.barycenter["mass"].max() <= 0.01 + 1e-9
    assert result.history.query("phase == 'start'")["columns"].max() < len(m.S) / 2


@pytest.mark.parametrize(("miss", "is_met"), [(1e-15, True), (1e-12, False)])
def test_the_rounding_of_the_total_mass_is_no_miss_at_a_light_site(miss, is_met):
    wanted = np.array([1, 1 - 1e-4, 1e-4])
    problem = pb.Problem.from_arrays([[0.0], [1.0, 2.0]], [wanted[:1], wanted[1:]])
    light = 1e-9
    source = np.array([0, 0, 0, 1, 1])
    target = np.array([0, 1, 2, 0, 1])
    amount = np.array([1 - light, wanted[1] - light - miss, wanted[2], light, light + miss])
    plan = Transport(np.array([[0.5], [0.6]]), np.array([1 - light, light]), source, target, amount, 0.25)
    assert meets_the_marginals(problem, plan, wanted) == is_met


def cloud(seed, n, points, sites, dimension=2):
    rng = np.random.default_rng(seed)
    return rng.random((n, points, dimension)), rng.random((n, points)) + 0.1, rng.random((sites, dimension))


@pytest.mark.parametrize(("n", "points", "sites"), [(4, 6, 8), (40, 20, 60)])
def test_very_light_points_are_served_to_their_own_digits(n, points, sites):
    x, masses, support = cloud(1, n, points, sites)
    masses[:, :3] = [1e-12, 1e-14, 1e-18]
    problem = pb.Problem.from_arrays(x, masses)
    result = pb.solve(problem, support=support)
    received = result.transport.groupby(["measure", "point"])["mass"].sum().to_numpy()
    assert result.proven and received == pytest.approx(np.concatenate(problem.masses), rel=1e-7, abs=0)


def test_a_small_problem_gives_a_plan_under_any_time_limit():
    x, masses, support = cloud(0, 4, 5, 130)
    problem = pb.Problem.from_arrays(x, masses)
    early = pb.solve(problem, support=support, time_limit=1e-4)
    assert early.model_bound <= pb.solve(problem, support=support).objective <= early.objective + 1e-12


def test_under_a_cost_matrix_the_sites_coordinates_cost_the_bound_no_digits():
    x, masses, support = cloud(2, 10, 20, 40)
    problem = pb.Problem.from_arrays(x, masses).with_cost([cdist(support, points) for points in x])
    far = pb.solve(problem, "column-generation", support=1e6 * support)
    assert far.proven and far.model_gap <= 1e-7
    assert far.objective == pytest.approx(pb.solve(problem.with_cost("euclidean"), support=support).objective)


def test_the_dummy_site_does_not_make_the_real_ones_look_light(monkeypatch):
    steps = []
    advance = _block_point.BlockPoint.advance
    monkeypatch.setattr(_block_point.BlockPoint, "advance", lambda point: steps.append(1) or advance(point))
    x, masses, support = cloud(3, 40, 15, 300)
    result = pb.solve(pb.Problem.from_arrays(x, masses).with_cost("euclidean").unbalanced(1), support=support)
    assert result.proven and len(steps) < 120  # from a handful of sites, it takes 200


def test_forbidden_arcs_that_bind_leave_the_master_little_to_do():
    x, masses, support = cloud(1, 30, 12, 150, dimension=1)
    costs = [cdist(support, points) for points in x]
    for matrix in costs:
        matrix[1:][matrix[1:] > np.quantile(matrix, 0.2, axis=0)] = np.inf
    result = pb.solve(pb.Problem.from_costs(costs, masses))
    first_master = result.history.query("phase == 'master'")["gap"].head(1)
    assert result.proven and (first_master < 1e-6).all()
