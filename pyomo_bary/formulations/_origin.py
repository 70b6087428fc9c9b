"""What a model was built from. It travels with the model, through ``clone`` and ``pickle`` too."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._base._types import Bools, Floats, Ints, Pyomo
from .._transport._regions import Area
from .._transport.costs._sparse import Costs
from ..problem import Problem
from ._notation import Model


@dataclass(frozen=True, eq=False)
class Placed:
    """Columns that may lie anywhere: each a tuple and a location."""

    tuples: Ints  # with -1 where the mass stays unmatched in a measure
    x: Floats
    beside: Floats  # a point just off each location, which settles the side of an edge that it counts on
    inside: Bools  # one column for each of the model's regions


@dataclass(frozen=True, eq=False)
class Origin:
    problem: Problem
    formulation: str
    support: str
    restricted: bool
    x: Floats | None = None  # the support's points,
    site_labels: pd.Index | None = None  # their names if they came as a table,
    costs: Costs | None = None  # and their costs to the points, unless those are the squared distances
    regions: tuple[Area, ...] = ()  # those that ``mass_in`` was asked about
    flows: tuple[Costs, ...] = ()  # the weights of each ``flow`` of a column-generation model,
    anchors: tuple[tuple[float, ...], ...] = ()  # and without a support, the point of each ``second_moment``
    free: tuple[int, ...] = ()  # the measures i whose masses are variables
    placed: Placed | None = None  # the columns of a column-generation model without a support,
    arcs: Ints | None = None  # or with one: rows of a point and a site
    open_sites: Ints = field(default_factory=lambda: np.zeros(0, int))  # that hold mass, with or without those
    solved: bool = False  # whether the columns are from a solve,
    prices: Floats | None = None  # and its duals, in the objective's units: the demands',
    row_duals: Mapping[str, float] = field(default_factory=dict)  # and those of the other rows, by name

    @property
    def generates_columns(self) -> bool:
        return self.placed is not None or self.arcs is not None

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


def has_origin(m: object) -> bool:
    return hasattr(m, "_bary")


def origin_of(m: Model) -> Origin:
    return m._bary


def barycenters_in(model: Model) -> list[Model]:
    """Return the model itself if it was built here, and otherwise its active Blocks that were."""
    return [model] if has_origin(model) else list(filter(has_origin, model.block_data_objects(active=True)))


def set_origin(m: Model, origin: Origin) -> None:
    m._bary = origin


def seal(m: Model, *parts: Pyomo) -> None:
    """Remember the expressions of these components as the package wrote them. A clone gets its own copies of both."""
    m._bary_sealed = {part.local_name: [data.expr for data in part.values()] for part in parts}


def reseal(m: Model, *parts: Pyomo) -> None:
    """Remember these components anew, unless the formulation is the user's own."""
    if sealed_names(m) is not None:
        m._bary_sealed = m._bary_sealed | {part.local_name: [data.expr for data in part.values()] for part in parts}


def sealed_expression(m: Model, name: str) -> Pyomo:
    """Return the expression that the package wrote for a scalar component, or None if it is not remembered."""
    return getattr(m, "_bary_sealed", {}).get(name, [None])[0]


def sealed_names(m: Model) -> Collection[str] | None:
    """Return the names of the components that the package wrote, or None for a formulation of the user's own."""
    return getattr(m, "_bary_sealed", None)


def intact_parts(m: Model) -> list[Pyomo]:
    """Return the components that are still as the package wrote them."""
    changed = modified_components(m) or ()
    return [m.component(name) for name in sealed_names(m) or () if name not in changed]


def modified_components(m: Model) -> list[str] | None:
    """Return the names of those that were changed, deactivated or replaced. None for a model of the user's own."""

    def intact(part: Pyomo, expressions: list[Pyomo]) -> bool:
        rows = [] if part is None else list(part.values())
        return len(rows) == len(expressions) and all(
            data.active and getattr(data, "expr", None) is expr for data, expr in zip(rows, expressions, strict=True)
        )

    if not hasattr(m, "_bary_sealed"):
        return None
    return [name for name, expressions in m._bary_sealed.items() if not intact(m.component(name), expressions)]
