"""A candidate barycenter's distances to the measures, by exact transports."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from .._base._clock import Clock
from .._base._labels import plain
from .._base._threads import available_threads, parallel_map
from .._base._types import Floats
from .._reading._measures import cost_of, is_usual, labelled_points_of, penalty_of, user_points
from .._reading._rows import numbers
from .._reading._sites import Sites
from .._transport._dummy_points import EQUAL
from .._transport._geometry import geometry_of
from .._transport._network import optimal_transport_for, squared_distance, threads_for
from .._transport._transport import Transport
from .._transport.costs._cost import LabelledPoints
from .._transport.costs._function import Function
from .._transport.costs._matrix import dense, taken
from .._transport.costs._per_measure import PerMeasure, table_in
from .._transport.costs._table import Table
from ..errors import InputError
from ..problem import Problem


class Candidate:
    """A candidate's points and masses, under the problem's cost.

    ``proven_distance`` takes two sets of points and their masses, where the network simplex method lacks the digits.
    """

    def __init__(
        self, problem: Problem, sites: Sites, masses: ArrayLike | None, proven_distance: Callable[..., float]
    ) -> None:
        self._proven_distance = proven_distance
        self.problem = problem
        self.cost = cost_of(problem)
        x = sites.x
        table = table_in(self.cost)
        if sites.labels is None and table and table.rows and len(x):
            raise InputError("a cost table goes by labels; give the candidate as a DataFrame, indexed by its sites")
        mass = np.ones(len(x)) if masses is None else numbers(masses, "the candidate's masses").ravel()
        if mass.shape != (len(x),):
            raise InputError(f"the candidate has {len(x)} points, but {mass.size} masses")
        if not (np.isfinite(mass) & (mass >= 0)).all() or not (mass.any() or problem.reach):
            raise InputError("the candidate's masses can't be negative, NaN, infinite or all zero")
        labels = range(len(x)) if sites.labels is None else sites.labels
        # The rows of a plain cost array are all the sites in their order, so there those without mass stay.
        listed = (mass > 0) | bool(table and not table.rows)
        names = list(map(plain, compress(labels, listed)))
        self.located = LabelledPoints(x[listed], user_points(problem, x[listed]), names)
        self.held = mass[listed] > 0
        self.mass = mass[mass > 0] / (mass.sum() if problem.reach is None else 1)

    def to_the_measures(self) -> list[float]:
        problem = self.problem
        if is_usual(problem):
            return self._squared_distances(problem.points, problem.masses)
        costs = self.cost.pairwise(self.located, labelled_points_of(self.problem))
        g = geometry_of(self.problem)
        held = np.flatnonzero(self.held)
        return [self._distance(dense(taken(costs, held, np.r_[block])), g.d[block]) for block in g.blocks]

    def to(self, plan: Transport) -> float | None:
        """Return the distance to a plan's barycenter, or None for a cost that exists only from a site to a point."""
        if isinstance(self.cost, Table | Function | PerMeasure):
            return None
        if is_usual(self.problem):
            return self._squared_distances([plan.x], [plan.mass / plan.mass.sum()])[0]
        other = LabelledPoints(plan.x, user_points(self.problem, plan.x), range(len(plan.x)))
        return self._distance(dense(self.cost.pairwise(self.located, other)), plan.mass)

    def _squared_distances(self, points: Sequence[Floats], masses: Sequence[Floats]) -> list[float]:
        x = self.located.x
        threads = threads_for(min(len(x), *map(len, points)), available_threads())
        found = parallel_map(
            lambda i: squared_distance(x, self.mass, points[i], masses[i]), range(len(points)), threads
        )
        return [
            self._proven_distance({"candidate": x, "other": y}, [self.mass, mass]) if value is None else value
            for value, y, mass in zip(found, points, masses, strict=True)
        ]

    def _distance(self, costs: Floats, b: Floats) -> float:
        """Return the least cost of a transport to the masses b. It is infinite if each needs a forbidden pair."""
        a = self.mass
        if (penalty := penalty_of(self.problem)) is None:
            rows, columns, mass = optimal_transport_for(costs, a, b, Clock())
            return float(mass @ costs[rows, columns])
        # The lighter side gets a dummy point for the difference. A pair beyond reach pays the penalty on both sides.
        total = max(a.sum(), b.sum())
        if not total:
            return 0.0
        excess = a.sum() - b.sum() if abs(a.sum() - b.sum()) > EQUAL * total else 0.0
        a = np.append(a, max(-excess, 0))
        b = np.append(b, max(excess, 0))
        costs = np.pad(np.minimum(costs, 2 * penalty), (0, 1))[np.ix_(a > 0, b > 0)]
        rows, columns, mass = optimal_transport_for(costs, a[a > 0] / a.sum(), b[b > 0] / b.sum(), Clock())
        return float(total * mass @ costs[rows, columns] + penalty * abs(excess))
