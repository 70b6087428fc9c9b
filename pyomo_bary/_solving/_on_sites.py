"""Column generation for a Problem on a fixed support. Its model is built only if someone asks for it."""

from collections.abc import Callable
from functools import partial

from .._base._clock import Clock
from .._base._types import Pyomo
from .._transport._geometry import geometry_of
from .._transport._solution import Solution
from ..column_generation._driver import Driver
from ..column_generation._instance import unconstrained_on_sites
from ..column_generation._tuning import LOOP, SIDE
from ..column_generation.supports._fixed import Sites
from ..sets._support import Support
from ._postsolve import transport_on_sites
from ._presolve import presolve_together
from ._to_pyomo import master_on_sites
from ._validity import meets_the_marginals
from ._verdict import Request, gap_of

_SECONDS_TO_REPORT = 2e-6  # for each point, to turn the plan into a Result within the time limit


def solve_on_sites(support: Support, request: Request, clock: Clock) -> tuple[Solution, Callable[[], Pyomo]] | None:
    """Return the best plan on the sites with its bound, and a function that builds the model.

    Returns None if the digits fell short. A model is then needed, whose solve is rescaled for its own plan.
    """
    problem = support.problem
    demand = geometry_of(problem).d
    with clock.phase("sets"):
        presolved = presolve_together(problem, demand, support.x, support.costs)
        g = presolved.g
        typical = max(presolved.typical_cost(), SIDE.least_typical)
        sites = Sites(g, g.from_user(support.x), presolved.matrix, typical)
    instance = unconstrained_on_sites(sites, presolved.squared, typical, request.settings.tolerance)
    clock.shorten(min(_SECONDS_TO_REPORT * g.m, LOOP.master_share * clock.remaining))
    driver = Driver(instance, request.settings, clock, request.gap)
    termination = driver.run(request.progress)
    bounds = driver.bounds
    if not bounds.has_plan:
        return None
    plan = transport_on_sites(presolved, support.x, support.costs, bounds.incumbent.columns, bounds.incumbent.mass)
    pi = None if driver.proof is None else typical * driver.proof.pi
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
    if not (is_settled and found.is_consistent and meets_the_marginals(problem, plan, demand)):
        return None
    return solution, partial(master_on_sites, support, plan)
