"""Presolve: from a problem to measures that are balanced, scaled, and have no point without mass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base._termination import Termination
from .._base._types import Floats, Ints
from .._reading._measures import cost_of, free_support_cost, is_usual, penalty_of
from .._transport._dummy_points import DummyPoints
from .._transport._geometry import Geometry, Scale, centred_geometry, geometry_of, power_of_two
from .._transport._marginals import Marginals
from .._transport._plan import rough_cost
from .._transport.costs._matrix import finite_values, taken, typical_cost
from .._transport.costs._sparse import Costs
from ..column_generation._instance import Instance, unconstrained
from ..column_generation._tuning import SIDE
from ..errors import InputError, SolverError
from ..problem import Problem

_BALANCE = 1e-8  # how far balanced measures' totals may differ: what a solver's tolerance would forgive


@dataclass(frozen=True)
class Presolved:
    """A problem as column generation takes it, with what postsolve needs for the way back.

    Attributes:
        g, squared: as an Instance has them.
        numbers: for each point of ``g``, its number in the problem, or -1 for a dummy point.
        dummies: the dummy points of an unbalanced problem.
        matrix: a fixed support's scaled costs, unless they are squared distances.
    """

    problem: Problem
    g: Geometry
    squared: Geometry
    numbers: Ints
    dummies: DummyPoints | None = None
    matrix: Costs | None = None

    def unconstrained(self) -> Instance:
        return unconstrained(self.g, self.squared)

    def typical_cost(self) -> float:
        """Estimate the optimum in the scaled units."""
        g = self.g
        if self.matrix is not None:
            return typical_cost(g, self.matrix)
        return rough_cost(g, self.squared)

    def renumbered(self, points: Ints) -> Ints:
        """Return the numbers in ``g`` of the problem's points, or -1 for a point without mass."""
        numbers = np.full(geometry_of(self.problem).m, -1)
        numbers[self.numbers[self.g.real]] = np.flatnonzero(self.g.real)
        return numbers[points]

    def prices_from_problem(self, prices: Floats) -> Floats:
        """Return duals of the problem's demands for the points of ``g``. A dummy point gets 0."""
        return np.where(self.g.real, prices[self.numbers], 0.0)

    def prices_to_problem(self, prices: Floats) -> Floats:
        """Return the duals of the problem's demands, with NaN for a point without mass.

        More mass at a real point is as much less at its measure's dummy point.
        """
        g = self.g
        found = np.full(geometry_of(self.problem).m, np.nan)
        found[self.numbers[g.real]] = (prices - prices[g.dummies][g.owner] if g.has_dummies else prices)[g.real]
        return found


def presolve(problem: Problem) -> Presolved:
    """Presolve for a free support without side constraints. Balanced, squared distances let each be centred."""
    free_support_cost(problem)
    g = geometry_of(problem)
    return Presolved(problem, g, g, np.arange(g.m)) if is_usual(problem) else presolve_together(problem, g.d)


def presolve_together(
    problem: Problem, demand: Floats, sites: Floats | None = None, costs: Costs | None = None, edited: bool = False
) -> Presolved:
    """Presolve with all measures moved and scaled together, as other costs, sites, regions and means need.

    ``demand`` has the masses. ``costs`` are those of the ``sites``, unless they are squared distances.
    """
    whole = geometry_of(problem)
    penalty = penalty_of(problem)
    totals = _checked_totals(problem, demand)
    kept = [block.start + np.flatnonzero(demand[block] > 0) for block in whole.blocks]
    every = np.concatenate(problem.points)
    costs = None if costs is None else taken(costs, None, np.concatenate(kept))
    masses: Sequence[Floats] = [demand[points] / demand[points].sum() for points in kept]
    squared = whole if penalty is None and demand is whole.d else _squared_geometry(problem, kept, masses)
    shares = np.concatenate(masses) * np.repeat(problem.weights, list(map(len, kept)))
    centre, length = _centre_and_length(every[np.concatenate(kept)], shares / shares.sum())
    cost = cost_of(problem)
    scale = Scale(length, length**cost.power, centre, mass=float(totals.mean()))

    dummies = None
    if penalty is not None:
        dummies = DummyPoints([demand[points] for points in kept], problem.weights, penalty)
        if not edited:
            dummies.take_out_forced_penalties(_largest_cost(problem, sites, costs) or scale.cost)
        masses = dummies.masses
        costs = None if costs is None else dummies.padded(costs, dummies.penalties)
        scale = replace(scale, mass=dummies.total, offset=dummies.offset, dual_shift=dummies.dual_shift)
        kept = [np.append(points, -1) for points in kept]
    if costs is not None:
        scale = replace(scale, cost=_cost_unit(Marginals(masses, problem.weights), costs))

    numbers = np.concatenate(kept)
    x = (np.where(numbers[:, None] < 0, centre, every[numbers]) - centre) / length
    penalties = None if dummies is None else dummies.penalties / scale.cost
    g = Geometry(x, masses, problem.weights, cost, scale, penalties)
    return Presolved(problem, g, squared, numbers, dummies, None if costs is None else costs / scale.cost)


def _checked_totals(problem: Problem, demand: Floats) -> Floats:
    totals = np.bincount(geometry_of(problem).owner, demand).astype(float)
    if not (np.isfinite(totals).all() and totals.max() > 0):
        raise InputError("the masses d must be finite, and not all zero")
    if penalty_of(problem) is None and np.ptp(totals) > _BALANCE * totals.max():
        few, many = (f"{totals[i]:.10g} in measure {problem.labels[i]!r}" for i in (totals.argmin(), totals.argmax()))
        raise SolverError(f"the model is infeasible: d sums to {few}, but to {many}", Termination.INFEASIBLE)
    return totals


def _squared_geometry(problem: Problem, kept: Sequence[Ints], masses: Sequence[Floats]) -> Geometry:
    """Return the centred geometry. A measure without any mass gets one point, which stands for its dummy point."""
    every = np.concatenate(problem.points)
    points = [every[numbers] if len(numbers) else every[:1] for numbers in kept]
    return centred_geometry(points, [mass if len(mass) else np.ones(1) for mass in masses], problem.weights)


def _centre_and_length(x: Floats, shares: Floats) -> tuple[Floats, float]:
    centre = x[0] + shares @ (x - x[0])
    return centre, power_of_two(np.sqrt(shares @ ((x - centre) ** 2).sum(1)))


def _largest_cost(problem: Problem, sites: Floats | None, costs: Costs | None) -> float:
    """Return how much one transport can cost more than another. It is infinite if some are forbidden."""
    if costs is not None:
        allowed = finite_values(costs)
        return float(np.ptp(np.append(allowed, 0))) if len(allowed) == len(costs) * costs.shape[1] else np.inf
    x = np.concatenate([*problem.points, *([] if sites is None else [sites])])
    return float(free_support_cost(problem).of(np.ptp(x, axis=0)))


def _cost_unit(marginals: Marginals, costs: Costs) -> float:
    """Return a power of two near the median cost, but not so far above the optimum that this loses its digits."""
    typical = typical_cost(marginals, costs)
    return power_of_two(np.clip(np.median(np.abs(finite_values(costs))), typical, typical / SIDE.least_typical))
