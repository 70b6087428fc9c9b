"""From what the user calls a cost to the GroundCost of some measures."""

import os
import warnings
from collections.abc import Callable, Hashable, Sequence
from itertools import compress
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._base._labels import listing, plain
from .._base._types import PathLike
from .._transport.costs._cityblock import Cityblock
from .._transport.costs._cost import GroundCost, Squared
from .._transport.costs._euclidean import Euclidean
from .._transport.costs._function import CostFunction, Function
from .._transport.costs._great_circle import GreatCircle
from .._transport.costs._table import Table, columns_for
from ..errors import InputError, InputWarning
from . import _numbers
from ._checks import MERGED
from ._measures import Measures, labelled_points_of, repeated_index_of
from ._names import latitude_first
from ._source import provenance
from .files._cost_table import read_costs
from .tables._labels import Among

CostLike: TypeAlias = str | CostFunction | pd.DataFrame
NAMED: dict[str, Callable[[Sequence[Hashable]], GroundCost]] = {  # each from the names of the coordinates
    Squared.name: lambda _: Squared(),
    Euclidean.name: lambda _: Euclidean(),
    Cityblock.name: lambda _: Cityblock(),
    GreatCircle.name: lambda coords: GreatCircle(len(coords) == 2 and latitude_first(coords)),
}
UNUSED = "the cost table's columns that match no point: "
_NO_ENTRY = ("", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "+inf", "infinity", "∞")


def cost_named_by(text: CostLike | PathLike) -> CostLike:
    """Return the cost that a text names. Text that is no cost's name is read as the path of a cost table."""
    if not isinstance(text, str | os.PathLike) or text in NAMED:
        return text
    if not (os.path.exists(os.path.expanduser(text)) or os.path.splitext(text)[1]):
        raise InputError(f"cost must be one of {', '.join(NAMED)}, or the path of a table, not {os.fspath(text)!r}")
    return read_costs(text)


def point_labels_for(measures: Measures, cost: CostLike) -> tuple[np.ndarray, ...]:
    """Return the points' labels. An index that repeats, as towns do each month, counts only if a cost table has it."""
    if not isinstance(cost, pd.DataFrame) or (index := repeated_index_of(measures)) is None:
        return measures.point_labels
    found = Among(cost.columns).found
    return (
        index
        if found(np.concatenate(index)) >= max(1, found(np.concatenate(measures.point_labels)))
        else measures.point_labels
    )


def cost_for(measures: Measures, cost: CostLike) -> tuple[GroundCost, list[str]]:
    """Return the cost and notes on it, checked against the points as far as that needs no support."""
    if isinstance(cost, pd.DataFrame):
        return _table_for(measures, cost)
    if callable(cost):
        return Function(getattr(cost, "__name__", type(cost).__name__), cost), []
    if not isinstance(cost, str) or cost not in NAMED:
        found = repr(cost) if isinstance(cost, str) else f"a {type(cost).__name__} of shape {np.shape(cost)}"
        raise InputError(
            f"cost must be one of {', '.join(NAMED)}, a function (sites, points) -> array, or a DataFrame with a row "
            f"for each site and a column for each point, not {found}"
        )
    named = NAMED[cost](measures.coords)
    if isinstance(named, GreatCircle):
        named.radians(labelled_points_of(measures), "point")
    return named, []


def _table_for(measures: Measures, frame: pd.DataFrame) -> tuple[Table, list[str]]:
    """Read a cost table. Columns that match no point are left out, and named in a note."""
    if frame.empty:
        raise InputError(f"the cost table is empty, of shape {frame.shape}")
    columns = list(map(plain, frame.columns))
    used = np.isin(np.arange(len(columns)), columns_for(labelled_points_of(measures), columns))
    if used.all():
        return _table(frame), []
    note = UNUSED + listing(list(compress(columns, ~used)))
    if any(earlier.startswith(MERGED) for earlier in measures.notes):
        note += "; if they are points that were merged with another, and cost otherwise, use merge_duplicates=False"
        warnings.warn(note, InputWarning, stacklevel=4)
    return _table(frame.loc[:, used]), [note]


def _table(frame: pd.DataFrame) -> Table:
    found = provenance(frame)
    rows = tuple(map(plain, frame.index))
    columns = tuple(map(plain, frame.columns))
    values = np.empty(frame.shape)
    for j, (_, column) in enumerate(frame.items()):
        if column.dtype.kind in "iufb":
            values[:, j] = column.to_numpy(float, na_value=np.inf)
        else:
            values[:, j] = _numbers.column_values(column, found.decimal or None, found.forced)
            values[column.isna() | column.astype(str).str.strip().str.lower().isin(_NO_ENTRY), j] = np.inf
        if (bad := ~(values[:, j] > -np.inf)).any():
            raise InputError(
                f"the cost table has {plain(column.iloc[int(bad.argmax())])!r} in row {rows[bad.argmax()]!r}, column "
                f"{columns[j]!r}; give a plain number, or leave it empty to forbid that transport"
            )
    values.flags.writeable = False
    return Table(rows, columns, values)
