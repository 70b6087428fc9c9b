from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import problems

import pyomo_bary as pb
from pyomo_bary._base._clock import Clock
from pyomo_bary._transport import _plan
from pyomo_bary._transport._geometry import geometry_of
from pyomo_bary.column_generation._instance import unconstrained
from pyomo_bary.column_generation._quantities import Multipliers
from pyomo_bary.column_generation.pricing import _sqeuclidean_boxes
from pyomo_bary.column_generation.pricing._candidates import Candidates
from pyomo_bary.column_generation.pricing._enumeration import enumerate_quadratic
from pyomo_bary.column_generation.pricing._free_support import pricer_for
from pyomo_bary.column_generation.starts.free_support._north_west_corner import axis_bound
from pyomo_bary.column_generation.supports._free import Tuples


def reduced_costs(g, pi):
    tuples = np.array(list(product(*(range(b.start, b.stop) for b in g.blocks))))
    x = g.x[tuples]
    return ((x - np.einsum("hid,i->hd", x, g.lam)[:, None]) ** 2).sum(2) @ g.lam - pi[tuples].sum(1)


def duals(g, kind, seed):
    rng = np.random.default_rng(seed)
    return {
        "zero": np.zeros(g.m),
        "ties": rng.integers(-2, 3, g.m) / 4,
        "random": rng.normal(size=g.m),
        "flat": g.point_lam * (g.x**2).sum(1),
        "sorted": axis_bound(g)[0],  # many reduced costs of exactly zero
    }[kind]


def by_boxes(g, pi, clock, slack=0.0):
    found = Candidates(Tuples(g))
    return _sqeuclidean_boxes.BoxSearch(g, pi, 1e-10, slack, found).run(clock), found


def by_enumeration(g, pi, clock):
    found = Candidates(Tuples(g))
    return enumerate_quadratic(
        Tuples(g), pi, Multipliers(g.lam, np.zeros(g.dim), np.zeros(0)), 1e-10, found, clock
    ), found


KINDS = st.sampled_from(["zero", "ties", "random", "flat", "sorted"])


@settings(max_examples=250)
@given(problems(4, 6, (1, 2, 3, 4, 7)), KINDS, st.integers(0, 99))
def test_both_methods_find_the_least_reduced_cost(problem, kind, seed):
    g = geometry_of(problem)
    pi = duals(g, kind, seed)
    least = reduced_costs(g, pi).min()
    for bound, found in (by_boxes(g, pi, Clock()), by_enumeration(g, pi, Clock())):
        assert min(least, 0) - 1e-9 <= bound <= least + 1e-14
        tuples, reduced = found.all()
        np.testing.assert_allclose(reduced, g.costs(tuples) - pi[tuples].sum(1), atol=1e-11)
        assert min(reduced.min(), 0) == pytest.approx(min(least, 0), abs=1e-9)
        assert (g.owner[tuples] == np.arange(g.n)).all()


class Countdown:
    def __init__(self, checks):
        self.checks = checks

    @property
    def expired(self):
        self.checks -= 1
        return self.checks < 0


@given(st.integers(0, 999), KINDS, st.integers(0, 30), st.sampled_from([0.0, 0.1]))
def test_a_coarse_or_interrupted_search_still_gives_a_bound(seed, kind, checks, slack):
    g = geometry_of(pb.datasets.general_position(4, 9, 2, seed))
    pi = duals(g, kind, seed)
    assert by_boxes(g, pi, Countdown(checks), slack)[0] <= reduced_costs(g, pi).min() + 1e-14


@pytest.mark.parametrize("seed", range(3))
def test_the_methods_agree_when_the_work_comes_in_many_batches(seed, monkeypatch):
    monkeypatch.setattr(_sqeuclidean_boxes, "_BATCH", 300)
    g = geometry_of(pb.datasets.general_position(8, 10, 3, seed))
    pi = axis_bound(g)[0] + np.random.default_rng(seed).normal(0.1, 0.02, g.m)
    assert by_boxes(g, pi, Clock())[0] == pytest.approx(by_enumeration(g, pi, Clock())[0], abs=1e-9)


@given(problems(4, 5))
def test_sorting_gives_feasible_duals(problem):
    g = geometry_of(problem)
    pi, bound = axis_bound(g)
    assert reduced_costs(g, pi).min() > -1e-12
    assert bound <= _plan.north_west_corner(g).cost + 1e-12
    assert g.dim > 1 or bound == pytest.approx(_plan.north_west_corner(g).cost, abs=1e-11)


@given(st.integers(0, 99), st.sampled_from([1e-4, 1e-2, 1]))
def test_a_shortlist_never_hides_the_best_tuple(seed, move):
    problem = pb.datasets.general_position(4, 6, 12)
    g, rng = geometry_of(problem), np.random.default_rng(seed)
    pricer = pricer_for(unconstrained(g))
    pricer.problems[0].prefers_local_search = True
    tuples = np.array(list(product(*(range(block.start, block.stop) for block in g.blocks))))
    pi = g.point_lam * (0.7 * g.squares + rng.normal(0, 0.05, g.m))
    for duals in (pi, pi + move * rng.normal(size=g.m)):
        least = g.d @ duals + g.reduced(tuples, duals).min()
        assert least - 1e-9 <= pricer.price(duals, Clock(), 1e-12, 0.0).bound <= least
