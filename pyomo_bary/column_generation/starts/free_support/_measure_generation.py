"""A start for models such as a minimax, in which most measures end without weight.

At weight 0, all points of a measure cost the same. That degeneracy stalls both pricing and the interior-point method.
So such measures are left out, as rows are in row generation. The smaller optimum is extended to them by exact
transports, and the full master's duals then show which of them bind after all.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...._base._clock import Clock
from ...._base._deadline import Overdue
from ...._base._types import Bools
from ...._transport._geometry import centred_geometry
from ...._transport._network import optimal_transport_for
from ...._transport._plan import Plan
from ....errors import SolverError
from ....solvers._lp import hstack_lps, nonnegative
from ..._bounds import Bounds
from ..._dual_bound import Lagrangian
from ..._instance import Instance, Part
from ..._interfaces import Columns, Pricer, WarmStart
from ..._quantities import Layout, Quantities
from ..._tuning import SCHEDULE, SIDE
from ...supports._free import LocatedTuples
from ...supports._window import Window
from .._estimates import seconds_to_converge

_MOST = 0.75  # of the measures; with more, the smaller problem is hardly easier
_TIME_SHARE = 0.7  # of a time limit; the rest is for the full master
_NEARLY_WORST = 0.99  # of the first plan's largest cost to a measure: those above it are likely to bind


def may_have_weightless_measures(instance: Instance) -> bool:
    """Return whether only rows give some measures a weight, in an instance that is large enough for it to matter."""
    side = instance.side
    if len(instance.parts) > 1 or side.sites or len(side.layout.free) or side.cost[0] or side.rows[:, 0].any():
        return False
    g = instance.g
    a = side.quantities.multipliers(side.cost).a
    return bool(
        a.min() == 0
        and g.lam.all()
        and not g.has_dummies
        and side.rows[:, side.quantities.kinds == "cost_to"].any()
        and seconds_to_converge(g) > SCHEDULE.quick
    )


def by_measure_generation(
    instance: Instance[LocatedTuples],
    pricer: Pricer,
    bounds: Bounds,
    solve: Callable[[Instance, Bounds], Lagrangian | None],
) -> Iterator[WarmStart]:
    """Yield warm starts from the optima for ever more measures. ``solve`` finds such an optimum, with its proof."""
    g = instance.g
    side = instance.side
    if not bounds.has_plan:
        return
    paid = bounds.incumbent.quantities[side.quantities.kinds == "cost_to"]
    second_worst = np.sort(paid)[-2:][0]  # one measure alone would cost nothing
    kept = (side.quantities.multipliers(side.cost).a > 0) | (paid >= min(_NEARLY_WORST * paid.max(), second_worst))
    with suppress(SolverError, Overdue):
        while kept.mean() <= _MOST and not bounds.finished:
            part = _with_only(instance, kept)
            inner = bounds.for_subproblem(np.zeros(part.g.m + len(side.rows)), bounds.clock.share(_TIME_SHARE))
            if (proof := solve(part, inner)) is None or not inner.has_plan:
                return
            duals = np.append(np.zeros(g.m), proof.y)
            duals[np.flatnonzero(kept[g.owner])] = proof.pi
            bounds.price(pricer, duals, bounds.size)
            with bounds.clock.phase("start"):
                columns = _extended(instance.support, inner.incumbent, kept, bounds.clock)
            yield WarmStart(columns, duals)
            if bounds.master_duals is None:
                return
            binding = side.multipliers(bounds.master_duals[g.m :]).a > SIDE.feasibility
            if not (binding & ~kept).any():
                return
            kept = kept | binding


def _with_only(instance: Instance[LocatedTuples], kept: Bools) -> Instance[LocatedTuples]:
    """Return the relaxation in which the cost to any other measure is just a non-negative variable."""
    g = instance.g.of_measures(np.flatnonzero(kept))
    side = instance.side
    window = instance.support.window
    stays = np.ones(len(side.cost), bool)
    stays[side.quantities.kinds == "cost_to"] = kept
    quantities = Quantities(g, len(window.areas), side.quantities.typical_cost)
    quantities.typical = side.quantities.typical[stays]
    columns = sparse.csc_array((side.rows * side.quantities.typical)[:, ~stays])
    lp = hstack_lps([side.lp, nonnegative(np.zeros(columns.shape[1]), columns, side.lp.row_low, side.lp.row_high)])
    side = replace(
        side,
        layout=Layout([quantities]),
        cost=side.cost[stays],
        rows=side.rows[:, stays],
        lp=lp,
        least=side.least[stays],
        most=side.most[stays],
    )
    x = [g.to_user(g.x[block]) for block in g.blocks]
    squared = centred_geometry(x, [g.d[block] for block in g.blocks], g.lam)
    support = LocatedTuples(Window(g, window.problem, window.areas, window.margin), instance.support.typical_cost)
    return Instance((Part(support, squared, support.no_columns),), side, instance.units)


def _extended(support: LocatedTuples, plan: Plan, kept: Bools, clock: Clock) -> Columns:
    """Return the plan's columns, split among the other measures' points by optimal transports."""
    g = support.g
    tuples = np.zeros((len(plan.mass), g.n), np.int64)
    tuples[:, kept] = np.flatnonzero(kept[g.owner])[plan.columns["tuple"]]
    columns = support.columns(tuples, plan.columns["x"], plan.columns["inside"])
    mass = plan.mass / plan.mass.sum()
    for i in np.flatnonzero(~kept):
        block = g.blocks[i]
        rows, points, mass = optimal_transport_for(
            g.cost.of(columns["x"][:, None] - g.x[block]), mass, g.d[block], clock
        )
        columns = columns[rows]
        columns["tuple"][:, i] = block.start + points
    return columns
