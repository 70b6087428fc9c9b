"""Optima under other costs and unequal totals, from programs that list every tuple or transport."""

from itertools import combinations, product

import numpy as np
import ot
import pandas as pd
import pytest
from edit_oracles import listed_optimum
from hypothesis import strategies as st
from oracles import problems
from scipy.spatial.distance import cdist

ORDERS = {"euclidean": 2, "cityblock": 1}
GOLDEN = (3 - 5**0.5) / 2


def every_point(problem):
    """The points, their measures, and their masses."""
    owner = np.repeat(np.arange(problem.n), problem.support_sizes)
    return np.concatenate(problem.points), owner, np.concatenate(problem.masses)


def golden_section(f, low, high):
    """The least value of many convex functions at once."""
    a, b = low + GOLDEN * (high - low), high - GOLDEN * (high - low)
    fa, fb = f(a), f(b)
    for _ in range(46):
        left = fa < fb
        low, high = np.where(left, low, a), np.where(left, b, high)
        new = np.where(left, low + GOLDEN * (high - low), high - GOLDEN * (high - low))
        value = f(new)
        a, b, fa, fb = np.where(left, [new, a, value, fa], [b, new, fb, value])
    return np.minimum(fa, fb)


def median_costs(points, weights, name, low=-np.inf, high=np.inf):
    """Of (tuples, n, d) points within a box, on a line or in the plane, by one search inside another."""
    low, high = points.min(1).clip(low, high), points.max(1).clip(low, high)
    if name == "cityblock" or points.shape[2] == 1:
        return sum(
            golden_section(lambda t, axis=axis: np.abs(t[:, None] - axis) @ weights, first, last)
            for axis, first, last in zip(points.transpose(2, 0, 1), low.T, high.T, strict=True)
        )
    xs, ys = points.transpose(2, 0, 1)

    def at(x):
        return golden_section(lambda y: np.hypot(x[:, None] - xs, y[:, None] - ys) @ weights, low[:, 1], high[:, 1])

    return golden_section(at, low[:, 0], high[:, 0])


def all_tuples(problem):
    starts = np.cumsum([0, *problem.support_sizes])
    return np.array(list(product(*map(range, starts[:-1], starts[1:]))))


def over_tuples(problem, tuples, costs, rows=()):
    demands = [((tuples == p).any(1), d, d) for p, d in enumerate(every_point(problem)[2])]
    return listed_optimum(costs, demands + list(rows))


def median_optimum(problem):
    tuples = all_tuples(problem)
    return over_tuples(problem, tuples, median_costs(every_point(problem)[0][tuples], problem.weights, problem.cost))


def matrix_of(problem, sites):
    return cdist(np.array(sites, float), every_point(problem)[0], problem.cost)


def penalty_of(problem):
    """What a unit of unmatched mass pays: reach^p / 2."""
    return (problem.reach or 0) ** (2 if problem.cost == "sqeuclidean" else 1) / 2


def sites_optimum(problem, costs, cap=np.inf, minimax=False, at_least=None):
    """LP (original) for a (sites, points) matrix, or None if it is infeasible.

    The variables are a level, z, y, and the unmatched u and v. ``at_least`` is a mask of sites and their least mass.
    """
    _, owner, mass = every_point(problem)
    site, point = np.nonzero(np.isfinite(costs))
    count = len(costs)
    each = costs[site, point]
    unbalanced = problem.reach is not None
    u_owner = owner[: None if unbalanced else 0]
    v_owner, v_site = np.indices((problem.n * unbalanced, count)).reshape(2, -1)

    def row(level=0, z=0, y=0, u=0, v=0):
        sizes = (1, count, len(site), len(u_owner), len(v_owner))
        return np.concatenate([np.zeros(size) + part for size, part in zip(sizes, (level, z, y, u, v), strict=True)])

    def cost_to(i):
        penalty = penalty_of(problem)
        return row(y=each * (owner[point] == i), u=penalty * (u_owner == i), v=penalty * (v_owner == i))

    rows = [(row(y=point == p, u=np.arange(len(u_owner)) == p), d, d) for p, d in enumerate(mass)]
    for i, k in product(range(problem.n), range(count)):
        rows.append(
            (row(z=-np.eye(count)[k], y=(owner[point] == i) & (site == k), v=(v_owner == i) & (v_site == k)), 0, 0)
        )
    rows += [(row(z=unit), 0, cap) for unit in np.eye(count)]
    if at_least:
        rows.append((row(z=at_least[0]), at_least[1], np.inf))
    if minimax:
        return listed_optimum(row(1), rows + [(cost_to(i) - row(1), -np.inf, 0) for i in range(problem.n)])
    return listed_optimum(sum(weight * cost_to(i) for i, weight in enumerate(problem.weights)), rows)


def atoms_optimum(problem, costs, atoms, at_least=None, **edits):
    values = []
    for few in map(list, combinations(range(len(costs)), min(atoms, len(costs)))):
        values.append(
            sites_optimum(problem, costs[few], at_least=at_least and (at_least[0][few], at_least[1]), **edits)
        )
    return min((value for value in values if value is not None), default=None)


