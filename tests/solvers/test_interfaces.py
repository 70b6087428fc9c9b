"""Solver objects of every generation, and solves side by side. Values are worked by hand on LINE."""

import gc
import logging
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory
from scipy import sparse
from scipy.optimize import linprog

import pyomo_bary as pb
from pyomo_bary._base._threads import COLLECTOR_PAUSED
from pyomo_bary.solvers._lp import Lp, dual_of
from pyomo_bary.solvers._process_state import PYOMO_SILENCED

LINE = pb.Problem.from_arrays([[0, 2], [6, 10]])  # c = 9, 25, 4, 16; a plan costs 14.5 - 4 w[1], so 12.5 at best
CLOUD = pb.datasets.general_position(3, 5, seed=1)
OBJECTS = {
    "highs": lambda: NewFactory("highs"),
    "highs, appsi": appsi.solvers.Highs,
    "cbc, appsi": appsi.solvers.Cbc,
    "gurobi, appsi": appsi.solvers.Gurobi,
    "gurobi": lambda: NewFactory("gurobi_persistent"),
    "gurobi, direct": lambda: NewFactory("gurobi_direct"),
    "scip_direct": lambda: NewFactory("scip_direct"),
    "scip_direct, persistent": lambda: NewFactory("scip_persistent"),
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_the_newer_objects_solve_models_and_problems(kind, need):
    need(kind.split(",")[0])
    own = OBJECTS[kind]()
    result = pb.solve(pb.build(LINE, "general"), solver=own, time_limit=30)
    assert result.status == "optimal" and result.objective == pytest.approx(12.5)
    assert result.duals["price"].sum() / 2 == pytest.approx(12.5)
    generated = pb.solve(CLOUD, "column-generation", own)
    assert generated.status == "optimal" and generated.objective == pytest.approx(pb.solve(CLOUD).objective)


@pytest.mark.parametrize("wrapped", [False, True])
def test_an_objects_own_options_are_used(wrapped):
    own = pyo.SolverFactory("appsi_highs") if wrapped else appsi.solvers.Highs()
    own.highs_options = {"simplex_iteration_limit": 1, "presolve": "off"}
    with pytest.raises(pb.SolverError) as stop:
        pb.solve(pb.build(CLOUD, "general"), solver=own)
    assert stop.value.termination == "limit" and len(own.highs_options) == 2


@pytest.mark.parametrize(
    ("name", "tool", "options"),
    [
        ("appsi_gurobi", "gurobi", {"IterationLimit": 0}),
        ("gurobi_persistent_v2", "gurobi", {"IterationLimit": 0}),
        ("gurobi_direct", "gurobi", {"IterationLimit": 0}),
        ("appsi_highs", "highs", {"simplex_iteration_limit": 0}),
        ("scip_persistent", "scip_direct", {"limits/nodes": 0}),
    ],
)
def test_options_are_gone_by_the_next_solve(name, tool, options, need, capfd):
    need(tool)
    m, own = pb.build(CLOUD, "general"), pyo.SolverFactory(name)
    with pytest.raises(pb.SolverError) as stop:
        pb.solve(m, solver=own, presolve=False, options=options)
    assert stop.value.termination == "limit"
    assert pb.solve(m, solver=own).status == "optimal" and "Set parameter" not in capfd.readouterr().out


@pytest.mark.parametrize("name", ["appsi_cbc", "appsi_highs", "appsi_gurobi", "gurobi_direct", "gurobi_persistent_v2"])
def test_a_misspelt_option_is_an_error_on_every_interface(name, need):
    need(next(tool for tool in ("cbc", "highs", "gurobi") if tool in name))
    with pytest.raises(pb.SolverError, match="(?i)tiem"):
        pb.solve(pb.build(LINE, "general"), solver=name, options={"tiem": 5})


def test_tee_may_be_a_number(solver, capfd):
    for tee in (0, 1):
        assert pb.solve(LINE, solver=solver, tee=tee).objective == pytest.approx(12.5)
        assert bool(capfd.readouterr().out) == bool(tee)


def test_an_abstract_model_is_refused():
    m = pyo.AbstractModel()
    m.x = pyo.Var(bounds=(3, 4))
    m.objective = pyo.Objective(rule=lambda m: m.x)
    with pytest.raises(pb.SolverError, match="create_instance"):
        pyo.SolverFactory("bary_highs").solve(m)


@given(st.integers(0, 10**6))
def test_the_dual_lp_has_the_primal_optimum(seed):
    def optimum(lp):
        a = lp.matrix.toarray()
        rows, sides = np.vstack([a, -a]), np.append(lp.row_high, -lp.row_low)
        return linprog(lp.cost, rows[sides < np.inf], sides[sides < np.inf], bounds=np.c_[lp.low, lp.high]).fun

    rng = np.random.default_rng(seed)
    a, x = rng.normal(size=(4, 5)), rng.normal(size=5)
    low, high = a @ x - rng.choice([0, 1, np.inf], 4), a @ x + rng.choice([0, 1, np.inf], 4)
    lp = Lp(rng.normal(size=5), sparse.csc_array(a), low, high, x - rng.choice([0, 2], 5), x + 1, np.zeros(5, bool))
    assert -optimum(dual_of(lp)[0]) == pytest.approx(optimum(lp))


def test_shared_settings_are_restored_in_any_order():
    logger = logging.getLogger("pyomo")
    for shared, state in ((PYOMO_SILENCED, lambda: logger.level), (COLLECTOR_PAUSED, gc.isenabled)):
        before = state()
        with shared:
            with shared:
                pass
            assert state() != before
        assert state() == before


SIDE_BY_SIDE = """
import gc, logging, sys
from concurrent.futures import ThreadPoolExecutor
import pyomo_bary as pb
from threadpoolctl import threadpool_info

def state():
    return logging.getLogger("pyomo").level, gc.isenabled(), sys.stdout, [p["num_threads"] for p in threadpool_info()]

problem = pb.datasets.general_position(3, 4)
best, before = pb.solve(problem).objective, state()
jobs = [(route, name) for route in ("reduced", "column-generation") * 2 for name in sys.argv[1:]]
with ThreadPoolExecutor(4) as pool:
    results = list(pool.map(lambda job: pb.solve(problem, *job, time_limit=60), jobs))
assert all(r.status == "optimal" and abs(r.objective / best - 1) < 1e-6 for r in results)
assert state()[:3] == before[:3] and state()[3][: len(before[3])] == before[3]
print("done")
"""


def test_solves_in_threads_finish_and_leave_the_process_as_it_was(need):
    names = [
        *map(need, ("bary_highs", "highs", "gurobi", "cbc", "glpk", "scip_direct")),
        "appsi_highs",
        "gurobi_direct",
    ]
    done = subprocess.run([sys.executable, "-c", SIDE_BY_SIDE, *names], capture_output=True, text=True, timeout=120)
    assert done.stdout == "done\n", done.stderr
