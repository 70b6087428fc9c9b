"""Edited column-generation models whose barycenter may lie anywhere."""

import os
import pickle
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pyproj
import pytest
import shapely
from edit_oracles import (
    SHARES,
    anywhere_columns,
    anywhere_optimum,
    assert_optimum,
    boxes,
    listed_optimum,
    polygons,
    with_shares,
)
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_valid, digits, exact_optimum, problems, teaching, tuples_of
from scipy.optimize import Bounds, minimize_scalar

import pyomo_bary as pb
from pyomo_bary._base._clock import Clock
from pyomo_bary.column_generation.masters import _master
from pyomo_bary.column_generation.starts.free_support import _order, _proximal_point, _schedule

CG = "column-generation"
TWO_DIRACS = pb.Problem.from_arrays([[0], [4]])  # mass at x costs 4 + (x - 2)^2
ONE_POINT = pb.Problem.from_arrays([[[0, 0]]])
MIDDLE = pb.Box(x=(1.5, 3.5), y=(1, 3))


def model(problem, *shares):
    return with_shares(pb.build(problem, CG), shares)


def fairest(problem, formulation=CG, **options):
    m = pb.build(problem, formulation, **options)
    m.worst = pyo.Var()
    m.fair = pyo.Constraint(problem.labels, rule=lambda m, label: pb.cost_to(m, label) <= m.worst)
    m.objective.expr = m.cost_scale * m.worst
    return m


@given(problems(), st.data())
def test_boxes_against_every_tuple_in_every_cell(problem, data):
    shares = [(data.draw(boxes(problem)), *data.draw(SHARES)) for _ in range(data.draw(st.integers(1, 3)))]
    assert_optimum(model(problem, *shares), anywhere_optimum(problem, shares))


@given(problems(dimensions=(2,)), st.data())
def test_polygons_against_every_tuple_in_every_face(problem, data):
    shares = [(data.draw(polygons(problem)), *data.draw(SHARES)) for _ in range(data.draw(st.integers(1, 3)))]
    assert_optimum(model(problem, *shares), anywhere_optimum(problem, shares))


@pytest.fixture
def blending(monkeypatch):
    """Small problems take the route of large ones: an early plan, and a blend in place of the first master."""
    found = _schedule.heuristic_solution
    monkeypatch.setattr(_schedule, "SCHEDULE", replace(_schedule.SCHEDULE, if_wanted=0))
    monkeypatch.setattr(_order, "heuristic_solution", lambda *given: replace(found(*given), is_sorted=False))


@given(problems(dimensions=(2, 3)), st.data())
def test_a_blend_leads_to_the_same_optimum(blending, problem, data):
    shares = [(data.draw(boxes(problem)), *data.draw(SHARES)) for _ in range(data.draw(st.integers(1, 3)))]
    assert_optimum(model(problem, *shares), anywhere_optimum(problem, shares))


def test_a_blend_meets_rows_on_regions_and_the_mean(blending):
    problem = pb.datasets.general_position(5, 12)
    m = model(problem, (pb.Box(x=(0.4, 0.6), y=(0.4, 0.6)), 0, 0), (pb.Box(x=(0.9, None)), 0.3, 1))
    m.north = pyo.Constraint(expr=pb.mean(m, "y") == 0.7)
    result = pb.solve(m, gap=0.9)
    points, mass = result.barycenter, result.barycenter["mass"]
    assert "master" not in set(result.history["phase"]) and points.query("0.4 < x < 0.6 and 0.4 < y < 0.6").empty
    assert mass[points["x"] >= 0.9].sum() >= 0.3 - 1e-9 and mass @ points["y"] == pytest.approx(0.7)
    assert result.model_bound <= pb.solve(m).model_objective <= result.model_objective


