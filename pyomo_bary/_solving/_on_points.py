"""LP (original) with a plan as its values, for the results that no single model has found."""

from dataclasses import replace

import numpy as np

from .._base._types import Pyomo
from .._reading._measures import user_points
from .._transport._geometry import geometry_of
from .._transport._transport import Transport
from ..formulations._build import build
from ..problem import Problem


def load(m: Pyomo, problem: Problem, plan: Transport) -> Pyomo:
    """The plan's points are the model's sites that it names, or else all of them."""
    g = geometry_of(problem)
    sites = (np.arange(len(plan.mass)) if plan.site is None else plan.site) + 1
    i = g.owner + 1
    j = np.arange(g.m) - g.starts[g.owner] + 1
    values = {
        "z": (sites[:, None], plan.mass),
        "used": (sites[:, None], np.ones(len(sites))),
        "y": (np.column_stack([i[plan.target], j[plan.target], sites[plan.source]]), plan.amount),
        "u": (np.column_stack([i, j]), plan.unmatched(g.d)),
        "v": (np.dstack(np.meshgrid(np.arange(g.n) + 1, sites)).reshape(-1, 2), plan.unsent(g.owner, g.n).ravel()),
    }
    for name, (keys, amounts) in values.items():
        if (variable := m.component(name)) is not None:
            variable.set_values(dict.fromkeys(variable, 0.0))
            variable.set_values(dict(zip(map(tuple, keys.tolist()), amounts.clip(0).tolist(), strict=True)))
    return m


def on_its_points(problem: Problem, plan: Transport) -> Pyomo:
    """An empty barycenter gets one site all the same."""
    x = plan.x if len(plan.x) else problem.points[0][:1]
    return load(build(problem, "original", user_points(problem, x)), problem, replace(plan, site=None))
