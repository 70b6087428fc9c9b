"""What the driver solves: one or more barycenters, each with its measures, cost and support, and side constraints."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from .._base._types import Floats, Ints
from .._transport._geometry import Geometry
from ._bounds import Units
from ._interfaces import Columns
from ._quantities import Quantities
from ._side_constraints import SideConstraints
from ._tuning import LOOP, SIDE
from .supports._fixed import Sites
from .supports._free import FreeSupport, Tuples

S_co = TypeVar("S_co", bound=FreeSupport | Sites, covariant=True)


@dataclass(frozen=True)
class Part(Generic[S_co]):
    """One barycenter. Its support holds the measures and their ground cost, and says what a column is.

    Attributes:
        squared: the real points at equal totals, centred, under the squared distance. Its plans are quick to find,
            and start any other cost.
        known_columns: those that a model holds, to begin with. ``was_solved`` says that a solve left them.
    """

    support: S_co
    squared: Geometry
    known_columns: Columns
    was_solved: bool = False


@dataclass(frozen=True)
class Instance(Generic[S_co]):
    """An LP whose columns are too many to list. Its parts meet only in the side constraints.

    Attributes:
        units: the way back to the user's objective.
        known_duals: those of a model's last solve, if it had one.
    """

    parts: tuple[Part[S_co], ...]
    side: SideConstraints
    units: Units
    known_duals: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def part(self) -> Part[S_co]:
        """The only part. Masters, pricers and starts get such an instance from ``of_part``."""
        (part,) = self.parts
        return part

    @property
    def support(self) -> S_co:
        return self.part.support

    @property
    def g(self) -> Geometry:
        """The measures and their ground cost. Unequal totals have been evened out by dummy points."""
        return self.support.g

    @property
    def squared(self) -> Geometry:
        return self.part.squared

    def of_part(self, k: int) -> "Instance[S_co]":
        """Return the instance as one part sees it, for which the others' quantities are just variables."""
        return Instance(self.parts[k : k + 1], self.side.of_part(k), self.units) if len(self.parts) > 1 else self

    def with_quantity_ranges(self) -> "Instance[S_co]":
        """Return the instance with what its supports imply for the side constraints, and each big M shrunk to that."""
        side = self.side
        layout = side.layout
        ranges = [part.support.ranges(quantities) for part, quantities in zip(self.parts, layout.parts, strict=True)]
        least, most = np.concatenate(ranges, axis=1)
        high = side.lp.high.copy()
        for part, z in zip(self.parts, layout.z, strict=True):
            if isinstance(part.support, Sites):
                high[z][part.support.useless] = 0
        side = replace(side, lp=replace(side.lp, high=high), least=least, most=most)
        return replace(self, side=side.with_tight_big_m() if side.sites else side)

    def joined(self, columns: Sequence[Columns]) -> Columns:
        """Return each part's columns as one array.

        Parts differ in what a column is. So with several, a row holds a part's number and then a column's bytes.
        """
        if len(self.parts) == 1:
            return columns[0]
        owners = np.repeat(np.arange(len(columns)), [len(own) for own in columns])
        widths = [_width(part.support.no_columns) for part in self.parts]
        rows = np.zeros(len(owners), [("part", int), ("bytes", np.uint8, max(widths))])
        rows["part"] = owners
        for k, (own, part) in enumerate(zip(columns, self.parts, strict=True)):
            own = np.ascontiguousarray(own, part.support.no_columns.dtype)
            rows["bytes"][owners == k, : widths[k]] = own.ravel().view(np.uint8).reshape(-1, widths[k])
        return rows

    def owners(self, columns: Columns) -> Ints:
        """Return the part of each of these joined columns."""
        return columns["part"] if len(self.parts) > 1 else np.zeros(len(columns), int)

    def split(self, columns: Columns) -> list[Columns]:
        """Return each part's own of these joined columns."""
        if len(self.parts) == 1:
            return [columns]
        found = []
        for k, part in enumerate(self.parts):
            like = part.support.no_columns
            own = np.ascontiguousarray(columns["bytes"][columns["part"] == k, : _width(like)])
            found.append(own.ravel().view(like.dtype).reshape(-1, *like.shape[1:]))
        return found


def _width(columns: Columns) -> int:
    return columns.itemsize * int(np.prod(columns.shape[1:]))


def unconstrained(g: Geometry, squared: Geometry | None = None) -> Instance[Tuples]:
    """Return the instance with a free support and no side constraints."""
    scale = g.scale
    units = Units(scale.unit, scale.offset / scale.unit, g.noise, constant_share=LOOP.constant_share)
    support = Tuples(g)
    return Instance((Part(support, squared or g, support.no_columns),), SideConstraints.none(g), units)


def unconstrained_on_sites(sites: Sites, squared: Geometry, typical_cost: float, tolerance: float) -> Instance[Sites]:
    """Return the instance with a fixed support and no rows, scaled to an optimum near 1."""
    g = sites.g
    unit = g.scale.unit * typical_cost
    units = Units(unit, g.scale.offset / unit, SIDE.noise * tolerance, least_size=SIDE.least_typical)
    quantities = Quantities(g, 0, typical_cost, sites=len(sites.x))
    side = SideConstraints.only_sites(quantities, *sites.ranges(quantities))
    return Instance((Part(sites, squared, sites.no_columns),), side, units)
