"""Array helpers."""

from functools import reduce

import numpy as np
import pandas as pd

from ._types import Floats, Ints

_FEW_WORDS = 32  # longer rows are sorted faster than they are hashed a word at a time


def sorted_distinct(values: Ints) -> Ints:
    """``np.unique``, which hashes in NumPy 2.4, and there took fifteen times as long on millions of keys."""
    ordered = np.sort(values, axis=None)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def first_of_each(codes: Ints) -> Ints:
    """Where each of the codes 0, 1, 2 and so on stands first."""
    first = np.empty(codes.max(initial=-1) + 1, np.int64)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return first


def mixed(keys: np.ndarray) -> np.ndarray:
    """64-bit keys with their bits stirred, one to one, for hashing several words into one."""
    keys = keys * np.uint64(0x9E3779B97F4A7C15)
    return keys ^ (keys >> np.uint64(29))


def equal_rows(x: np.ndarray) -> Ints:
    """For rows of 64-bit numbers, codes that are equal just where the bits are, in order of first appearance."""
    words = np.ascontiguousarray(x).view(np.uint64)
    if words.shape[1] <= _FEW_WORDS:
        codes = pd.factorize(mixed(reduce(lambda keys, word: mixed(keys) ^ word, words.T)))[0]
        if codes.max(initial=-1) + 1 == len(codes) or (words[first_of_each(codes)[codes]] == words).all():
            return codes
    return pd.factorize(np.unique(words.view(f"V{8 * words.shape[1]}").ravel(), return_inverse=True)[1])[0]


def possibly_repeated(values: Floats) -> Ints:
    """The places of all values whose bits occur again, and of a few others: those that share a slot of a hash table."""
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
    """The sum of the earlier values of the same group, for sorted groups."""
    sums = np.cumsum(values) - values
    return sums - sums[np.searchsorted(groups, groups)]


def as_counts(values: Floats, rounding: float) -> Floats:
    """Those within this share of a whole number become it: counts were scaled, and are scaled back."""
    return np.where(np.abs(values - np.rint(values)) <= rounding * values, np.rint(values), values)
