"""A barycenter with its transport, and the history of its search, in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base._types import Floats, Ints


@dataclass(frozen=True)
class Transport:
    """Point ``source[e]`` of the barycenter sends ``amount[e]`` to ``target[e]``, numbered through all measures."""

    x: Floats
    mass: Floats
    source: Ints
    target: Ints
    amount: Floats
    objective: float

    def in_order(self) -> "Transport":
        order = np.lexsort(self.x.T[::-1])
        source = np.argsort(order)[self.source]
        rows = np.argsort(source * (self.target.max(initial=0) + 1) + self.target, kind="stable")
        return Transport(
            self.x[order], self.mass[order], source[rows], self.target[rows], self.amount[rows], self.objective
        )


class Moment(NamedTuple):
    """One row of a search's history, in the user's units."""

    seconds: float
    phase: str
    lower_bound: float
    upper_bound: float
    gap: float
    columns: int
    estimate: float


def gathered(points: Sequence[Floats], weights: Floats, x: Floats, targets: Ints, mass: Floats) -> Transport:
    """Place ``x[h]`` sends ``mass[h]`` to each point in ``targets[h]``. Equal places become one."""
    every, weight = np.concatenate(points), np.repeat(weights, [len(part) for part in points])
    places, source = np.unique(x + 0.0, axis=0, return_inverse=True)
    pairs, pair = np.unique(source.reshape(-1, 1) * len(every) + targets, return_inverse=True)
    (source, target), amount = (
        np.divmod(pairs, len(every)),
        np.bincount(pair.ravel(), np.repeat(mass, targets.shape[1])).astype(float),
    )
    cost = float((amount * weight[target]) @ ((places[source] - every[target]) ** 2).sum(1))
    return Transport(places, np.bincount(source, amount) / len(points), source, target, amount, cost)
