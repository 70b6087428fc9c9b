import jupytext
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell
from oracles import ROOT

# What each lesson tells its reader, checked at its end.
CLAIMS = {
    "1_by_hand": "max(r.objective for r in results.values()) - min(r.objective for r in results.values()) < 1e-9",
    "2_which_lp_wins": "pb.choose_formulation(letters).formulation == 'hybrid' and result.status == 'optimal'",
    "3_subset_sum": "sum(subset) == total and subset_with_sum([3, 34, 4, 12, 5, 2], 30) is None",
    "4_police_presence": "kept.optimum.objective < kept.objective and limited.status == 'feasible'",
    "5_classifying_digits": "accuracy['barycenter'] > 0.5",
    "6_heuristics": "(scores['excess %'].drop('exact') > 0).all() and scores.loc['2-approximation', 'excess %'] < 100",
}


@pytest.mark.parametrize("path", sorted((ROOT / "lessons").glob("*.py")), ids=lambda path: path.stem)
def test_a_lesson_runs_as_a_notebook(path):
    notebook = jupytext.read(path)
    notebook.cells.append(new_code_cell(f"print(bool({CLAIMS[path.stem]}))"))
    NotebookClient(
        notebook, kernel_name="python3", timeout=200, resources={"metadata": {"path": path.parent}}
    ).execute()
    assert notebook.cells[-1].outputs[0].text == "True\n"
