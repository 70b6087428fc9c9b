"""What the pictures show is held against the result's own tables."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.legend import Legend
from oracles import DATA, teaching
from PIL import Image

import pyomo_bary as pb
from pyomo_bary import plot


@pytest.fixture(scope="module")
def eights():
    table = pb.datasets.mnist()
    return pb.solve(pb.Problem.from_frame(table, "image", ["x", "y"], "ink", where=["digit=8", "image<=3"]))


def pixels(image):
    """Each pixel's centre and value, and the area of one."""
    values, (left, right, bottom, top) = np.asarray(image.get_array()), image.get_extent()
    across, up = (right - left) / values.shape[1], (top - bottom) / values.shape[0]
    x, y = np.meshgrid(np.arange(left + across / 2, right, across), np.arange(bottom + up / 2, top, up))
    return np.column_stack([x.ravel(), y.ravel()]), values.ravel(), across * up


def panels_of(ax):
    return next(other for other in ax.figure.axes if not other.axison).child_axes


def test_the_package_holds_the_same_digits():
    assert pb.datasets.mnist().equals(pd.read_csv(DATA / "digits.csv"))


def test_the_key_has_the_scale_of_the_markers():
    ax = plot.barycenter(result := pb.solve(teaching()))
    key = next(child for child in ax.get_children() if isinstance(child, Legend) and child is not ax.get_legend())
    per_mass = ax.collections[-1].get_sizes()[0] / result.barycenter["mass"][0]
    assert len(key.texts) == 3
    for mark, text in zip(key.legend_handles, key.texts, strict=True):
        assert mark.get_markersize() ** 2 == pytest.approx(per_mass * float(text.get_text()))


def test_pooled_measures_add_up_where_they_share_a_place():
    ax = plot.measures(pb.Problem.from_arrays([[[0, 0]]] * 6 + [[[1, 1]]] * 3))
    areas = np.concatenate([dots.get_sizes() for dots in ax.collections])
    assert areas / areas.sum() == pytest.approx([2 / 3, 1 / 3])


def test_a_density_keeps_the_mass_and_its_mean(eights):
    centres, values, area = pixels(plot.barycenter(eights).images[0])
    assert values.sum() * area == pytest.approx(1)
    assert area * values @ centres == pytest.approx(eights.barycenter["mass"] @ eights.barycenter[["x", "y"]], abs=0.02)
    assert not plot.barycenter(eights, density=False).images
    assert plot.barycenter(pb.solve(pb.datasets.general_position(2, 3, 3)), density=True).images


def test_no_mass_is_smoothed_into_a_forbidden_region(eights):
    m = pb.build(eights.problem, "column-generation")
    m.out = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(6, 9), y=(6, 9))) == 0)
    centres, values, area = pixels(plot.panels(pb.solve(m)).images[0])
    assert values.sum() * area == pytest.approx(1) and not values[(np.abs(centres - 7.5) < 1.5).all(1)].any()


def test_each_measure_has_a_panel_on_the_same_axes(eights):
    ax = plot.panels(pb.solve(teaching()), measures=["C", "A"])
    ax.set_xlim(-7, 7)
    assert [(cell.texts[0].get_text(), cell.get_xlim()) for cell in panels_of(ax)] == [("C", (-7, 7)), ("A", (-7, 7))]
    assert panels_of(ax)[1].collections[0].get_offsets().tolist() == [[0, 0], [3, 0]]
    problem = eights.problem
    for cell, x, mass in zip(panels_of(plot.panels(eights)), problem.points, problem.masses, strict=True):
        centres, values, area = pixels(cell.images[0])
        assert area * values @ centres == pytest.approx(mass @ x, abs=0.05)


def test_panels_stay_in_the_room_of_an_axes_placed_by_hand():
    ax = plt.figure().add_axes((0.5, 0.1, 0.4, 0.3))
    plot.panels(teaching(), ax).figure.canvas.draw()
    corners = np.concatenate([each.get_position().get_points() for each in (ax, *panels_of(ax))])
    assert (corners >= (0.499, 0.099)).all() and (corners <= (0.901, 0.401)).all()


def test_a_transport_follows_one_measure_or_one_point(eights):
    def drawn(**options):
        return sorted(line.ravel().tolist() for line in plot.transport(result, **options).collections[0].get_segments())

    def listed(query):
        rows = result.transport.query(query).join(result.barycenter[["x", "y"]], on="source")
        return sorted(rows[["x", "y", "to_x", "to_y"]].to_numpy().tolist())

    result = pb.solve(pb.datasets.general_position(5, 6))
    assert drawn(measure=3) == drawn(measure="3") == listed("measure == 3") and drawn(point=2) == listed("source == 2")
    assert drawn() == listed("measure == 0") and drawn(point=0, measure=1) == listed("source == 0 and measure == 1")
    assert len(plot.transport(eights).collections[0].get_segments()) == eights.problem.support_sizes[0]


@settings(max_examples=4)
@given(seed=st.integers(0, 99), cost=st.sampled_from(["sqeuclidean", "euclidean"]))
def test_the_cells_are_those_of_the_prices(seed, cost):
    result = pb.solve(pb.datasets.general_position(3, 4, seed=seed).with_weights([1, 2, 5]).with_cost(cost))
    ax = plot.duals(result, measure=1)
    centres, shades, _ = pixels(ax.images[0])
    own = result.duals.query("measure == 1")
    distances = np.linalg.norm(centres[::97, None] - own[["x", "y"]].to_numpy(), axis=2)
    net = distances ** (1 + (cost == "sqeuclidean")) / 4 - own["price"].to_numpy()
    assert shades[::97] == pytest.approx((own["price"] - own["price"].min()).to_numpy()[net.argmin(1)])
    assert ax.get_title() == "the cells of measure 1"


