"""Solve, check the plan, and on a miss or an open gap solve again, scaled for that plan and with tight tolerances."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .._base._clock import Clock
from .._base._types import Pyomo
from .._transport._solution import Solution
from .._transport._transport import Transport
from ..errors import SolverError
from ..formulations._origin import origin_of
from ..solvers._highs import total_iterations
from ..solvers._model import objective_sign
from ..solvers._settings import Settings
from ._check import Check
from ._validity import InvalidPlanError
from ._verdict import ModelValue, model_value

_PASSES = 4  # solves at most; each is scaled for the last one's plan, which may itself be far from the optimum
_PROGRESS = 0.5  # a pass that leaves more than this share of the gap is the last
_REFUTED = 1e-4  # a valid plan this share beyond a bound disproves it; the misses that the check allows gain less

# One solve, given the settings and whether to scale it for the solution that the model holds.
Pass = Callable[[Settings, bool], Solution]


@dataclass(frozen=True)
class _Checked:
    solution: Solution
    plan: Transport
    check: Check


class _Passes:
    """The solves so far."""

    def __init__(self, sign: int, tolerance: float) -> None:
        self.sign = sign
        self.tolerance = tolerance
        self.all: list[_Checked] = []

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


def best_of_passes(
    model: Pyomo, one_pass: Pass, settings: Settings, clock: Clock, target: float | None
) -> tuple[Solution, Transport, ModelValue]:
    """Return the best plan that passes the check, with the best bound. The model is left holding that plan."""
    passes = _Passes(objective_sign(model), settings.tolerance)
    passes.all.append(held := _checked(model, one_pass(settings, False), clock))
    last_excess = np.inf
    while len(passes.all) < _PASSES and not clock.expired and passes.all[-1].solution.ending in ("closed", "stalled"):
        if best := passes.best:
            if passes.is_settled(best, target) or passes.excess(best) > _PROGRESS * last_excess:
                break
            last_excess = passes.excess(best)
        try:
            passes.all.append(held := _checked(model, one_pass(settings.tightened(), True), clock))
        except (SolverError, KeyboardInterrupt) as error:
            if best is None:
                raise
            clock.interrupted |= isinstance(error, KeyboardInterrupt)
            held = _checked(model, best.solution, clock)  # the failed solve may have left its values
            break
    last = passes.all[-1]
    if (best := passes.best) is None:
        raise _no_valid_plan(last, settings)
    if best.solution is not held.solution:
        best = _checked(model, best.solution, clock)

    unit = max(abs(found.solution.unit) for found in passes.all)
    value = model_value(best.check, passes.proof, unit, passes.sign, settings.tolerance)
    iterations = reduce(total_iterations, (found.solution.iterations for found in passes.all))
    solution = replace(passes.proof, iterations=iterations, history=last.solution.history)
    if value.gap <= settings.tolerance:
        return replace(solution, ending="closed", doubts=()), best.plan, value
    ending = clock.reason if clock.expired else last.solution.ending
    return replace(solution, ending=ending, doubts=last.solution.doubts), best.plan, value


def _checked(model: Pyomo, solution: Solution, clock: Clock) -> _Checked:
    with clock.phase("build" if origin_of(model).generates_columns else "check"):
        plan = solution.load()
    with clock.phase("check"):
        return _Checked(solution, plan, Check(model, plan, solution.refined))


def _no_valid_plan(last: _Checked, settings: Settings) -> SolverError:
    violation = last.check.violation
    assert violation is not None
    miss = f"the last one from {settings.name} misses {violation.name} by {violation.amount:.3g}"
    if last.solution.ending == "time-limit":
        return SolverError(f"the time limit came before a plan that meets your rows: {miss}; raise it", "time-limit")
    return InvalidPlanError(
        f"no plan was found that meets your rows, nor a proof that there is none: {miss}. Loosen that, or try another "
        "solver",
        "limit",
    )