def least_costs(points, weights, name, low, high):
    """The least weighted cost from one location in a box to each tuple of (tuples, n, d) points."""
    if name != "sqeuclidean":
        return median_costs(points, weights, name, low, high)
    x = (weights @ points / weights.sum()).clip(low, high)
    return ((points - x[:, None]) ** 2).sum(2) @ weights


def free_optimum(problem, edge=0.0, least=0.0):
    """The optimum on a free support, with at least so much mass where the first coordinate is ``edge`` or more.

    A column is a location on one side of the edge with a point of each measure, or at unequal totals of any of them.
    """
    x, owner, mass = every_point(problem)
    penalty = penalty_of(problem)
    first = np.arange(problem.dimension) == 0
    sides = [(-np.inf, np.where(first, edge, np.inf)), (np.where(first, edge, -np.inf), np.inf)]
    columns = []  # (points, is inside, cost)
    if problem.reach is not None:
        columns += [([p], False, problem.weights[i] * penalty) for p, i in enumerate(owner)] + [([], True, penalty)]
    for size in range(problem.n if problem.reach is None else 1, problem.n + 1):
        for measures in map(list, combinations(range(problem.n), size)):
            tuples = np.array(list(product(*(np.flatnonzero(owner == i) for i in measures))))
            weights = problem.weights[measures]
            for inside, side in enumerate(sides):
                costs = least_costs(x[tuples], weights, problem.cost, *side) + (1 - weights.sum()) * penalty
                columns += [(points, inside, cost) for points, cost in zip(tuples, costs, strict=True)]
    chosen, inside, costs = zip(*columns, strict=True)
    rows = [([p in points for points in chosen], d, d) for p, d in enumerate(mass)]
    return listed_optimum(costs, [*rows, (inside, least, np.inf)])


def partial_distance(problem, x, a, y, b):
    """By POT, with a reservoir on each side."""
    costs = np.pad(cdist(x, y, problem.cost), (0, 1), constant_values=penalty_of(problem))
    costs[-1, -1] = 0
    return ot.emd2(np.append(a, np.sum(b)), np.append(b, np.sum(a)), costs)


def assert_plan(result, cost_of=None):
    """From the public tables alone: all mass is sent or declared unmatched, and the plan costs the objective."""
    problem, plan, center = result.problem, result.transport, result.barycenter
    wanted, keys = problem.to_frame().set_index(["measure", "point"])["mass"], ["measure", "point"]
    got = sum(t.groupby(keys)["mass"].sum().reindex(wanted.index, fill_value=0) for t in (plan, result.unmatched))
    np.testing.assert_allclose(got, wanted, rtol=1e-6)
    weight = dict(zip(problem.labels, problem.weights, strict=True))
    for label in problem.labels:
        rows = [t[t["measure"] == label] for t in (plan, result.unsent)]
        sent = sum(np.bincount(t["source"], t["mass"], len(center)) for t in rows)
        np.testing.assert_allclose(sent, center["mass"], rtol=1e-6, atol=1e-9)
    start, end = center[list(problem.coords)].to_numpy()[plan["source"]], plan.filter(like="to_").to_numpy()
    each = cost_of(plan) if cost_of else np.diag(cdist(start, end, problem.cost))
    paid = [(t["measure"].map(weight) * t["mass"]).to_numpy(float) for t in (plan, result.unmatched, result.unsent)]
    total = paid[0] @ each + penalty_of(problem) * (paid[1].sum() + paid[2].sum())
    assert total == pytest.approx(result.objective, rel=1e-6, abs=1e-12)


def assert_proven(result, expected):
    """On the problem, or where the support is restricted on that."""
    own = result.model_objective is not None
    assert result.termination == "optimal" and (own or result.status == "optimal"), result
    values = (result.model_objective, result.model_bound) if own else (result.objective, result.lower_bound)
    assert values == pytest.approx((expected, expected), rel=2e-6, abs=1e-8)


@st.composite
def listed(draw):
    """A problem whose cost is a random matrix, with ties, gaps, huge entries, or negative ones; and its sites."""
    problem, rng = draw(problems(3, 4, (1, 2))), np.random.default_rng(draw(st.integers(0, 999)))
    count, scale = draw(st.integers(1, 6)), draw(st.sampled_from([1, 1e-3, 50]))
    costs = scale * (rng.integers(0, 9, (count, sum(problem.support_sizes))) - draw(st.sampled_from([0, 0, 5])))
    costs = np.where(rng.random(costs.shape) < 0.25, draw(st.sampled_from([0, np.inf, np.inf, 1e4 * scale])), costs)
    columns = pd.MultiIndex.from_frame(problem.to_frame()[["measure", "point"]])
    sites = pd.DataFrame(rng.integers(0, 3, (count, problem.dimension)), columns=problem.coords)
    return problem.with_cost(pd.DataFrame(costs, columns=columns).iloc[::-1, ::-1]), sites, costs
