import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pyomo.environ as pyo
import pytest
from oracles import DATA, ROOT, exact_optimum, teaching

import pyomo_bary as pb
from pyomo_bary._scores import _rows
from pyomo_bary.study import _paper

STORED = ROOT / "tests" / "stored" / "study-1.jsonl"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_row_for_each_run(need):
    solvers = ["bary_highs", need("glpk"), "nonsense"]
    rows = pb.compare({"t": teaching()}, ["reduced", "column-generation"], solvers, preset="paper", jobs=2)
    assert rows["status"].tolist() == ["optimal", "optimal", "unavailable"] * 2
    good = rows[rows["status"] == "optimal"]
    np.testing.assert_allclose(good["objective"], exact_optimum(teaching()))
    assert (
        good.iloc[0][["variables", "constraints", "nonzeros"]].tolist()
        == pb.sizes(teaching()).loc["reduced"].tolist()[:3]
    )
    assert good[["method", "presolve", "threads"]].drop_duplicates().to_numpy().tolist() == [["primal", False, 1]]
    assert (good.filter(like="_seconds").drop(columns="total_seconds").sum(axis=1) <= good["total_seconds"]).all()
    assert good[["iterations", "peak_memory_mb", "solver_version", "package_version"]].notna().all(axis=None)
    assert rows.loc[2, ["objective", "iterations", "total_seconds"]].isna().all() and not rows["disagrees"].any()


def test_failures_become_rows_and_leave_no_process(tmp_path):
    def slow(problem):
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
        (tmp_path / "pid").write_text(str(child.pid))
        child.wait()

    def greedy(problem):
        time.sleep(300 + np.ones(100_000_000).sum())

    def killed(problem):
        os.kill(os.getpid(), signal.SIGKILL)

    def broken(problem):
        raise RuntimeError("a bug")

    def refusing(problem):
        m = pb.build(problem, "general")
        m.w[1].setlb(2)
        return m

    rows = pb.compare(
        {"t": teaching()}, [killed, broken, refusing, "original", "transportation", "general"], max_variables=20, jobs=2
    )
    assert rows["status"].tolist() == ["killed", "error", "infeasible", "too-large", "unsupported", "optimal"]
    assert "a bug" in rows["message"][1] and rows["variables"][3] == pb.sizes(teaching()).loc["original", "variables"]
    assert pb.compare({"t": teaching()}, [greedy], memory_limit_mb=600)["status"].item() == "memory-limit"
    assert pb.compare({"t": teaching()}, [slow], time_limit=1)["status"].item() == "time-limit"
    assert wait_for(lambda: gone(int((tmp_path / "pid").read_text())))


def test_a_licence_limit_becomes_a_row(need):
    rows = pb.compare({"t": pb.datasets.general_position(3, 14)}, ["general"], [need("gurobi")])
    assert rows["status"].item() in ("unlicensed", "optimal")  # the second under a full licence


def test_a_killed_study_resumes_and_notices_changes(tmp_path, cli):
    store = tmp_path / "study.jsonl"
    arguments = ["compare", DATA / "teaching.csv", "--formulations", "general", "--repeats", "3", "--store", store]
    with subprocess.Popen([sys.executable, "-m", "pyomo_bary", *map(str, arguments)]) as study:
        wait_for(lambda: store.exists() and store.read_text().count("\n") == 2)
        workers = wait_for(psutil.Process(study.pid).children)
        assert cli(*arguments)[0] == 2  # the store is in use
        study.kill()
    wait_for(lambda: all(gone(worker.pid) for worker in workers))
    saved = store.read_text()
    store.write_text(saved + '{"instance": "teach')
    code, out, _ = cli(*arguments, "--json")
    assert code == 0 and [row["repeat"] for row in json.loads(out)] == [1, 2, 3]
    assert store.read_text().startswith(saved) and pb.study.load(store)["repeat"].tolist() == [1, 2, 3]
    finished = store.read_text()
    for change, cause in (("--weights=1,2,3", "other data"), ("--presolve=off", "presolve=None, not False")):
        code, _, err = cli(*arguments, change)
        assert code == 2 and cause in err
    assert cli(*arguments)[0] == 0 and store.read_text() == finished


def test_a_store_never_replaces_another_file(tmp_path):
    (path := tmp_path / "data.jsonl").write_text('{"measure": "a", "x": 1}')
    with pytest.raises(pb.InputError, match="not a study file"):
        pb.compare({"t": teaching()}, store=path)
    assert path.read_text() == '{"measure": "a", "x": 1}'


def test_a_damaged_row_is_named(tmp_path):
    (path := tmp_path / "study.jsonl").write_text(STORED.read_text().replace('"variables": 12', '"variables": "n/a"'))
    with pytest.raises(pb.InputError, match="line 3 .* damaged"):
        pb.study.load(path)


@pytest.mark.filterwarnings("ignore")
def test_dask_with_the_loss_of_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    def fatal_once(problem):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(300)
        return pb.build(problem, "general")

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        rows = pb.compare({"t": teaching()}, [fatal_once, "reduced"], client=client, store=tmp_path / "s.jsonl")
        problems = {1: teaching(), 2: pb.datasets.general_position(3, 30)}
        batch = pb.solve_many(problems, client=cluster.scheduler_address, formulation="general", max_variables=100)
    assert (tmp_path / "died").exists() and rows["status"].tolist() == ["optimal", "optimal"]
    assert len(pb.study.load(tmp_path / "s.jsonl")) == 2
    assert batch[1].objective == pytest.approx(exact_optimum(teaching())) and isinstance(batch[2], pb.TooLargeError)


