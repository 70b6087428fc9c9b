"""Flows, second moments, free masses, Blocks and conflicts. ``test_random_edits`` has an exact oracle for them."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from oracles import ROOT
from scipy import sparse
from scipy.spatial.distance import cdist

import pyomo_bary as pb
from pyomo_bary.column_generation.edits import _benders

DIRACS = pb.Problem.from_arrays({"A": [0], "B": [6]})  # mass at x costs 9 + (x - 3)²
SITES = [1.0, 3.0, 5.0]
GENERATED = "column-generation"


def near(sites, points):
    return cdist(sites, points) <= 1


@pytest.mark.parametrize("formulation", [GENERATED, "original"])
def test_a_service_level_and_its_price(formulation, solver):
    """A unit at 1 or 5 costs 4 more, and serves half of the weight from nearby."""
    m = pb.build(DIRACS, formulation, SITES)
    m.service = pyo.Constraint(expr=pb.flow(m, near) >= 0.2)
    result = pb.solve(m, solver=solver)
    assert result.proven and (result.model_objective, result.shadow_prices["service"]) == pytest.approx((10.6, 8))


@pytest.mark.parametrize(
    "weight",
    [
        near,
        [[1], [0], [0]],
        [[1, 0], [0, 0], [0, 1]],
        sparse.csr_array([[1, 0], [0, 0], [0, 1]]),
        {"A": near, "B": "euclidean"},
        pd.DataFrame({"site": [2, 0, 1], "point": 0, "cost": [0, 1, 0]}),
    ],
)
def test_a_flow_of_one_measure_takes_any_cost(weight):
    m = pb.build(DIRACS, GENERATED, SITES)
    m.service = pyo.Constraint(expr=pb.flow(m, weight, measure="A") >= 0.5)
    assert pb.solve(m).barycenter.to_numpy().ravel() == pytest.approx([1, 0.5, 3, 0.5])


def test_each_measures_weights_keep_their_own_rule_for_a_missing_entry():
    m = pb.build(DIRACS, GENERATED, SITES)
    total = pb.flow(m, {"A": sparse.csr_array([[1], [0], [0]]), "B": np.ones((3, 1))})
    assert pb.solve(m).proven and total.value == pytest.approx(0.5)
    with pytest.raises(pb.InputError, match="can't hold inf"):
        pb.flow(m, sparse.csr_array([[np.inf], [0], [0]]))


@pytest.mark.parametrize("formulation", ["original", "reduced", "general", "hybrid"])
def test_the_new_quantities_on_each_explicit_lp(formulation):
    problem = pb.datasets.general_position(3, 3)
    m = pb.build(problem, formulation)
    paid = pb.flow(m, "sqeuclidean")
    spread = pb.second_moment(m, {"y": 2, "x": 1})
    result = pb.solve(m)
    found = result.barycenter
    assert pyo.value(paid) == pytest.approx(result.objective)
    assert pyo.value(spread) == pytest.approx(found["mass"] @ ((found["x"] - 1) ** 2 + (found["y"] - 2) ** 2))
    for label in problem.labels:
        pb.free_masses(m, label)
    cheapest = min(np.var(points, axis=0).sum() for points in itertools.product(*problem.points))
    result = pb.solve(m)
    assert result.proven and not result.notes and result.objective == pytest.approx(cheapest)
    assert [mass.max() for mass in result.problem.masses] == pytest.approx([1, 1, 1])


def test_what_the_new_quantities_refuse():
    with pytest.raises(pb.InputError, match="build the model with a support"):
        pb.flow(pb.build(DIRACS, GENERATED), near)
    with pytest.raises(pb.InputError, match="build the model with a support"):
        pb.second_moment(pb.build(DIRACS.with_cost("euclidean"), GENERATED))
    with pytest.raises(pb.InputError, match="no finite weight from site 1 to point 0 of measure 'B'"):
        pb.flow(pb.build(DIRACS, GENERATED, SITES), [[1, 1], [1, np.nan], [1, 1]])
    m = pb.build(DIRACS, GENERATED)
    pb.free_masses(m, "A")
    m.free_total.deactivate()
    with pytest.raises(pb.InputError, match="free_total"):
        pb.solve(m)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_new_variance_scales_the_barycenter(factor):
    problem = pb.datasets.general_position(4, 8)
    free = pb.solve(problem)
    x, mass = free.barycenter[["x", "y"]].to_numpy(), free.barycenter["mass"].to_numpy()
    variance = mass @ ((x - mass @ x) ** 2).sum(1)
    m = pb.build(problem, GENERATED)
    m.spread = pyo.Constraint(expr=pb.second_moment(m) == factor * variance)
    result = pb.solve(m)
    assert result.proven and result.objective == pytest.approx(free.objective + variance * (factor**0.5 - 1) ** 2)
    assert result.shadow_prices["spread"] == pytest.approx(1 - factor**-0.5, rel=1e-3)
    assert pb.solve(pickle.loads(pickle.dumps(m))).objective == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(3))
def test_flows_and_free_masses_at_unequal_totals_and_with_atoms(seed):
    rng = np.random.default_rng(seed)
    problem = pb.Problem.from_arrays(rng.random((3, 4, 2)), rng.integers(1, 4, (3, 4))).unbalanced(0.6)
    sites = rng.random((5, 2))
    found = []
    for formulation in (GENERATED, "original"):
        m = pb.build(problem, formulation, sites)
        masses = pb.free_masses(m, 1)
        m.trimmed = pyo.Constraint(m.P[2], rule=lambda m, j, masses=masses: masses[j] <= 2 * m.d[2, j])
        m.far = pyo.Constraint(expr=pb.flow(m, "euclidean") <= 0.5)
        m.spread = pyo.Constraint(expr=pb.second_moment(m) >= 0.4)
        results = [pb.solve(m, atoms=atoms) for atoms in (None, 2)]
        assert all(result.proven for result in results)
        assert results[0].problem.masses[1].sum() == pytest.approx(problem.totals[1])
        found.append([result.model_objective for result in results])
    assert found[0] == pytest.approx(found[1])


def test_an_axis_by_its_name():
    problem = pb.Problem.from_frame(pd.DataFrame({"m": [1, 2], "lat": [50, 51], "lon": [8, 9]}), "m", geographic=True)
    m = pb.build(problem, "original", "union").clone()
    pb.solve(m)
    for axis in ("lat", "lon"):
        assert sum(m.x[k, axis] * m.z[k].value for k in m.S) == pytest.approx(pyo.value(pb.mean(m, axis)))
    assert m.point[1, 1, "lat"] == m.point[1, 1, 2]
    with pytest.raises(pb.InputError, match="no coordinate 'z'"):
        m.x[1, "z"]


def host(kinds=((GENERATED, None), (GENERATED, SITES))):
    """The means must lie 2 apart. Anywhere a move by t costs t², and on the sites 2t, so each moves by 1."""
    M = pyo.ConcreteModel()
    M.part = pyo.Block([0, 1], rule=lambda _, k: pb.build(DIRACS, *kinds[k]))
    for block in M.part.values():
        block.objective.deactivate()
    M.total = pyo.Objective(expr=sum(block.cost for block in M.part.values()))
    M.apart = pyo.Constraint(expr=pb.mean(M.part[1], "x") - pb.mean(M.part[0], "x") >= 2)
    return M


@pytest.mark.parametrize("second", [GENERATED, "original"])
def test_blocks_with_their_own_supports(second, solver):
    M = host(((GENERATED, None), (second, SITES)))
    result = pb.solve(M, solver=solver)
    assert result.proven and result.model_objective == pytest.approx(21)
    assert result.shadow_prices.to_dict() == pytest.approx({"apart": 2}, rel=1e-3)
    assert [part.objective for part in result.parts.values()] == pytest.approx([10, 11], rel=1e-3)
    assert pb.solve(M.clone(), solver=solver).model_objective == pytest.approx(21)


def test_a_joint_result_prints_saves_and_loads(tmp_path):
    M = host([("original", SITES)] * 2)
    M.part[0].cap = pyo.Constraint(expr=M.part[0].z[1] <= 0.25)
    result = pb.solve(M)
    assert result.model_objective == pytest.approx(22) and list(result.parts["part[0]"].shadow_prices.index) == [
        "part[0].cap"
    ]
    assert "2 barycenter(s)" in repr(result) and "part[1]" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).parts["part[0]"].model.cap.upper == 0.25
    result.save(tmp_path / "joint.json")
    assert pb.JointResult.load(tmp_path / "joint.json").to_dict() == result.to_dict()
    with pytest.raises(pb.InputError, match=r"JointResult\.load"):
        pb.Result.load(tmp_path / "joint.json")
    stored = pb.JointResult.load(ROOT / "tests" / "stored" / "joint-result-1.json")
    assert stored.proven and (stored.model_objective, stored.shadow_prices["apart"]) == pytest.approx((21, 2), 1e-3)
    assert stored.parts["part[1]"].barycenter["x"].tolist() == [3, 5]


def test_one_blocks_own_objective_is_reported_without_its_cost_scale():
    M = host()
    M.total.deactivate()
    M.part[0].objective.activate()
    assert pb.solve(M).model_objective == pytest.approx(9)
    M.part[1].objective.activate()
    with pytest.raises(pb.SolverError, match="2 active objectives"):
        pb.solve(M)


@pytest.mark.parametrize("load", [True, False])
def test_the_pyomo_solver(load, need):
    M = host()
    M.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pyo.SolverFactory("bary_colgen") as solver:
        results = solver.solve(M, master=need("cbc"), timelimit=60, load_solutions=load)
    if not load:
        assert M.part[1].z[2].value is None and not M.dual
        M.solutions.load_from(results)
    pyo.assert_optimal_termination(results)
    assert [pyo.value(M.total), results.problem.lower_bound, M.dual[M.apart]] == pytest.approx([21, 21, 2], rel=1e-3)
    M.never = pyo.Constraint(expr=M.part[1].cost <= 8)
    results = solver.solve(M)
    assert results.solver.termination_condition == "infeasible" and "never" in results.solver.termination_message


@pytest.mark.parametrize("formulation", [GENERATED, "original"])
def test_a_conflict_has_no_row_to_spare(formulation):
    m = pb.build(DIRACS, formulation, SITES)
    m.harmless = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.9)
    m.budget = pyo.Constraint(expr=m.cost <= 11)
    m.east = pyo.Constraint(expr=pb.mean(m, "x") >= 4.5)
    with pytest.raises(pb.SolverError, match="can't hold together: budget, east$") as caught:
        pb.solve(m)
    assert pickle.loads(pickle.dumps(caught.value)).conflict == ["budget", "east"]
    m.east.deactivate()
    with pytest.raises(pb.SolverError) as caught:
        pb.solve(m, atoms=1)
    assert caught.value.conflict in (["harmless[1]", "harmless[2]", "harmless[3]"], ["harmless[2]", "budget"])


def test_a_conflict_of_hundreds_of_rows():
    m = pb.build(DIRACS, GENERATED, np.arange(300.0))
    m.budget = pyo.Constraint(expr=m.cost <= 1e9)
    m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.003)
    with pytest.raises(pb.SolverError, match=r"cap\[12\], and 288 more$") as caught:
        pb.solve(m)
    assert caught.value.conflict == [f"cap[{k}]" for k in m.S]


@pytest.mark.parametrize("kind", ["fee", "count", "size", "two years"])
def test_the_search_for_open_sites_keeps_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(_benders, "SWITCHES", replace(_benders.SWITCHES, few_arcs=0, turns=2))
    sites = np.random.default_rng(0).random((9, 2))
    found = []
    for formulation in (GENERATED, "original"):
        M = pyo.ConcreteModel()
        M.year = pyo.Block(range(1 + (kind == "two years")))
        M.open = pyo.Var(range(1, 10), domain=pyo.Binary)
        M.rows = pyo.ConstraintList()
        for seed, block in M.year.items():
            block.transfer_attributes_from(pb.build(pb.datasets.general_position(3, 6, seed=seed), formulation, sites))
            block.objective.deactivate()
            for k in block.S:
                M.rows.add(block.z[k] <= 1e3 * M.open[k])
                M.rows.add(block.z[k] >= 0.3 * (kind == "size") * M.open[k])
        M.rows.add(sum(M.open.values()) <= (2 if kind == "count" else 9))
        fees = 0.004 * (kind in ("fee", "two years")) * sum(M.open.values())
        M.total = pyo.Objective(expr=sum(block.cost for block in M.year.values()) + fees)
        found.append(pb.solve(M))
    assert found[0].proven and found[0].model_objective == pytest.approx(found[1].model_objective)
    early = found[0].history.query("phase == 'integers'").iloc[-1]
    assert early["gap"] < 0.1 and early["lower_bound"] <= found[1].model_objective * (1 + 1e-9)


@pytest.mark.parametrize(("edit", "optimum"), [("service", 0.0012401030128), ("trimming", 0.00060102802549)])
def test_the_reference_values(edit, optimum, shared):
    table = pd.read_csv(shared / "denver.csv")
    problem = pb.Problem.from_frame(table, "month", ["lon", "lat"])
    axes = (np.linspace(table[axis].min(), table[axis].max(), 20) for axis in problem.coords)
    m = pb.build(problem, GENERATED, list(itertools.product(*axes)))
    if edit == "service":
        m.service = pyo.Constraint(expr=pb.flow(m, lambda x, y: cdist(x, y) <= 0.02) >= 0.7)
    else:
        masses = [pb.free_masses(m, label) for label in problem.labels]
        m.trimmed = pyo.Constraint(m.IJ, rule=lambda m, i, j: masses[i - 1][j] <= m.d[i, j] / 0.9)
    result = pb.solve(m)
    assert result.proven and result.objective == pytest.approx(optimum, rel=1e-8)
