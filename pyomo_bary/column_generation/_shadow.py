"""The least shadow price that is true.

A row that forbids a region, or forces all mass into one, is proven by any dual that is large enough. The least of them
is what a little leeway would save. The bound is concave in that dual and flat from there on, so secants find it.
"""

import numpy as np

from ._bounds import Bounds
from ._tuning import EDITED
from .edits._frame import Frame
from .masters._edited import EditedPlan
from .pricing._edited import EditedPricer, Proof


def least_prices(bounds: Bounds[EditedPlan], pricer: EditedPricer, frame: Frame) -> Proof | None:
    edits = pricer.edits
    plan = bounds.plan
    proof = pricer.proof
    m = frame.g.m
    if proof is None or not bounds.closed:
        return proof
    regional = (abs(edits.lp.matrix).sum(1) == 0) & ~edits.rows[:, frame.kinds != "mass_in"].any(1)
    for r in np.flatnonzero(regional).tolist():
        extremes = edits.rows[r].min(), edits.rows[r].max()
        if proof.duals[m + r] and np.isclose(edits.rows[r] @ plan.q, extremes, rtol=0, atol=EDITED.missed).any():
            proof = _shrunk(bounds, pricer, proof, m + r)
    return proof


def _shrunk(bounds: Bounds[EditedPlan], pricer: EditedPricer, proof: Proof, row: int) -> Proof:
    tried: list[tuple[float, float]] = []
    share = 0.0
    for _ in range(EDITED.secants):
        duals = proof.duals.copy()
        pricer.proof = None
        duals[row] *= share
        bound = bounds.price(pricer, duals, bounds.size).bound
        if pricer.proof and bounds.reached(bounds.plan.cost, bound):
            return pricer.proof
        tried.append((share, bound))
        if len(tried) == 1:  # the bound rises by at most the dual, as the row's entries span at most 1 or 2
            share = (proof.response.bound - bound) / abs(2 * proof.duals[row])
        else:
            (before, lower), (_, higher) = tried[-2:]
            share += (proof.response.bound - higher) * (share - before) / (higher - lower) if higher > lower else np.inf
        if not 0 < share < 1:
            break
    return proof
