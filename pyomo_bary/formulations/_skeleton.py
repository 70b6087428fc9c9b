"""Index sets from arrays to Pyomo Sets and Params. Indices start at 1 from here on."""

from collections.abc import Callable, Sequence
from itertools import compress, product

import numpy as np
import pyomo.environ as pyo

from .._base._types import Floats, Ints, Pyomo
from .._reading._measures import cost_of, free_support_cost, is_usual, penalty_of
from .._transport._geometry import geometry_of
from .._transport.costs._cost import FreeSupportCost
from ..problem import Problem
from ..sets._index import IndexSets
from ..sets._support import Support
from ..sets._tuples import barycenters_of, numbers_of
from ._coordinates import Coordinates
from ._cost_scale import cost_scale
from ._lazy import LazySet, Numbers, place_rule, x_rule, x_star_rule
from ._notation import DOC, Model
from ._origin import Origin, Placed, origin_of, set_origin
from ._scale_param import CostScale

_LISTED = 5_000  # coordinates beyond this many are computed when a rule asks for them


def _objects(items: Sequence[object]) -> np.ndarray:
    """Return an array whose indexing shares these Python objects, where millions of copies would fill the memory."""
    return np.fromiter(items, object, len(items))


def _groups(keys: Ints, members: np.ndarray, count: int) -> list[list[object]]:
    order = np.argsort(keys, kind="stable")
    return [part.tolist() for part in np.split(members[order], np.searchsorted(keys[order], np.arange(1, count)))][
        :count
    ]


def _set(m: Model, name: str, *index: Pyomo, members: Sequence[object], dimen: int = 1) -> None:
    if not index:
        m.add_component(name, pyo.Set(initialize=members, dimen=dimen, doc=DOC[name]))
        return
    keys = index[0] if len(index) == 1 else product(*index)
    m.add_component(name, pyo.Set(*index, initialize=dict(zip(keys, members, strict=True)), dimen=dimen, doc=DOC[name]))


def _param(m: Model, name: str, *index: Pyomo, values: np.ndarray, kind: type = pyo.Param, **options: object) -> None:
    keys = index[0] if len(index) == 1 else ((*a, b) if isinstance(a, tuple) else (a, b) for a, b in product(*index))
    data = dict(zip(keys, values.ravel().tolist(), strict=True))
    m.add_component(name, kind(*index, initialize=data, doc=DOC[name], **options))


def _coordinates(m: Model, name: str, index: Pyomo, x: Floats, rule: Callable[..., float]) -> None:
    if x.size <= _LISTED:
        _param(m, name, index, m.axes, values=x, kind=Coordinates, within=pyo.Reals)
    else:
        m.add_component(name, Coordinates(index, m.axes, within=pyo.Reals, doc=DOC[name], default=rule))


def _origin(problem: Problem, formulation: str, support: Support | None) -> Origin:
    """Return a model's origin. If the cost needs a support, that is a part of the problem, and restricts nothing."""
    if support is None:
        free_support_cost(problem)
        return Origin(problem, formulation, "means" if is_usual(problem) else "anywhere", False)
    restricted = support.restricted and isinstance(cost_of(problem), FreeSupportCost)
    return Origin(problem, formulation, support.name, restricted, support.x, support.labels, support.costs)


def declare(sets: IndexSets) -> Model:
    """Return a model with these Sets and Params. Column generation gets only the measures and the support."""
    problem = sets.problem
    support = sets.support
    m = pyo.ConcreteModel(name=f"LP ({sets.formulation})", doc=f"LP ({sets.formulation}) of a discrete barycenter")
    set_origin(m, _origin(problem, sets.formulation, support))
    m.I = pyo.RangeSet(problem.n, doc=DOC["I"])
    m.axes = pyo.RangeSet(problem.dimension, doc=DOC["axes"])
    _set(m, "P", m.I, members=[list(range(1, size + 1)) for size in problem.support_sizes])
    _set(m, "IJ", members=[(i, j) for i in m.I for j in m.P[i]], dimen=2)
    _param(m, "lam", m.I, values=problem.weights)
    _param(m, "d", m.IJ, values=np.concatenate(problem.masses), mutable=True, within=pyo.NonNegativeReals)
    _param(m, "point", m.IJ, m.axes, values=np.concatenate(problem.points), kind=Coordinates)
    m.cost_scale = CostScale(initialize=cost_scale(problem, support), doc=DOC["cost_scale"])
    if problem.reach is not None:
        m.reach = pyo.Param(initialize=problem.reach, doc=DOC["reach"])
        m.penalty = pyo.Param(initialize=penalty_of(problem), doc=DOC["penalty"])
    if support is not None:
        m.S = pyo.RangeSet(support.size, doc=DOC["S"])
        _coordinates(m, "x", m.S, support.x, x_rule)
    if sets.y_means is not None:
        _declare_means(m, sets)
    if sets.w_tuples is not None:
        _declare_tuples(m, sets, sets.w_tuples)
    return m


