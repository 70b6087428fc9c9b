"""A plan for an edited model from the unedited plan, without a master: its points move, and keep their transports.

Each price on the user's rows moves the points in one way. A tiny LP blends these variants so that the rows hold, and
its duals are the next prices.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._types import Floats
from ...solvers._lp import nonnegative, side_by_side
from .._seams import Columns
from .._tuning import EDITED
from ..edits._edits import Edits
from ..edits._places import Places
from ..edits._response import small_optimum
from ..masters._edited import EditedPlan
from ._early import Unedited


def _moved(places: Places, found: Unedited, theta: Floats) -> Columns:
    """Tuples that share a point stay together."""
    charges = places.frame.charges(theta)
    total = np.bincount(found.place, found.mass).take(found.place)
    pulls = [
        np.bincount(found.place, found.mass * axis).take(found.place) for axis in places.pull(found.tuples, charges).T
    ]
    return places.placed(found.tuples, charges, np.stack(pulls, 1) / total[:, None])


def blended(
    places: Places, edits: Edits, penalty: float, found: Unedited, clock: Clock
) -> tuple[EditedPlan, Floats] | None:
    """With the duals of the user's rows. None if no blend meets them."""
    count = len(edits.rows)
    own = len(edits.lp.cost)
    elastic = edits.elastic(penalty)
    elastic = replace(elastic, integer=np.zeros_like(elastic.integer)).with_rows(np.zeros((1, len(elastic.cost))), 1, 1)
    theta = 1.0 * (places.frame.kinds == "cost")
    variants = []
    features = []
    best = None
    value = 0.0  # of the rest of the LP at its duals; with the best variant for them, a bound on all blends
    for _ in range(min(EDITED.relocations, 1 + EDITED.blended // found.tuples.size)):
        variants.append(_moved(places, found, theta))
        features.append(found.mass @ places.features(variants[-1]))
        if best and best[0].cost - value - theta @ features[-1] < EDITED.settled**2 * abs(best[0].cost):
            break
        q = np.array(features)
        matrix = sparse.csc_array(np.vstack([edits.rows @ q.T, np.ones(len(q))]))
        lp = side_by_side([elastic, nonnegative(q @ edits.cost, matrix, elastic.row_low, elastic.row_high)])
        answer = small_optimum(lp)
        if answer.x is None or answer.duals is None:
            break
        x = np.clip(answer.x, lp.low, lp.high)
        y = answer.duals[:count]
        theta = edits.theta(y)
        shares = x[len(elastic.cost) :]
        cost = float(lp.cost @ x) + lp.constant
        value = cost - answer.duals[count]
        if x[own + count : len(elastic.cost)].sum() <= EDITED.missed**2:
            used = np.flatnonzero(shares)
            columns = np.concatenate([variants[k] for k in used])
            mass = np.outer(shares[used], found.mass).ravel()
            _, first, same = np.unique(places.hashes(columns), return_index=True, return_inverse=True)
            best = EditedPlan(cost, columns[first], np.bincount(same, mass).astype(float), shares @ q, x[:own]), y
        if best and clock.expired:
            break
    return best
