"""Integer variables in an edited model.

Every pricing gives a cut that all plans obey. So the user's part with those cuts is a small MILP that bounds the
optimum. Its solution fixes the integers, column generation finds the best plan for them, and that gives the next cut.
No assignment comes up twice before the bounds meet.
"""

from collections.abc import Callable

import numpy as np

from ..solvers._lp import Lp
from ..solvers._settings import Settings
from ._bounds import Bounds
from ._relaxation import MakeSetting, solve_relaxation
from ._seams import Seed
from ._tuning import EDITED, LOOP
from .edits._edits import Edits
from .edits._frame import Frame
from .edits._response import Cut, is_feasible, relaxation, small_optimum
from .edits._sites import Sites
from .masters._arcs import ArcMaster
from .masters._edited import EditedPlan


def solve_integers(
    bounds: Bounds[EditedPlan],
    make: MakeSetting,
    edits: Edits,
    frame: Frame,
    tolerance: float,
    enough: Callable[[], bool],
) -> bool:
    """False if no assignment has a plan. ``enough`` may end the search early."""
    lp, count, clock = relaxation(edits), len(edits.cost), bounds.clock
    trial, seen = edits, set[bytes]()
    bounds.restart()
    while True:
        inner = Bounds(
            bounds.units,
            bounds.plan,
            -np.inf,
            0 * bounds.duals,
            clock,
            tolerance / 2,
            bounds.target and bounds.target / 2,
        )
        relaxed = solve_relaxation(inner, make, trial, frame)
        bounds.count(inner.iterations)
        if trial is edits:
            bounds.offer_bound(inner.low, inner.duals)
        if (
            inner.plan.cost < np.inf
            and (np.abs(inner.plan.u - np.rint(inner.plan.u)) <= EDITED.missed)[edits.lp.integer].all()
        ):
            bounds.offer_plan(inner.plan)
        bounds.record("integers", len(relaxed.setting.master.columns))
        proof = relaxed.setting.pricer.proof
        if (cut := relaxed.refuted or (proof.cut if proof else None)) is not None:
            lp = _with_cut(lp, cut)
        # One assignment is tried whatever the time, for a plan to return.
        if bounds.closed or (seen and (enough() or not bounds.another_round())):
            return True
        with clock.phase("solver"):
            answer = small_optimum(lp, max(clock.remaining, 0.0 if seen else LOOP.overtime))
        if answer.termination == "infeasible" and not is_feasible(lp):
            return bounds.plan.cost < np.inf
        bounds.offer_bound(answer.bound, bounds.duals)
        if answer.x is None or bounds.closed:
            return True
        trial = edits.fixed_at(answer.x[count:])
        if (key := (trial.lp.low + 0.0).tobytes()) in seen:
            return True
        seen.add(key)


def _with_cut(lp: Lp, cut: Cut) -> Lp:
    row = np.concatenate([cut.theta, -cut.sites, np.zeros(len(lp.cost) - len(cut.theta) - len(cut.sites))])
    scale = LOOP.master_cost / max(1.0, float(np.abs(row).max()))  # so that the solver's tolerance hides no gap
    return lp.with_rows(scale * row[None], scale * cut.floor, np.inf)


def solve_listed(bounds: Bounds[EditedPlan], sites: Sites, edits: Edits, settings: Settings) -> bool:
    """The whole of LP (original) with its integers, by the user's solver. False if it is infeasible."""
    master = ArcMaster(sites, edits, settings.for_integers(bounds.target), np.inf, integer=True)
    arcs = np.stack(np.divmod(np.arange(sites.g.m * edits.sites), edits.sites), 1)
    master.reset(Seed(arcs, 0 * bounds.duals), bounds.size)
    solved = master.solve(bounds.clock)
    bounds.offer_solved(solved)
    bounds.offer_bound(master.bound, bounds.duals)
    return solved.outcome.termination != "infeasible" or bounds.plan.cost < np.inf
