"""A problem's cost in a result file. Of a function only the name is kept: opening a file never runs code."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from .._base._types import Json
from .._reading._costs import NAMED
from .._transport.costs._cost import GroundCost
from .._transport.costs._function import Function
from .._transport.costs._per_measure import PerMeasure
from .._transport.costs._sparse import Costs, SparseCosts
from .._transport.costs._table import Table
from ._json import packed_label, unpacked_label

_TABLE_FLAGS = ("in_order", "lists_pairs", "brings_sites")


def packed_cost(cost: GroundCost, reach: float | None) -> Json:
    data = {"name": cost.name, "reach": reach}
    if isinstance(cost, PerMeasure):
        return data | {"costs": [[packed_label(label), packed_cost(own, None)] for label, own in cost.costs.items()]}
    if isinstance(cost, Table):
        data |= {flag: True for flag in _TABLE_FLAGS if getattr(cost, flag)}
        return data | {"rows": packed_label(cost.rows), "columns": packed_label(cost.columns), **_packed(cost.values)}
    return data | {"called": cost.called} if isinstance(cost, Function) else data


def _packed(costs: Costs) -> Json:
    if isinstance(costs, SparseCosts):
        return {
            "site_count": len(costs),
            "pairs": [part.tolist() for part in (costs.sites, costs.points, costs.values)],
        }
    return {"values": [[None if value == math.inf else value for value in row] for row in costs.tolist()]}


def _unpacked(data: Json, rows: int, columns: int) -> Costs:
    if "pairs" not in data:
        values = np.array(data["values"], float).reshape(rows or -1, columns)
        return np.where(np.isnan(values), np.inf, values)
    shape = rows or int(data["site_count"]), columns
    sites, points = np.array(data["pairs"][:2], int)
    np.ravel_multi_index((sites, points), shape)  # raises ValueError for a pair outside
    return SparseCosts(sites, points, np.array(data["pairs"][2], float).reshape(len(sites)), shape)


def unpacked_cost(data: Json, coords: Sequence[Hashable]) -> GroundCost:
    if data["name"] == PerMeasure.name:
        return PerMeasure({unpacked_label(label): unpacked_cost(own, coords) for label, own in data["costs"]})
    if data["name"] == Table.name:
        rows = unpacked_label(data["rows"])
        columns = unpacked_label(data["columns"])
        flags = {flag: bool(data.get(flag)) for flag in _TABLE_FLAGS}
        return Table(rows, columns, _unpacked(data, len(rows), len(columns)), **flags)
    if data["name"] == Function.name:
        return Function(data["called"], None)
    return NAMED[data["name"]](coords)
