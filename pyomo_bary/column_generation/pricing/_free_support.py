"""Pricing on a free support: the least reduced cost over all tuples and all locations x,

    min over x of   nu . x + sigma(x) + sum_i min_j (a_i cost(x, x_ij) - pi_ij).

In few dimensions it is found by branch and bound over x, and in many by enumerating the tuples.
"""

from typing import NamedTuple

import numpy as np

from ..._base._clock import Clock
from ..._base._display import count
from ..._base._types import EPS, Floats
from ...errors import TooLargeError
from ...solvers.verified._presolve import implied_bounds
from .._dual_bound import Cut
from .._instance import Instance
from .._interfaces import Columns
from .._quantities import Multipliers
from ..supports._free import FreeSupport
from ._branch_and_bound import BranchAndBound, has_few_tuples
from ._candidates import Candidates
from ._enumeration import CostList, enumerate_quadratic
from ._local_search import alternate, exchange_points
from ._pricer import ExactPricer, PricingProblem
from ._shortlist import Shortlist
from ._sqeuclidean_boxes import BoxSearch


class _Limits(NamedTuple):
    """Where the methods stop paying under one kind of cost. Numbers of tuples are given by their logarithms."""

    break_even: float  # enumeration beats branch and bound up to so many tuples,
    per_dimension: float  # and so many more for each dimension
    dimensions: int  # at most, for branch and bound: the nodes that survive double with each
    slow: float  # one enumeration of more tuples takes seconds


_QUADRATIC = _Limits(break_even=4, per_dimension=0.8, dimensions=10, slow=7.5)
_OTHER = _Limits(break_even=1.5, per_dimension=0.9, dimensions=7, slow=5)
_LONGEST_LIST = 7.3  # under another cost, enumeration keeps all tuples' costs, and more don't fit in memory
_QUICK_DIMENSIONS = 4  # up to here, branch and bound is always quick
_MINUTES = 10.5  # enumerating so many tuples takes minutes
_DAYS = 13  # enumerating so many takes days; under side constraints, where each round does it, a hundredth as many
_PINNING = 1e9  # times the other prices: locations then stray by 1e-9 of the spread, and the bound loses as much
_PINNED = 100 / _PINNING  # of the spread: a location this near its pin is moved onto it


