"""Random edited models against an exact oracle, and the oracle and its judge against values worked by hand."""

import random
from collections import Counter
from dataclasses import replace
from math import inf
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from random_edits.case import COST, Case, Row, Variable
from random_edits.grammar import SOLVERS, draw_case
from random_edits.judge import Answer, judge, solve
from random_edits.oracle import optimum

import pyomo_bary as pb

EXAMPLES = 11  # for each solver, which makes about 20 seconds in all
LEAST_RIGHT = 0.7  # the share that must be right, so that giving up on every case does not pass
MEAN = ("mean", 0)
STRIP = ("mass_in", 0)
PAY = ("var", "pay")
WORST = ("var", "worst")


def test_no_random_edit_gets_a_wrong_answer(solver):
    outcomes = Counter()

    # A smaller seed is no simpler a case, so there is nothing to shrink.
    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.integers(0, 10**6))
    def check(number):
        seed = number * len(SOLVERS) + list(SOLVERS).index(solver)  # other cases for each solver
        seed = 2 * seed + (outcomes.total() % 2)
        case = replace(draw_case(random.Random(seed), larger=seed % 2 == 0), solver=solver)
        verdict = judge(case, solve(case))
        outcomes[verdict.outcome] += 1
        assert verdict.outcome != "wrong", (
            f"{verdict.reason}: benchmarks/random_edits.py --show {seed} --solver {solver}"
        )

    check()
    assert outcomes["right"] >= LEAST_RIGHT * outcomes.total(), outcomes


def test_far_costs_that_reach_the_objective_through_rows_keep_the_optimum(solver):
    case = replace(draw_case(random.Random(21883)), solver=solver)
    assert (case.kind, case.idioms) == ("far", ["named_cost", "minimum_size"])
    assert judge(case, solve(case)).outcome == "right"


@pytest.mark.parametrize(
    ("seed", "name"),
    [*((seed, "highs") for seed in (40130, 40133, 40645, 51338, 55893)), (41430, "bary_highs"), (60194, "cbc")],
)
def test_rows_on_costs_between_far_clusters(seed, name, need):
    case = replace(draw_case(random.Random(seed), larger=seed % 2 == 0), solver=need(name))
    assert case.kind == "far" and judge(case, solve(case)).outcome == "right"


def test_a_seed_gives_one_case():
    assert draw_case(random.Random(7)) == draw_case(random.Random(7)) != draw_case(random.Random(8))


def two_diracs(**edits):
    """Return the points 0 and 6 with equal weights, where mass at x costs 9 + (x - 3)². The strip is [2, 5]."""
    return Case([[[0.0]], [[6.0]]], [[1], [1]], [1, 1], boxes=[[(2.0, 5.0)]], **edits)


def toll(price):
    rows = [Row({STRIP: 1, PAY: -1e9}, high=0)]
    return {"variables": {"pay": Variable(0, 1, integer=True)}, "rows": rows, "objective": {COST: 1, PAY: price}}


WEIGHTED_MINIMAX = {  # 4 x² = (6 - x)² at x = 2
    "variables": {"worst": Variable()},
    "rows": [Row({("cost_to", 0): 4, WORST: -1}, high=0), Row({("cost_to", 1): 1, WORST: -1}, high=0)],
    "objective": {WORST: 1},
}


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({}, 9),
        ({"rows": [Row({STRIP: 1}, high=0.25)]}, 9.75),  # three quarters move to 2
        ({"rows": [Row({MEAN: 1}, 4.5, 4.5)]}, 11.25),
        ({"rows": [Row({MEAN: 1}, 4, 4)], "sites": [[3.0], [5.0]]}, 11),  # half at each site
        ({"rows": [Row({("z", 0): 1}, high=0.25)], "sites": [[3.0], [5.0]]}, 12),
        ({"rows": [Row({COST: 1}, high=13)], "objective": {MEAN: 1}, "maximize": True, "constant": 100}, 105),
        (WEIGHTED_MINIMAX, 16),
        (toll(0.5), 9.5),
        (toll(2), 10),
        ({"rows": [Row({COST: 1}, high=8.999)]}, inf),
        ({"rows": [Row({STRIP: 1}, high=0.25)], "formulation": "general"}, inf),  # the only mean is in the strip
        (WEIGHTED_MINIMAX | {"objective": {WORST: -1}}, -inf),
        ({"variables": {"worst": Variable()}, "objective": {WORST: 1}, "rows": [Row({COST: 1}, high=8)]}, inf),
    ],
)
def test_the_oracle_finds_values_worked_by_hand(edits, expected):
    assert float(optimum(two_diracs(**edits)).value) == pytest.approx(expected, rel=1e-9)


