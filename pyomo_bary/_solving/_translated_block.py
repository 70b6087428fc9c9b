"""One column-generation block of a model as a Part of an Instance, and the way back for its plan and duals."""

import math
from dataclasses import replace
from itertools import zip_longest
from typing import cast

import numpy as np
from scipy import sparse

from .._base._types import EPS, Floats, Ints
from .._reading._areas import directions, nudge_of, rounding_of
from .._reading._measures import projection_of, user_points
from .._transport._geometry import geometry_of
from .._transport._regions import membership
from .._transport._transport import Transport
from .._transport.costs._matrix import finite_values, taken
from .._transport.costs._sparse import Costs
from ..column_generation._instance import Part
from ..column_generation._interfaces import Columns
from ..column_generation._quantities import Quantities
from ..column_generation._tuning import SIDE
from ..column_generation.supports._fixed import Sites, Z
from ..column_generation.supports._free import LocatedTuples
from ..column_generation.supports._window import Window
from ..formulations._generated import install
from ..formulations._notation import Model
from ..formulations._origin import Origin, Placed, origin_of
from ..problem import Problem
from ..sets._support import arc_costs
from ..solvers._lp import Lp
from . import _surplus
from ._postsolve import transport_from
from ._presolve import presolve_together
from ._to_pyomo import load_unmatched
from ._validity import demands, given_masses

_SMALLEST = 1e-10  # of the cost: the least size for a cost to one measure, or its row would reach 1e15
_NO_COST = 1e-24  # of the squared spread: the cost of steps that keep only four digits
_TRIES = 32  # directions in which to look for a location's own side of an edge; a right angle has a quarter of them


