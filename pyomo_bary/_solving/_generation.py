"""One solve of a column-generation model: translate it, run the driver, and write the answer into the model."""

import math
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import cast

import numpy as np

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import EPS, Floats, Ints
from .._reading._areas import directions, nudge_of, rounding_of
from .._reading._measures import projection_of, user_points
from .._transport._regions import membership
from .._transport._solution import Solution
from .._transport._transport import HistoryRow, Transport
from ..column_generation._driver import Driver
from ..column_generation._interfaces import Columns
from ..column_generation._tuning import LOOP
from ..column_generation.supports._fixed import Z
from ..errors import SolverError
from ..formulations._generated import install
from ..formulations._notation import Model
from ..formulations._origin import Origin, Placed, origin_of
from ..formulations._units import objective_scale
from ..sets._support import arc_costs
from ..solvers._settings import Settings
from ._from_pyomo import Translation
from ._postsolve import transport_from
from ._to_pyomo import load_unmatched
from ._validity import demands

_TRIES = 32  # directions in which to look for a location's own side of an edge; a right angle has a quarter of them
_SECONDS_TO_LOAD = 4e-6  # for each point and measure of a plan, which a time limit must cover;
_SECONDS_ON_SITES = 5e-5  # there, each site in use brings rows as well


def solve_by_generation(
    m: Model, clock: Clock, gap: float | None, progress: bool | None, settings: Settings, rescale: bool
) -> Solution:
    """Solve the model, and leave its plan in it. Raises SolverError if there is none."""
    with clock.phase("handoff"):
        translation = Translation(m, settings.tolerance, rescale)
    g = translation.g
    seconds = g.m * g.n * (_SECONDS_ON_SITES if origin_of(m).placed is None else _SECONDS_TO_LOAD)
    clock.shorten(min(seconds, LOOP.master_share * clock.remaining))
    driver = Driver(translation.instance, settings, clock, gap)
    termination = driver.run(progress)
    bounds = driver.bounds
    if not bounds.has_plan:
        raise _no_plan(driver, translation)

    origin = replace(origin_of(m), solved=True, prices=None, row_duals={})
    if driver.proof:
        prices, row_duals = translation.duals(driver.proof)
        origin = replace(origin, prices=prices, row_duals=row_duals)
    is_late = bounds.master_duals is None and clock.expired  # writing unsolved columns would overrun the limit
    load = partial(_load, m, origin, translation, driver, driver.columns[: 0 if is_late else None])
    with clock.phase("build"):
        plan = load()
    sign = translation.found.sign
    scale = objective_scale(m)
    return Solution(
        termination,
        plan,
        math.nan,
        sign * bounds.units.to_user(bounds.dual_bound),
        bounds.iterations,
        sign,
        prices=None if origin.prices is None else origin.prices / scale,
        row_duals={name: dual / scale for name, dual in origin.row_duals.items()},
        history=tuple(bounds.history if sign > 0 else map(_negated, bounds.history)),
        remarks=driver.remarks,
        load=load,
        unit=bounds.units.unit,
        constant=sign * bounds.units.to_user(0.0),
    )


def _no_plan(driver: Driver, translation: Translation) -> BaseException:
    clock = driver.bounds.clock
    if clock.interrupted:
        return KeyboardInterrupt()
    if clock.expired:
        return SolverError("the time limit came before a plan that meets your rows; raise it", Termination.TIME_LIMIT)
    if driver.remarks.confined:
        return SolverError(driver.remarks.confined, Termination.CONFINED)
    miss = translation.worst_miss(driver.missed)
    message = f"no plan was found that meets your rows, nor a proof that there is none{miss}; they may hold only just"
    return SolverError(message, Termination.LIMIT)


def _negated(row: HistoryRow) -> HistoryRow:
    return row._replace(lower_bound=-row.upper_bound, upper_bound=-row.lower_bound, estimate=-row.estimate)


def _load(m: Model, origin: Origin, translation: Translation, driver: Driver, others: Columns) -> Transport:
    """Write the incumbent into the model, with other columns for the next solve. Return it in the user's units."""
    presolved = translation.presolved
    g = presolved.g
    plan = driver.bounds.incumbent
    # A mean far from 0 multiplies any error in the total mass by its offset.
    mass = plan.mass * (g.scale.mass * (1 if origin.x is None else g.n) / math.fsum(plan.mass))
    surplus, more = translation.surplus(plan)
    columns = np.concatenate([plan.columns, surplus])
    mass = np.append(mass, more)
    if len(others):
        columns = np.concatenate([columns, others[translation.instance.support.absent(others, columns)]])
    used = slice(len(mass))
    every = np.concatenate(origin.problem.points)
    if origin.x is None:
        points = columns["tuple"]
        is_stored = located = ~columns["unmatched"]
        placed = _placed(origin, presolved.numbers[points], g.to_user(columns["x"]), columns["inside"])
        costs = g.cost.of(placed.x[used, None] - every[placed.tuples[used]])
        transport = transport_from(presolved, points[used], placed.x[used], None, located[used], mass, costs)
        origin = replace(origin, placed=Placed(*(part[located] for part in vars(placed).values())))
    else:
        points = presolved.numbers[columns[:, 0]]
        sites = columns[:, 1] % len(origin.x)  # any will do for the dummy site
        located = columns[:, 1] < len(origin.x)
        is_stored = located & (points >= 0) & (columns[:, 0] != Z)
        x = origin.x[sites[used]]
        costs = arc_costs(origin.problem, origin.costs, x, sites[used], points[used])[:, None]
        transport = transport_from(presolved, columns[used, :1], x, sites[used], located[used], mass, costs)
        origin = replace(
            origin, arcs=np.column_stack([points, sites])[is_stored], open_sites=cast(Ints, transport.site)
        )
    install(m, origin)
    generated = m.w if origin.x is None else m.y
    generated.set_values(dict(zip_longest(generated, mass[is_stored[used]].tolist(), fillvalue=0.0)))
    load_unmatched(m, transport, demands(m))
    translation.load_variables(plan)
    return transport


def _placed(origin: Origin, tuples: Ints, x: Floats, inside: np.ndarray) -> Placed:
    """Return columns for a model to hold, each with a point beside it that lies in just its regions."""
    problem = origin.problem
    if origin.regions and projection_of(problem) is None:  # what lies on an edge along an axis gets that very number
        corners = np.vstack([area.corners for area in origin.regions])
        for axis, values, slack in zip(x.T, corners.T, rounding_of(problem), strict=True):
            values = np.unique(values)
            nearest = values[np.searchsorted((values[1:] + values[:-1]) / 2, axis)]
            axis[:] = np.where(np.abs(axis - nearest) <= slack + 4 * EPS * np.abs(axis), nearest, axis)
    beside = x.copy()
    todo = np.arange(len(x))
    for step in nudge_of(problem) * directions(_TRIES, problem.dimension):
        beside[todo] = x[todo] + step
        todo = todo[(membership(origin.regions, user_points(problem, beside[todo])) != inside[todo]).any(1)]
    return Placed(tuples, x, beside, inside)
