import jupytext
import pytest
from oracles import ROOT

# What each lesson tells its reader, checked at its end. The solutions check themselves.
CLAIMS = {
    "1_by_hand": "max(r.objective for r in results.values()) - min(r.objective for r in results.values()) < 1e-9",
    "2_which_lp_wins": "pb.choose_formulation(letters).formulation == 'hybrid' and result.status == 'optimal'",
    "3_subset_sum": "sum(subset) == total and subset_with_sum([3, 34, 4, 12, 5, 2], 30) is None",
    "4_police_presence": "kept.optimum.objective < kept.objective and limited.status == 'feasible'",
    "5_classifying_digits": "accuracy['barycenter'] > 0.5",
    "6_heuristics": "(scores['excess %'].drop('exact') > 0).all() and scores.loc['2-approximation', 'excess %'] < 100",
    "7_editing_a_model": "free.objective < anywhere.objective < on_means.model_bound"
    " and np.isclose(slope, capped.shadow_prices.sum(), rtol=0.01)",
    "8_duality": "proven == 6 and max(guesses) < 6 and solved.status == 'optimal'",
    "9_column_generation": "np.allclose(rounds[['cost', 'bound']].iloc[-1], result.objective)"
    " and rounds['cost'].is_monotonic_decreasing and not rounds['bound'].is_monotonic_increasing",
    "10_a_larger_model": "apart.model_objective < linked.model_objective < served.model_objective"
    " and len(conflict) == 1",
}


@pytest.mark.parametrize("path", sorted((ROOT / "lessons").glob("*.py")), ids=lambda path: path.stem)
def test_a_lesson_runs_in_any_folder(path, tmp_path, monkeypatch):
    """``make lessons`` runs them in Jupyter."""
    notebook = jupytext.read(path)
    solutions = [cell.source for cell in notebook.cells if "solution" in cell.metadata.get("tags", ())]
    assert "**Aims.**" in notebook.cells[0].source and len(solutions) in (2, 3)
    assert all("assert " in solution for solution in solutions)
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(compile(cell.source, path.name, "exec"), names)
    assert eval(CLAIMS[path.stem], names)
