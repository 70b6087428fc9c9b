"""Reading a plan back from a solved model."""

from dataclasses import replace
from itertools import compress

import numpy as np

from .._base._types import Floats, Ints, Pyomo
from .._reading._measures import penalty_of
from .._transport._geometry import geometry_of
from .._transport._plan import staircase
from .._transport._transport import Transport, merged_transport
from ..errors import InputError
from ..formulations._origin import origin_of
from ..formulations._units import factor_of, is_rescaled
from ..formulations._user_part import mass_variables
from ..problem import Problem
from ..sets._support import arc_costs
from ..sets._tuples import barycenters_of, tuples_named
from ._validity import demands

_NOISE = 1e-9  # as a share of the receiving point's mass


def _nonzero(model: Pyomo, name: str) -> tuple[list[Pyomo], Floats]:
    if (variable := mass_variables(model).get(name)) is None:
        return [], np.zeros(0)
    found = {key: value for key, value in variable.extract_values().items() if value}
    return list(found), np.array([value / factor_of(model, variable[key]) for key, value in found.items()], float)


def _w_part(model: Pyomo, problem: Problem) -> tuple[Ints, Floats]:
    keys, mass = _nonzero(model, "w")
    return tuples_named(problem, keys), mass


def _y_part(model: Pyomo, problem: Problem) -> tuple[Ints, Ints, Floats]:
    keys, amount = _nonzero(model, "y")
    i, j, k = np.array(keys, np.int64).reshape(-1, 3).T
    return k, geometry_of(problem).starts[i - 1] + j - 1, amount


def check_readable(model: Pyomo) -> None:
    if not mass_variables(model).keys() & {"w", "y"}:
        way = "; pass rename=False to core.scale_model" if is_rescaled(model) else ""
        raise InputError(f"the model has no variables w[h] or y[i, j, k] to read a plan from{way}")


def read_tuples(model: Pyomo, problem: Problem) -> tuple[Ints, Floats]:
    """Return an unedited model's solution as masses on tuples. A point that splits its mass gives several."""
    g = geometry_of(problem)
    parts = [_w_part(model, problem)]
    k, target, amount = _y_part(model, problem)
    order = np.flatnonzero(amount > _NOISE * g.d[target])
    order = order[np.lexsort((target[order], k[order]))]
    for rows in np.split(order, np.flatnonzero(np.diff(k[order])) + 1):
        each = [rows[g.owner[target[rows]] == i] for i in range(g.n)]
        if all(map(len, each)):
            parts.append(staircase([target[part] for part in each], [amount[part] for part in each]))
    return np.concatenate([tuples for tuples, _ in parts]), np.concatenate([mass for _, mass in parts])


def read_without_noise(model: Pyomo) -> Transport:
    """Set the w and y that are only a solver's rounding to 0, and return the model's solution."""
    problem = origin_of(model).problem
    demand = demands(model)
    floor = _NOISE * np.where(demand > 0, demand, demand.max())
    tuples, mass = _w_part(model, problem)
    _, target, amount = _y_part(model, problem)
    for name, noise in (("w", mass <= floor.take(tuples).min(1)), ("y", amount <= floor[target])):
        for key in compress(_nonzero(model, name)[0], noise):
            model.component(name)[key].set_value(0.0, skip_validation=True)
    return read_as_it_is(model)


def read_as_it_is(model: Pyomo) -> Transport:
    """Return a model's solution, with every point where the model has it."""
    problem = origin_of(model).problem
    g = geometry_of(problem)
    tuples, mass = _w_part(model, problem)
    real = mass > 0
    x, costs = barycenters_of(problem, tuples[real])
    fixed = merged_transport(x, None, tuples[real], mass[real], 1, float(mass[real] @ costs @ g.lam))
    k, target, amount = _y_part(model, problem)
    real = amount > 0
    idle = [k for k, z in zip(*_nonzero(model, "z"), strict=True) if z > 0 and "v" in mass_variables(model)]
    ks = np.union1d(k[real], idle).astype(np.int64)
    target = target[real]
    amount = amount[real]
    source = np.searchsorted(ks, k[real])
    x = np.array([[model.x[k, axis] for axis in model.axes] for k in ks.tolist()]).reshape(-1, problem.dimension)
    sent = np.bincount(source, amount * g.point_lam[target], len(ks))
    z = mass_variables(model).get("z")
    mass = np.array(
        [
            (z[k].value or 0.0) / factor_of(model, z[k]) if z is not None and k in z else own
            for k, own in zip(ks.tolist(), sent, strict=True)
        ]
    )
    each = arc_costs(problem, origin_of(model).costs, x[source], ks[source] - 1, target)
    found = Transport(
        np.concatenate([fixed.x, x]),
        np.concatenate([fixed.mass, mass]),
        np.concatenate([fixed.source, source + len(fixed.mass)]),
        np.concatenate([fixed.target, target]),
        np.concatenate([fixed.amount, amount]),
        fixed.objective + float((amount * g.point_lam[target]) @ each),
        None if len(fixed.mass) else ks - 1,
    )
    return replace(found, objective=found.objective + float(g.lam @ penalties_paid(problem, found, demands(model))))


def penalties_paid(problem: Problem, plan: Transport, demand: Floats) -> Floats:
    """Return what the plan pays in each measure for unmatched mass, on either side. If balanced, it pays nothing."""
    g = geometry_of(problem)
    unmatched = np.bincount(g.owner, plan.unmatched(demand)) + plan.unsent(g.owner, g.n).sum(0)
    return (penalty_of(problem) or 0.0) * unmatched
