"""mass_in, mean and cost_to on all six formulations, and what a column-generation model refuses."""

import sys

import numpy as np
import pyomo.environ as pyo
import pytest
import shapely
from oracles import FOUR, teaching

import pyomo_bary as pb

CG = "column-generation"


@pytest.mark.parametrize(
    ("formulation", "options"),
    [
        *((name, {}) for name in (*FOUR, "transportation", CG)),
        ("hybrid", {"split": pb.PerMean(lambda x, count: "y" if x[0] < 0.5 else "w")}),
        (CG, {"support": "means"}),
    ],
)
def test_they_agree_with_the_results_tables(formulation, options):
    problem = pb.datasets.general_position(2, 4).with_weights([1, 3])
    m = pb.build(problem, formulation, **options)
    triangle, box = shapely.Polygon([(0, 0), (1.1, 0), (0, 1.1)]), pb.Box({"y": (0.45, None)})
    before = pb.mass_in(m, box), pb.cost_to(m, 0)
    result = pb.solve(m)
    points, plan = result.barycenter, result.transport.join(result.barycenter[["x", "y"]], on="source")
    costs = (plan["mass"] * ((plan["x"] - plan["to_x"]) ** 2 + (plan["y"] - plan["to_y"]) ** 2)).groupby(
        plan["measure"]
    )
    expected = [points.query("y > 0.45")["mass"].sum(), *costs.sum(), points.query("x + y < 1.1")["mass"].sum()]
    found = [*before, pb.cost_to(m, "1"), pb.mass_in(m, triangle), pb.mean(m, "y")]
    assert list(map(pyo.value, found)) == pytest.approx([*expected, points["y"] @ points["mass"]])
    assert 0 < expected[0] < 1 and 0 < expected[3] < 1


@pytest.mark.parametrize("formulation", [*FOUR, CG])
def test_a_site_on_the_edge_is_inside_and_an_empty_region_is_a_valid_row(formulation, solver):
    m = pb.build(pb.Problem.from_arrays([[[0.1, 0]], [[0.2, 0]]]), formulation, support="means")
    m.nothing = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(5, 6))) == 0)
    pb.solve(m, solver=solver)
    regions = pb.Box(x=(0, 0.15)), pb.Box(x=(0.15, 0.15)), shapely.box(0, 0, 0.15, 1), pb.Box(x=(0.15 + 1e-12, 1))
    assert [pyo.value(pb.mass_in(m, region)) for region in regions] == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda m: pb.Box(x=(2, 1)), "no greater"),
        (lambda m: pb.Box(x=(np.nan, 1)), "must be a number"),
        (lambda m: pb.Box(x=3), r"must be \(low, high\)"),
        (lambda m: pb.Box([(0, 1)]), "coordinate names"),
        (lambda m: pb.mass_in(m, pb.Box(lon=(0, 1))), "no coordinate 'lon'; it has 'x', 'y'"),
        (lambda m: pb.mass_in(m, pb.Box({"x": (0, 1), "X": (0, 2)})), "twice"),
        (lambda m: pb.mass_in(m, shapely.Point(0, 0)), "not Point"),
        (lambda m: pb.mass_in(m, shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])), "Self-intersection"),
        (lambda m: pb.mass_in(pb.build(pb.datasets.grid(dimension=1)), shapely.box(0, 0, 1, 1)), "two coordinates"),
        (lambda m: pb.mean(m, 0), "no coordinate 0"),
        (lambda m: pb.cost_to(m, "D"), "no measure"),
        (lambda m: pb.mean(teaching(), "x"), "expected a model"),
        (lambda m: pb.build(teaching(), CG, split="w"), "split"),
    ],
)
def test_bad_arguments_name_the_cause(ask, cause):
    with pytest.raises(pb.InputError, match=cause):
        ask(pb.build(teaching(), CG))


def generated(m):
    return next(iter((m.w if m.component("z") is None else m.y).values()))


def stale(m):
    kept = generated(m)
    pb.solve(m)
    m.edit = pyo.Constraint(expr=kept <= 0.1)


@pytest.mark.parametrize("options", [{}, {"support": "union"}])
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda m: m.add_component("edit", pyo.Constraint(expr=generated(m) <= 0.1)), "edit names the generated"),
        (lambda m: m.cost.set_value(m.cost.expr + generated(m)), "objective names the generated"),
        (stale, "edit names the generated"),
        (lambda m: generated(m).fix(0), "is generated"),
        (lambda m: m.demand[1, 1].deactivate(), "'demand' were changed"),
        (lambda m: m.add_component("edit", pyo.Constraint(expr=pb.mean(m, "x") ** 2 <= 4)), "edit is not linear"),
    ],
)
def test_what_columns_cannot_be_generated_under_is_refused_with_the_way_out(edit, cause, options):
    m = pb.build(teaching(), CG, **options)
    edit(m)
    pb.cost_to(m, "A")
    with pytest.raises(pb.InputError, match=f'{cause}.*"original"'):
        pb.solve(m)


def test_a_support_too_large_for_z_and_boxes_without_shapely(monkeypatch):
    with pytest.raises(pb.TooLargeError, match="leave out the support"):
        pb.build(pb.datasets.general_position(3, 9), CG, "means", max_variables=100)
    monkeypatch.setitem(sys.modules, "shapely", None)
    m = pb.build(pb.Problem.from_arrays([[0], [4]]), CG)
    m.out = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(1, 5))) == 0)
    assert pb.solve(m).objective == pytest.approx(5)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_units_do_not_matter(unit):
    m = pb.build(pb.Problem.from_arrays([[0], [4 * unit]]), CG)
    m.near = pyo.Constraint(expr=pb.cost_to(m, 0) <= unit**2)
    result = pb.solve(m)
    assert result.status == "optimal" and result.objective == pytest.approx(5 * unit**2, rel=1e-7, abs=0)
