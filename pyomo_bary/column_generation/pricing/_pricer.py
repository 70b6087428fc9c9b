"""From the pricing problem of each barycenter to a Lagrangian bound, and the columns to offer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats
from .._dual_bound import Cut, Lagrangian, lagrangian_bound
from .._instance import Instance
from .._interfaces import Columns, Priced

Found = TypeVar("Found")


class PricingProblem(Generic[Found]):
    """The pricing problem of one barycenter. Solving it gives a cut, and whatever else ``columns`` needs."""

    prefers_local_search = False  # local search should be tried first
    is_slow = False  # one exact pricing takes seconds
    is_out_of_reach = False  # exact pricing would take days, and is not tried

    def __init__(self, instance: Instance) -> None:
        self.g = instance.g
        self.side = instance.side

    def cut(self, pi: Floats, theta: Floats, clock: Clock, tolerance: float, rtol: float) -> tuple[Cut, Found]:
        """Return the cut for these duals of the demands and prices of the quantities."""
        raise NotImplementedError

    def columns(self, found: Found, duals: Floats, reduced_z: Floats | None) -> tuple[Columns, Floats]:
        """Return the best columns by rising reduced cost, and that cost.

        ``reduced_z`` holds the reduced costs of z in the bound's small LP, if there is a bound.
        """
        raise NotImplementedError

    def local_search(self, duals: Floats, columns: Columns, clock: Clock) -> tuple[Columns, Floats]:
        """Return better columns near the given ones, with their reduced costs."""
        return columns[:0], np.zeros(0)

    def split(self, duals: Floats) -> tuple[Floats, Floats]:
        """Return the duals of the demands, and the prices of the quantities."""
        return duals[: self.g.m], self.side.theta(duals[self.g.m :])

    def _lowered(self, pi: Floats) -> tuple[Floats, float]:
        """Return the duals lowered by their rounding error, and a safe lower bound on d . pi.

        Each point pays at its own mass, so a light point with a huge dual does not spoil the bound.
        """
        quantities = self.side.quantities
        rounding = 4 * (self.g.n + self.g.dim + 8) * EPS * np.abs(pi)
        of_free_masses = self.g.n * rounding[quantities.free].max(initial=0)
        return pi - rounding, float(quantities.demand @ (pi - 2 * rounding) - of_free_masses)


class ExactPricer:
    """Solves each part's pricing problem, and combines their cuts into a Lagrangian bound.

    ``upper_bound`` gives the cost of a feasible plan. ``best`` is the best Lagrangian bound so far.
    """

    def __init__(
        self, instance: Instance, problems: list[PricingProblem], upper_bound: Callable[[], float] = lambda: np.inf
    ) -> None:
        self.instance = instance
        self.side = instance.side
        self.problems = problems
        self._upper_bound = upper_bound
        self.best: Lagrangian | None = None
        self.prefers_local_search = any(problem.prefers_local_search for problem in problems)
        self.is_slow = any(problem.is_slow for problem in problems)
        self.is_out_of_reach = any(problem.is_out_of_reach for problem in problems)

    def _of_parts(self, duals: Floats) -> list[Floats]:
        layout = self.side.layout
        return [np.append(duals[points], duals[layout.m :]) for points in layout.points]

    def price(self, duals: Floats, clock: Clock, tolerance: float, rtol: float) -> Priced:
        each = list(zip(self.problems, self._of_parts(duals), strict=True))
        solved = [problem.cut(*problem.split(own), clock, tolerance / len(each), rtol) for problem, own in each]
        cuts = [replace(cut, part=k) for k, (cut, _) in enumerate(solved)]
        proof = lagrangian_bound(self.side, cuts, self._upper_bound())
        if proof and (self.best is None or proof.bound > self.best.bound):
            self.best = proof
        of_u = _with_complementary_signs(proof) if proof else None
        offers = []
        for (problem, own), (_, found), z in zip(each, solved, self.side.layout.z, strict=True):
            offers.append(problem.columns(found, own, None if of_u is None else of_u[z]))
        return self._priced(proof.bound if proof else -np.inf, proof.duals if proof else duals, offers)

    def local_search(self, duals: Floats, columns: Columns, clock: Clock) -> Priced:
        each = zip(self.problems, self._of_parts(duals), self.instance.split(columns), strict=True)
        return self._priced(-np.inf, duals, [problem.local_search(own, near, clock) for problem, own, near in each])

    def _priced(self, bound: float, duals: Floats, offers: list[tuple[Columns, Floats]]) -> Priced:
        columns, reduced = zip(*offers, strict=True)
        return Priced(bound, duals, self.instance.joined(columns), np.concatenate(reduced))


def _with_complementary_signs(proof: Lagrangian) -> Floats:
    """Return the reduced costs of u in the bound's small LP, made at most 0 where u > 0, and positive elsewhere."""
    return np.where(proof.u > 0, np.minimum(proof.reduced, 0), np.maximum(proof.reduced, EPS))
