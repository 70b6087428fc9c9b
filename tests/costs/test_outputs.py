"""Costs, totals and the sites' names in files, pictures, studies and on the command line."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from oracles import AWKWARD, DATA, ROOT, teaching
from scipy.spatial.distance import cdist

import pyomo_bary as pb

STORED = ROOT / "tests" / "stored"
CALLS = (DATA / "calls.csv", "--measure", "month", "--coords", "x,y", "--mass", "calls")
AT_DEPOTS = {"north": 0.5, "road": 0.25, "rail": 0.25}


def calls():
    return pb.Problem.from_files(DATA / "calls.csv", measure="month", coords=["x", "y"], mass="calls", point="town")


def by_minutes(names=None):
    minutes, depots = (pd.read_csv(DATA / name, index_col=0) for name in ("minutes.csv", "depots.csv"))
    if names is not None:
        minutes.index = depots.index = names
    return pb.solve(calls().with_cost(minutes), support=depots)


def test_format_version_3_opens_whole():
    result = pb.Result.load(STORED / "result-3.json")
    assert result.objective == 2 and result.sites.to_dict() == AT_DEPOTS and result.sites.index.name == "depot"
    assert result.problem.totals.tolist() == [4, 4]
    assert pb.evaluate(result.problem, result.barycenter.iloc[:1]).distances.tolist() == [3.25, np.inf]
    stored = json.loads((STORED / "result-3.json").read_text())
    new = {"written_by": "", "version": 4, "proven": True, "atoms": None}
    assert result.to_dict() | {"written_by": ""} == stored | new


def test_an_older_file_has_no_totals_to_unbalance():
    with pytest.raises(pb.InputError, match="did not keep its totals"):
        pb.Result.load(STORED / "result-1.json").problem.unbalanced(1)


@pytest.mark.parametrize("change", [("with_cost", "euclidean"), ("with_cost", "great-circle"), ("unbalanced", 2)])
def test_a_loaded_problem_solves_to_the_same_value(change, tmp_path):
    result = pb.solve(getattr(calls(), change[0])(change[1]), support="union")
    result.save(tmp_path / "r.json")
    loaded = pb.Result.load(tmp_path / "r.json")
    assert pb.solve(loaded.problem, support="union").objective == pytest.approx(result.objective)
    assert loaded.unmatched.equals(result.unmatched) and loaded.problem.totals.tolist() == [4, 4]


def test_of_a_function_only_the_name_is_stored(tmp_path):
    pb.solve(calls().with_cost(cdist), support="union").save(tmp_path / "r.json")
    problem = pb.Result.load(tmp_path / "r.json").problem
    with pytest.raises(pb.InputError, match="'cdist' is not kept in a result file"):
        pb.solve(problem, support="union")
    assert pb.solve(problem.with_cost(cdist), support="union").status == "optimal"


@pytest.mark.parametrize("names", [pd.Index(AWKWARD), pd.MultiIndex.from_product([["a"], [1, 2, 3]], names=["u", "v"])])
def test_sites_keep_their_names_as_text_in_every_file_and_picture(names, tmp_path):
    result, texts = by_minutes(names), [name if isinstance(name, str) else f"a/{name[1]}" for name in names]
    for suffix in ("json", "csv", "xlsx", "geojson"):
        result.save(tmp_path / f"r.{suffix}")
    pd.testing.assert_series_equal(pb.Result.load(tmp_path / "r.json").sites, result.sites)
    assert pd.read_csv(tmp_path / "r.csv", dtype=str)["site"].str.lstrip("'").tolist() == texts
    sheets = pd.read_excel(tmp_path / "r.xlsx", None, dtype=str)
    assert sheets["barycenter"]["site"].tolist() == texts and set(sheets["transport"]["site"]) == set(texts)
    assert [f["properties"]["site"] for f in json.loads((tmp_path / "r.geojson").read_text())["features"]] == texts
    assert "<script>" not in result._repr_html_()
    assert {text.get_text() for text in pb.plot.barycenter(result).texts} >= set(texts[:2])


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
def test_pictures_name_sites_and_cross_out_what_stays(dimension):
    problem = pb.Problem.from_arrays([np.outer(x, np.ones(dimension)) for x in ([0, 50], [1], [2])]).unbalanced(9)
    ax = pb.plot.transport(pb.solve(problem, support=pd.DataFrame(np.ones((1, dimension)), ["hub"], problem.coords)))
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == ["hub"]
    assert [len(dots.get_offsets()) for dots in ax.collections if dots.get_label() == "unmatched"] == [1]


@pytest.mark.parametrize(
    "text",
    [
        (DATA / "minutes.csv").read_text(),
        "Minutes by van\n\ndepot;Dale;Ash;Birch;Cedar;note\nrail;2;inf;1;7;new\nroad;3;5,0;4;5;\nnorth;NA;1;9;2;\n",
        "Minutes,,,,\n,Ash,Birch,Cedar,Dale\nnorth,1,9,2,\nroad,5,4,5,3\nrail,,1,7,2\nferry,1,1,1,1\n",
        ",0,1,2,3,4,5\nnorth,1,9,2,1,2,\nroad,5,4,5,5,5,3\nrail,,1,7,,7,2\n",
        "site,June/Ash,July/Ash,Birch,Cedar,Dale\n0,1,1,9,2,\n1,5,5,4,5,3\n2,,,1,7,2\n",
    ],
    ids=["plain", "as typed", "titled", "points by row", "sites by row"],
)
def test_a_cost_table_on_the_command_line(text, cli, tmp_path):
    (minutes := tmp_path / "minutes.csv").write_text(text)
    code, out, _ = cli(
        "solve", *CALLS, "--cost", minutes, "--support", DATA / "depots.csv", "--out", tmp_path / "r.csv"
    )
    saved = pd.read_csv(tmp_path / "r.csv")
    assert code == 0 and saved["mass"].tolist() == list(AT_DEPOTS.values())
    assert saved["site"].tolist() == ([0, 1, 2] if text.startswith("site") else list(AT_DEPOTS))
    code, out, _ = cli("evaluate", *CALLS, "--cost", minutes, "--candidate", tmp_path / "r.csv", "--json")
    assert (code, json.loads(out)["objective"]) == (0, 2)
    assert cli("solve", *CALLS, "--cost", minutes, "--support", DATA / "depots.csv", "--out", minutes)[0] == 2


def test_cost_atoms_and_reach_on_the_command_line(cli, tmp_path):
    def facts(*flags):
        return json.loads(cli("solve", *CALLS, "--json", *flags)[1])

    assert facts("--cost", "cityblock")["objective"] == pytest.approx(1.25)
    one = facts("--cost", DATA / "minutes.csv", "--support", DATA / "depots.csv", "--atoms", 1)
    assert (one["objective"], one["barycenter"][0]["site"]) == (pytest.approx(4.375), "road")
    assert facts("--reach", 2, "--out-unmatched", tmp_path / "left.csv")["objective"] == pytest.approx(4)
    assert set(pd.read_csv(tmp_path / "left.csv").columns) == {"measure", "point", "x", "y", "mass"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--cost", "euclid"), "one of sqeuclidean"),
        (("--cost", "nowhere.csv"), "nowhere.csv"),
        (("--cost", "euclidean", "--formulation", "hybrid"), "rests on the squared distance"),
        (("--cost", DATA / "minutes.csv", "--support", "union"), "no row for site 'Ash'"),
        (("--cost", DATA / "minutes.csv", "--point", "month"), "no column for point 'June'"),
        (("--reach", -1), "reach must be a positive"),
        (("--reach", 1, "--cap", 0.5), "a support of your own"),
        (("--atoms", 0), "atoms must be"),
    ],
)
def test_bad_flags(flags, message, cli):
    code, _, err = cli("solve", *CALLS, *flags)
    assert code == 2 and re.search(message, err)


def test_a_row_that_is_cut_short_forbids_nothing(cli, tmp_path):
    (tmp_path / "cut.csv").write_text((DATA / "minutes.csv").read_text()[:-5])
    code, _, err = cli("solve", *CALLS, "--cost", tmp_path / "cut.csv", "--support", DATA / "depots.csv")
    assert code == 2 and "line 4" in err


def test_merged_points_with_columns_of_their_own_are_a_warning():
    table = pd.DataFrame({"measure": 1, "x": [0, 0, 1]}, list("abc"))
    with pytest.warns(pb.InputWarning, match="'b'.*merge_duplicates=False"):
        pb.Problem.from_frame(table).with_cost(pd.DataFrame([[1, 2, 3]], columns=list("abc")))


def test_a_study_follows_the_cost_and_its_store_notices_another(tmp_path):
    def study(factor):
        problem = teaching().with_cost(lambda sites, points: factor * cdist(sites, points) - 10)
        return pb.compare({"own": problem}, ["original"], supports=["union"], store=tmp_path / "rows.jsonl")

    rows, usual = study(2), pb.solve(teaching().with_cost("euclidean"), support="union").objective
    assert rows[["status", "objective", "disagrees"]].to_numpy().tolist() == [
        ["optimal", pytest.approx(2 * usual - 10), False]
    ]
    with pytest.raises(pb.InputError, match="data"):
        study(3)


def test_a_study_takes_a_librarys_function_as_its_cost():
    rows = pb.compare({"own": teaching().with_cost(cdist)}, ["column-generation"], supports=["union"])
    assert rows["objective"][0] == pytest.approx(pb.solve(teaching().with_cost("euclidean"), support="union").objective)


def test_a_study_file_takes_a_cost_and_a_reach(tmp_path):
    (tmp_path / "minutes.csv").write_text((DATA / "minutes.csv").read_text())
    (tmp_path / "s.toml").write_text(
        f"""[instances]
        table = {{file = '{DATA / "calls.csv"}', measure = "month", coords = ["x", "y"], cost = "minutes.csv"}}
        median = {{dataset = "grid", n = 2, K = 2, cost = "cityblock"}}
        partial = {{dataset = "grid", n = 2, K = 2, reach = 2}}"""
    )
    found = [(p.cost, p.reach) for p in pb.study.read_spec(tmp_path / "s.toml")["problems"].values()]
    assert found == [("table", None), ("cityblock", None), ("sqeuclidean", 2)]
