"""Column generation for a Problem on a fixed support. Its model is built only if someone asks for it."""

from collections.abc import Callable
from functools import partial
from typing import cast

from .._base._clock import Clock
from .._base._types import Floats, Pyomo
from .._transport._geometry import geometry_of
from .._transport._solution import Solution
from .._transport.costs._matrix import cheapest_sites, noise_of
from .._transport.costs._sparse import Costs
from ..column_generation._driver import Driver
from ..column_generation._instance import Instance, unconstrained_on_sites
from ..column_generation._tuning import LOOP, SIDE
from ..column_generation.supports._fixed import Sites
from ..formulations._origin import Origin
from ..problem import Problem
from ..sets._support import Support
from ..solvers._settings import Settings
from ._postsolve import transport_on_sites
from ._presolve import Presolved, presolve_together
from ._to_pyomo import master_on_sites
from ._validity import meets_the_marginals
from ._verdict import Request, gap_of

_SECONDS_TO_REPORT = 2e-6  # for each point, to turn the plan into a Result within the time limit


def _instance_on(problem: Problem, x: Floats, costs: Costs | None, tolerance: float) -> tuple[Presolved, Instance]:
    presolved = presolve_together(problem, geometry_of(problem).d, x, costs)
    g = presolved.g
    typical = max(presolved.typical_cost(), SIDE.least_typical)
    sites = Sites(g, g.from_user(x), presolved.matrix, typical)
    return presolved, unconstrained_on_sites(sites, presolved.squared, typical, tolerance)


def bound_on_sites(origin: Origin, prices: Floats | None, settings: Settings, clock: Clock) -> tuple[float, float]:
    """Return a bound for a model's sites and cost matrix, and the difference from it that counts as none.

    The bound is the better of those from each point's cheapest site, and from the duals ``prices`` of the demands.
    """
    presolved, instance = _instance_on(origin.problem, cast(Floats, origin.x), origin.costs, settings.tolerance)
    g = presolved.g
    costs = cast(Costs, presolved.matrix)
    duals = [g.point_lam * cheapest_sites(costs)[1]]
    if prices is not None:
        duals.append(g.duals_from_user(presolved.prices_from_problem(prices)))
    driver = Driver(instance, settings, clock, None)
    for pi in duals:
        driver.bound_from_duals(pi / instance.side.quantities.typical_cost)
    return instance.units.to_user(driver.bounds.dual_bound), g.scale.unit * noise_of(g, costs)


def solve_on_sites(support: Support, request: Request, clock: Clock) -> tuple[Solution, Callable[[], Pyomo]] | None:
    """Return the best plan on the sites with its bound, and a function that builds the model.

    Returns None if the digits fell short. A model is then needed, whose solve is rescaled for its own plan.
    """
    problem = support.problem
    with clock.phase("sets"):
        presolved, instance = _instance_on(problem, support.x, support.costs, request.settings.tolerance)
    g = presolved.g
    clock.shorten(min(_SECONDS_TO_REPORT * g.m, LOOP.master_share * clock.remaining))
    driver = Driver(instance, request.settings, clock, request.gap)
    termination = driver.run(request.progress)
    bounds = driver.bounds
    if not bounds.has_plan:
        return None
    plan = transport_on_sites(presolved, support.x, support.costs, bounds.incumbent.columns, bounds.incumbent.mass)
    pi = None if driver.proof is None else instance.side.quantities.typical_cost * driver.proof.pi
    solution = Solution(
        termination,
        plan,
        plan.objective,
        bounds.units.to_user(bounds.dual_bound),
        bounds.iterations,
        prices=None if pi is None else presolved.prices_to_problem(g.duals_to_user(pi)),
        history=tuple(bounds.history),
        remarks=driver.remarks,
    )
    found = gap_of(solution, request.settings.tolerance)
    is_settled = found.gap <= max(request.settings.tolerance, request.gap or 0) or clock.expired
    if not (is_settled and found.is_consistent and meets_the_marginals(problem, plan, geometry_of(problem).d)):
        return None
    return solution, partial(master_on_sites, support, plan)
