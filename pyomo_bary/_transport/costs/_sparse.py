"""A matrix of costs that stores only the pairs that are listed."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ..._base._types import Floats, Ints


class SparseCosts:
    """The costs ``values`` from the ``sites`` to the ``points``. Any other pair has the cost ``missing``.

    As with an array, ``costs[sites, points]`` gives single entries, and ``costs[sites]`` gives whole rows.
    """

    def __init__(
        self, sites: Ints, points: Ints, values: Floats, shape: tuple[int, int], missing: float = np.inf
    ) -> None:
        listed = np.flatnonzero(values != missing)
        self.shape = shape
        self.missing = missing
        keys, first = np.unique(sites[listed].astype(np.int64) * shape[1] + points[listed], return_index=True)
        self._keys = np.append(-1, keys)  # position 0 stands for every missing pair, here and in ``_padded``
        self.sites, self.points = np.divmod(keys, shape[1])
        self.values = values[listed[first]].astype(float)

    @classmethod
    def of(cls, costs: "Costs", missing: float = np.inf) -> "SparseCosts":
        if isinstance(costs, SparseCosts):
            return costs
        sites, points = np.nonzero(costs != missing)
        return cls(sites, points, costs[sites, points], (len(costs), costs.shape[1]), missing)

    @classmethod
    def side_by_side(cls, parts: Sequence["SparseCosts"]) -> "SparseCosts":
        starts = np.cumsum([0, *(part.shape[1] for part in parts)])
        sites = np.concatenate([part.sites for part in parts])
        points = np.concatenate([start + part.points for start, part in zip(starts, parts, strict=False)])
        values = np.concatenate([part.values for part in parts])
        return cls(sites, points, values, (len(parts[0]), int(starts[-1])), parts[0].missing)

    def __len__(self) -> int:
        return self.shape[0]

    @cached_property
    def _numbers(self) -> sparse.csr_array:
        """Each pair's position in ``values``, counted from 1."""
        return sparse.csr_array((np.arange(1, len(self.values) + 1), (self.sites, self.points)), self.shape)

    @cached_property
    def _padded(self) -> Floats:
        return np.append(self.missing, self.values)

    def __getitem__(self, index: Any) -> Floats:
        if not isinstance(index, tuple):
            return self._padded[self._numbers[index].toarray()]
        keys = np.asarray(index[0], np.int64) * self.shape[1] + index[1]
        at = np.searchsorted(self._keys, keys, "right") - 1
        return self._padded[at * (self._keys[at] == keys)]

    def __truediv__(self, divisor: float) -> "SparseCosts":
        return SparseCosts(self.sites, self.points, self.values / divisor, self.shape, self.missing)

    def take(self, sites: Ints, points: Ints) -> "SparseCosts":
        """Return these rows and columns. The row -1 is empty."""
        rows = np.flatnonzero(sites >= 0)
        numbers = self._numbers[sites[rows]][:, points].tocoo()
        shape = len(sites), len(points)
        return SparseCosts(rows[numbers.row], numbers.col, self._padded[numbers.data], shape, self.missing)


Costs: TypeAlias = Floats | SparseCosts
