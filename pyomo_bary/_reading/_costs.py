"""From what the user calls a cost to the GroundCost of some measures."""

import os
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base._labels import listing
from .._base._types import Floats, Ints, PathLike
from .._transport.costs._cityblock import Cityblock
from .._transport.costs._cost import GroundCost, LabelledPoints, Squared
from .._transport.costs._euclidean import Euclidean
from .._transport.costs._function import CostFunction, Function
from .._transport.costs._great_circle import GreatCircle
from .._transport.costs._table import Table
from ..errors import InputError, InputWarning
from . import _crs
from ._checks import MERGED
from ._cost_tables import as_cost_frame, labels_in, table_from
from ._measures import Measures, as_given, canvas_of, column_names, crs_of, labelled_points_of
from ._names import north_first
from ._rows import numbers
from .files._cost_table import read_costs

CostLike: TypeAlias = str | CostFunction | pd.DataFrame | ArrayLike
NAMED: dict[str, Callable[[Sequence[Hashable]], GroundCost]] = {  # each from the names of the coordinates
    Squared.name: lambda _: Squared(),
    Euclidean.name: lambda _: Euclidean(),
    Cityblock.name: lambda _: Cityblock(),
    GreatCircle.name: lambda coords: GreatCircle(north_first(coords)),
}
_SHARED = "the points that the measures share"
ON_THE_TABLE = ("the cost table", "took the cost table")  # the first words of the notes on one


def cost_named_by(text: CostLike | PathLike) -> Any:
    """Return the cost that a text names. Text that is no cost's name is read as the path of a cost table."""
    if not isinstance(text, str | os.PathLike) or text in NAMED:
        return text
    if not (os.path.exists(os.path.expanduser(text)) or os.path.splitext(text)[1]):
        raise InputError(f"cost must be one of {', '.join(NAMED)}, or the path of a table, not {os.fspath(text)!r}")
    return read_costs(text)


def point_labels_for(measures: Measures, cost: CostLike) -> tuple[np.ndarray, ...]:
    """Return the points' labels. They become the input's index, even with duplicates, if a cost table fits that."""
    given = as_given(measures)
    if (frame := as_cost_frame(cost)) is None or given is None or given.index is None:
        return measures.point_labels
    found = labels_in(frame).count_in
    is_better = found(np.concatenate(given.index)) >= max(1, found(np.concatenate(measures.point_labels)))
    return given.index if is_better else measures.point_labels


def cost_for(measures: Measures, cost: CostLike, column: Hashable | None) -> tuple[GroundCost, list[str]]:
    """Return the cost and notes on it, checked against the points as far as that needs no support."""
    if (frame := as_cost_frame(cost)) is not None:
        return _labelled_table(measures, frame, column)
    if column is not None:
        raise InputError("column (--cost-column) goes with a cost table that has a row for each pair")
    if callable(cost):
        return Function(getattr(cost, "__name__", type(cost).__name__), cost), []
    if not isinstance(cost, str) and np.iterable(cost) and not isinstance(cost, dict):
        return _plain_table(measures, numbers(cost, "a cost array")), []
    if not isinstance(cost, str):
        raise InputError(
            f"cost must be one of {', '.join(NAMED)}, a function (sites, points) -> array, or a table or an array "
            f"with a row for each site and a column for each point, not a {type(cost).__name__}"
        )
    named = NAMED[cost](column_names(measures))
    if isinstance(named, GreatCircle):
        if (crs := crs_of(measures)) and not _crs.is_geographic(crs):
            raise InputError(
                f"{named} needs degrees, but the points are in the coordinate system {_crs.name_of(crs)}; read them "
                "with geographic=True (--geographic)"
            )
        named.radians(labelled_points_of(measures), "point")
    return named, []


def _labelled_table(measures: Measures, frame: pd.DataFrame, column: Hashable | None) -> tuple[Table, list[str]]:
    """Read a cost table. Labels that match no point are left out, and named in a note."""
    points = labelled_points_of(measures)
    table, notes = table_from(frame, points, given.point_name if (given := as_given(measures)) else None, column)
    if table.lists_pairs and (absent := table.points_without_column(points)):
        padding = np.full((len(table.rows), len(absent)), np.inf)
        table = replace(table, columns=(*table.columns, *absent), values=np.hstack([table.values, padding]))
        notes.append(f"the cost table has no pair with point {listing(absent)}, which no site may therefore serve")
        warnings.warn(notes[-1], InputWarning, stacklevel=4)
    used = np.isin(np.arange(len(table.columns)), table.columns_for(points))
    if not used.all():
        note = f"the cost table's columns that match no point: {listing(list(compress(table.columns, ~used)))}"
        if any(earlier.startswith(MERGED) for earlier in measures.notes):
            note += "; if they are points that were merged with another, and cost otherwise, use merge_duplicates=False"
            warnings.warn(note, InputWarning, stacklevel=4)
        elif table.lists_pairs and np.isinf(table.values[:, used]).any():
            note += "; if one is misspelt, its pair is missing, and so forbidden"
            warnings.warn(note, InputWarning, stacklevel=4)
        notes.append(note)
    return replace(table, columns=tuple(compress(table.columns, used)), values=table.values[:, used]), notes


def _plain_table(measures: Measures, costs: Floats) -> Table:
    """Read an array with a row for each site. Like an empty cell, NaN forbids a transport."""
    points = labelled_points_of(measures)
    if costs.ndim != 2 or not costs.size or (costs == -np.inf).any():
        raise InputError(
            f"a cost array has the shape (sites, points) and no -inf, but this has the shape {costs.shape}"
        )
    readings = _column_orders(measures, points)
    fitting = {words: order for words, (count, order) in readings.items() if count == costs.shape[1]}
    if not fitting:
        counts = " or ".join(f"{count} ({words})" for words, (count, _) in readings.items())
        raise InputError(
            f"a cost array needs a row for each site and {counts} columns, but has the shape {costs.shape}"
        )
    first, *others = (costs[:, order] for order in fitting.values())
    is_like_pot = _SHARED in fitting and costs.shape[0] == costs.shape[1]
    if not is_like_pot and not all(np.array_equal(first, other, equal_nan=True) for other in others):
        raise InputError(f"the cost array's columns could be {' or '.join(fitting)}; label them, in a DataFrame")
    columns = tuple(zip(points.measures, points.labels, strict=True))
    return Table((), columns, np.where(np.isnan(first), np.inf, first))


def _column_orders(measures: Measures, points: LabelledPoints) -> dict[str, tuple[int, Ints]]:
    """Return the ways to read an array's columns: for each, their number, and each point's column."""
    readings = {}
    if canvas := canvas_of(measures):
        x, y = np.rint(points.x).astype(int).T
        readings[_SHARED] = canvas[0] * canvas[1], (canvas[0] - 1 - y) * canvas[1] + x  # the pixels, row by row
    elif given := as_given(measures):
        rows = np.concatenate(given.rows)
        shared, left = divmod(given.count, given.measures)
        _, first, same = np.unique(rows % max(shared, 1), return_index=True, return_inverse=True)
        if not left and given.measures > 1 and (points.x == points.x[first[same]]).all():
            readings[_SHARED] = shared, rows % shared
        readings["all points, in the order given"] = given.count, rows
    readings["the problem's points, as to_frame lists them"] = len(points.x), np.arange(len(points.x))
    return readings
