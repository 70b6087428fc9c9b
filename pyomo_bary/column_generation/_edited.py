"""Solving a column-generation model under the user's edits."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from .._base._clock import Clock
from .._base._types import Floats, Ints
from .._reading._measures import placeable_cost
from .._transport._solution import Solution
from .._transport._transport import Moment
from ..errors import SolverError
from ..formulations._notation import Model
from ..formulations._origin import Placed, origin_of
from ..formulations._units import objective_scale
from ..solvers._settings import Settings
from ..solvers.verified._linear import has_ray
from ._anywhere import Anywhere, columns_of, places_within
from ._bounds import Bounds
from ._confinement import Confinement
from ._integers import solve_integers, solve_listed
from ._medians_anywhere import MediansAnywhere
from ._on_sites import OnSites
from ._relaxation import MakeSetting, ModelUnits, Relaxed, solve_relaxation
from ._seams import Columns
from ._shadow import least_prices
from ._to_pyomo import duals_of, write_back
from ._tuning import EDITED, LOOP
from .edits._edits import Edits
from .edits._frame import Frame
from .edits._listed import ListedSites
from .edits._places import Places
from .edits._response import is_feasible, with_tight_big_m, without_unsafe_rows
from .edits._sites import OWN, Sites
from .edits._translation import Translation
from .edits._zones import Window
from .masters._edited import NO_PLAN
from .pricing._edited import Proof
from .pricing._places import PlacePricer

_TOUCHING = 1e-9  # of the window's width


class EditedSearch:
    """Column generation on one model. With ``rescale``, it is scaled for the solution that the model holds."""

    def __init__(
        self, m: Model, demand: Floats, settings: Settings, clock: Clock, target: float | None, rescale: bool
    ) -> None:
        self.m = m
        self.origin = origin = origin_of(m)
        self.settings = settings
        with clock.phase("handoff"):
            self.scale = objective_scale(m)
            self.frame = Frame(origin.problem, demand, origin.regions if origin.placed else (), origin.costs)
            if rescale:
                self.frame.resize_for(m.quantity.extract_values())
            self.translation = translation = Translation(m, self.frame, rescale)
        self.edits = translation.edits
        units = ModelUnits(translation.unit / self.scale, EDITED.noise * settings.tolerance, translation.constant)
        duals = translation.remembered(origin)
        self.bounds = Bounds(units, NO_PLAN, -np.inf, duals, clock, settings.tolerance, target, constant_share=0.0)
        self._solved: list[Relaxed] = []  # the subproblems of the last search
        self._proof: Proof | None = None  # of the bound, in a model without integers
        self._confined: str | None = None  # why the window leaves the optimum open

    def run(self, progress: bool | None) -> Solution:
        """Search for the optimum. Raises SolverError if there is no valid plan. The model is not changed."""
        bounds = self.bounds
        g = self.frame.g
        seconds = g.m * g.n * (EDITED.write_back_on_sites if self.origin.placed is None else EDITED.write_back)
        bounds.clock.shorten(min(seconds, LOOP.finishing * bounds.clock.remaining))
        with bounds.running(progress):
            if not is_feasible(without_unsafe_rows(self.edits).relaxation.relaxed()):
                raise _infeasible("its own rows and bounds contradict each other, or a total mass of 1")
            # A ray in the user's variables shows that the model is unbounded, once any plan is known.
            has_own_ray = has_ray(self.edits.lp.columns(slice(self.edits.sites, None)), Clock())
            self.edits = self.edits.without_cost() if has_own_ray else self.edits
            columns = self._on_sites() if self.origin.placed is None else self._anywhere()
        if bounds.plan.cost == np.inf:
            raise self._no_plan()
        if has_own_ray:
            raise SolverError(
                "the model is unbounded: its objective improves without end in variables of your own; bound them",
                "unbounded",
            )
        bounds.record("end", len(columns))
        return self._solution(columns)

    def _no_plan(self) -> BaseException:
        if self.bounds.clock.interrupted:
            return KeyboardInterrupt()
        if self.bounds.clock.expired:
            return SolverError("the time limit came before a plan that meets your rows; raise it", "time-limit")
        if self._confined:
            return SolverError(self._confined, "confined")
        missed = self._solved[-1].setting.master.missed if self._solved else np.zeros(0)
        return SolverError(
            f"no plan was found that meets your rows, nor a proof that there is none{self.translation.worst(missed)}; "
            "they may hold only just",
            "limit",
        )

    def _solution(self, columns: Columns) -> Solution:
        bounds = self.bounds
        sign = self.translation.found.sign
        solution = Solution(
            ending="confined" if self._confined and not bounds.clock.expired else bounds.ending,
            load=partial(write_back, self.m, self.translation, bounds.plan, columns, self._proof),
            bound=sign * bounds.units.bound_to_user(bounds.low),
            unit=self.translation.unit / self.scale,
            constant=sign * bounds.units.cost_to_user(0.0),
            iterations=bounds.iterations,
            history=tuple(bounds.history if sign > 0 else map(_negated, bounds.history)),
            doubts=(self._confined,) if self._confined else (),
        )
        if self._proof is None:
            return solution
        prices, row_duals = duals_of(self.translation, self._proof)
        row_duals = {name: dual / self.scale for name, dual in row_duals.items()}
        return replace(solution, prices=prices / self.scale, row_duals=row_duals)

    def _solve(self, make: MakeSetting, edits: Edits, sites: Sites | None = None) -> Columns:
        """Return the last master's columns. If there is proven to be no plan, ``bounds.low`` becomes infinite."""
        bounds = self.bounds
        if edits.lp.free_integers.any():
            listed = sites is not None and sites.g.m * edits.sites <= EDITED.listed
            self._solved = solve_integers(bounds, make, edits, self.frame, self.settings.tolerance, listed)
            if listed and sites and not bounds.over and bounds.low < np.inf:
                solve_listed(bounds, sites, edits, self.settings)
            return bounds.plan.columns
        relaxed = solve_relaxation(bounds, make, edits, self.frame)
        self._solved = [relaxed]
        self._proof = least_prices(bounds, relaxed.setting.pricer, self.frame)
        if relaxed.infeasible:
            bounds.low = np.inf
        unsolved = bounds.latest is None and bounds.clock.expired  # writing those out would overrun the limit
        return relaxed.setting.master.columns[: 0 if unsolved else None]

    def _on_sites(self) -> Columns:
        frame = self.frame
        arcs = cast(Ints, self.origin.arcs)
        x = cast(Floats, self.origin.x)
        costs = self.origin.costs
        lp = self.edits.lp
        sites = Sites(frame, x) if costs is None else ListedSites(frame, x, costs)
        known = np.column_stack([frame.numbers_of(arcs[:, 0]), arcs[:, 1]])
        known = known[(known[:, 0] >= 0) & self.origin.solved]
        least, most = (frame.per_feature(cost, 0, 0) for cost in sites.extremes)
        high = np.append(np.where(sites.useless, 0, lp.high[: len(x)]), lp.high[len(x) :])
        edits = replace(self.edits, lp=replace(lp, high=high), least=least, most=most)
        edits = with_tight_big_m(edits)
        columns = self._solve(lambda edits, penalty: OnSites(sites, known, edits, self.settings, penalty), edits, sites)
        if self.bounds.low == np.inf:
            wanted = "meets your rows" if costs is None or costs.max() < np.inf else "avoids the forbidden transports"
            edited = costs is not None and costs.max() == np.inf and (len(lp.row_low) or (lp.high < np.inf).any())
            raise _infeasible(f"no plan on this support {wanted}{' and meets your rows' if edited else ''}")
        return (
            sites.distinct(self._with_incumbent_first(columns[columns[:, 0] != OWN]))
            if len(columns)
            else self.bounds.plan.columns
        )

    def _within(self, window: Window, edits: Edits) -> tuple[Places, Columns]:
        """Search with all places inside a window. ``bounds.low`` then speaks of such plans alone."""
        frame = self.frame
        bounds = self.bounds
        places = places_within(frame, window)
        low = places.zones.low
        high = places.zones.high
        known = columns_of(places, cast(Placed, self.origin.placed))
        far = float(placeable_cost(frame.problem).of(high - low))
        setting = MediansAnywhere if frame.norm else Anywhere
        bounds.low = -np.inf
        before = bounds.plan
        columns = self._solve(
            lambda edits, penalty: setting(places, known, edits, self.settings, penalty, self.origin.solved),
            replace(edits, least=frame.per_feature(0, low, 0), most=frame.per_feature(far, high, 1)),
        )
        if bounds.reached(before.cost, bounds.low):  # the wider window gains nothing
            bounds.plan = before
        return places, columns

    def _anywhere(self) -> Columns:
        """Widen the window until the bound within it, or the lack of a plan, is proven to hold beyond it too."""
        frame = self.frame
        bounds = self.bounds
        edits = with_tight_big_m(self.edits)
        proven = -np.inf
        for turn in range(EDITED.windows):
            window = Window.around(frame, EDITED.reach * EDITED.growth**turn)
            try:
                places, columns = self._within(window, edits)
            except SolverError:
                if not turn:
                    raise
                break  # a wider window can be beyond the solver's digits
            confinement = Confinement(cast(PlacePricer, self._solved[-1].setting.pricer), edits)
            proofs = [relaxed.proof for relaxed in self._solved if relaxed.proof]
            with bounds.clock.phase("pricing"):
                proven = max(proven, confinement.bound(bounds.low, proofs, bounds.clock, bounds.size))
            if proven == np.inf and bounds.plan.cost == np.inf:
                where = (
                    f" with {window.described(frame)}, nor beyond"
                    if confinement.matters
                    else ", wherever its points lie"
                )
                raise _infeasible(f"no plan meets your rows{where}")
            touches = len(bounds.plan.mass) and window.clearance(frame, bounds.plan.columns["x"]).min() < _TOUCHING
            if bounds.reached(bounds.plan.cost, proven) or proven >= bounds.low - EDITED.missed * max(1.0, bounds.size):
                self._confined = None
            else:
                self._confined = _why_confined(window.described(frame), bounds.plan.cost < np.inf, bool(touches))
            if not (self._confined and (touches or bounds.closed or bounds.low == np.inf)) or bounds.clock.expired:
                break
        bounds.low = proven
        return places.distinct(self._with_incumbent_first(columns)) if len(bounds.plan.mass) else columns

    def _with_incumbent_first(self, columns: Columns) -> Columns:
        return np.concatenate([self.bounds.plan.columns, columns]) if len(self.bounds.plan.mass) else columns


def _negated(row: Moment) -> Moment:
    return row._replace(lower_bound=-row.upper_bound, upper_bound=-row.lower_bound, estimate=-row.estimate)


def _why_confined(window: str, has_plan: bool, touches: bool) -> str:
    if not has_plan:
        return f"no plan meets your rows with {window}, but nothing proves that there is none with points beyond"
    if touches:
        return f"the plan touches the edge of the box in which points are kept, {window}; the model may be unbounded"
    return f"the plan is the best with {window}, but your edits may reward points beyond"


def _infeasible(cause: str) -> SolverError:
    return SolverError(f"the model is infeasible: {cause}", "infeasible")
