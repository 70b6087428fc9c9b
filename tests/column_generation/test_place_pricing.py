"""Pricing with places, under any charges, against every tuple in every cell."""

from itertools import product

import numpy as np
import pytest
import shapely
from edit_oracles import boxes, limits_of, polygons
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import problems

from pyomo_bary._base._clock import Clock
from pyomo_bary._reading._areas import area_of
from pyomo_bary.column_generation._anywhere import places_within
from pyomo_bary.column_generation.edits._frame import Frame
from pyomo_bary.column_generation.edits._zones import Window
from pyomo_bary.column_generation.pricing._listing import Listing
from pyomo_bary.column_generation.pricing._patches import PatchSearch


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
    frame = Frame(problem, np.concatenate(problem.masses), [area_of(problem, region) for region in regions])
    places, g, rng = places_within(frame, window := Window.around(frame, 1.0)), frame.g, np.random.default_rng(seed)
    pi, theta = rng.integers(0, 4, g.m) / 2, rng.integers(-2, 3, len(frame.kinds)) / 2
    theta[0] = {"plain": 1, "zero": 0, "mixed": 1, "negative": -1}[weights]
    theta[1 : 1 + g.n] = {"plain": 0, "zero": np.abs(theta[1 : 1 + g.n])}.get(weights, theta[1 : 1 + g.n] / 4)
    charges, least = frame.charges(theta), 0.0
    tuples = np.array(list(product(*(range(block.start, block.stop) for block in g.blocks))))
    for corners, nearest, inside in cells_of(problem, regions, window):
        tried = [np.tile(corner, (len(tuples), 1)) for corner in corners]
        if charges.total > 0:
            tried.append(nearest(frame.to_model((charges.a @ frame.x[tuples] - charges.nu / 2) / charges.total)))
        for x in map(frame.from_model, tried):
            paid = ((x[:, None] - frame.x[tuples]) ** 2).sum(2) @ charges.a + x @ charges.nu + inside @ charges.sigma
            least = min(least, (paid - pi[tuples].sum(1)).min())
    for method in (PatchSearch, Listing):
        search = method(places, pi, charges, 1e-10, 0.0)
        assert search.run(Clock()) == pytest.approx(least, rel=1e-8, abs=1e-7)
        columns, reduced = (np.concatenate(part) for part in zip(*search.found, strict=True))
        np.testing.assert_allclose(reduced, places.reduced(columns, pi, theta), rtol=1e-9, atol=1e-9)
        assert reduced.min(initial=0) == pytest.approx(least, rel=1e-8, abs=1e-7)
        assert method(places, pi, charges, 1e-10, 0.1).run(Clock()) <= least + 1e-8 * (1 - least)
