"""Edits under which a solver's "optimal" would be wrong, or its numbers in other units. Values are worked by hand."""

import _thread
import gc
import threading
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import pyomo_bary as pb

LINE = pb.Problem.from_arrays([[0, 2], [6, 10]])  # c = 9, 25, 4, 16; a plan costs 14.5 - 4 w[1], so 12.5 at best


def line():
    return pb.build(LINE, "general")


def logical(m):
    m.open = pyo.BooleanVar()
    return pyo.LogicalConstraint(expr=~m.open)


@pytest.mark.parametrize(
    "component",
    [
        lambda m: Disjunction(expr=[[m.w[1] <= 0.25], [m.w[4] <= 0]]),
        lambda m: Complementarity(expr=complements(m.w[1] >= 0, m.w[4] >= 0)),
        logical,
    ],
)
def test_components_that_a_solver_would_pass_over_are_refused(solver, component, tmp_path):
    m = line()
    m.part = pyo.Block()
    m.part.edit = component(m)
    for action in (lambda: pb.solve(m, solver=solver), lambda: pb.export(m, tmp_path / "a.lp"), lambda: pb.to_latex(m)):
        with pytest.raises(pb.SolverError, match="part.edit.*TransformationFactory"):
            action()
    m.part.deactivate()
    assert pb.solve(m, solver=solver).objective == pytest.approx(12.5)


def test_a_transformed_disjunction_holds(solver):
    m = line()
    m.either = Disjunction(expr=[[m.w[1] <= 0.25], [m.w[4] <= 0]])
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=1)
    result = pb.solve(m, solver=solver)
    assert result.status == "optimal" and result.objective == pytest.approx(13.5)


def test_an_sos_constraint_holds_or_is_refused(solver):
    m = line()
    m.one = pyo.SOSConstraint(rule=lambda m: [m.w[1], m.w[4]], sos=1)
    if solver in ("cbc", "gurobi", "scip_direct"):
        assert pb.solve(m, solver=solver).objective == pytest.approx(14.5)
    else:
        with pytest.raises(pb.SolverError, match="SOSConstraint"):
            pb.solve(m, solver=solver)


@pytest.mark.parametrize("formulation", ["general", "original"])
@pytest.mark.parametrize("objective", [0.5, 1e-14])
def test_a_rescaled_model_answers_in_the_users_units(solver, formulation, objective):
    m = pb.build(LINE, formulation)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for k, var in enumerate(m.component_objects(pyo.Var)):
        m.scaling_factor[var] = 8 + k
    m.scaling_factor[m.demand], m.scaling_factor[m.objective] = 4, objective
    scaling = pyo.TransformationFactory("core.scale_model")
    result = pb.solve(scaling.create_using(m, rename=False), solver=solver)
    assert result.status == "optimal" and result.barycenter.to_numpy() == pytest.approx(np.array([[3, 0.5], [6, 0.5]]))
    assert [result.objective, result.model_objective, result.duals["price"].sum() / 2] == pytest.approx([12.5] * 3)
    with pytest.raises(pb.InputError, match="rename=False"):
        pb.solve(scaling.create_using(m))


@pytest.mark.parametrize("integer", [False, True])
def test_an_objective_below_the_solvers_tolerance_is_still_minimised(solver, integer):
    problem = pb.datasets.general_position(3, 4)
    m = pb.build(problem, "general")
    m.objective.expr, m.dual = 1e-11 * m.cost, pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.used = pyo.Var(domain=pyo.Binary if integer else pyo.Reals)
    m.link = pyo.Constraint(expr=m.w[1] <= m.used)
    result, best = pb.solve(m, solver=solver), pb.solve(problem).objective
    assert result.status == "optimal" and result.objective == pytest.approx(best)
    if not integer:
        assert 1e11 * sum(m.dual[m.demand[ij]] * m.d[ij].value for ij in m.IJ) == pytest.approx(best)


def test_suffixes_on_a_milp_do_no_harm_and_stay(solver):
    m = line()
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.thirds = pyo.Constraint(expr=3 * m.w[1] == m.n)
    assert pb.solve(m, solver=solver).objective == pytest.approx(14.5 - 4 / 3)
    assert m.dual.import_enabled() and m.rc.import_enabled()


@pytest.mark.parametrize("name", ["bary_highs", "highs", "gurobi_direct"])
def test_idle_integer_variables_leave_an_lp_with_its_duals(name, need):
    need(name.removesuffix("_direct"))
    m = line()
    m.spare, m.on = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    m.on.fix(1)
    m.cap = pyo.Constraint(expr=m.w[1] <= 0.25 * m.on)
    assert pb.solve(m, solver=name).shadow_prices["cap"] == pytest.approx(-4)
    assert m.spare.is_binary() and m.on.is_binary() and m.spare.value is None


def endless(problem):
    m = pb.skeleton(problem, "general")
    m.slow = pyo.Constraint(range(3000), rule=lambda m, k: time.sleep(0.01) or pyo.Constraint.Skip)
    raise AssertionError("the build was not stopped")


def test_the_time_limit_and_ctrl_c_stop_a_build_quietly(caplog):
    with pytest.raises(pb.SolverError, match="during the build") as stop:
        pb.solve(LINE, endless, time_limit=0.1)
    assert stop.value.termination == "time-limit"
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        pb.solve(LINE, endless)
    assert not caplog.records and gc.isenabled()


def test_a_stop_at_any_moment_leaves_the_process_sound():
    problem, endings = pb.datasets.general_position(3, 5), set()
    for limit in np.geomspace(1e-4, 3, 40):
        try:
            endings.add(pb.solve(problem, "reduced", time_limit=limit).termination)
        except pb.SolverError as error:
            endings.add(error.termination)
    assert endings == {"time-limit", "optimal"} and gc.isenabled()
