"""The measures of an edited model, and the features of a column.

Regions and means tie the measures to their places, so all are moved and scaled together. Points without mass are left
out, and the masses sum to 1. A column's features are what a unit of mass on it adds to each quantity there could be:
the cost, the cost to each measure, each coordinate of its place, and whether it lies in each region.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base._types import Floats, Ints
from ..._reading._measures import cost_of
from ..._transport._geometry import Geometry, common_frame, geometry_of
from ..._transport._plan import by_sorting
from ..._transport._regions import Area
from ..._transport.costs._geometry import NormGeometry
from ..._transport.costs._listed import typical_cost
from ..._transport.costs._norm import Norm
from ...errors import InputError, SolverError
from ...problem import Problem
from .._tuning import EDITED

_BALANCE = 1e-8  # how far the measures' totals may differ: what a solver's tolerance would forgive
_SMALLEST = 1e-10  # of the cost: the least size for a cost to one measure, or its row would reach 1e15
_NO_COST = 1e-24  # of the squared spread: the cost of steps that keep only four digits


@dataclass(frozen=True)
class Charges:
    """Mass at x that serves one x_i of each measure pays sum a_i cost(x, x_i) + nu . x + the sigma of its regions."""

    a: Floats
    nu: Floats
    sigma: Floats

    @property
    def total(self) -> float:
        return float(self.a.sum())


class Frame:
    """``costs`` are those of a support, unless they are squared distances. ``unit`` is a cost of 1 here."""

    def __init__(self, problem: Problem, demand: Floats, areas: Sequence[Area], costs: Floats | None = None) -> None:
        whole = geometry_of(problem)
        totals = np.bincount(whole.owner, demand)
        if not (np.isfinite(totals).all() and totals.max() > 0):
            raise InputError("the masses d must be finite, and not all zero")
        if np.ptp(totals) > _BALANCE * totals.max():
            few, many = (
                f"{totals[i]:.10g} in measure {problem.labels[i]!r}" for i in (totals.argmin(), totals.argmax())
            )
            raise SolverError(f"the model is infeasible: d sums to {few}, but to {many}", "infeasible")
        self.problem = problem
        self.areas = areas
        self.total = float(totals.mean())
        self.kept = np.flatnonzero(demand > 0)
        points = [x[demand[block] > 0] for x, block in zip(problem.points, whole.blocks, strict=True)]
        masses = [d[d > 0] / d.sum() for d in (demand[block] for block in whole.blocks)]
        self.g = g = Geometry(points, masses, problem.weights)
        every = np.concatenate(points)
        self.centre, self.length = common_frame(every, g.d * g.point_lam)
        self.x = self.from_model(every)
        self.axes = np.ascontiguousarray(self.x.T)
        self.squares = (self.x**2).sum(1)
        self._counts = {"cost": 1, "cost_to": g.n, "mean": problem.dimension, "mass_in": len(areas)}
        self.kinds = np.repeat(list(self._counts), list(self._counts.values()))
        self.norm: NormGeometry | None = None  # if the cost is a distance, and the barycenter may lie anywhere
        if costs is not None:
            typical = typical_cost(g, costs := costs[:, self.kept])
            usual = np.clip(np.median(np.abs(costs[costs < np.inf])), typical, typical / EDITED.least_typical)
            self.unit = 2.0 ** round(np.log2(usual))
        elif isinstance(cost := cost_of(problem), Norm):
            self.norm = NormGeometry(points, masses, problem.weights, cost)
            plan = by_sorting(g)
            self.unit = self.length
            typical = self.length * float(self.norm.costs(plan.tuples) @ plan.mass)
        else:
            self.unit = self.length**2
            typical = g.cost_to_user(by_sorting(g).cost)
        self.typical_cost = max(typical / self.unit, EDITED.least_typical)
        self.typical = self.per_feature(self.typical_cost, 1, 1)  # the size of each feature

    def resize_for(self, quantities: Mapping[tuple[str, int], float]) -> None:
        """Take the sizes of the costs from a plan's quantities, in the user's units, in place of the first guess."""
        sizes = {q: abs(value) / (self.total * self.unit) for q, value in quantities.items() if "cost" in q[0]}
        if max(sizes.values()) > _NO_COST:
            self.typical_cost = max(sizes["cost", 0], _NO_COST)
            step = self.typical_cost if self.norm else np.sqrt(self.typical_cost)  # by which that cost moves the mean
            self.typical = self.per_feature(self.typical_cost, step, 1)
            for q, size in sizes.items():
                self.typical[self.position(*q)] = (
                    max(size, _SMALLEST * self.typical_cost) if size > _NO_COST else self.typical_cost
                )

    def from_model(self, x: Floats) -> Floats:
        return (x - self.centre) / self.length

    def to_model(self, x: Floats) -> Floats:
        return self.centre + self.length * x

    def numbers_of(self, points: Ints) -> Ints:
        """From the problem's numbers of points. -1 for a point without mass."""
        numbers = np.full(geometry_of(self.problem).m, -1)
        numbers[self.kept] = np.arange(len(self.kept))
        return numbers[points]

    def position(self, kind: str, number: int) -> int:
        """Of a model's quantity among the features."""
        return int(np.argmax(self.kinds == kind)) + max(number - 1, 0)

    def per_feature(self, cost: float, mean: Floats | float, mass_in: float) -> Floats:
        values = np.where(self.kinds == "mass_in", mass_in, float(cost))
        values[self.kinds == "mean"] = mean
        return values

    def charges(self, theta: Floats) -> Charges:
        """From a price on each feature."""
        cost, cost_to, nu, sigma = np.split(theta, np.cumsum(list(self._counts.values()))[:-1])
        return Charges(cost * self.g.lam + cost_to, nu, sigma)
