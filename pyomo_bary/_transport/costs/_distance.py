"""The distance between two measures under any cost, by the network simplex method."""

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats
from .._network import couple_by
from ._cost import Cost
from ._partial import EQUAL
from ._unbalanced import Unbalanced


def distance_by(cost: Cost, costs: Floats, a: Floats, b: Floats) -> float:
    """From the masses a to the masses b, given the cost's matrix. Infinite if each plan needs a forbidden transport."""
    if isinstance(cost, Unbalanced):
        return _partial(costs, a, b, cost.penalty)
    rows, columns, mass = couple_by(costs, a, b, Clock())
    return float(mass @ costs[rows, columns])


def _partial(costs: Floats, a: Floats, b: Floats, penalty: float) -> float:
    """The lighter side gets a stand-in for the difference. A pair beyond reach pays for staying on both sides."""
    costs = np.minimum(costs, 2 * penalty)
    total = max(a.sum(), b.sum())
    excess = a.sum() - b.sum()
    excess = 0.0 if abs(excess) <= EQUAL * total else excess
    if not total:
        return 0.0
    costs = np.pad(costs, (0, 1))
    a = np.append(a, max(-excess, 0))
    b = np.append(b, max(excess, 0))
    costs = costs[np.ix_(a > 0, b > 0)]
    a = a[a > 0]
    b = b[b > 0]
    rows, columns, mass = couple_by(costs, a / a.sum(), b / b.sum(), Clock())
    return float(total * mass @ costs[rows, columns] + penalty * abs(excess))
