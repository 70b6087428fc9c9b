"""Which columns a crowded master keeps."""

import numpy as np

from ..._base._types import Bools, Floats
from .._tuning import LOOP


def worth_keeping(reduced: Floats, used: Bools, rows: int, scale: float) -> Bools:
    if len(reduced) <= LOOP.crowded * rows:
        return np.ones(len(reduced), bool)
    return used | (reduced <= max(np.partition(reduced, LOOP.kept * rows)[LOOP.kept * rows], LOOP.tied * scale))
