"""Named configurations, rankings, noise, edited formulations, logs, and the benchmark set."""

import json
import re
import subprocess
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cost_oracles import atoms_optimum, every_point, matrix_of
from oracles import DATA, ROOT, exact_optimum, teaching

import pyomo_bary as pb
from pyomo_bary._base._clock import Clock
from pyomo_bary._scores._rows import as_frame
from pyomo_bary.solvers._run import run
from pyomo_bary.solvers._settings import Settings
from pyomo_bary.study import _compare, _worker

STORED = ROOT / "tests" / "stored"
LINE = pb.Problem.from_arrays([[0, 2], [6, 10]])  # a plan costs 14.5 - 4 w[1]


@pytest.fixture
def here(monkeypatch):
    """Runs stay in this process, which is a second faster for each."""

    def execute(run, stop):
        row = run.describe()
        try:
            row.update(_worker._figures(_worker._solve(run, row.update)))
        except pb.BarycenterError as error:
            row.update(_worker._failure(error))
        return row

    monkeypatch.setattr(_compare, "execute", execute)


def capped(problem):
    m = pb.build(problem, "general")
    m.cap = pyo.Constraint(expr=m.w[1] <= 0.25)
    return m


def two_sites(problem):
    m = pb.build(problem, "original", "union")
    m.used = pyo.Var(m.S, domain=pyo.Binary)
    m.only_if = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= m.used[k])
    m.few = pyo.Constraint(expr=sum(m.used.values()) <= 2)
    return m


def farthest(problem):
    m = pb.build(problem, "general")
    m.objective.expr, m.objective.sense = m.cost + 7, pyo.maximize
    return m


def test_one_solver_against_itself(here):
    configurations = {
        "primal": {},
        "cut short": {"options": {"simplex_iteration_limit": 1}},
        "ipm": {"method": "barrier"},
    }
    rows = pb.compare({"g": pb.datasets.grid(2, 3)}, ["reduced"], configurations=configurations, preset="paper")
    assert rows[["configuration", "method", "status"]].to_numpy().tolist() == [
        ["primal", "primal", "optimal"],
        ["cut short", "primal", "limit"],
        ["ipm", "barrier", "optimal"],
    ]
    assert not rows["presolve"].any() and rows["iterations"][0] != rows["iterations"][2]
    assert pb.study.geometric_means(rows).index.tolist() == [f"reduced / {name}" for name in configurations]


