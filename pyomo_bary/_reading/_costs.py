"""From what the user calls a cost to the GroundCost of some measures."""

import os
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from .._base._labels import listing
from .._base._types import Ints, PathLike
from .._transport.costs._cityblock import Cityblock
from .._transport.costs._cost import GroundCost, LabelledPoints, Squared
from .._transport.costs._euclidean import Euclidean
from .._transport.costs._function import CostFunction, Function
from .._transport.costs._great_circle import GreatCircle
from .._transport.costs._matrix import finite_values, in_blocks, side_by_side, taken
from .._transport.costs._per_measure import PerMeasure
from .._transport.costs._sparse import Costs, SparseCosts
from .._transport.costs._table import Table
from ..errors import InputError, InputWarning
from . import _crs
from ._checks import MERGED
from ._cost_tables import as_cost_frame, labels_in, table_from
from ._labelled import as_frame, in_order_of
from ._measures import (
    AsGiven,
    Measures,
    as_given,
    canvas_of,
    column_names,
    crs_of,
    input_index_of,
    labelled_points_of,
    one_measure,
)
from ._names import north_first
from ._rows import numbers
from .files._cost_table import read_costs

CostLike: TypeAlias = str | CostFunction | pd.DataFrame | ArrayLike | sparse.sparray | Mapping[Any, Any]
NAMED: dict[str, Callable[[Sequence[Hashable]], GroundCost]] = {  # each from the names of the coordinates
    Squared.name: lambda _: Squared(),
    Euclidean.name: lambda _: Euclidean(),
    Cityblock.name: lambda _: Cityblock(),
    GreatCircle.name: lambda coords: GreatCircle(north_first(coords)),
}
_SHARED = "the points that the measures share"
_LISTED = "the problem's points, as to_frame lists them"
ON_THE_TABLE = ("the cost table", "took the cost table")  # the first words of the notes on one


def cost_named_by(text: CostLike | PathLike) -> Any:
    """Return the cost that a text names. Text that is no cost's name is read as the path of a cost table."""
    if not isinstance(text, str | os.PathLike) or text in NAMED:
        return text
    if not (os.path.exists(os.path.expanduser(text)) or os.path.splitext(text)[1]):
        raise InputError(f"cost must be one of {', '.join(NAMED)}, or the path of a table, not {os.fspath(text)!r}")
    return read_costs(text)


def is_for_each_measure(cost: CostLike) -> bool:
    """Return whether a cost is a list or a mapping of costs. Any other mapping is a table."""

    def is_cost(value: Any) -> bool:
        if isinstance(value, Mapping):  # of pairs, or of rows
            return any(isinstance(key, tuple) or isinstance(row, Mapping | pd.Series) for key, row in value.items())
        if isinstance(value, pd.Series):
            return value.index.nlevels > 1
        is_table = sparse.issparse(value) or as_frame(value) is not None
        return is_table or isinstance(value, str | os.PathLike) or callable(value) or np.ndim(value) == 2

    if isinstance(cost, list | tuple):
        return bool(cost) and all(map(is_cost, cost))
    if not isinstance(cost, Mapping) or as_frame(cost) is not None:
        return False
    return any(map(is_cost, cost.values())) and not any(
        isinstance(key, tuple) and np.isscalar(cost[key]) for key in cost
    )


def for_each_measure(measures: Measures, cost: CostLike) -> list[Any] | None:
    """Return the costs of a list or a mapping in the measures' order, or None for any other cost."""
    if not is_for_each_measure(cost):
        return None
    if len(each := in_order_of(measures.labels, cost, "the mapping of costs")) != measures.n:
        raise InputError(f"a list of costs needs one for each of the {measures.n} measures, but has {len(each)}")
    return list(map(cost_named_by, each))


def _per_measure(measures: Measures, each: list[Any], column: Hashable | None) -> tuple[GroundCost, list[str]]:
    if all(isinstance(own, str) for own in each) and len(set(each)) == 1:
        return cost_for(measures, each[0], column)
    costs = {}
    notes = []
    for i, (label, own) in enumerate(zip(measures.labels, each, strict=True)):
        try:
            costs[label], more = cost_for(one_measure(measures, i), own, None if as_cost_frame(own) is None else column)
        except InputError as error:
            raise InputError(f"measure {label!r}: {error}") from None
        notes += more
    return PerMeasure(costs), list(dict.fromkeys(notes))


def point_labels_for(measures: Measures, cost: CostLike) -> tuple[np.ndarray, ...]:
    """Return the points' labels. They become the input's index, even with duplicates, if a cost table fits that."""
    if (each := for_each_measure(measures, cost)) is not None:
        return tuple(point_labels_for(one_measure(measures, i), own)[0] for i, own in enumerate(each))
    index = input_index_of(measures)
    if (frame := as_cost_frame(cost)) is None or index is None:
        return measures.point_labels
    found = labels_in(frame).count_in
    is_better = found(np.concatenate(index)) >= max(1, found(np.concatenate(measures.point_labels)))
    return index if is_better else measures.point_labels


