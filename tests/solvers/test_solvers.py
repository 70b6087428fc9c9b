import os
import signal

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import teaching
from scipy.optimize import linprog

import pyomo_bary as pb
from pyomo_bary.solvers import _highs

GRID = pb.datasets.grid(3, 3)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", ["primal", "dual", "barrier"])
def test_common_settings(solver, method, presolve):
    settings = {"method": method, "presolve": presolve, "threads": 1, "time_limit": 60}
    if method == "barrier" and solver in ("glpk", "scip_direct"):
        with pytest.raises(pb.SolverError, match="no barrier method"):
            pb.solve(GRID, "reduced", solver, **settings)
        return
    for formulation in ("reduced", "column-generation"):
        result = pb.solve(GRID, formulation, solver, **settings)
        assert result.status == "optimal" and result.objective == pytest.approx(pb.solve(GRID).objective)


@pytest.mark.parametrize("solver", ["bary_highs", "highs", "cbc", "glpk", "gurobi"])  # SCIP pivots alike under both
def test_the_method_reaches_the_solver(solver, need):
    need(solver)
    counts = {pb.solve(GRID, "reduced", solver, method, False).iterations for method in ("primal", "dual")}
    assert len(counts) == 2 and min(counts) > 0


@pytest.mark.parametrize("name", ["bary_highs", "highs"])
def test_the_number_of_threads_can_change_within_a_process(name):
    assert [pb.solve(GRID, "reduced", name, threads=n).status for n in (1, 2, None, 1)] == ["optimal"] * 4


def test_settings_that_cannot_be_honoured(need):
    with pytest.raises(pb.SolverError, match="one thread"):
        pb.solve(GRID, solver=need("glpk"), threads=2)

    class Foreign:
        def solve(self, model, **arguments):
            return pyo.SolverFactory("glpk").solve(model, **arguments)

    assert pb.solve(GRID, "general", Foreign()).status == "optimal"
    with pytest.raises(pb.SolverError, match="can't set method"):
        pb.solve(GRID, "general", Foreign(), method="dual")


def test_a_misspelt_option_is_an_error(solver):
    with pytest.raises(pb.SolverError):
        pb.solve(GRID, "general", solver, options={"nonsense": 1})


def test_a_solver_object_keeps_its_own_options(solver):
    own, options = pyo.SolverFactory(solver), {}
    before = dict(own.options)
    assert pb.solve(GRID, "general", own, "primal", False, time_limit=30, options=options).status == "optimal"
    assert dict(own.options) == before and options == {}


def test_a_missing_solver(monkeypatch):
    with pytest.raises(pb.SolverError, match="'nonsense' is not available") as caught:
        pb.solve(GRID, solver="nonsense")
    assert caught.value.termination == "unavailable"
    monkeypatch.setattr(type(pyo.SolverFactory("glpk")), "available", lambda *_, **__: False)
    with pytest.raises(pb.SolverError, match="glpk-utils"):
        pb.solve(GRID, solver="glpk")


def test_the_licence_limit(need):
    try:
        result = pb.solve(pb.datasets.general_position(3, 14), "general", need("gurobi"))
    except pb.SolverError as error:
        assert error.termination == "unlicensed" and "2,000" in str(error)
    else:  # a full licence
        assert result.status == "optimal"


@pytest.mark.parametrize("presolve", [None, False])
def test_an_infeasible_edit(solver, presolve):
    m = pb.build(teaching(), "reduced")
    pb.solve(m, solver=solver)  # leaves values that must not be taken for an answer
    m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.01)
    with pytest.raises(pb.SolverError, match="infeasible") as caught:
        pb.solve(m, solver=solver, presolve=presolve)
    assert caught.value.termination == "infeasible"


