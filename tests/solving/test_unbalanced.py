"""Unequal totals."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cost_oracles import (
    assert_plan,
    assert_proven,
    atoms_optimum,
    every_point,
    free_optimum,
    matrix_of,
    partial_distance,
    sites_optimum,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import problems, teaching

import pyomo_bary as pb

REACHES = st.sampled_from([0.05, 0.3, 1, 2, 4, 30])
COSTS = st.sampled_from(["sqeuclidean", "euclidean", "cityblock"])


@st.composite
def unbalanced(draw, *sizes):
    """A problem under a cost that works anywhere. The oracle's Euclidean median needs a line or a plane."""
    cost = draw(COSTS)
    problem = draw(problems(*sizes, (1, 2)) if cost == "euclidean" else problems(*sizes))
    return problem.with_cost(cost).unbalanced(draw(REACHES))


def some_sites(problem, seed):
    points = np.random.default_rng(seed).permutation(every_point(problem)[0])
    return pd.DataFrame(points[:4].round(), columns=problem.coords)


def stray():
    """Three months at one spot, of which one has a second record far away, and one a double."""
    return pb.Problem.from_arrays({"a": [[0, 0], [90, 0]], "b": [[1, 0], [1, 0]], "c": [[2, 0]]})


@given(unbalanced(4, 4))
def test_the_optimum_is_that_of_the_definition(problem):
    result = pb.solve(problem)
    expected = free_optimum(problem)
    assert_proven(result, expected)
    assert_plan(result)
    assert result.duals["price"] @ every_point(problem)[2] == pytest.approx(expected, rel=2e-6, abs=1e-8)
    x, mass = result.barycenter.to_numpy()[:, :-1], result.barycenter["mass"]
    by_pot = [
        partial_distance(problem, x, mass, *measure) for measure in zip(problem.points, problem.masses, strict=True)
    ]
    np.testing.assert_allclose(pb.evaluate(problem, result.barycenter).distances, by_pot, rtol=1e-7, atol=1e-9)
    assert problem.weights @ by_pot == pytest.approx(expected, rel=2e-6, abs=1e-8)
    assert pyo.value(result.model.cost) == pytest.approx(expected, rel=2e-6, abs=1e-8)


@given(unbalanced(3, 3), st.integers(0, 99))
@settings(max_examples=20)
def test_on_a_support(problem, seed):
    sites = some_sites(problem, seed)
    for formulation in ("auto", "original"):
        result = pb.solve(problem, formulation, support=sites)
        assert_proven(result, sites_optimum(problem, matrix_of(problem, sites)))
        assert_plan(result)
        assert result.status == "feasible" and result.lower_bound <= free_optimum(problem) + 1e-8
        assert result.sites.sum() == pytest.approx(result.barycenter["mass"].sum())


@given(unbalanced(3, 3), st.sampled_from([0, 0.3, 1, 5]), st.sampled_from([-1, 0, 2]))
@settings(max_examples=25)
def test_a_row_may_ask_for_more_mass_than_the_measures_have(problem, share, shift):
    edge = every_point(problem)[0][:, 0].mean() + shift
    least = share * problem.totals.max()
    m = pb.build(problem, "column-generation")
    m.east = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(edge, None))) >= least)
    assert_proven(result := pb.solve(m), free_optimum(problem, edge, least))
    assert_plan(result)


@given(unbalanced(3, 3), st.integers(0, 99), st.sampled_from([0, 0.3, 5]), st.booleans(), st.sampled_from([None, 1, 2]))
@settings(max_examples=25)
def test_edits_and_atoms_on_a_support(problem, seed, share, minimax, atoms):
    sites = some_sites(problem, seed)
    cap = 6 * problem.totals.max() if share > 1 else 0.6 * problem.totals.max()
    at_least = (np.arange(len(sites)) == 0, share * problem.totals.max())
    edits = {"cap": cap, "minimax": minimax, "at_least": at_least}
    expected = atoms_optimum(problem, matrix_of(problem, sites), atoms or len(sites), **edits)
    for formulation in ("column-generation", "original"):
        m = pb.build(problem, formulation, sites)
        m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= cap)
        m.first = pyo.Constraint(expr=m.z[1] >= at_least[1])
        if minimax:
            m.level = pyo.Var()
            m.worst = pyo.Constraint(problem.labels, rule=lambda m, label: pb.cost_to(m, label) <= m.level)
            m.objective.set_value(m.level)
        assert_proven(result := pb.solve(m, atoms=atoms), expected)
        assert_plan(result)
        assert len(result.barycenter) <= (atoms or len(sites))


@pytest.mark.parametrize("support", [None, [[1, 0], [40, 0]]])
def test_a_model_is_solved_again_with_other_masses(support):
    m = pb.build(stray().unbalanced(5), "column-generation", support)
    m.far = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(30, None))) >= 2)
    assert_proven(first := pb.solve(m), 9 + 2 * 12.5 - (25 / 3 if support is None else 0))
    assert first.shadow_prices["far"] == pytest.approx(12.5)
    m.d[1, 2] = 4  # three more stray records, two of which the far mass can serve anywhere, but not from the site
    served = 2 * (2 * 12.5 / 3) if support is None else 0
    again = pb.solve(m)
    assert again.proven and again.problem.totals.tolist() == [5, 2, 1]
    assert again.objective == pytest.approx(9 + 2 * 12.5 + 12.5 - served)