def test_a_misspelt_option_is_refused_before_the_first_run(solver, tmp_path):
    configurations = {"good": {"solver": solver}, "bad": {"solver": solver, "options": {"nosuchoption": 1}}}
    with pytest.raises(pb.InputError, match="configuration 'bad'"):
        pb.compare({"t": teaching()}, configurations=configurations, store=tmp_path / "s.jsonl")
    assert not (tmp_path / "s.jsonl").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"configurations": {"a": {"solvr": "cbc"}}}, "'a': unknown key 'solvr'"),
        ({"configurations": {"a": {"solver": "nonsense", "optional": True}}}, "'a': solver 'nonsense'"),
        ({"configurations": {"a": {"solver": "ipopt"}}}, "'a': solver 'ipopt' is not available"),
        ({"configurations": {"a": {"method": "simplex"}}}, "'a': method must be"),
        ({"configurations": {"a": {"solver": "glpk", "method": "barrier"}}}, "'a': .*glpk"),
        ({"configurations": {"a": {"threads": 0}}}, "'a': threads must be"),
        ({"configurations": {"a": {"presolve": "off"}}}, "'a': presolve must be"),
        ({"configurations": {"a": {"options": {"presolve": False}}}}, "'a': HiGHS does not accept"),
        ({"configurations": {"a": "cbc"}}, "must map names to settings"),
        ({"configurations": {"a": {}}, "solvers": ["cbc"]}, "take the place of solvers"),
        ({"permute": 7}, "permute must be"),
        ({"permute": True, "seed": -1}, "seed must be"),
        ({"atoms": 0}, "atoms must be"),
    ],
)
def test_bad_settings(arguments, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.compare({"t": teaching()}, **arguments)


def test_an_optional_configuration_is_left_out_with_a_warning(here):
    with pytest.warns(pb.InputWarning, match="left out configuration 'b'"):
        rows = pb.compare(
            {"t": LINE}, ["general"], configurations={"a": {}, "b": {"solver": "ipopt", "optional": True}}
        )
    assert rows["configuration"].tolist() == ["a"]


def test_a_store_of_version_1_resumes(here, tmp_path):
    (store := tmp_path / "s.jsonl").write_bytes(old := (STORED / "study-1.jsonl").read_bytes())
    names = pb.study.load(store)["formulation"].tolist()
    pb.compare({"teaching": teaching()}, names, max_variables=20, store=store)
    assert store.read_bytes() == old
    rows = pb.compare({"teaching": teaching()}, names, max_variables=20, store=store, repeats=2)
    assert store.read_bytes().startswith(old.replace(b'"version": 1', b'"version": 2')) and len(rows) == 6
    assert pb.study.load(store)["configuration"].tolist() == ["bary_highs"] * 6
    with pytest.raises(pb.InputError, match="method='default', not 'dual'"):
        pb.compare({"teaching": teaching()}, names, configurations={"bary_highs": {"method": "dual"}}, store=store)


def test_format_version_2_opens():
    rows = pb.study.load(STORED / "study-2.jsonl")
    assert rows[["configuration", "seed"]].to_numpy().tolist() == [
        ["ours", 1],
        ["theirs", 1],
        ["ours", 2],
        ["theirs", 2],
    ]
    assert rows["optimum"].tolist() == pytest.approx([exact_optimum(teaching())] * 4)
    assert (rows["excess"] > 0).all() and rows["nodes"].notna().all() and not rows["disagrees"].any()


def made_up(values, column="solver_seconds", **common):
    """From the figures of each configuration and instance, one a repeat. None is a time-out."""
    base = {"formulation": "f", "support": "means", "solver": "s", "method": "default", "threads": 1, **common}
    rows = [
        {
            "instance": instance,
            "configuration": name,
            "repeat": k + 1,
            "total_seconds": 100 - (value or 0),
            column: value,
        }
        | {"status": "time-limit" if value is None else "optimal", **base}
        for name, instances in values.items()
        for instance, repeats in instances.items()
        for k, value in enumerate(repeats)
    ]
    return as_frame(rows)


def test_ranking_by_the_solvers_time_says_so_and_counts_the_time_out(tmp_path):
    rows = made_up({"a": {"x": [1], "y": [7]}, "b": {"x": [3], "y": [None]}}, time_limit=24)
    np.testing.assert_allclose(pb.study.geometric_means(rows, by="solver_seconds"), [[2, 2, 3, 1], [1, 2, 9, 3]])
    for suffix in ("md", "tex", "html"):
        pb.study.report(rows, path := tmp_path / f"r.{suffix}", by="solver_seconds")
        said = ("means of solver seconds", "1 run(s) timed out", "the time limit, 24 s", "Best: f / a")
        assert all(words in path.read_text().replace("\\", "") for words in said)
    profile = pb.plot.performance_profile(rows, by="solver_seconds")
    assert profile.lines[1].get_xydata()[1].tolist() == [3, 0.5] and "solver seconds" in profile.get_xlabel()


@pytest.mark.parametrize(("column", "charged"), [("iterations", np.nan), ("peak_memory_mb", 19)])
def test_a_time_out_is_no_count_of_iterations_and_no_memory(column, charged):
    rows = made_up({"a": {"x": [0], "y": [8]}, "b": {"x": [3], "y": [None]}}, column, time_limit=24, memory_limit_mb=99)
    assert pb.study.geometric_means(rows, by=column)[f"mean_{column}"].tolist() == pytest.approx(
        [2, charged], nan_ok=True
    )
    assert ("no limit to count them as" in " ".join(pb.study.summary(rows, by=column).split())) == (
        column == "iterations"
    )
    with pytest.raises(pb.InputError, match="can't rank by 'objective'"):
        pb.study.summary(rows, by="objective")


def test_no_winner_is_named_inside_the_spread(tmp_path):
    def report(second):
        rows = made_up({"a": {"x": [1, 2, 9]}, "b": {"x": second}})
        pb.study.report(rows, tmp_path / "r.md", by="solver_seconds")
        return (tmp_path / "r.md").read_text().replace("\\", "").partition("By solver seconds")[2], rows

    close, rows = report([3, 4, 5])
    assert "2.00 (1.00 to 9.00)" in close and "**" not in close and "No winner: f / a and f / b" in close
    means = pb.study.geometric_means(rows, by="solver_seconds")
    assert means.iloc[0].filter(like="mean").tolist() == pytest.approx([2, 1, 9])
    assert pb.plot.times(rows).collections[0].get_segments()[0][:, 0].tolist() == [91, 99]
    apart, _ = report([10, 11, 12])
    assert "**2.00 (1.00 to 9.00)**" in apart and "Best: f / a, beyond the spread" in apart


@pytest.mark.parametrize(
    ("runs", "verdict"),
    [
        ({"a": {"x": [1]}, "b": {"y": [5]}}, "No winner: no instance was run with every configuration."),
        ({"a": {"x": [9], "y": [1]}, "b": {"x": [8], "z": [90]}}, "decide. Best: f / b"),  # a's mean is the lower
        ({"a": {"x": [9], "y": [1]}, "b": {"x": [8]}}, "decide. Best: f / b"),  # a solved more
    ],
)
def test_a_run_that_was_never_made_decides_no_ranking(runs, verdict):
    said = " ".join(pb.study.summary(made_up(runs), by="solver_seconds").split())
    assert verdict in said and "Its own instances" in said and "All instances" not in said


def test_a_permuted_model_has_the_same_optimum_and_duals(solver):
    for make, linear, optimum in ((capped, True, 13.5), (farthest, True, 21.5), (two_sites, False, 13)):
        m = make(LINE)
        outcome = run(m, Settings(solver, seed=5), clock := Clock(), list(m.demand.values()) if linear else None)
        scale = 1 if make is farthest else m.cost_scale.value
        assert pyo.value(m.objective) / scale == pytest.approx(optimum, rel=1e-6)
        if make is farthest:
            assert outcome.duals.sum() / 2 + 7 == pytest.approx(optimum, rel=1e-6)
        if not linear:
            assert outcome.bound / scale == pytest.approx(optimum, rel=1e-6) and len(clock.nodes) == 1


def test_each_repeat_has_its_own_permutation_and_a_study_repeats_them(here):
    def study(**options):
        return pb.compare({"g": pb.datasets.grid(3, 3)}, ["reduced"], methods=["dual"], repeats=3, **options)

    plain, first, again = study(), study(permute=True), study(permute=True, seed=1)
    assert plain["iterations"].nunique() == 1 < first["iterations"].nunique() and first["seed"].tolist() == [1, 2, 3]
    assert first["iterations"].tolist()[1:] == again["iterations"].tolist()[:2]
    assert (first["status"] == "optimal").all() and not first["disagrees"].any()


def test_edited_formulations_alone_show_their_excess_bound_and_nodes(here, need):
    def kept_out(problem):
        m = pb.build(problem, "column-generation")
        m.out = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(2, 3.5))) == 0)
        return m

    rows = pb.compare({"line": LINE}, [capped, kept_out, two_sites], ["bary_highs", need("cbc")])
    assert rows["excess"].tolist() == pytest.approx(np.repeat([0.08, 0.01, 0.04], 2), rel=1e-5)
    assert rows["model_bound"].tolist() == pytest.approx(rows["objective"].tolist(), rel=1e-6)
    assert rows["nodes"].notna().tolist() == [False] * 4 + [True] * 2 and not rows["disagrees"].any()
    assert pb.study.geometric_means(rows)["solved"].tolist() == [1] * 6 and "nodes" in pb.study.summary(rows)


