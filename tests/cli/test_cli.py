import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from edit_oracles import anywhere_optimum, support_optimum
from oracles import DATA, exact_optimum, teaching
from PIL import Image

import pyomo_bary as pb

TEACHING = DATA / "teaching.csv"


def test_standard_input_and_a_log_that_stays_off_standard_output():
    command = [sys.executable, "-m", "pyomo_bary", "solve", "-", "--json", "--tee"]
    done = subprocess.run(command, input=TEACHING.read_bytes(), capture_output=True, check=True)
    answer = json.loads(done.stdout)
    assert answer["status"] == "optimal" and answer["objective"] == pytest.approx(exact_optimum(teaching()))
    assert answer["lower_bound"] <= answer["objective"] and answer["gap"] < 1e-7
    assert list(answer["barycenter"][0]) == ["x", "y", "mass"]
    assert b"note: took the coordinates" in done.stderr and b"HiGHS" in done.stderr


@pytest.mark.parametrize("weights", [["1,2,1"], ["1/4", "1/2", "1/4"], ["C=1,B=2,A=1"]])
def test_weights(cli, weights):
    _, out, _ = cli("solve", TEACHING, "--json", "--weights", *weights)
    assert json.loads(out)["objective"] == pytest.approx(exact_optimum(teaching().with_weights([1, 2, 1])))


def test_outputs_and_evaluating_them(cli, tmp_path):
    paths = [tmp_path / name for name in ("b.csv", "r.json", "t.csv", "d.xlsx", "p.svg")]
    flags = [
        part
        for pair in zip(["--out", "--out", "--out-transport", "--out-duals", "--plot"], paths, strict=True)
        for part in pair
    ]
    code, out, _ = cli("solve", TEACHING, *flags)
    assert code == 0 and "Result: optimal" in out and sorted(tmp_path.iterdir()) == sorted(paths)
    assert pd.read_csv(paths[2])["mass"].sum() == 3
    for candidate in paths[:2]:
        code, out, _ = cli("evaluate", TEACHING, "--candidate", candidate, "--optimum", "--json")
        assert code == 0 and json.loads(out)["excess"] == pytest.approx(0, abs=1e-12)
    code, out, err = cli("solve", TEACHING, "--support", paths[0], "--json")
    facts = json.loads(out)
    assert code == 0 and "restricted" in err and (facts["proven"], facts["status"]) == (True, "feasible")
    assert facts["objective"] == pytest.approx(exact_optimum(teaching()))


def test_a_candidates_masses_are_not_ignored(cli, tmp_path):
    (path := tmp_path / "c.csv").write_text("x,y,share\n0,3,3\n3,3,1\n")
    code, _, err = cli("evaluate", TEACHING, "--candidate", path)
    assert code == 2 and "--candidate-mass" in err
    _, out, _ = cli("evaluate", TEACHING, "--candidate", path, "--candidate-mass", "share", "--json")
    assert json.loads(out)["distances"]["B"] == pytest.approx(0.5 * 9)


def test_images(cli, tmp_path):
    for k in (0, 2):
        Image.fromarray(np.uint8(255 * (np.arange(16).reshape(4, 4) != k))).save(tmp_path / f"{k}.png")
    code, out, _ = cli("solve", tmp_path / "0.png", tmp_path / "2.png", "--json", "--plot", tmp_path / "p.pdf")
    assert code == 0 and json.loads(out)["barycenter"] == [{"x": 1, "y": 3, "mass": 1}]


