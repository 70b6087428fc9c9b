import os
import signal

import numpy as np
import ot
import pyomo.environ as pyo
import pytest
from oracles import assert_valid, digits, exact_optimum, pot_score
from scipy.spatial import cKDTree

import pyomo_bary as pb
from pyomo_bary._base._clock import Clock
from pyomo_bary._transport._geometry import geometry_of
from pyomo_bary.column_generation.starts.free_support import _normal_equations, _proximal_point


def test_digits_are_proven_and_pot_confirms_the_cost():
    problem = digits(8)
    result, again = pb.solve(problem), pb.solve(digits(8))
    assert (result.status, result.formulation) == ("optimal", "column-generation") and result.gap <= 1e-7
    assert pot_score(problem, result.barycenter[["x", "y"]], result.barycenter["mass"]) == pytest.approx(
        result.objective
    )
    assert_valid(result)
    assert result.transport.equals(again.transport) and result.lower_bound == again.lower_bound
    history = result.history
    assert history["lower_bound"].is_monotonic_increasing and history["upper_bound"].is_monotonic_decreasing
    assert history["upper_bound"].iloc[-1] == pytest.approx(result.objective)


def test_the_master_runs_on_every_solver_and_is_an_ordinary_model(solver):
    result = pb.solve(digits(1), solver=solver)
    assert result.status == "optimal" and result.objective == pytest.approx(pb.solve(digits(1)).objective)
    assert_valid(result)
    m = result.model
    assert type(m) is pyo.ConcreteModel and pyo.value(m.cost) == pytest.approx(result.objective)
    pyo.SolverFactory(solver).solve(m)
    assert pyo.value(m.cost) == pytest.approx(result.objective, rel=1e-6)