def test_atoms_other_costs_and_unequal_totals_can_be_studied(here):
    problem = teaching()
    rows = pb.compare({"t": problem}, ["auto"], supports=["means", "union"], atoms=2)
    expected = atoms_optimum(problem, matrix_of(problem, every_point(problem)[0]), 2)
    assert rows["termination"].tolist() == ["heuristic", "optimal"] and not rows["disagrees"].any()
    assert rows["excess"][1] == pytest.approx(expected / exact_optimum(problem) - 1)
    problems = {
        "far": problem.with_cost("great-circle"),
        "median": problem.with_cost("euclidean"),
        "u": problem.unbalanced(3),
    }
    rows = pb.compare(problems, ["original", "column-generation"], supports=["union"])
    assert rows["termination"].tolist() == ["optimal"] * 6 and not rows["disagrees"].any()


def test_an_invalid_plan_disagrees(here):
    def careless(problem):
        m = pb.build(problem, "general")
        m.demand[1, 1].deactivate()
        m.demand[2, 1].deactivate()
        return m

    rows = pb.compare({"line": LINE}, [careless])
    assert rows[["status", "termination", "disagrees"]].to_numpy().tolist() == [["error", "invalid", True]]


@pytest.mark.parametrize(
    ("second", "flagged"),
    [
        ({"status": "time-limit", "objective": 3, "model_objective": 3, "model_bound": 1.5}, False),
        ({"termination": "gap", "objective": 3, "model_objective": 3, "model_bound": 1.5}, False),
        ({"status": "time-limit", "objective": 3, "model_objective": 3, "model_bound": 2.5}, True),
        ({"status": "time-limit", "objective": 1.8, "model_objective": 1.8, "model_bound": 1}, True),
        ({"formulation": "g", "termination": "optimal", "objective": 0.9, "model_objective": 0.9}, True),
    ],
)
def test_a_stopped_milp_must_enclose_the_optimum_and_no_plan_lie_below_a_bound(second, flagged):
    base = {"instance": "x", "formulation": "f", "support": "means", "method": "default", "repeat": 1, "threads": 1}
    base |= {"status": "feasible", "solver": "t"}
    first = {"solver": "s", "termination": "optimal", "objective": 2, "model_objective": 2, "lower_bound": 1}
    assert as_frame([base | first, base | second])["disagrees"].tolist() == [False, flagged]


