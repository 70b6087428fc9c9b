"""Costs, unequal totals and atoms on the command line."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from oracles import DATA

CALLS = (DATA / "calls.csv", "--measure", "month", "--coords", "x,y", "--mass", "calls")
AT_DEPOTS = {"north": 0.5, "road": 0.25, "rail": 0.25}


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
    ("flags", "claim"),
    [
        (("--support", "union"), "yes, the best barycenter on these sites"),
        (("--cost", "euclidean", "--reach", 2), "yes, the best barycenter"),
        (("--reach", 3, "--support", "union", "--atoms", 2), "yes, the best barycenter with at most 2 point(s) on"),
        (("--reach", 3, "--support", "union", "--atoms", 2, "--cap", 0.5), "yes, the optimum of your model with"),
        (("--atoms", 1), "no"),
    ],
)
def test_the_exit_status_and_the_summary_say_what_is_proven(flags, claim, cli):
    code, out, _ = cli("solve", *CALLS, *flags)
    assert code == (claim == "no") and re.search(rf"proven +{re.escape(claim)}", out)


def test_at_unequal_totals_a_cap_is_a_share_of_the_barycenters_mass(cli):
    facts = json.loads(cli("solve", *CALLS, "--reach", 5, "--support", "union", "--cap", 0.3, "--json")[1])
    mass = np.array([row["mass"] for row in facts["barycenter"]])
    assert mass.max() == pytest.approx(0.3 * mass.sum()) and mass.sum() > 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--cost", "euclid"), "one of sqeuclidean"),
        (("--cost", "nowhere.csv"), "nowhere.csv"),
        (("--cost", "euclidean", "--formulation", "hybrid"), "rests on the squared distance"),
        (("--cost", DATA / "minutes.csv", "--support", "union"), "no row for site 'Ash'"),
        (("--cost", DATA / "minutes.csv", "--point", "month"), "no column for point 'June'"),
        (("--reach", -1), "reach must be a positive"),
        (("--reach", 1, "--cap", 0.5), "--cap needs sites.*--support"),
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
