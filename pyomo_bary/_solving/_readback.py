"""Reading a plan back from a solved model."""

from dataclasses import replace
from itertools import compress

import numpy as np

from .._base._types import Floats, Ints, Pyomo
from .._reading._measures import cost_of, placeable_cost
from .._transport._geometry import geometry_of
from .._transport._plan import staircase
from .._transport._split import SplitPlan
from .._transport._transport import Transport, gathered
from .._transport.costs._cost import is_usual
from .._transport.costs._unbalanced import Unbalanced
from ..errors import InputError
from ..formulations._origin import origin_of
from ..formulations._units import factor_of, is_rescaled
from ..formulations._user_part import mass_variables
from ..problem import Problem
from ..sets._tuples import means_and_costs, tuples_named

_NOISE = 1e-9  # as a share of the receiving point's mass


def from_tuples(problem: Problem, tuples: Ints, mass: Floats) -> Transport:
    x, costs = means_and_costs(problem, tuples)
    if not is_usual(cost_of(problem)):  # many tuples can have one median
        return gathered(x, None, tuples, mass, 1, float(costs @ mass))
    source = np.repeat(np.arange(len(mass)), problem.n)
    return Transport(x, mass, source, tuples.ravel(), mass[source], float(costs @ mass))


def from_split(problem: Problem, plan: SplitPlan) -> Transport:
    """In the user's coordinates, measured from one of the points so that a far origin costs no digits."""
    weight = plan.amount * geometry_of(problem).point_lam.take(plan.target)
    every = np.concatenate(problem.points)
    ends = (every - every[0]).take(plan.target, 0)
    x = np.stack([np.bincount(plan.source, weight * axis) / plan.mass for axis in ends.T], 1)
    ends -= x.take(plan.source, 0)
    cost = float(weight @ placeable_cost(problem).of(ends))
    return Transport(x + every[0], plan.mass, plan.source, plan.target, plan.amount, cost)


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
    """An unedited model's solution as masses on tuples. A point that splits its mass gives several."""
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


def drop_noise(model: Pyomo, problem: Problem, demand: Floats) -> None:
    """Set the w and y that are only a solver's rounding to 0."""
    floor = _NOISE * np.where(demand > 0, demand, demand.max())
    tuples, mass = _w_part(model, problem)
    _, target, amount = _y_part(model, problem)
    for name, noise in (("w", mass <= floor.take(tuples).min(1)), ("y", amount <= floor[target])):
        for key in compress(_nonzero(model, name)[0], noise):
            model.component(name)[key].set_value(0.0, skip_validation=True)


def read_as_it_is(model: Pyomo, problem: Problem, demand: Floats) -> Transport:
    """Return a model's solution, with every point where the model has it."""
    g = geometry_of(problem)
    tuples, mass = _w_part(model, problem)
    real = mass > 0
    fixed = from_tuples(problem, tuples[real], mass[real])
    k, target, amount = _y_part(model, problem)
    real = amount > 0
    idle = [] if problem.reach is None else [k for k, z in zip(*_nonzero(model, "z"), strict=True) if z > 0]
    ks = np.union1d(k[real], idle).astype(np.int64)
    target = target[real]
    amount = amount[real]
    source = np.searchsorted(ks, k[real])
    costs = origin_of(model).costs
    x = np.array([[model.x[k, axis] for axis in model.axes] for k in ks.tolist()]).reshape(-1, problem.dimension)
    sent = np.bincount(source, amount * g.point_lam[target], len(ks))
    z = mass_variables(model).get("z")
    mass = np.array(
        [
            (z[k].value or 0.0) / factor_of(model, z[k]) if z is not None and k in z else own
            for k, own in zip(ks.tolist(), sent, strict=True)
        ]
    )
    steps = x[source] - np.concatenate(problem.points)[target]
    each = (steps**2).sum(1) if costs is None else costs[ks[source] - 1, target]
    found = Transport(
        np.concatenate([fixed.x, x]),
        np.concatenate([fixed.mass, mass]),
        np.concatenate([fixed.source, source + len(fixed.mass)]),
        np.concatenate([fixed.target, target]),
        np.concatenate([fixed.amount, amount]),
        fixed.objective + float((amount * g.point_lam[target]) @ each),
        None if len(fixed.mass) else ks - 1,
    )
    if not isinstance(cost := cost_of(problem), Unbalanced):
        return found
    staying = g.point_lam @ found.unmatched(demand) + (found.unsent(g.owner, g.n) @ g.lam).sum()
    return replace(found, objective=found.objective + cost.penalty * float(staying))
