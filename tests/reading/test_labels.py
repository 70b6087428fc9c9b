"""Whatever has labels is matched by them. Two points at distance 4, with equal weights, cost 4."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import pyomo_bary as pb

# A quarter of the mass moves by 4, which costs 16 / 4 / 4.
TABLE = pd.DataFrame({"measure": list("AABB"), "x": [0, 4, 0, 4], "y": [1, 1, 1, 1], "mass": [1, 1, 3, 1]})
PAIR = pb.Problem.from_arrays({"A": [[0, 1]], "B": [[4, 1]]})
FRAMES = [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table]


def value(problem, **options):
    return pytest.approx(pb.solve(problem, **options).objective)


@pytest.mark.parametrize("frame", FRAMES)
def test_frames_of_any_library_in_every_argument(frame):
    assert value(pb.Problem.from_frame(frame(TABLE.to_dict("list")))) == 1
    assert value(pb.Problem.from_arrays([frame({"x": [0], "y": [1]}), frame({"y": [1], "x": [4]})])) == 4
    assert value(PAIR, support=frame({"y": [1], "name": ["mid"], "x": [2]})) == 4
    assert pb.evaluate(PAIR, frame({"mass": [0, 5], "y": [1, 1], "x": [9, 2]})).objective == pytest.approx(4)
    assert PAIR.with_weights(frame({"measure": ["B", "A"], "weight": [3, 1]})).weights.tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    "table",
    [
        TABLE.set_index("measure"),
        TABLE.set_index(["measure", "x", "y"]),
        TABLE.set_index(["y", "measure"]),
        TABLE.groupby(["measure", "x", "y"])["mass"].sum().rename(None),
        TABLE.rename(columns={"measure": "town"}).set_index("town"),
        pd.concat(
            {name: rows.drop(columns="measure").reset_index(drop=True) for name, rows in TABLE.groupby("measure")}
        ),
        TABLE.set_index(["measure", "x", "y"])["mass"].to_xarray(),
    ],
)
def test_levels_of_an_index_are_columns(table):
    problem = pb.Problem.from_frame(table)
    assert problem.labels == ("A", "B") and problem.coords == ("x", "y") and value(problem) == 1


def test_a_wide_table_and_dates_in_the_index():
    assert value(pb.Problem.from_frame(TABLE.pivot(index="x", columns="measure", values="mass"), wide=True)) == 1
    dated = pd.DataFrame({"x": [0, 4]}, pd.to_datetime(["2024-01-05", "2024-02-05"]))
    assert pb.Problem.from_frame(dated, period="month").labels == ("2024-01", "2024-02")


def test_two_levels_that_could_be_the_measure_are_both_named():
    table = TABLE.assign(shift=list("abab")).rename(columns={"measure": "town"}).set_index(["town", "shift"])
    with pytest.raises(pb.InputError, match="'town', 'shift'.*measure="):
        pb.Problem.from_frame(table)


@given(st.permutations(range(3)), st.permutations(range(4)), st.booleans())
def test_no_order_of_labelled_parts_changes_the_problem(measures, points, flip):
    rng = np.random.default_rng(0)
    frames = {name: pd.DataFrame(rng.random((4, 2)), list("pqrs"), ["x", "y"]) for name in "ABC"}
    masses = pd.DataFrame(rng.random((4, 3)), list("pqrs"), list("ABC"))
    weights = pd.Series([1, 2, 3], list("ABC"))
    plain = pb.Problem.from_arrays([f.to_numpy() for f in frames.values()], masses.to_numpy().T, [1, 2, 3])
    frames["B"] = frames["B"].iloc[:, :: -1 if flip else 1]
    shuffled = masses.iloc[points, measures]
    for form in (shuffled, shuffled.T, shuffled.to_dict(), xr.DataArray(shuffled)):
        problem = pb.Problem.from_arrays(frames, form, xr.DataArray(weights.iloc[measures]))
        assert problem.to_frame().iloc[:, 2:].equals(plain.to_frame().iloc[:, 2:])
        assert problem.weights.tolist() == plain.weights.tolist()


def test_a_candidates_masses_follow_its_names():
    candidate = pd.DataFrame({"name": ["far", "mid"], "x": [9, 2], "y": [1, 1]})
    for points in (candidate, candidate.set_index("name"), {"far": (9, 1), "mid": (2, 1)}):
        assert pb.evaluate(PAIR, points, pd.Series({"mid": 1, "far": 0})).objective == pytest.approx(4)
    assert pb.witness(PAIR, pd.Series({"y": 1, "x": 2})) == (1, 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PAIR.with_weights(pd.Series({"A": 1, "C": 1})), "'C', which is no measure"),
        (lambda: pb.Problem.from_arrays([pd.Series({"p": 0})], [pd.Series({"q": 1})]), "'q', which is no point"),
        (lambda: pb.Problem.from_arrays([TABLE[["x", "y"]], pd.DataFrame({"y": [0], "z": [0]})]), "'y', 'z'"),
        (lambda: pb.evaluate(PAIR, TABLE.assign(masses=1)), "'mass', 'masses'"),
    ],
)
def test_labels_that_do_not_fit_are_named(make, message):
    with pytest.raises(pb.InputError, match=message):
        make()


@pytest.mark.parametrize(
    "bins", [["0-10", "10-20"], ["(0, 10]", "(10, 20]"], ["0 to 10", "10 – 20"], pd.cut([1, 11], [0, 10, 20])]
)
def test_a_bin_stands_for_its_midpoint(bins, tmp_path):
    table = pd.DataFrame({"measure": ["A", "B"], "x": bins})
    table.to_csv(path := tmp_path / "bins.csv", index=False)
    for problem in (pb.Problem.from_frame(table), pb.Problem.from_files(path)):
        assert problem.to_frame()["x"].tolist() == [5, 15]


def test_an_open_bin_is_as_wide_as_its_neighbour():
    with pytest.warns(pb.InputWarning, match=r"'20\+' has no end"):
        problem = pb.Problem.from_arrays([["0-10", "10-20", "20+"]])
    assert problem.points[0].ravel().tolist() == [5, 15, 25]


def test_weights_with_a_decimal_comma(cli, tmp_path):
    PAIR.to_frame().drop(columns="point").to_csv(path := tmp_path / "pair.csv", index=False)
    assert '"objective": 3.0' in cli("solve", path, "--json", "--weights", "B=0,25,A=0,75")[1]
    assert "a comma separates weights" in cli("solve", path, "--weights", "0,75", "0,25")[2]


@pytest.mark.parametrize(
    "points",
    [
        {"y": [1], "x": [4]},
        [{"y": 1, "x": 4}],
        list(pd.DataFrame({"y": [1], "x": [4]}).itertuples(index=False)),
        pd.DataFrame({"y": [1], "x": [4], "mass": [2]}).set_index(["y", "x"]),
        pd.DataFrame({1: [1], 0: [4]}),
        pa.RecordBatch.from_pandas(pd.DataFrame({"y": [1], "x": [4]})),
    ],
)
def test_other_ways_to_name_coordinates(points):
    assert pb.squared_wasserstein(pd.DataFrame({"x": [0], "y": [1]}), points) == pytest.approx(16)
    assert pb.evaluate(PAIR, points).objective == pytest.approx(8)


def test_counts_in_a_series():
    assert pb.squared_wasserstein(pd.Series([1, 1, 1, 5]).value_counts(), [1]) == pytest.approx(4)
    counts = TABLE.loc[TABLE.index.repeat(TABLE["mass"])].groupby(["measure", "x"]).size()
    assert value(pb.Problem.from_frame(counts, "measure", "x")) == 1
    assert value(pb.Problem.from_frame(counts.rename("calls"), "measure", "x", "calls")) == 1


@pytest.mark.parametrize(
    "doubtful",
    [
        lambda table: pb.evaluate(PAIR, table),
        lambda table: pb.Problem.from_arrays([table]),
        lambda table: pb.Problem.from_arrays([table[["x"]]], [pd.Series([1, 2], [7, 3])]),
    ],
)
def test_masses_that_may_be_passed_over_get_a_warning(doubtful):
    with pytest.warns(pb.InputWarning, match="'weight' may hold masses|went by position"):
        doubtful(pd.DataFrame({"x": [1, 2], "y": [0, 0], "weight": [9, 1]}))


@pytest.mark.parametrize(
    "names", [("decimalLatitude", "decimalLongitude"), ("INTPTLAT", "INTPTLON"), ("POINT_Y", "POINT_X")]
)
def test_names_that_put_the_latitude_first(names):
    """A degree along the 60th parallel is 55.6 km."""
    table = pd.DataFrame({"measure": ["A", "B"], names[0]: 60, names[1]: [10, 11]})
    problem = pb.Problem.from_frame(table, "measure", names, geographic=True)
    assert pb.solve(problem).objective == pytest.approx(55.6**2 / 4, rel=0.01)
