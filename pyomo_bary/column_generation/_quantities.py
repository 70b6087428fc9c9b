"""What the side constraints can speak of, for one barycenter and for several.

A quantity is a sum over a plan's columns: the cost, the cost to a measure, a coordinate of the mean, the mass in a
region, or a weighted flow. Side constraints never meet a column itself, so pricing needs only their prices.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from .._base._types import Floats, Ints
from .._transport._geometry import Geometry


@dataclass(frozen=True)
class Multipliers:
    """The prices of the quantities, arranged by what a column pays.

    Mass at x that serves one x_i of each measure pays sum a_i cost(x, x_i) + nu . x + the sigma of its regions.

    On a fixed support, each of its arcs also pays phi times that arc's weights in the flows.
    """

    a: Floats
    nu: Floats
    sigma: Floats
    phi: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def total(self) -> float:
        return float(self.a.sum())


class Quantities:
    """One barycenter's quantities in their order, with each one's ``typical`` size.

    If ``regions`` is None, the cost is the only quantity. Side constraints may also speak of the masses z of so many
    ``sites``, and of the masses of the ``free`` points, which are variables.

    Attributes:
        is_cost: which quantities are the cost, or the cost to a measure.
        demand: the right side of the demand rows. It is 0 for a free point.
    """

    def __init__(
        self,
        g: Geometry,
        regions: int | None = None,
        typical_cost: float = 1.0,
        *,
        flows: int = 0,
        sites: int = 0,
        free: Ints | None = None,
    ) -> None:
        self.g = g
        counts = [1, 0, 0, 0, 0] if regions is None else [1, g.n, g.dim, regions, flows]
        self.kinds = np.repeat(["cost", "cost_to", "mean", "mass_in", "flow"], counts)
        self.is_cost = np.isin(self.kinds, ["cost", "cost_to"])
        self.typical_cost = typical_cost
        self.typical = self.by_kind(typical_cost, 1, 1)
        self.sites = sites
        self.free = np.zeros(0, int) if free is None else free
        self.demand = g.d.copy()
        self.demand[self.free] = 0

    def position(self, kind: str, number: int) -> int:
        """Return the position of a model's quantity, whose measures, axes, regions and flows count from 1."""
        return int(np.argmax(self.kinds == kind)) + max(number - 1, 0)

    def by_kind(self, cost: float, mean: Floats | float, mass_in: float, flow: Floats | float | None = None) -> Floats:
        """Return a value for each quantity, given one for each kind. By default, flows get that of the regions."""
        values = np.where(self.kinds == "mass_in", mass_in, float(cost))
        values[self.kinds == "mean"] = mean
        values[self.kinds == "flow"] = mass_in if flow is None else flow
        return values

    def multipliers(self, theta: Floats) -> Multipliers:
        """Return what a column pays, if each quantity has the price theta."""
        a = theta[0] * self.g.lam
        if len(theta) == 1:
            return Multipliers(a, np.zeros(self.g.dim), np.zeros(0))
        of_measures, *others = (theta[self.kinds == kind] for kind in ("cost_to", "mean", "mass_in", "flow"))
        return Multipliers(a + of_measures, *others)


class Layout:
    """Where the numbers of each barycenter, or part, lie among those of all.

    The quantities q and the demand rows go part by part. The variables u are the z of all parts, then their free
    masses, and then the user's own.

    Attributes:
        q, points: for each part, its slice of the quantities, and of the demand rows.
        z, masses: for each part, the slices of u that hold its z and its free masses.
        free: the demand rows of the free masses, and ``free_columns`` their variables among (q, u).
    """

    def __init__(self, parts: Sequence[Quantities]) -> None:
        self.parts = tuple(parts)
        self.q = _slices([len(part.kinds) for part in parts])
        self.points = _slices([part.g.m for part in parts])
        self.z = _slices([part.sites for part in parts])
        self.m = self.points[-1].stop
        self.sites = self.z[-1].stop
        self.masses = _slices([len(part.free) for part in parts], self.sites)
        self.kinds = np.concatenate([part.kinds for part in parts])
        self.is_cost = np.concatenate([part.is_cost for part in parts])
        self.typical = np.concatenate([part.typical for part in parts])
        self.demand = np.concatenate([part.demand for part in parts])
        self.free_columns = slice(len(self.kinds) + self.sites, len(self.kinds) + self.masses[-1].stop)
        self.lightest = min(float(part.g.d.min()) for part in parts)
        self.free = np.concatenate([rows.start + part.free for rows, part in zip(self.points, parts, strict=True)])


def _slices(counts: Sequence[int], start: int = 0) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(counts, initial=start))]