def _declare_means(m: Model, sets: IndexSets) -> None:
    support = sets.support
    g = geometry_of(sets.problem)
    assert support is not None and sets.y_means is not None
    points, ks = sets.pairs or np.divmod(np.arange(g.m * support.size), support.size)
    ij = _objects(list(m.IJ))[points]
    i = g.owner[points] + 1
    j = _objects([j for _, j in m.IJ])[points]
    k = _objects(range(1, support.size + 1))[ks]
    _set(m, "IJK", members=list(zip(i.tolist(), j.tolist(), k.tolist(), strict=True)), dimen=3)
    costs = support.arc_costs(points, ks)
    _param(m, "dist2", m.IJK, values=np.where(forbidden := np.isinf(costs), 0, costs))
    if forbidden.any():
        _set(m, "forbidden", members=list(compress(m.IJK, forbidden)), dimen=3)
    if sets.pairs is None:
        return
    hybrid = sets.formulation == "hybrid"
    count = len(sets.y_means)
    if hybrid:
        _set(m, "S_y", members=(sets.y_means + 1).tolist())
    means = m.S_y if hybrid else m.S
    rank = np.searchsorted(sets.y_means, ks)
    _set(m, "S_y_ij" if hybrid else "S_ij", m.IJ, members=_groups(points, k, g.m))
    _set(m, "S_y_k" if hybrid else "S_k", means, members=_groups(rank, ij, count), dimen=2)
    _set(m, "J", m.I, means, members=_groups((i - 1) * count + rank, j, g.n * count))


def _declare_tuples(m: Model, sets: IndexSets, tuples: Ints) -> None:
    problem = sets.problem
    g = geometry_of(sets.problem)
    h = _objects(numbers_of(problem, tuples).tolist())
    name = "S_star_w" if sets.formulation == "hybrid" else "S_star"
    if sets.formulation == "transportation":
        _set(m, name, members=list(product(m.P[1], m.P[2])), dimen=2)
    else:
        _set(m, name, members=h.tolist())
        parts = [_groups(tuples[:, i] - g.starts[i], h, g.sizes[i]) for i in range(g.n)]
        _set(m, f"{name}_ij", m.IJ, members=[group for part in parts for group in part])
    if sets.formulation == "hybrid":
        m.S_star = LazySet(Numbers(problem.n_tuples), doc=DOC["S_star"])
        m.S_star_y = LazySet(Numbers(problem.n_tuples, h.tolist()), doc=DOC["S_star_y"])
    x, costs = barycenters_of(problem, tuples)
    _param(m, "c", m.component(name), values=costs @ problem.weights)
    _coordinates(m, "x_star", m.component(name), x, x_star_rule)


def declare_places(m: Model, placed: Placed) -> None:
    g = geometry_of(origin_of(m).problem)
    h = _objects(range(1, len(placed.tuples) + 1))
    _set(m, "S_star", members=h.tolist())
    _set(
        m,
        "S_star_ij",
        m.IJ,
        members=_groups(placed.tuples[placed.tuples >= 0], h[np.nonzero(placed.tuples >= 0)[0]], g.m),
    )
    _coordinates(m, "x_star", m.S_star, placed.x, place_rule)


def declare_arcs(m: Model, arcs: Ints, open_sites: Ints) -> None:
    g = geometry_of(origin_of(m).problem)
    points, ks = arcs.T
    sites = np.union1d(ks, open_sites)
    rank = np.searchsorted(sites, ks)
    i = g.owner[points]
    j = points - g.starts[g.owner[points]] + 1
    _set(m, "S_open", members=(sites + 1).tolist())
    _set(m, "IJK", members=list(zip((i + 1).tolist(), j.tolist(), (ks + 1).tolist(), strict=True)), dimen=3)
    _set(m, "S_ij", m.IJ, members=_groups(points, ks + 1, g.m))
    _set(m, "J", m.I, m.S_open, members=_groups(i * len(sites) + rank, j, g.n * len(sites)))