def test_every_solver(solver):
    problem, shares = teaching(), [(MIDDLE, 0, 0), (pb.Box(x=(4, None)), 0.4, 0.9)]
    assert_optimum(model(problem, *shares), anywhere_optimum(problem, shares), solver=solver)
    assert_optimum(model(problem, (MIDDLE, 0.6, 1), (pb.Box(x=(3.5, 9)), 0.6, 1)), None, solver=solver)
    assert_optimum(fairest(problem), pb.solve(fairest(problem)).model_objective, solver=solver)


@pytest.mark.parametrize(("dimension", "points"), [(4, 4), (7, 4), (30, 4)])
def test_higher_dimensions(dimension, points):
    problem = pb.datasets.general_position(3, points, dimension)
    first, second = problem.coords[:2]
    shares = [(pb.Box({first: (0.3, 0.6), second: (0.2, 0.7)}), 0, 0), (pb.Box({first: (0.8, None)}), 0.3, 1)]
    assert_optimum(model(problem, *shares), anywhere_optimum(problem, shares))


@pytest.mark.parametrize(
    "halves",
    [
        [pb.Box(x=(-1, 0), y=(-2, 2)), pb.Box(x=(0, 3), y=(-2, 2))],
        [pb.Box(x=(-1, 0.3 - 0.3), y=(-2, 2)), shapely.box(0.1 + 0.2 - 0.3, -3, 3, 2)],
        [shapely.Polygon([(-3, -1), (3, 1), (-1, 1), (-1, 9), (-9, 9)]), shapely.Polygon([(-9, -3), (9, 3), (9, -9)])],
    ],
)
def test_no_point_hides_on_a_seam_or_counts_on_both_sides(halves):
    result = assert_optimum(model(ONE_POINT, *((half, 0, 0) for half in halves)), 1.0)
    assert len(result.barycenter) == 1
    assert_optimum(model(ONE_POINT, *((half, 0.6, 1) for half in halves)), None)


def test_a_seam_that_only_rounding_opens():
    """The short edge ends on the long one, which no float can say exactly."""
    long = shapely.Polygon([(-9, -0.9), (21, 2.1), (21, 30), (-9, 30)])
    short = shapely.Polygon([(-0.7, -0.07), (0.3, 0.03), (0.3, -5), (-0.7, -5)])
    assert_optimum(model(ONE_POINT, (long, 0, 0), (short, 0, 0)), 0.3**2)


def test_a_point_lands_exactly_on_the_edge():
    problem = pb.Problem.from_arrays([[[-104.95, 39.7]], [[-104.97, 39.9]]])
    result = pb.solve(model(problem, (pb.Box(x=(-104.961, -104.9)), 0, 0)))
    assert result.barycenter["x"].tolist() == [-104.961]


@pytest.mark.parametrize("shift", [(0, 0), (0.3, -0.2), (500, 0)])
def test_moving_the_mean_costs_the_square_of_the_move(shift):
    problem = pb.datasets.general_position(3, 4).with_weights([1, 2, 3])
    free = sum(w * mass @ x for w, mass, x in zip(problem.weights, problem.masses, problem.points, strict=True))
    m = pb.build(problem, CG)
    m.moved = pyo.Constraint([0, 1], rule=lambda m, k: pb.mean(m, "xy"[k]) == free[k] + shift[k])
    result = assert_optimum(m, exact_optimum(problem) + np.dot(shift, shift))
    assert result.shadow_prices.tolist() == pytest.approx(2 * np.array(shift), rel=1e-3, abs=1e-3)


def test_the_fairest_barycenter_is_the_dearest_of_all_weights():
    """By the minimax theorem. Of two measures it is half way, whatever the problem's own weights."""
    problem = pb.datasets.general_position(2, 4).with_weights([1, 5])
    dearest = minimize_scalar(lambda t: -exact_optimum(problem.with_weights([t, 1 - t])), bounds=(0.01, 0.99))
    result = assert_optimum(fairest(problem), -dearest.fun)
    assert result.shadow_prices.tolist() == pytest.approx([-0.5, -0.5], abs=1e-3)
    idle = pb.Problem.from_arrays([[0], [4], [1, 2]])  # the third measure is nearer, so its weight is zero
    assert assert_optimum(fairest(idle), 4).shadow_prices["fair[2]"] == pytest.approx(0, abs=1e-6)


