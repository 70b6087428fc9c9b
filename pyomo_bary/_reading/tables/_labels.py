"""Finding the column that names a table's rows."""

from collections.abc import Hashable, Iterable, Sequence

import pandas as pd

from ..._transport.costs._table import key_of
from .. import _names


class Among:
    """Stands for the column whose cells are these labels, as a cost table has them."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        keys = set(map(key_of, labels))
        self._keys = keys | {key.rpartition("/")[2] for key in keys}

    def found(self, cells: Iterable[Hashable]) -> int:
        """How many of the labels are among these."""
        return len(self._keys.intersection(map(key_of, cells)))

    def column_in(self, table: pd.DataFrame, candidates: Sequence[Hashable]) -> list[Hashable]:
        """The one with the most of them. None if the index has more."""
        counts = [self.found(table.iloc[:, list(table.columns).index(name)].dropna()) for name in candidates]
        most = max(counts, default=0)
        return [candidates[counts.index(most)]] if most >= max(1, self.found(table.index)) else []


def naming_column(table: pd.DataFrame, candidates: Sequence[Hashable]) -> list[Hashable]:
    """One that is called site, or else the first with a different text in every row."""
    called = [name for name in candidates if _names.key(name) == "site"]
    columns = ((name, table.iloc[:, list(table.columns).index(name)]) for name in candidates)
    texts = [name for name, cells in columns if all(isinstance(cell, str) for cell in cells) and cells.is_unique]
    return (called or texts)[:1]
