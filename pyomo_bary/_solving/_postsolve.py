"""Postsolve: from a plan on presolved columns to the user's units, without the dummy points."""

import math

import numpy as np

from .._base._arrays import as_counts
from .._base._termination import Termination
from .._base._types import Bools, Floats, Ints
from .._transport._dummy_points import EQUAL
from .._transport._plan import Plan
from .._transport._solution import Solution
from .._transport._split import weighted_means
from .._transport._transport import Transport, merged_transport
from .._transport.costs._sparse import Costs
from ..column_generation._driver import Driver
from ..sets._support import arc_costs
from ..sets._tuples import barycenters_of
from ._presolve import Presolved


def postsolve(
    presolved: Presolved, driver: Driver, termination: Termination, plan: Transport | None = None
) -> Solution:
    """Return what the driver found without side constraints. ``plan`` may take the place of its incumbent."""
    g = presolved.g
    bounds = driver.bounds
    plan = plan or _from_tuples(presolved, bounds.incumbent)
    return Solution(
        termination,
        plan,
        plan.objective,
        g.bound_to_user(bounds.dual_bound),
        bounds.iterations,
        noise=g.noise * g.scale.unit,
        prices=presolved.prices_to_problem(g.duals_to_user(bounds.best_duals)),
        history=tuple(bounds.history),
        remarks=driver.remarks,
    )


def _from_tuples(presolved: Presolved, plan: Plan) -> Transport:
    """Work the locations out again in the user's coordinates, so that scaling costs them no digits."""
    g = presolved.g
    if (arcs := plan.arcs) is not None:
        every = np.concatenate(presolved.problem.points)
        ends = (every - every[0]).take(arcs.target, 0)
        weight = arcs.amount * g.point_lam.take(arcs.target)
        x = weighted_means(ends, arcs.source, weight)
        cost = float(weight @ g.cost.of(ends - x.take(arcs.source, 0)))
        return Transport(x + every[0], plan.mass, arcs.source, arcs.target, arcs.amount, cost)
    tuples = plan.columns
    x, costs = barycenters_of(presolved.problem, presolved.numbers[tuples])
    if g.is_centred:  # the tuples of a vertex have distinct means, so there is nothing to merge
        source = np.repeat(np.arange(len(x)), g.n)
        return Transport(x, plan.mass, source, tuples.ravel(), plan.mass[source], float(costs @ g.lam @ plan.mass))
    located = np.ones(len(tuples), bool)
    mass = g.scale.mass * plan.mass
    if g.has_dummies:  # where a location gains nothing and loses nothing, it stays
        unmatched = g.unmatched_costs(tuples) @ g.lam
        located = g.real[tuples].any(1) & (g.barycenters(tuples)[1] <= unmatched * (1 + EQUAL))
        mass = as_counts(mass, EQUAL)
    return transport_from(presolved, tuples, x, None, located, mass, costs)


def transport_on_sites(presolved: Presolved, x: Floats, matrix: Costs | None, arcs: Ints, mass: Floats) -> Transport:
    """Return the plan on these arcs, where the sites are at x, and ``matrix`` has their costs if it is given."""
    g = presolved.g
    mass = mass * (g.scale.mass * g.n / math.fsum(mass))
    sites = arcs[:, 1] % len(x)  # any will do for the dummy site
    costs = arc_costs(presolved.problem, matrix, x[sites], sites, presolved.numbers[arcs[:, 0]])
    return transport_from(presolved, arcs[:, :1], x[sites], sites, arcs[:, 1] < len(x), mass, costs[:, None])


def transport_from(
    presolved: Presolved, points: Ints, x: Floats, site: Ints | None, located: Bools, mass: Floats, costs: Floats
) -> Transport:
    """Return the plan in which column h sends ``mass[h]`` from ``x[h]`` to each of its ``points``, at the ``costs``.

    A column is a tuple or a single arc. One that is not ``located`` belongs to the dummy site. All numbers but
    ``points`` are in the user's units, and the costs that involve a dummy are ignored.
    """
    g = presolved.g
    if presolved.dummies:
        real = g.real[points]
        costs = np.where(real != located[:, None], presolved.dummies.penalty, np.where(real, costs, 0.0))
    cost = float(mass @ (costs * g.point_lam[points]).sum(1))
    targets = presolved.numbers[points[located]]
    site = None if site is None else site[located]
    return merged_transport(x[located], site, targets, mass[located], np.count_nonzero(g.lam) // points.shape[1], cost)