def test_a_limit_on_the_cost_to_one_measure():
    m = pb.build(TWO_DIRACS, CG)
    m.near = pyo.Constraint(expr=pb.cost_to(m, 0) <= 1)
    assert_optimum(m, 5)
    assert pyo.value(pb.mean(m, "x")) == pytest.approx(1)
    m.also = pyo.Constraint(expr=pb.cost_to(m, 1) <= 8)
    assert_optimum(m, None)


def test_a_maximised_objective_without_the_scale():
    m = pb.build(TWO_DIRACS, CG)
    m.budget = pyo.Constraint(expr=m.cost <= 5)
    m.objective.deactivate()
    m.most = pyo.Objective(expr=pb.mass_in(m, pb.Box(x=(4, 9))), sense=pyo.maximize)
    result = assert_optimum(m, 0.25)  # a unit at 4 costs 4 more than at 2
    assert result.model_bound >= result.model_objective and result.shadow_prices["budget"] == pytest.approx(0.25)
    assert (result.history["lower_bound"] <= 0.25 + 1e-9).all() and (result.history["upper_bound"] >= 0.25 - 1e-9).all()


def test_places_that_run_away_are_never_called_optimal():
    m = pb.build(teaching(), CG)
    m.objective.sense = pyo.maximize
    result = pb.solve(m)
    assert (result.status, result.model_bound) == ("feasible", np.inf) and "touches the edge" in result.notes[0]
    m.held = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(0, 1), y=(0, 2))) == 1)
    corners = np.array([[0, 0], [0, 2], [1, 0], [1, 2]])
    listed = list(tuples_of(teaching()))
    cost = [-float(c) - ((corners - np.array(x, float)) ** 2).sum(1).max() for _, x, c in listed]
    rows = [
        ([js[i] == j for js, _, _ in listed], d, d) for i, ds in enumerate(teaching().masses) for j, d in enumerate(ds)
    ]
    assert_optimum(m, -listed_optimum(cost, rows))


def test_own_variables_that_are_unbounded_or_contradictory():
    m = pb.build(teaching(), CG)
    m.t = pyo.Var()
    m.cost.expr += m.t
    with pytest.raises(pb.SolverError, match="unbounded"):
        pb.solve(m)
    m.t.bounds = (2, 3)
    assert_optimum(m, exact_optimum(teaching()) + 2)
    m.row = pyo.Constraint(expr=m.t <= 1)
    assert_optimum(m, None)


def test_shadow_prices_are_in_the_users_units(solver):
    m = pb.build(TWO_DIRACS, CG)
    m.out = pyo.Constraint(expr=10 * pb.mass_in(m, pb.Box(x=(1.5, 3))) == 0)
    m.far = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(5, None))) >= 0.5)
    m.slack = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(None, 2))) <= 0.9)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = assert_optimum(m, 4 + 0.5 * 0.25 + 0.5 * 9, solver=solver)
    assert result.shadow_prices.to_dict() == pytest.approx({"out": -0.025, "far": 8.75, "slack": 0}, abs=1e-5)
    assert m.dual[m.far] / m.cost_scale.value == pytest.approx(8.75, rel=1e-5)
    assert "far: 8.75" in repr(result) and "model bound" in repr(result)


