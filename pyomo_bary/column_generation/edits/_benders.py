"""Integer variables in the side constraints, by Benders decomposition (Benders, 1962).

Every pricing gives a cut that all plans obey. So the side constraints with those cuts are a small MILP that bounds the
optimum. Its solution fixes the integers, column generation finds the best plan for them, and that gives the next cut.
No assignment comes up twice before the bounds meet.
"""

from dataclasses import replace

import numpy as np

from ..._base._types import Floats, Ints
from ..._transport._plan import Plan
from ...solvers._lp import Lp
from ...solvers._settings import Settings
from .._bounds import Bounds
from .._dual_bound import Cut, bound_from_milp, lagrangian_bound, solve_small, with_cuts
from .._elastic import Subproblem, solve_relaxation
from .._instance import Instance
from .._side_constraints import SideConstraints
from .._tuning import LOOP, SCHEDULE, SWITCHES
from ._site_search import SiteSearch
from ._strong_bound import StrongBound
from ._switches import ALWAYS_OPEN, switches_of
from ._whole_milp import solve_whole_milp, suits_the_solver


def solve_with_integers(instance: Instance, bounds: Bounds, settings: Settings) -> list[Subproblem]:
    """Return the subproblems that were solved. If no assignment has a plan, the dual bound becomes infinite.

    Binaries that open sites first get a search of their own. On small fixed supports, the solver ends with the whole
    MILP, once there is a first assignment.
    """
    search = _Decomposition(instance, bounds, settings)
    search.solve_without_integers()
    if not search.is_settled:
        search.choose_sites()
    # One assignment is tried whatever the time, for a plan to return.
    while not search.is_settled:
        if search.plans and suits_the_solver(search.instance.side, bounds.incumbent):
            break
        if (search.plans and not bounds.another_round()) or not search.solve_the_next_assignment():
            break
    if suits_the_solver(search.instance.side, bounds.incumbent) and not (search.is_settled or bounds.finished):
        solve_whole_milp(search.instance, bounds, settings)
    return search.subproblems


class _Decomposition:
    """The state of Benders' decomposition: the subproblems solved so far, and their cuts.

    ``plans`` has, for each assignment that was tried, its best plan, or the incumbent that it can't beat, or None.
    """

    def __init__(self, instance: Instance, bounds: Bounds, settings: Settings) -> None:
        self.instance = instance
        self.bounds = bounds
        self.settings = settings
        self.subproblems: list[Subproblem] = []
        self.plans: dict[bytes, Plan | None] = {}
        self._cuts: list[Cut] = []
        bounds.forget_master()

    @property
    def is_settled(self) -> bool:
        return self.bounds.closed or self.bounds.dual_bound == np.inf

    def _solve(self, side: SideConstraints, cutoff: bool = True) -> Bounds:
        """Solve a subproblem. With ``cutoff``, it ends once it is proven not to beat the incumbent.

        Without, it is one of the local search's many, and goes to the quickest solver.
        """
        bounds = self.bounds
        settings = self.settings if cutoff else Settings(threads=self.settings.threads)
        inner = bounds.for_subproblem(0 * bounds.best_duals, bounds.clock)
        inner.offer_plan(bounds.incumbent if cutoff else None)
        self.subproblems.append(last := solve_relaxation(replace(self.instance, side=side), inner, settings))
        self._cuts += last.proof.cuts if last.proof else []
        bounds.count(inner.iterations)
        return inner

    def _record(self) -> None:
        self.bounds.record("integers", len(self.subproblems[-1].assembly.master.columns))

    def solve_without_integers(self) -> None:
        inner = self._solve(self.instance.side.without_unsafe_rows())
        self.bounds.offer_bound(np.inf if self.subproblems[-1].is_infeasible else inner.dual_bound, inner.best_duals)
        self._record()

    def _solve_at(self, u: Floats, cutoff: bool = True) -> Plan | None:
        if (key := self._key(u)) not in self.plans:
            inner = self._solve(self.instance.side.with_integers_at(u), cutoff)
            self.plans[key] = inner.incumbent if inner.has_plan else None
            self.bounds.offer_plan(self.plans[key])
            self._record()
        return self.plans[key]

    def _key(self, u: Floats) -> bytes:
        return (np.rint(u[self.instance.side.lp.integer]) + 0.0).tobytes()

    def _solve_small(self, lp: Lp) -> tuple[Floats | None, float]:
        clock = self.bounds.clock
        with clock.phase("solver"):
            answer = solve_small(lp, max(clock.remaining, 0.0 if self.plans else LOOP.overtime))
        return None if answer.x is None else answer.x[len(self.instance.side.cost) :], answer.bound

    def solve_the_next_assignment(self) -> bool:
        """Solve the small MILP, and the subproblem of its assignment. Return whether there was a new one."""
        bounds = self.bounds
        u, bound = self._solve_small(with_cuts(self.instance.side, self._cuts))
        bounds.offer_bound(bound_from_milp(self.instance.side, bound, bounds.incumbent.cost), bounds.best_duals)
        if u is None or bounds.closed or self._key(u) in self.plans:
            return False
        self._solve_at(u)
        return True

    def choose_sites(self) -> None:
        """Improve the strong bound and the plan in turns. Then close the sites that no better plan can open."""
        bounds = self.bounds
        side = self.instance.side
        switches = switches_of(side)
        parts = side.layout.parts
        arcs = sum(part.g.m * part.sites for part in parts)
        if (switches == ALWAYS_OPEN).all() or not all(part.sites for part in parts) or arcs <= SWITCHES.few_arcs:
            return
        with bounds.clock.phase("pricing"):
            strong = StrongBound(self.instance, switches, bounds.best_duals)
        every = strong.binaries
        search = SiteSearch(strong, bounds, lambda on: self._solve_near(on, strong))
        proof = None
        for turn in range(SWITCHES.turns):
            with bounds.clock.phase("pricing"):
                strong.improve(SWITCHES.steps, bounds.clock.share(SCHEDULE.share))
                proof = lagrangian_bound(side.without_unsafe_rows(), strong.cuts) or proof
            bounds.offer_bound(min(proof.bound if proof else -np.inf, bounds.incumbent.cost), bounds.best_duals)
            for descent in range(1 + turn):
                search.descend(afresh=not descent)
                if bounds.finished:
                    return
        self._cuts += strong.cuts
        if proof:  # reduced-cost fixing
            closed = every[proof.bound + proof.reduced[every] * (proof.u[every] == 0) > bounds.incumbent.cost]
            high = side.lp.high.copy()
            high[np.append(closed, np.flatnonzero(np.isin(switches, closed)))] = 0
            self.instance = replace(self.instance, side=replace(side, lp=replace(side.lp, high=high)))

    def _solve_near(self, on: Ints, strong: StrongBound) -> Plan | None:
        """Return the best plan for the assignment that differs least from having just these switches on."""
        switches = strong.binaries
        side = self.instance.side
        lp = (
            with_cuts(side, strong.cuts)
            if len(switches) < side.lp.free_integers.sum()
            else side.relaxation.without_cost()
        )
        cost = SWITCHES.tie_break * lp.cost
        cost[len(side.cost) + switches] += np.where(
            np.isin(switches, on), -1, 1 - SWITCHES.tie_break * strong.opening[switches]
        )
        u = self._solve_small(replace(lp, cost=cost))[0]
        return None if u is None else self._solve_at(u, cutoff=False)
