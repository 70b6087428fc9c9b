"""The early plans and bounds. A bound that is too high is the worst fault, so each is held against every tuple."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_valid
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import pyomo_bary as pb
from pyomo_bary._base._clock import Clock
from pyomo_bary._base._deadline import Overdue
from pyomo_bary._transport import _network
from pyomo_bary._transport._geometry import geometry_of
from pyomo_bary._transport._plan import vertex_near
from pyomo_bary._transport._split import plan_from_locations, tuples_of
from pyomo_bary.column_generation import _tuning
from pyomo_bary.column_generation.starts import _estimates
from pyomo_bary.column_generation.starts.free_support import _pairwise_bound, _schedule
from pyomo_bary.column_generation.starts.free_support._greedy import coordinate_sweep, greedy_plan
from pyomo_bary.column_generation.starts.free_support._multiscale_grid import Grid

seeds = st.integers(0, 10**6)


def drawn(seed, dimensions=(2, 3), measures=(3, 4, 5), most=5):
    """Clouds, pixels with ties, or clusters with a far and light point; the weights are uneven."""
    rng = np.random.default_rng(seed)
    d, kind = rng.choice(dimensions), rng.integers(3)
    points = [rng.normal(size=(rng.integers(1, most + 1), d)) for _ in range(rng.choice(measures))]
    points = [
        np.rint(2 * x) if kind == 1 else x * 10.0 ** rng.integers(-2, 2, (len(x), 1)) if kind else x for x in points
    ]
    masses = [rng.random(len(x)) ** (1 + 7 * (kind == 2)) + 1e-6 for x in points]
    return pb.Problem.from_arrays(points, masses, rng.random(len(points)) + 0.01)


def every_tuple(g):
    return np.array(list(itertools.product(*(range(block.start, block.stop) for block in g.blocks))))


def optimum(g):
    tuples = every_tuple(g)
    return linprog(1e3 * g.costs(tuples), A_eq=g.matrix(tuples), b_eq=1e3 * g.d).fun / 1e6


def assert_proves(g, bound, pi):
    assert bound <= g.d @ pi + min(0.0, g.reduced(every_tuple(g), pi).min()) + 1e-15 * (1 + np.abs(pi).max())


def assert_meets_the_demands(g, tuples, mass, error=1e-9):
    assert mass.min() > 0 and g.received(tuples, mass) == pytest.approx(g.d, rel=error, abs=error**1.5)


pytestmark = pytest.mark.filterwarnings("ignore::pyomo_bary.InputWarning")


@given(seeds, st.sampled_from([0.05, 0.3, 3]), st.sampled_from([-1, 0.01, 1, 100]), st.sampled_from([0, 0.01, 1]))
def test_the_repaired_duals_are_feasible_from_any_potentials(seed, side, level, margin):
    g = geometry_of(drawn(seed))
    side *= max(1, np.ptp(g.x) / 3)
    grid = Grid(g, np.random.default_rng(seed).normal(size=g.m), side, level, margin)
    grid.fill(Clock(), 2, np.inf)
    assert_proves(g, *grid.dual_bound())


def test_the_repair_loses_only_the_cells_size():
    problem = pb.datasets.general_position(4, 5)
    g, result = geometry_of(problem), pb.solve(problem)
    grid = Grid(g, g.duals_from_user(result.duals["price"].to_numpy()) / g.point_lam, 0.01, 0.01, 0.01)
    grid.fill(Clock(), 1, np.inf)
    assert optimum(g) - 0.01**2 / 2 - 1e-7 <= grid.dual_bound()[0] <= optimum(g)


def transport_by_lp(x, a, y, b):
    rows = np.vstack([np.kron(np.eye(len(x)), np.ones(len(y))), np.tile(np.eye(len(y)), len(x))])
    return linprog(cdist(x, y, "sqeuclidean").ravel(), A_eq=rows, b_eq=1e3 * np.append(a, b)).fun / 1e3


@given(seeds)
def test_pairs_and_triples_give_feasible_duals(seed):
    g = geometry_of(drawn(seed, (2, 5)))
    pairs = _pairwise_bound.pair_duals(g, Clock(), 2)
    parts = [(g.lam[i], g.x[block], g.d[block]) for i, block in enumerate(g.blocks)]
    expected = sum(p[0] * q[0] * transport_by_lp(*p[1:], *q[1:]) for p, q in itertools.combinations(parts, 2))
    assert _pairwise_bound.bound_of(g, pairs)[0] == pytest.approx(expected, rel=1e-6, abs=1e-9)
    for pi in (pairs, *_pairwise_bound.triple_duals(g, pairs, Clock(), 1)):
        assert_proves(g, *_pairwise_bound.bound_of(g, pi))


def test_a_triple_closes_the_gap_of_three_measures():
    g = geometry_of(pb.datasets.general_position(3, 8, 5))
    pairs = _pairwise_bound.pair_duals(g, Clock(), 1)
    *_, last = _pairwise_bound.triple_duals(g, pairs, Clock(), 1)
    assert g.d @ pairs < 0.998 * optimum(g) < g.d @ last <= optimum(g)


@given(seeds, st.booleans())
def test_the_network_simplex_against_an_lp(seed, priced):
    g = geometry_of(drawn(seed, (2, 6), [2], 30))
    (x, y), (a, b) = (g.x[block] for block in g.blocks), (g.d[block] for block in g.blocks)
    with pytest.MonkeyPatch.context() as patch:
        if priced:
            (
                patch.setattr(_network, "_DENSE", 20),
                patch.setattr(_network, "_NARROW", 2),
                patch.setattr(_network, "_ARCS", 2),
            )
        found = _network.optimal_transport(x, a, y, b, Clock())
    assert found.cost == pytest.approx(transport_by_lp(x, a, y, b), rel=1e-6, abs=1e-9)
    assert (found.u[:, None] + found.v <= cdist(x, y, "sqeuclidean")).all()
    assert a @ found.u + b @ found.v == pytest.approx(found.cost, rel=1e-7, abs=1e-9)
    assert_meets_the_demands(g, np.c_[found.rows, len(x) + found.columns], found.mass)


def test_two_large_measures_need_no_master():
    x = np.random.default_rng(0).random((700, 2))
    y = x @ [[2, 1], [1, 3]]  # a positive definite matrix is an optimal map
    result = pb.solve(pb.Problem.from_arrays([x, y[::-1]], weights=[1, 3]))
    assert result.status == "optimal" and result.objective == pytest.approx(3 / 16 * ((x - y) ** 2).sum(1).mean())
    assert list(result.history["phase"]) == ["sorting", "network", "end"]
    assert_valid(result)


@given(seeds)
def test_gluing_recoupling_and_serving_give_valid_plans(seed):
    g, rng = geometry_of(drawn(seed)), np.random.default_rng(seed)
    plan = greedy_plan(g, Clock())
    assert_meets_the_demands(g, plan.columns, plan.mass)
    tuples, mass = coordinate_sweep(g, plan.columns, plan.mass, Clock())
    assert_meets_the_demands(g, tuples, mass)
    assert len(plan.mass) <= g.m - g.n + 1 and optimum(g) - 1e-7 <= g.costs(tuples) @ mass <= plan.cost + 1e-12
    split = plan_from_locations(g, rng.normal(size=(4, g.dim)), np.full(4, 0.25), rng.normal(size=g.m), Clock(), 2)
    arcs = split.arcs
    sent = np.bincount(arcs.source * g.n + g.owner[arcs.target], arcs.amount)
    assert sent == pytest.approx(0.25) and np.bincount(arcs.target, arcs.amount) == pytest.approx(g.d, rel=1e-12)
    tuples, mass, _ = tuples_of(g, split)
    assert_meets_the_demands(g, tuples, mass, 1e-5)
    assert g.costs(tuples) @ mass <= split.cost + 1e-6


@given(seeds)
def test_the_crossover_finds_a_vertex_at_no_higher_cost(seed):
    g = geometry_of(drawn(seed))
    tuples = every_tuple(g)
    mass = g.d[tuples].prod(1)
    plan = vertex_near(g, tuples, mass, Clock(), 1)
    assert_meets_the_demands(g, plan.columns, plan.mass)
    assert np.linalg.matrix_rank(g.matrix(plan.columns).toarray()) == len(plan.mass)
    assert plan.cost <= g.costs(tuples) @ mass + 1e-9


class Ticks(Clock):
    """It expires after so many looks, which stops a search at any point, the same one each time."""

    looks = 0

    @property
    def expired(self):
        Ticks.looks -= 1
        return Ticks.looks < 0


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(_schedule, "SCHEDULE", replace(_tuning.SCHEDULE, ample=np.inf))
    monkeypatch.setattr("pyomo_bary._solving._solve.Clock", Ticks)


@pytest.mark.parametrize("dimension", [2, 3, 7])
def test_a_stop_at_any_point_gives_a_valid_plan_and_a_true_bound(as_if_large, dimension):
    problem, gaps = pb.datasets.general_position(6, 12 if dimension < 7 else 5, dimension), []
    Ticks.looks = 10**9
    best = pb.solve(problem, time_limit=1e5).objective
    for looks in np.linspace(0, 10**9 - Ticks.looks, 25).astype(int):
        Ticks.looks = looks
        result = pb.solve(problem, time_limit=1e5)
        Ticks.looks = 10**9
        assert result.lower_bound <= best <= result.objective * (1 + 1e-7)
        assert len(result.barycenter) <= sum(problem.support_sizes) - problem.n + 1
        split = len(result.transport) > problem.n * len(result.barycenter)
        assert split == any("split" in note for note in result.notes)
        assert pb.evaluate(problem, result.barycenter).objective <= result.objective * (1 + 1e-9)
        received = result.transport.groupby(["measure", "point"])["mass"].sum()
        assert received.to_numpy() == pytest.approx(np.concatenate(problem.masses), rel=1e-9)
        assert result.history["gap"].is_monotonic_decreasing
        gaps.append(result.gap)
    assert gaps[12] < gaps[0] / 4


def test_a_split_plan_is_saved_and_has_a_model(tmp_path):
    problem = pb.datasets.general_position(12, 80)
    result = pb.solve(problem, gap=0.03)
    assert result.termination == "gap" and result.gap <= 0.03 and any("split" in note for note in result.notes)
    result.save(tmp_path / "early.json")
    assert pb.Result.load(tmp_path / "early.json").transport.equals(result.transport)
    assert result.lower_bound <= pyo.value(result.model.cost) <= result.objective


def test_a_route_that_would_not_fit_is_not_taken(monkeypatch):
    problem = pb.datasets.general_position(5, 60)
    best = pb.solve(problem).objective
    for module in (_estimates, _schedule, "pyomo_bary.column_generation.starts.free_support._order"):
        monkeypatch.setattr(
            *([f"{module}.spare_bytes"] if isinstance(module, str) else [module, "spare_bytes"]), lambda: 7e5
        )
    result = pb.solve(problem)
    assert {"start", "master"}.isdisjoint(result.history["phase"]) and "memory" in result.notes[-1]
    assert result.status == "feasible" and result.lower_bound <= best <= result.objective < 1.2 * best


def test_compiled_work_is_left_behind_at_the_deadline():
    import threading

    from pyomo_bary._base._deadline import awaited

    with pytest.raises(Overdue):
        awaited(Clock(0.05), (never := threading.Event()).wait)
    never.set()


@pytest.mark.parametrize("support", [None, "union"])
def test_an_edited_model_begins_from_the_early_plan(support):
    problem = pb.datasets.general_position(8, 60)
    m = pb.build(problem, "column-generation", support)
    if support:
        m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.004)
    else:
        m.out = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(0.4, 0.5), y=(0.4, 0.5))) == 0)
    result = pb.solve(m, gap=0.15)
    sorted_plan = pb.solve(problem, gap=0.99).history["upper_bound"][0]
    assert result.model_gap <= 0.15 and result.objective < 0.9 * sorted_plan
    assert (result.history["phase"] == "master").sum() <= 4


def _hard_for_sinkhorn(kind):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4, 500, 2)) * rng.uniform(0.5, 2, (4, 1, 2))
    if kind == "faint":
        return pb.Problem.from_arrays(x, np.where(rng.random((4, 500)) < 0.1, 1e-10, 1))
    if kind == "clusters":
        return pb.Problem.from_arrays(x + 500 * np.eye(3)[np.arange(500) % 3, :2])
    return pb.Problem.from_arrays(x / rng.random((4, 500, 1)) ** 0.45)


@pytest.mark.filterwarnings("ignore::pyomo_bary.InputWarning")
@pytest.mark.parametrize("kind", ["faint", "clusters", "tails"])
def test_smoothing_alone_comes_near_on_faint_points_clusters_and_tails(kind, monkeypatch):
    monkeypatch.setattr(_schedule.Schedule, "_jobs", lambda _: [])
    monkeypatch.setattr(_schedule._estimates, "seconds_per_round", lambda _: 10.0)  # as on a large instance
    result = pb.solve(_hard_for_sinkhorn(kind), gap=0.02)
    assert result.gap <= 0.02 and set(result.history["phase"]) == {"sorting", "smoothing", "end"}
    assert_valid(result, vertex=False)


def test_a_limit_that_is_not_reached_changes_nothing():
    problem = pb.datasets.general_position(4, 150)
    free, limited = (pb.solve(problem, time_limit=limit).history.drop(columns="seconds") for limit in (None, 30))
    assert free.equals(limited)
