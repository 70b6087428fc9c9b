"""From a Problem to the Result with at most k points. The free optimum comes first, as the start and as a bound."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ..._base._clock import Clock
from ..._base._deadline import Overdue, within
from ..._base._threads import COLLECTOR_PAUSED
from ..._base._types import Ints, Pyomo
from ..._reading._measures import placeable_cost
from ..._transport._geometry import geometry_of
from ..._transport._transport import Transport
from ..._transport.costs._listed import noise_of
from ..._writing._findings import proof_of, transport_of
from ...errors import InputError, SolverError, TooLargeError
from ...formulations._atoms import limit_atoms
from ...formulations._build import Recipe, timed_build
from ...problem import Problem
from ...result import Result
from ...sets._index import COLUMN_GENERATION, variable_limit
from ...sets._support import Support, is_means
from .._models import as_it_is, keeping
from .._on_points import load, on_its_points
from .._routes import Request, carry_out
from .._verdict import ModelValue, Proven, Report, on_a_bound
from ._assignment import Flows
from ._ground import Anywhere, OnSupport, transport_on
from ._local import Atoms, LocalSearch, descended

_SHARE = 0.5  # of the time that is left, for the free optimum, and on a support again for the local search
_POLISH = 2.0  # seconds beyond a time limit, for the small LP that cleans the MILP's plan


def with_atoms(problem: Problem, atoms: int, request: Request, clock: Clock) -> Result:
    recipe, anywhere = request.recipe, is_means(request.recipe.support)
    if problem.reach is not None:
        raise InputError("atoms can't be combined with an unbalanced problem (reach); leave out one of them")
    if recipe.split is not None or recipe.formulation not in ("auto", COLUMN_GENERATION if anywhere else "original"):
        raise InputError(
            "atoms takes column generation anywhere and LP (original) on a support; leave out formulation and split"
        )
    return (_anywhere if anywhere else _on_a_support)(problem, atoms, request, clock)


def _free(problem: Problem, request: Request, clock: Clock) -> Result:
    part = clock.share(_SHARE)
    part.seconds = clock.seconds
    result = carry_out(problem, replace(request, recipe=replace(request.recipe, formulation=COLUMN_GENERATION)), part)
    clock.interrupted |= part.interrupted
    return result


def _anywhere(problem: Problem, atoms: int, request: Request, clock: Clock) -> Result:
    free = _free(problem, request, clock)
    if len((plan := transport_of(free)).mass) <= atoms:
        return free
    ground = Anywhere(geometry_of(problem), np.concatenate(problem.points), placeable_cost(problem))
    with clock.catching_interrupt(), clock.phase("solver"):
        best = LocalSearch(ground, plan, plan.x, atoms, clock).run()
    plan, low = transport_on(ground, best.places, best.flows), cast(float, free.lower_bound)
    ending = clock.reason if clock.expired else "heuristic"
    ending = "closed" if plan.objective - low <= max(free.tolerance, request.gap or 0) * plan.objective else ending
    facts = ending, "local-search", "anywhere", f"at most {atoms} point(s) are no linear program"
    report = Report(*facts, plan, proof_of(free)[0], free.iterations, partial(on_its_points, problem, plan))
    return on_a_bound(problem, report, Proven(low, 0.0), request.settings, clock, request.gap)


def _on_a_support(problem: Problem, atoms: int, request: Request, clock: Clock) -> Result:
    """Here "optimal" speaks of the best k of these sites."""
    g, settings, recipe = geometry_of(problem), request.settings, request.recipe
    support = Support(problem, recipe.support, variable_limit(recipe.max_variables))
    request = replace(
        request, recipe=(recipe := replace(recipe, support=recipe.support if support.restricted else support.x))
    )
    ground, noise = OnSupport(g, support.x, costs := support.matrix()), noise_of(g, costs)
    free = _free(problem, request, clock)
    plan, low = transport_of(free), cast(float, free.model_bound)
    best, ending, notes, model = None, "closed", cast(tuple[str, ...], ()), None
    if len(plan.mass) > atoms:
        with clock.catching_interrupt(), clock.phase("start"):
            best = LocalSearch(ground, plan, cast(Ints, plan.site), atoms, clock.share(_SHARE)).run()
        best = best if ground.allows(best.places, best.flows) else None
        if not best or best.cost - low > max(settings.tolerance, request.gap or 0) * abs(best.cost) + noise:
            model, ending, notes, milp = _exactly(problem, atoms, request, clock, best is not None)
            if milp is not None:
                low, found = (
                    max(low, milp.own.bound if milp.own else low),
                    _cleaned(ground, milp.transport, atoms, clock),
                )
                best = (
                    found if ground.allows(found.places, found.flows) and (not best or found.cost < best.cost) else best
                )
        if best is None:
            raise SolverError(f"no plan on {atoms} site(s) was found that avoids the forbidden transports", "limit")
        plan = transport_on(ground, best.places, best.flows)
    elif free.termination in ("time-limit", "interrupted"):
        ending = free.termination
    make = partial(_model_of, problem, recipe, atoms, plan) if model is None else keeping(load(model, problem, plan))
    facts = ending, "original", support.name, f"with a binary variable for each site, it chooses at most {atoms}"
    report = Report(*facts, plan, None, free.iterations, make, notes, site_labels=support.labels)
    result = on_a_bound(problem, report, Proven(low, noise), settings, clock, request.gap)
    own = ModelValue(result.objective, cast(float, result.lower_bound), cast(float, result.gap))
    return replace(result, model_objective=own.objective, model_bound=own.bound, model_gap=own.gap)


def _milp(problem: Problem, recipe: Recipe, atoms: int, clock: Clock) -> Pyomo:
    m = timed_build(problem, replace(recipe, formulation="original"), clock)
    with clock.phase("build"), COLLECTOR_PAUSED:
        limit_atoms(m, atoms)
    return m


def _model_of(problem: Problem, recipe: Recipe, atoms: int, plan: Transport) -> Pyomo:
    return load(_milp(problem, recipe, atoms, Clock()), problem, plan)


def _exactly(
    problem: Problem, atoms: int, request: Request, clock: Clock, has_a_plan: bool
) -> tuple[Pyomo, str, tuple[str, ...], Report | None]:
    """The MILP, why it ended, notes, and what it found. With a plan in hand, a stop is no error."""
    model = None
    try:
        with suppress(Overdue):
            model = within(clock, partial(_milp, problem, request.recipe, atoms, clock))
            found = as_it_is(model, request.settings, clock, request.gap, request.progress, problem)
            return model, "closed" if found.ending in ("optimal", "gap") else found.ending, (), found
        raise SolverError("the time limit passed during the build; raise it", "time-limit")
    except (SolverError, TooLargeError, KeyboardInterrupt) as error:
        ending = "interrupted" if isinstance(error, KeyboardInterrupt) else getattr(error, "termination", "heuristic")
        if ending == "infeasible":
            raise SolverError(f"the problem is infeasible: no {atoms} site(s) may serve every point", ending) from None
        if not has_a_plan or ending not in ("interrupted", "time-limit", "limit", "heuristic"):
            raise
        too_large = ("the MILP is over the limit on variables; give fewer sites, or raise max_variables",)
        return model, clock.reason if clock.interrupted else ending, too_large if ending == "heuristic" else (), None


def _cleaned(ground: OnSupport, plan: Transport, atoms: int, clock: Clock) -> Atoms:
    """A binary within the solver's tolerance of 0 still lets a little mass through. That goes to the heaviest site."""
    kept = np.argsort(-plan.mass, kind="stable")[:atoms]
    rank = np.zeros(len(plan.mass), np.int64)
    rank[kept] = np.arange(len(kept))
    places, flows = cast(Ints, plan.site)[kept], Flows(rank[plan.source], plan.target, plan.amount)
    rough = Atoms(places, flows, flows.cost(ground.costs(places)))
    clean = descended(ground, replace(rough, cost=np.inf), abs(plan.objective) or 1.0, clock.overtime(_POLISH))
    return clean if clean.cost < np.inf else rough