class TranslatedBlock:
    """Translates one block into its ``part``. With ``rescale``, that is scaled for the plan that the block holds.

    The second moment about a point is the cost to one more measure, an anchor, which is that point and has no weight.

    Attributes:
        q, z, masses: the columns of its quantities, z and free masses in the model's LP. The cost comes first.
        positions: where each of its quantities lies among ``quantities``.
        shift, stretch: a quantity of the block is shift + stretch times that of the Part.
        surplus: the columns of its surplus variables, ``directions`` what each adds to the model's own variables.
    """

    def __init__(self, m: Model, q: Ints, z: Ints, masses: Ints, is_edited: bool, rescale: bool) -> None:
        self.m = m
        self.origin = origin = origin_of(m)
        self.q = q
        self.z = z
        self.masses = masses
        self._points = geometry_of(origin.problem).m  # without the anchors
        demand = _starting_masses(m)
        demand = np.append(demand, np.full(len(origin.anchors), demand.sum() / origin.problem.n))
        self.presolved = presolve_together(_with_anchors(origin), demand, origin.x, origin.costs, is_edited)
        self.g = self.presolved.g
        flow_sizes = [
            np.abs(finite_values(weights)).max(initial=0) * origin.problem.n or 1.0 for weights in origin.flows
        ]
        self.quantities = self._sized_quantities(rescale)
        self.positions = [self._position(*q) for q in m.quantity]
        self.part = self._part([self._scaled_flow(*each) for each in zip(origin.flows, flow_sizes, strict=True)])
        scale = self.g.scale
        self.shift = scale.mass * self.quantities.by_kind(0, cast(Floats, scale.centre), 0)
        self.stretch = scale.mass * self.quantities.by_kind(scale.cost, scale.length, 1, np.array(flow_sizes))
        self.surplus = np.zeros(0, int)
        self.directions = sparse.csc_array((0, 0))
        self._surplus_columns = self.part.known_columns[:0, None]

    def _position(self, kind: str, number: int) -> int:
        if kind == "second_moment":
            return self.quantities.position("cost_to", self.origin.problem.n + number)
        return self.quantities.position(kind, number)

    def _sized_quantities(self, rescale: bool) -> Quantities:
        """Return the quantities, with their sizes from a first guess, or from the plan that the block holds."""
        g = self.g
        origin = self.origin
        sizes = {q: abs(v.value) / g.scale.unit for q, v in self.m.quantity.items() if rescale and "cost" in q[0]}
        is_guess = g.scale.offset or max(sizes.values(), default=0) <= _NO_COST  # an offset would hide the sizes
        cost = max(self.presolved.typical_cost(), SIDE.least_typical) if is_guess else max(sizes["cost", 0], _NO_COST)
        quantities = Quantities(
            g,
            len(origin.regions) if origin.placed else 0,
            cost,
            flows=len(origin.flows),
            sites=0 if origin.x is None else len(origin.x) + g.has_dummies,
            free=np.flatnonzero(np.isin(g.owner + 1, origin.free) & g.real),
        )
        if not is_guess:
            quantities.typical = quantities.by_kind(cost, cost ** (1 / g.cost.power), 1)  # it moves the mean so far
            for q, size in sizes.items():
                quantities.typical[quantities.position(*q)] = max(size, _SMALLEST * cost) if size > _NO_COST else cost
        for i in range(origin.problem.n, g.n):
            quantities.typical[quantities.position("cost_to", i + 1)] = 1 + g.squares[g.starts[i]]
        return quantities

    def _scaled_flow(self, weights: Costs, size: float) -> Costs:
        weights = taken(weights, None, self.presolved.numbers[self.g.real]) / size
        dummies = self.presolved.dummies
        return weights if dummies is None else dummies.padded(weights, np.zeros(self.g.m))

    def _part(self, flows: list[Costs]) -> Part:
        """Return the support with the block's columns, but for those with a point that has no mass now."""
        g = self.g
        origin = self.origin
        presolved = self.presolved
        typical_cost = self.quantities.typical_cost
        if (placed := origin.placed) is None:
            points, sites = cast(Ints, origin.arcs).T
            arcs = np.column_stack([presolved.renumbered(points), sites])
            fixed = Sites(g, g.from_user(cast(Floats, origin.x)), presolved.matrix, typical_cost, flows)
            return Part(fixed, presolved.squared, arcs[arcs[:, 0] >= 0], origin.solved)
        free = LocatedTuples(Window(g, presolved.problem, origin.regions), typical_cost)
        tuples = np.tile(g.starts[1:] - 1, (len(placed.tuples), 1))  # the dummy points and the anchors
        np.copyto(tuples[:, : origin.problem.n], presolved.renumbered(placed.tuples), where=placed.tuples >= 0)
        inside = membership(origin.regions, user_points(origin.problem, placed.beside))
        known = free.columns(tuples, g.from_user(placed.x), inside)[(tuples >= 0).all(1)]
        return Part(free, presolved.squared, known, origin.solved)

    def with_surplus(self, lp: Lp) -> Lp:
        """Add the surplus variables that could be of use, and on a fixed support the z of the dummy site."""
        g = self.g
        support = self.part.support
        kinds = self.quantities.kinds[self.positions]
        unit = sparse.eye_array(len(lp.cost), format="csc")
        if isinstance(support, Sites):
            masses = self.z
            amounts = unit[:, masses]
            columns = np.stack(np.meshgrid(g.dummies, np.arange(len(masses))), -1)
        else:
            masses = self.q[kinds == "mass_in"]
            columns = _surplus.in_each_set_of_regions(support)[:, None]
            inside = support.quantities(columns[:, 0])[:, self.positions][:, kinds == "mass_in"]
            amounts = unit[:, masses] @ sparse.csc_array(inside.T)
        costs = self.q[self.quantities.is_cost[self.positions]]
        directions = _surplus.directions_of(len(lp.cost), amounts, costs, g.scale.cost * g.penalties.max())
        useful = _surplus.most_useful(lp, directions, masses) > 0
        lp = lp.with_bounds_as_rows(self.z[useful[: len(self.z)]], 0.0)
        self.directions = directions[:, useful]
        self._surplus_columns = columns[useful]
        self.surplus = len(lp.cost) + np.arange(useful.sum())
        dummy_site = sparse.csc_array((len(lp.cost), min(len(self.z), 1)))
        new = sparse.hstack([self.directions, dummy_site], format="csc")
        lp = lp.with_columns(lp.cost @ new, lp.matrix @ new)
        self.z = np.append(self.z, len(lp.cost) - 1) if len(self.z) else self.z
        return lp

    def known_prices(self) -> Floats:
        """Return the demands' duals from the block's last solve, for a unit of the Part's mass."""
        prices = self.origin.prices
        if prices is None or self.g.scale.offset:
            return np.zeros(self.g.m)
        prices = np.append(prices, np.zeros(len(self.origin.anchors)))
        return self.g.scale.mass * np.nan_to_num(self.presolved.prices_from_problem(prices))

    def prices(self, pi: Floats, of_total: float, of_cost: float) -> Floats:
        """Return the demands' duals, given the Part's, that of the total mass, and the cost's in the objective."""
        g = self.g
        of_total += pi[g.starts[self.origin.problem.n] :].sum()  # an anchor's mass is the total
        prices = pi + of_total * g.point_lam + of_cost * g.scale.dual_shift
        return self.presolved.prices_to_problem(prices)[: self._points]

    def load(self, origin: Origin, columns: Columns, mass: Floats, surplus: Floats, others: Columns) -> Transport:
        """Write a plan into the block, with other columns for the next solve. Return it in the user's units."""
        presolved = self.presolved
        g = self.g
        m = self.m
        n = origin.problem.n
        # A mean far from 0 multiplies any error in the total mass by its offset.
        mass = mass * (g.scale.mass * (1 if origin.x is None else g.n) / math.fsum(mass))
        more = self._surplus_columns[surplus > 0]
        columns = np.concatenate([columns, more.reshape(-1, *more.shape[2:])])
        mass = np.append(mass, np.repeat(surplus[surplus > 0], more.shape[1]))
        columns = np.concatenate([columns, others[self.part.support.absent(others, columns)]])
        used = slice(len(mass))
        if origin.x is None:
            points = columns["tuple"][:, :n]
            is_stored = located = ~columns["unmatched"]
            placed = _placed(origin, presolved.numbers[points], g.to_user(columns["x"]), columns["inside"])
            costs = g.cost.of(placed.x[used, None] - np.concatenate(origin.problem.points)[placed.tuples[used]])
            transport = transport_from(presolved, points[used], placed.x[used], None, located[used], mass, costs)
            origin = replace(origin, placed=Placed(*(part[located] for part in vars(placed).values())))
        else:
            points = presolved.numbers[columns[:, 0]]
            sites = columns[:, 1] % len(origin.x)  # any will do for the dummy site
            located = columns[:, 1] < len(origin.x)
            is_stored = located & (points >= 0) & (columns[:, 0] != Z)
            x = origin.x[sites[used]]
            costs = arc_costs(origin.problem, origin.costs, x, sites[used], points[used])[:, None]
            transport = transport_from(presolved, columns[used, :1], x, sites[used], located[used], mass, costs)
            arcs = np.column_stack([points, sites])[is_stored]
            origin = replace(origin, arcs=arcs, open_sites=cast(Ints, transport.site))
        install(m, origin)
        generated = m.w if origin.x is None else m.y
        generated.set_values(dict(zip_longest(generated, mass[is_stored[used]].tolist(), fillvalue=0.0)))
        load_unmatched(m, transport, demands(m))
        return transport