def test_the_cells_say_when_the_plan_does_not_keep_to_them():
    m = pb.build(pb.datasets.general_position(3, 4), "general")
    m.objective.expr = -m.cost
    assert "does not keep to them" in plot.duals(pb.solve(m)).get_title()


def test_the_projection_is_named():
    line = np.outer([0.0, 1, 2], [3, 0, 4, 0])
    ax = plot.barycenter(result := pb.solve(pb.Problem.from_arrays([line, line + line[1]])))
    first, second, third = result.problem.coords[:3]
    assert "4 coordinates on 2 principal axes: 100%" in ax.get_title()
    assert ax.get_xlabel().startswith(f"principal axis 1: 0.80 {third} + 0.60 {first}")
    ax = plot.barycenter(result, onto=(third, second))
    assert f"onto {third} and {second}" in ax.get_title()
    assert ax.collections[-1].get_offsets().tolist() == [[2, 0], [6, 0], [10, 0]]


def test_only_degrees_get_a_bar_of_kilometres():
    def bars(table):
        ax = plot.incident_map(pb.solve(pb.Problem.from_frame(table, "measure", list(table)[1:3], "mass")))
        return [artist.txt_label.get_text() for artist in ax.artists if hasattr(artist, "txt_label")]

    table = pd.read_csv(DATA / "teaching.csv")
    named = table.rename(columns={"x": "lon", "y": "lat"})
    assert bars(named) == ["200 km"] and bars(table) == bars(named.assign(lat=1000 * named["lat"])) == []


def test_the_gap_is_on_a_log_scale(eights):
    ax = plot.bounds(eights)
    wide = eights.history["gap"] > eights.tolerance
    assert ax.get_yscale() == "log" and wide.any()
    assert np.array(ax.lines[0].get_ydata())[wide] == pytest.approx(eights.history["gap"][wide])


def test_an_interpolation_of_images_moves_their_mean_in_a_line(eights):
    problem = eights.problem
    ends = [problem.masses[i] @ problem.points[i] for i in (0, -1)]
    for cell, mean in zip(plot.interpolation(problem, steps=3).child_axes, np.linspace(*ends, 3), strict=False):
        centres, values, area = pixels(cell.images[0])
        assert area * values @ centres == pytest.approx(mean, abs=0.05)


def test_the_ends_of_an_interpolation_may_name_only_some_measures():
    ax = plot.interpolation(pb.Problem.from_arrays([[0], [3], [9]]), start={"1": 1}, end={0: 1, 2: 2}, steps=2)
    assert [dots.get_offsets()[0, 0] for dots in ax.collections] == pytest.approx([3, 6])


@pytest.mark.parametrize("dimension", [1, 2])
def test_an_animation_goes_there_and_back(tmp_path, dimension):
    film = plot.animation(pb.Problem.from_arrays([np.zeros((1, dimension)), np.ones((1, dimension))]), steps=4)
    film.save(tmp_path / "film.gif")
    gif, places = Image.open(tmp_path / "film.gif"), []
    for k in range(gif.n_frames):
        gif.seek(k)
        black = np.asarray(gif.convert("L")) < 20
        solid = np.lib.stride_tricks.sliding_window_view(black, (9, 9)).all((2, 3))
        places.append(np.nonzero(solid)[1].mean())
    assert (places - np.min(places)) / np.ptp(places) * 3 == pytest.approx([0, 1, 2, 3, 2, 1], abs=0.03)
    assert Image.open(io.BytesIO(film.gif)).info["loop"] == 0 and "data:image/gif" in film._repr_html_()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: plot.transport(r, measure="D"), "'D', which is no measure"),
        (lambda r: plot.transport(r, point=4), "from 0 to 3"),
        (lambda r: plot.panels(r, measures="A"), "a list"),
        (lambda r: plot.barycenter(r, onto=("x", "y")), "three or more"),
        (lambda r: plot.measures(pb.datasets.grid(2, 2, 3), onto=("x", "x")), "2 different"),
        (lambda r: plot.duals(r.problem), "takes a Result"),
        (lambda r: plot.duals(pb.solve(pb.datasets.grid(2, 2, 3))), "two coordinates"),
        (lambda r: plot.duals(pb.solve(r.problem.unbalanced(3))), "unbalanced"),
        (lambda r: plot.bounds(pb.solve(r.problem, atoms=1)), "atoms"),
        (lambda r: plot.animation(r.problem, steps=1), "2 or more"),
        (lambda r: plot.explore(r, steps=1), "2 or more"),
        (lambda r: plot.explore(r, support="union"), "already solved"),
        (lambda r: plot.explore(r, steps=0).save("page.png"), ".html"),
    ],
)
def test_bad_arguments_are_named(draw, message):
    with pytest.raises(pb.InputError, match=message):
        draw(pb.solve(teaching()))


@pytest.mark.parametrize(
    "flags",
    [
        "a.gif --cap 0.5",
        "a.html --plot-kind duals",
        "a.png --plot-measure A",
        "a.png --plot-kind duals --plot-measure D",
    ],
)
def test_the_command_refuses_a_picture_before_it_solves(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    assert cli("solve", DATA / "teaching.csv", "--plot", *flags.split())[:2] == (2, "") and not list(tmp_path.iterdir())
