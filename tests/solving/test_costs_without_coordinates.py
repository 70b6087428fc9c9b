"""``Problem.from_costs``, a cost for each measure, and sparse costs."""

import tracemalloc

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ROOT
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import pyomo_bary as pb
from pyomo_bary._transport.costs import _matrix
from pyomo_bary._transport.costs._sparse import SparseCosts


def optimum(costs, masses):
    """LP (original) in SciPy, on the entries of these sparse matrices."""
    arcs = sparse.hstack(costs).tocoo()
    count, n = arcs.shape[0], len(costs)
    owner = np.repeat(np.arange(n), [len(mass) for mass in masses])[arcs.col]
    ones, each = np.ones(arcs.nnz), np.arange(arcs.nnz)
    demand = sparse.coo_array((ones, (arcs.col, each)), (arcs.shape[1], arcs.nnz))
    capacity = sparse.coo_array((ones, (owner * count + arcs.row, each)), (n * count, arcs.nnz))
    rows = sparse.block_array([[None, demand], [-sparse.vstack([sparse.eye_array(count)] * n), capacity]])
    sides = np.concatenate([*(mass / np.sum(mass) for mass in masses), np.zeros(n * count)])
    return linprog(np.append(np.zeros(count), 1e4 * arcs.data / n), A_eq=rows, b_eq=sides).fun / 1e4


def nearest(n, points, sites, allowed, seed=0):
    rng = np.random.default_rng(seed)
    tree = cKDTree(rng.random((sites, 2)))
    found = [tree.query(rng.random((points, 2)), allowed) for _ in range(n)]
    columns = np.repeat(np.arange(points), allowed)
    return [sparse.csr_array((way.ravel() ** 2, (k.ravel(), columns)), (sites, points)) for way, k in found]


@pytest.fixture
def stays_sparse(monkeypatch):
    monkeypatch.setattr(_matrix, "BLOCK", 500)
    monkeypatch.setattr(_matrix, "_SPARSE", 1.0)


@pytest.mark.parametrize(
    ("shape", "equal"), [((3, 20, 12, 6), True), ((4, 150, 200, 14), False), ((4, 200, 200, 14), True)]
)
def test_a_sparse_cost_against_scipy(shape, equal, stays_sparse):
    costs = nearest(*shape)
    masses = np.ones(shape[:2]) if equal else np.random.default_rng(0).uniform(0.5, 1, shape[:2])
    problem = pb.Problem.from_costs(costs, masses)
    result = pb.solve(problem)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum(costs, masses))
    assert pb.evaluate(problem, result.barycenter).objective == pytest.approx(result.objective)


def test_edits_unequal_totals_and_atoms_on_a_sparse_cost(stays_sparse):
    costs = nearest(3, 12, 8, 6)
    arrays = [np.where(cost.toarray() > 0, cost.toarray(), np.inf) for cost in costs]
    found = []
    for each, formulation in ((costs, "column-generation"), (arrays, "original")):
        problem = pb.Problem.from_costs(each, np.arange(1.0, 37).reshape(3, 12))
        m = pb.build(problem, formulation)
        m.far = pyo.Constraint(expr=pb.flow(m, {i: cost > 0.03 for i, cost in enumerate(costs)}) <= 0.6)
        m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.2)
        results = [pb.solve(m), pb.solve(problem.unbalanced(0.2), formulation), pb.solve(problem, atoms=4)]
        assert all(result.proven for result in results)
        found.append([result.objective for result in results])
    assert found[0] == pytest.approx(found[1])


def test_no_dense_matrix_is_made():
    costs = nearest(12, 1000, 500, 12)
    tracemalloc.start()
    problem = pb.Problem.from_costs(costs, np.ones((12, 1000)))
    pb.build(problem, "column-generation")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 500 * 12_000


@given(st.integers(0, 999))
def test_sparse_costs_read_as_an_array_does(seed):
    rng = np.random.default_rng(seed)
    array = rng.choice([0.0, 1.5, -2, np.inf, np.inf], (5, 7))
    costs = SparseCosts.of(array)
    sites, points = rng.integers(-1, 5, 9), rng.integers(0, 7, 9)
    assert np.array_equal(costs[sites.clip(0), points], array[sites.clip(0), points])
    assert np.array_equal(_matrix.taken(costs, sites, points)[:], _matrix.taken(array, sites, points))


