"""A problem's cost in a result file. Of a function only the name is kept: opening a file never runs code."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from .._base._types import Json
from .._reading._costs import NAMED
from .._transport.costs._cost import GroundCost
from .._transport.costs._function import Function
from .._transport.costs._table import Table
from ._json import packed_label, unpacked_label

_TABLE_FLAGS = ("in_order", "lists_pairs")


def packed_cost(cost: GroundCost, reach: float | None) -> Json:
    data = {"name": cost.name, "reach": reach}
    if isinstance(cost, Table):
        values = [[None if value == math.inf else value for value in row] for row in cost.values.tolist()]
        data |= {flag: True for flag in _TABLE_FLAGS if getattr(cost, flag)}
        return data | {"rows": packed_label(cost.rows), "columns": packed_label(cost.columns), "values": values}
    return data | {"called": cost.called} if isinstance(cost, Function) else data


def unpacked_cost(data: Json, coords: Sequence[Hashable]) -> GroundCost:
    if data["name"] == Table.name:
        rows = unpacked_label(data["rows"])
        columns = unpacked_label(data["columns"])
        values = np.array(data["values"], float).reshape(len(rows) or -1, len(columns))
        flags = {flag: bool(data.get(flag)) for flag in _TABLE_FLAGS}
        return Table(rows, columns, np.where(np.isnan(values), np.inf, values), **flags)
    if data["name"] == Function.name:
        return Function(data["called"], None)
    return NAMED[data["name"]](coords)
