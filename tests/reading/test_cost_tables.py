"""A = (1/2, 1/2) and B = (3/4, 1/4) on two points. Site N costs (1, 9), and S (5, 2).

With half of the mass at each site, A pays 1.5 and B 2.25, so 1.875. With S alone, 3.5 and 4.25, so 3.875.
"""

import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import pyomo_bary as pb

CALLS = "measure,town,x,y,mass\nA,Ash,0,0,1\nA,Elm,4,0,1\nB,Ash,0,0,3\nB,Elm,4,0,1\n"
COSTS = pd.DataFrame([[2, 5], [9, 1]], pd.Index(["S", "N"], name="site"), pd.Index(["Elm", "Ash"], name="town"))
SITES = pd.DataFrame({"name": ["N", "S"], "x": [1, 1], "y": [1, -1]})


@pytest.fixture
def objective(cli, tmp_path):
    def solved(costs, *flags, calls=CALLS):
        for name, text in {"calls": calls, "costs": costs, "sites": SITES.to_csv(index=False)}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        files = [tmp_path / "calls.csv", "--support", tmp_path / "sites.csv", "--cost", tmp_path / "costs.csv"]
        code, out, error = cli("solve", *files, "--measure", "measure", "--json", *flags)
        return error if code == 2 else pytest.approx(json.loads(out)["objective"])

    return solved


@pytest.mark.parametrize(
    "text",
    [
        "site,Elm,Ash\nS,2,5\nN,9,1\n",
        ",site,Elm,Ash\n0,S,2,5\n1,N,9,1\n",
        '"","depot","Elm","Ash"\n"1","S",2,5\n"2","N",9,1\n',
        '"Elm" "Ash"\n"S" 2 5\n"N" 9 1\n',
        "ELM;ASH;DEPOT\n2,0;5,0;S\n9,0;1,0;N\n",
        "town,S,N\nElm,2,9\nAsh,5,1\n",
        "from_id,to_id,minutes\nS,Elm,2\nS,Ash,5\nN,Ash,1\n",
        "minutes,town,depot\n2,Elm,S\n5,Ash,S\n1,Ash,N\nNA,Elm,N\n",
        "S,Elm,2\nS,Ash,5\nN,Ash,1\n",
    ],
)
def test_layouts_of_a_file(objective, text):
    assert objective(text) == 1.875


def test_a_missing_pair_is_forbidden(objective):
    assert objective("site,town,cost\nS,Elm,2\nS,Ash,5\n") == 3.875


def test_two_columns_that_fit_are_both_named(objective):
    pairs = "site,town,km,minutes\nS,Elm,7,2\nS,Ash,7,5\nN,Ash,7,1\n"
    assert "'km', 'minutes'" in objective(pairs) and objective(pairs, "--cost-column", "minutes") == 1.875
    calls = "measure,zone,rank,x,y,mass\nA,1,2,0,0,1\nA,2,1,4,0,1\nB,1,2,0,0,3\nB,2,1,4,0,1\n"
    assert "'zone', 'rank'" in objective("site,1,2\nN,1,9\nS,5,2\n", calls=calls)
    assert objective("site,1,2\nN,1,9\nS,5,2\n", "--point", "zone", calls=calls) == 1.875


@pytest.mark.parametrize(
    ("codes", "header"), [(("0101.10", "0102.00"),) * 2, (("101.10", "102.00"), ("X101.10", "X102"))]
)
def test_codes_stay_text(objective, tmp_path, codes, header):
    calls = CALLS.replace("town", "tract").replace("Ash", codes[0]).replace("Elm", codes[1])
    assert objective("site,{},{}\nN,1,9\nS,5,2\n".format(*header), calls=calls) == 1.875
    (tmp_path / "long.csv").write_text(calls + calls.partition("\n")[2] * 200)  # which is read in bulk
    assert set(pb.read_table(tmp_path / "long.csv")["tract"]) == set(codes)


def calls():
    rows = [line.split(",") for line in CALLS.split()]
    return pb.Problem.from_frame(pd.DataFrame(rows[1:], columns=rows[0]), point="town")


@pytest.mark.parametrize(
    "cost",
    [
        COSTS.T,
        COSTS.reset_index(),
        COSTS.stack(),
        COSTS.stack().to_dict(),
        COSTS.to_dict("index"),
        xr.DataArray(COSTS),
        pl.DataFrame(COSTS.reset_index().to_dict("list")),
        np.array([[1, 9], [5, 2]]),
        [[1, 9, 1, 9], [5, 2, 5, 2]],
    ],
)
def test_forms_in_python_and_their_result_files(cost, tmp_path):
    result = pb.solve(calls().with_cost(cost), support=SITES)
    result.save(tmp_path / "result.json")
    problem = pb.Result.load(tmp_path / "result.json").problem
    assert result.objective == pytest.approx(1.875) == pb.evaluate(problem, SITES).objective
    assert pb.evaluate(problem, SITES.assign(mass=[0, 1])).objective == pytest.approx(3.875)


def test_an_array_has_a_column_for_each_bin_even_without_mass():
    bins = np.arange(4.0)
    problem = pb.Problem.from_arrays([bins, bins], [[0, 1, 0, 0], [0, 0, 0, 1]])
    assert pb.solve(problem.with_cost((bins[:, None] - bins) ** 2), support=bins).barycenter["x"].tolist() == [2]


def test_axes_with_the_same_labels_are_told_apart_by_their_names(objective):
    by_number = CALLS.replace("Ash", "1").replace("Elm", "2")
    table = pd.read_csv(io.StringIO(by_number))
    costs = pd.DataFrame([[1, 9], [5, 2]], pd.Index([1, 2], name="depot"), pd.Index([1, 2], name="town"))
    problem = pb.Problem.from_frame(table, "measure", point="town")
    for form in (costs, costs.T, costs.T.reset_index()):
        assert pb.solve(problem.with_cost(form), support=SITES.set_axis([1, 2]).loc[[2]]).objective == pytest.approx(
            3.875
        )


def test_pairs_in_several_spellings_and_sites_that_sound_like_a_column(objective):
    assert objective("depot,town,minutes\nS,Elm,2\ns,Ash,5\nN,ASH,1\n") == 1.875
    names = ["depot north", "depot south"]
    costs = pd.DataFrame([[1, 5], [9, 2]], ["Ash", "Elm"], names)
    assert pb.solve(calls().with_cost(costs), support=SITES.set_axis(names)).objective == pytest.approx(1.875)
