"""A column of a text file as spans of its bytes, eight to a word, so that no cell needs a Python object."""

import numpy as np
import pandas as pd

from ..._base._arrays import first_of_each, mixed
from ..._base._types import Ints

_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)


class Spans:
    """A column's cells as byte ranges of ``data``, also packed into 64-bit words.

    ``words[k]`` holds bytes 8k to 8k + 7 of the cells ``rows[k]``, which include every cell longer than 8k bytes.
    """

    def __init__(self, data: bytes, starts: Ints, ends: Ints) -> None:
        self.data = data
        self.starts = starts
        self.ends = ends
        self.sizes = ends - starts
        last = max(len(data) - 8, 0)
        anywhere = np.ndarray(last + 1, "<u8", data.ljust(8), strides=(1,))
        self.rows: list[slice | Ints] = []
        self.words: list[np.ndarray] = []
        rows: slice | Ints = slice(None)
        at = starts
        left = self.sizes
        while not self.words or left.max(initial=0) > 0:
            if self.words and 2 * np.count_nonzero(left > 0) < len(left):  # a few long cells shouldn't slow the rest
                longer = np.flatnonzero(left > 0)
                rows = np.arange(len(starts))[rows][longer]
                at = at[longer]
                left = left[longer]
            words = anywhere[np.minimum(at, last)]
            late = np.flatnonzero(at > last)
            words[late] >>= (8 * np.minimum(at[late] - last, 7)).astype(np.uint64)
            words &= _MASKS.take(left, mode="clip")
            self.rows.append(rows)
            self.words.append(words)
            at = at + 8
            left = left - 8

    def at(self, rows: Ints) -> "Spans":
        return Spans(self.data, self.starts[rows], self.ends[rows])

    def only(self, alphabet: bytes) -> bool:
        """Return whether the cells hold only bytes from ``alphabet``."""
        return not any(words.tobytes().translate(None, alphabet + b"\0") for words in self.words)

    def holds(self, letter: bytes) -> bool:
        return any(letter in words.tobytes() for words in self.words)

    def byte(self, places: Ints) -> np.ndarray:
        return np.frombuffer(self.data, np.uint8).take(places, mode="clip")

    def text(self, rows: Ints | slice) -> list[str]:
        spans = zip(self.starts[rows].tolist(), self.ends[rows].tolist(), strict=True)
        return [self.data[start:end].decode() for start, end in spans]

    def keys(self) -> np.ndarray:
        """Return a 64-bit hash of each cell. Different cells collide with a chance of about one in 2**64."""
        keys = self.words[0].copy()
        for rows, words in zip(self.rows[1:], self.words[1:], strict=True):
            keys[rows] = mixed(keys[rows]) ^ words
        return keys

    def coded(self) -> tuple[list[str], Ints]:
        """Return the distinct cells in order of first appearance, and each row's position among them."""
        codes = pd.factorize(self.keys())[0]
        first = first_of_each(codes)
        if len(self.words) > 1 and not self._equal_to(first[codes]):
            codes = pd.factorize(np.array(self.text(slice(None)), object))[0]
            first = first_of_each(codes)
        return self.text(first), codes

    def _equal_to(self, others: Ints) -> bool:
        twin = self.at(others)
        return np.array_equal(twin.sizes, self.sizes) and all(map(np.array_equal, twin.words, self.words))
