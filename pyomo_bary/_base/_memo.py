"""A cache of rows of numbers, indexed by 64-bit keys."""

from collections.abc import Callable

import numpy as np

from ._types import Floats, Ints

_MAX_NUMBERS = 2_000_000  # a larger cache is emptied, since each insertion copies all of it


class Memo:
    """A cache of computed rows. It is emptied whenever the ``topic`` changes."""

    def __init__(self) -> None:
        self._held: tuple[bytes, np.ndarray, Floats] | None = None

    def rows(self, topic: bytes, keys: np.ndarray, compute: Callable[[Ints], Floats]) -> Floats:
        """Return the row of each key. ``compute`` makes the missing rows, given one position in ``keys`` for each."""
        wanted, first, same = np.unique(keys, return_index=True, return_inverse=True)
        held = self._held
        if held is None or held[0] != topic or not 0 < held[2].size <= _MAX_NUMBERS:
            known = wanted
            rows = compute(first)
        else:
            _, known, rows = held
            at = np.searchsorted(known, wanted)
            if (new := known.take(at, mode="clip") != wanted).any():
                known = np.insert(known, at[new], wanted[new])
                rows = np.insert(rows, at[new], compute(first[new]), 0)
        self._held = topic, known, rows
        return rows[np.searchsorted(known, wanted)[same]]
