"""Integer variables in the side constraints, by Benders decomposition (Benders, 1962).

Every pricing gives a cut that all plans obey. So the side constraints with those cuts are a small MILP that bounds the
optimum. Its solution fixes the integers, column generation finds the best plan for them, and that gives the next cut.
No assignment comes up twice before the bounds meet.
"""

from dataclasses import replace

import numpy as np

from ..._base._termination import Termination
from ...solvers._settings import Settings
from .._bounds import Bounds
from .._dual_bound import solve_small, with_cuts
from .._instance import Instance
from .._tuning import LOOP, SIDE
from ..masters._arc_master import ArcMaster
from ._elastic import Subproblem, solve_relaxation


def solve_with_integers(instance: Instance, bounds: Bounds, settings: Settings) -> list[Subproblem]:
    """Return the subproblems that were solved. If no assignment has a plan, the dual bound becomes infinite.

    On a small fixed support, the solver gets the whole MILP after the first assignment.
    """
    is_small = 0 < instance.g.m * instance.side.sites <= SIDE.every_arc
    subproblems = _decompose(instance, bounds, settings, first_only=is_small)
    if is_small and not bounds.finished and bounds.dual_bound < np.inf:
        scale = max(bounds.units.size(bounds.dual_bound), min(bounds.size, 1.0))  # the first plan may be far too dear
        answer, plan = ArcMaster(instance, settings, np.inf).solve_with_every_arc(bounds.target, scale, bounds.clock)
        bounds.count(answer.iterations)
        bounds.clock.interrupted |= answer.termination == Termination.INTERRUPTED
        bounds.offer_plan(plan)
        bounds.offer_bound(min(answer.bound, bounds.incumbent.cost), bounds.best_duals)
    return subproblems


def _decompose(instance: Instance, bounds: Bounds, settings: Settings, first_only: bool) -> list[Subproblem]:
    clock = bounds.clock
    side = instance.side
    subproblems: list[Subproblem] = []
    seen = set[bytes]()
    fixed = side.without_unsafe_rows()  # at first, no integer is
    bounds.forget_master()
    while True:
        inner = Bounds(
            bounds.units, 0 * bounds.best_duals, clock, bounds.tolerance / 2, bounds.target and bounds.target / 2
        )
        inner.offer_plan(bounds.incumbent)
        subproblems.append(last := solve_relaxation(replace(instance, side=fixed), inner, settings))
        bounds.count(inner.iterations)
        if seen:
            bounds.offer_plan(inner.incumbent)
        else:
            bounds.offer_bound(np.inf if last.is_infeasible else inner.dual_bound, inner.best_duals)
        bounds.record("integers", len(last.parts.master.columns))
        # One assignment is tried whatever the time, for a plan to return.
        if bounds.closed or bounds.dual_bound == np.inf or (seen and (first_only or not bounds.another_round())):
            return subproblems
        with clock.phase("solver"):
            cuts = [subproblem.proof.cut for subproblem in subproblems if subproblem.proof]
            answer = solve_small(with_cuts(side, cuts), max(clock.remaining, 0.0 if seen else LOOP.overtime))
        bounds.offer_bound(min(answer.bound, bounds.incumbent.cost), bounds.best_duals)
        if answer.x is None or bounds.closed:
            return subproblems
        u = answer.x[len(side.cost) :]
        if (assignment := (np.rint(u[side.lp.integer]) + 0.0).tobytes()) in seen:
            return subproblems
        seen.add(assignment)
        fixed = side.with_integers_at(u)
