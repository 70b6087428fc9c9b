"""A free support. A column is a tuple, one point of each measure, with a location anywhere."""

from collections.abc import Iterator

import numpy as np

from ..._base._types import Bools, Floats, Ints
from ..._transport._geometry import Geometry
from .._interfaces import ColumnKeys, Columns
from .._quantities import Multipliers, Quantities
from .._tuning import SIDE
from ._box_cells import BoxCells, BoxPartition
from ._cells import Cells, Partition
from ._polygon_cells import PolygonPartition
from ._window import Window

_PAIRS = 500_000  # of a tuple and a cell at once, which bounds the memory
_SAME = 2.0**-30  # locations that agree to this share of the spread are one; the cost differs by its square


class FreeSupport(ColumnKeys):
    """What the master, the pricer and the starts ask of the columns of a free support."""

    def __init__(self, g: Geometry) -> None:
        self.g = g

    def columns(self, tuples: Ints, x: Floats, inside: Bools) -> Columns:
        """Return the columns of these tuples, at the locations x, which lie ``inside`` the regions."""
        raise NotImplementedError

    def locate(self, tuples: Ints, multipliers: Multipliers) -> Columns:
        """Return the columns of these tuples, each at or near its best location."""
        raise NotImplementedError

    def unmatched(self, tuples: Ints) -> Columns:
        """Return the columns of these tuples without a location, which leave their real points unmatched."""
        raise NotImplementedError

    def tuples(self, columns: Columns) -> Ints:
        raise NotImplementedError

    def quantities(self, columns: Columns) -> Floats:
        """Return what a unit of mass on each column adds to each quantity."""
        raise NotImplementedError

    def paid(self, columns: Columns, multipliers: Multipliers) -> Floats:
        """Return what a unit of mass on each column pays under these multipliers."""
        raise NotImplementedError

    def cells(self, multipliers: Multipliers) -> list[Cells]:
        """Return cells that hold every tuple's best location."""
        raise NotImplementedError

    @property
    def no_columns(self) -> Columns:
        return self.unmatched(np.zeros((0, self.g.n), np.int64))

    def ranges(self, quantities: Quantities) -> tuple[Floats, Floats]:
        """Return the least and the most that each quantity can be, wherever the locations lie."""
        return quantities.by_kind(0, -np.inf, 0), quantities.by_kind(np.inf, np.inf, 1)

    def free_box(self, multipliers: Multipliers) -> tuple[Floats, Floats]:
        """Return a box that holds a best location of every tuple, if there were no regions and no window."""
        g = self.g
        nu = multipliers.nu
        if g.is_quadratic and multipliers.total > 0:
            pulls = multipliers.a[g.owner, None] * g.x
            low, high = (side.reduceat(pulls, g.starts[:-1]).sum(0) for side in (np.minimum, np.maximum))
            return (low - nu / 2) / multipliers.total, (high - nu / 2) / multipliers.total
        if multipliers.a.min() >= 0 and g.cost.stays_in_box(nu, multipliers.total):
            return g.box
        return np.full(g.dim, -np.inf), np.full(g.dim, np.inf)

    def reduced(self, columns: Columns, pi: Floats, multipliers: Multipliers) -> Floats:
        return self.paid(columns, multipliers) - pi.take(self.tuples(columns)).sum(1)


class Tuples(FreeSupport):
    """The columns of LP (general). Without side constraints a tuple lies at its barycenter, so none is stored."""

    def columns(self, tuples: Ints, x: Floats, inside: Bools) -> Ints:
        return tuples

    def locate(self, tuples: Ints, multipliers: Multipliers) -> Ints:
        return tuples

    def unmatched(self, tuples: Ints) -> Ints:
        return tuples

    def tuples(self, columns: Ints) -> Ints:
        return columns

    def quantities(self, columns: Ints) -> Floats:
        return self.g.costs(columns)[:, None]

    def paid(self, columns: Ints, multipliers: Multipliers) -> Floats:
        return self.g.costs(columns)

    def hashes(self, columns: Ints) -> np.ndarray:
        return self.g.hashes(columns)

    def cells(self, multipliers: Multipliers) -> list[Cells]:
        low, high = self.g.box
        return [BoxCells(low[None], high[None], np.zeros((1, 0), bool), multipliers)]


