"""Solve a case with pyomo_bary, and hold the answer against the oracle's.

| Outcome  | Meaning                                                                        |
| -------- | ------------------------------------------------------------------------------ |
| right    | a proven optimum, "infeasible" or "unbounded", and the oracle agrees           |
| unproven | a valid plan and a true bound without a claim, or a SolverError without either |
| refused  | an InputError, or a solver that does not take the model                        |
| wrong    | a false claim, an invalid plan, or an exception that is no BarycenterError     |
"""

import traceback
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isfinite, isinf, isnan

from gmpy2 import mpq

import pyomo_bary as pb

from .case import COST
from .oracle import NEAR_ZERO, baseline, objective_size, optimum
from .plans import ROUNDING, Plan, Wrong, require
from .render import render

OUTCOMES = ("right", "unproven", "refused", "wrong")
TIME_LIMIT = 20  # seconds, for a model that needs a tenth of one
TOLERANCES = 3  # an objective may be off by this many times result.tolerance: its gap, and slack in the rows
PRICE_STEP = 2**-8  # of a row's natural size: short enough to see the slope, long enough to rise above the tolerance
UNSEEN_MASS = 1e-9  # the solvers' feasibility tolerance: a lighter point may slip through a row on a mass
_LOOSE_HIGHS = dict.fromkeys([f"{name}_feasibility_tolerance" for name in ("primal", "dual", "mip")], 1e-3)
LOOSE_OPTIONS = {  # GLPK has none
    "bary_highs": _LOOSE_HIGHS,
    "highs": _LOOSE_HIGHS,
    "cbc": {"primalTolerance": 1e-3, "dualTolerance": 1e-3, "integerTolerance": 1e-3},
    "gurobi": {"FeasibilityTol": 1e-3, "OptimalityTol": 1e-3, "IntFeasTol": 1e-3},
    "scip_direct": {"numerics/feastol": 1e-3, "numerics/dualfeastol": 1e-3},
}


@dataclass
class Answer:
    """What solving a case gave: a Result or an exception."""

    result: object = None
    error: Exception | None = None
    variables: dict = field(default_factory=dict)
    row_names: list = field(default_factory=list)


@dataclass
class Verdict:
    outcome: str
    reason: str = ""


def solve(case):
    """Return pyomo_bary's answer to a case."""
    options = LOOSE_OPTIONS.get(case.solver) if case.loose else None
    rendered = None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pb.InputWarning)
            rendered = render(case)
            result = pb.solve(rendered.model, solver=case.solver, time_limit=TIME_LIMIT, options=options)
    except Exception as error:
        return Answer(error=error, row_names=rendered.row_names if rendered else [])
    return Answer(result, None, {name: v.value for name, v in rendered.variables.items()}, rendered.row_names)


def judge(case, answer):
    """Return the verdict on an answer."""
    try:
        if answer.error is not None:
            return _judge_error(case, answer.error, answer.row_names)
        return Comparison(case, answer).verdict()
    except Wrong as fault:
        return Verdict("wrong", str(fault))


def _judge_error(case, error, row_names):
    message = " ".join("".join(traceback.format_exception_only(error)).split())
    require(isinstance(error, pb.BarycenterError), message)
    if not isinstance(error, pb.SolverError) or error.termination in ("unsupported", "unlicensed", "unavailable"):
        return Verdict("refused", message)
    if error.termination not in ("infeasible", "unbounded"):
        return Verdict("unproven", f"{error.termination}: {message}")
    status = optimum(case).status
    require(status == error.termination, f"called {error.termination}, but the oracle says {status}")
    if status == "infeasible":
        if "cut short" in str(error):
            return Verdict("unproven", "the conflict may have spare rows")
        _check_conflict(case, [case.rows[row_names.index(name)] for name in error.conflict])
    return Verdict("right", status)


def _check_conflict(case, rows):
    def is_infeasible(kept):
        costs = dict.fromkeys([COST, ("other", COST)][: len(case.parts)], 1)
        return optimum(replace(case, rows=kept, objective=costs, constant=0, maximize=False)).status == "infeasible"

    require(is_infeasible(rows), "the rows of the conflict can hold together")
    require(not any(is_infeasible(rows[:r] + rows[r + 1 :]) for r in range(len(rows))), "the conflict has a spare row")


def _with_limits(row, low_shift, high_shift):
    low = None if row.low is None else mpq(row.low) + mpq(low_shift)
    high = None if row.high is None else mpq(row.high) + mpq(high_shift)
    return replace(row, low=low, high=high)


