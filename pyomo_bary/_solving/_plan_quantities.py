"""The quantities of a column-generation model, worked out from a plan's points and transports alone."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from .._base._types import EPS, Floats, Ints, Pyomo
from .._reading._areas import edge_width
from .._reading._measures import free_support_cost, user_points
from .._transport._geometry import geometry_of
from .._transport._regions import Area
from .._transport._transport import Transport
from ..formulations._free_masses import free_mass_variables
from ..formulations._origin import Origin, origin_of
from ._readback import penalties_paid
from ._validity import demands

_ULPS = 2 * EPS  # of a coordinate: what moving it into the solver's frame and back can change
_SUM = 16 * EPS  # of a sum of positive terms
LEAST_MASS_SCALE = 0.1  # of the total: a mass's accuracy is measured against at least this, even where it should be 0


class Estimate(NamedTuple):
    """A quantity's value under a plan, with what its tolerance is made of."""

    value: float
    spread: float  # the size that its accuracy is measured against
    rounding: float  # how far the rounding of coordinates and sums can move it


def mass_scale(model: Pyomo, plan: Transport) -> float:
    """Return the mass that accuracy is measured against: the barycenter's total, or a measure's if that is larger."""
    return float(max(plan.mass.sum(), *np.bincount(geometry_of(origin_of(model).problem).owner, demands(model))))


def plan_quantities(model: Pyomo, plan: Transport) -> Iterator[tuple[Pyomo, Estimate]]:
    """Yield each variable ``quantity[q]`` with its value under the plan."""
    origin = origin_of(model)
    problem = origin.problem
    points = np.concatenate(problem.points)
    total = float(plan.mass.sum())
    size_of_masses = mass_scale(model, plan)
    coordinate_error = _ULPS * np.abs(np.vstack([points, plan.x])).max(0)
    paid, cost_error = _costs_to_measures(origin, plan, coordinate_error)
    paid += penalties_paid(problem, plan, demands(model))
    for (kind, number), variable in model.quantity.items():
        if kind in ("cost", "cost_to"):
            weights = problem.weights if kind == "cost" else np.arange(problem.n) == number - 1
            size = float(weights @ np.abs(paid))
            yield variable, Estimate(float(weights @ paid), size, float(weights @ cost_error) + _SUM * size)
        elif kind == "mean":
            axis = plan.x[:, number - 1]
            first = points[0, number - 1]
            value = total * first + plan.mass @ (axis - first)
            spread = plan.mass @ np.abs(axis - first) + total * np.ptp(points, axis=0).max()
            yield variable, Estimate(float(value), float(spread), total * float(coordinate_error[number - 1]))
        elif kind == "second_moment":
            steps = np.abs(plan.x - origin.anchors[number - 1])
            value, longer = (float(plan.mass @ (each**2).sum(1)) for each in (steps, steps + coordinate_error))
            yield variable, Estimate(value, value, longer - value + _SUM * value)
        elif kind == "flow":
            weights = origin.flows[number - 1][cast(Ints, plan.site)[plan.source], plan.target]
            size = float(plan.amount @ np.abs(weights))
            stray = LEAST_MASS_SCALE * size_of_masses * np.abs(weights).max(initial=0)
            yield variable, Estimate(float(plan.amount @ weights), size + stray, _SUM * size)
        else:
            value = _mass_in(origin, origin.regions[number - 1], plan, variable.value)
            yield variable, Estimate(value, value + LEAST_MASS_SCALE * size_of_masses, _SUM * value)


def site_masses(model: Pyomo, plan: Transport) -> list[tuple[Pyomo, float]]:
    """Return each variable ``z[k]`` with the plan's mass at that site. A free support has none."""
    if plan.site is None:
        return []
    return list(zip(model.z.values(), np.bincount(plan.site, plan.mass, len(model.z)).tolist(), strict=True))


def received_masses(model: Pyomo, plan: Transport) -> list[tuple[Pyomo, float]]:
    """Return each free mass with what its point receives. In an unbalanced problem, it may be more than that."""
    origin = origin_of(model)
    g = geometry_of(origin.problem)
    received = np.bincount(plan.target, plan.amount, g.m)
    masses = received if origin.problem.reach is None else np.maximum(received, demands(model))
    return list(zip(free_mass_variables(model), masses[np.isin(g.owner + 1, origin.free)].tolist(), strict=True))


def _costs_to_measures(origin: Origin, plan: Transport, coordinate_error: Floats) -> tuple[Floats, Floats]:
    """Return the plan's cost to each measure, and how much more it is if every step is longer by that error."""
    problem = origin.problem
    owner = geometry_of(problem).owner[plan.target]
    if origin.costs is not None and plan.site is not None:
        each = longer = origin.costs[plan.site[plan.source], plan.target]
    else:
        steps = np.abs(plan.x[plan.source] - np.concatenate(problem.points)[plan.target])
        each = free_support_cost(problem).of(steps)
        longer = free_support_cost(problem).of(steps + coordinate_error)
    paid = np.bincount(owner, plan.amount * each, problem.n).astype(float)
    return paid, np.bincount(owner, plan.amount * (longer - each), problem.n).astype(float)


def _mass_in(origin: Origin, area: Area, plan: Transport, claimed: float) -> float:
    """Return the plan's mass in a region. Mass on its edge may count either way, so there the solve's choice stands."""
    x = user_points(origin.problem, plan.x)
    on_edge = area.is_near_edge(x, edge_width(origin.problem, plan.x))
    inside = float(plan.mass[area.holds(x) & ~on_edge].sum())
    return float(np.clip(claimed, inside, inside + plan.mass[on_edge].sum()))
