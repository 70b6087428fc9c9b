"""The distance between a plan and its bound."""

import math


def relative_gap(objective: float, bound: float, noise: float) -> float:
    """Of a minimum. A difference up to ``noise`` counts as none."""
    excess = float(objective) - float(bound) - noise
    return 0.0 if excess <= 0 else excess / abs(objective) if 0 < abs(objective) < math.inf else math.inf
