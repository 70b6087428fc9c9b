"""Finding the column that names a table's rows."""

from collections.abc import Hashable, Iterable, Sequence

import pandas as pd

from ..._transport.costs._table import key_of
from .. import _names


class Among:
    """A column specified by its contents: the one that holds these labels, such as those of a cost table."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        keys = set(map(key_of, labels))
        self._keys = keys | {key.rpartition("/")[2] for key in keys}

    def found(self, cells: Iterable[Hashable]) -> int:
        """Count the labels that occur among the cells."""
        return len(self._keys.intersection(map(key_of, cells)))

    def column_in(self, table: pd.DataFrame, candidates: Sequence[Hashable]) -> list[Hashable]:
        """Return the candidate column with the most labels, in a list; empty if none has any or the index has more."""
        counts = [self.found(table.iloc[:, list(table.columns).index(name)].dropna()) for name in candidates]
        most = max(counts, default=0)
        return [candidates[counts.index(most)]] if most >= max(1, self.found(table.index)) else []


def naming_column(table: pd.DataFrame, candidates: Sequence[Hashable]) -> list[Hashable]:
    """Return at most one column that names the points: one called site, or else the first of distinct strings."""
    called = [name for name in candidates if _names.key(name) == "site"]
    columns = ((name, table.iloc[:, list(table.columns).index(name)]) for name in candidates)
    texts = [name for name, cells in columns if all(isinstance(cell, str) for cell in cells) and cells.is_unique]
    return (called or texts)[:1]
