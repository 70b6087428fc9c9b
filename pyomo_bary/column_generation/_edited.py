"""Solving a column-generation model under the user's edits, and leaving the answer in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import cast

import numpy as np

from .._base._clock import Clock
from .._base._types import Floats, Ints
from .._transport._transport import Moment, Transport, gathered
from ..errors import SolverError
from ..formulations._generated import install
from ..formulations._notation import Model
from ..formulations._origin import Placed, origin_of
from ..solvers._settings import Settings
from ._anywhere import Anywhere, columns_of, placed_of, places_within
from ._bounds import Bounds
from ._integers import solve_integers, solve_listed
from ._on_sites import OnSites
from ._relaxation import MakeSetting, ModelUnits, solve_relaxation
from ._seams import Columns
from ._setting import Setting
from ._shadow import least_prices
from ._tuning import EDITED
from .edits._edits import Edits
from .edits._frame import Frame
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
            self.frame = Frame(self.origin.problem, demand, self.origin.regions if self.origin.placed else ())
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
        bounds = self.bounds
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
            return self._leave(np.concatenate([bounds.plan.columns, columns]))

    def _solve(self, make: MakeSetting, edits: Edits, sites: Sites | None = None) -> Columns | None:
        """The last master's columns, or None if there is proven to be no plan."""
        bounds, lp = self.bounds, relaxation(edits)
        if not is_feasible(lp):
            return None
        first = small_optimum(replace(lp, integer=0 * lp.integer > 0))
        if first.termination in ("unbounded", "infeasible"):
            raise SolverError(
                "the model is unbounded: its objective improves without end in variables of your own; bound them",
                "unbounded",
            )
        bounds.offer_bound(-np.inf if first.x is None else float(lp.cost @ first.x) + lp.constant, bounds.duals)
        if not (edits.lp.integer & (edits.lp.low < edits.lp.high)).any():
            relaxed = solve_relaxation(bounds, make, edits, self.frame)
            self._proof = least_prices(bounds, relaxed.setting.pricer, self.frame)
            return None if relaxed.refuted else relaxed.setting.master.columns
        listed = sites is not None and sites.g.m * edits.sites <= EDITED.listed
        feasible = solve_integers(bounds, make, edits, self.frame, self.settings.tolerance, lambda: listed)
        if feasible and listed and sites and not bounds.over:
            feasible = solve_listed(bounds, sites, edits, self.settings)
        return bounds.plan.columns if feasible else None

    def _on_sites(self) -> Columns:
        frame, arcs = self.frame, cast(Ints, self.origin.arcs)
        sites = Sites(frame, cast(Floats, self.origin.x))
        known = np.column_stack([frame.numbers_of(arcs[:, 0]), arcs[:, 1]])
        known = known[(known[:, 0] >= 0) & self.origin.solved]
        far = (np.sqrt(sites.squares.max()) + np.sqrt(frame.squares.max())) ** 2
        edits = replace(self.edits, least=frame.per_feature(0, 0, 0), most=frame.per_feature(far, 0, 0))
        columns = self._solve(lambda edits, penalty: OnSites(sites, known, edits, self.settings, penalty), edits, sites)
        if columns is None:
            raise _infeasible("no plan on this support meets your rows")
        return columns

    def _anywhere(self) -> Columns:
        """The window grows while the plan touches it, or it may be why there is none."""
        frame, bounds = self.frame, self.bounds
        for turn in range(EDITED.windows):
            window = Window.around(frame, EDITED.reach * EDITED.growth**turn)
            self._places = places = places_within(frame, window)
            low, high, known = places.zones.low, places.zones.high, columns_of(places, cast(Placed, self.origin.placed))
            edits = replace(
                self.edits,
                least=frame.per_feature(0, low, 0),
                most=frame.per_feature(((high - low) ** 2).sum(), high, 1),
            )
            bounds.low, before = -np.inf, bounds.plan
            columns = self._solve(partial(_anywhere, places, known, self.settings), edits)
            if bounds.reached(before.cost, bounds.low):  # it touched the last window for no gain
                bounds.plan = before
            touches = len(bounds.plan.mass) and window.clearance(frame, bounds.plan.columns["x"]).min() < _TOUCHING
            confined = self._may_run_away(places, found=columns is not None)
            if bounds.clock.expired or not (touches or (confined and columns is None)):
                break
        where = window.described(frame)
        if columns is None:
            raise _infeasible(
                "no plan meets your rows" + (f" with {where}" if confined else ", wherever its points lie")
            )
        if touches:
            bounds.low = -np.inf
            self._doubts.append(
                f"the plan touches the edge of the box in which points are kept, {where}; the model may be unbounded"
            )
        elif confined:
            self._notes.append(f"your edits may reward distance, so the bound holds for plans with {where}")
        return cast(Columns, columns)

    def _may_run_away(self, places: Places, found: bool) -> bool:
        """Moving a place into the window brings it nearer to every point, and keeps its regions.

        So the window matters only to edits that speak of the mean or can reward a cost, and then not if the duals of
        the proof keep every tuple's free place inside.
        """
        frame, edits, lp = self.frame, self.edits, self.edits.lp
        costs, means = np.isin(frame.kinds, ["cost", "cost_to"]), frame.kinds == "mean"
        rewarded = ((edits.rows[:, costs] > 0) & np.isfinite(lp.row_low)[:, None]) | (
            (edits.rows[:, costs] < 0) & np.isfinite(lp.row_high)[:, None]
        )
        if not (
            rewarded.any()
            or edits.rows[:, means].any()
            or (found and (edits.cost[means].any() or (edits.cost[costs] < 0).any()))
        ):
            return False
        if not found or (charges := frame.charges(self._proof.cut.theta) if self._proof else None) is None:
            return True
        if charges.a.min() >= 0 and not charges.nu.any():
            return False
        low, high = places.free_box(charges)
        return not ((low >= places.zones.low).all() and (high <= places.zones.high).all())

    def _leave(self, columns: Columns) -> Generated:
        """The plan's columns come first."""
        m, frame, bounds, translation, proof = self.m, self.frame, self.bounds, self.translation, self._proof
        plan, sign = bounds.plan, translation.found.sign
        mass = frame.total * plan.mass
        if self.origin.placed is None:
            arcs = Sites(frame, np.zeros((0, frame.problem.dimension))).distinct(columns[columns[:, 0] != OWN])
            arcs = np.column_stack([frame.kept[arcs[:, 0]], arcs[:, 1]])
            origin = replace(self.origin, arcs=arcs)
            x, target = cast(Floats, origin.x)[arcs[: len(mass), 1]], arcs[: len(mass), :1]
        else:
            origin = replace(self.origin, placed=(placed := placed_of(frame, self._places.distinct(columns))))
            x, target = placed.x[: len(mass)], placed.tuples[: len(mass)]
        prices, row_duals = None, {}
        if proof:
            prices = translation.prices(proof.duals[: frame.g.m], proof.cut.theta)
            row_duals = translation.row_duals(proof.response.y, proof.response.reduced)
        install(m, replace(origin, solved=True, prices=prices, row_duals=row_duals))
        generated = m.y if origin.placed is None else m.w
        generated.set_values(dict(zip_longest(generated, mass.tolist(), fillvalue=0.0)))
        translation.load(plan.q, plan.u)
        units = bounds.units
        objective, bound = units.cost_to_user(plan.cost), units.bound_to_user(bounds.low)
        history = (
            bounds.history
            if sign > 0
            else [
                row._replace(lower_bound=-row.upper_bound, upper_bound=-row.lower_bound, estimate=-row.estimate)
                for row in bounds.history
            ]
        )
        return Generated(
            bounds.ending,
            gathered(frame.problem.points, frame.problem.weights, x, target, mass),
            sign * objective,
            sign * min(bound, objective),
            units.gap(objective, bound),
            None if prices is None else prices / self.scale,
            {name: dual / self.scale for name, dual in row_duals.items()},
            bounds.iterations,
            tuple(history),
            tuple(self._notes),
            tuple(self._doubts),
        )


def _anywhere(places: Places, known: Columns, settings: Settings, edits: Edits, penalty: float) -> Setting:
    return Anywhere(places, known, edits, settings, penalty)


def _infeasible(cause: str) -> SolverError:
    return SolverError(f"the model is infeasible: {cause}", "infeasible")
