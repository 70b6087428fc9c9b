import json
import pickle
import shutil
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyomo.environ as pyo
import pytest
import shapely
from oracles import AWKWARD, DATA, ROOT, exact_optimum, teaching

import pyomo_bary as pb


def awkward():
    return pb.Problem.from_frame(pd.DataFrame({"measure": AWKWARD, "lon": [-1, 2, 5], "lat": [0, 3, 3]}))


def assert_same(a, b):
    for table in ("barycenter", "transport", "duals", "history"):
        pd.testing.assert_frame_equal(getattr(a, table), getattr(b, table))
    assert a.to_dict() == b.to_dict() and a.problem.labels == b.problem.labels


@pytest.mark.parametrize(
    "problem",
    [
        teaching(),
        awkward(),
        pb.datasets.digit(size=6),
        pb.Problem.from_files(DATA / "incidents.csv", period="year", geographic=True),
        pb.Problem.from_frame(
            pd.DataFrame({"a": pd.to_datetime(["2024-01-01"] * 2), "b": [1, 2], "x": [0, 1]}, index=["p", "q"]),
            ["a", "b"],
        ),
    ],
)
def test_a_result_loads_back_whole(tmp_path, problem):
    for result in (pb.solve(problem), pb.solve(pb.build(problem))):
        result.save(tmp_path / "result.json")
        assert_same(pb.Result.load(tmp_path / "result.json"), result)
        assert_same(pickle.loads(pickle.dumps(result)), result)


def edited():
    """Mass at (x, y) costs 4 + (x - 2)^2 + y^2."""
    m = pb.build(pb.Problem.from_arrays([[[0, 0]], [[4, 0]]]), "column-generation")
    m.out = pyo.Constraint(expr=pb.mass_in(m, shapely.box(1, -2, 4, 2) - shapely.box(2.5, -1, 3, 1)) == 0)
    m.far = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(5, None))) >= 0.5)
    return m


def test_format_version_2_opens_and_an_edited_result_loads_back_whole(tmp_path, monkeypatch):
    pb.solve(edited()).save(tmp_path / "r.json")
    monkeypatch.setitem(sys.modules, "shapely", None)
    for path in (ROOT / "tests" / "stored" / "result-2.json", tmp_path / "r.json"):
        result = pb.Result.load(path)
        assert (result.model_objective, result.model_bound) == pytest.approx((8.625, 8.625)) and result.model_gap < 1e-7
        assert result.shadow_prices.to_dict() == pytest.approx({"out": -0.25, "far": 8.75})
        assert len(pb.plot.barycenter(result).patches) == 2
        now, stored = result.to_dict(), json.loads(path.read_text())
        assert now.pop("problem").items() >= stored.pop("problem").items()
        assert now.items() >= {name: stored[name] for name in stored.keys() - {"written_by", "version"}}.items()


def test_an_infinite_bound_is_stored(tmp_path):
    m = edited()
    m.objective.sense = pyo.maximize
    pb.solve(m).save(tmp_path / "r.json")
    result = pb.Result.load(tmp_path / "r.json")
    assert (result.model_bound, result.model_gap) == (np.inf, np.inf)


def test_format_version_1_opens():
    result = pb.Result.load(ROOT / "tests" / "stored" / "result-1.json")
    assert result.status == "optimal" and result.objective == pytest.approx(exact_optimum(teaching()))
    assert result.problem.to_frame().equals(teaching().to_frame())
    assert result.transport.groupby("measure")["mass"].sum().to_dict() == {"A": 1, "B": 1, "C": 1}
    assert result.duals["price"].notna().all() and len(result.history) and result.model is None
    assert result.model_bound is None and result.shadow_prices.empty


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:300], "cut short"),
        (lambda text: text.replace('"version": 5', '"version": 99'), "version 99.*upgrade"),
        (lambda text: text.replace('"plan"', '"plot"'), "damaged"),
        (lambda text: text.replace('"target": [', '"target": [99, '), "damaged"),
        (lambda text: "[]", "not a result file"),
    ],
)
def test_a_damaged_result_file(tmp_path, damage, cause):
    (tmp_path / "r.json").write_text(damage(json.dumps(pb.solve(teaching()).to_dict())))
    with pytest.raises(pb.InputError, match=cause):
        pb.Result.load(tmp_path / "r.json")


def test_labels_stay_text(tmp_path):
    result = pb.solve(awkward())
    result.save(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["barycenter", "transport", "duals", "summary"]
    assert [(cell.value, cell.data_type) for cell in book["duals"]["A"][1:]] == [(label, "s") for label in AWKWARD]
    assert [cell.value for cell in book["barycenter"][2]] == [2, 2, 1]
    result.save(tmp_path / "r.csv", "duals")
    table = pd.read_csv(tmp_path / "r.csv")
    assert table["measure"].tolist() == ["'=1+1", *AWKWARD[1:]] and table["lon"].tolist() == [-1, 2, 5]
    assert "<script>" not in result.problem._repr_html_() and "optimal" in result._repr_html_()


def test_geojson_has_longitude_first_and_cuts_lines_at_the_date_line(tmp_path):
    table = pd.DataFrame({"measure": ["a", "b"], "lat": [0.0, 0.0], "lon": [179.0, -179.5]})
    result = pb.solve(pb.Problem.from_frame(table, coords=["lat", "lon"], geographic=True))

    def features(name):
        result.save(tmp_path / "r.geojson", name)
        return json.loads((tmp_path / "r.geojson").read_text())["features"]

    assert features("barycenter")[0]["geometry"]["coordinates"] == pytest.approx([179.75, 0])
    assert [f["geometry"]["type"] for f in features("transport")] == ["LineString", "MultiLineString"]
    assert [f["properties"]["measure"] for f in features("duals")] == ["a", "b"]
    with pytest.raises(pb.InputError, match="degrees"):
        pb.solve(pb.Problem.from_arrays([[[500, 500]]])).save(tmp_path / "r.geojson")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "r.csv").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(pb.InputError, match="No space"):
        pb.solve(teaching()).save(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_an_input_is_never_replaced(tmp_path):
    source = shutil.copy(DATA / "teaching.csv", tmp_path)
    (tmp_path / "link.csv").symlink_to(source)
    result = pb.solve(pb.Problem.from_frame(pb.read_table(source)))
    for path in (source, tmp_path / "link.csv"):
        with pytest.raises(pb.InputError, match="is an input"):
            result.save(path)


def test_a_missing_extra_names_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(pb.MissingExtraError, match=r"\[excel\].*pip install openpyxl$"):
        pb.solve(teaching()).save(tmp_path / "r.xlsx")


def test_changing_a_table_does_not_change_the_result():
    result = pb.solve(teaching())
    result.barycenter.loc[:, "mass"] = 0.0
    assert np.isclose(result.to_image().sum(), 1)
