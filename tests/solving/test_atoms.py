"""A barycenter of at most k points."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cost_oracles import assert_plan, assert_proven, atoms_optimum, every_point, listed, matrix_of
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import problems, teaching

import pyomo_bary as pb

COSTS = st.sampled_from(["sqeuclidean", "euclidean", "cityblock"])


@given(problems(3, 5), COSTS, st.integers(1, 3))
@settings(max_examples=12)
def test_anywhere_the_plan_is_valid_and_the_bound_is_the_free_optimum(problem, cost, atoms):
    problem = problem.with_cost(cost)
    result, free = pb.solve(problem, atoms=atoms), pb.solve(problem)
    assert_plan(result)
    assert len(result.barycenter) <= atoms and result.lower_bound == pytest.approx(free.objective, rel=1e-6, abs=1e-12)
    assert (result.status == "optimal") == (result.objective <= free.objective * (1 + 1e-7) + 1e-12)
    assert pb.evaluate(problem, result.barycenter).objective == pytest.approx(result.objective, rel=1e-5, abs=1e-12)


def test_the_masses_are_free_and_a_run_repeats():
    rng = np.random.default_rng(0)
    centres = np.repeat([[0, 0], [9, 0], [0, 9]], [6, 3, 1], 0)
    points = centres + rng.normal(size=(4, 10, 2)) / 9
    first, second = (pb.solve(pb.Problem.from_arrays(points), atoms=3) for _ in range(2))
    assert first.barycenter.equals(second.barycenter) and first.termination == "heuristic"
    groups = [points[:, part].reshape(-1, 2) for part in (np.s_[:6], np.s_[6:9], np.s_[9:])]
    assert first.objective == pytest.approx(sum(len(x) / 40 * x.var(0).sum() for x in groups))
    assert sorted(first.barycenter["mass"]) == pytest.approx([0.1, 0.3, 0.6])
    assert pyo.value(first.model.cost) == pytest.approx(first.objective)


@given(listed(), st.integers(1, 3))
@settings(max_examples=25)
def test_on_a_support_it_is_the_best_of_every_choice_of_sites(case, atoms):
    problem, sites, costs = case
    if (expected := atoms_optimum(problem, costs, atoms)) is None:
        with pytest.raises(pb.SolverError) as caught:
            pb.solve(problem, support=sites, atoms=atoms)
        assert caught.value.termination == "infeasible"
        return
    assert_proven(result := pb.solve(problem, support=sites, atoms=atoms), expected)
    assert result.status == "optimal" and (result.sites > 0).sum() <= atoms
    assert pyo.value(result.model.cost) == pytest.approx(expected, rel=1e-6, abs=1e-8)


def test_every_solver_proves_it(solver):
    problem = pb.datasets.general_position(2, 3)
    result = pb.solve(problem, solver=solver, support="union", atoms=2)
    assert_proven(result, atoms_optimum(problem, matrix_of(problem, every_point(problem)[0]), 2))
    assert_plan(result)
    assert result.status == "optimal" and result.lower_bound == pytest.approx(result.objective, rel=1e-6)


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"max_variables": 100}])
def test_without_the_milp_there_is_a_plan_and_a_true_bound(options):
    problem = pb.datasets.general_position(3, 4)
    sites = pd.DataFrame(every_point(problem)[0], list("abcdefghijkl"), problem.coords)
    result, best = pb.solve(problem, support=sites, atoms=2, **options), pb.solve(problem, support=sites, atoms=2)
    assert result.status == "feasible" and result.termination == (
        "time-limit" if "time_limit" in options else "heuristic"
    )
    assert result.lower_bound < best.objective <= result.objective * (1 + 1e-9) and (result.sites > 0).sum() <= 2
    assert_plan(result)


def test_a_limit_that_does_not_bind_keeps_the_duals():
    result = pb.solve(teaching(), support="union", atoms=9)
    assert result.proven and result.duals.equals(pb.solve(teaching(), "column-generation", support="union").duals)


def test_a_grid_is_a_support():
    result = pb.solve(pb.Problem.from_arrays([[0, 1, 5], [0, 2, 5]]), support="grid", atoms=1)
    assert (result.status, result.barycenter["x"].tolist()) == ("optimal", [2])


@pytest.mark.parametrize("atoms", [0, -1, 2.5, "3", True])
def test_atoms_must_be_a_positive_whole_number(atoms):
    with pytest.raises(pb.InputError, match="atoms must be a whole number"):
        pb.solve(teaching(), atoms=atoms)


def test_a_model_or_another_formulation_is_refused():
    with pytest.raises(pb.InputError, match="atoms under edits needs sites"):
        pb.solve(pb.build(teaching()), atoms=2)
    with pytest.raises(pb.InputError, match="leave out formulation"):
        pb.solve(teaching(), "reduced", atoms=2)
