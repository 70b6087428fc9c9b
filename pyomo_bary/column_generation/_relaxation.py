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
from .edits._response import Cut, is_feasible, respond
from .masters._edited import EditedPlan
from .pricing._edited import Proof

MakeSetting = Callable[[Edits, float], Setting]  # from a penalty


@dataclass(frozen=True)
class ModelUnits:
    """The active objective without ``cost_scale``, negated if it is maximised. A typical one is 1 in these units."""

    unit: float
    NOISE: float
    constant: float

    def size(self, cost: float) -> float:
        return max(abs(cost), EDITED.least_typical) if math.isfinite(cost) else 1.0

    def cost_to_user(self, cost: float) -> float:
        return self.unit * (cost + self.constant)

    def bound_to_user(self, bound: float) -> float:
        return self.cost_to_user(bound)

    def gap(self, objective: float, bound: float) -> float:
        return relative_gap(objective, bound, self.NOISE * self.unit)


@dataclass(frozen=True)
class Relaxed:
    setting: Setting  # the last one
    proof: Proof | None  # of the best bound, or that there is no plan
    infeasible: bool = False  # then every plan obeys the proof's cut, and no solution of the user's rows does


def _first_penalty(edits: Edits, frame: Frame) -> float:
    """Return a price for missing a row that is above what moving all mass across the data costs."""
    per_spread = np.abs(edits.cost) * np.minimum(1, edits.typical / EDITED.least_typical)
    pull = per_spread[frame.kinds != "mass_in"].sum() or 1 / max(frame.typical_cost, EDITED.least_typical)
    return EDITED.penalty * float(max(1.0, pull, per_spread.max(), np.abs(edits.lp.cost).max(initial=0)))


def solve_relaxation(bounds: Bounds[EditedPlan], make: MakeSetting, edits: Edits, frame: Frame) -> Relaxed:
    """Generate columns. While the master prefers to miss a row, and that proves nothing, the penalty grows."""
    penalty = _first_penalty(edits, frame)
    if edits.sites:  # there the demands may be missed too, and no transport may gain more than that costs
        penalty = max(penalty, -2 * float(np.minimum(edits.cost * edits.least, edits.cost * edits.most).sum()))
    # The user's rows alone give a first bound, and its duals are the shadow prices if no column improves on it.
    no_cut = Cut(0 * edits.cost, np.zeros(edits.sites), 0.0)
    proof = None
    if response := respond(edits, no_cut):
        bounds.offer_bound(response.bound, bounds.duals)
        proof = Proof(np.append(response.level * frame.g.point_lam, response.y), no_cut, response)
    elif not is_feasible(edits.relaxation.relaxed()):
        return Relaxed(make(edits, penalty), None, infeasible=True)
    first_penalty = penalty
    for _ in range(EDITED.penalties):
        setting = make(edits, penalty)
        master = setting.master
        pricer = setting.pricer
        pricer.proof = proof
        bounds.restart()
        _first_plan(bounds, setting, bounds.clock)
        for duals in (bounds.duals, bounds.latest):  # the columns and duals of an earlier solve may be enough
            if not bounds.over and duals is not None:
                bounds.price(pricer, duals, bounds.size, LOOP.slack)
        generate(bounds, [] if bounds.over else setting.starts(bounds), master, pricer)
        if bounds.clock.expired and bounds.plan.cost == np.inf:
            _first_plan(bounds, setting, bounds.clock.overtime(LOOP.overtime))
        if bounds.over or not master.uses_artificials:
            break
        farkas = make(edits.without_cost(), penalty).pricer
        for duals in (bounds.duals, bounds.latest):
            if duals is not None and bounds.plan.cost == np.inf:
                with bounds.clock.phase("pricing"):
                    bound = farkas.price(duals / penalty, bounds.clock, EDITED.missed / 100, LOOP.slack).bound
                if bound > EDITED.missed and farkas.proof:
                    return Relaxed(setting, farkas.proof, infeasible=True)
        if penalty >= EDITED.largest_penalty * max(first_penalty, bounds.low):
            break
        proof = pricer.proof
        penalty *= EDITED.growth
    return Relaxed(setting, pricer.proof)


def _first_plan(bounds: Bounds[EditedPlan], setting: Setting, clock: Clock) -> None:
    """Solve the master on the first columns, and move their places until the rows hold and their duals settle."""
    master = setting.master
    pricer = setting.pricer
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
        if not len(columns) or (not master.uses_artificials and gain < EDITED.settled * bounds.size):
            return
        master.add(columns, duals, 1.0, may_drop=False)
        solve_master(bounds, master, clock)
