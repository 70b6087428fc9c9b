"""Solving a column-generation model under the user's edits."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from .._base._clock import Clock
from .._base._types import Floats, Ints
from .._reading._measures import placeable_cost
from .._transport._transport import Moment, Transport
from ..errors import SolverError
from ..formulations._notation import Model
from ..formulations._origin import Placed, origin_of
from ..solvers._settings import Settings
from ._anywhere import Anywhere, columns_of, places_within
from ._bounds import Bounds
from ._confinement import bound_may_need_window, rows_may_need_distance
from ._integers import solve_integers, solve_listed
from ._leaving import leave
from ._medians_anywhere import MediansAnywhere
from ._on_sites import OnSites
from ._relaxation import MakeSetting, ModelUnits, solve_relaxation
from ._seams import Columns
from ._shadow import least_prices
from ._tuning import EDITED, LOOP
from .edits._edits import Edits
from .edits._frame import Frame
from .edits._listed import ListedSites
from .edits._places import Places
from .edits._response import is_feasible, relaxation, small_optimum
from .edits._sites import OWN, Sites
from .edits._translation import Translation
from .edits._zones import Window
from .masters._edited import NO_PLAN
from .pricing._edited import Proof

_TOUCHING = 1e-9  # of the window's width


@dataclass(frozen=True)
class Generated:
    """What was found. Values are those of the active objective, without ``cost_scale``."""

    ending: str
    transport: Transport
    objective: float
    bound: float
    gap: float
    prices: Floats | None  # of the demands,
    row_duals: Mapping[str, float]  # and of the user's rows, by name
    iterations: int | None
    history: tuple[Moment, ...]
    notes: tuple[str, ...]
    doubts: tuple[str, ...]


class EditedSearch:
    """``scale`` is the factor ``cost_scale`` in the model's objective, or 1."""

    def __init__(
        self, m: Model, demand: Floats, scale: float, settings: Settings, clock: Clock, target: float | None
    ) -> None:
        self.m, self.origin, self.scale, self.settings = m, origin_of(m), scale, settings
        with clock.phase("handoff"):
            self.frame = Frame(
                self.origin.problem, demand, self.origin.regions if self.origin.placed else (), self.origin.costs
            )
            self.translation = Translation(m, self.frame)
        self.edits = self.translation.edits
        units = ModelUnits(self.translation.unit / scale, EDITED.noise * settings.tolerance)
        self.bounds = Bounds(
            units, NO_PLAN, -np.inf, self.translation.remembered(self.origin), clock, settings.tolerance, target
        )
        self._proof: Proof | None = None
        self._notes: list[str] = []
        self._doubts: list[str] = []

    def run(self, progress: bool | None) -> Generated:
        """Raises SolverError, and leaves the model as it was, if there is no valid plan."""
        bounds, g = self.bounds, self.frame.g
        leaving = g.m * g.n * (EDITED.leaving_on_sites if self.origin.placed is None else EDITED.leaving)
        bounds.clock.shorten(min(leaving, LOOP.finishing * bounds.clock.remaining))
        with bounds.running(progress):
            if not is_feasible(relaxation(self.edits)):
                raise _infeasible("its own rows and bounds contradict each other, or a total mass of 1")
            columns = self._on_sites() if self.origin.placed is None else self._anywhere()
        if bounds.plan.cost == np.inf:
            if bounds.clock.interrupted:
                raise KeyboardInterrupt
            if bounds.clock.expired:
                raise SolverError("the time limit came before a plan that meets your rows; raise it", "time-limit")
            raise SolverError(
                "no plan was found that meets your rows, nor a proof that there is none; they may hold only just, "
                "or their numbers may be of very different sizes",
                "limit",
            )
        bounds.record("end", len(columns))
        with bounds.clock.phase("build"):
            transport = leave(self.m, self.translation, bounds.plan, columns, self._proof)
        return self._found(transport)

    def _found(self, transport: Transport) -> Generated:
        bounds, origin, sign = self.bounds, origin_of(self.m), self.translation.found.sign
        objective, bound = bounds.units.cost_to_user(bounds.plan.cost), bounds.units.bound_to_user(bounds.low)
        if bounds.low > bounds.plan.cost + self.settings.tolerance * bounds.size:
            self._doubts.append("the plan costs less than the proven bound, so it meets your rows only roughly")
        history = tuple(bounds.history if sign > 0 else map(_negated, bounds.history))
        prices = None if origin.prices is None else origin.prices / self.scale
        row_duals = {name: dual / self.scale for name, dual in origin.row_duals.items()}
        values = sign * objective, sign * min(bound, objective), bounds.units.gap(objective, bound)
        remarks = tuple(self._notes), tuple(self._doubts)
        return Generated(bounds.ending, transport, *values, prices, row_duals, bounds.iterations, history, *remarks)

    def _solve(self, make: MakeSetting, edits: Edits, sites: Sites | None = None) -> Columns | None:
        """The last master's columns, or None if there is proven to be no plan."""
        bounds, lp = self.bounds, relaxation(edits)
        if not is_feasible(lp):
            return None
        first = small_optimum(replace(lp, integer=np.zeros_like(lp.integer)))
        if first.termination in ("unbounded", "infeasible"):
            raise SolverError(
                "the model is unbounded: its objective improves without end in variables of your own; bound them",
                "unbounded",
            )
        bounds.offer_bound(-np.inf if first.x is None else float(lp.cost @ first.x) + lp.constant, bounds.duals)
        if not (edits.lp.integer & (edits.lp.low < edits.lp.high)).any():
            relaxed = solve_relaxation(bounds, make, edits, self.frame)
            self._proof = least_prices(bounds, relaxed.setting.pricer, self.frame)
            unsolved = bounds.latest is None and bounds.clock.expired  # writing those out would overrun the limit
            return None if relaxed.refuted else relaxed.setting.master.columns[: 0 if unsolved else None]
        listed = sites is not None and sites.g.m * edits.sites <= EDITED.listed
        feasible = solve_integers(bounds, make, edits, self.frame, self.settings.tolerance, lambda: listed)
        if feasible and listed and sites and not bounds.over:
            feasible = solve_listed(bounds, sites, edits, self.settings)
        return bounds.plan.columns if feasible else None

    def _on_sites(self) -> Columns:
        frame, arcs = self.frame, cast(Ints, self.origin.arcs)
        x, costs, lp = cast(Floats, self.origin.x), self.origin.costs, self.edits.lp
        sites = Sites(frame, x) if costs is None else ListedSites(frame, x, costs)
        known = np.column_stack([frame.numbers_of(arcs[:, 0]), arcs[:, 1]])
        known = known[(known[:, 0] >= 0) & self.origin.solved]
        least, most = (frame.per_feature(cost, 0, 0) for cost in sites.extremes)
        high = np.append(np.where(sites.useless, 0, lp.high[: len(x)]), lp.high[len(x) :])
        edits = replace(self.edits, lp=replace(lp, high=high), least=least, most=most)
        columns = self._solve(lambda edits, penalty: OnSites(sites, known, edits, self.settings, penalty), edits, sites)
        if columns is None:
            wanted = "meets your rows" if costs is None or costs.max() < np.inf else "avoids the forbidden transports"
            edited = costs is not None and costs.max() == np.inf and (len(lp.row_low) or (lp.high < np.inf).any())
            raise _infeasible(f"no plan on this support {wanted}{' and meets your rows' if edited else ''}")
        return (
            sites.distinct(self._after_the_plans(columns[columns[:, 0] != OWN]))
            if len(columns)
            else self.bounds.plan.columns
        )

    def _within(self, window: Window) -> tuple[Places, Columns | None]:
        frame, bounds, places = self.frame, self.bounds, places_within(self.frame, window)
        low, high, known = places.zones.low, places.zones.high, columns_of(places, cast(Placed, self.origin.placed))
        far, setting = float(placeable_cost(frame.problem).of(high - low)), MediansAnywhere if frame.norm else Anywhere
        least, most = frame.per_feature(0, low, 0), frame.per_feature(far, high, 1)
        bounds.low, before = -np.inf, bounds.plan
        columns = self._solve(
            lambda edits, penalty: setting(places, known, edits, self.settings, penalty, self.origin.solved),
            replace(self.edits, least=least, most=most),
        )
        if bounds.reached(before.cost, bounds.low):  # it touched the last window for no gain
            bounds.plan = before
        return places, columns

    def _anywhere(self) -> Columns:
        """The window grows while the plan touches it, or it may be why there is none."""
        frame, bounds, refuted, columns = self.frame, self.bounds, None, None
        for turn in range(EDITED.windows):
            window = Window.around(frame, EDITED.reach * EDITED.growth**turn)
            with suppress(*[SolverError] if refuted else []):  # a wider window can be beyond the solver's digits
                places, columns = self._within(window)
                if columns is None and not rows_may_need_distance(frame, self.edits):
                    raise _infeasible("no plan meets your rows, wherever its points lie")
                refuted = window if columns is None else refuted
            touches = len(bounds.plan.mass) and window.clearance(frame, bounds.plan.columns["x"]).min() < _TOUCHING
            if columns is not None and (not touches or bounds.clock.expired):
                break
        if refuted and (columns is None or (bounds.plan.cost == np.inf and not bounds.clock.expired)):
            raise _infeasible(f"no plan meets your rows with {refuted.described(frame)}")
        where = window.described(frame)
        if touches:
            bounds.low = -np.inf
            self._doubts.append(
                f"the plan touches the edge of the box in which points are kept, {where}; the model may be unbounded"
            )
        elif bound_may_need_window(places, self.edits, self._proof):
            self._notes.append(f"your edits may reward distance, so the bound holds for plans with {where}")
        return places.distinct(self._after_the_plans(cast(Columns, columns)))

    def _after_the_plans(self, columns: Columns) -> Columns:
        return np.concatenate([self.bounds.plan.columns, columns]) if len(self.bounds.plan.mass) else columns


def _negated(row: Moment) -> Moment:
    return row._replace(lower_bound=-row.upper_bound, upper_bound=-row.lower_bound, estimate=-row.estimate)


def _infeasible(cause: str) -> SolverError:
    return SolverError(f"the model is infeasible: {cause}", "infeasible")
