"""A barycenter with its transport, and the history of its search, in the user's units."""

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
        rows = np.lexsort((self.target, source))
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
