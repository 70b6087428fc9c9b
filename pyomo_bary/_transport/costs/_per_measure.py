"""A cost of its own for each measure, on a fixed support."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from ._cost import GroundCost, LabelledPoints
from ._matrix import side_by_side
from ._sparse import Costs
from ._table import Table


@dataclass(frozen=True, eq=False)
class PerMeasure(GroundCost):
    costs: dict[Hashable, GroundCost]  # by the measures' labels
    name = "per-measure"

    def __str__(self) -> str:
        return "a cost for each measure"

    def _each(self, points: LabelledPoints) -> Iterator[tuple[GroundCost, LabelledPoints]]:
        for label in dict.fromkeys(points.measures):
            start = points.measures.index(label)
            own = slice(start, start + points.measures.count(label))
            yield self.costs[label], LabelledPoints(*(part[own] for part in vars(points).values()))

    def identity(self, points: LabelledPoints, reach: float | None) -> bytes:
        return b"".join(cost.identity(own, reach) for cost, own in self._each(points))

    def pairwise(self, sites: LabelledPoints, points: LabelledPoints) -> Costs:
        return side_by_side([cost.pairwise(sites, own) for cost, own in self._each(points)])


def table_in(cost: GroundCost) -> Table | None:
    """Return the cost table by whose labels the sites go, if there is one. Among several, it has the most rows."""
    parts = cost.costs.values() if isinstance(cost, PerMeasure) else [cost]
    return max((part for part in parts if isinstance(part, Table)), key=lambda table: len(table.rows), default=None)