def test_mutable_masses_also_zero_or_of_another_total():
    problem, shares = teaching(), [(MIDDLE, 0, 0)]
    m = model(problem, *shares)
    pb.solve(m)
    m.d[1, 1], m.d[1, 2] = 1.0, 0.0
    changed = pb.Problem.from_arrays([problem.points[0][:1], *problem.points[1:]], [[1], *problem.masses[1:]])
    expected = anywhere_optimum(changed, shares)
    assert pb.solve(m).model_objective == pytest.approx(expected)
    for ij in m.IJ:
        m.d[ij] = 3 * m.d[ij].value
    result = pb.solve(m)
    assert result.status == "optimal" and result.objective == pytest.approx(3 * expected) == pyo.value(m.cost)
    m.d[1, 1] = 1
    assert_optimum(m, None)


def test_the_model_holds_the_answer_and_survives_clone_and_pickle(solver):
    problem, shares = teaching(), [(MIDDLE, 0, 0), (shapely.box(4, -9, 9, 9), 0.3, 1)]
    expected = anywhere_optimum(problem, [shares[0], (pb.Box(x=(4, 9), y=(-9, 9)), 0.3, 1)])
    m = model(problem, *shares)
    for _ in range(2):  # before a solve, and after
        for copy in (m.clone(), pickle.loads(pickle.dumps(m)), m):
            result = assert_optimum(copy, expected, solver=solver)
    assert result.model is m and pyo.value(pb.mass_in(m, shares[1][0])) >= 0.3 - 1e-7
    assert pyo.value(pb.mean(m, "x")) == pytest.approx(result.barycenter["x"] @ result.barycenter["mass"])
    pyo.SolverFactory(solver).solve(m)  # by hand it is the restricted master, which now holds the optimum
    assert pyo.value(m.cost) == pytest.approx(expected, rel=1e-6)


def test_a_second_solve_begins_with_the_columns_found():
    m = model(digits(1), (pb.Box(x=(7, 9), y=(7, 9)), 0, 0))
    first = pb.solve(m)
    m.loose = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(0, 8))) <= 0.99)
    second = pb.solve(m)
    assert first.history["upper_bound"][0] > 1.05 * first.objective
    assert second.history["upper_bound"][0] == pytest.approx(first.objective) == second.objective


@pytest.mark.parametrize("order", [["lon", "lat"], ["lat", "lon"]])
@pytest.mark.parametrize("east", [10.0, 179.99])
def test_regions_on_a_map_are_in_degrees(order, east):
    """From one point, the way out of a region is the shortest geodesic, here due north to a parallel."""
    geod = pyproj.Geod(ellps="WGS84")
    table = pd.DataFrame({"measure": ["a"], "lon": [east], "lat": [60.0]})
    problem = pb.Problem.from_frame(table, "measure", order, geographic=True)
    kilometres = geod.inv(east, 60, east, 60.1)[2] / 1000
    for region in (pb.Box(lon=(east - 1, east + 1), lat=(59, 60.1)), shapely.box(east - 361, 59, east - 359, 60.1)):
        m = model(problem, (region, 0, 0))
        result = pb.solve(m)
        assert result.status == "optimal" and result.objective == pytest.approx(kilometres**2, rel=1e-6)
        assert result.barycenter["lat"].tolist() == pytest.approx([60.1], abs=1e-7)
        assert pyo.value(pb.mean(m, "lat")) == pytest.approx(kilometres, rel=1e-6)