def test_the_oracle_is_exact_on_far_clusters():
    """Each point is matched to the one 2 away in its cluster. The masses 0.1 and 0.2 do not sum to 0.3."""
    case = Case([[[0.0], [1e9]], [[2.0], [1e9 + 2]]], [[0.1, 0.2], [1, 2]], [1, 1], formulation="general")
    assert optimum(case).value == 1


CAPPED = two_diracs(rows=[Row({STRIP: 1}, high=0.25)])


def answer_with(masses, variables=None, **changes):
    """Return the right answer to CAPPED, but with these masses by place, and these fields changed."""
    cost = sum(mass * (9 + (x - 3) ** 2) for x, mass in masses.items())
    arcs = [(k, i, 0, mass) for k, mass in enumerate(masses.values()) for i in (0, 1)]
    fields = {
        "barycenter": pd.DataFrame(list(masses.items()), columns=["x", "mass"]),
        "transport": pd.DataFrame(arcs, columns=["source", "measure", "point", "mass"]),
        "termination": "optimal",
        "tolerance": 1e-7,
        "model_objective": cost,
        "model_bound": cost,
        "model_gap": 0.0,
        "shadow_prices": pd.Series({"row_0": -1.0}),
    }
    return Answer(SimpleNamespace(**fields | changes), variables=variables or {}, row_names=["row_0"])


def failure(termination):
    return Answer(error=pb.SolverError("no plan", termination=termination))


BEST = {2.0: 0.75, 3.0: 0.25}
WORSE = {2.0: 0.7501, 3.0: 0.2499}


@pytest.mark.parametrize(
    ("answer", "outcome", "reason"),
    [
        (answer_with(BEST), "right", ""),
        (answer_with(WORSE, model_bound=9.0, model_gap=0.08), "unproven", "gap"),
        (answer_with(WORSE, model_bound=9.75), "wrong", "called optimal, but"),
        (answer_with(WORSE, termination="time-limit"), "wrong", "model_bound"),
        (answer_with(BEST, model_bound=9.7), "wrong", "on a bound"),
        (answer_with(WORSE, model_objective=9.75), "wrong", "the plan's"),
        (answer_with({2.0: 0.7499, 3.0: 0.2501}), "wrong", "row 0 is broken"),
        (answer_with({2.0: 0.7499, 3.0: 0.25}), "wrong", "marginal"),
        (answer_with(BEST, shadow_prices=None), "wrong", "no shadow price"),
        (answer_with(BEST, shadow_prices=pd.Series({"row_0": -1.01})), "wrong", "slope"),
        (answer_with(BEST, shadow_prices=pd.Series({"row_0": -0.99})), "wrong", "slope"),
        (failure("infeasible"), "wrong", "the oracle says optimal"),
        (failure("unbounded"), "wrong", "the oracle says optimal"),
        (failure("limit"), "unproven", "limit"),
        (failure("unsupported"), "refused", "no plan"),
        (Answer(error=pb.InputError("no")), "refused", "no"),
        (Answer(error=KeyError("w")), "wrong", "KeyError"),
    ],
)
def test_the_judge_tells_doctored_answers_from_the_right_one(answer, outcome, reason):
    verdict = judge(CAPPED, answer)
    assert verdict.outcome == outcome and reason in verdict.reason, verdict


@pytest.mark.parametrize(("pay", "reason"), [(1e-9, "row 0 is broken"), (0.5, "no integer"), (None, "no value")])
def test_the_judge_lets_no_mass_through_a_big_m(pay, reason):
    verdict = judge(two_diracs(**toll(2)), answer_with({3.0: 1.0}, {"pay": pay}))
    assert verdict.outcome == "wrong" and reason in verdict.reason, verdict
