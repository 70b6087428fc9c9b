"""Remembering rows of numbers by 64-bit keys."""

from collections.abc import Callable

import numpy as np

from ._types import Floats, Ints

_MOST = 2_000_000  # numbers; then it begins afresh, since each new row moves all the others


class Memo:
    """Holds the rows of one topic at a time."""

    def __init__(self) -> None:
        self._held: tuple[bytes, np.ndarray, Floats] | None = None

    def rows(self, topic: bytes, keys: np.ndarray, compute: Callable[[Ints], Floats]) -> Floats:
        """``compute`` gets the positions of the keys that are new, each once."""
        wanted, first, same = np.unique(keys, return_index=True, return_inverse=True)
        held = self._held
        if held is None or held[0] != topic or not 0 < held[2].size <= _MOST:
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