@pytest.mark.parametrize("formulation", ["column-generation", "original"])
def test_atoms_find_a_bound_on_z_that_the_rows_leave_open(formulation):
    """A unit at the far site pays 12.5, and so does each unit at the near site beyond the second."""
    m = pb.build(stray().unbalanced(5), formulation, [[1, 0], [40, 0], [50, 0]])
    m.far = pyo.Constraint(expr=m.z[2] >= 1)
    m.ratio = pyo.Constraint(expr=m.z[1] >= 200 * m.z[2])
    two_units = pb.evaluate(stray().unbalanced(5), [[1, 0]], [2]).objective
    assert_proven(pb.solve(m, atoms=2), two_units + 199 * 12.5)
    with pytest.raises(pb.SolverError, match="infeasible"):
        m.budget = pyo.Constraint(expr=m.cost <= 3000)
        pb.solve(m, atoms=1)
    m.del_component(m.budget)
    m.objective.expr = -m.z[1]
    with pytest.raises(pb.InputError, match="upper bound"):
        pb.solve(m, atoms=2)


def test_an_empty_candidate_under_a_cost_table_pays_for_all_mass():
    problem = pb.Problem.from_arrays([[0], [0]]).with_cost(pd.DataFrame([[9]])).unbalanced(1)
    assert pb.evaluate(problem, pb.solve(problem, support=[0]).barycenter).objective == 0.5


def test_a_stray_record_stays_unmatched(solver):
    result = pb.solve(stray().unbalanced(5), solver=solver)
    assert_proven(result, (2 + 2 * 12.5) / 3)
    np.testing.assert_allclose(result.barycenter, [[1, 0, 1]])
    assert result.unmatched.to_numpy().tolist() == [["a", 1, 90, 0, pytest.approx(1)], ["b", 0, 1, 0, pytest.approx(1)]]
    assert result.unsent.empty and "2 of the measures' 5" in repr(result)


def test_totals_are_the_masses_as_given():
    problem = stray().unbalanced(5)
    assert stray().totals.tolist() == problem.totals.tolist() == [2, 2, 1] and stray().reach is None
    assert problem.unbalanced(7).to_frame()["mass"].tolist() == [1, 1, 2, 1]
    assert stray().with_weights([0, 1, 1]).unbalanced(1).totals.tolist() == [2, 1]
    mixed = pb.Problem.from_arrays([[0, 1, 2], [0, 1]], [None, [0.25, 7]]).unbalanced(1)
    assert mixed.totals.tolist() == [3, 7.25] and not any("scaled" in note for note in mixed.notes)


@pytest.mark.parametrize(("reach", "total"), [(50, 3), (1e4, 1e-6), (1e9, 1e9)])
def test_a_long_reach_and_equal_totals_give_the_usual_barycenter(reach, total):
    usual = pb.datasets.general_position(4, 6)
    result = pb.solve(pb.Problem.from_arrays(usual.points, [total * mass for mass in usual.masses]).unbalanced(reach))
    assert result.status == "optimal" and result.unmatched.empty
    assert result.objective == pytest.approx(total * pb.solve(usual).objective, rel=1e-6)


def test_a_long_reach_takes_the_median_total_and_still_the_best_points():
    problem = pb.Problem.from_arrays([[0, 10, 50], [1, 11], [12]])
    result = pb.solve(problem.unbalanced(1e5))
    np.testing.assert_allclose(result.barycenter, [[0.5, 1], [11, 1]])
    assert result.unsent.to_numpy().tolist() == [[0, 2, 1]]


def test_an_empty_barycenter_is_said_saved_and_drawn(tmp_path):
    result = pb.solve(pb.Problem.from_arrays([[[0, 0]], [[0, 5]], [[5, 0]]]).unbalanced(1))
    assert_proven(result, 0.5)
    assert result.barycenter.empty and "empty" in result.notes[0] and len(result.unmatched) == 3
    for suffix in ("json", "csv", "xlsx", "geojson", "png"):
        result.save(tmp_path / f"result.{suffix}")
    assert pb.Result.load(tmp_path / "result.json").unmatched.equals(result.unmatched)
    for picture in (pb.plot.barycenter, pb.plot.transport, pb.plot.images):
        picture(result).figure.canvas.draw()
    assert pb.evaluate(result.problem, [[0, 0]], optimum=result).distance_to_optimum == 0.5


def test_a_stopped_solve_has_a_plan_and_a_true_bound():
    problem = pb.Problem.from_arrays([np.random.default_rng(k).random((k, 2)) for k in range(4, 9)]).unbalanced(0.4)
    early, best = pb.solve(problem, time_limit=0), pb.solve(problem)
    assert early.termination == "time-limit" and 0 < early.lower_bound < best.objective < early.objective
    assert_plan(early)


def test_edits_go_through_lp_original():
    m = pb.build(stray().unbalanced(5), "original", [[1, 0], [40, 0]])
    assert pb.sizes(stray().unbalanced(5), [[1, 0], [40, 0]]).iloc[0, :2].tolist() == [m.nvariables(), m.nconstraints()]
    m.far = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(30, None))) >= 2)
    result = pb.solve(m)
    assert_proven(result, 9 + 2 * 12.5)
    assert_plan(result)
    assert result.shadow_prices["far"] == pytest.approx(12.5)
    assert [pyo.value(pb.cost_to(m, label)) for label in "abc"] == pytest.approx([38.5, 37.5, 26])


@pytest.mark.parametrize("reach", [0, -1, np.nan, np.inf, "1", None, True])
def test_a_reach_must_be_positive(reach):
    with pytest.raises(pb.InputError, match="reach must be a positive"):
        teaching().unbalanced(reach)


def test_a_mean_or_another_problems_optimum_is_refused():
    problem = teaching().unbalanced(1)
    for attempt, message in (
        (lambda: pb.mean(pb.build(problem, "original", "union"), "x"), "mean of an unbalanced"),
        (lambda: pb.evaluate(problem, [[0, 0]], optimum=pb.solve(teaching())), "another cost or reach"),
    ):
        with pytest.raises(pb.InputError, match=message):
            attempt()
