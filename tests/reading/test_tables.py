import codecs
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyomo_bary as pb

CLEAN = "measure,x,y,mass\nMärz,1000.5,2,1\nMärz,-3,4.25,3\nNA,5,6,2\n007,0,1,1\n007,2,1,1\n"
EXPECTED = [
    ["März", 1000.5, 2, 0.25],
    ["März", -3, 4.25, 0.75],
    ["NA", 5, 6, 1],
    ["007", 0, 1, 0.5],
    ["007", 2, 1, 0.5],
]
FRAME = pd.read_csv(io.StringIO(CLEAN), keep_default_na=False, dtype={"measure": str})
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def content(problem):
    return problem.to_frame().drop(columns="point").to_numpy().tolist()


@pytest.fixture
def read(tmp_path):
    def read(data, name="table.csv", **options):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return pb.Problem.from_files(tmp_path / name, **options)

    return read


SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": SEMICOLONS,
    "thousands with points": SEMICOLONS.replace("1000", "1.000"),
    "thousands with commas": CLEAN.replace("1000.5", '"1,000.5"'),
    "title": "Incidents of 2024, by month\n\n" + CLEAN,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "blank rows": CLEAN.replace("\nNA", "\n\n,,,\nNA") + "\n\n",
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2).replace("2\n", "2\r"),
    "case and spaces": CLEAN.replace("measure,x,y,mass", " Measure , X,Y , MASS"),
    "repeated header": CLEAN.replace("NA", "measure,x,y,mass\nNA"),
    "json": FRAME.to_json(orient="records"),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "wrapped json": json.dumps({"data": FRAME.to_dict("records")}),
    "parquet": FRAME.to_parquet(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_an_ordinary_file_reads_like_a_clean_one(read, spelling):
    assert content(read(SPELLINGS[spelling])) == EXPECTED


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    FRAME.to_excel(path, index=False, startrow=2)
    assert content(pb.Problem.from_files(path)) == EXPECTED
    with pd.ExcelWriter(path) as book:
        FRAME.iloc[:1].to_excel(book, sheet_name="old", index=False)
        FRAME.to_excel(book, sheet_name="new", index=False)
    with pytest.raises(pb.InputError, match="'old', 'new'.*--sheet"):
        pb.read_table(path)
    assert content(pb.Problem.from_files(path, sheet="new")) == EXPECTED
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Exported today"]}).to_excel(book, sheet_name="Read me", index=False)
        FRAME.to_excel(book, sheet_name="data", index=False)
    assert content(pb.Problem.from_files(path)) == EXPECTED


@given(st.lists(st.floats(-1e12, 1e12), min_size=2, max_size=6), st.sampled_from([",", ";", "\t"]))
def test_written_floats_come_back_exactly(values, separator):
    table = pd.DataFrame({"measure": "a", "x": [*values, 0.5]})
    text = table.to_csv(index=False, sep=separator, decimal="," if separator == ";" else ".")
    problem = pb.Problem.from_frame(pb.read_table(io.StringIO(text)), merge_duplicates=False)
    assert problem.points[0].ravel().tolist() == [*values, 0.5]


def test_one_file_per_measure_and_a_wide_table(tmp_path, read):
    for label, part in FRAME.groupby("measure", sort=False):
        part.drop(columns="measure").to_csv(tmp_path / f"{label}.csv", index=False)
    assert content(pb.Problem.from_files([tmp_path / f"{label}.csv" for label in ("März", "NA", "007")])) == EXPECTED
    for options in ({"wide": True}, {"mass": ["a", "b"]}):
        assert content(read("x,a,b\n0,1,0\n1,3,2\n", **options)) == [["a", 0, 0.25], ["a", 1, 0.75], ["b", 1, 1]]


def test_usual_names_are_recognised_and_said(read):
    problem = read("month,id,Latitude,Longitude\nJan,7,40,-105\nFeb,8,41,-104\n", measure="month")
    assert problem.coords == ("Longitude", "Latitude") and problem.points[0].tolist() == [[-105, 40]]
    assert "took the coordinates from 'Longitude', 'Latitude'" in problem.notes
    assert "did not use the numeric column(s) 'id'" in problem.notes


def test_a_likely_mass_column_is_not_ignored_in_silence(read):
    with pytest.warns(pb.InputWarning, match="'population' may hold masses"):
        assert read("measure,x,population\na,0,1\na,1,9\n").masses[0].tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (CLEAN.replace("4.25", ""), {}, "'März', line 3 .*'y' is empty.*--drop-invalid"),
        ("Title\n\n" + CLEAN.replace("4.25", "n/a"), {}, "line 5 .*'n/a'"),
        (CLEAN.replace("4.25", "inf"), {}, "line 3"),
        (CLEAN.replace(",3\n", ",-3\n"), {}, "'März', line 3 .*mass is -3"),
        (CLEAN.replace("6,2", "6,0"), {}, "measure 'NA' is empty"),
        (CLEAN.replace("6,2", "6,2,9"), {}, "line 4 .* 5 cells"),
        (CLEAN.replace("NA", '"NA'), {}, "line 4 .*quotation"),
        (CLEAN, {"coords": ["x", "why"]}, "no column 'why'"),
        (CLEAN, {"where": "measure=April"}, "no row is left"),
        ("measure;x\na;1.234\nb;2.500\n", {}, "line 2 .*'1.234'.*--decimal"),
        ("measure,x,y,lon,lat\na,1,2,3,4\n", {}, "--coords"),
        ("measure,east,north\na,1,2\n", {}, "--coords"),
        ("kind,colour,x\na,red,1\nb,red,2\n", {}, "--measure"),
        ("measure,x,x\na,1,2\n", {"coords": "x"}, "2 columns are called"),
        (CLEAN + "Total,1004.5,14.25,8\n", {}, "line 7 .*totals.*measure!=Total"),
        ("x,a,b,Total\n0,1,2,3\n", {"wide": True}, "'Total' looks like totals"),
        ("", {}, "empty"),
        ("measure,x\n", {}, "no rows"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x81\x8d", {}, "not"),
        (b"PK\x03\x04 cut short", {}, "not a readable xlsx"),
        ('[{"measure": "a", "x": 1},\n{"x": ', {}, "line 2 .*JSON"),
    ],
)
def test_a_fault_is_named_with_its_line(read, data, options, cause):
    with pytest.raises(pb.InputError, match=cause):
        read(data, **options)


