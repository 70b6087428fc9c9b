"""Things in a table that pass for data. Unless a test says otherwise, the measures are {0, 2} and {6, 10}."""

import io
import json

import pandas as pd
import pytest

import pyomo_bary as pb

pytestmark = pytest.mark.filterwarnings("error::pyomo_bary.InputWarning")
WIDE = pd.DataFrame({"x": [0, 2, 6, 10], "a": [1, 1, 0, 0], "b": [0, 0, 1, 1]})
LONG = pd.DataFrame({"group": list("aabb"), "x": [0, 2, 6, 10]})
SHUFFLED = [7, 3, 12, 5]


@pytest.fixture
def read(tmp_path):
    def read(*contents, **options):
        paths = [tmp_path / f"{k}.csv" for k in range(len(contents))]
        for path, text in zip(paths, contents, strict=True):
            path.write_text(text, encoding="utf-8")
        return pb.Problem.from_files(paths, **options)

    return read


def right(problem):
    return [x.ravel().tolist() for x in problem.points] == [[0, 2], [6, 10]]


def as_r(table, names=(1, 2, 3, 4), **options):
    return table.set_axis(list(map(str, names))).to_csv(quoting=2, **options)


WRITERS = {
    "pandas": lambda t: t.to_csv(),
    "pandas, filtered": lambda t: t.set_axis(SHUFFLED).to_csv(),
    "pandas, twice": lambda t: pd.read_csv(io.StringIO(t.to_csv())).to_csv(),
    "reset_index": lambda t: t.reset_index().reset_index().to_csv(index=False),
    "to_string": lambda t: t.to_string(),
    "write.csv": as_r,
    "write.table": lambda t: as_r(t, sep=" ", index_label=False),
    "write.table, a subset with tabs": lambda t: as_r(t, SHUFFLED, sep="\t", index_label=False),
    "id": lambda t: t.set_axis([1, 2, 3, 4]).to_csv(index_label="ID"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_row_numbers_are_no_data(read, writer):
    assert right(read(WRITERS[writer](WIDE), wide=True)) and right(read(WRITERS[writer](LONG)))
    assert right(
        read(*(WRITERS[writer](LONG[["x"]].iloc[rows].reset_index(drop=True)) for rows in ([0, 1, 0, 1], [2, 3, 2, 3])))
    )


def test_row_numbers_in_a_frame_and_in_a_workbook(tmp_path):
    assert right(pb.Problem.from_frame(pd.read_csv(io.StringIO(WIDE.to_csv())), wide=True))
    WIDE.to_excel(tmp_path / "a.xlsx")
    assert right(pb.Problem.from_files(tmp_path / "a.xlsx", wide=True))


def test_columns_that_may_be_row_numbers(read):
    with pytest.raises(pb.InputError, match="'index' looks like row numbers.*--mass"):
        read(WIDE.set_axis(SHUFFLED).to_csv(index_label="index"), wide=True)
    with pytest.warns(pb.InputWarning, match="'station'.*row numbers"):
        assert read(WIDE.to_csv(index_label="station"), wide=True).n == 3
    assert read(WIDE.assign(c=[1, 2, 3, 4]).to_csv(index=False), wide=True).n == 3


def test_a_header_that_lacks_its_last_name_is_not_shifted(read):
    with pytest.raises(pb.InputError, match="line 2 .*3 cells") as fault:
        read("measure,x\na,0,1\nb,6,1\n")
    assert "--drop-invalid" not in str(fault.value)


def test_columns_answer_to_their_positions_too(read):
    assert right(read(as_r(WIDE, sep=" ", index_label=False), coords="column2", mass=["column3", "column4"]))


@pytest.mark.parametrize("kind", [float, int])
def test_a_header_of_column_numbers_is_never_a_point_in_silence(read, kind):
    files = [pd.Series(x, dtype=kind).to_csv(index=False) for x in ([0, 2], [6, 10])]
    with pytest.raises(pb.InputError, match="line 1 .*header.*--header 1"):
        read(*files, coords="column1")
    assert right(read(*files, coords="column1", header=1))
    assert read(*files, coords="column1", header=0).support_sizes == (2, 3)
    assert right(read(*(pd.Series(x, dtype=kind).to_csv() for x in ([0, 2], [6, 10])), coords="column2"))


def test_a_point_that_only_looks_like_such_a_header(read):
    assert right(read("0\n2\n", "6\n10\n", coords="column1"))
    assert right(read("a,0\na,2\nb,6\nb,10\n", coords="column2", measure="column1"))
    with pytest.warns(pb.InputWarning, match="taken as a point"):
        assert read("0,1\n3,4\n", coords=["column1", "column2"]).support_sizes == (2,)
    with pytest.raises(pb.InputError, match="--header"):
        read("0,1,label\n3,4,a\n5,6,a\n", coords=["column1", "column2"], measure="column3")


def test_a_candidate_is_read_with_the_same_care(tmp_path, cli):
    def score(text, *flags):
        (tmp_path / "candidate.csv").write_text(text)
        code, out, err = cli(
            "evaluate", tmp_path / "a.csv", "--candidate", tmp_path / "candidate.csv", "--json", *flags
        )
        return err if code else json.loads(out)["objective"]

    LONG.to_csv(tmp_path / "a.csv", index=False)
    assert "--header 1" in score("0\n3.0\n6.0\n")
    found = [score("0\n3\n6\n", "--header", 1), score(",x\n0,3\n1,6\n"), score(",0\n0,3.0\n1,6.0\n")]
    assert found == pytest.approx([12.5] * 3)


@pytest.mark.parametrize("blank", ["-", "n/a", "–", "#N/A", "."])
def test_a_measure_that_is_mostly_dashes_does_not_vanish(read, blank):
    text = WIDE.assign(c=[blank, blank, blank, 1], place=list("pqrs")).to_csv(index=False)
    with pytest.raises(pb.InputError, match="line 2 .*'c' is.*3 cell.*--drop-invalid"):
        read(text, wide=True)
    assert [x.ravel().tolist() for x in read(text, wide=True, drop_invalid=True).points] == [[0, 2], [6, 10], [10]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("measure,x\na,0\na,2 km\nb,6\n", {}),
        ("x,a,b\n0,1,10%\n2,1,90%\n", {"wide": True}),
        ("date,x\n2024-01-05,0\n2024-01-06,2\n5 stycznia 2024,6\n", {"period": "month"}),
        ("measure,x\na,0,5\na,2,5\na,3\nb,6\nb,7\n", {"header": 1}),
    ],
)
def test_dropping_is_not_advised_for_what_is_data(read, text, options):
    with pytest.raises(pb.InputError) as fault:
        read(text, **options)
    assert "--drop-invalid" not in str(fault.value)
    with pytest.raises((pb.InputWarning, pb.InputError)):
        read(text, **options, drop_invalid=True)


@pytest.mark.parametrize(
    "pair",
    ["west|West", "west|west.", "up town|up-town", "up_town|uptown", "2|2.0", "07|7", "west|we\u200bst", "März|Marz"]
    + ["St. Paul|St Paul", "O'Hare|O’Hare", "a b|a\xa0b", "week 01|week 1"],
)
def test_labels_that_nearly_match_get_a_warning(read, pair):
    first, second = pair.split("|")
    with pytest.warns(pb.InputWarning, match="kept as two measures"):
        assert read(f"measure,x\n{first},0\n{second},2\nother,6\n").n == 3
    with pytest.warns(pb.InputWarning, match="kept as two measures"):
        read(f"measure,x\n{first},0\nother,6\n", f"measure,x\n{second},2\nother,6\n")


@pytest.mark.parametrize("pair", ["1|-1", "1.1|11", "1-11|11-1", "C|C#", "A+|A", "t=-1|t=1", "は|ば", "कु|के"])
def test_labels_that_differ_get_none(read, pair):
    assert read("measure,x\n" + "".join(f"{label},0\n" for label in (*pair.split("|"), "other"))).n == 3


@pytest.mark.parametrize("dates", [[45322, 45292, 45323, 45351], ["45322.75", "2024-01-01", "45323", "29 Feb 2024"]])
def test_a_spreadsheets_serial_dates(read, dates):
    with pytest.warns(pb.InputWarning, match="45322.* 2024-01-31"):
        problem = read(pd.DataFrame({"Date": dates, "x": LONG["x"]}).to_csv(index=False), period="month")
    assert right(problem) and problem.labels == ("2024-01", "2024-02")


def test_postcodes_are_no_dates(read):
    assert read("when,zip,x\n2024-01-05,45322,0\n", period="month").labels == ("2024-01",)
    with pytest.raises(pb.InputError, match="date column"):
        read("zip,x\n45322,0\n", period="month")


def test_a_study_file_in_a_code_page_is_refused_where_that_matters(tmp_path):
    def names(text, encoding):
        (tmp_path / "study.toml").write_bytes(f'{text}\r\ndataset = "grid"\r\n'.encode(encoding))
        return list(pb.study.read_spec(tmp_path / "study.toml")["problems"])

    for name, encoding in (("Łódź", "cp1250"), ("город", "cp1251"), ("März", "cp1252"), ("東京", "cp932")):
        assert names(f'[instances."{name}"]', "utf-8-sig") == names(f'[instances."{name}"]', "utf-16") == [name]
        assert names(f"[instances.a]  # {name}", encoding) == ["a"]
        with pytest.raises(pb.InputError, match="must be saved as UTF-8"):
            names(f'[instances."{name}"]', encoding)
