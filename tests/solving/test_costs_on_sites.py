"""Any cost on a support: by name, by function, and from a table."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pyproj
import pytest
from cost_oracles import assert_plan, assert_proven, every_point, listed, matrix_of, sites_optimum
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import problems, teaching
from scipy.spatial.distance import cdist

import pyomo_bary as pb

CG = "column-generation"
TOWNS = pd.DataFrame(
    {"x": [0, 4, 0, 4.0], "y": [0, 0, 3, 3.0]}, pd.Index(["Ash", "Birch", "Cedar", "=Dale"], name="town")
)
DEPOTS = pd.DataFrame({"x": [1, 2, 2.0], "y": [1, 2, 2.0]}, pd.Index(["north", "road", "rail"], name="depot"))
TIMES = pd.DataFrame([[1, 9, 2, np.nan], [5, 4, 5, 3], [np.inf, 1, 7, 2]], DEPOTS.index, TOWNS.index)


def towns():
    return pb.Problem.from_frame(TOWNS.assign(June=[2, 1, 1, 0], July=[1, 0, 1, 2]), coords=["x", "y"], wide=True)


@given(listed(), st.sampled_from([np.inf, np.inf, 0.4]))
def test_a_table_gives_the_optimum_of_every_transport(case, cap):
    problem, sites, costs = case
    expected = sites_optimum(problem, costs, cap)

    def solved(formulation):
        if cap == np.inf:
            return pb.solve(problem, formulation, support=sites)
        m = pb.build(problem, formulation, sites)
        m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= cap)
        return pb.solve(m)

    for formulation in ("original", CG):
        if expected is None:
            with pytest.raises(pb.SolverError) as caught:
                solved(formulation)
            assert caught.value.termination == "infeasible"
            continue
        assert_proven(result := solved(formulation), expected)
        assert result.status == "optimal" and result.sites.index.equals(sites.index)
        for candidate in ((result.barycenter,), (sites, result.sites)):
            assert pb.evaluate(problem, *candidate).objective == pytest.approx(expected, rel=1e-6, abs=1e-8)


@given(problems(3, 4), st.sampled_from(["euclidean", "cityblock"]), st.sampled_from(["original", CG]))
@settings(max_examples=20)
def test_a_named_cost_keeps_the_bound_of_the_true_barycenter(problem, name, formulation):
    problem = problem.with_cost(name)
    result = pb.solve(problem, formulation, support="union")
    assert_proven(result, sites_optimum(problem, matrix_of(problem, np.unique(every_point(problem)[0], axis=0))))
    assert_plan(result)
    assert result.status == "feasible" and result.lower_bound <= pb.solve(problem).objective + 1e-12


def test_travel_times_by_hand(solver):
    """Only north is quick to Ash, and it may not serve =Dale. Road and rail lie at one place, and stay two sites."""
    for formulation in ("original", CG):
        result = pb.solve(towns().with_cost(TIMES), formulation, solver, support=DEPOTS)
        assert (result.status, result.objective) == ("optimal", pytest.approx(2))
        assert result.sites.to_dict() == pytest.approx({"north": 0.5, "road": 0.25, "rail": 0.25})
        assert result.sites.index.name == "depot" and set(result.barycenter["site"]) == set(DEPOTS.index)


def test_an_index_that_repeats_in_each_measure_labels_the_points():
    long = towns().to_frame().set_index("point")
    problem = pb.Problem.from_frame(long).with_weights([1, 1])
    assert problem.point_labels[1].tolist() == [3, 4, 5]
    for table in (TIMES, TIMES[long.index].set_axis(range(6), axis=1)):
        assert pb.solve(problem.with_cost(table), support=DEPOTS).objective == pytest.approx(2)


def test_a_negative_cost_far_beyond_the_typical_one():
    problem = pb.Problem.from_arrays([[1, 2]]).with_cost(pd.DataFrame([[50, 0], [0, -50], [0, 0], [-150, 0]]))
    assert_proven(pb.solve(problem, CG, support=[1, 1, 0, 1]), -100)


def test_a_grid_is_just_a_set_of_sites_for_another_cost():
    result = pb.solve(pb.datasets.grid(3, 3).with_cost("euclidean"), support="grid")
    assert (result.status, result.termination, result.support) == ("feasible", "optimal", "grid")


def test_sites_are_named_under_the_usual_cost_too():
    result = pb.solve(towns(), support=TOWNS)
    assert list(result.barycenter.columns) == ["x", "y", "mass"]
    assert result.sites[result.sites > 0].sort_values().tolist() == sorted(result.barycenter["mass"])
    assert pb.solve(towns(), support=TOWNS.to_numpy()).sites is None and pb.solve(towns()).sites is None


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("coords", [["lon", "lat"], ["lat", "lon"]])
def test_great_circles_and_functions_see_the_users_coordinates(coords, geographic):
    table = pd.DataFrame({"measure": [1, 1, 2, 2], "lon": [178, -179, 175, -176.0], "lat": [60, 62, 65, 58.0]})
    problem, sphere = pb.Problem.from_frame(table, coords=coords, geographic=geographic), pyproj.Geod(a=6371.0088, f=0)

    def kilometres(sites, points):
        way = 1 if coords[0] == "lon" else -1
        return cdist(sites, points, lambda a, b: sphere.inv(*a[::way], *b[::way])[2])

    expected = sites_optimum(problem, kilometres(*[table[coords].to_numpy()] * 2))
    for cost in ("great-circle", kilometres):
        result = pb.solve(problem.with_cost(cost), support="union")
        assert_proven(result, expected)
        assert result.status == "optimal" and result.lower_bound == pytest.approx(expected)
        assert pb.evaluate(result.problem, result.barycenter, optimum=result).excess == pytest.approx(0, abs=1e-9)


def test_a_formulation_of_your_own_is_optimal_only_if_its_plan_is():
    def capped(problem):
        m = pb.build(problem, "original", DEPOTS)
        m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.4)
        return m

    result = pb.solve(towns().with_cost(TIMES), capped)
    assert result.status == "feasible" and result.lower_bound <= 2 < result.objective
    with pytest.raises(pb.InputError, match="must keep the problem's cost"):
        pb.solve(towns().with_cost("euclidean"), lambda _: capped(towns()))


def test_a_candidate_that_may_not_serve_a_point_scores_infinity():
    score = pb.evaluate(towns().with_cost(TIMES), DEPOTS.loc[["north"]])
    assert score.distances.to_dict() == {"June": pytest.approx(3.25), "July": np.inf}


@pytest.mark.parametrize("never", [np.inf, 1e12, 1e18])
def test_huge_entries_cost_no_digits(never):
    problem, sites = pb.datasets.general_position(3, 20), np.random.default_rng(0).random((15, 2))

    def near(sites, points, beyond=never):
        return np.where(cdist(sites, points) > 0.7, beyond, cdist(sites, points))

    expected = sites_optimum(problem, near(sites, every_point(problem)[0], np.inf))
    assert_proven(result := pb.solve(problem.with_cost(near), CG, support=sites), expected)
    assert pb.evaluate(result.problem, result.barycenter).objective == pytest.approx(expected, rel=1e-9)


def test_the_cost_outlasts_new_weights_and_can_be_taken_back():
    problem = towns().with_cost(TIMES).with_weights({"June": 0, "July": 1})
    assert pb.solve(problem, support=DEPOTS).objective == pytest.approx(1 / 4 + 2 / 4 + 2 / 2)
    assert (problem.cost, problem.with_cost("sqeuclidean").cost, towns().cost) == ("table", *["sqeuclidean"] * 2)
    assert "'Elm'" in towns().with_cost(TIMES.assign(Elm=1)).notes[-1]


def returning(value):
    return lambda sites, points: np.full((len(sites), len(points)), value)


@pytest.mark.parametrize(
    ("cost", "support", "message"),
    [
        ("manhattan", DEPOTS, "one of sqeuclidean, euclidean, cityblock, great-circle"),
        (TIMES.to_numpy()[:, :2], DEPOTS, r"a row for each site.*shape \(3, 2\)"),
        (TIMES.rename(columns={"Ash": "Ahs"}), DEPOTS, "no column for point 'Ash'.*match no point: 'Ahs'"),
        (TIMES.rename(index={"rail": "rial"}), DEPOTS, "no row for site 'rail'.*match no site: 'rial'"),
        (TIMES.rename(columns={"Ash": "Birch"}), DEPOTS, "more than one column 'Birch'"),
        (TIMES, DEPOTS.rename(index={"rail": "road"}), "more than one site is labelled 'road'"),
        (TIMES, DEPOTS.to_numpy(), "no row for site 0, 1, 2"),
        (TIMES.assign(Ash=["1", "slow", "2"]), DEPOTS, "'slow' in row 'road', column 'Ash'"),
        (TIMES.assign(Ash=-np.inf), DEPOTS, "-inf in row 'north'"),
        (TIMES, "means", "works only on a support"),
        ("great-circle", "means", "works only on a support"),
        ("great-circle", DEPOTS * 50, "site 'road'.*no place on Earth"),
        (lambda sites, points: cdist(points, sites), DEPOTS, r"shape \(6, 3\), but must return \(3, 6\)"),
        (returning(np.nan), DEPOTS, "NaN from site 'north' to point 'Ash' of measure 'June'"),
        (returning("far"), DEPOTS, "real numbers"),
        (returning(1j), DEPOTS, "real numbers"),
    ],
)
def test_a_bad_cost_is_named(cost, support, message):
    with pytest.raises(pb.InputError, match=message):
        pb.solve(towns().with_cost(cost), support=support)


def test_one_label_at_two_places_is_refused():
    with pytest.raises(pb.InputError, match=r"point 0 lies at one place in measure 0 .* \(measure, point\)"):
        pb.Problem.from_arrays([[1, 2], [3, 4]]).with_cost(pd.DataFrame(np.ones((2, 2))))


def test_a_point_that_no_site_may_serve_is_named():
    with pytest.raises(pb.SolverError, match="no site may serve point 'Cedar' of measure 'June'"):
        pb.solve(towns().with_cost(TIMES.assign(Cedar=np.nan)), support=DEPOTS)


@pytest.mark.parametrize("change", [lambda p: p.with_cost("cityblock"), lambda p: p.unbalanced(2)])
def test_what_rests_on_the_squared_distance_is_refused(change):
    problem = change(teaching())
    for attempt in (
        lambda: pb.solve(problem, "reduced"),
        lambda: pb.solve(problem, "hybrid"),
        lambda: pb.solve(problem, split="paper"),
        lambda: pb.build(problem, "reduced", "grid"),
        lambda: pb.build(problem, "original"),
        lambda: pb.index_sets(problem, "hybrid"),
        lambda: pb.sets.means(problem),
        lambda: pb.witness(problem, [0, 0]),
        lambda: pb.plot.kept_variables(problem),
    ):
        with pytest.raises(pb.InputError, match="rests on the squared distance|no place for unmatched mass"):
            attempt()
    assert list(pb.sizes(problem, "union").index) == ["original"]


def test_merged_points_with_columns_of_their_own_are_a_warning():
    table = pd.DataFrame({"measure": 1, "x": [0, 0, 1]}, list("abc"))
    with pytest.warns(pb.InputWarning, match="'b'.*merge_duplicates=False"):
        pb.Problem.from_frame(table).with_cost(pd.DataFrame([[1, 2, 3]], columns=list("abc")))
