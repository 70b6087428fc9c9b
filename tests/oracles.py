"""Answers that owe nothing to the package, and the checks and strategies that the tests share."""

from collections import defaultdict
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import ot
import pandas as pd
import pytest
from gmpy2 import mpq
from hypothesis import strategies as st
from random_edits.simplex import Simplex

import pyomo_bary as pb

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data"
AWKWARD = ["=1+1", "007", "<script>a</script>\n$x_1$ \\end{align} 100% 東京"]
FOUR = ["original", "reduced", "general", "hybrid"]


def fractions(values):
    exact = [Fraction(value) for value in values]
    return [value / sum(exact) for value in exact]


def tuples_of(problem):
    """(positions, mean, cost) of every tuple, in rational arithmetic."""
    lam = fractions(problem.weights)
    points = [[[Fraction(v) for v in x] for x in measure.tolist()] for measure in problem.points]
    for js in product(*(range(len(measure)) for measure in points)):
        chosen = [measure[j] for measure, j in zip(points, js, strict=True)]
        axes = list(zip(*chosen, strict=True))
        mean = [sum(w * v for w, v in zip(lam, axis, strict=True)) for axis in axes]
        cost = sum(w * (v - c) ** 2 for axis, c in zip(axes, mean, strict=True) for w, v in zip(lam, axis, strict=True))
        yield js, mean, cost


def means_of(problem):
    """The tuples of each mean, in the means' lexicographic order."""
    groups = defaultdict(list)
    for js, mean, _ in tuples_of(problem):
        groups[tuple(round(float(value), 9) for value in mean)].append(js)
    return dict(sorted(groups.items()))


def exact_optimum(problem):
    """LP (general) by the rational simplex method."""
    starts = np.cumsum([0, *map(len, problem.masses)]).tolist()
    lp = Simplex(starts[-1])
    for js, _, cost in tuples_of(problem):
        lp.add(mpq(cost), [(starts[i] + j, 1) for i, j in enumerate(js)])
    lp.set_right_side([mpq(mass) for masses in problem.masses for mass in fractions(masses)])
    optimum = lp.solve()
    assert None not in lp.solution()  # no artificial column holds mass
    return float(optimum)


def pot_score(problem, points, masses):
    points, masses = np.asarray(points, float), np.array(masses, float)
    costs = [
        ot.emd2(masses / masses.sum(), mass.copy(), ((points[:, None] - x) ** 2).sum(2), numItermax=10**7)
        for x, mass in zip(problem.points, problem.masses, strict=True)
    ]
    return float(problem.weights @ costs)


def assert_valid(result, vertex=True):
    """From the public tables alone: the marginals hold, and the plan costs the objective."""
    problem, plan, center = result.problem, result.transport, result.barycenter
    received = plan.groupby(["measure", "point"], sort=False)["mass"].sum()
    wanted = problem.to_frame().set_index(["measure", "point"])["mass"]
    np.testing.assert_allclose(received.reindex(wanted.index), wanted, rtol=1e-8 if vertex else 1e-5)
    sent = plan.pivot_table(index="source", columns="measure", values="mass", aggfunc="sum")
    np.testing.assert_allclose(sent, np.tile(center[["mass"]], problem.n), atol=1e-7)
    step = center.iloc[plan["source"], :-1].to_numpy() - plan.filter(like="to_").to_numpy()
    weight = plan["measure"].map(dict(zip(problem.labels, problem.weights, strict=True)).get)
    rounding = (1e-15 * np.abs(center.iloc[:, :-1].to_numpy()).max()) ** 2
    assert (weight * plan["mass"]) @ (step**2).sum(1) == pytest.approx(result.objective, rel=1e-8, abs=100 * rounding)
    if vertex:
        assert len(center) <= sum(problem.support_sizes) - problem.n + 1
        assert len(plan) == problem.n * len(center)  # no point splits its mass


@st.composite
def problems(draw, most_measures=3, most_points=3, dimensions=(1, 2, 3), equal=False):
    """Few distinct coordinates, so that ties, collinear and coincident points are common."""
    n, dimension = draw(st.integers(1, most_measures)), draw(st.sampled_from(dimensions))
    point = st.lists(st.integers(-3, 3), min_size=dimension, max_size=dimension)
    scale = draw(st.sampled_from([1, 0.1, 7.3]))
    points = [scale * np.array(draw(st.lists(point, min_size=1, max_size=most_points))) for _ in range(n)]
    masses = [[draw(st.integers(1, 4)) for _ in x] for x in points]
    weights = None if equal or draw(st.booleans()) else [draw(st.sampled_from([1, 2, 3, 2**0.5])) for _ in points]
    return pb.Problem.from_arrays(points, masses, weights, merge_duplicates=draw(st.booleans()))


def teaching():
    return pb.Problem.from_frame(pb.read_table(DATA / "teaching.csv"))


def digits(digit, images=4):
    table = pd.read_csv(DATA / "digits.csv").query(f"digit == {digit} and image <= {images}")
    return pb.Problem.from_frame(table, "image", ["x", "y"], "ink")
