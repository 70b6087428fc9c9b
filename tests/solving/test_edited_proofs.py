"""Edited models under big M, helper variables, other units and offsets. Values are worked by hand.

Most use the points 0 and 6, where mass at x costs 9 + (x - 3)².
"""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from edit_oracles import assert_optimum
from oracles import exact_optimum

import pyomo_bary as pb
from pyomo_bary._solving import _models
from pyomo_bary._solving._check import Check
from pyomo_bary._writing._findings import transport_of

CG = "column-generation"
KINDS = ["free", "sites", "original"]
FRAMES = [(1, 0), (1e-6, 0), (1e6, 0), (1, 1.7e9), (1e3, 5e6)]  # a unit and an offset


def pair(kind, unit=1, offset=0):
    """Return the model on a free support, or on the sites 0 to 6."""
    problem = pb.Problem.from_arrays([[offset], [offset + 6 * unit]])
    sites = None if kind == "free" else offset + unit * np.arange(7)
    return pb.build(problem, "original" if kind == "original" else CG, sites)


def proven(m, **options):
    result = pb.solve(m, **options)
    assert result.termination == "optimal" and result.model_gap <= result.tolerance
    return result


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("unit", "offset"), FRAMES)
def test_helpers_for_the_costs_and_the_mean_in_any_units(kind, unit, offset):
    """The mean is at least 4, so the worse cost is 16. Its slope is 8, or between sites from 7 to 9."""
    m = pair(kind, unit, offset)
    m.each, m.worst, m.centre, m.total = pyo.Var([0, 1]), pyo.Var(), pyo.Var(), pyo.Var()
    m.named = pyo.Constraint([0, 1], rule=lambda m, i: m.each[i] == pb.cost_to(m, i))
    m.largest = pyo.Constraint([0, 1], rule=lambda m, i: m.worst >= m.each[i])
    m.rows = pyo.ConstraintList()
    m.rows.add(m.total == m.cost)
    m.rows.add(m.centre == pb.mean(m, "x"))
    m.east = pyo.Constraint(expr=m.centre >= offset + 4 * unit)
    m.objective.expr = m.worst
    result = proven(m)
    assert [result.model_objective, m.total.value] == pytest.approx([16 * unit**2, 10 * unit**2], rel=1e-6)
    assert 7 - 1e-2 <= result.shadow_prices["east"] / unit <= 9 + 1e-2


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("big", [1e6, 1e12])
def test_a_toll_is_paid_or_avoided_in_full(solver, kind, big):
    for toll, paid in ((3, 1), (5, 0)):  # keeping out costs 4 more
        m = pair(kind)
        m.pay = pyo.Var(domain=pyo.Binary)
        m.link = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(1 + 1e-9, 5 - 1e-9))) <= big * m.pay)
        m.objective.expr = m.cost + toll * m.pay
        assert proven(m, solver=solver).model_objective == pytest.approx(9 + min(toll, 4)) and m.pay.value == paid


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("fixed", [False, True])
def test_a_small_side_survives_beside_a_huge_m(kind, fixed):
    """Either the cost to the first point is at most 1, or that to the second at most 4. The floats lose both in M."""
    m = pair(kind, 1e-6)
    m.first = pyo.Var(domain=pyo.Binary)
    m.one = pyo.Constraint(expr=pb.cost_to(m, 0) <= 1e-12 + 1e9 * (1 - m.first))
    m.other = pyo.Constraint(expr=pb.cost_to(m, 1) <= 4e-12 + m.first * 1e9)
    if fixed:
        m.first.fix(1)
    assert proven(m).model_objective == pytest.approx((13 if fixed else 10) * 1e-12, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bary_highs", {"primal_feasibility_tolerance": 0.01, "dual_feasibility_tolerance": 1e3}),
        ("cbc", {"primalTolerance": 0.01}),
        ("gurobi", {"FeasibilityTol": 0.01}),
    ],
)
def test_loose_tolerances_break_no_row(need, name, options):
    m = pair("original")
    m.cap = pyo.Constraint(expr=m.z[4] + m.z[1] <= 0.999)
    result = proven(m, solver=need(name), options=options)
    assert result.model_objective == pytest.approx(9.001, rel=1e-9) and m.z[4].value == pytest.approx(0.999, rel=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_that_breaks_a_row_is_never_returned(kind, monkeypatch):
    """Here every solve overlooks the row."""
    m = pair(kind)
    m.east = pyo.Constraint(expr=1000 * pb.mean(m, "x") >= 3500)
    solve = _models.best_of_passes

    def without_the_row(model, one_pass, *arguments):
        def overlooking(*given):
            model.east.deactivate()
            solution = (_models._explicit_pass(model, arguments[1], None) if kind == "original" else one_pass)(*given)
            model.east.activate()
            return solution

        return solve(model, overlooking, *arguments)

    monkeypatch.setattr(_models, "best_of_passes", without_the_row)
    with pytest.raises(pb.SolverError, match="misses east by 500") as caught:
        pb.solve(m)
    assert caught.value.termination == "limit"


def test_a_bound_that_falls_short_is_no_proof(monkeypatch):
    generate = _models.solve_by_generation
    monkeypatch.setattr(
        _models, "solve_by_generation", lambda *given: replace(generate(*given), bound=9 - 1e-5, unit=1e12)
    )
    result = pb.solve(pair("free"))
    assert (result.status, result.termination) == ("feasible", "stalled")
    assert result.model_gap == pytest.approx(1e-5 / 9, rel=1e-3)


def test_a_bound_that_an_earlier_plan_disproves_is_discarded(monkeypatch):
    """The first solve finds 9 and leaves a gap. The second is kept from the optimum, and proves 10."""
    generate = _models.solve_by_generation

    def misled(model, clock, gap, progress, settings, again):
        if not again:
            return replace(generate(model, clock, gap, progress, settings, again), bound=8.0)
        model.east.activate()
        solution = generate(model, clock, gap, progress, settings, again)
        model.east.deactivate()
        return solution

    monkeypatch.setattr(_models, "solve_by_generation", misled)
    m = pair("free")
    m.east = pyo.Constraint(expr=pb.mean(m, "x") >= 4)
    m.east.deactivate()
    result = pb.solve(m)
    assert result.status == "feasible" and [result.model_objective, result.model_bound] == pytest.approx([9, 8])


@pytest.mark.parametrize("formulation", [CG, "general"])
@pytest.mark.parametrize("apart", [1e3, 1e6])
def test_far_clusters_are_proven(formulation, apart):
    near, far = (pb.datasets.general_position(3, 2, seed=seed).points for seed in (1, 2))
    both = pb.Problem.from_arrays([np.vstack([a, b + apart]) for a, b in zip(near, far, strict=True)])
    expected = sum(exact_optimum(pb.Problem.from_arrays(points)) for points in (near, far)) / 2
    result = proven(pb.build(both, formulation))
    assert [result.model_objective, result.model_bound] == pytest.approx([expected] * 2, rel=2e-7)


def test_no_cost_to_a_measure_pins_the_barycenter_to_it():
    m = pb.build(pb.Problem.from_arrays([[0, 1], [3, 7]]), CG)
    m.stay = pyo.Constraint(expr=pb.cost_to(m, 0) == 0)
    assert assert_optimum(m, (9 + 36) / 4).barycenter["x"].tolist() == [0, 1]
    m.pay = pyo.Var(domain=pyo.Binary)
    m.toll = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(0.5, 2))) <= 1e6 * m.pay)
    m.objective.expr = m.cost + m.pay
    assert_optimum(m, 1 + (9 + 36) / 4)


