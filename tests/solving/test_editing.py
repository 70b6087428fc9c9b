from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from edit_oracles import support_optimum
from oracles import assert_valid, exact_optimum, pot_score, teaching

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


def three_sites():
    m = pb.build(pb.datasets.general_position(2, 4), "original")
    m.used = pyo.Var(m.S, domain=pyo.Binary)
    m.link = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= m.used[k])
    m.few = pyo.Constraint(expr=sum(m.used.values()) <= 3)
    return m


@pytest.fixture(scope="module")
def best_of_three():
    problem = pb.datasets.general_position(2, 4)
    sites = pb.sets.means(problem)[["x", "y"]].to_numpy()
    return min(support_optimum(problem, triple, []) for triple in combinations(sites, 3))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_milp_is_optimal_only_with_a_closed_bound(solver, sign, best_of_three):
    for gap in (None, 0.9):
        m = three_sites()
        m.objective.expr, m.objective.sense = sign * m.objective.expr, sign
        result = pb.solve(m, solver=solver, gap=gap)
        assert sign * result.model_bound <= best_of_three * (1 + 1e-7) <= sign * result.model_objective * (1 + 1e-6)
        assert result.termination == ("gap" if result.model_gap > result.tolerance else "optimal")
        assert (result.status == "optimal") == (result.termination == "optimal") >= (gap is None)


def test_cbcs_preprocessing_does_not_cut_off_the_optimum(need):
    m = pb.build(pb.Problem.from_arrays([[0, 2], [4, 8]]), "general")
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.trucks = pyo.Constraint(expr=m.n >= 5 * m.w[1])
    m.cost.expr += 0.01 * m.n
    assert pb.solve(m, solver=need("cbc")).model_objective == pytest.approx(6.53)


@pytest.mark.parametrize("formulation", ["reduced", "general", "hybrid", "transportation"])
def test_an_edit_on_an_lp_with_dropped_transports_says_so(formulation):
    problem = pb.Problem.from_arrays([[0, 2], [4, 8]])
    m = pb.build(problem, formulation)
    m.d[1, 1], m.d[1, 2] = 0.25, 0.75
    assert not pb.solve(m).notes and not pb.solve(m.clone()).notes
    for edit in ("row", "bound", "cost"):
        copy = m.clone()
        if edit == "row":
            copy.row = pyo.Constraint(expr=pb.mass_in(copy, pb.Box(x=(1, 2))) <= 0.1)
        elif edit == "bound":
            next(iter((copy.z if formulation == "reduced" else copy.w).values())).setub(0.1)
        else:
            copy.cost.expr += pb.mean(copy, "x")
        assert f"LP ({formulation})" in (note := pb.solve(copy).notes[0]) and '"original"' in note
    m.out = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(None, 4))) == 0)
    with pytest.raises(pb.SolverError, match='may have a plan all the same.*"column-generation"'):
        pb.solve(m)


@pytest.mark.parametrize("split", ["w", pb.PerMean(lambda x, count: "y" if x[0] < 2 else "w")])
def test_a_cap_that_mass_in_w_escapes_says_so(split):
    m = pb.build(teaching(), "hybrid", split=split)
    m.cap = pyo.Constraint(m.S_y, rule=lambda m, k: m.z[k] <= 0.2)
    result = pb.solve(m)
    assert result.barycenter["mass"].max() > 0.2 and "escapes" in result.notes[-1]


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        (lambda m: m.objective.expr, 4),
        (lambda m: m.cost, 4),
        (lambda m: m.cost_scale * (2 * m.cost + 1), 9),
        (lambda m: m.objective.expr + m.cost_scale * pb.mean(m, "x"), 6),
    ],
)
def test_the_models_objective_is_without_the_scale(objective, value):
    m = pb.build(TWO_DIRACS, "original")
    m.objective.expr = objective(m)
    result = pb.solve(m)
    assert (result.model_objective, result.model_bound, result.model_gap) == (value, value, 0)
    assert f"model objective  {value}\n" in repr(result)


@pytest.mark.parametrize(("name", "domain"), [("gurobi", pyo.Reals), ("bary_highs", pyo.Integers)])
def test_an_unbounded_model_is_not_called_infeasible(need, name, domain):
    m = pb.build(teaching(), "general")
    m.t = pyo.Var(domain=domain)
    m.cost.expr += m.t
    for termination in ("unbounded", "infeasible"):
        with pytest.raises(pb.SolverError) as caught:
            pb.solve(m, solver=need(name))
        assert caught.value.termination == termination
        m.d[1, 1] = 0.9


@pytest.mark.parametrize("unit", [1e-5, 1])
def test_one_measure_on_other_sites_is_scaled_for_the_solver(unit):
    plain, sites = pb.datasets.general_position(1, 3), np.random.default_rng(1).random((5, 2))
    m = pb.build(pb.Problem.from_arrays([unit * plain.points[0]], plain.masses), "original", unit * sites)
    assert 500 < m.cost_scale.value * unit**2 * support_optimum(plain, sites, []) < 2000
    assert pb.solve(m).objective / unit**2 == pytest.approx(support_optimum(plain, sites, []))


def test_a_term_that_is_added_to_the_built_objective_gets_a_note():
    m = pb.build(pb.Problem.from_arrays([[0], [6]]), "column-generation")
    built = m.objective.expr
    term = pb.mean(m, "x")
    for objective, noted in ((built + term, True), (m.cost + term, False), (built + m.cost_scale * term, False)):
        m.objective.expr = objective
        assert any("only some terms" in note for note in pb.solve(m).notes) == noted


def test_an_edited_explicit_lp_says_that_it_keeps_to_the_means():
    for formulation, says in (("original", True), ("column-generation", False)):
        m = pb.build(pb.Problem.from_arrays([[0, 2], [4, 6]]), formulation)
        m.left = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(3.5, None))) <= 0.25)
        assert ("your model on the tuples' means" in str(pb.solve(m))) == says
