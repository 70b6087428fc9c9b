import runpy

import numpy as np
import pytest
import shapely
from edit_oracles import anywhere_optimum, support_optimum
from oracles import ROOT, assert_valid, exact_optimum

import pyomo_bary as pb


def example(name):
    return type("Globals", (), runpy.run_path(str(ROOT / "examples" / f"{name}.py")))


def test_recipe_at_most_k_sites():
    e = example("at_most_k_sites")
    assert len(e.after.barycenter) == e.SITES < len(e.before.barycenter)
    assert_valid(e.after, vertex=False)


def test_recipe_candidate_sites():
    e = example("candidate_sites")
    assert all(site in e.SITES for site in e.after.barycenter[["x", "y"]].to_numpy().tolist())
    assert e.after.lower_bound <= e.before.objective < e.after.objective


def test_recipe_ground_cost():
    e = example("ground_cost")
    assert e.after.barycenter.to_numpy().tolist() == [[1, 1, 1]]  # the median on each axis
    assert (e.after.model_cost, e.after.objective) == pytest.approx((14 / 3, 82 / 3))


def test_recipe_new_masses():
    e = example("new_masses")
    fresh = pb.Problem.from_arrays(e.problem.points, [e.NEW, *e.problem.masses[1:]])
    assert e.after.objective == pytest.approx(exact_optimum(fresh))


def test_recipe_shadow_prices():
    e = example("shadow_prices")
    assert e.measured == pytest.approx(e.predicted, rel=1e-6) and abs(e.predicted) > 0.01


def test_recipe_own_formulation():
    e = example("own_formulation")
    assert e.after.status == "optimal" and e.after.objective == pytest.approx(e.before.objective)
    assert e.rows["status"].tolist() == ["optimal", "optimal"]
    assert e.rows["variables"].diff().iloc[1] == -49  # one z for each of the 7 by 7 means


def test_recipe_cap_site():
    e = example("cap_site")
    sites = pb.sets.means(e.problem)[["x", "y"]].to_numpy()
    caps = [(row, 0, e.CAP) for row in np.eye(len(sites))]
    assert e.before.objective * 1.001 < e.after.objective == pytest.approx(support_optimum(e.problem, sites, caps))


def test_recipe_forbidden_region():
    e = example("forbidden_region")
    inner = e.disc.buffer(-1e-9)
    inside = [shapely.contains_xy(inner, r.barycenter[["x", "y"]].to_numpy()).any() for r in (e.before, e.after)]
    assert inside == [True, False] and e.after.objective == pytest.approx(anywhere_optimum(e.problem, [(e.disc, 0, 0)]))


def test_recipe_district_share():
    e = example("district_share")
    within = "9.93 - 1e-7 < lon < 9.98 + 1e-7 and 44.96 - 1e-7 < lat < 45 + 1e-7"
    before, after = (r.barycenter.query(within)["mass"].sum() for r in (e.before, e.after))
    assert e.after.status == "optimal" and before < after == pytest.approx(e.SHARE)


def test_recipe_fairness():
    e = example("fairness")
    assert pb.evaluate(e.problem, e.after.barycenter).distances.max() == pytest.approx(e.after.model_objective)
    weighted = pb.solve(e.problem.with_weights(np.maximum(-e.after.shadow_prices.to_numpy(), 0)))
    assert e.usual.max() > e.after.model_objective == pytest.approx(weighted.objective, rel=1e-6)


def test_recipe_cap_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    e = example("cap_sweep")
    slopes = np.diff([result.objective for result in e.results]) / np.diff(e.caps)
    prices = [result.shadow_prices.sum() for result in e.results]
    assert (prices[1:] <= slopes + 1e-6).all() and (slopes <= np.array(prices[:-1]) + 1e-6).all()  # the cost is convex
    assert slopes[-1] < 0 and (tmp_path / "cap_sweep.png").exists()


def test_recipe_service_level():
    e = example("service_level")
    for result, is_met in ((e.before, False), (e.after, True)):
        plan = result.transport.join(result.barycenter[["x", "y"]], on="source")
        near = np.hypot(plan["x"] - plan["to_x"], plan["y"] - plan["to_y"]) <= e.NEAR
        assert result.proven and (plan["mass"][near].sum() / e.problem.n > e.SHARE - 1e-9) == is_met


def test_recipe_linked_years():
    e = example("linked_years")
    apart, linked = (np.diff([p.sites for p in r.parts.values()], axis=0).clip(0).sum(1) for r in (e.apart, e.linked))
    assert e.linked.proven and linked == pytest.approx([e.MOVED] * 2) and (apart > linked).all()


def test_recipe_trimmed_barycenter():
    e = example("trimmed_barycenter")
    assert e.after.proven and [mass[0] for mass in e.after.problem.masses] == [0, 0, 0]


def test_recipe_opening_costs():
    e = example("opening_costs")
    count = len(e.after.barycenter)
    assert e.after.proven and count < len(e.before.barycenter)
    assert e.after.model_objective == pytest.approx(
        pb.evaluate(e.problem, e.after.barycenter).objective + e.FEE * count
    )


def test_recipe_projections():
    e = example("projections")
    assert np.sort(e.rebuilt, axis=0) == pytest.approx(np.sort(e.cloud, axis=0))


def test_recipe_fair_scores():
    e = example("fair_scores")
    repaired = e.people.groupby("group")["repaired"]
    assert e.result.proven and repaired.mean().tolist() == pytest.approx([e.scores.mean()] * 2)
    assert repaired.std(ddof=0).tolist() == pytest.approx([e.scores.std()] * 2, rel=0.01)


def test_recipe_tuple_cost():
    e = example("tuple_cost")
    longest = []
    for result in (e.before, e.after):
        plan = result.transport.join(result.barycenter[["x", "y"]], on="source")
        ways = np.hypot(plan["x"] - plan["to_x"], plan["y"] - plan["to_y"]).groupby(plan["source"]).max()
        longest.append(ways @ result.barycenter["mass"])
    assert longest[0] > longest[1] == pytest.approx(e.after.model_objective)