def test_integer_variables_against_a_listed_milp(solver):
    """All mass lies in at most two of four districts, each with a fee."""
    problem, fees = teaching(), [0.3, 0.1, 0.2, 0.05]
    districts = [pb.Box(x=(a, a + 1), y=(b, b + 1)) for a, b in ((0, 0), (1, 2), (3, 1), (4, 3))]
    m = pb.build(problem, CG)
    m.open = pyo.Var(range(4), domain=pyo.Binary)
    m.only = pyo.Constraint(range(4), rule=lambda m, r: pb.mass_in(m, districts[r]) <= m.open[r])
    m.all = pyo.Constraint(expr=sum(pb.mass_in(m, district) for district in districts) == 1)
    m.two = pyo.Constraint(expr=sum(m.open.values()) <= 2)
    m.cost.expr += sum(fee * m.open[r] for r, fee in enumerate(fees))
    cost, demands, inside = anywhere_columns(problem, districts)
    rows = [(np.append(row, [0] * 4), *sides) for row, *sides in [*demands, (inside.sum(0), 1, 1)]]
    rows += [(np.append(inside[r], -np.eye(4)[r]), -np.inf, 0) for r in range(4)] + [
        (np.append(0 * cost, [1] * 4), 0, 2)
    ]
    expected = listed_optimum(np.append(cost, fees), rows, Bounds(0, 1), np.append(0 * cost, [1] * 4))
    result = assert_optimum(m, expected, solver=solver)
    assert {v.value for v in m.open.values()} == {0, 1} and result.shadow_prices.empty
    m.odd = pyo.Constraint(expr=2 * m.open[0] + 2 * m.open[1] == 1)
    assert_optimum(m, None, solver=solver)


@pytest.fixture(scope="module")
def forbidden():
    m = model(digits(1), (pb.Box(x=(7, 9), y=(7, 9)), 0, 0))
    return m, pb.solve(m.clone()).objective


def assert_stopped(result, optimum, why):
    assert (result.status, result.termination) == ("feasible", why)
    assert result.model_bound <= optimum <= result.model_objective * (1 + 1e-9)
    assert result.barycenter.query("7 < x < 9 and 7 < y < 9").empty
    assert_valid(result, vertex=False)


@pytest.mark.parametrize("checks", [0, 3, 10, 30, 100, 300])
def test_it_can_stop_at_any_look_at_the_clock(forbidden, checks, monkeypatch):
    left, real = iter(range(checks)), Clock.remaining.fget

    def remaining(clock):
        return real(clock) if not 999 < clock._limit <= 1000 else 0.0 if next(left, None) is None else 1000.0

    monkeypatch.setattr(Clock, "remaining", property(remaining))
    assert_stopped(pb.solve(forbidden[0].clone(), time_limit=1000), forbidden[1], "time-limit")


def test_a_gap_ctrl_c_and_the_bar(forbidden, monkeypatch, capsys):
    rough = pb.solve(forbidden[0].clone(), gap=0.05, progress=True)
    assert_stopped(rough, forbidden[1], "gap")
    assert rough.model_gap <= 0.05 and "gap" in capsys.readouterr().err
    rounds = iter(range(9))

    def press(self, *arguments, advance=_proximal_point.ProximalPoint.advance):
        if next(rounds) == 8:
            os.kill(os.getpid(), signal.SIGINT)
        advance(self, *arguments)

    monkeypatch.setattr(_proximal_point.ProximalPoint, "advance", press)
    assert_stopped(pb.solve(forbidden[0].clone()), forbidden[1], "interrupted")


def test_a_lone_point_within_rounding_of_an_edge():
    assert_optimum(model(pb.Problem.from_arrays([[[0, 0.1 * 3]]]), (pb.Box(y=(None, 0.3)), 0.5, 0.5)), 0)


def test_a_master_that_stalls_goes_to_the_barrier_method(forbidden, monkeypatch):
    monkeypatch.setattr(_master, "SIDE", replace(_master.SIDE, pivots=0))
    assert_optimum(forbidden[0].clone(), forbidden[1])


def test_infeasible_names_the_box_only_where_the_proof_may_rest_on_it():
    m = model(TWO_DIRACS, (pb.Box(x=(0, 3)), 0, 0), (pb.Box(x=(1, 2)), 0.1, 1))
    with pytest.raises(pb.SolverError, match="wherever its points lie"):
        pb.solve(m)
    m.far = pyo.Constraint(expr=pb.cost_to(m, 0) >= 30)
    with pytest.raises(pb.SolverError, match="infeasible.* with x from -"):
        pb.solve(m)