def test_the_loop_alone_finishes_if_the_start_fails(solver, monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError

    problem = pb.datasets.general_position(5, 8)
    expected = pb.solve(problem).objective
    monkeypatch.setattr(_normal_equations.NormalEquations, "factor", fail)
    result = pb.solve(problem, solver=solver)
    assert result.status == "optimal" and result.objective == pytest.approx(expected)
    assert (result.history["phase"] == "master").sum() > 3


@pytest.mark.parametrize(("rough", "accuracy"), [(False, 1e-10), (True, 1e-2)])
@pytest.mark.parametrize("n", [2, 4, 30])
def test_nested_dissection_solves_the_normal_equations(n, rough, accuracy):
    rng = np.random.default_rng(0)
    g = geometry_of(pb.datasets.general_position(n, 2400 // n))
    x = rng.uniform(g.x.min(0), g.x.max(0), (6000, 2))
    nearest = [block.start + cKDTree(g.x[block]).query(x + 0.05 * rng.normal(size=x.shape))[1] for block in g.blocks]
    equations = _normal_equations.NormalEquations(g, np.column_stack(nearest), 1, rough)
    theta, extra, right = rng.random(len(x)), np.full(g.m, 0.1), rng.normal(size=g.m)
    u = equations.factor(theta, extra)(right)
    assert len(equations.fronts) > 2
    assert equations.matrix @ (theta * (u @ equations.matrix)) + extra * u == pytest.approx(right, abs=accuracy)


@pytest.mark.parametrize("shape", [(5, 20, 50), (6, 20, 12), (30, 4, 2), (8, 10, 4), (3, 1, 2)])
def test_other_shapes(shape):
    problem = pb.datasets.general_position(*shape)
    result = pb.solve(problem.with_weights(range(1, problem.n + 1)), "column-generation")
    assert result.status == "optimal"
    assert_valid(result)


def test_high_dimension_agrees_with_the_explicit_lp():
    problem = pb.datasets.general_position(4, 9, 50)
    assert pb.solve(problem).objective == pytest.approx(pb.solve(pb.build(problem, "general")).objective)


def test_where_a_proof_is_out_of_reach_it_says_so():
    result = pb.solve(pb.datasets.general_position(24, 4, 40))
    assert result.status == "feasible" and "out of reach" in result.notes[0]
    assert_valid(result)


def test_one_dimension_is_sorted():
    problem = pb.datasets.general_position(2, 3000, 1)
    result = pb.solve(problem)
    expected = (
        ot.wasserstein_1d(*(x[:, 0].copy() for x in problem.points), *(w.copy() for w in problem.masses), p=2) / 4
    )
    assert result.status == "optimal" and result.iterations == 0 and result.objective == pytest.approx(expected)


def test_shifted_copies_have_a_closed_form():
    one = digits(8, 1)
    shifts = np.random.default_rng(0).normal(size=(6, 2))
    result = pb.solve(pb.Problem.from_arrays([one.points[0] + s for s in shifts], one.masses * 6))
    assert result.status == "optimal" and result.objective == pytest.approx(shifts.var(0).sum())
    same = pb.solve(pb.Problem.from_arrays([one.points[0], one.points[0][::-1]], [one.masses[0], one.masses[0][::-1]]))
    assert (same.status, same.objective, same.gap) == ("optimal", 0, 0)


def awkward(kind, seed):
    rng = np.random.default_rng(seed)
    points, masses, weights = list(rng.random((3, 3, 2))), list(rng.random((3, 3)) + 0.1), None
    if kind in ("outlier", "far and light"):
        points[0][0] += 1e6
    if kind in ("light", "far and light"):
        masses[0][0] = 1e-12
    if kind == "shared outlier":
        for x, mass in zip(points, masses, strict=True):
            x[0] += 1e5
            mass[:] = [1, 1, 2]
    if kind == "nearly equal":
        points, masses = [points[0] + 1e-7 * x for x in points], masses[:1] * 3
    if kind == "apart":
        points = [x + 1e6 * i for i, x in enumerate(points)]
    if kind == "weights":
        weights = [1, 1e-4, 1e-9]
    return pb.Problem.from_arrays(points, masses, weights)


@pytest.mark.filterwarnings("ignore::pyomo_bary.InputWarning")
@pytest.mark.parametrize(
    "kind", ["outlier", "light", "far and light", "shared outlier", "nearly equal", "apart", "weights"]
)
def test_awkward_numbers_never_give_a_false_proof(kind, solver):
    for seed, formulation in enumerate(["column-generation", "reduced", "general"]):
        problem = awkward(kind, seed)
        optimum, result = exact_optimum(problem), pb.solve(problem, formulation, solver)
        assert result.lower_bound <= optimum * (1 + 1e-13) and optimum <= result.objective * (1 + 1e-9)
        assert result.status == ("optimal" if result.gap <= result.tolerance else "feasible")
        assert result.status == "optimal" or kind in ("far and light", "shared outlier")
        assert_valid(result)


@pytest.mark.parametrize("seed", range(6))
def test_many_light_points(seed):
    plain, rng = pb.datasets.general_position(6, 15, 2, seed), np.random.default_rng(seed)
    masses = [np.where(rng.random(15) < 0.3, 10.0 ** -rng.integers(6, 16), mass) for mass in plain.masses]
    result = pb.solve(pb.Problem.from_arrays(plain.points, masses))
    assert result.status == "optimal"
    assert_valid(result)


def test_a_sloppy_solver_answer_is_improved(monkeypatch):
    monkeypatch.setattr("pyomo_bary.formulations._skeleton.cost_scale", lambda *_: 1e-12)  # all plans look alike
    problem = pb.datasets.general_position(3, 6)
    result = pb.solve(problem, "general")
    assert result.status == "optimal" and "improved" in result.notes[0]
    assert result.objective == pytest.approx(pb.solve(problem).objective)


@pytest.mark.parametrize("checks", [0, 3, 30, 200, 300])
def test_it_can_stop_at_any_look_at_the_clock(checks, monkeypatch):
    optimum, left = pb.solve(digits(1)).objective, iter(range(checks))
    monkeypatch.setattr(Clock, "remaining", property(lambda _: 0.0 if next(left, None) is None else 1000.0))
    result = pb.solve(digits(1), time_limit=1000)
    assert (result.status, result.termination) == ("feasible", "time-limit")
    assert result.lower_bound <= optimum <= result.objective
    assert_valid(result)


def test_a_gap_target_stops_early():
    full, rough = pb.solve(digits(8)), pb.solve(digits(8), gap=0.05)
    assert (rough.status, rough.termination) == ("feasible", "gap") and 1e-7 < rough.gap <= 0.05
    assert rough.lower_bound <= full.objective <= rough.objective and len(rough.history) < len(full.history)
    assert_valid(rough)


def test_ctrl_c_returns_the_best_plan(monkeypatch):
    optimum, rounds = pb.solve(digits(8)).objective, iter(range(12))

    def press(self, *arguments, advance=_proximal_point.ProximalPoint.advance):
        if next(rounds) == 11:
            os.kill(os.getpid(), signal.SIGINT)
        advance(self, *arguments)

    monkeypatch.setattr(_proximal_point.ProximalPoint, "advance", press)
    result = pb.solve(digits(8))
    assert (result.status, result.termination) == ("feasible", "interrupted")
    assert 0.5 * optimum < result.lower_bound <= optimum <= result.objective
    assert_valid(result)


def test_the_progress_bar_shows_the_gap_only_when_wanted(capsys):
    pb.solve(digits(8))
    assert capsys.readouterr() == ("", "")
    pb.solve(digits(8), progress=True)
    assert "gap" in capsys.readouterr().err