def test_the_options_that_settle_a_file(read):
    assert read("measure;x\na;1.234\n", decimal=",").points[0].item() == 1234
    assert read("measure;x\na;1.234\n", decimal=".").points[0].item() == 1.234
    assert read("measure,x\nЯнварь,1\n".encode("cp1251"), encoding="cp1251").labels == ("Январь",)
    problem = read(CLEAN + "NA,,1,1\nNA,1,?,1\n", drop_invalid=True)
    assert content(problem) == EXPECTED and any("dropped 2 row(s)" in note for note in problem.notes)


def events(dates, period="month", **options):
    return pb.Problem.from_frame(
        pd.DataFrame({"when": dates, "x": range(len(dates))}), "when", period=period, **options
    ).labels


@pytest.mark.parametrize(
    "dates",
    [
        ["2012-02-11", "2012-03-25"],
        ["11-Feb-12", "25-Mar-12"],
        ["11/02/2012", "25/03/2012"],
        ["2/11/2012", "3/25/2012"],
        ["11.2.2012", "25.3.2012"],
        ["Feb 11, 2012", "March 25th, 2012"],
        ["11. Februar 2012", "25. März 2012"],
        [20120211, 20120325],
        ["2012-02-11T23:59:00Z", "2012-03-25 1:00 PM"],
        pd.to_datetime(["2012-02-11", "2012-03-25"]),
    ],
)
def test_date_spellings(dates):
    assert events(dates[::-1], "day") == ("2012-02-11", "2012-03-25")


def test_periods():
    dates = ["2012-12-30", "2012-12-31", "2013-04-01"]
    assert events(dates, "week") == ("2012-W52", "2013-W01", "2013-W14")
    assert events(dates, "quarter") == ("2012-Q4", "2013-Q2")
    assert events(dates, "year") == ("2012", "2013")


def test_day_and_month_are_never_guessed():
    with pytest.raises(pb.InputError, match="2012-02 or 2012-01.*--date-order"):
        events(["01/02/2012", "03/04/2012"])
    with pytest.raises(pb.InputError, match="mixes date orders"):
        events(["13/02/2012", "03/14/2012"])
    assert events(["01/02/2012"], date_order="dmy") == ("2012-02",)
    assert events(["01/02/2012"], date_order="mdy") == ("2012-01",)


def test_geographic_works_across_the_date_line():
    table = pd.DataFrame({"measure": ["a", "b"], "lat": [0.0, 0.0], "lon": [179.0, -179.5]})
    result = pb.solve(pb.Problem.from_frame(table, coords=["lat", "lon"], geographic=True))
    assert result.barycenter.iloc[0].tolist() == pytest.approx([0, 179.75, 1], abs=1e-8)
    assert result.objective == pytest.approx((0.75 * 6378.137 * np.pi / 180) ** 2)
    assert pb.solve(pb.Problem.from_frame(table)).barycenter["lon"].item() == -0.25


@pytest.mark.parametrize(("limit", "value"), [("MAX_FILE_BYTES", 50), ("MAX_ROWS", 4), ("MAX_DIMENSION", 1)])
def test_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(pb.limits, limit, value)
    with pytest.raises(pb.TooLargeError, match=limit):
        read(CLEAN)
