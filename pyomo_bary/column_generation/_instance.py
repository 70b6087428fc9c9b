"""What the driver solves: scaled measures with their cost, a support, and side constraints."""

from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from .._base._types import Floats
from .._transport._geometry import Geometry
from ._bounds import Units
from ._interfaces import Columns
from ._side_constraints import SideConstraints
from ._tuning import LOOP, SIDE
from .supports._fixed import Sites
from .supports._free import FreeSupport, Tuples

S_co = TypeVar("S_co", bound=FreeSupport | Sites, covariant=True)


@dataclass(frozen=True)
class Instance(Generic[S_co]):
    """An LP whose columns are too many to list. The support says what a column is.

    Attributes:
        g: the measures and their ground cost. Unequal totals have been evened out by dummy points.
        squared: their real points at equal totals, centred, under the squared distance. Its plans are quick to find,
            and start any other cost.
        units: the way back to the user's objective.
        known_columns, known_duals: those that a model holds, to begin with. ``was_solved`` says that a solve left them.
    """

    g: Geometry
    squared: Geometry
    support: S_co
    side: SideConstraints
    units: Units
    known_columns: Columns = field(default_factory=lambda: np.zeros(0))
    known_duals: Floats = field(default_factory=lambda: np.zeros(0))
    was_solved: bool = False

    def with_quantity_ranges(self) -> "Instance[S_co]":
        """Return the instance with what its support implies for the side constraints."""
        return replace(self, side=self.support.with_quantity_bounds(self.side))


def unconstrained(g: Geometry, squared: Geometry | None = None) -> Instance[Tuples]:
    """Return the instance with a free support and no side constraints."""
    scale = g.scale
    units = Units(scale.unit, scale.offset / scale.unit, g.noise, constant_share=LOOP.constant_share)
    return Instance(g, squared or g, Tuples(g), SideConstraints.none(g), units)


def unconstrained_on_sites(sites: Sites, squared: Geometry, typical_cost: float, tolerance: float) -> Instance[Sites]:
    """Return the instance with a fixed support and no rows, scaled to an optimum near 1."""
    g = sites.g
    unit = g.scale.unit * typical_cost
    units = Units(unit, g.scale.offset / unit, SIDE.noise * tolerance, least_size=SIDE.least_typical)
    return Instance(g, squared, sites, SideConstraints.only_sites(g, len(sites.x), typical_cost), units)
