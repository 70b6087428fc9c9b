"""The optimality gap between a plan's objective and its lower bound."""

import math


def relative_gap(objective: float, bound: float, noise: float) -> float:
    """Return the relative gap of a minimisation problem, after subtracting ``noise`` from the absolute gap."""
    excess = float(objective) - float(bound) - noise
    if excess <= 0:
        return 0.0
    return excess / abs(objective) if 0 < abs(objective) < math.inf else math.inf
