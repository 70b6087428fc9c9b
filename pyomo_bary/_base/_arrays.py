"""Array helpers."""

from functools import reduce

import numpy as np
import pandas as pd

from ._types import Floats, Ints

_FEW_WORDS = 32  # longer rows are sorted faster than they are hashed a word at a time


def sorted_distinct(values: Ints) -> Ints:
    """Return the sorted distinct values.

    ``np.unique`` hashes in NumPy 2.4, and is about fifteen times slower there on millions of keys.
    """
    ordered = np.sort(values, axis=None)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def first_of_each(codes: Ints) -> Ints:
    """Return the index of the first occurrence of each of the codes 0, 1, 2 and so on."""
    first = np.empty(codes.max(initial=-1) + 1, np.int64)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return first


def first_occurrences(keys: np.ndarray) -> Ints:
    """Return the rising indices at which each distinct key first occurs."""
    return np.sort(np.unique(keys, return_index=True)[1])


def mixed(keys: np.ndarray) -> np.ndarray:
    """Scramble the bits of 64-bit keys, one to one, for hashing several words into one."""
    keys = keys * np.uint64(0x9E3779B97F4A7C15)
    return keys ^ (keys >> np.uint64(29))


def equal_rows(x: np.ndarray) -> Ints:
    """Return a code for each row of 64-bit numbers, equal exactly where the rows are bitwise equal.

    The codes count up in order of first appearance.
    """
    words = np.ascontiguousarray(x).view(np.uint64)
    if words.shape[1] <= _FEW_WORDS:
        codes = pd.factorize(mixed(reduce(lambda keys, word: mixed(keys) ^ word, words.T)))[0]
        if codes.max(initial=-1) + 1 == len(codes) or (words[first_of_each(codes)[codes]] == words).all():
            return codes
    return pd.factorize(np.unique(words.view(f"V{8 * words.shape[1]}").ravel(), return_inverse=True)[1])[0]


def possibly_repeated(values: Floats) -> Ints:
    """Return the indices of all values that occur more than once, bit for bit, and of a few hash collisions."""
    bits = (4 * len(values)).bit_length()
    places = np.arange(len(values), dtype=np.uint32)
    slots = (mixed(values.view(np.uint64)) >> np.uint64(64 - bits)).astype(np.intp)
    table = np.empty(1 << bits, np.uint32)
    table[slots] = places
    holder = table[slots]
    shared = holder != places
    shared[holder[shared]] = True
    return np.flatnonzero(shared)


def sums_before(groups: Ints, values: Floats) -> Floats:
    """Return for each value the sum of the earlier values in its group. ``groups`` must be sorted."""
    sums = np.cumsum(values) - values
    return sums - sums[np.searchsorted(groups, groups)]


def as_counts(values: Floats, rounding: float) -> Floats:
    """Round values within the relative tolerance ``rounding`` of an integer, to recover counts after scaling."""
    return np.where(np.abs(values - np.rint(values)) <= rounding * values, np.rint(values), values)