class FreeSupportPricing(PricingProblem[Candidates]):
    """Chooses the method of pricing by the cost, the dimension and the number of tuples, and runs it."""

    def __init__(self, instance: Instance[FreeSupport]) -> None:
        super().__init__(instance)
        g = self.g
        self.support = instance.support
        constrained = not self.side.is_none
        digits = float(np.log10(g.sizes).sum())
        is_quick = g.dim <= _QUICK_DIMENSIONS
        limits = _QUADRATIC if g.is_quadratic else _OTHER
        can_branch = g.dim <= limits.dimensions
        break_even = limits.break_even + limits.per_dimension * g.dim
        if g.is_quadratic:
            self._branches = (can_branch and digits > break_even) or (constrained and is_quick)
            self.is_out_of_reach = not self._branches and digits > _DAYS - 2 * constrained
        else:
            self._branches = digits > min(break_even, _LONGEST_LIST) or constrained
            self.is_out_of_reach = self._branches and not can_branch and not has_few_tuples(g)
        self.is_slow = digits > limits.slow and not (is_quick and self._branches)
        self.prefers_local_search = not constrained and (self.is_slow if g.is_quadratic else self.is_out_of_reach)
        self.takes_minutes = self.prefers_local_search and digits > _MINUTES
        self._cost_list = CostList(g)
        self._shortlist: Shortlist | None = None
        # A row that holds the cost to a measure at 0 pins every location to a point of that measure.
        most = implied_bounds(self.side.relaxation)[1][: len(self.side.cost)] if constrained else np.ones(1)
        self.pinned = np.flatnonzero(most[self.side.quantities.kinds == "cost_to"] <= 0)[:1]

    def _least_reduced_cost(
        self, pi: Floats, multipliers: Multipliers, clock: Clock, tolerance: float, rtol: float
    ) -> tuple[float, Candidates]:
        """Return a lower bound on all reduced costs, and the best columns that were met."""
        g = self.g
        found = Candidates(self.support)
        if self.is_out_of_reach:
            if self.side.is_none:
                return -np.inf, found
            raise TooLargeError(
                f"{count(int(g.sizes.prod(dtype=object)))} tuples in {g.dim} dimensions are too many to price with the "
                "barycenter anywhere; build the model with a support"
            )
        if self._branches and g.is_centred:
            least = BoxSearch(g, pi, tolerance, rtol, found).run(clock)
        elif self._branches:
            least = BranchAndBound(self.support, pi, multipliers, tolerance, rtol, found).run(clock)
        elif g.is_quadratic and self.prefers_local_search:
            least = self._by_shortlist(pi, multipliers, tolerance, found, clock)
        elif g.is_quadratic:
            least = enumerate_quadratic(self.support, pi, multipliers, tolerance, found, clock)
        else:
            least = self._cost_list.least_reduced_cost(pi, found, clock)
        if g.has_dummies:
            tuples = g.singletons()
            reduced = g.reduced(tuples, pi, g.unmatched_costs(tuples) @ multipliers.a)
            found.add(self.support.unmatched(tuples), reduced)
            least = min(least, float(reduced.min()))
        return least, found

    def _by_shortlist(
        self, pi: Floats, multipliers: Multipliers, tolerance: float, found: Candidates, clock: Clock
    ) -> float:
        """Price the last enumeration's best tuples, and enumerate anew only if another could beat them."""
        if (known := self._shortlist) is not None:
            found.add(known.tuples, known.reduced(pi))
            if known.floor_of_the_rest(pi) >= found.least:
                return found.least - tolerance
        shortlist = Shortlist(self.g, pi)
        least = enumerate_quadratic(self.support, pi, multipliers, tolerance, found, clock, shortlist)
        self._shortlist = known if least == -np.inf else shortlist
        return least

    def cut(self, pi: Floats, theta: Floats, clock: Clock, tolerance: float, rtol: float) -> tuple[Cut, Candidates]:
        multipliers = self.side.quantities.multipliers(theta)
        lowered, value = self._lowered(pi)
        least, found = self._least_reduced_cost(lowered, multipliers, clock, tolerance, rtol)
        farthest = self.g.squares.max()
        least -= 8 * EPS * float(self.g.cancelling(np.minimum(multipliers.a, 0), farthest))
        least -= 64 * EPS * abs(least) + 8 * EPS * np.abs(multipliers.nu).sum() * np.sqrt(farthest)
        return Cut(pi, theta, np.zeros(0), value + least), found

    def columns(self, found: Candidates, duals: Floats, reduced_z: Floats | None) -> tuple[Columns, Floats]:
        return self._ranked(*self._on_their_pins(*found.all()))

    def _ranked(self, columns: Columns, reduced: Floats) -> tuple[Columns, Floats]:
        """Sort the columns by reduced cost, and drop repeats."""
        first = np.unique(self.support.hashes(columns), return_index=True)[1]
        order = first[np.argsort(reduced[first], kind="stable")]
        return columns[order], reduced[order]

    def local_search(self, duals: Floats, columns: Columns, clock: Clock) -> tuple[Columns, Floats]:
        """Improve the tuples; or under side constraints, keep them and move each to its best location."""
        g = self.g
        pi, theta = self.split(duals)
        tuples = self.support.tuples(columns)
        if self.side.is_none:
            tuples = (exchange_points if g.is_quadratic else alternate)(g, pi, tuples, clock)
        if self._shortlist is not None:
            tuples = np.concatenate([tuples, self._shortlist.tuples[self._shortlist.reduced(pi) < 0]])
        multipliers = self.side.quantities.multipliers(theta)
        columns = self.support.locate(g.distinct(tuples), multipliers)
        return self._ranked(*self._on_their_pins(columns, self.support.reduced(columns, pi, multipliers)))

    def split(self, duals: Floats) -> tuple[Floats, Floats]:
        """Give a pinned cost a price that keeps it nearly 0. No finite one keeps a squared distance exactly there."""
        pi, theta = super().split(duals)
        for i in self.pinned:
            position = self.side.quantities.position("cost_to", i + 1)
            theta[position] = _PINNING * max(np.abs(np.delete(theta, position)).max(), 1.0)
        return pi, theta

    def _on_their_pins(self, columns: Columns, reduced: Floats) -> tuple[Columns, Floats]:
        """Move the locations that are nearly on their pinned points onto them, and drop the others."""
        for i in self.pinned:
            pins = np.where(columns["unmatched"][:, None], columns["x"], self.g.x[columns["tuple"][:, i]])
            near = np.abs(columns["x"] - pins).max(1) <= _PINNED
            columns = columns[near]
            reduced = reduced[near]
            columns["x"] = pins[near]
        return columns, reduced


def pricer_for(instance: Instance[FreeSupport]) -> ExactPricer:
    return ExactPricer(instance, [FreeSupportPricing(instance)])
