"""Integer variables in an edited model, by Benders decomposition (Benders, 1962).

Every pricing gives a cut that all plans obey. So the user's part with those cuts is a small MILP that bounds the
optimum. Its solution fixes the integers, column generation finds the best plan for them, and that gives the next cut.
No assignment comes up twice before the bounds meet.
"""

import numpy as np

from ..solvers._settings import Settings
from ._bounds import Bounds
from ._relaxation import MakeSetting, Relaxed, solve_relaxation
from ._tuning import LOOP
from .edits._edits import Edits
from .edits._frame import Frame
from .edits._response import small_optimum, with_cuts, without_unsafe_rows
from .edits._sites import Sites
from .masters._arcs import ArcMaster
from .masters._edited import EditedPlan


def solve_integers(
    bounds: Bounds[EditedPlan], make: MakeSetting, edits: Edits, frame: Frame, tolerance: float, first_only: bool
) -> list[Relaxed]:
    """Return the subproblems that were solved. If no assignment has a plan, ``bounds.low`` becomes infinite.

    With ``first_only``, the search ends after one assignment.
    """
    clock = bounds.clock
    root = without_unsafe_rows(edits)
    trial = root
    solved: list[Relaxed] = []
    seen = set[bytes]()
    bounds.restart()
    while True:
        target = bounds.target and bounds.target / 2
        inner = Bounds(
            bounds.units, bounds.plan, -np.inf, 0 * bounds.duals, clock, tolerance / 2, target, constant_share=0.0
        )
        solved.append(solve_relaxation(inner, make, trial, frame))
        bounds.count(inner.iterations)
        if trial is root:
            bounds.offer_bound(np.inf if solved[-1].infeasible else inner.low, inner.duals)
        else:
            bounds.offer_plan(inner.plan)
        bounds.record("integers", len(solved[-1].setting.master.columns))
        # One assignment is tried whatever the time, for a plan to return.
        if bounds.closed or bounds.low == np.inf or (seen and (first_only or not bounds.another_round())):
            return solved
        with clock.phase("solver"):
            cuts = [relaxed.proof.cut for relaxed in solved if relaxed.proof]
            answer = small_optimum(with_cuts(edits, cuts), max(clock.remaining, 0.0 if seen else LOOP.overtime))
        bounds.offer_bound(min(answer.bound, bounds.plan.cost), bounds.duals)
        if answer.x is None or bounds.closed:
            return solved
        u = answer.x[len(edits.cost) :]
        if (key := (np.rint(u[edits.lp.integer]) + 0.0).tobytes()) in seen:
            return solved
        seen.add(key)
        trial = edits.fixed_at(u)


def solve_listed(bounds: Bounds[EditedPlan], sites: Sites, edits: Edits, settings: Settings) -> None:
    """Solve the whole of LP (original) with its integers. If it has no plan, ``bounds.low`` becomes infinite."""
    # The first plan may be far dearer than the optimum.
    scale = max(bounds.units.size(bounds.low), min(bounds.size, 1.0))
    answer, plan = ArcMaster(sites, edits, settings, np.inf).solve_whole(bounds.target, scale, bounds.clock)
    bounds.count(answer.iterations)
    bounds.clock.interrupted |= answer.termination == "interrupted"
    bounds.offer_plan(plan)
    bounds.offer_bound(min(answer.bound, bounds.plan.cost), bounds.duals)
