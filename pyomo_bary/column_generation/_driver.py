"""The driver: from an Instance to its best plan and dual bound.

It puts up to three loops around that of column generation, each only where the side constraints call for it:

    growing windows (a free support) > Benders decomposition (integers) > growing penalties (rows) > generate_columns
"""

from dataclasses import replace

import numpy as np

from .._base._clock import Clock
from .._base._memory import keep_freed_memory
from .._base._termination import Termination
from .._base._types import Floats
from .._transport._solution import Remarks
from ..errors import SolverError
from ..solvers._settings import Settings
from ..solvers.verified._linear import has_ray
from ._assembly import assemble
from ._bounds import Bounds
from ._dual_bound import Lagrangian, are_contradictory
from ._elastic import Subproblem, solve_relaxation
from ._instance import Instance, Part
from ._interfaces import Columns
from ._tuning import SCHEDULE, SIDE
from .edits._benders import solve_with_integers
from .edits._confinement import Confinement
from .edits._shadow_prices import with_least_prices
from .starts._estimates import can_converge, seconds_to_price
from .starts.free_support._north_west_corner import axis_bound, offer_axis_bound
from .supports._free import LocatedTuples
from .supports._window import Window

_TOUCHING = 1e-9  # of the window's width


class Driver:
    """Solves one instance. The search may stop at the relative gap ``target``.

    Attributes:
        bounds: the incumbent, the dual bound and their history.
        proof: the Lagrangian behind the dual bound, with the shadow prices. None with integer variables.
        columns: those of the last master.
        missed: how far that master missed each side constraint.
        remarks: what kept the bounds apart.
    """

    def __init__(self, instance: Instance, settings: Settings, clock: Clock, target: float | None) -> None:
        self.instance = instance
        self.settings = settings
        rows = instance.side.layout.m + len(instance.side.rows)
        duals = instance.known_duals if len(instance.known_duals) else np.zeros(rows)
        self.bounds = Bounds(instance.units, duals, clock, settings.tolerance, target)
        self.proof: Lagrangian | None = None
        self.columns: Columns = instance.joined([part.support.no_columns for part in instance.parts])
        self.missed = np.zeros(0)
        self.remarks = Remarks()

    def run(self, progress: bool | None = False) -> Termination:
        """Search for the optimum. Raises SolverError if the instance is proven infeasible or unbounded."""
        bounds = self.bounds
        instance = self.instance
        has_own_ray = False
        keep_freed_memory()
        with bounds.running(progress):
            if not (side := instance.side).is_none:
                if are_contradictory(side.without_unsafe_rows()):
                    raise _infeasible("its own rows and bounds contradict each other, or a total mass of 1")
                # A ray in the user's variables shows that the model is unbounded, once any plan is known.
                has_own_ray = has_ray(side.lp.columns(slice(side.sites, None)), Clock())
                instance = replace(instance, side=side.without_cost() if has_own_ray else side)
            if _windows(instance):
                self._solve_in_growing_windows(instance)
            else:
                self._solve(instance.with_quantity_ranges())
        if bounds.dual_bound == np.inf and bounds.has_plan:  # its rows hold only within their tolerance
            bounds.dual_bound = -np.inf
        if bounds.dual_bound == np.inf:
            raise _infeasible(f"no plan on this support {_what_fails(instance)}")
        if has_own_ray and bounds.has_plan:
            advice = "its objective improves without end in variables of your own; bound them"
            raise SolverError(f"the model is unbounded: {advice}", Termination.UNBOUNDED)
        bounds.record("end", len(self.columns))
        return self._termination()

    def bound_from_duals(self, duals: Floats | None, only_if_quick: bool = False) -> None:
        """Compute the Lagrangian bound of duals that were found elsewhere, without generating columns.

        The first plan and bound, by sorting, are taken too. With ``only_if_quick``, a slow pricing is left out.
        """
        g = self.instance.g
        bounds = self.bounds
        assembly = assemble(self.instance, bounds, self.settings)
        with bounds.clock.phase("start"):
            if only_if_quick:
                offer_axis_bound(bounds, g, *axis_bound(g))
            else:
                assembly.starts.first_columns()
        bounds.history.clear()
        self.remarks = Remarks(out_of_reach=assembly.pricer.is_out_of_reach)
        is_slow = assembly.pricer.is_slow or seconds_to_price(g) > SCHEDULE.quick
        if duals is not None and not (only_if_quick and is_slow):
            size = abs(float(g.d @ duals)) if only_if_quick else bounds.size
            bounds.price(assembly.pricer, duals, max(size, g.noise))

    def _termination(self) -> Termination:
        termination = self.bounds.termination
        if self.remarks.confined and not self.bounds.clock.expired:
            return Termination.CONFINED
        if termination == Termination.STALLED and self.instance.side.is_none and not len(self.columns):
            if can_converge(self.instance.g, Clock()):  # no exact method was begun, for lack of time
                return Termination.TIME_LIMIT
            self.remarks = replace(self.remarks, too_large=True)
        return termination

    def _solve(self, instance: Instance) -> list[Subproblem]:
        """Return the LPs that were solved. If there is proven to be no plan, the dual bound becomes infinite."""
        bounds = self.bounds
        if instance.side.lp.free_integers.any():
            solved = solve_with_integers(instance, bounds, self.settings)
            self.columns = bounds.incumbent.columns
        else:
            solved = [solve_relaxation(instance, bounds, self.settings)]
            self.proof = with_least_prices(bounds, solved[0].assembly.pricer)
            if solved[0].is_infeasible:
                bounds.dual_bound = np.inf
            self.columns = solved[0].assembly.master.columns
        self.missed = solved[-1].assembly.master.missed
        self.remarks = Remarks(out_of_reach=solved[-1].assembly.pricer.is_out_of_reach)
        return solved

    def _solve_in_growing_windows(self, instance: Instance) -> None:
        """Widen the window until the bound within it, or the lack of a plan, is proven to hold beyond it too."""
        bounds = self.bounds
        instance = replace(instance, side=instance.side.with_tight_big_m())
        proven = -np.inf
        for turn in range(SIDE.windows):
            before = bounds.incumbent
            bounds.dual_bound = -np.inf  # from here on, it speaks only of plans within the window
            try:
                solved = self._solve(instance.with_quantity_ranges())
            except SolverError:
                if not turn:
                    raise
                break  # a wider window can be beyond the solver's digits
            if bounds.proves(before.cost, bounds.dual_bound):  # the wider window gains nothing
                bounds.incumbent = before
            window = "; and ".join(map(str, _windows(instance)))
            confinement = Confinement(instance)
            with bounds.clock.phase("pricing"):
                proofs = [relaxation.proof for relaxation in solved if relaxation.proof]
                proven = max(proven, confinement.bound(bounds.dual_bound, proofs, bounds.clock, bounds.size))
            if proven == np.inf and not bounds.has_plan:
                where = f" with {window}, nor beyond" if confinement.matters else ", wherever its points lie"
                raise _infeasible(f"no plan meets your rows{where}")
            no_loss = proven >= bounds.dual_bound - SIDE.feasibility * max(1.0, bounds.size)
            if no_loss or bounds.proves(bounds.incumbent.cost, proven):
                break
            touches = bounds.has_plan and _clearance(instance, bounds.incumbent.columns) < _TOUCHING
            self.remarks = Remarks(confined=_why_confined(window, bounds.has_plan, touches))
            if bounds.clock.expired or not (touches or bounds.closed or bounds.dual_bound == np.inf):
                break
            instance = replace(instance, parts=tuple(map(_widened, instance.parts)))
        bounds.dual_bound = proven