def test_logs_are_kept_and_linked_from_a_toml_study(tmp_path, cli, need):
    (tmp_path / "edits.py").write_text("import pyomo_bary as pb\n\ndef own(p):\n    return pb.build(p, 'reduced')\n")
    (tmp_path / "s.toml").write_text(
        f"""formulations = ["edits.py:own"]
        logs = "my logs"
        jobs = 2
        [configurations."<b>/../ours"]
        [configurations.theirs]
        solver = "{need("cbc")}"
        options = {{ perturbation = "off" }}
        [instances.t]
        file = '{DATA / "teaching.csv"}'"""
    )
    code, out, _ = cli("compare", tmp_path / "s.toml", "--rank-by", "iterations", "--out", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    logs = [(tmp_path / unquote(link)).read_text() for link in re.findall(r'href="(my%20logs/[^"/]+)"', page)]
    assert code == 0 and "means of iterations" in out and "<b>/.." not in page and len(logs) == 2
    assert logs[0].count("Running HiGHS") == 1 and "Welcome to the CBC" in logs[1] and "perturbation" in logs[1]


def test_cbc_and_glpsol_reach_the_optima_of_the_benchmark_set(tmp_path, need):
    problems = {"=teaching": teaching(), "Line": LINE, "line": LINE.with_cost("euclidean")}
    formulations = ["original", "hybrid", "column-generation", capped, farthest, two_sites]
    table = pb.study.write_models(problems, tmp_path, formulations, supports=["means", "union"])
    saved, written = pd.read_csv(tmp_path / "models.csv"), table.dropna(subset="file")
    assert saved["instance"][0] == "'=teaching" and written["file"].is_unique and len(written) == 16
    assert table["message"].notna().tolist() == table["file"].isna().tolist()
    for row in written.itertuples():
        cbc = subprocess.run(
            [need("cbc"), row.file, "solve", "solution", "c"], cwd=tmp_path, capture_output=True, text=True
        )
        subprocess.run(
            [need("glpsol"), "--freemps", row.file, "-o", "g"], cwd=tmp_path, capture_output=True, check=True
        )
        values = (
            re.search(r"Optimal - objective value (\S+)", (tmp_path / "c").read_text())[1],
            re.search(r"OPTIMAL\nObjective:.* = (\S+)", (tmp_path / "g").read_text())[1],
        )
        assert list(map(float, values)) == pytest.approx([row.optimum] * 2, rel=1e-6), row.file
        assert f"has {row.rows} rows, {row.columns} columns and {row.nonzeros} elements" in cbc.stdout
    assert written["integers"].gt(0).tolist() == written["formulation"].eq("two_sites").tolist()


def test_the_benchmark_set_from_the_command_line(tmp_path, cli):
    flags = "--formulation", "original", "--support", "union", "--atoms", 1, "--json", "--out", tmp_path / "set"
    code, out, _ = cli("models", DATA / "teaching.csv", *flags)
    (row,) = json.loads(out)
    best = atoms_optimum(teaching(), matrix_of(teaching(), every_point(teaching())[0]), 1)
    assert code == 0 and row["integers"] > 0 and row["optimum"] == pytest.approx(row["factor"] * best)
    assert cli("models", DATA / "teaching.csv", "--formulation", "column-generation", "--out", tmp_path)[0] == 1


def test_the_example_study_on_its_smallest_instance(here):
    spec = pb.study.read_spec(ROOT / "examples" / "study.toml")
    rows = pb.compare(**spec | {"problems": {"small": spec["problems"]["small"]}, "repeats": 1, "jobs": 1})
    assert len(spec["problems"]) == rows["formulation"].nunique() == 3
    assert (rows["status"] == "optimal").all() and not rows["disagrees"].any()