@pytest.mark.parametrize("kind", KINDS)
def test_unbounded_needs_a_plan(kind):
    m = pair(kind)
    m.t = pyo.Var()
    m.objective.expr = m.cost - m.t
    for budget, termination in ((9.5, "unbounded"), (8.5, "infeasible")):
        m.del_component("budget")
        m.budget = pyo.Constraint(expr=m.cost <= budget)
        with pytest.raises(pb.SolverError) as caught:
            pb.solve(m)
        assert caught.value.termination == termination


def test_the_box_widens_or_says_that_it_decided():
    """A share s of the mass may leave the strip, and must go to about 3 / s for a mean of 4."""
    m = pair("free")
    m.share = pyo.Param(mutable=True, initialize=1e-3)
    m.strip = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(0, 1))) >= 1 - m.share)
    m.east = pyo.Constraint(expr=pb.mean(m, "x") == 4)
    assert_optimum(m, 9 + 0.999 * 4 + 1e-3 * 2998**2)
    m.share = 1e-7
    with pytest.raises(pb.SolverError, match="points beyond") as caught:
        pb.solve(m)
    assert caught.value.termination == "confined"
    m.share = 0
    assert_optimum(m, None)


def test_a_region_on_the_far_side_of_the_earth():
    m = pb.build(pb.Problem.from_arrays([[[-70, -30]], [[-71, -31]]], geographic=True), CG)
    m.share = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(70, 80), y=(10, 20))) >= 0.25)
    assert proven(m).barycenter.query("x > 69.9")["mass"].sum() == pytest.approx(0.25)


