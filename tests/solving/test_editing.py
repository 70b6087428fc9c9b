import runpy

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles import ROOT, assert_valid, exact_optimum, pot_score, teaching

import pyomo_bary as pb

TWO_DIRACS = pb.Problem.from_arrays([[0], [4]])


def test_a_cap_on_z(solver):
    m = pb.build(TWO_DIRACS, "original", support=[1, 2, 4])
    m.cap = pyo.Constraint(expr=m.z[2] <= 0.25)
    result = pb.solve(m, solver=solver)
    assert result.barycenter.to_numpy().tolist() == [[1, 0.75], [2, 0.25]]
    assert result.objective == result.model_cost == 0.75 * 5 + 0.25 * 4
    assert result.lower_bound is None and result.gap is None and result.model is m
    assert not hasattr(m, "dual")


@pytest.mark.parametrize("formulation", ["reduced", "general"])
def test_a_changed_d_and_the_earlier_result_is_a_snapshot(solver, formulation):
    problem = teaching()
    m = pb.build(problem, formulation)
    before = pb.solve(m, solver=solver)
    m.d[1, 1], m.d[1, 2] = 1.0, 0.0
    after = pb.solve(m, solver=solver)
    changed = pb.Problem.from_arrays(problem.points, [[1, 0], *problem.masses[1:]])
    assert after.status == "optimal" and after.objective == pytest.approx(exact_optimum(changed))
    assert after.problem.masses[0].tolist() == [1, 0]
    assert before.objective == pytest.approx(exact_optimum(problem))
    assert_valid(before)


def test_deactivated_rows(solver):
    m = pb.build(pb.Problem.from_arrays([[0], [2, 10]]), "general")
    m.demand[2, 1].deactivate()
    m.demand[2, 2].deactivate()
    result = pb.solve(m, solver=solver)
    assert result.objective == 1 and result.barycenter.to_numpy().tolist() == [[1, 1]]
    assert "2 point(s) do not receive" in result.notes[0]
    assert result.duals["price"].isna().tolist() == [False, True, True]


def test_binary_variables(solver):
    problem = teaching()
    m = pb.build(problem, "original")
    m.used = pyo.Var(m.S, domain=pyo.Binary)
    m.link = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= m.used[k])
    m.one = pyo.Constraint(expr=sum(m.used.values()) <= 1)
    result = pb.solve(m, solver=solver)
    best = min(pot_score(problem, [[m.x[k, 1], m.x[k, 2]]], [1]) for k in m.S)
    assert result.status == "optimal" and result.objective == pytest.approx(best)
    assert len(result.barycenter) == 1 and result.duals["price"].isna().all()
    assert_valid(result, vertex=False)


def test_the_users_dual_suffix_is_filled(solver):
    m = pb.build(TWO_DIRACS, "original", support=[1, 2])
    m.cap = pyo.Constraint(expr=m.z[2] <= 0.25)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pb.solve(m, solver=solver)
    assert m.dual[m.cap] / m.cost_scale.value == pytest.approx(4 - 5)


def test_a_point_too_light_for_the_solver_is_never_passed_off_as_optimal(solver):
    problem = pb.Problem.from_arrays([[0, 1, 1e6], [0, 1]], [[1, 1, 1e-12], [1, 1]])
    result = pb.solve(pb.build(problem, "general"), solver=solver)
    assert result.status == "feasible" or result.objective == pytest.approx(exact_optimum(problem), rel=1e-3)


def test_an_own_formulation_that_is_not_exact_is_only_feasible():
    def capped(problem):
        m = pb.build(problem, "original")
        m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.15)
        return m

    result = pb.solve(teaching(), capped)
    assert (result.status, result.formulation) == ("feasible", "capped")
    assert result.lower_bound == pytest.approx(exact_optimum(teaching())) and result.gap > 0.01


def test_an_own_formulation_that_is_wrong_is_an_error():
    def lazy(problem):
        m = pb.build(problem, "reduced")
        m.capacity.deactivate()
        return m

    with pytest.raises(pb.SolverError, match="unequal masses"):
        pb.solve(teaching(), lazy)
    with pytest.raises(pb.InputError, match="skeleton"):
        pb.solve(teaching(), lambda problem: pyo.ConcreteModel())


def example(name):
    return type("Globals", (), runpy.run_path(str(ROOT / "examples" / f"{name}.py")))


def test_recipe_cap_site():
    e = example("cap_site")
    assert e.m.z[e.site].value == pytest.approx(e.limit) and e.after.objective > e.before.objective * 1.001


def test_recipe_forbidden_region():
    e = example("forbidden_region")
    nearest = [np.linalg.norm(r.barycenter[["x", "y"]] - list(e.CENTRE), axis=1).min() for r in (e.before, e.after)]
    assert nearest[0] < e.RADIUS <= nearest[1]
    assert_valid(e.after, vertex=False)


def test_recipe_at_most_k_sites():
    e = example("at_most_k_sites")
    assert len(e.after.barycenter) == e.SITES < len(e.before.barycenter)
    assert_valid(e.after, vertex=False)


def test_recipe_candidate_sites():
    e = example("candidate_sites")
    assert all(site in e.SITES for site in e.after.barycenter[["x", "y"]].to_numpy().tolist())
    assert e.after.lower_bound <= e.before.objective < e.after.objective


def test_recipe_ground_cost():
    e = example("ground_cost")
    assert e.after.barycenter.to_numpy().tolist() == [[1, 1, 1]]  # the median on each axis
    assert (e.after.model_cost, e.after.objective) == pytest.approx((14 / 3, 82 / 3))


def test_recipe_new_masses():
    e = example("new_masses")
    fresh = pb.Problem.from_arrays(e.problem.points, [e.NEW, *e.problem.masses[1:]])
    assert e.after.objective == pytest.approx(exact_optimum(fresh))


def test_recipe_shadow_prices():
    e = example("shadow_prices")
    assert e.measured == pytest.approx(e.predicted, rel=1e-6) and abs(e.predicted) > 0.01


def test_recipe_own_formulation():
    e = example("own_formulation")
    assert e.after.status == "optimal" and e.after.objective == pytest.approx(e.before.objective)
    assert e.rows["status"].tolist() == ["optimal", "optimal"]
    assert e.rows["variables"].diff().iloc[1] == -49  # one z for each of the 7 by 7 means
