"""The loop: let each start seed the master, then price and add columns until the bounds meet."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from .._base._clock import Clock
from .._base._types import Floats
from ..errors import SolverError
from ._bounds import Bounds
from ._seams import Columns, Master, P, Pricer, Seed
from ._tuning import LOOP


class Start(Protocol[P]):
    def __call__(self, bounds: Bounds[P], /) -> Iterable[Seed]:
        """Offer plans and bounds as they come. The master is solved on each seed before the next is asked for."""


def generate(bounds: Bounds[P], starts: Sequence[Start[P]], master: Master[P], pricer: Pricer) -> None:
    clock = bounds.clock
    for start in starts:
        for seed in () if bounds.over else start(bounds):
            master.reset(seed, max(bounds.units.size(bounds.low), LOOP.least_scale * bounds.size, bounds.units.NOISE))
            overtime = min(LOOP.overtime, LOOP.least_overtime + LOOP.finishing * clock.elapsed)
            solve_master(bounds, master, clock.overtime(overtime) if clock.interrupted else clock)
            if bounds.latest is None:
                bounds.offer_plan(master.rounded())

    while bounds.another_round() and (duals := bounds.latest) is not None:
        columns = _entering(bounds, master, pricer, duals)
        if not len(columns) or bounds.over:
            break
        master.add(columns, duals, bounds.size, may_drop=bounds.idle < LOOP.idle_before_keeping)
        solve_master(bounds, master, clock)


def solve_master(bounds: Bounds[P], master: Master[P], clock: Clock) -> None:
    bounds.latest = None
    if clock.expired:
        return
    try:
        bounds.offer_solved(master.solve(clock))
        bounds.record("master", len(master.columns))
    except SolverError:
        if not bounds.clock.interrupted:  # a terminal sends Ctrl-C to the solver's process too
            raise


def _entering(bounds: Bounds[P], master: Master[P], pricer: Pricer, duals: Floats) -> Columns:
    """Try the cheap search, then duals near the best so far, and last the master's own."""
    columns = master.columns[:0]
    size = bounds.size
    if pricer.costly:
        with bounds.clock.phase("pricing"):
            columns = master.useful(pricer.search(duals, master.columns, bounds.clock).columns, duals, size)
    for share in LOOP.smoothing:
        if len(columns) or bounds.over:
            break
        priced = bounds.price(pricer, share * bounds.duals + (1 - share) * duals, size, LOOP.slack)
        columns = master.useful(priced.columns, duals, size)
    return columns