@pytest.mark.parametrize("kind", KINDS)
def test_prices_where_the_users_rows_alone_give_the_bound(kind):
    m = pair(kind)
    m.floor = pyo.Constraint(expr=2 * m.cost >= 21)
    assert proven(m).shadow_prices.to_dict() == pytest.approx({"floor": 0.5})
    m.floor.deactivate()
    share = pb.mass_in(m, pb.Box(x=(4.5, 7)))
    m.most = pyo.Constraint(expr=4 * share <= 1)
    m.objective.expr, m.objective.sense = share, pyo.maximize
    assert proven(m).shadow_prices.to_dict() == pytest.approx({"most": 0.25})


@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_reference_keeps_a_rows_price_and_adds_none(kind):
    m = pair(kind)
    m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.75)
    m.caps, m.demands, m.masses = pyo.Reference(m.cap), pyo.Reference(m.demand), pyo.Reference(m.z)
    prices = proven(m).shadow_prices
    assert len(prices) == 7 and prices["cap[4]"] == pytest.approx(-1)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_outside_a_block_is_passed_over(kind):
    host = pyo.ConcreteModel()
    host.part, host.other, host.t = pair(kind), pair(kind), pyo.Var()
    host.elsewhere = pyo.Constraint(expr=host.other.cost <= 20)
    host.total = pyo.Objective(expr=host.part.cost + host.other.cost)
    assert "total lies outside part" in proven(host.part).notes[0]
    host.other.tie = pyo.Constraint(expr=pb.mean(host.part, "x") >= 4)
    with pytest.raises(pb.InputError, match="other.tie lies outside part"):
        pb.solve(host.part)
    host.other.tie.deactivate()
    host.part.east = pyo.Constraint(expr=pb.mean(host.part, "x") >= host.t)
    host.least = pyo.Constraint(expr=host.t >= 4)
    with pytest.raises(pb.InputError, match="least lies outside part"):
        pb.solve(host.part)


def test_a_generated_model_inside_another_is_refused():
    m = pair("original")
    m.inner = pair("free")
    m.inner.objective.deactivate()
    with pytest.raises(pb.InputError, match="inner is a column-generation model"):
        pb.solve(m)


