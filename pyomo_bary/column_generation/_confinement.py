"""Whether an answer may depend on the window in which places are kept.

Moving a place into the window brings it nearer to every point, and keeps its regions. So the window matters only to
edits that speak of the mean, or can reward a cost.
"""

import numpy as np

from .edits._edits import Edits
from .edits._frame import Frame
from .edits._places import Places
from .pricing._edited import Proof


def rows_may_need_distance(frame: Frame, edits: Edits) -> bool:
    on_costs = edits.rows[:, np.isin(frame.kinds, ["cost", "cost_to"])]
    pushed = ((on_costs > 0).any(1) & (edits.lp.row_low > -np.inf)) | (
        (on_costs < 0).any(1) & (edits.lp.row_high < np.inf)
    )
    return bool(pushed.any() or edits.rows[:, frame.kinds == "mean"].any())


def bound_may_need_window(places: Places, edits: Edits, proof: Proof | None) -> bool:
    """Not if the duals of the proof would keep every tuple inside it anyway."""
    frame = places.frame
    rewarded = (edits.cost[np.isin(frame.kinds, ["cost", "cost_to"])] < 0).any() or edits.cost[
        frame.kinds == "mean"
    ].any()
    if not (rewarded or rows_may_need_distance(frame, edits)):
        return False
    if proof is None:
        return True
    charges = frame.charges(proof.cut.theta)
    low, high = places.free_box(charges)
    inside = (low >= places.zones.low).all() and (high <= places.zones.high).all()
    return not (inside or (charges.a.min() >= 0 and not charges.nu.any()))
