"""Edited optima from programs that list every tuple or transport, and strategies for small edits."""

from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo
import pytest
import shapely
from hypothesis import strategies as st
from oracles import assert_valid, tuples_of
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_bary as pb

FAR = 1000.0  # beyond every point and edge in these tests


def listed_optimum(cost, rows, limits=None, integer=None):
    """``rows`` are (coefficients, low, high). None if infeasible."""
    matrix, low, high = (np.array(part, float) for part in zip(*rows, strict=True))
    found = milp(
        1e3 * np.array(cost, float),
        constraints=LinearConstraint(matrix, low, high),
        bounds=limits or Bounds(0, np.inf),
        integrality=integer,
        options={"mip_rel_gap": 1e-10},
    )
    assert found.status in (0, 2), found.message
    return found.fun / 1e3 if found.status == 0 else None


def limits_of(box, coords):
    return np.array([box.sides.get(name, (-np.inf, np.inf)) for name in coords]).T


def cells_of_boxes(problem, boxes):
    """(nearest point of the cell, its regions) for the grid that all the boxes' sides make."""
    limits = [limits_of(box, problem.coords) for box in boxes]
    cuts = [
        sorted({-FAR, FAR, *(np.clip(side[axis], -FAR, FAR) for pair in limits for side in pair)})
        for axis in range(problem.dimension)
    ]
    for sides in product(*map(pairwise, cuts)):
        low, high = np.array(sides).T
        inside = [((first < (low + high) / 2) & ((low + high) / 2 < last)).all() for first, last in limits]
        yield (lambda x, low=low, high=high: np.clip(x, low, high)), inside


def cells_of_polygons(problem, polygons):
    lines = shapely.union_all([p.boundary for p in (shapely.box(-FAR, -FAR, FAR, FAR), *polygons)], grid_size=2.0**-36)
    for face in shapely.polygonize(shapely.get_parts(lines)).geoms:
        if face.area > 1e-9:
            inside = [polygon.contains(face.point_on_surface()) for polygon in polygons]
            yield (lambda x, face=face: np.array(shapely.shortest_line(face, shapely.Point(x)).coords[0])), inside


def anywhere_columns(problem, regions):
    """Every tuple in every cell: the costs, the demand rows, and each region's indicator."""
    cells = list((cells_of_boxes if isinstance(regions[0], pb.Box) else cells_of_polygons)(problem, regions))
    columns = []
    for js, mean, cost in tuples_of(problem):
        mean = np.array(mean, float)
        columns += [(js, float(cost) + ((nearest(mean) - mean) ** 2).sum(), inside) for nearest, inside in cells]
    js, cost, inside = (np.array(part) for part in zip(*columns, strict=True))
    demands = [(js[:, i] == j, d, d) for i, masses in enumerate(problem.masses) for j, d in enumerate(masses)]
    return cost, demands, 1.0 * inside.T


def anywhere_optimum(problem, shares):
    """``shares`` are (region, least, most)."""
    cost, demands, inside = anywhere_columns(problem, [region for region, _, _ in shares])
    return listed_optimum(cost, demands + [(row, *share[1:]) for row, share in zip(inside, shares, strict=True)])


def support_optimum(problem, sites, rows):
    """LP (original), with ``rows`` of (coefficients of z, low, high)."""
    points, count = np.concatenate(problem.points), len(sites)
    owner = np.repeat(np.arange(problem.n), problem.support_sizes)
    cost = problem.weights[owner, None] * ((points[:, None] - np.array(sites, float)) ** 2).sum(2)
    site, point = np.tile(np.arange(count), len(points)), np.repeat(np.arange(len(points)), count)
    every = [(np.append(np.zeros(count), point == p), d, d) for p, d in enumerate(np.concatenate(problem.masses))]
    for i, k in product(range(problem.n), range(count)):
        every.append((np.append(-np.eye(count)[k], (owner[point] == i) & (site == k)), 0, 0))
    every += [(np.append(row, np.zeros(len(site))), low, high) for row, low, high in rows]
    return listed_optimum(np.append(np.zeros(count), cost), every)


def with_shares(m, shares):
    m.shares = pyo.ConstraintList()
    for region, least, most in shares:
        m.shares.add((least, pb.mass_in(m, region), most))
    return m


def assert_optimum(m, expected, **options):
    """``expected`` is None for an infeasible model."""
    if expected is None:
        with pytest.raises(pb.SolverError) as caught:
            pb.solve(m, **options)
        assert caught.value.termination == "infeasible"
        return None
    result = pb.solve(m, **options)
    assert (result.status, result.termination) == ("optimal", "optimal"), result
    assert result.model_objective == pytest.approx(expected, rel=2e-6, abs=1e-8)
    assert result.model_bound == pytest.approx(expected, rel=2e-6, abs=1e-8)
    assert result.model_gap <= result.tolerance
    assert_valid(result, vertex=False)
    return result


SHARES = st.sampled_from([(0, 0), (1, 1), (0.3, 1), (0, 0.25), (0.5, 0.5), (0.1, 0.6)])


@st.composite
def boxes(draw, problem):
    """Their sides fall on the points, on their means, on each other, or nowhere."""
    sides = {}
    for name, values in zip(problem.coords, np.concatenate(problem.points).T, strict=True):
        ends = st.sampled_from([*np.round(values, 9), round(values.mean(), 9), 0.0, 0.55, -25.0, 25.0])
        low, high = sorted([draw(ends), draw(ends)])
        sides[name] = draw(st.sampled_from([(low, high), (low, high), (None, high), (low, None), None]))
    return pb.Box(sides)


@st.composite
def polygons(draw, problem):
    """Convex, or with a bite or a hole."""
    scale = np.abs(np.concatenate(problem.points)).max() / 3 or 1.0
    corners = st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=3, max_size=5)
    hulls = corners.map(lambda x: shapely.MultiPoint(x).convex_hull).filter(lambda hull: hull.area > 0)
    shape = draw(hulls)
    bitten = shape - draw(hulls)
    shape = bitten if bitten.area > 0 and draw(st.booleans()) else shape
    return shapely.transform(shape, lambda x: x * 2.0 ** round(np.log2(scale)))
