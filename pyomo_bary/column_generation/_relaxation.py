"""Solving an edited model with its integers relaxed or fixed: a first plan, then the loop, or a proof of none."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base._clock import Clock
from .._base._gaps import relative_gap
from ._bounds import Bounds
from ._loop import generate, solve_master
from ._seams import Seed
from ._setting import Setting
from ._tuning import EDITED, LOOP
from .edits._edits import Edits
from .edits._frame import Frame
from .edits._response import Cut
from .masters._edited import EditedPlan

MakeSetting = Callable[[Edits, float], Setting]  # from a penalty


@dataclass(frozen=True)
class ModelUnits:
    """The active objective without ``cost_scale``, negated if it is maximised. A typical one is 1 in these units."""

    unit: float
    NOISE: float
    constant: float = 0.0

    def size(self, cost: float) -> float:
        return max(abs(cost), EDITED.least_typical) if math.isfinite(cost) else 1.0

    def cost_to_user(self, cost: float) -> float:
        return self.unit * cost

    def bound_to_user(self, bound: float) -> float:
        return self.unit * bound

    def gap(self, objective: float, bound: float) -> float:
        return relative_gap(objective, bound, self.NOISE * self.unit)


@dataclass(frozen=True)
class Relaxed:
    setting: Setting  # the last one
    refuted: Cut | None = None  # every plan obeys it, and none of the user's part does


def solve_relaxation(bounds: Bounds[EditedPlan], make: MakeSetting, edits: Edits, frame: Frame) -> Relaxed:
    """While the master prefers to miss a row, and that proves nothing, the penalty grows."""
    pull = np.abs(edits.cost[frame.kinds != "mass_in"]).sum() or 1 / frame.typical_cost
    penalty = EDITED.penalty * max(
        1.0, pull, float(np.abs(edits.cost).max()), float(np.abs(edits.lp.cost).max(initial=0))
    )
    if edits.sites:  # there the demands may be missed too, and no transport may gain more than that costs
        penalty = max(penalty, -2 * float(np.minimum(edits.cost * edits.least, edits.cost * edits.most).sum()))
    proof = None
    for _ in range(EDITED.penalties):
        setting = make(edits, penalty)
        master, pricer = setting.master, setting.pricer
        pricer.proof = proof
        bounds.restart()
        _first_plan(bounds, setting, bounds.clock)
        for duals in (bounds.duals, bounds.latest):  # the columns and duals of an earlier solve may be enough
            if not bounds.over and duals is not None:
                bounds.price(pricer, duals, bounds.size, LOOP.slack)
        generate(bounds, [] if bounds.over else setting.starts(bounds), master, pricer)
        if bounds.clock.expired and bounds.plan.cost == np.inf:
            _first_plan(bounds, setting, bounds.clock.overtime(LOOP.overtime))
        if bounds.over or not master.short:
            break
        doubter = make(edits.without_cost(), penalty).pricer
        for duals in (bounds.duals, bounds.latest):
            if duals is not None and bounds.plan.cost == np.inf:
                with bounds.clock.phase("pricing"):
                    bound = doubter.price(duals / penalty, bounds.clock, EDITED.missed / 100, LOOP.slack).bound
                if bound > EDITED.missed and doubter.proof:
                    return Relaxed(setting, doubter.proof.cut)
        proof, penalty = pricer.proof, penalty * EDITED.growth
    return Relaxed(setting)


def _first_plan(bounds: Bounds[EditedPlan], setting: Setting, clock: Clock) -> None:
    """Solve the master on the first columns, and move their places until the rows hold and their duals settle."""
    master, pricer = setting.master, setting.pricer
    if clock.expired:
        return
    with clock.phase("start"):
        if not len(columns := setting.first_columns(bounds)):
            return
        master.reset(Seed(columns, bounds.duals), 1.0)
    solve_master(bounds, master, clock)
    for _ in range(EDITED.relocations):
        if (duals := bounds.latest) is None or (bounds.over and bounds.plan.cost < np.inf):
            return
        with clock.phase("pricing"):
            moved = pricer.search(duals, master.columns, clock)
            columns = master.useful(moved.columns, duals, 1.0)
        gain = -moved.reduced.clip(max=0).sum() / max(len(moved.reduced), 1)
        if not len(columns) or (not master.short and gain < EDITED.settled * bounds.size):
            return
        master.add(columns, duals, 1.0, may_drop=False)
        solve_master(bounds, master, clock)