def test_a_stored_zero_is_free_and_a_missing_entry_is_forbidden():
    costs = sparse.coo_array(([0.0, 5, 1], ([0, 1, 1], [0, 0, 1])), (2, 2))
    assert pb.solve(pb.Problem.from_costs(costs, [[1, 1], [3, 1]])).objective == pytest.approx((0.5 + 1.5) / 2)


def test_labels_zero_masses_and_one_matrix_for_all(tmp_path):
    minutes = pd.DataFrame([[1, 9, 7], [5, 4, 7]], ["north", "road"], ["Ash", "Birch", "Cedar"])
    calls = pd.DataFrame({"June": [0, 1, 3], "July": [0, 3, 1]}, ["Cedar", "Birch", "Ash"])
    for costs in (minutes, {"July": minutes[::-1], "June": minutes}):
        result = pb.solve(pb.Problem.from_costs(costs, calls))
        assert result.objective == pytest.approx(3.5) and result.sites.to_dict() == {"north": 0.25, "road": 0.75}
    assert list(result.barycenter) == ["mass", "site"] and set(result.transport["point"]) == {"Ash", "Birch"}
    result.save(tmp_path / "r.json")
    for stored in (tmp_path / "r.json", ROOT / "tests" / "stored" / "result-5-costs.json"):
        assert pb.solve(pb.Result.load(stored).problem, support=["road"]).objective == pytest.approx(4.5)
    for refused in (pb.plot.barycenter, lambda found: pb.mean(found.model, "x")):
        with pytest.raises(pb.InputError, match="needs coordinates"):
            refused(result)


@pytest.mark.parametrize(
    ("costs", "masses", "message"),
    [
        ([np.ones((2, 3)), np.ones((3, 3))], np.ones((2, 3)), "have 3 rows, but others have 2"),
        ([np.ones((2, 3))], [np.ones(2)], "has 3 points, but 2 masses"),
        (np.full((2, 2), -np.inf), np.ones((2, 2)), "no -inf"),
        (np.ones((3, 2)), pd.DataFrame(np.eye(2)), "square table without labels"),
    ],
)
def test_bad_costs(costs, masses, message):
    with pytest.raises(pb.InputError, match=message):
        pb.Problem.from_costs(costs, masses)


def test_a_cost_for_each_measure(tmp_path):
    rng = np.random.default_rng(0)
    points, masses, sites = rng.random((4, 5, 2)), rng.random((4, 5)), rng.random((6, 2))
    masses[2, 1] = 0
    own = [cdist(sites, points[0]), 2 * cdist(sites, points[1]) ** 3, rng.random((6, 5)), rng.random((6, 5))]
    pairs = pd.DataFrame([(k, j, own[3][k, j]) for k, j in np.ndindex(6, 5)], columns=["site", "point", "cost"])
    costs = {3: pairs, 0: "euclidean", 1: lambda x, y: 2 * cdist(x, y) ** 3, 2: own[2]}
    problem = pb.Problem.from_arrays(points, masses).with_cost(costs)
    result = pb.solve(problem, support=sites)
    assert result.proven and result.objective == pytest.approx(optimum(list(map(sparse.csr_array, own)), masses))
    result.save(tmp_path / "r.json")
    assert pb.Result.load(tmp_path / "r.json").to_dict() == result.to_dict()
    with pytest.raises(pb.InputError, match="no entry for measure 1"):
        problem.with_cost({0: "euclidean"})


def test_format_version_5_opens_whole():
    result = pb.Result.load(ROOT / "tests" / "stored" / "result-5.json")
    assert result.problem.cost == "per-measure" and pb.solve(result.problem, support=[1, 5]).objective == 2.5


@pytest.mark.parametrize("cost", [[[0, 10, 0]], {0: [[0, 10]], 1: [[0]]}, [np.array([[0, 10]]), np.zeros((1, 1))]])
def test_an_array_that_tells_merged_points_apart_is_refused(cost):
    with pytest.raises(pb.InputError, match="merge_duplicates=False"):
        pb.Problem.from_arrays([[0, 0], [1]]).with_cost(cost)
    apart = pb.Problem.from_arrays([[0, 0], [1]], merge_duplicates=False)
    assert pb.solve(apart.with_cost(cost), support=[0]).objective == 2.5
    assert pb.solve(pb.Problem.from_arrays([[2, 0, 2], [1]]).with_cost([[3, 0, 3, 0]]), support=[0]).objective == 1
