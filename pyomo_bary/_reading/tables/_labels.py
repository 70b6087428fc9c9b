"""Finding the column that names a table's rows."""

from collections.abc import Hashable, Iterable, Sequence

import pandas as pd

from ..._base._labels import listing
from ..._transport.costs._table import key_of, loose_key
from ...errors import InputError
from .. import _names
from .._labelled import is_default


def _keys(cells: Iterable[Hashable]) -> set[str]:
    try:
        return set(map(loose_key, set(cells)))
    except TypeError:  # lists in the cells
        return set()


def _cells(table: pd.DataFrame, name: Hashable) -> pd.Series:
    return table.iloc[:, list(table.columns).index(name)].dropna()


class KnownLabels:
    """A column specified by its contents: the one that holds these labels, such as those of a cost table.

    If no column holds only ``labels``, one may hold only those of one of the ``alternatives``.
    """

    def __init__(self, labels: Iterable[Hashable], alternatives: Iterable[Iterable[Hashable]] = ()) -> None:
        texts = set(map(key_of, labels))
        self._keys = _keys(texts | {text.rpartition("/")[2] for text in texts})
        self._alternatives = list(map(_keys, alternatives))

    def count_in(self, cells: Iterable[Hashable]) -> int:
        """Count the labels that occur among the cells."""
        keys = _keys(cells)
        return max(len(keys & labels) for labels in (self._keys, *self._alternatives))

    def covers(self, cells: Iterable[Hashable]) -> bool:
        return _keys(cells) <= self._keys

    def column_in(self, table: pd.DataFrame, candidates: Sequence[Hashable], role: str, remedy: str) -> list[Hashable]:
        """Return the candidate column that holds the labels, in a list. It is empty if the index does, or nothing.

        A column called ``role`` goes first. Raises InputError, which ends in ``remedy``, if two fit equally.
        If none holds only known labels, it is the one that holds the most.
        """
        held = {name: _keys(_cells(table, name)) for name in candidates}
        index = _keys(table.index)
        for label_sets in ([self._keys], self._alternatives):
            fitting = [name for name, keys in held.items() if keys and any(keys <= labels for labels in label_sets)]
            if called := [name for name in fitting if _names.key(name) == role]:
                return called[:1]
            index_fits = any(index <= labels for labels in label_sets)
            if index_fits:  # a column beats mere row numbers only if it accounts for as many labels
                fitting = [name for name in fitting if is_default(table.index) and len(held[name]) >= len(index)]
            fitting = [name for name in fitting if held[name] in label_sets] or fitting
            if len({tuple(map(loose_key, _cells(table, name))) for name in fitting}) > 1:
                raise InputError(f"the cost table's labels of the {role}s fit each of {listing(fitting)}; {remedy}")
            if fitting or index_fits:
                return fitting[:1]
        # Nothing fits whole. The nearest column lets the error name the labels that are missing.
        counts = [self.count_in(keys) for keys in held.values()]
        most = max(counts, default=0)
        return [candidates[counts.index(most)]] if most >= max(1, self.count_in(index)) else []


def naming_column(table: pd.DataFrame, candidates: Sequence[Hashable]) -> list[Hashable]:
    """Return at most one column that names the points: one called site, or else the first of distinct strings."""
    called = [name for name in candidates if _names.key(name) == "site"]
    columns = ((name, table.iloc[:, list(table.columns).index(name)]) for name in candidates)
    texts = [name for name, cells in columns if all(isinstance(cell, str) for cell in cells) and cells.is_unique]
    return (called or texts)[:1]
