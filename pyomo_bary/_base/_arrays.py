"""Array helpers."""

import numpy as np

from ._types import Ints


def sorted_distinct(values: Ints) -> Ints:
    """``np.unique``, which since NumPy 2.3 hashes, and then takes fifty times as long on millions of keys."""
    ordered = np.sort(values, axis=None)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]
