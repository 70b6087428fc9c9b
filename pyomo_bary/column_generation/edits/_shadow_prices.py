"""The least shadow price that is true.

A row that forbids a region, or forces all mass into one, is proven by any dual that is large enough. The least of them
is what a little leeway would save. The bound is concave in that dual and flat from there on, so secants find it.
"""

import numpy as np

from .._bounds import Bounds
from .._dual_bound import Lagrangian
from .._tuning import SIDE
from ..pricing._pricer import ExactPricer

_SECANTS = 8  # at most; two or three are usual


def with_least_prices(bounds: Bounds, pricer: ExactPricer) -> Lagrangian | None:
    """Return the pricer's proof of the optimum, with each such row's dual as small as still proves it."""
    side = pricer.side
    proof = pricer.best
    if proof is None or not bounds.closed:
        return proof
    on_regions = (abs(side.lp.matrix).sum(1) == 0) & ~side.rows[:, side.layout.kinds != "mass_in"].any(1)
    for r in np.flatnonzero(on_regions).tolist():
        row = side.rows[r]
        is_extreme = np.isclose(row @ bounds.incumbent.quantities, [row.min(), row.max()], 0, SIDE.feasibility).any()
        if proof.y[r] and is_extreme:
            proof = _shrunk(bounds, pricer, proof, r)
    return proof


def _shrunk(bounds: Bounds, pricer: ExactPricer, proof: Lagrangian, row: int) -> Lagrangian:
    tried: list[tuple[float, float]] = []
    share = 0.0
    for _ in range(_SECANTS):
        duals = proof.duals
        duals[pricer.side.layout.m + row] *= share
        pricer.best = None
        bound = bounds.price(pricer, duals, bounds.size).bound
        if pricer.best and bounds.proves(bounds.incumbent.cost, bound):
            return pricer.best
        tried.append((share, bound))
        if len(tried) == 1:  # the bound rises by at most the dual, as the row's entries span at most 1 or 2
            share = (proof.bound - bound) / abs(2 * proof.y[row])
        else:
            before, lower = tried[-2]
            share += (proof.bound - bound) * (share - before) / (bound - lower) if bound > lower else np.inf
        if not 0 < share < 1:
            break
    return proof
