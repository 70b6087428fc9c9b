"""The levels of a table's index, as columns."""

from collections.abc import Hashable, Iterable

import pandas as pd

from .. import _names


def level_names(table: pd.DataFrame) -> list[Hashable]:
    """Return the names of the index's levels. An unnamed one is called as ``reset_index`` would call it."""
    names = table.index.names
    return [name if name is not None else f"level_{k}" if len(names) > 1 else "index" for k, name in enumerate(names)]


def levels_of(table: pd.DataFrame) -> pd.DataFrame:
    """Return the index as a table, with a column for each level."""
    levels = {k: table.index.get_level_values(k) for k in range(table.index.nlevels)}
    return pd.DataFrame(levels).set_axis(level_names(table), axis=1)


def with_levels_as_columns(table: pd.DataFrame, wanted: Iterable[Hashable]) -> pd.DataFrame:
    """Add a column for each level of the index that is wanted and that no column stands for. The index stays."""
    keys = set(map(_names.key, wanted)) - set(map(_names.key, table.columns))
    levels = [(k, name) for k, name in enumerate(level_names(table)) if _names.key(name) in keys]
    table = table.copy(deep=False) if levels else table
    for k, name in levels:
        table.insert(len(table.columns), name, table.index.get_level_values(k).array)
    return table


def grouping_levels(table: pd.DataFrame) -> list[Hashable]:
    """Return the levels that could tell measures apart: those that repeat, unless they are bare row numbers."""
    found = []
    for k, name in enumerate(level_names(table)):
        level = table.index.get_level_values(k)
        is_row_numbers = level.name is None and level.dtype.kind in "iu" and k == table.index.nlevels - 1
        if name not in table.columns and not is_row_numbers and (level.has_duplicates or _is_group(name)):
            found.append(name)
    return [name for name in found if _is_group(name)] or found


def _is_group(name: Hashable) -> bool:
    return _names.key(name) in _names.GROUP


def index_without(table: pd.DataFrame, levels: Iterable[Hashable]) -> pd.Index:
    """Return the index without these levels, or the rows' positions if none is left."""
    used = [k for k, name in enumerate(level_names(table)) if name in set(levels)]
    if len(used) == table.index.nlevels:
        return pd.RangeIndex(len(table))
    return table.index.droplevel(used) if used else table.index
