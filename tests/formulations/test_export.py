import re
import shutil
import subprocess

import highspy
import pyomo.environ as pyo
import pytest
from oracles import AWKWARD, FOUR, exact_optimum, teaching

import pyomo_bary as pb


def labelled_model(formulation):
    m = pb.build(teaching(), formulation)
    m.extra = pyo.Var(AWKWARD + ["a b", "a_b"], bounds=(0, 1))
    m.limit = pyo.Constraint(m.extra.index_set(), rule=lambda m, label: m.extra[label] <= 1e-5)
    return m


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("formulation", FOUR)
def test_exported_files_solve_elsewhere(tmp_path, need, formulation, suffix):
    m, path = labelled_model(formulation), tmp_path / f"model.{suffix}"
    name = m.name
    pb.export(m, path)
    assert "demand(1_2)" in path.read_text() and m.name == name
    expected, highs = exact_optimum(teaching()) * m.cost_scale.value, highspy.Highs()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(expected) and highs.getNumCol() == m.nvariables()
    log = subprocess.run(
        [shutil.which("glpsol") or need("glpk"), "--lp" if suffix == "lp" else "--freemps", path],
        capture_output=True,
        text=True,
    ).stdout
    assert "OPTIMAL" in log and float(re.findall(r"obj = +(\S+)", log)[-1]) == pytest.approx(expected)


def test_latex_shows_the_edits_and_compiles(tmp_path, need):
    m = labelled_model("reduced")
    m.cap = pyo.Constraint(expr=2 * m.z[3] <= 0.5)
    m.on = pyo.Var(domain=pyo.Binary)
    m.z[1].fix(0.125)
    m.demand[1, 1].deactivate()
    text = pb.to_latex(m)
    assert r"2\,z_{3} \le 0.5 && \text{cap}" in text and "z_{1} = 0.125" in text and r"\text{on} \in \{0, 1\}" in text
    assert r"\text{demand}_{1,2}" in text and r"\text{demand}_{1,1}" not in text
    assert r"\min \quad & 6\,w_{1} + 8\,w_{2}" in pb.to_latex(pb.build(teaching(), "general"))
    pb.export(m, tmp_path / "model.tex")
    done = subprocess.run(
        [need("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "model.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-800:]
    with pytest.raises(pb.TooLargeError):
        pb.to_latex(pb.build(pb.datasets.grid(), "original"))


LINE = pb.Problem.from_arrays([[0, 2], [6, 10]])  # c = 9, 25, 4, 16; a plan costs 14.5 - 4 w[1], for w[1] up to 0.5
KEYWORDS = ["st", "ST", "end", "End", "bounds", "bound", "bin", "binary", "binaries", "general", "generals", "gen"]
KEYWORDS += ["integer", "integers", "int", "max", "min", "maximize", "minimize", "free", "inf", "infinity", "Inf"]
KEYWORDS += ["nan", "semi", "semis", "sos", "subject", "such", "to", "e1", "E2", "e", "infeasible", "RHS", "MARKER"]
KEYWORDS += ["ONE_VAR_CONSTANT"]


def optima(path, need):
    """What four readers find in the file."""
    import pyscipopt

    def last(pattern, *command):
        return float(re.findall(pattern, subprocess.run(command, capture_output=True, text=True).stdout)[-1])

    highs, scip = highspy.Highs(), pyscipopt.Model()
    highs.readModel(str(path))
    highs.run()
    scip.readProblem(str(path))
    scip.optimize()
    need("glpk")
    return [
        highs.getObjectiveValue(),
        scip.getObjVal(),
        last(r"(?:Optimal objective|Objective value:) +(\S+)", need("cbc"), path, "preprocess", "off", "solve"),
        last(
            r"(?:obj|mip) = +([-\d]\S+)",
            "glpsol",
            {".lp": "--lp", ".mps": "--freemps"}[path.suffix],
            path,
            "--nointopt",
            "--nopresol",
        ),
    ]


def named_like_keywords(m):
    for name in KEYWORDS:
        m.add_component(name, v := pyo.Var(domain=pyo.Binary))
        m.add_component(f"{name}_row", pyo.Constraint(expr=m.w[1] <= v))
        m.cost.expr += v / 64
    return 12.5 + len(KEYWORDS) / 64


def maximised(m):
    m.objective.sense = pyo.maximize
    m.cost.expr += 3
    return 17.5


def wide_integers(m):
    m.up, m.down, m.any = (
        pyo.Var(domain=pyo.NonNegativeIntegers),
        pyo.Var(domain=pyo.Integers),
        pyo.Var(bounds=(None, -2)),
    )
    m.rows = pyo.ConstraintList()
    for row in (m.up >= 6.5, (-3.5, m.down, 8), m.any >= -5):
        m.rows.add(row)
    m.cost.expr += m.up + m.down + m.any
    return 12.5 + 7 - 3 - 5


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("edit", [named_like_keywords, maximised, wide_integers])
def test_every_reader_finds_the_edited_models_optimum(tmp_path, need, edit, suffix):
    need("scip_direct")
    m = pb.build(LINE, "general")
    expected = edit(m)
    pb.export(m, path := tmp_path / f"model{suffix}")
    negated = "_negated" in path.read_text()
    assert negated == (edit is maximised and suffix == ".mps")
    assert optima(path, need) == pytest.approx([(-1 if negated else 1) * expected * m.cost_scale.value] * 4)
    assert pb.solve(m).model_objective == pytest.approx(expected)


def test_latex_is_in_the_users_units_whatever_the_objective():
    m = pb.build(LINE, "general")
    for expr in (m.cost, m.cost_scale * m.cost):
        m.objective.expr = expr
        assert r"25\,w_{2}" in pb.to_latex(m)
    m.objective.deactivate()
    m.other = pyo.Objective(expr=m.cost_scale * (m.cost + m.w[2]))
    assert r"26\,w_{2}" in pb.to_latex(m)