def hard_milp():
    """A market-split problem on the side, which no solver finishes within seconds."""
    m, rng = pb.build(teaching(), "general"), np.random.default_rng(0)
    m.b, m.miss = pyo.Var(range(60), domain=pyo.Binary), pyo.Var(range(7), bounds=(0, None))
    m.split = pyo.ConstraintList()
    for r, row in enumerate(rng.integers(0, 100, (7, 60)).tolist()):
        m.split.add(sum(a * m.b[k] for k, a in enumerate(row)) + m.miss[r] == sum(row) // 2)
    m.objective.expr = m.cost + sum(m.miss.values())
    return m


def test_a_time_out_is_never_optimal(solver):
    try:
        result = pb.solve(hard_milp(), solver=solver, time_limit=0.5)
    except pb.SolverError as error:
        assert error.termination == "time-limit"
    else:
        assert (result.status, result.termination) == ("feasible", "time-limit")
    with pytest.raises(pb.SolverError, match="time limit"):
        pb.solve(GRID, "reduced", solver, time_limit=0)


def test_ctrl_c_stops_highs(monkeypatch):
    def press_then_run(self, run=_highs.highspy.Highs.run):
        os.kill(os.getpid(), signal.SIGINT)
        return run(self)

    monkeypatch.setattr(_highs.highspy.Highs, "run", press_then_run)
    with pytest.raises(KeyboardInterrupt):
        pb.solve(hard_milp())
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_bary_highs_reads_any_linear_model():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=2.0, mutable=True)
    m.x, m.y, m.fixed, m.idle = pyo.Var(bounds=(0, 10)), pyo.Var(), pyo.Var(initialize=3), pyo.Var()
    m.fixed.fix()
    m.sum = pyo.Expression(expr=m.x + m.y)
    m.block = pyo.Block()
    m.block.range = pyo.Constraint(expr=(1, m.sum * m.p - m.fixed + m.x - m.x, 9))
    m.ratio = pyo.Constraint(expr=-(m.y / m.p) >= -m.x * m.fixed / 3)
    m.off = pyo.Constraint(expr=m.x >= 100)
    m.off.deactivate()
    m.profit = pyo.Objective(expr=m.x + 2 * (m.y + 1), sense=pyo.maximize)
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("bary_highs").solve(m, load_solutions=False)
    assert m.x.value is None and results.problem.lower_bound == pytest.approx(12)
    m.solutions.load_from(results)
    for _ in range(2):
        assert (m.x.value, m.y.value, m.idle.value) == (pytest.approx(2), pytest.approx(4), None)
        assert m.dual[m.block.range] == pytest.approx(5 / 6) and m.rc[m.x] == pytest.approx(0)
        pyo.assert_optimal_termination(pyo.SolverFactory("bary_highs").solve(m))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda m: pyo.Constraint(expr=m.w[1] * m.w[2] <= 1), "edit is not linear"),
        (lambda m: pyo.Constraint(expr=1e15 * m.w[1] <= 1), "edit has a coefficient"),
        (lambda m: pyo.Constraint(expr=float("nan") * m.w[1] + m.w[2] <= 1), "edit has a"),
        (lambda m: pyo.SOSConstraint(var=m.w, sos=1), "SOSConstraint"),
        (lambda m: pyo.Objective(expr=m.w[1]), "2 active objectives"),
    ],
)
def test_bary_highs_refuses_what_it_would_misread(edit, cause):
    m = pb.build(teaching(), "general")
    m.edit = edit(m)
    with pytest.raises(pb.SolverError, match=cause):
        pb.solve(m)


@given(st.integers(0, 10**6))
def test_sifting_agrees_with_the_whole_lp(seed):
    rng = np.random.default_rng(seed)
    matrix, side = rng.integers(-1, 4, (40, 160)) * (rng.random((40, 160)) < 0.3), rng.integers(-1, 9, 40)
    cost, high = rng.random(160) ** 4 - 0.001 * (seed % 2), [None, 0.2, 2][seed % 3]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(160), bounds=(0, high))
    m.rows = pyo.Constraint(
        range(40), rule=lambda m, r: sum(int(a) * m.x[k] for k, a in enumerate(matrix[r]) if a) == side[r]
    )
    m.cost = pyo.Objective(expr=sum(float(c) * m.x[k] for k, c in enumerate(cost)))
    ending = pyo.SolverFactory("bary_highs").solve(m, options={"sifting": True}).solver.termination_condition
    expected = linprog(cost, A_eq=matrix, b_eq=side, bounds=(0, high))
    assert str(ending) == {0: "optimal", 2: "infeasible", 3: "unbounded"}[expected.status]
    assert expected.status or pyo.value(m.cost) == pytest.approx(expected.fun)


def test_a_wide_lp_is_sifted_to_a_proof():
    problem = pb.datasets.general_position(4, 10)
    sifted, whole = (pb.solve(problem, "general", options=options) for options in ({}, {"sifting": False}))
    assert sifted.status == whole.status == "optimal" and not sifted.notes
    assert sifted.objective == pytest.approx(whole.objective) and sifted.iterations != whole.iterations
