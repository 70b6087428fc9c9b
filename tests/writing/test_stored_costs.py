"""Costs, totals, the sites' names and what is proven, in result files."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from oracles import AWKWARD, DATA, ROOT
from scipy.spatial.distance import cdist

import pyomo_bary as pb

STORED = ROOT / "tests" / "stored"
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
    new = {"written_by": "", "version": 5, "proven": True, "atoms": None}
    assert result.to_dict() | {"written_by": ""} == stored | new


def test_format_version_4_opens_whole():
    result = pb.Result.load(STORED / "result-4.json")
    assert result.proven and (result.problem.cost, result.problem.reach) == ("table", 6)
    assert "yes, the best barycenter with at most 1 point(s) on these sites" in repr(result)
    stored = json.loads((STORED / "result-4.json").read_text())
    assert result.to_dict() | {"written_by": ""} == stored | {"written_by": "", "version": 5}


@pytest.mark.parametrize(
    ("name", "change", "status", "claim"),
    [
        ("1", {}, "optimal", "yes, the best barycenter"),
        ("1-sites", {}, "feasible", "yes, the best barycenter on these sites"),
        ("1-sites", {"formulation": "my_own"}, "feasible", "no"),
        ("2", {}, "optimal", "yes, the optimum of your model"),
        ("3-sites", {}, "feasible", "yes, the best barycenter on these sites"),
        ("3-sites", {"termination": "time-limit"}, "feasible", "no"),
        ("3-sites", {"model_gap": "inf"}, "feasible", "no"),
        ("3-atoms", {}, "feasible", "no"),
    ],
)
def test_an_older_file_opens_with_what_it_proved(name, change, status, claim, tmp_path):
    stored = json.loads((STORED / f"result-{name}.json").read_text())
    (tmp_path / "r.json").write_text(json.dumps(stored | change))
    result = pb.Result.load(tmp_path / "r.json")
    assert (result.status, result.proven) == (status, claim != "no")
    assert re.search(rf"^ +proven +{claim}$", repr(result), re.MULTILINE)
    assert ("local search" in repr(result)) == (name == "3-atoms")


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
