"""Models that hold a plan as their values, for ``Result.model``."""

from collections import defaultdict
from dataclasses import replace
from typing import cast

import cloudpickle
import numpy as np

from .._base._types import Floats, Ints, Pyomo
from .._reading._measures import user_points
from .._transport._geometry import geometry_of
from .._transport._plan import Plan
from .._transport._split import tuples_of
from .._transport._transport import Transport
from ..formulations._build import build, on_tuples
from ..formulations._generated import first_master, install
from ..formulations._origin import origin_of
from ..formulations._per_unit import COST
from ..formulations._user_part import mass_variables
from ..problem import Problem
from ..sets._support import Support
from ..sets._tuples import numbers_of


class Kept:
    """A function that returns the model. It can be pickled, even if the model's rules are lambdas."""

    def __init__(self, model: Pyomo) -> None:
        self._model = model

    def __call__(self) -> Pyomo:
        return self._model

    def __getstate__(self) -> bytes:
        return bytes(cloudpickle.dumps(self._model))

    def __setstate__(self, state: bytes) -> None:
        self._model = cloudpickle.loads(state)


def last_master(problem: Problem, tuples: Ints, plan: Plan) -> Pyomo:
    """Return LP (general) on these tuples and the plan's."""
    g = geometry_of(problem)
    used, masses, _ = tuples_of(g, plan)
    m = on_tuples(problem, g.distinct(np.concatenate([tuples, used])))
    mass = defaultdict[int, float](float)
    for h, amount in zip(numbers_of(problem, used).tolist(), masses.tolist(), strict=True):
        mass[h] += amount
    m.w.set_values({h: mass[h] for h in m.S_star})
    return m


def master_on_sites(support: Support, plan: Transport) -> Pyomo:
    """Return the column-generation model with the plan's transports as its columns."""
    problem = support.problem
    if problem.reach is not None:
        return on_its_points(problem, plan)
    m = first_master(problem, support)
    sites = cast(Ints, plan.site)
    install(m, replace(origin_of(m), arcs=np.column_stack([plan.target, sites[plan.source]]), solved=True))
    m.quantity[COST].set_value(plan.objective)
    return load_plan(m, plan)


def on_its_points(problem: Problem, plan: Transport) -> Pyomo:
    """Return LP (original) with the plan's points as its sites. An empty barycenter gets one site all the same."""
    x = plan.x if len(plan.x) else problem.points[0][:1]
    return load_plan(build(problem, "original", user_points(problem, x)), replace(plan, site=None))


def load_plan(m: Pyomo, plan: Transport) -> Pyomo:
    """Give LP (original) a plan's values. Its points are the sites that it names, or else all of them."""
    g = geometry_of(origin_of(m).problem)
    sites = _sites_of(plan)
    ij = np.array(list(m.IJ))
    _set(m.z, sites[:, None], plan.mass)
    _set(m.y, np.column_stack([ij[plan.target], sites[plan.source]]), plan.amount)
    if m.component("used") is not None:
        _set(m.used, sites[:, None], np.ones(len(sites)))
    load_unmatched(m, plan, g.d)
    return m


def load_unmatched(m: Pyomo, plan: Transport, demand: Floats) -> None:
    """Give an unbalanced model's u and v a plan's values."""
    g = geometry_of(origin_of(m).problem)
    variables = mass_variables(m)
    if "u" in variables:
        _set(m.u, np.array(list(m.IJ)), plan.unmatched(demand))
    if "v" in variables:
        keys = np.dstack(np.meshgrid(np.arange(g.n) + 1, _sites_of(plan))).reshape(-1, 2)
        _set(m.v, keys, plan.unsent(g.owner, g.n).ravel())


def _sites_of(plan: Transport) -> Ints:
    return (np.arange(len(plan.mass)) if plan.site is None else plan.site) + 1


def _set(variable: Pyomo, keys: Ints, values: Floats) -> None:
    variable.set_values(dict.fromkeys(variable, 0.0))
    variable.set_values(dict(zip(map(tuple, keys.tolist()), values.clip(0).tolist(), strict=True)))
