import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import pot_score

import pyomo_bary as pb


@given(st.integers(0, 999), st.integers(1, 12), st.integers(1, 3))
def test_the_distance_agrees_with_pot(seed, points, dimension):
    problem = pb.datasets.general_position(2, [points, 7], dimension, seed)
    expected = ot.emd2(*(w.copy() for w in problem.masses), ot.dist(*problem.points))
    assert pb.squared_wasserstein(*problem.points, *problem.masses) == pytest.approx(expected)


@pytest.mark.parametrize("nudge", [0, 1e-15, 1e-10, 1e-7])
def test_the_distance_between_nearly_equal_measures(nudge):
    square = [[0, 0], [1, 0], [0, 1], [1, 1]]
    distance = pb.squared_wasserstein(square, square, [0.1, 0.2, 0.3, 0.4], [0.1 + nudge, 0.2, 0.3 - nudge, 0.4])
    assert distance == pytest.approx(nudge, abs=1e-9)


def test_evaluate_scores_pots_candidate():
    problem = pb.datasets.general_position(3, 8).with_weights([1, 2, 3])
    copies = [[a.copy() for a in arrays] for arrays in (problem.points, problem.masses)]
    points = ot.lp.free_support_barycenter(*copies, copies[0][0], weights=problem.weights.copy())
    score = pb.evaluate(problem, points, optimum=True)
    assert score.objective == pytest.approx(pot_score(problem, points, np.ones(8)))
    assert score.objective == pytest.approx(problem.weights @ score.distances)
    assert score.excess == pytest.approx(score.objective / score.optimum.objective - 1) and score.excess > 0
    own = pb.evaluate(problem, score.optimum.barycenter, optimum=score.optimum)
    assert (own.excess, own.distance_to_optimum) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("points", "masses"), [([[1, 2, 3]], [1]), ([[1, 2]], [1, 1]), ([[1, 2]], [-1]), ([[1, np.inf]], [1])]
)
def test_evaluate_refuses_a_bad_candidate(points, masses):
    with pytest.raises(pb.InputError, match="candidate"):
        pb.evaluate(pb.datasets.grid(), points, masses)


def test_the_optimum_of_other_measures_is_a_warning():
    problem = pb.Problem.from_arrays([[0], [2]])
    with pytest.warns(pb.InputWarning, match="other measures or weights"):
        pb.evaluate(problem, [1], optimum=pb.solve(problem.with_weights([1, 3])))
