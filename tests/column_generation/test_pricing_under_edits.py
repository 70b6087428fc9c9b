"""Pricing with locations, under any multipliers, against every tuple in every cell."""

from itertools import product

import numpy as np
import pytest
import shapely
from cost_oracles import ORDERS, all_tuples, median_costs
from edit_oracles import boxes, limits_of, polygons
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import problems
from scipy.spatial.distance import cdist

from pyomo_bary._base._clock import Clock
from pyomo_bary._reading._areas import area_of
from pyomo_bary._solving._presolve import presolve_together
from pyomo_bary.column_generation._quantities import Quantities
from pyomo_bary.column_generation.pricing._branch_and_bound import BranchAndBound
from pyomo_bary.column_generation.pricing._candidates import Candidates
from pyomo_bary.column_generation.pricing._enumeration import enumerate_quadratic
from pyomo_bary.column_generation.starts.free_support._north_west_corner import axis_bound
from pyomo_bary.column_generation.supports._free import LocatedTuples
from pyomo_bary.column_generation.supports._window import Window


def support_of(problem, regions):
    g = presolve_together(problem, np.concatenate(problem.masses), edited=True).g
    return LocatedTuples(Window(g, problem, [area_of(problem, region) for region in regions], 1.0), 1.0)


def by_branch_and_bound(support, pi, multipliers, slack=0.0, tolerance=1e-10):
    found = Candidates(support)
    return BranchAndBound(support, pi, multipliers, tolerance, slack, found).run(Clock()), *found.all()


def by_enumeration(support, pi, multipliers):
    found = Candidates(support)
    return enumerate_quadratic(support, pi, multipliers, 1e-10, found, Clock()), *found.all()


def cells_of(problem, regions, window):
    """For each: its corners, the nearest point in it to any other, and its regions."""
    if hasattr(regions[0], "sides"):
        limits = np.clip([limits_of(box, problem.coords) for box in regions], window.low, window.high)
        cuts = [np.unique(axis) for axis in np.vstack([*limits, window.low, window.high]).T]
        for sides in product(*(zip(cut[:-1], cut[1:], strict=True) for cut in cuts)):
            low, high = np.array(sides).T
            inside = ((limits[:, 0] <= low) & (high <= limits[:, 1])).all(1)
            yield np.array(list(product(*sides))), (lambda x, low=low, high=high: np.clip(x, low, high)), inside
        return
    outlines = shapely.boundary([*regions, shapely.box(*window.low, *window.high)])
    for face in shapely.polygonize(shapely.get_parts(shapely.union_all(outlines, grid_size=2.0**-36))).geoms:
        if face.area > 1e-8:
            yield (
                shapely.get_coordinates(face),
                lambda x, face=face: shapely.get_coordinates(shapely.shortest_line(face, shapely.points(x)))[::2],
                shapely.contains(regions, face.point_on_surface()),
            )


