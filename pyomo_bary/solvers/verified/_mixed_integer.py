"""Solving a scaled MILP so that no integer within a solver's tolerance of a whole number lets anything through.

The backend solves the MILP with each big M tightened, and without the rows whose M stays too large. Its integers are
then rounded and fixed, and the LP that remains is solved with every row. If that is dearer than the backend claimed,
the search branches on the integer at fault, which fixes it exactly in one branch.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from ..._base._clock import Clock
from ..._base._termination import Termination
from ..._base._types import Floats
from .._highs import Answer, total_iterations
from .._lp import Lp
from ._backends import Backend, highs
from ._linear import PLAINLY_INFEASIBLE, STOPS, has_ray, is_plainly_infeasible, least_violation, solve_linear
from ._presolve import (
    settled_bounds,
    unsafe_rows,
    with_integers_at,
    with_integers_in,
    with_tight_coefficients,
    without_rows,
)
from ._residuals import Residuals

_AGREEMENT = 2e-8  # a checked solution within this share of the backend's value confirms it; a fifth of the tolerance
_LEAST = 1e-3  # of a typical objective: that share is taken of no smaller value
_REFUTED = 1e-6  # a checked solution this share below the backend's bound refutes it; CBC prints only eight digits
_NEARLY_FEASIBLE = 1e-6  # rows that are missed by less cast doubt on a claim of infeasibility,
_TEST_NODES = 1000  # and so many nodes are spent on looking for such a solution
_DOUBTED = Termination.STALLED  # marks a node with such a claim; no backend ends so
_GUESSES = 64  # branchings at most where no integer is at fault: enough to enumerate a few, and no more
_WIDE = 1e9  # the largest entry over the smallest; beyond it, as between far clusters, solvers have cut off optima
_FEW_BITS = 10  # with as many assignments as so many binaries have, even a verified LP for each takes only seconds
_OVERTIME = 2.0  # seconds after a stop, for the LP that checks the backend's last solution


@dataclass(order=True)
class _Node:
    bound: float
    rank: int  # among equal bounds, the newest first
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)


def solve_verified(lp: Lp, backend: Backend, clock: Clock) -> Answer:
    """Solve an LP or a MILP. A MILP's bound and its infeasibility rest on the backend's branch and bound, if any."""
    low, high = settled_bounds(lp.low, lp.high, lp.integer)
    lp = replace(lp, low=low, high=high)
    if not lp.free_integers.any():
        return solve_linear(with_integers_in(lp, lp.low, lp.high), backend, clock)
    if _is_better_branched_here(lp):
        return replace(_Search(lp, _relaxation_by_highs, clock).run(), taken_over=True)
    return _Search(lp, backend, clock).run()


def _is_better_branched_here(lp: Lp) -> bool:
    """Return whether the entries range too widely for any solver's branch and bound, and the assignments are few."""
    entries = np.abs(lp.matrix.data[lp.matrix.data != 0])
    bits = np.log2(1 + (lp.high - lp.low)[lp.free_integers]).sum()
    return bool(bits <= _FEW_BITS and entries.max(initial=0) > _WIDE * entries.min(initial=np.inf))


def _relaxation_by_highs(lp: Lp, clock: Clock) -> Answer:
    """Solve a MILP's relaxation. With this backend, the search does all the branching, and verifies every bound."""
    return solve_linear(lp.relaxed(), highs, clock)