class LocatedTuples(FreeSupport):
    """Columns under side constraints: a tuple, a location in the window, and the regions that it counts in."""

    def __init__(self, window: Window, typical_cost: float) -> None:
        super().__init__(g := window.g)
        self.window = window
        self.typical_cost = typical_cost
        has_only_boxes = not window.in_degrees and not any(area.polygons for area in window.areas)
        self.partition: Partition = BoxPartition(window) if has_only_boxes else PolygonPartition(window)
        regions = len(window.areas)
        self.no_charges = np.zeros(regions)
        self.dtype = np.dtype(
            [("tuple", np.int64, (g.n,)), ("x", float, (g.dim,)), ("inside", bool, (regions,)), ("unmatched", bool)]
        )
        self._same = _SAME * min(1.0, np.sqrt(typical_cost / SIDE.least_typical))
        self._keys = np.random.default_rng(1).integers(0, 2**63, g.dim + regions + 1, dtype=np.uint64)

    def widened(self) -> "LocatedTuples":
        return LocatedTuples(self.window.widened(), self.typical_cost)

    def within_window(self, columns: Columns) -> Columns:
        return columns[self.window.clearance(columns["x"]) > 0]

    def ranges(self, quantities: Quantities) -> tuple[Floats, Floats]:
        """Return the least and the most that each quantity can be within the window."""
        low = self.partition.low
        high = self.partition.high
        dearest = max(float(self.g.cost.of(high - low)), self.g.penalties.max())
        return quantities.by_kind(0, low, 0), quantities.by_kind(dearest, high, 1)

    def columns(self, tuples: Ints, x: Floats, inside: Bools) -> Columns:
        columns = np.zeros(len(tuples), self.dtype)
        columns["tuple"] = tuples
        columns["x"] = x
        columns["inside"] = inside
        return columns

    def unmatched(self, tuples: Ints) -> Columns:
        columns = np.zeros(len(tuples), self.dtype)
        columns["tuple"] = tuples
        columns["unmatched"] = True
        return columns

    def tuples(self, columns: Columns) -> Ints:
        return columns["tuple"]

    def _point_costs(self, columns: Columns) -> Floats:
        costs = self.g.point_costs(columns["tuple"], columns["x"])
        costs[columns["unmatched"]] = self.g.unmatched_costs(columns["tuple"][columns["unmatched"]])
        return costs

    def quantities(self, columns: Columns) -> Floats:
        costs = self._point_costs(columns)
        return np.column_stack([costs @ self.g.lam, costs, columns["x"], columns["inside"]])

    def paid(self, columns: Columns, multipliers: Multipliers) -> Floats:
        by_location = columns["x"] @ multipliers.nu + columns["inside"] @ multipliers.sigma
        return self._point_costs(columns) @ multipliers.a + by_location

    def hashes(self, columns: Columns) -> np.ndarray:
        digits = np.rint(np.clip(columns["x"] / self._same, -(2.0**62), 2.0**62)).astype(np.int64)
        rest = np.column_stack([digits, columns["inside"], columns["unmatched"]]).astype(np.uint64)
        return self.g.hashes(columns["tuple"]) + rest @ self._keys

    def cells(self, multipliers: Multipliers) -> list[Cells]:
        # Only one parabola for all tuples can rule out every location between the edges.
        return self.partition.cells(multipliers, interior=multipliers.total > 0 or not self.g.is_quadratic)

    def locate(self, tuples: Ints, multipliers: Multipliers) -> Columns:
        """Locate exactly under a quadratic cost. Otherwise put each near its minimiser, where regions are cheap."""
        g = self.g
        if g.is_quadratic:
            return self.locate_by_quadratic(tuples, linear_terms(g, tuples, multipliers), multipliers)
        low, high = np.clip(self.free_box(multipliers), self.partition.low, self.partition.high)
        x = g.minimise_in_box(tuples, multipliers.a, multipliers.nu, low, high)[0]
        total = np.abs(multipliers.a).sum() + SIDE.feasibility
        columns = self.locate_by_quadratic(tuples, total * x, Multipliers(total * g.lam, 0 * low, multipliers.sigma))
        if g.has_dummies:
            cheaper = g.unmatched_costs(tuples) @ multipliers.a < self.paid(columns, multipliers)
            columns[cheaper] = self.unmatched(tuples[cheaper])
        return columns

    def locate_by_quadratic(self, tuples: Ints, pull: Floats, multipliers: Multipliers) -> Columns:
        """Put each tuple where A |x|^2 - 2 pull . x and the regions' charge are least. A is the sum of the a_i."""
        total = multipliers.total
        columns = np.zeros(len(tuples), self.dtype)
        columns["tuple"] = tuples
        value = np.full(len(tuples), np.inf)
        ideal = np.minimum(multipliers.sigma, 0).sum() if total > 0 else -np.inf
        for cells in reversed(self.partition.cells(multipliers, interior=total > 0)):
            todo = np.flatnonzero(value > ideal)
            for start in range(0, len(todo), step := max(1, _PAIRS // cells.count)):
                rows = todo[start : start + step]
                pulls = np.repeat(pull[rows], cells.count, 0)
                x, inside, sigma = cells.least_parabola(np.tile(np.arange(cells.count), len(rows)), pulls, total)
                values = _parabola(total, pulls, x) + sigma
                best = values.reshape(len(rows), -1).argmin(1) + cells.count * np.arange(len(rows))
                better = values[best] < value[rows]
                rows = rows[better]
                best = best[better]
                columns["x"][rows] = x[best]
                columns["inside"][rows] = inside[best]
                value[rows] = values[best]
        return columns

    def at_free_minimisers(self, columns: Columns, multipliers: Multipliers) -> tuple[Columns, Bools]:
        """Move each column to its parabola's vertex, if that lies in the same regions. Return also which did."""
        low = self.partition.low
        high = self.partition.high
        x = linear_terms(self.g, columns["tuple"], multipliers) / multipliers.total
        free = self.lies_in(np.clip(x, low, high), columns["inside"]) & ((x > low) & (x < high)).all(1)
        columns = columns.copy()
        columns["x"][free] = x[free]
        return columns, free

    def lies_in(self, x: Floats, regions: Bools) -> Bools:
        """Return which locations lie in just these regions and in the window, clear of every edge."""
        found = [self.partition.lookup(x, way) for way in (1, -1)]
        return np.all([(inside == regions).all(1) & ~outside for inside, outside in found], 0)

    def gradients(self, columns: Columns) -> Iterator[Floats]:
        """Yield the derivatives of the quantities by each coordinate of the location, under a quadratic cost."""
        for axis, location, unit in zip(self.g.axes, columns["x"].T, np.eye(self.g.dim), strict=True):
            steps = 2 * (location[:, None] - axis.take(columns["tuple"]))
            yield np.column_stack([steps @ self.g.lam, steps, np.tile(unit, (len(steps), 1)), 0.0 * columns["inside"]])


def linear_terms(g: Geometry, tuples: Ints, multipliers: Multipliers) -> Floats:
    """Return the vector for which a tuple at x pays A |x|^2 - 2 pull . x and a constant, under a quadratic cost."""
    return np.stack([axis.take(tuples) @ multipliers.a for axis in g.axes], 1) - multipliers.nu / 2


def _parabola(total: float, pull: Floats, x: Floats) -> Floats:
    """Return total |x|^2 - 2 pull . x, less its least value over all x if it has one."""
    if total > 0:
        return total * ((x - pull / total) ** 2).sum(1)
    return ((total * x - 2 * pull) * x).sum(1)
