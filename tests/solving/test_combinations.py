"""Every cell of the manual's tables of what combines with what, against an LP over every tuple or transport."""

import re

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cost_oracles import assert_proven, atoms_optimum, every_point, free_optimum
from oracles import ROOT
from scipy.spatial.distance import cdist

import pyomo_bary as pb

NORMS = ["sqeuclidean", "euclidean", "cityblock"]
ON_SITES_ONLY = ["great-circle", "table", "function"]
SITES = pd.DataFrame({"lon": [0.0, 1, 3, 5], "lat": [1.0, 3, 2, 1]})
EDGE = 4.5
ATOMS = 2
WAYS_OUT = {"refused (1)": "support", "refused (2)": "atoms under edits needs sites.*with a support"}


def manual_table(first_heading):
    text = (ROOT / "docs" / "costs.md").read_text(encoding="utf-8")
    lines = re.search(rf"^\| {first_heading} \|.*?\n\n", text, re.DOTALL | re.MULTILINE)[0].strip().splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines[2:]]


def cells():
    columns = [(NORMS, False), (ON_SITES_ONLY, False), (NORMS + ON_SITES_ONLY, True)]
    for choices, *promises in manual_table("With"):
        for (costs, on_sites), promise in zip(columns, promises, strict=True):
            yield from ((choices, cost, on_sites, promise) for cost in costs)


def cubed(sites, points):
    return cdist(sites, points) ** 3


def great_circle(sites, points):
    def unit_vectors(degrees):
        lon, lat = np.radians(degrees).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    return 2 * 6371.0088 * np.arcsin(cdist(unit_vectors(sites), unit_vectors(points)) / 2)


def posed(cost, is_unbalanced):
    """A problem, and its costs from the sites."""
    table = pd.DataFrame(
        {"measure": list("aaabbbcc"), "lon": [0, 1, 4, 0, 3, 9, 1, 2], "lat": [0, 4, 1, 2, 3, 0, 1, 4]}
    ).assign(mass=[1, 2, 1, 2, 1, 2, 1, 2])
    problem = pb.Problem.from_frame(table, coords=["lon", "lat"], mass="mass").with_weights([0.4, 0.35, 0.25])
    metric = {"great-circle": great_circle, "table": cubed, "function": cubed}.get(cost)
    x = every_point(problem)[0]
    costs = metric(SITES.to_numpy(), x) if metric else cdist(SITES, x, cost)
    table = pd.DataFrame(costs, columns=pd.MultiIndex.from_frame(problem.to_frame()[["measure", "point"]]))
    problem = problem.with_cost({"table": table, "function": cubed}.get(cost, cost))
    reach = {"great-circle": 450, "table": 30, "function": 30}.get(cost, 4)
    return problem.unbalanced(reach) if is_unbalanced else problem, costs


@pytest.mark.parametrize(("choices", "cost", "on_sites", "promise"), list(cells()))
def test_a_cell_keeps_its_promise(choices, cost, on_sites, promise):
    problem, costs = posed(cost, "unequal totals" in choices)
    support = {"support": SITES} if on_sites else {}
    atoms = ATOMS if "atoms" in choices else None
    least = (0.6 if problem.reach is None else 2.5) * ("edits" in choices)

    def solve():
        if not least:
            return pb.solve(problem, atoms=atoms, **support)
        m = pb.build(problem, "column-generation", **support)
        m.east = pyo.Constraint(expr=pb.mass_in(m, pb.Box(lon=(EDGE, None))) >= least)
        return pb.solve(m, atoms=atoms)

    if promise in WAYS_OUT:
        with pytest.raises(pb.InputError, match=WAYS_OUT[promise]):
            solve()
        return
    result = solve()
    assert len(result.barycenter) <= (atoms or np.inf)
    if promise == "heuristic":
        assert result.lower_bound == pytest.approx(free_optimum(problem), rel=1e-6)
        assert result.objective == pytest.approx(pb.evaluate(problem, result.barycenter).objective, rel=1e-5)
        assert result.proven == (result.gap <= result.tolerance)
        return
    assert promise == "proven" and result.proven
    if on_sites:
        east = (SITES["lon"].to_numpy() >= EDGE, least)
        assert_proven(result, atoms_optimum(problem, costs, atoms or len(SITES), east))
    else:
        assert_proven(result, free_optimum(problem, EDGE, least))


@pytest.mark.parametrize(("names", "costs", "totals"), [row[:3] for row in manual_table("LP")])
def test_an_explicit_lp_takes_what_its_row_says(names, costs, totals):
    two = pb.Problem.from_arrays([[[0, 0], [1, 4]], [[0, 2], [3, 3], [9, 0]]])
    changes = [(two.with_cost(cost), cost in costs or costs == "on a support") for cost in NORMS[1:]]
    changes += [(two.with_cost(cubed), costs == "on a support"), (two.unbalanced(4), totals == "on a support")]
    for name in names.split(", "):
        support = {"support": "union"} if costs == "on a support" else {}
        for problem, is_allowed in changes:
            if is_allowed:
                assert pb.solve(problem, name, **support).proven
            if support or not is_allowed:
                with pytest.raises(pb.InputError, match="support"):
                    pb.solve(problem, name)
