import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from oracles import DATA, ROOT, teaching

import pyomo_bary as pb
from pyomo_bary import plot


@pytest.mark.parametrize(("n", "dimension"), [(2, 1), (2, 2), (2, 3), (3, 6), (60, 1), (60, 2)])
def test_points_in_any_dimension(tmp_path, n, dimension):
    result = pb.solve(pb.datasets.general_position(n, 2, dimension))
    ax = plot.transport(result)
    assert (ax.name == "3d") == (dimension == 3) and len(ax.collections) == n + 2
    areas = ax.collections[-1].get_sizes()
    np.testing.assert_allclose(areas / areas.sum(), result.barycenter["mass"])
    plot.save(ax, tmp_path / "picture.png")
    assert len(plot.interpolation(result.problem, steps=3).collections) == 3


def test_every_picture_takes_and_returns_an_axes():
    result, rows = pb.solve(teaching()), pb.study.load(ROOT / "tests" / "stored" / "study-1.jsonl")
    subjects = {
        result: ["barycenter", "transport", "incident_map", "images", "bounds", "panels", "duals"],
        teaching(): ["measures", "interpolation", "kept_variables", "hybrid_split", "matrices"],
    }
    pictures = [(name, subject) for subject, names in subjects.items() for name in names]
    pictures += [("growth", lambda n: pb.datasets.grid(n, 2)), ("performance_profile", rows), ("times", rows)]
    assert {name for name, _ in pictures} == set(plot.__all__) - {"save", "animation", "Animation", "explore", "Page"}
    for name, subject in pictures:
        figure, ax = plt.subplots()
        assert getattr(plot, name)(subject, ax) is ax and any(each.has_data() for each in (ax, *ax.child_axes))
        figure.canvas.draw()
        plt.close(figure)


def test_figures_2_and_3_count_their_points():
    def labels(ax):
        return [text.get_text() for text in ax.get_legend().get_texts()]

    assert labels(plot.kept_variables(pb.datasets.grid(4, 4))) == ["loses some y (120)", "keeps all y (49)"]
    few = sum(pb.N_k([a, b], 4, 4) <= 65 for a in range(4, 17) for b in range(4, 17))
    assert labels(plot.hybrid_split(pb.datasets.grid(4, 4), split="paper"))[0] == f"w ({few})"


def test_a_map_is_true_to_scale():
    ax = plot.incident_map(
        pb.solve(pb.Problem.from_files(DATA / "incidents.csv", period="year", coords=["lat", "lon"]))
    )
    assert ax.get_xlabel() == "lon" and ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(45)), rel=0.01)


def test_labels_stay_text(tmp_path):
    ax = plot.measures(pb.Problem.from_arrays({r"$\nonsense$": [[0, 0]], "_hidden": [[1, 1]]}))
    plot.save(ax, tmp_path / "picture.pdf")
    assert len(ax.get_legend().get_texts()) == 2


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
def test_regions_are_drawn_without_widening_the_view(tmp_path, dimension):
    problem = pb.datasets.grid(2, 2, dimension)
    m = pb.build(problem, "column-generation")
    plain = plot.barycenter(pb.solve(m))
    pb.mass_in(m, pb.Box({problem.coords[0]: (1.2, None)}))
    ax = plot.barycenter(result := pb.solve(m))
    plot.save(ax, tmp_path / "r.png")
    assert len(ax.get_children()) - len(plain.get_children()) == (dimension <= 3) and ax.get_xlim()[1] < 3
    if dimension == 2:
        assert ax.patches[0].get_path().contains_points([(1.1, 1), (1.3, 1)]).tolist() == [False, True]
        assert len(plot.images(result).patches) == 1


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
def test_pictures_name_sites_and_cross_out_what_stays(dimension):
    problem = pb.Problem.from_arrays([np.outer(x, np.ones(dimension)) for x in ([0, 50], [1], [2])]).unbalanced(9)
    ax = pb.plot.transport(pb.solve(problem, support=pd.DataFrame(np.ones((1, dimension)), ["hub"], problem.coords)))
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == ["hub"]
    assert [len(dots.get_offsets()) for dots in ax.collections if dots.get_label() == "unmatched"] == [1]
