"""One solve by column generation: translate the model, run the driver, and write the answer into the model."""

import math
from dataclasses import replace
from functools import partial

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import Floats
from .._transport._solution import Solution
from .._transport._transport import HistoryRow, Transport
from ..column_generation._driver import Driver
from ..column_generation._interfaces import Columns
from ..column_generation._tuning import LOOP
from ..errors import SolverError
from ..formulations._notation import Model
from ..formulations._origin import Origin, barycenters_in
from ..formulations._user_part import user_part
from ..solvers._settings import Settings
from ._duals import RowDuals
from ._from_pyomo import Translation
from ._readback import read_without_noise

_SECONDS_TO_LOAD = 4e-6  # for each point and measure of a plan, which a time limit must cover;
_SECONDS_ON_SITES = 5e-5  # there, each site in use brings rows as well


def solve_by_generation(
    model: Model, clock: Clock, gap: float | None, progress: bool | None, settings: Settings, rescale: bool
) -> Solution:
    """Solve the model, and leave its plans in it. Raises SolverError if there are none."""
    with clock.phase("handoff"):
        translation = Translation(model, user_part(model), settings.tolerance, rescale)
    blocks = translation.blocks
    seconds = sum(b.g.m * b.g.n * (_SECONDS_ON_SITES if len(b.z) else _SECONDS_TO_LOAD) for b in blocks)
    clock.shorten(min(seconds, LOOP.master_share * clock.remaining))
    driver = Driver(translation.instance, settings, clock, gap)
    termination = driver.run(progress)
    bounds = driver.bounds
    if not bounds.has_plan:
        raise _no_plan(driver, translation)

    origins = [replace(block.origin, solved=True, prices=None, row_duals={}) for block in blocks]
    of_rows = None
    prices: list[Floats] = []
    if driver.proof:
        prices, duals = translation.duals(driver.proof)
        of_rows = RowDuals(model, translation.found.constraints, duals)
        by_name = of_rows.as_written()
        origins = [replace(origin, prices=own, row_duals=by_name) for origin, own in zip(origins, prices, strict=True)]
    is_late = bounds.master_duals is None and clock.expired  # writing unsolved columns would overrun the limit
    load = partial(_load, model, origins, translation, driver, driver.columns[: 0 if is_late else None])
    with clock.phase("build"):
        plans = load()
    sign = translation.found.sign
    solution = Solution(
        termination,
        plans[0],
        math.nan,
        sign * bounds.units.to_user(bounds.dual_bound),
        bounds.iterations,
        sign,
        history=tuple(bounds.history if sign > 0 else map(_negated, bounds.history)),
        remarks=driver.remarks,
        load=load,
        unit=bounds.units.unit,
        constant=sign * bounds.units.to_user(0.0),
    ).with_parts(plans)
    if of_rows is None:
        return solution
    return of_rows.added_to(solution, {id(block.m): own for block, own in zip(blocks, prices, strict=True)})


def _no_plan(driver: Driver, translation: Translation) -> BaseException:
    clock = driver.bounds.clock
    if clock.interrupted:
        return KeyboardInterrupt()
    if clock.expired:
        what = "meets your rows" if translation.found.constraints else "avoids the forbidden transports"
        return SolverError(f"the time limit came before a plan that {what}; raise it", Termination.TIME_LIMIT)
    if driver.remarks.confined:
        return SolverError(driver.remarks.confined, Termination.CONFINED)
    miss = translation.worst_miss(driver.missed)
    message = f"no plan was found that meets your rows, nor a proof that there is none{miss}; they may hold only just"
    return SolverError(message, Termination.LIMIT)


def _negated(row: HistoryRow) -> HistoryRow:
    return row._replace(lower_bound=-row.upper_bound, upper_bound=-row.lower_bound, estimate=-row.estimate)


def _load(
    model: Model, origins: list[Origin], translation: Translation, driver: Driver, others: Columns
) -> list[Transport]:
    """Write the incumbent into the model, with other columns for the next solve. Return each barycenter's plan."""
    instance = translation.instance
    plan = driver.bounds.incumbent
    surplus = translation.load_variables(plan)
    owners = instance.owners(plan.columns)
    each = zip(translation.blocks, origins, instance.split(plan.columns), instance.split(others), strict=True)
    plans = {
        id(block.m): block.load(origin, columns, plan.mass[owners == k], surplus[k], more)
        for k, (block, origin, columns, more) in enumerate(each)
    }
    return [plans[id(m)] if id(m) in plans else read_without_noise(m) for m in barycenters_in(model)]
