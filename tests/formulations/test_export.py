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
