"""LPs in arrays, solved without the solver's word. The backends here lie, or lose digits."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from pyomo_bary._base._clock import Clock
from pyomo_bary.solvers._highs import Answer
from pyomo_bary.solvers._lp import Lp
from pyomo_bary.solvers.verified._backends import highs
from pyomo_bary.solvers.verified._mixed_integer import solve_verified
from pyomo_bary.solvers.verified._presolve import with_tight_coefficients
from pyomo_bary.solvers.verified._residuals import Residuals
from pyomo_bary.solvers.verified._scaling import Known, Scaling

INF = np.inf
SEEDS = st.integers(0, 10**6)


def lp_of(cost, rows, bounds, integer=()):
    """``rows`` are (entries, low, high)."""
    matrix, row_low, row_high = (np.array(part, float) for part in zip(*rows, strict=True))
    low, high = np.array(bounds, float).T
    is_integer = np.isin(np.arange(len(cost)), integer)
    return Lp(np.array(cost, float), sparse.csc_array(matrix), row_low, row_high, low, high, is_integer)


def covering(seed):
    """Return a random LP, min c x with A x >= b and x >= 0, and SciPy's optimum."""
    rng = np.random.default_rng(seed)
    cost, matrix, sides = 0.1 + rng.random(6), rng.random((4, 6)), rng.random(4)
    lp = lp_of(cost, [(row, side, INF) for row, side in zip(matrix, sides, strict=True)], [(0, INF)] * 6)
    return lp, linprog(cost, -matrix, -sides).fun


@given(SEEDS)
def test_any_duals_give_a_true_bound(seed):
    lp, optimum = covering(seed)
    rng = np.random.default_rng(seed)
    boxed = replace(lp, high=np.full(6, 1e3))
    assert -INF < Residuals(boxed, rng.normal(size=6), rng.normal(size=4)).bound <= optimum + 1e-9


@given(SEEDS)
def test_three_digits_are_refined_to_twelve(seed):
    def rough(lp, clock):
        answer = highs(lp, clock)
        return replace(answer, x=answer.x.round(3), duals=answer.duals.round(3))

    lp, optimum = covering(seed)
    answer = solve_verified(lp, rough, Clock())
    assert (lp.matrix @ answer.x >= lp.row_low - 1e-12).all()
    assert [lp.value(answer.x), answer.bound] == pytest.approx([optimum] * 2, rel=1e-9)