def _windows(instance: Instance) -> list[Window]:
    return [part.support.window for part in instance.parts if isinstance(part.support, LocatedTuples)]


def _widened(part: Part) -> Part:
    return replace(part, support=part.support.widened()) if isinstance(part.support, LocatedTuples) else part


def _clearance(instance: Instance, columns: Columns) -> float:
    """Return how far inside their windows these columns lie, as a share of the width."""
    each = zip((part.support for part in instance.parts), instance.split(columns), strict=True)
    return min(support.window.clearance(own["x"]).min() for support, own in each if isinstance(support, LocatedTuples))


def _what_fails(instance: Instance) -> str:
    if not any(part.support.has_forbidden_arcs for part in instance.parts):
        return "meets your rows"
    lp = instance.side.lp
    is_edited = len(lp.row_low) or (lp.high < np.inf).any()
    return "avoids the forbidden transports" + (" and meets your rows" if is_edited else "")


def _why_confined(window: str, has_plan: bool, touches: bool) -> str:
    if not has_plan:
        return f"no plan meets your rows with {window}, but nothing proves that there is none with points beyond"
    if touches:
        return f"the plan touches the edge of the box in which points are kept, {window}; the model may be unbounded"
    return f"the plan is the best with {window}, but your edits may reward points beyond"


def _infeasible(cause: str) -> SolverError:
    return SolverError(f"the model is infeasible: {cause}", Termination.INFEASIBLE)
