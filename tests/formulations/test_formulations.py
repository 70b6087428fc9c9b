import io
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import FOUR, assert_valid, exact_optimum, pot_score, problems, teaching

import pyomo_bary as pb

ROUTES = [*FOUR, "column-generation"]


@given(problems())
def test_every_formulation_gives_the_exact_optimum(problem):
    optimum = exact_optimum(problem)
    for formulation in ROUTES + ["transportation"] * (problem.n == 2):
        result = pb.solve(problem, formulation)
        assert result.status == "optimal" and result.formulation == formulation and not result.notes
        assert result.objective == pytest.approx(optimum, rel=1e-9, abs=1e-25)
        assert result.lower_bound <= optimum * (1 + 1e-14)
        assert_valid(result)


@given(problems(equal=True, dimensions=(1, 2)), st.sampled_from(["grid", "full-grid"]), st.sampled_from(FOUR))
def test_grids_give_the_exact_optimum(problem, support, formulation):
    result = pb.solve(pb.build(problem, formulation, support))
    assert result.objective == pytest.approx(exact_optimum(problem), abs=1e-12)


@pytest.mark.parametrize("formulation", ROUTES)
def test_every_solver_agrees(solver, formulation):
    problem = pb.datasets.grid(3, 3, density=0.5).with_weights([1, 1, 2])
    result = pb.solve(problem, formulation, solver)
    assert (result.status, result.solver) == ("optimal", solver) and not result.notes
    assert result.objective == pytest.approx(exact_optimum(problem), rel=1e-9)
    assert_valid(result)


def test_values_worked_by_hand():
    result = pb.solve(pb.Problem.from_arrays([[[0, 0]], [[4, 8]]], weights=[3, 1]))
    assert result.barycenter.to_dict("records") == [{"x": 1, "y": 2, "mass": 1}]
    assert result.objective == 0.75 * 5 + 0.25 * 45
    alone = pb.solve(pb.Problem.from_arrays([[5, 1]], [[1, 3]]))
    assert (alone.objective, alone.status, alone.gap) == (0, "optimal", 0)
    assert alone.barycenter.to_dict("list") == {"x": [1, 5], "mass": [0.75, 0.25]}


@pytest.mark.parametrize(
    "split",
    [
        "fewest",
        "paper",
        "w",
        "y",
        pb.PerMean(lambda x, _: "wy"[int(x[0] > 2)]),
        pb.PerTuple(lambda js: "wy"[sum(js) % 2]),
    ],
)
def test_any_split_gives_the_optimum(split):
    problem = pb.datasets.grid(5, 4, 1)
    m = pb.build(problem, "hybrid", split=split)
    assert m.nvariables() == pb.sizes(problem, split=split).loc["hybrid", "variables"]
    assert pb.solve(m).objective == pytest.approx(pb.solve(problem).objective)
    assert (len(m.w) == 0, len(m.y) == 0) == (split == "y", split == "w")


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e7)])
def test_units_and_origin_do_not_matter_even_by_hand(solver, factor, shift):
    plain = pb.datasets.general_position(3, 3, seed=4)
    problem, expected = (
        pb.Problem.from_arrays([x * factor + shift for x in plain.points], plain.masses),
        pb.solve(plain),
    )
    for formulation in FOUR[:3]:
        m = pb.build(problem, formulation)
        pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(m))
        assert pyo.value(m.cost) / factor**2 == pytest.approx(expected.objective, rel=1e-6)
    for formulation in ("reduced", "column-generation"):
        result = pb.solve(problem, formulation, solver)
        assert result.status == "optimal"
        np.testing.assert_allclose(
            (result.barycenter - [shift, shift, 0]) / [factor, factor, 1], expected.barycenter, atol=1e-7
        )


def test_a_restricted_support_never_claims_the_barycenter(solver):
    problem = pb.datasets.general_position(3, 3)
    optimum, union = exact_optimum(problem), pb.solve(problem, "original", solver, support="union")
    assert union.status == "feasible" and union.lower_bound <= optimum < union.objective <= 2 * optimum
    assert union.gap == pytest.approx(1 - union.lower_bound / union.objective)
    assert union.objective == pytest.approx(pot_score(problem, union.barycenter[["x", "y"]], union.barycenter["mass"]))
    assert_valid(union, vertex=False)
    best = pb.solve(problem).barycenter[["y", "x"]]
    for result in (
        pb.solve(problem, solver=solver, support=best),
        pb.solve(pb.build(problem, "original", best), solver=solver),
    ):
        assert result.status == "feasible" and result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("formulation", [*FOUR, "transportation"])
def test_a_model_is_complete_in_itself(formulation):
    problem = pb.datasets.grid(2 if formulation == "transportation" else 4, 4, 1)
    m = pb.build(problem, formulation)
    assert type(m) is pyo.ConcreteModel and m.I.first() == m.P[1].first() == 1
    assert [c.name for c in m.component_objects() if not c.doc] == []
    m.pprint(stream := io.StringIO())
    assert "demand" in stream.getvalue()
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        assert pb.solve(copy).objective == pytest.approx(pb.solve(problem).objective)


def test_coordinates_and_tuple_sets_answer_without_being_listed():
    problem = pb.datasets.general_position(2, 60)
    mean = (problem.points[0][59] + problem.points[1][58]) / 2
    assert pb.build(problem, "general").clone().x_star[3599, 2] == pytest.approx(mean[1])
    assert pb.build(problem, "transportation").x_star[60, 59, 1] == pytest.approx(mean[0])
    m = pb.build(pb.datasets.grid(70, 2, 1), "hybrid")
    m.pprint(io.StringIO())
    assert 2**70 in m.S_star_w and 2**35 in m.S_star_y
    assert pb.solve(m).objective == pytest.approx(pb.solve(m._bary.problem).objective)


@pytest.mark.parametrize("formulation", ROUTES)
def test_duals_are_feasible_and_tight_in_the_users_units(formulation, solver):
    plain = pb.datasets.general_position(3, 3)
    problem = pb.Problem.from_arrays([100 * x + 7 * i for i, x in enumerate(plain.points)], plain.masses, [1, 2, 3])
    result = pb.solve(problem, formulation, solver)
    price = result.duals["price"].to_numpy()
    assert price @ np.concatenate(problem.masses) == pytest.approx(result.objective, rel=1e-6)
    tuples = pb.index_sets(problem, "general")["S_star"]
    assert (
        tuples["c"] - price[tuples[["j1", "j2", "j3"]].to_numpy() + [-1, 2, 5]].sum(1)
    ).min() > -1e-6 * result.objective


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"formulation": "redused"}, "formulation must be one of"),
        ({"formulation": "transportation"}, "exactly two measures"),
        ({"formulation": "reduced", "support": "union"}, "takes no restricted support; use .original."),
        ({"formulation": "reduced", "split": "w"}, "only LP .hybrid."),
        ({"formulation": "column-generation", "split": "w"}, "only LP .hybrid."),
        ({"split": lambda x: "w"}, "PerMean"),
        ({"split": pb.PerMean(lambda x, count: True)}, 'return "w" or "y"'),
        ({"support": "S"}, "support must be one of"),
        ({"support": [[1, 2, 3]]}, r"shape \(points, 2\)"),
        ({"support": [[1, np.nan]]}, "NaN"),
        ({"method": "simplex"}, "method must be"),
        ({"presolve": "off"}, "presolve must be"),
        ({"threads": 0}, "threads must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"gap": float("nan")}, "gap must be"),
        ({"max_variables": "many"}, "max_variables must be"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.solve(teaching(), **arguments)
