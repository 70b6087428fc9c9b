"""Real instances with known optima, from the folder in PYOMO_BARY_DATA."""

import json

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from edit_oracles import assert_optimum, with_shares
from oracles import assert_valid

import pyomo_bary as pb
from pyomo_bary._base._clock import Clock
from pyomo_bary._transport._geometry import geometry_of
from pyomo_bary.column_generation.starts.free_support import _pairwise_bound

NAMES = [
    *(f"denver-{year}" for year in range(2012, 2018)),
    "denver-all",
    "california",
    "square",
    *(f"mnist16-{digit}" for digit in range(10)),
    "mnist28-8x4",
    "mnist28-3x10",
    "ellipses",
]


def reference(shared, name, **options):
    row = pd.read_csv(shared / "optima.csv", index_col="instance").fillna("").loc[name]
    table = pb.read_table(shared / row["file"])
    table = table.query(row["where"]) if row["where"] else table
    problem = pb.Problem.from_frame(
        table, row["measure"].split(","), row["coords"].split(","), row["mass"] or None, **options
    )
    return problem, row["objective"]


@pytest.mark.parametrize("name", NAMES)
def test_the_listed_optimum(shared, name):
    problem, optimum = reference(shared, name)
    result = pb.solve(problem)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-7)
    assert_valid(result)
    assert result.history["lower_bound"].max() <= optimum * (1 + 1e-9) and "smoothing" in set(result.history["phase"])


@pytest.mark.parametrize("name", ["denver-2015", "california", "square", "mnist16-1", "mnist28-8x4"])
def test_the_cheap_bounds_lie_below_the_listed_optimum(shared, name):
    problem, optimum = reference(shared, name)
    g = geometry_of(problem)
    pairs = _pairwise_bound.pair_duals(g, Clock(), 1)
    found = [
        g.cost_to_user(_pairwise_bound.bound_of(g, pi)[0])
        for pi in (pairs, *_pairwise_bound.triple_duals(g, pairs, Clock(), 1))
    ]
    assert 0.8 * optimum < min(found) and max(found) <= optimum * (1 + 1e-10)


@pytest.mark.parametrize(("name", "formulation"), [("denver-2014", "general"), ("mnist16-1", "hybrid")])
def test_explicit_models(shared, name, formulation):
    problem, optimum = reference(shared, name)
    result = pb.solve(problem, formulation)
    assert result.status == "optimal" and not result.notes and result.objective == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize(
    ("year", "original", "general"),
    [
        (2012, [1_520_675, 4_976_640], [35, 138_240]),
        (2013, [23_887_914, 85_598_208], [42, 1_990_656]),
        (2014, [663_585, 1_880_064], [33, 55_296]),
        (2015, [303_464_505, 1_466_744_832], [57, 25_288_704]),
        (2016, [26_127_412, 115_395_840], [52, 2_177_280]),
    ],
)
def test_table_3(shared, year, original, general):
    table = pb.sizes(reference(shared, f"denver-{year}", merge_duplicates=False)[0])
    assert table.loc[["original", "general"], ["constraints", "variables"]].to_numpy().tolist() == [original, general]
    assert table.loc["original", "exact"] == (year != 2015)


def test_california_has_its_known_support(shared):
    assert len(pb.sets.means(reference(shared, "california")[0])) == 12_868


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("denver_as_published.csv", "--measure first_occu_mon --where first_occu_year=12"),
        ("denver_dated.csv", "--period month --where year=2012"),
    ],
)
def test_the_denver_files_as_they_are(shared, cli, file, flags):
    code, out, _ = cli("solve", shared / file, *flags.split(), "--json")
    assert code == 0 and json.loads(out)["objective"] == pytest.approx(reference(shared, "denver-2012")[1], rel=1e-7)