@settings(max_examples=120)
@given(problems(3, 5), st.integers(0, 999), st.sampled_from(["plain", "zero", "mixed", "negative"]), st.data())
def test_both_methods_find_the_least_reduced_cost(problem, seed, weights, data):
    kind = polygons if problem.dimension == 2 and seed % 2 else boxes
    regions = data.draw(st.lists(kind(problem), min_size=1, max_size=3))
    support, rng = support_of(problem, regions), np.random.default_rng(seed)
    g, window, quantities = support.g, support.window, Quantities(support.g, len(regions))
    pi, theta = rng.integers(0, 4, g.m) / 2, rng.integers(-2, 3, len(quantities.kinds)) / 2
    theta[0] = {"plain": 1, "zero": 0, "mixed": 1, "negative": -1}[weights]
    theta[1 : 1 + g.n] = {"plain": 0, "zero": np.abs(theta[1 : 1 + g.n])}.get(weights, theta[1 : 1 + g.n] / 4)
    multipliers, least = quantities.multipliers(theta), 0.0
    tuples = np.array(list(product(*(range(block.start, block.stop) for block in g.blocks))))
    for corners, nearest, inside in cells_of(problem, regions, window):
        tried = [np.tile(corner, (len(tuples), 1)) for corner in corners]
        if multipliers.total > 0:
            tried.append(nearest(g.to_user((multipliers.a @ g.x[tuples] - multipliers.nu / 2) / multipliers.total)))
        for x in map(g.from_user, tried):
            paid = (
                ((x[:, None] - g.x[tuples]) ** 2).sum(2) @ multipliers.a
                + x @ multipliers.nu
                + inside @ multipliers.sigma
            )
            least = min(least, (paid - pi[tuples].sum(1)).min())
    for bound, columns, reduced in (
        method(support, pi, multipliers) for method in (by_branch_and_bound, by_enumeration)
    ):
        assert min(bound, 0) == pytest.approx(least, rel=1e-8, abs=1e-7)
        np.testing.assert_allclose(
            reduced, support.quantities(columns) @ theta - pi[columns["tuple"]].sum(1), 1e-9, 1e-9
        )
        assert reduced.min(initial=0) == pytest.approx(least, rel=1e-8, abs=1e-7)
    assert min(by_branch_and_bound(support, pi, multipliers, 0.1)[0], 0) <= least + 1e-8 * (1 - least)


@given(problems(3, 4, (1, 2)), st.sampled_from(list(ORDERS)))
@settings(max_examples=15)
def test_the_axes_duals_are_feasible_under_a_distance(problem, name):
    g = support_of(problem.with_cost(name), []).g
    pi, bound = axis_bound(g)
    tuples = all_tuples(problem)
    assert (pi[tuples].sum(1) <= median_costs(g.x[tuples], g.lam, name) + 1e-12).all()
    assert bound == pytest.approx(g.d @ pi, abs=1e-11)


@given(
    problems(3, 4),
    st.sampled_from([*((name, None) for name in ORDERS), *((name, 2) for name in (*ORDERS, "sqeuclidean"))]),
    st.integers(0, 999),
    st.sampled_from(["plain", "zero", "mixed"]),
    st.data(),
)
@settings(max_examples=80)
def test_under_any_cost_the_bound_is_tight_and_below_every_location(problem, cost, seed, weights, data):
    kind = polygons if problem.dimension == 2 and seed % 2 else boxes
    regions, (name, reach) = data.draw(st.lists(kind(problem), max_size=2)), cost
    problem = problem.with_cost(name).unbalanced(reach) if reach else problem.with_cost(name)
    support, rng = support_of(problem, regions), np.random.default_rng(seed)
    g, partition, quantities = support.g, support.partition, Quantities(support.g, len(regions))
    pi, theta = rng.integers(0, 4, g.m) / 2, rng.integers(-2, 3, len(quantities.kinds)) / 2
    theta[0], own = weights != "zero", theta[1 : 1 + g.n]
    theta[1 : 1 + g.n] = {"plain": 0, "zero": np.abs(own), "mixed": own / 2}[weights]
    theta[quantities.kinds == "mean"] *= 0 if reach else seed % 3 / 4
    multipliers = quantities.multipliers(theta)
    least, columns, reduced = by_branch_and_bound(support, pi, multipliers, tolerance=1e-9)

    np.testing.assert_allclose(reduced, support.reduced(columns, pi, multipliers), atol=1e-9)
    assert min(least, 0) == pytest.approx(reduced.min(initial=0), abs=1e-7)
    near = np.vstack([g.x, columns["x"]])[:, None] + rng.normal(size=(60, g.dim)) * np.logspace(-5, 0, 60)[:, None]
    tried = np.vstack([rng.uniform(partition.low, partition.high, (2000, g.dim)), *near])
    inside, outside = partition.lookup(tried)
    costs = np.where(g.real, cdist(tried, g.x, name), g.penalties)
    paid = np.minimum.reduceat(costs * multipliers.a[g.owner] - pi, g.starts[:-1], 1).sum(1)
    assert least <= (paid + tried @ multipliers.nu + inside @ multipliers.sigma)[~outside].min() + 1e-12