@pytest.mark.parametrize(
    "flags", ["--out none/r.csv", "--out r.docx", "--out teaching.csv", "--plot r.csv", "--out a.png --plot a.png"]
)
def test_the_destination_is_checked_before_the_solve(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    shutil.copy(TEACHING, tmp_path)
    monkeypatch.setattr("pyomo_bary._solving._solve.solve", None)
    code, out, err = cli("solve", "teaching.csv", *flags.split())
    assert (code, out) == (2, "") and "error:" in err


@pytest.mark.parametrize(
    ("flags", "code", "cause"),
    [
        ("--mass weight", 2, "no column 'weight'"),
        ("--formulation best", 2, "invalid choice"),
        ("--weights 1,x", 2, "--weights takes"),
        ("--support sideways", 2, "support must be"),
        ("--ink dark", 2, "does not apply"),
        ("--solver nonsense", 1, "not available"),
        ("--formulation general --max-variables 5", 1, "needs 12 variables"),
        ("--time-limit 0 --formulation reduced", 1, "time limit"),
    ],
)
def test_exit_codes(cli, flags, code, cause):
    found, _, err = cli("solve", TEACHING, *flags.split())
    assert found == code and cause in err


def test_sizes_explains(cli):
    code, out, _ = cli("sizes", TEACHING)
    assert code == 0 and "Smallest LP: general; too few tuples share a mean" in out
    assert json.loads(cli("sizes", TEACHING, "--json")[1])["sizes"]["general"]["nonzeros"] == 36


def test_export_and_solvers(cli, tmp_path):
    code, out, _ = cli("export", TEACHING, "--formulation", "reduced", "--out", tmp_path / "m.lp")
    assert code == 0 and "y(1_1_1)" in (tmp_path / "m.lp").read_text()
    assert json.loads(cli("solvers", "--json")[1]) == pb.available_solvers().to_dict("index")
    assert cli("solve", tmp_path / "missing.csv")[0] == 2


SQUARE = {"type": "Polygon", "coordinates": [[[1, 1], [4, 1], [4, 4], [1, 4], [1, 1]]]}


def test_forbid_and_cap(cli, tmp_path):
    features = [{"type": "Feature", "geometry": geometry} for geometry in (None, SQUARE)]
    region, sites = tmp_path / "r.geojson", tmp_path / "sites.csv"
    region.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-16")
    sites.write_text("x,y\n0,3\n2,2\n3,5\n5,2\n")
    code, out, _ = cli("solve", TEACHING, "--forbid", region, "--json", "--plot", tmp_path / "r.png")
    found, expected = json.loads(out), anywhere_optimum(teaching(), [(pb.Box(x=(1, 4), y=(1, 4)), 0, 0)])
    assert code == 0 and [found["objective"], found["model_bound"]] == pytest.approx([expected] * 2)
    assert found["shadow_prices"]["forbid[1]"] < 0
    rows = [(row, 0, cap) for row, cap in zip(np.eye(4), [0.4, 0, 0.4, 0.4], strict=True)]
    expected = support_optimum(teaching(), pd.read_csv(sites).to_numpy(), rows)
    for formulation in ("auto", "original"):
        flags = "--forbid", region, "--cap", 0.4, "--support", sites, "--formulation", formulation
        assert json.loads(cli("solve", TEACHING, *flags, "--json")[1])["objective"] == pytest.approx(expected)
    code, out, err = cli("solve", TEACHING, "--cap", 0.2, "--json")
    assert code == 0 and "means" in err and max(row["mass"] for row in json.loads(out)["barycenter"]) < 0.2 + 1e-9
    for flags, expected, cause in (
        (["--cap", 0.01], 1, "infeasible"),
        (["--cap", 20], 2, "share"),
        (["--cap", 0.2, "--formulation", "general"], 2, "no sites"),
        (["--forbid", region, "--out", region], 2, "is an input"),
    ):
        code, _, err = cli("solve", TEACHING, *flags)
        assert code == expected and cause in err


def test_geojson_has_the_longitude_first_whatever_the_table(cli, tmp_path):
    (tmp_path / "t.csv").write_text("measure,lat,lon\na,1.25,3\n")
    (tmp_path / "r.geojson").write_text(
        json.dumps({**SQUARE, "coordinates": [[[2, 1], [9, 1], [9, 4], [2, 4], [2, 1]]]})
    )
    for flags in ([], ["--geographic"]):
        out = cli(
            "solve", tmp_path / "t.csv", "--coords", "lat,lon", "--forbid", tmp_path / "r.geojson", "--json", *flags
        )[1]
        assert json.loads(out)["barycenter"] == [pytest.approx({"lat": 1, "lon": 3, "mass": 1}, abs=1e-4)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ("[1]", "not GeoJSON"),
        ('{"type": "FeatureCollection", "features": []}', "no polygon"),
        ('{"type": "Point", "coordinates": [1, 1]}', "has the type 'Point'"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, "a"]]]}', "no readable coordinates"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}', "Self-intersection"),
    ],
)
def test_a_bad_region_file(cli, tmp_path, text, cause):
    (tmp_path / "r.geojson").write_text(text)
    code, _, err = cli("solve", TEACHING, "--forbid", tmp_path / "r.geojson")
    assert code == 2 and cause in err and "r.geojson" in err
