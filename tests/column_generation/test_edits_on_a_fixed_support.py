"""Edited column-generation models on a support."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from edit_oracles import assert_optimum, support_optimum
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_valid, digits, problems, teaching

import pyomo_bary as pb
from pyomo_bary.column_generation.edits import _whole_milp

CG = "column-generation"
SITES = [[x, y] for x in (0, 2, 4) for y in (1, 3)]


def capped(problem, support, cap, formulation=CG):
    m = pb.build(problem, formulation, support)
    m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= cap)
    return m


@given(problems(), st.data())
def test_rows_on_z_against_every_transport(problem, data):
    point = st.lists(st.integers(-3, 3), min_size=problem.dimension, max_size=problem.dimension)
    sites = data.draw(st.lists(point, min_size=1, max_size=7))
    weights = st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, -1]), min_size=len(sites), max_size=len(sites)).filter(any)
    sides = st.sampled_from([(-np.inf, 0), (-np.inf, 0.3), (0.2, np.inf), (0.5, 0.5), (0.1, 0.7)])
    rows = [(data.draw(weights), *data.draw(sides)) for _ in range(data.draw(st.integers(0, 4)))]
    m = pb.build(problem, CG, sites)
    m.rows = pyo.ConstraintList()
    for row, low, high in rows:
        m.rows.add((low, sum(a * m.z[k] for k, a in enumerate(row, 1) if a), high))
    assert_optimum(m, support_optimum(problem, sites, rows))


@pytest.mark.parametrize("support", ["means", "grid", "full-grid", "union"])
def test_it_has_the_sites_of_lp_original_and_its_optimum(support, solver):
    problem = pb.datasets.grid(3, 3, density=0.5)
    m, whole = capped(problem, support, 0.15), capped(problem, support, 0.15, "original")
    assert m.x.extract_values() == whole.x.extract_values() and list(m.z) == list(whole.z) and len(m.y) < len(whole.y)
    assert_optimum(m, pb.solve(whole).objective, solver=solver)
    assert max(z.value for z in m.z.values()) <= 0.15 + 1e-7
    assert_optimum(capped(problem, support, 0.01), None, solver=solver)


def test_bounds_fixed_values_and_costs_on_z():
    m, one = pb.build(teaching(), CG, SITES), np.eye(len(SITES))
    m.z[1].fix(0.1)
    m.z[3].setub(0.2)
    m.z[6].setlb(0.3)
    assert_optimum(m, support_optimum(teaching(), SITES, [(one[0], 0.1, 0.1), (one[2], 0, 0.2), (one[5], 0.3, 1)]))
    both = [pb.build(teaching(), formulation, SITES) for formulation in (CG, "original")]
    for m in both:
        m.cost.expr += sum(0.4 * k * m.z[k] for k in m.S)
        m.near = pyo.Constraint(expr=pb.cost_to(m, teaching().labels[0]) <= 3)
        m.east = pyo.Constraint(expr=pb.mean(m, "x") + pb.mass_in(m, pb.Box(y=(3, 9))) >= 2.5)
    assert_optimum(both[0], pb.solve(both[1]).model_objective)


def test_the_price_of_a_cap(solver):
    for formulation in (CG, "original"):
        m = pb.build(pb.Problem.from_arrays([[0], [4]]), formulation, support=[1, 2, 4])
        m.cap = pyo.Constraint(expr=2 * m.z[2] <= 0.5)
        m.floor = pyo.Constraint(expr=-m.z[3] <= -0.1)
        result = pb.solve(m, solver=solver)  # the sites cost 5, 4 and 8
        assert result.shadow_prices.to_dict() == pytest.approx({"cap": -0.5, "floor": -3})
        assert (result.model_objective, result.model_bound) == pytest.approx((5.05, 5.05))


def test_clone_pickle_new_masses_and_by_hand(solver):
    m = pb.build(teaching(), CG, SITES)
    m.cap = pyo.Constraint(expr=m.z[3] <= 0.1)
    rows = [(np.eye(6)[2], 0, 0.1)]
    for copy in (m, m.clone(), pickle.loads(pickle.dumps(m))):
        result = assert_optimum(copy, support_optimum(teaching(), SITES, rows), solver=solver)
    pyo.SolverFactory(solver).solve(m)
    assert pyo.value(m.cost) == pytest.approx(result.objective)
    m.d[1, 1], m.d[1, 2] = 0.0, 1.0
    problem = teaching()
    changed = pb.Problem.from_arrays([problem.points[0][1:], *problem.points[1:]], [[1], *problem.masses[1:]])
    assert pb.solve(m, solver=solver).objective == pytest.approx(support_optimum(changed, SITES, rows))


def two_sites():
    m = pb.build(teaching(), CG, SITES)
    m.used = pyo.Var(m.S, domain=pyo.Binary)
    m.link = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= m.used[k])
    m.few = pyo.Constraint(expr=sum(m.used.values()) <= 2)
    return m


@pytest.mark.parametrize("listed", [0, 10**6])
def test_at_most_two_sites_by_cuts_or_by_the_solver(listed, solver, monkeypatch):
    monkeypatch.setattr(_whole_milp, "SIDE", replace(_whole_milp.SIDE, every_arc=listed))
    best = min(support_optimum(teaching(), pair, []) for pair in combinations(SITES, 2))
    assert len(assert_optimum(two_sites(), best, solver=solver).barycenter) == 2
    stopped = pb.solve(two_sites(), solver=solver, time_limit=0)
    assert stopped.status == "feasible" and stopped.model_bound <= best <= stopped.model_objective * (1 + 1e-7)
    assert len(stopped.barycenter) <= 2
    assert_valid(stopped, vertex=False)


def test_whole_units_at_each_site():
    both = [pb.build(teaching(), formulation, SITES) for formulation in (CG, "original")]
    for m in both:
        m.z.domain = pyo.NonNegativeIntegers
        for ij in m.IJ:
            m.d[ij] = 3 * m.d[ij].value
    result, whole = map(pb.solve, both)
    assert result.status == "optimal" and result.objective == pytest.approx(whole.objective)
    assert result.barycenter["mass"].tolist() == pytest.approx(result.barycenter["mass"].round())


def test_solve_takes_this_route_for_many_sites():
    problem = digits(1)
    result, whole = pb.solve(problem, support="union"), pb.solve(problem, "original", support="union")
    assert (result.formulation, result.support, result.status, result.termination) == (
        CG,
        "union",
        "feasible",
        "optimal",
    )
    assert result.objective == pytest.approx(whole.objective) and result.model_gap <= 1e-7
    assert result.lower_bound <= pb.solve(problem).objective and "restricted" in result.notes[0]
    assert_valid(result, vertex=False)
    assert pb.solve(teaching(), support=SITES).formulation == "original"
    on_grid = pb.solve(problem, support="grid")
    assert (on_grid.formulation, on_grid.support, on_grid.status) == (CG, "grid", "optimal")
    assert np.allclose(4 * on_grid.barycenter[["x", "y"]], np.rint(4 * on_grid.barycenter[["x", "y"]]))


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"gap": 0.02}])
def test_an_early_stop_keeps_the_cap(options):
    optimum = pb.solve(capped(digits(1), "grid", 0.004)).objective
    result = pb.solve(capped(digits(1), "grid", 0.004), **options)
    assert result.status == "feasible" and result.model_bound <= optimum <= result.objective * (1 + 1e-9)
    assert result.barycenter["mass"].max() <= 0.004 + 1e-9 and result.model_gap <= options.get("gap", np.inf)
    assert_valid(result, vertex=False)