def _starting_masses(m: Model) -> Floats:
    """Return the masses d. A free measure needs some at each point, so if it lacks that, it gets equal ones."""
    masses = given_masses(m)
    for i in origin_of(m).free:
        own = masses[geometry_of(origin_of(m).problem).blocks[i - 1]]
        own[:] = own if own.all() else own.mean()
    return masses


def _with_anchors(origin: Origin) -> Problem:
    problem = origin.problem
    if not (count := len(origin.anchors)):
        return problem
    points = (*problem.points, *(np.array([x]) for x in origin.anchors))
    masses = (*problem.masses, *np.ones((count, 1)))
    return replace(problem, points=points, masses=masses, weights=np.append(problem.weights, np.zeros(count)))


def _placed(origin: Origin, tuples: Ints, x: Floats, inside: np.ndarray) -> Placed:
    """Return columns for a model to hold, each with a point beside it that lies in just its regions."""
    problem = origin.problem
    x = x.copy()
    if origin.regions and projection_of(problem) is None:  # what lies on an edge along an axis gets that very number
        corners = np.vstack([area.corners for area in origin.regions])
        for axis, values, slack in zip(x.T, corners.T, rounding_of(problem), strict=True):
            values = np.unique(values)
            nearest = values[np.searchsorted((values[1:] + values[:-1]) / 2, axis)]
            axis[:] = np.where(np.abs(axis - nearest) <= slack + 4 * EPS * np.abs(axis), nearest, axis)
    beside = x.copy()
    todo = np.arange(len(x))
    for step in nudge_of(problem) * directions(_TRIES, problem.dimension):
        beside[todo] = x[todo] + step
        todo = todo[(membership(origin.regions, user_points(problem, beside[todo])) != inside[todo]).any(1)]
    return Placed(tuples, x, beside, inside)
