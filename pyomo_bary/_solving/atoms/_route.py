"""From a Problem to the Result with at most k points."""

from functools import partial
from typing import cast

import numpy as np

from ..._base._clock import Clock
from ..._reading._measures import placeable_cost
from ..._transport._geometry import geometry_of
from ..._writing._findings import proof_of, transport_of
from ...errors import InputError
from ...problem import Problem
from ...result import Result
from ...sets._index import COLUMN_GENERATION
from ...sets._support import is_means
from .._on_points import on_its_points
from .._routes import Request
from .._verdict import Proven, Report, on_a_bound
from ._free import free_optimum
from ._ground import Anywhere, transport_on
from ._local import LocalSearch
from ._on_sites import OnSites


def with_atoms(problem: Problem, atoms: int, request: Request, clock: Clock) -> Result:
    recipe = request.recipe
    anywhere = is_means(request.recipe.support)
    if problem.reach is not None:
        raise InputError("atoms can't be combined with an unbalanced problem (reach); leave out one of them")
    if recipe.split is not None or recipe.formulation not in ("auto", COLUMN_GENERATION if anywhere else "original"):
        raise InputError(
            "atoms takes column generation anywhere and LP (original) on a support; leave out formulation and split"
        )
    return _anywhere(problem, atoms, request, clock) if anywhere else OnSites(problem, atoms, request, clock).run()


def _anywhere(problem: Problem, atoms: int, request: Request, clock: Clock) -> Result:
    free = free_optimum(problem, request, clock)
    if len((plan := transport_of(free)).mass) <= atoms:
        return free
    ground = Anywhere(geometry_of(problem), np.concatenate(problem.points), placeable_cost(problem))
    with clock.catching_interrupt(), clock.phase("solver"):
        best = LocalSearch(ground, plan, plan.x, atoms, clock).run()
    plan = transport_on(ground, best.places, best.flows)
    low = cast(float, free.lower_bound)
    ending = clock.reason if clock.expired else "heuristic"
    ending = "closed" if plan.objective - low <= max(free.tolerance, request.gap or 0) * plan.objective else ending
    facts = ending, "local-search", "anywhere", f"at most {atoms} point(s) are no linear program"
    report = Report(*facts, plan, proof_of(free)[0], free.iterations, partial(on_its_points, problem, plan))
    return on_a_bound(problem, report, Proven(low, 0.0), request.settings, clock, request.gap)