def test_the_record_at_zero_is_kept_with_a_warning(shared):
    lines = (shared / "denver_dated.csv").read_text().splitlines()
    line = next(k for k, text in enumerate(lines, 1) if k > 1 and abs(float(text.split(",")[1])) < 1)
    with pytest.warns(pb.InputWarning, match=f"2016-11.*line {line} "):
        problem = pb.Problem.from_files(shared / "denver_dated.csv", period="month", where={"year": 2016})
    assert sum(problem.support_sizes) == 53 and pb.solve(problem).status == "optimal"


PARK, WEST = pb.Box(lon=(-104.98, -104.94), lat=(39.72, 39.75)), pb.Box(lon=(-105.02, -104.99), lat=(39.70, 39.73))


@pytest.mark.parametrize(
    ("name", "share", "optimum"),
    [
        ("denver-2012", (PARK, 0, 0), 0.0035867271683),
        ("denver-2016", (PARK, 0, 0), 0.0036294605246),
        ("denver-2012", (WEST, 0.3, 1), 0.0035681128677),
        ("denver-2016", (WEST, 0.3, 1), 0.0036200021808),
    ],
)
def test_regions_in_denver(shared, name, share, optimum):
    assert_optimum(with_shares(pb.build(reference(shared, name)[0], "column-generation"), [share]), optimum)


def test_the_fairest_of_four_californian_months(shared):
    problem = reference(shared, "california")[0].with_weights([1] * 4 + [0] * 4)
    m = pb.build(problem, "column-generation")
    m.worst = pyo.Var()
    m.fair = pyo.Constraint(problem.labels, rule=lambda m, label: pb.cost_to(m, label) <= m.worst)
    m.objective.expr = m.worst
    assert_optimum(m, 0.88646927762)


@pytest.mark.parametrize(
    ("name", "support", "cap", "optimum"),
    [
        ("california", "means", 0.02, 5.1047481634),
        ("mnist16-8", "full-grid", 0.001, 1.208331937),
        ("mnist16-8", "grid", 0.001, 1.2084612896),  # G lacks a few sites that the cap would use
    ],
)
def test_caps(shared, name, support, cap, optimum):
    problem = reference(shared, name)[0]
    m = pb.build(problem, "column-generation", support)
    m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= cap)
    result = assert_optimum(m, optimum)
    # The prices prove it without the package: at any prices, no z does better than filling the cheapest sites.
    sites, price = np.array([[m.x[k, 1], m.x[k, 2]] for k in m.S]), result.duals["price"].to_numpy()
    each = zip(problem.weights, problem.points, np.split(price, np.cumsum(problem.support_sizes)), strict=False)
    least = sum((w * ((sites[:, None] - x) ** 2).sum(2) - p).min(1) for w, x, p in each)
    bound = price @ np.concatenate(problem.masses) + cap * np.sort(least)[: round(1 / cap)].sum()
    assert bound == pytest.approx(optimum, rel=1e-7) and result.barycenter["mass"].max() < cap + 1e-9


@pytest.mark.parametrize(
    ("change", "optimum"),
    [
        (("with_cost", "euclidean"), 0.0411926084),
        (("with_cost", "cityblock"), 0.0510827139),
        (("unbalanced", 0.05), 0.0034585068428),
        (("unbalanced", 0.1), 0.0089168758052),
        (("unbalanced", 1), 0.33929317071),
    ],
)
def test_other_costs_from_march_to_august(shared, change, optimum):
    table = pd.read_csv(shared / "denver.csv").query("year == 2012")
    problem = pb.Problem.from_frame(table[table["month"].str.match("Mar|Apr|May|Ju|Aug")], "month", ["lon", "lat"])
    result = pb.solve(getattr(problem, change[0])(change[1]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-8))


def test_great_circles_in_california(shared):
    result = pb.solve(reference(shared, "california")[0].with_cost("great-circle"), support="union")
    assert (result.status, result.objective) == ("optimal", pytest.approx(197.73878589, rel=1e-8))
