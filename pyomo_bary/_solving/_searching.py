"""From a search of the unedited problem to its report."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from .._base._clock import Clock
from .._base._types import Floats, Ints, Pyomo
from .._transport._geometry import geometry_of
from .._transport._plan import Plan
from .._transport._split import AnyPlan, tuples_of
from .._transport.costs._partial import PartialGeometry
from ..column_generation._other_costs import search_for
from ..column_generation._unedited import Search
from ..formulations._build import on_tuples
from ..problem import Problem
from ..result import Result
from ..sets._index import COLUMN_GENERATION
from ..sets._support import Support
from ..sets._tuples import numbers_of
from ..solvers._settings import Settings
from ._models import RESTRICTED
from ._on_points import on_its_points
from ._readback import from_split, from_tuples
from ._verdict import ModelValue, Report, on_the_problem, settled

_SPLIT = "in this early plan, a point of the barycenter may split its mass among several points of one measure"
_EMPTY = "the barycenter is empty: no place has enough of the measures within reach; try a larger reach"


def _last_master(problem: Problem, tuples: Ints, plan: AnyPlan) -> Pyomo:
    g = geometry_of(problem)
    used, masses = tuples_of(g, plan)
    m = on_tuples(problem, g.distinct(np.concatenate([tuples, used])))
    mass = defaultdict[int, float](float)
    for h, amount in zip(numbers_of(problem, used).tolist(), masses.tolist(), strict=True):
        mass[h] += amount
    m.w.set_values({h: mass[h] for h in m.S_star})
    return m


def found_by(search: Search, ending: str, reason: str = "") -> Report:
    problem = search.problem
    bounds = search.bounds
    plan = search.bounds.plan
    model = partial(_last_master, problem, search.master.columns, plan)
    notes = cast(tuple[str, ...], ())
    if not isinstance(plan, Plan):
        transport = from_split(problem, plan)
        notes = (_SPLIT,) if len(transport.amount) > problem.n * len(transport.mass) else ()
    elif isinstance(search.g, PartialGeometry):
        transport = search.g.transport(plan.tuples, plan.mass)
        model = partial(on_its_points, problem, transport)
        notes = (_EMPTY,) if ending == "closed" and not len(transport.mass) else ()
    else:
        transport = from_tuples(problem, plan.tuples, plan.mass)
    prices = search.g.duals_to_user(bounds.duals)
    return Report(ending, COLUMN_GENERATION, "means", reason, transport, prices, bounds.iterations, model, notes)


def unbalanced_on(
    support: Support, settings: Settings, clock: Clock, gap: float | None, progress: bool | None, reason: str
) -> Result:
    """One search finds the best plan on these sites, and its duals then bound the true barycenter."""
    problem = support.problem
    search = search_for(problem, settings, clock, gap, support.x)
    report = found_by(search, search.run(progress), reason)
    objective = report.transport.objective
    low = min(search.g.bound_to_user(search.bounds.low), objective)
    report = replace(report, own=ModelValue(objective, low, search.g.gap(objective, low)), doubts=(RESTRICTED,))
    report = replace(settled(report, settings, gap), support=support.name, site_labels=support.labels)
    free = search_for(problem, settings, clock, gap)
    price_duals(report.prices, True, free)
    return on_the_problem(free, report)


def price_duals(prices: Floats | None, restricted: bool, search: Search) -> Floats | None:
    """Returns the prices, if there is one for every demand."""
    g = search.g
    bounds = search.bounds
    if prices is None or not np.isfinite(prices).all():
        return None
    if not (restricted and search.pricer.slow):  # a cheap approximation should stay cheap
        bounds.price(search.pricer, g.duals_from_user(prices), max(bounds.plan.cost, g.NOISE))
    return prices
