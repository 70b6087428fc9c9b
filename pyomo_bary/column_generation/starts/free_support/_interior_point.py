"""The start that does most of the work on a free support: primal-dual column generation (Gondzio and Sarkissian).

It prices at the central duals of ``_proximal_point`` until they converge, and then warm-starts the master.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ...._base._deadline import Overdue
from ...._base._types import Floats
from ..._bounds import Bounds
from ..._interfaces import Columns, Priced, Pricer, WarmStart
from ..._tuning import INTERIOR, LOOP
from .._estimates import has_stalled, seconds_per_round, will_start
from ._proximal_point import ProximalPoint
from ._standard_form import StandardForm


def interior_point_start(
    form: StandardForm,
    pricer: Pricer,
    bounds: Bounds,
    first: Callable[[], tuple[WarmStart, float]],
    threads: int,
    crossover: Callable[[Columns, Floats], None] | None = None,
) -> Iterator[WarmStart]:
    """Yield warm starts, each nearer to the optimum, until the master closes the gap.

    ``first`` gives the first columns and duals, and a guess of the optimum from above. ``crossover`` gets the active
    columns with their masses, and may offer a plan that spares the master its work.
    """
    g = form.g
    clock = bounds.clock
    if not will_start(g, bounds):
        return
    with clock.phase("start"):
        start, guess = first()
        point = ProximalPoint(form, start.columns, start.duals, min(guess, bounds.incumbent.cost), threads)
    reserve = LOOP.master_share * clock.remaining if clock.remaining < np.inf else 0.0
    priced = None
    # After local search, exact pricing finds what that missed, and the last aim is tried again.
    for aim in INTERIOR.aims + INTERIOR.aims[-1:] * (2 if pricer.prefers_local_search else 0):
        converged = _converge(point, pricer, bounds, aim, reserve, priced)
        if crossover and converged and point.active and not bounds.finished:
            with clock.phase("start"), suppress(Overdue):
                crossover(*point.ranked(point.active + g.m // 2))
        if bounds.closed:
            return
        with clock.phase("start"):
            best, mass = point.ranked(max(LOOP.kept_columns * g.m, point.active + g.m // 2))
            start = WarmStart(form.completed(best, mass, point.duals), point.duals)
        yield start
        if pricer.prefers_local_search and not bounds.finished:
            priced = bounds.price(pricer, point.duals, point.scale)
            converged = converged and len(priced.columns) > 0
        if bounds.finished or not converged:
            return


def _converge(
    point: ProximalPoint, pricer: Pricer, bounds: Bounds, aim: float, reserve: float, priced: Priced | None
) -> bool:
    """Price and step in turn. Return False if it stalls, or runs out of digits, or of time but for ``reserve``."""
    clock = bounds.clock
    origin = point.form.origin
    gaps = []
    last_round = seconds_per_round(point.g)
    while clock.remaining > reserve + last_round:
        began = clock.elapsed
        if priced is None and pricer.prefers_local_search:
            with clock.phase("pricing"):
                priced = pricer.local_search(point.duals, point.columns, clock).negative()
            low = point.value + float(priced.reduced.min(initial=0.0))  # a guess, never reported
        else:
            priced = priced or bounds.price(pricer, point.duals, point.scale, LOOP.rtol)
            low = bounds.dual_bound
        high = min(bounds.incumbent.cost, point.estimate) - origin
        if (size := max(max(bounds.dual_bound, low) - origin, INTERIOR.plan_share * high)) > 0:
            point.scale = max(size, LOOP.least_scale * point.scale)  # it falls no faster, so that steps stay steady
        gaps.append(max(point.estimate - low, point.complementarity))
        bounds.record("start", len(point.columns), point.estimate)
        if bounds.closed or gaps[-1] <= aim * bounds.allowed_gap(bounds.units.size(point.scale + origin)):
            return True
        if clock.expired or _has_stalled(gaps, point):
            return False
        try:
            with clock.phase("start"):
                point.advance(priced, clock)
        except (np.linalg.LinAlgError, FloatingPointError):
            return False
        priced = None
        last_round = clock.elapsed - began
    return False


def _has_stalled(gaps: list[float], point: ProximalPoint) -> bool:
    is_far = min(gaps) > INTERIOR.far * point.scale
    rounds = INTERIOR.rounds + (point.g.m // INTERIOR.rows_per_round if is_far else 0)
    return has_stalled(gaps, rounds)