@pytest.mark.parametrize("claim", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize(
    ("truth", "lp"),
    [
        ("optimal", lp_of([1, 2], [([1, 1], 1, INF)], [(0, INF)] * 2)),
        ("infeasible", lp_of([-1, 0], [([0, 1], 1, INF), ([0, 1], -INF, 0.999)], [(0, INF)] * 2)),
        ("unbounded", lp_of([-1, 0], [([1, -1], -INF, 1)], [(0, INF)] * 2)),
    ],
)
def test_a_false_claim_does_not_stand(claim, truth, lp):
    def liar(lp, clock):
        return Answer(claim, claim, 0, np.array([0.0, 5.0]), np.zeros(len(lp.row_low)))

    answer = solve_verified(lp, liar, Clock())
    assert answer.termination == truth and (truth != "optimal" or answer.x.tolist() == pytest.approx([1, 0]))


@pytest.mark.parametrize("big", [1e4, 1e7, 1e12])
def test_an_m_that_no_range_can_tighten_lets_nothing_through(big):
    """min t + 3 b + 5 s, with t <= M b and t + s >= 1. The backend takes 1e-3 for 0."""

    def lenient(lp, clock):
        relaxed = highs(lp.relaxed(), clock)
        near = np.abs(relaxed.x - np.rint(relaxed.x))[lp.integer].max() <= 1e-3
        return replace(relaxed, bound=lp.value(relaxed.x)) if near else highs(lp, clock)

    lp = lp_of([1, 3, 5], [([1, -big, 0], -INF, 0), ([1, 0, 1], 1, INF)], [(0, INF), (0, INF), (0, INF)], [1])
    answer = solve_verified(lp, lenient, Clock())
    assert answer.x.tolist() == [1, 1, 0] and answer.bound == pytest.approx(4)


@given(SEEDS)
def test_tightening_keeps_the_integer_solutions(seed):
    rng = np.random.default_rng(seed)
    rows = [
        (rng.integers(-2, 3, 4) * [1, 1, 50, 50], *[(-INF, side), (side, INF)][side % 2])
        for side in rng.integers(-60, 60, 2)
    ]
    lp = lp_of([0] * 4, rows, [(0, 3), (-2, 2), (0, 1), (1, 3)], [2, 3])
    points = np.array(list(product(np.arange(0, 3.1, 0.75), np.arange(-2, 2.1, 0.5), (0, 1), (1, 2, 3)))).T

    def feasible(lp):
        activity = (lp.matrix @ points).T
        return ((activity >= lp.row_low - 1e-9) & (activity <= lp.row_high + 1e-9)).all(1).tolist()

    assert feasible(with_tight_coefficients(lp)) == feasible(lp)


def test_a_big_m_shrinks_to_the_implied_range():
    lp = lp_of([0] * 3, [([1, 1, 0], 2, 2), ([1, 0, -1e9], -INF, 0.5)], [(0, INF), (0, INF), (0, 1)], [2])
    assert with_tight_coefficients(lp).matrix[1, 2] == pytest.approx(-1.5)


@pytest.mark.parametrize(
    ("unit", "offset"), [(1, 0), (2.0**-20, 0), (2.0**20, 0), (1, 2.0**31), (2.0**-10, -(2.0**20))]
)
def test_the_scaled_lp_is_the_same_in_any_units(unit, offset):
    """Masses at 1, 2 and 3, a variable t for their mean, and one for its excess over 2."""
    x = offset + unit * np.array([1.0, 2.0, 3.0])
    rows = [([1, 1, 1, 0, 0], 1, 1), ([*x, -1, 0], 0, 0), ([0, 0, 0, 1, -1], -INF, x[1])]
    lp = lp_of([0, 0, 0, 0, 1], rows, [(0, INF)] * 3 + [(-INF, INF), (0, INF)])
    scaling = Scaling(lp, np.zeros(3), Known(np.array([1.0, 1, 1, 0, 0]), np.zeros(5), [(np.arange(3), 1.0)], None))
    scaled = scaling.lp
    numbers = np.abs([*scaled.matrix.data, *scaled.row_high, *scaled.cost])
    assert numbers[numbers > 0].min() >= 0.2 and numbers.max() <= 2
    answer = solve_verified(replace(scaled, low=np.array([0, 0, 1, *scaled.low[3:]])), highs, Clock())
    assert scaling.values(answer.x).tolist() == [0, 0, 1, x[2], unit]


@pytest.mark.parametrize(("side", "truth"), [(1, "optimal"), (0.5, "infeasible")])
def test_a_milp_called_infeasible_is_searched_again(side, truth):
    def liar(lp, clock):
        return Answer("infeasible", "infeasible", 0)

    answer = solve_verified(lp_of([3, 2], [([1, 1], side, side)], [(0, 1)] * 2, [0, 1]), liar, Clock())
    assert answer.termination == truth and (truth != "optimal" or answer.x.tolist() == [0, 1])


def test_a_ray_of_little_slope_is_found_although_the_solver_claims_an_optimum():
    def blind(lp, clock):
        return Answer("optimal", "optimal", 0, np.array([1.0, 0.0]), None, 1.0)

    lp = lp_of([1, -1e-8], [([1, 0], 0.5, INF)], [(0, 3), (0, INF)], [0])
    assert solve_verified(lp, blind, Clock()).termination == "unbounded"
