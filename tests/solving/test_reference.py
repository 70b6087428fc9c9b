"""Real instances with known optima, from the folder in PYOMO_BARY_DATA."""

import json

import pandas as pd
import pytest
from oracles import assert_valid

import pyomo_bary as pb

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
