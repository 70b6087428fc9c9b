"""Studies under other costs and unequal totals."""

import pytest
from oracles import DATA, teaching
from scipy.spatial.distance import cdist

import pyomo_bary as pb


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
