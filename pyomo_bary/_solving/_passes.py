"""Solve, check the plan, and on a miss or an open gap solve again, scaled for that plan and with tight tolerances."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import Pyomo
from .._transport._solution import Solution
from ..errors import SolverError
from ..solvers._highs import total_iterations
from ..solvers._settings import Settings
from ._check import Check
from ._validity import InvalidPlanError

_PASSES = 4  # solves at most; each is scaled for the last one's plan, which may itself be far from the optimum
_PROGRESS = 0.5  # a pass that leaves more than this share of the gap is the last
_REFUTED = 1e-4  # a valid plan this share beyond a bound disproves it; the misses that the check allows gain less
_BOUND_ROUNDING = 1e-13  # of the size that a solve was scaled for: a few hundred roundings of its duals

# One solve, given the settings and whether to scale it for the solution that the model holds. It leaves its own there.
Pass = Callable[[Settings, bool], Solution]


@dataclass(frozen=True)
class _Checked:
    solution: Solution
    check: Check


class _Passes:
    """The solves so far."""

    def __init__(self, model: Pyomo, clock: Clock, tolerance: float, first: Solution) -> None:
        self.model = model
        self.clock = clock
        self.tolerance = tolerance
        self.sign = first.sign
        self.all = [self.checked(first)]

    def checked(self, solution: Solution) -> _Checked:
        """Check the solution that the model holds."""
        with self.clock.phase("check"):
            return _Checked(solution, Check(self.model, solution.plans, solution.refined))

    @property
    def proof(self) -> Solution:
        """The latest solve with the best bound, of those that no valid plan disproves."""
        solutions = [found.solution for found in reversed(self.all)]
        return max(solutions, key=lambda solution: (not self._is_refuted(solution.bound), self.sign * solution.bound))

    @property
    def _valid(self) -> list[_Checked]:
        """The solves whose plans pass the check: the best plan first, and of equal ones the latest."""
        valid = (found for found in reversed(self.all) if found.check.violation is None)
        return sorted(valid, key=lambda found: self.sign * found.check.objective)

    def _is_refuted(self, bound: float) -> bool:
        if not (valid := self._valid):
            return False
        check = valid[0].check
        beyond = self.sign * (bound - check.objective) - _REFUTED * abs(check.objective)
        return beyond > 0 and beyond > check.rounding  # the rounding takes a walk over the whole objective

    @property
    def best(self) -> _Checked | None:
        """The solve with the best valid plan, or the proof's if that is optimal too, to go with the duals."""
        valid = self._valid
        proof = self.proof
        own = [found for found in valid if found.solution is proof and self.is_settled(found, None)]
        return next(iter(own or valid), None)

    def excess(self, found: _Checked) -> float:
        return float(abs(found.check.objective - self.proof.bound))

    def is_settled(self, found: _Checked, target: float | None) -> bool:
        """Return whether a plan is near the bound, measured against the objective with its constant and without."""
        objective = found.check.objective
        size = min(abs(objective), abs(objective - self.proof.constant))
        allowed = max(self.tolerance * size, (target or 0) * abs(objective))
        return self.excess(found) <= allowed or self.excess(found) <= found.check.rounding

    def combined(self, best: _Checked) -> Solution:
        """Return the best plan with the best bound, and what rounding excuses between them."""
        check = best.check
        proof = self.proof
        last = self.all[-1].solution
        size = abs(check.objective)
        excess = self.sign * (check.objective - proof.bound)
        noise = 0.0
        if abs(excess) > self.tolerance * size:
            noise = check.rounding
            if check.is_zero:  # an optimum of 0 has no relative gap, so the bound's own rounding counts too
                noise += size + _BOUND_ROUNDING * max(abs(found.solution.unit) for found in self.all)
        return replace(
            proof.with_parts(best.solution.plans),
            termination=self.clock.reason if self.clock.expired else last.termination,
            objective=check.objective,
            bound=check.objective if 0 < excess <= _BOUND_ROUNDING * size else proof.bound,
            noise=noise,
            leeway=sum(abs(np.nan_to_num(proof.row_duals.get(row, 0.0))) * miss for row, miss in check.misses.items()),
            iterations=reduce(total_iterations, (found.solution.iterations for found in self.all)),
            history=last.history,
            remarks=replace(proof.remarks, confined=last.remarks.confined),
        )


def best_of_passes(model: Pyomo, one_pass: Pass, settings: Settings, clock: Clock, target: float | None) -> Solution:
    """Return the best plan that passes the check, with the best bound. The model is left holding that plan."""
    passes = _Passes(model, clock, settings.tolerance, one_pass(settings, False))
    held: _Checked | None = passes.all[0]  # the solve whose values the model holds
    last_excess = np.inf
    while len(passes.all) < _PASSES and not clock.expired:
        if passes.all[-1].solution.termination not in (Termination.OPTIMAL, Termination.STALLED):
            break
        if best := passes.best:
            if passes.is_settled(best, target) or passes.excess(best) > _PROGRESS * last_excess:
                break
            last_excess = passes.excess(best)
        try:
            passes.all.append(held := passes.checked(one_pass(settings.tightened(), True)))
        except (SolverError, KeyboardInterrupt) as error:
            if best is None:
                raise
            clock.interrupted |= isinstance(error, KeyboardInterrupt)
            held = None
            break
    if (best := passes.best) is None:
        raise _no_valid_plan(passes.all[-1], settings)
    if best is not held:
        best.solution.load()
        best = passes.checked(best.solution)
    return passes.combined(best)


def _no_valid_plan(last: _Checked, settings: Settings) -> SolverError:
    violation = last.check.violation
    assert violation is not None
    miss = f"the last one from {settings.name} misses {violation.name} by {violation.amount:.3g}"
    if last.solution.termination == Termination.TIME_LIMIT:
        message = f"the time limit came before a plan that meets your rows: {miss}; raise it"
        return SolverError(message, Termination.TIME_LIMIT)
    return InvalidPlanError(
        f"no plan was found that meets your rows, nor a proof that there is none: {miss}. Loosen that, or try another "
        "solver",
        Termination.LIMIT,
    )