@pytest.mark.parametrize("kind", KINDS)
def test_decimals_that_floats_round_decide_nothing(kind):
    m = pair(kind)
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.f = pyo.Var([1, 2], initialize={1: 0.1, 2: 0.2})
    m.f.fix()
    m.t = pyo.Var(bounds=(0.1 + 0.2, 0.3))
    m.rows = pyo.ConstraintList()
    for row in (0.1 * m.n <= 0.3, m.f[1] + m.f[2] == 0.3, pb.mass_in(m, pb.Box(x=(5, 7))) <= 0.3 - m.f[1] - m.f[2]):
        m.rows.add(row)
    m.objective.expr = m.cost - m.n + m.t
    assert proven(m).model_objective == pytest.approx(6.3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_budget_on_integers_holds_to_the_last_unit(kind):
    m = pair(kind)
    m.buy = pyo.Var([1, 2], domain=pyo.Binary)
    m.budget = pyo.Constraint(expr=600_000_001 * m.buy[1] + 400_000_000 * m.buy[2] <= 10**9)
    m.objective.expr = m.cost - 2 * m.buy[1] - m.buy[2]
    assert proven(m).model_objective == pytest.approx(7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("most", [None, 10])
def test_a_huge_penalty_outweighs_a_smaller_reward(kind, most):
    m = pair(kind)
    m.s, m.t = pyo.Var(bounds=(0, most)), pyo.Var(bounds=(0, None))
    m.over = pyo.Constraint(expr=m.s >= pb.mean(m, "x") - 2)
    m.paid = pyo.Constraint(expr=m.t <= m.s)
    m.objective.expr = m.cost + 1e8 * m.s - 5e7 * m.t
    assert proven(m).model_objective == pytest.approx(10)


@pytest.mark.parametrize("formulation", [CG, "general"])
def test_the_users_components_may_have_the_names_of_another_formulations(formulation):
    m = pb.build(pb.Problem.from_arrays([[0], [6]]), formulation)
    m.y, m.z = pyo.Var(), pyo.Var(bounds=(1, 2), initialize=1)
    m.z.set_value(0, skip_validation=True)
    m.capacity = pyo.Constraint(expr=m.y >= 2 * pb.cost_to(m, 0))
    m.objective.expr = m.cost + m.y
    result = proven(m)
    assert result.model_objective == pytest.approx(15 if formulation == CG else 27)
    assert abs(result.shadow_prices["capacity"]) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "name"), [((1.7e9, 1.7e9), "later"), ((0, np.nan), "later"), ((-1, 20), "bound"), ((5, 20), "one")]
)
def test_the_check_sees_through_offsets_nan_and_an_sos(values, name):
    m = pair("free")
    m.t = pyo.Var([0, 1], bounds=(0, None))
    m.later = pyo.Constraint(expr=m.t[1] >= m.t[0] + 10)
    plan = transport_of(pb.solve(m))
    assert Check(m, [plan], refined=True).violation is None
    m.one = pyo.SOSConstraint(var=m.t, sos=1)
    m.t.set_values(dict(enumerate(values)), skip_validation=True)
    assert name in Check(m, [plan], refined=True).violation.name


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("penalty", [1e6, 1e14])
def test_a_huge_penalty_widens_no_gap(kind, penalty):
    m = pair(kind)
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.soft = pyo.Constraint(expr=pb.mean(m, "x") <= 1 + m.over)
    m.objective.expr = m.cost + penalty * m.over
    result = proven(m)
    assert [result.model_objective, result.model_bound] == pytest.approx([13, 13], rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_integers_of_nine_digits_and_more(kind):
    m = pair(kind, unit=1e5)
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.above = pyo.Constraint(expr=m.cost <= m.n)
    m.objective.expr = m.n
    assert proven(m).model_objective == pytest.approx(9e10, rel=1e-7) and m.n.value % 1 == 0
    m = pair(kind, offset=1.7e9 + 0.25)
    m.second = pyo.Var(domain=pyo.Integers)
    m.whole = pyo.Constraint(expr=m.second == pb.mean(m, "x"))
    assert proven(m).model_objective == pytest.approx(9.0625 if kind == "free" else 9.25, rel=1e-6)
    assert m.second.value == 1.7e9 + 3


def test_huge_costs_and_bounds_hide_no_optimum(solver):
    m = pair("original")
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-1e18, 1e18))
    m.fives = pyo.Constraint(expr=pb.mean(m, "x") == 5 * m.n)
    m.objective.expr = m.cost + 1e12 * m.z[6]  # so half the mass goes to 4, and half to 6
    result = proven(m, solver=solver)
    assert result.model_objective == pytest.approx(14)
    assert solver != "glpk" or "HiGHS solved the model" in result.notes[0]


@pytest.mark.parametrize("cap", [1e-8, 1e-12])
def test_a_tiny_cap_on_the_cost_to_a_measure(cap):
    m = pair("free")
    m.near = pyo.Constraint(expr=pb.cost_to(m, 0) <= cap)
    assert proven(m).model_objective == pytest.approx(9 + (3 - cap**0.5) ** 2, rel=1e-7)


@pytest.mark.parametrize(("leeway", "digits"), [(0, 1e-4), (1e-6, 1e-6)])
def test_a_second_objective_among_the_best_plans(leeway, digits):
    m = pair("free")
    m.best = pyo.Constraint(expr=m.cost <= 9 + leeway)
    m.objective.expr = pb.cost_to(m, 0)
    assert proven(m).model_objective == pytest.approx((3 - leeway**0.5) ** 2, rel=digits)


def test_a_region_a_million_away():
    m = pair("free")
    m.share = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=(1e6, 1e6 + 1))) >= 0.1)
    assert_optimum(m, 9 + 0.1 * (1e6 - 3) ** 2)