class _Search:
    """A best-first branch and bound whose nodes are MILPs. Most searches end at the root."""

    def __init__(self, lp: Lp, backend: Backend, clock: Clock) -> None:
        self.lp = lp
        self.backend = backend
        self.clock = clock
        self.open = [_Node(-np.inf, 0, lp.low, lp.high)]
        self.incumbent: Floats | None = None
        self.value = np.inf  # of the incumbent
        self.bound = np.inf  # the least of the closed nodes
        self.iterations: int | None = 0
        self.branchings = 0
        self.guesses = 0
        self.taken_over = False
        self.stopped_short = False  # whether the backend stopped at a gap that it was asked for
        self.stop: Answer | None = None  # the answer that ended the search early

    def run(self) -> Answer:
        raw = ""
        while self.open and self.stop is None:
            node = heapq.heappop(self.open)
            if self._confirms(node.bound):
                self._close(node.bound)
            else:
                raw = self._solve(node).raw
        bound = min([self.bound, self.value, *(node.bound for node in self.open)])
        if self.stop is not None:
            termination = self.stop.termination
        elif self.incumbent is not None:
            termination = Termination.GAP if self.stopped_short else Termination.OPTIMAL
        else:
            termination = Termination.INFEASIBLE if bound == np.inf else Termination.LIMIT
        return Answer(termination, raw, self.iterations, self.incumbent, None, bound, taken_over=self.taken_over)

    def _confirms(self, claimed: float) -> bool:
        """Return whether the incumbent is as good as this value."""
        size = min(abs(self.value), abs(self.value - self.lp.constant))
        return self.incumbent is not None and self.value <= claimed + _AGREEMENT * max(size, _LEAST)

    def _close(self, bound: float) -> None:
        self.bound = min(self.bound, bound)

    def _solve(self, node: _Node) -> Answer:
        lp = with_integers_in(self.lp, node.low, node.high)
        lp = with_tight_coefficients(lp) if lp.free_integers.any() else lp
        unsafe = unsafe_rows(lp)
        answer = self._ask(without_rows(lp, unsafe))
        value = np.inf if answer.x is None else self._offer(answer.x)
        refuted = value < answer.bound - _REFUTED * abs(value)  # by a solution that the backend took for dearer
        bound = node.bound if refuted else max(node.bound, answer.bound)
        if answer.termination == Termination.INFEASIBLE:
            return answer
        if answer.termination == Termination.UNBOUNDED and unsafe.any():
            self._branch(node, bound, 1.0 * (unsafe @ abs(lp.matrix) > 0), np.clip(0, lp.low, lp.high))
        elif answer.termination not in (Termination.OPTIMAL, Termination.GAP, _DOUBTED) or answer.x is None:
            self.stop = answer
            self._close(bound)
        elif answer.termination != _DOUBTED and self._confirms(lp.value(answer.x)):
            self.stopped_short |= answer.termination == Termination.GAP
            self._close(bound)
        else:
            self._branch(node, bound, _faults(lp, answer.x), answer.x)
        return answer

    def _ask(self, lp: Lp) -> Answer:
        """Have the backend solve a node. Solvers confuse infeasible with unbounded, so those claims are looked into."""
        if is_plainly_infeasible(lp):
            return PLAINLY_INFEASIBLE
        if not lp.free_integers.any():
            return self._counted(solve_linear(lp, highs, self.clock))
        answer = self._counted(self.backend(lp, self.clock))
        if answer.termination in STOPS or not has_ray(lp, self.clock):  # a solver can miss a ray of little slope
            is_denied = answer.termination in (Termination.INFEASIBLE, Termination.UNBOUNDED)
            return self._look_for_a_solution(lp, answer) if is_denied else answer
        found = self._counted(solve_verified(lp.without_cost(), highs, self.clock))
        termination = Termination.UNBOUNDED if found.termination == Termination.OPTIMAL else found.termination
        return replace(answer, termination=termination, x=None, bound=-np.inf)

    def _look_for_a_solution(self, lp: Lp, claim: Answer) -> Answer:
        """Test a claim of infeasibility by minimising the rows' violation, where no thin feasible set can be lost."""
        elastic = least_violation(lp)
        least = self._counted(highs(elastic, self.clock, mip_rel_gap=0.9, mip_max_nodes=_TEST_NODES))
        if least.x is None or elastic.value(least.x) > _NEARLY_FEASIBLE:
            is_confirmed = claim.termination == Termination.INFEASIBLE
            return replace(claim, termination=Termination.INFEASIBLE if is_confirmed else Termination.LIMIT, x=None)
        return replace(claim, termination=_DOUBTED, x=least.x[: len(lp.cost)], bound=-np.inf)

    def _counted(self, answer: Answer) -> Answer:
        self.iterations = total_iterations(self.iterations, answer.iterations)
        self.taken_over |= answer.taken_over and answer.x is not None
        return answer

    def _offer(self, x: Floats) -> float:
        """Return the best value with the integers of x rounded and fixed. Its solution may become the incumbent."""
        lp = with_integers_at(self.lp, np.clip(x, self.lp.low, self.lp.high))
        clock = self.clock.overtime(_OVERTIME) if self.clock.remaining < _OVERTIME else self.clock
        answer = solve_linear(lp, highs, clock)
        rounded = Residuals(lp, x)
        best = rounded.x if answer.termination in STOPS and rounded.is_feasible() else None
        best = answer.x if answer.termination == Termination.OPTIMAL else best
        value = np.inf if best is None else lp.value(best)
        if value < self.value:
            self.incumbent = best
            self.value = value
        return value

    def _branch(self, node: _Node, bound: float, faults: Floats, x: Floats) -> None:
        """Split the range of the integer most at fault: below its rounded value, at it, and above it."""
        free = self.lp.integer & (node.low < node.high)
        column = int(np.argmax(np.where(free, faults, -1)))
        self.guesses += not faults[column]
        if not free.any() or self.guesses > _GUESSES:
            self._close(bound)
            return
        at = np.clip(np.rint(x[column]), node.low[column], node.high[column])
        for first, last in ((node.low[column], at - 1), (at + 1, node.high[column]), (at, at)):
            if first <= last:
                self.branchings += 1
                child = _Node(bound, -self.branchings, node.low.copy(), node.high.copy())
                child.low[column] = first
                child.high[column] = last
                heapq.heappush(self.open, child)


def _faults(lp: Lp, x: Floats) -> Floats:
    """Return, for each column, how much the rows that it is in are missed by once the integers are rounded."""
    rounded = Residuals(with_integers_at(lp, x), x)
    missed = np.abs(rounded.violation) * (np.abs(rounded.violation) > _AGREEMENT * _LEAST)
    return missed @ abs(lp.matrix) + np.abs(lp.cost * (x - np.rint(x)))
