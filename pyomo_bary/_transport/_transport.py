"""A barycenter with its transport, and the history of its search, in the user's units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base._types import Floats, Ints

_ROUNDING = 1e-7  # of a point's mass; some solvers write only eight digits


def _without_rounding(left: Floats, whole: Floats) -> Floats:
    return np.where(np.abs(left) > _ROUNDING * whole, left, 0.0)


@dataclass(frozen=True)
class Transport:
    """A barycenter with its transports, in the user's units.

    Point ``source[e]`` of the barycenter sends ``amount[e]`` to ``target[e]``, numbered through all measures.
    """

    x: Floats
    mass: Floats
    source: Ints
    target: Ints
    amount: Floats
    objective: float
    site: Ints | None = None  # on a support, which of its sites each point is

    def unmatched(self, demand: Floats) -> Floats:
        """Return the mass that each point does not receive."""
        return _without_rounding(demand - np.bincount(self.target, self.amount, len(demand)), demand)

    def unsent(self, owner: Ints, n: int) -> Floats:
        """Return the mass that each point of the barycenter does not send to each measure."""
        sent = np.bincount(self.source * n + owner[self.target], self.amount, len(self.mass) * n).reshape(-1, n)
        return _without_rounding(self.mass[:, None] - sent, self.mass[:, None])

    def in_order(self) -> "Transport":
        """Return the same plan, with its points sorted by their coordinates and its transports by their ends."""
        order = np.lexsort(self.x.T[::-1])
        source = np.argsort(order)[self.source]
        rows = np.argsort(source * (self.target.max(initial=0) + 1) + self.target, kind="stable")
        arrays = self.x[order], self.mass[order], source[rows], self.target[rows], self.amount[rows]
        return Transport(*arrays, self.objective, None if self.site is None else self.site[order])


class HistoryRow(NamedTuple):
    """One row of a search's history, in the user's units."""

    seconds: float
    phase: str
    lower_bound: float
    upper_bound: float
    gap: float
    columns: int
    estimate: float


def merged_transport(
    x: Floats, site: Ints | None, targets: Ints, mass: Floats, parts: int, objective: float
) -> Transport:
    """Return the plan in which ``x[h]`` sends ``mass[h]`` to each point in ``targets[h]`` but -1.

    Equal locations, or equal sites, become one point. A unit of the barycenter is made of ``parts`` such rows.
    """
    keys = x + 0.0 if site is None else site[:, None]
    _, first, source = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    row, column = np.nonzero(targets >= 0)
    span = targets.max(initial=0) + 1
    pairs, pair = np.unique(source.ravel()[row] * span + targets[row, column], return_inverse=True)
    held = np.bincount(source.ravel(), mass) / parts
    amount = np.bincount(pair, mass[row]).astype(float)
    return Transport(
        x[first] + 0.0, held, *np.divmod(pairs, span), amount, objective, None if site is None else site[first]
    )
