"""The loop of column generation: warm-start the master, then price and add columns until the bounds meet.

The duals are stabilised by the smoothing of Wentges (1997).
"""

from collections.abc import Iterable

from .._base._clock import Clock
from .._base._types import Floats
from ..errors import SolverError
from ._bounds import Bounds
from ._interfaces import Columns, Master, Pricer, Start
from ._tuning import LOOP


def generate_columns(bounds: Bounds, starts: Iterable[Start], master: Master, pricer: Pricer) -> None:
    """Run the starts, and then price and solve the master in turn, until the stopping rule of ``bounds`` ends it."""
    for start in starts:
        if not bounds.finished:
            _run_start(bounds, start, master)
        if bounds.finished:
            return

    while bounds.another_round() and (duals := bounds.master_duals) is not None:
        columns = _entering_columns(bounds, master, pricer, duals)
        if not len(columns) or bounds.finished:
            break
        may_drop = bounds.idle_rounds < LOOP.idle_rounds // 10  # dropping could cycle, so it ends long before the loop
        master.add(columns, duals, bounds.size, may_drop)
        solve_master(bounds, master, bounds.clock)


def _run_start(bounds: Bounds, start: Start, master: Master) -> None:
    """Solve the master on each of a start's warm starts. After Ctrl-C it gets some overtime, to finish a plan."""
    clock = bounds.clock
    units = bounds.units
    for warm_start in start():
        master.reset(warm_start, max(units.size(bounds.dual_bound), LOOP.least_scale * bounds.size, units.noise))
        overtime = min(LOOP.overtime, LOOP.overtime / 10 + LOOP.master_share * clock.elapsed)
        solve_master(bounds, master, clock.overtime(overtime) if clock.interrupted else clock)
        if bounds.master_duals is None:
            bounds.offer_plan(master.greedy_plan())


def solve_master(bounds: Bounds, master: Master, clock: Clock) -> None:
    """Solve the master, and hand its plan and duals to ``bounds``."""
    bounds.master_duals = None
    if clock.expired:
        return
    try:
        bounds.offer_master(master.solve(clock))
        bounds.record("master", len(master.columns))
    except SolverError:
        if not bounds.clock.interrupted:  # a terminal sends Ctrl-C to the solver's process too
            raise


def _entering_columns(bounds: Bounds, master: Master, pricer: Pricer, duals: Floats) -> Columns:
    """Price at a mix of the best duals and the master's, and after each misprice nearer to the master's."""
    columns = master.columns[:0]
    size = bounds.size
    if pricer.prefers_local_search:
        with bounds.clock.phase("pricing"):
            columns = master.entering(pricer.local_search(duals, master.columns, bounds.clock).columns, duals, size)
    for share in LOOP.smoothing:
        if len(columns) or bounds.finished:
            break
        priced = bounds.price(pricer, share * bounds.best_duals + (1 - share) * duals, size, LOOP.rtol)
        columns = master.entering(priced.columns, duals, size)
    return columns