class Comparison:
    """A Result beside the oracle's optimum."""

    def __init__(self, case, answer):
        self.case = case
        self.result = answer.result
        self.tolerance = (answer.result.parts["first"] if case.other else answer.result).tolerance
        self.row_names = answer.row_names
        self.plan = Plan(case, answer.result, answer.variables)
        self.optimum = optimum(case)

    def verdict(self):
        result = self.result
        self.plan.check()
        self._check_objective_is_the_plans()
        claimed = result.termination == "optimal" and result.model_gap <= self.tolerance
        if self.optimum.status == "infeasible":
            require(self.relaxed.status != "infeasible", "a Result for an infeasible model")
            return Verdict("unproven", "the model is feasible only within rounding")
        require(not isnan(result.model_bound), "model_bound is NaN")
        if self.optimum.status == "unbounded":
            require(not claimed and result.model_bound == self.optimum.value, "a bound for an unbounded model")
            return Verdict("unproven", "a plan for an unbounded model")
        gap = abs(result.model_objective - result.model_bound)
        if claimed and gap <= self.tolerance * abs(result.model_objective) and not self._is_negligible(gap):
            self._check_values(False)  # "optimal" keeps its promise, but the search aims at more
            return Verdict("unproven", "within the tolerance only with the objective's constant")
        self._check_values(claimed)
        if not claimed:
            return Verdict("unproven", f"{result.termination}, with a gap of {result.model_gap:.2g}")
        if not any(v.integer and v.fixed is None for v in self.case.variables.values()):
            self._check_shadow_prices()
        return Verdict("right")

    def _allowed(self, value):
        """Return the error that the tolerance and the objective's own rounding allow at this value."""
        case = self.case
        scale = max(abs(value - baseline(case)), NEAR_ZERO * objective_size(case))
        rounding = self.plan.rounding(case.objective) + ROUNDING * abs(case.constant)
        return TOLERANCES * self.tolerance * float(scale) + rounding

    @cached_property
    def relaxed(self):
        """The optimum once each row is widened by what rounding can explain."""
        unseen = sum(d for part in self.case.parts for masses in part.masses for d in masses if d < UNSEEN_MASS)
        rows = []
        for row in self.case.rows:
            slack = self.plan.rounding(row.terms)
            slack += unseen * sum(
                abs(a) for (kind, _), a in row.terms.items() if kind in ("mass_in", "z", "d", "flow", "other")
            )
            rows.append(_with_limits(row, -slack, slack))
        return optimum(replace(self.case, rows=rows))

    def _is_negligible(self, excess):
        """Whether an error in the objective is within the tolerance, plus what rounding the rows can explain."""
        allowed = self._allowed(self.optimum.value)
        return excess <= allowed or excess <= allowed + abs(self.optimum.value - self.relaxed.value)

    def _check_objective_is_the_plans(self):
        stated = self.result.model_objective
        require(stated is not None and isfinite(stated), f"model_objective is {stated}")
        least, greatest = (x + mpq(self.case.constant) for x in self.plan.span(self.case.objective))
        miss = max(least - mpq(stated), mpq(stated) - greatest)
        require(
            miss <= self._allowed(least), f"model_objective is {stated:.10g}, but the plan's is {float(least):.10g}"
        )

    def _check_values(self, claimed):
        sign = self.case.sign
        best = self.optimum.value
        stated = self.result.model_objective
        bound = self.result.model_bound
        against = f"the optimum is {float(best):.10g}"
        overshoot = sign * bound if isinf(bound) else sign * (mpq(bound) - best)
        require(self._is_negligible(overshoot), f"model_bound is {bound:.10g}, but {against}")
        if claimed:
            require(self._is_negligible(abs(mpq(stated) - best)), f"{stated:.10g} is called optimal, but {against}")
            require(
                self._is_negligible(abs(stated - bound)), f"{stated:.10g} is called optimal on a bound {bound:.10g}"
            )

    def _check_shadow_prices(self):
        """Require a price for every row, and of one row the subgradient inequality f(b + s) >= f(b) + price * s."""
        case = self.case
        prices = self.result.shadow_prices
        priced = [r for r, row in enumerate(case.rows) if any(map(case.is_continuous, row.terms))]
        for name in (self.row_names[r] for r in priced):
            require(prices is not None and name in prices and isfinite(prices[name]), f"{name} has no shadow price")
        if not priced:
            return
        r = priced[case.priced_row % len(priced)]
        price = float(prices[self.row_names[r]])
        length = PRICE_STEP * self.plan.size(case.rows[r].terms)
        for step in (length, -length):
            rows = [_with_limits(row, step, step) if s == r else row for s, row in enumerate(case.rows)]
            shifted = optimum(replace(case, rows=rows))
            if shifted.status == "optimal":
                change = float(shifted.value - self.optimum.value)
                excess = case.sign * (price * step - change) - TOLERANCES * self.tolerance * abs(price * step)
                reason = f"row {r} has the shadow price {price:.8g}, but the slope is {change / step:.8g}"
                require(self._is_negligible(excess), reason)