def cost_for(measures: Measures, cost: CostLike, column: Hashable | None) -> tuple[GroundCost, list[str]]:
    """Return the cost and notes on it, checked against the points as far as that needs no support."""
    if (each := for_each_measure(measures, cost)) is not None:
        return _per_measure(measures, each, column)
    if (frame := as_cost_frame(cost)) is not None:
        return _labelled_table(measures, frame, column)
    if column is not None:
        raise InputError("column (--cost-column) goes with a cost table that has a row for each pair")
    if callable(cost):
        return Function(getattr(cost, "__name__", type(cost).__name__), cost), []
    if sparse.issparse(cost) or (not isinstance(cost, str) and np.iterable(cost) and not isinstance(cost, dict)):
        return _plain_table(measures, cost_matrix(cost, "a cost array")), []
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
        table = replace(table, columns=(*table.columns, *absent), values=side_by_side([table.values, padding]))
        notes.append(f"the cost table has no pair with point {listing(absent)}, which no site may therefore serve")
        warnings.warn(notes[-1], InputWarning, stacklevel=4)
    used = np.isin(np.arange(len(table.columns)), table.columns_for(points))
    values = taken(table.values, None, np.flatnonzero(used))
    if not used.all():
        note = f"the cost table's columns that match no point: {listing(list(compress(table.columns, ~used)))}"
        if any(earlier.startswith(MERGED) for earlier in measures.notes):
            note += "; if they are points that were merged with another, and cost otherwise, use merge_duplicates=False"
            warnings.warn(note, InputWarning, stacklevel=4)
        elif table.lists_pairs and len(finite_values(values)) < len(values) * used.sum():
            note += "; if one is misspelt, its pair is missing, and so forbidden"
            warnings.warn(note, InputWarning, stacklevel=4)
        notes.append(note)
    return replace(table, columns=tuple(compress(table.columns, used)), values=values), notes


def cost_matrix(costs: Any, what: str) -> Costs:
    """Read a matrix. NaN forbids a transport, as an empty cell does, and so does a sparse matrix's missing entry."""
    listed = sparse.coo_array(costs, copy=True) if sparse.issparse(costs) else None
    if listed is not None:
        listed.sum_duplicates()
    values = numbers(costs if listed is None else listed.data, what)
    shape = values.shape if listed is None else listed.shape
    if len(shape) != 2 or 0 in shape or (values == -np.inf).any():
        raise InputError(f"{what} must have the shape (sites, points) and no -inf, but this has the shape {shape}")
    values = np.where(np.isnan(values), np.inf, values)
    return values if listed is None else SparseCosts(listed.row, listed.col, values, (shape[0], shape[1]))


def _plain_table(measures: Measures, costs: Costs) -> Table:
    """Read a matrix with a row for each site."""
    points = labelled_points_of(measures)
    readings = _column_orders(measures, points)
    fitting = {words: order for words, (count, order) in readings.items() if count == costs.shape[1]}
    if not fitting:
        counts = " or ".join(f"{count} ({words})" for words, (count, _) in readings.items())
        raise InputError(
            f"a cost array needs a row for each site and {counts} columns, but has the shape {costs.shape}"
        )
    first, *others = (taken(costs, None, order) for order in fitting.values())
    is_like_pot = _SHARED in fitting and costs.shape[0] == costs.shape[1]
    if not is_like_pot and not all(all(map(np.array_equal, in_blocks(first), in_blocks(other))) for other in others):
        raise InputError(f"the cost array's columns could be {' or '.join(fitting)}; label them, in a DataFrame")
    if (given := as_given(measures)) and next(iter(fitting)) != _LISTED:
        _check_merged_columns(measures, given, costs, first)
    columns = tuple(zip(points.measures, points.labels, strict=True))
    return Table((), columns, first)


def _check_merged_columns(measures: Measures, given: AsGiven, costs: Costs, kept: Costs) -> None:
    """Refuse an array that tells apart points which were merged, since they lie at one place."""
    start = 0
    for label, merged, size in zip(measures.labels, given.merged, measures.support_sizes, strict=True):
        pair = taken(kept, None, start + merged[:, 0]), taken(costs, None, merged[:, 1] % costs.shape[1])
        if len(merged) and not all(map(np.array_equal, *map(in_blocks, pair))):
            raise InputError(
                f"measure {label!r} has points at one place, which were merged, but their columns in the array "
                "differ; read the measures with merge_duplicates=False"
            )
        start += size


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
    readings[_LISTED] = len(points.x), np.arange(len(points.x))
    return readings
