"""The page, in headless Chromium with no network, under a real mouse and keyboard."""

import shutil

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from oracles import DATA, exact_optimum, teaching
from playwright.sync_api import expect, sync_playwright

import pyomo_bary as pb

MEASURES, BARYCENTER, SERVED = 0, 1, 3  # Plotly's traces
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser(need):
    path = shutil.which(need("chromium"))
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    tab, faults = browser.new_page(offline=True), []
    tab.on("pageerror", faults.append)
    tab.on("dialog", faults.append)
    tab.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))

    def open_file(page=None):
        if page is not None:
            page.save(tmp_path / "page.html")
        tab.goto((tmp_path / "page.html").as_uri())
        return tab

    yield open_file
    tab.close()
    assert faults == []


def markers(tab, trace):
    return tab.locator(f".scatterlayer .trace.tracet{trace} .point")


def places(tab, trace):
    """Where the markers are drawn, read back through the axes."""
    to_data = """marks => marks.map(mark => {
        const { xaxis, yaxis } = document.getElementById("plot")._fullLayout, at = mark.transform.baseVal[0].matrix;
        return [xaxis.p2l(at.e), yaxis.p2l(at.f)];
    })"""
    return np.array(markers(tab, trace).evaluate_all(to_data))


def hover(tab, k, frame=None):
    box = markers(frame or tab, BARYCENTER).nth(k).bounding_box()
    tab.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)


def test_hovering_lights_up_the_points_served(show):
    result = pb.solve(pb.datasets.general_position(3, 3, seed=1))
    tab = show(pb.plot.explore(result, steps=0))
    expect(tab.locator("#slider")).to_be_hidden()
    for k, served in result.transport.groupby("source"):
        hover(tab, k)
        expect(tab.locator("#pointed")).to_contain_text(f"Point {k} at")
        expect(markers(tab, SERVED)).to_have_count(3)
        assert places(tab, SERVED) == pytest.approx(served[["to_x", "to_y"]].to_numpy(), abs=1e-3)
    tab.mouse.move(0, 0)
    expect(markers(tab, SERVED)).to_have_count(0)

    tab.get_by_role("checkbox").nth(1).uncheck()
    expect(markers(tab, MEASURES)).to_have_count(6)
    hover(tab, 0)
    expect(markers(tab, SERVED)).to_have_count(2)
    for button, count in (("none", 0), ("all", 9)):
        tab.get_by_role("button", name=button, exact=True).click()
        expect(markers(tab, MEASURES)).to_have_count(count)


def test_the_slider_moves_through_exact_solutions(show, cli, tmp_path):
    def cost():
        return float(tab.locator("#headline").inner_text().split()[-1])

    assert cli("solve", DATA / "teaching.csv", "--plot", tmp_path / "page.html")[0] == 0
    tab = show()
    slider = tab.locator("#slider")
    assert cost() == 6
    tab.locator("#moved").select_option("B")
    for share in (0.4, 0.5, 0.6):
        slider.press("ArrowRight")
        expect(tab.locator("#share")).to_have_text(str(share))
        assert cost() == pytest.approx(exact_optimum(teaching().with_weights([1 - share, 2 * share, 1 - share])))
    box = slider.bounding_box()
    tab.mouse.move(box["x"] + 0.64 * box["width"], box["y"] + box["height"] / 2)
    tab.mouse.down()
    tab.mouse.move(box["x"] + box["width"], box["y"], steps=3)
    tab.mouse.up()
    assert cost() == 0 and places(tab, BARYCENTER) == pytest.approx(np.array([[0, 3], [3, 3]]), abs=1e-2)
    hover(tab, 1)  # A has no weight here, and B's points keep their names
    expect(tab.locator("#served li")).to_have_text(["B: point 3 at (3, 3)"])


@pytest.mark.parametrize("dimension", [1, 2])
def test_labels_stay_text_in_a_notebook(show, tmp_path, dimension):
    labels = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(2)>', "{{library}} <b>&amp;</b> $x$"]
    coords = ['<a href="x">east</a>', "<!-- %{x} <i>north</i>"][:dimension]
    table = pd.DataFrame(np.arange(3.0 * dimension).reshape(3, -1) ** 2, labels, coords).assign(measure=labels)
    page = pb.plot.explore(pb.Problem.from_frame(table, "measure", coords), steps=2)
    (tmp_path / "page.html").write_text(f"<meta charset=utf-8>{page._repr_html_()}", encoding="utf-8")
    tab = show()
    frame = tab.frame_locator("iframe")
    expect(frame.locator(".name")).to_have_text(labels)
    expect(frame.locator("#moved option")).to_have_text(labels)
    expect(frame.locator(".xtitle")).to_have_text(coords[0])
    expect(frame.locator(".ytick" if dimension == 1 else ".ytitle")).to_have_text(coords[1:] or ["barycenter", *labels])
    hover(tab, 0, frame)
    expect(frame.locator("#served li")).to_contain_text([f"{label}: point {label}" for label in labels])


def test_an_edited_result_keeps_its_weights_and_shows_its_region(show):
    m = pb.build(teaching(), "column-generation")
    m.out = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(2, None))) == 0)
    tab = show(pb.plot.explore(pb.solve(m)))
    expect(tab.locator("#slider")).to_be_hidden()
    expect(tab.locator(".shapelayer path")).to_have_count(1)
    assert places(tab, BARYCENTER)[:, 0].max() == pytest.approx(2, abs=1e-2)


@pytest.mark.parametrize(
    ("make", "slides"),
    [
        (lambda p: pb.plot.explore(p, support="union", steps=2), True),
        (lambda p: pb.plot.explore(pb.solve(p.with_cost("euclidean")), steps=2), True),
        (lambda p: pb.plot.explore(pb.solve(p, support="union"), steps=2), False),
        (lambda p: pb.plot.explore(pb.solve(p, support="union", atoms=2), steps=2), False),
        (lambda p: pb.plot.explore(pb.solve(p, atoms=1), steps=2), False),
        (lambda p: pb.plot.explore(pb.datasets.general_position(2, 300)), False),
    ],
)
def test_a_slider_never_leaves_the_problem_that_was_solved(make, slides):
    assert ('"paths":[]' not in make(teaching()).html) == slides