def made_up(*runs, time_limit=None):
    common = {
        "support": "means",
        "solver": "s",
        "method": "default",
        "repeat": 1,
        "threads": 1,
        "time_limit": time_limit,
    }
    names = ("instance", "formulation", "status", "objective", "total_seconds")
    return _rows.as_frame([common | dict(zip(names, run, strict=True)) for run in runs])


def test_objectives_that_disagree_are_flagged():
    runs = [
        ("optimal", 1.0),
        ("optimal", 1 + 1e-8),
        ("optimal", 1.01),
        ("feasible", 1.2),
        ("time-limit", 1.2),
        ("time-limit", 0.9),
    ]
    rows = made_up(*(("a", str(k), status, objective, 1) for k, (status, objective) in enumerate(runs)))
    assert rows["disagrees"].tolist() == [False, False, True, True, False, True]


def test_a_formulation_with_a_side_constraint_is_solved_and_compared_with_itself(need):
    def capped(problem):
        m = pb.build(problem, "general")
        m.cap = pyo.Constraint(expr=m.w[1] <= 0.25)
        return m

    line = pb.Problem.from_arrays([[0, 2], [6, 10]])  # a plan costs 14.5 - 4 w[1]
    rows = pb.compare({"line": line}, ["general", capped], ["bary_highs", need("scip_direct")], jobs=2)
    assert rows["objective"].tolist() == pytest.approx([12.5, 12.5, 13.5, 13.5]) and not rows["disagrees"].any()
    assert rows["excess"].tolist() == pytest.approx([0, 0, 0.08, 0.08])
    assert pb.study.geometric_means(rows)["solved"].tolist() == [1] * 4
    records = rows.to_dict("records")
    records[3]["model_objective"] = 14
    assert _rows.as_frame(records)["disagrees"].tolist() == [False, False, True, True]


def test_means_and_profile_by_hand():
    runs = [
        ("a", "f", "optimal", 1, 1),
        ("b", "f", "optimal", 1, 7),
        ("a", "g", "optimal", 1, 3),
        ("b", "g", "killed", None, None),
    ]
    means = pb.study.geometric_means(made_up(*runs, time_limit=24))
    np.testing.assert_allclose(means, [[2, 2, 3, 1], [1, 2, 9, 3]])
    assert np.isnan(pb.study.geometric_means(made_up(*runs)).loc["g", "mean_seconds"])
    profile = pb.plot.performance_profile(made_up(*runs)).lines[1].get_xydata()
    assert profile[1].tolist() == [3, 0.5] and profile[-1, 1] == 0.5


def test_format_version_1_opens_and_reports_keep_text_as_text(tmp_path, need, cli):
    rows = pb.study.load(STORED)
    assert rows["status"].tolist() == ["too-large", "optimal", "optimal"]
    assert rows["objective"][1] == pytest.approx(exact_optimum(teaching()))
    assert "general" in cli("compare", STORED)[1]
    rows["instance"] = "=<b>a_b|c & 5% $"
    for suffix in ("csv", "md", "tex", "html", "xlsx"):
        pb.study.report(rows, tmp_path / f"report.{suffix}")
    assert pd.read_csv(tmp_path / "report.csv")["instance"][0].startswith("'=")
    assert r"a\_b\|c" in (tmp_path / "report.md").read_text()
    page = (tmp_path / "report.html").read_text()
    assert "<b>a_b" not in page and "http" not in page and page.count('src="data:image') == 2
    (tmp_path / "main.tex").write_text(r"\documentclass{article}\begin{document}\input{report}\end{document}")
    done = subprocess.run(
        [need("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "main"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout[-800:]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("solvers = [", "not valid TOML"),
        ("solver = 'cbc'", "unknown key 'solver'"),
        ("repeats = 2", "names no instance"),
        ("[instances.a]\ndataset = 'grid'\nsize = 3", "instance 'a'.*size"),
        ("formulations = ['genral']\n[instances.a]\ndataset = 'grid'", "'genral'"),
        ("repeats = 0\n[instances.a]\ndataset = 'grid'", "repeats must be"),
        ("solvers = ['cbc', 'cbc']\n[instances.a]\ndataset = 'grid'", "listed twice"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(tmp_path, text, cause):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(pb.InputError, match=cause):
        pb.compare(**pb.study.read_spec(tmp_path / "study.toml"))


def test_the_papers_experiments_at_a_tiny_scale(tmp_path, cli, monkeypatch):
    from pyomo_bary.study import _worker

    def here(run, stop):  # the processes are tested above
        return run.describe() | _worker._figures(_worker._solve(run, lambda _: None))

    monkeypatch.setitem(_paper.SCALES, "quick", _paper._Scale(3, (2012,), (1,), 3, (3,), 20))
    monkeypatch.setattr("pyomo_bary.study._compare.execute", here)
    code, out, _ = cli("paper", "--digits", DATA / "digits.csv", "--out", tmp_path / "out")
    assert code == 0 and "reduced on grid" in out
    for name, count in (("general-position", 5), ("digits", 13), ("letter-i", 36), ("highs-methods", 9)):
        assert pd.read_csv(tmp_path / "out" / f"{name}-quick.csv")["status"].tolist() == ["optimal"] * count


@pytest.mark.parametrize("file", ["denver.csv", "denver_as_published.csv", "denver_dated.csv"])
@pytest.mark.filterwarnings("ignore::pyomo_bary.InputWarning")
def test_the_paper_takes_any_copy_of_the_denver_file(shared, file):
    assert _paper._incidents(_paper.SCALES["full"], shared / file)["2015"].n_tuples == 25_288_704
