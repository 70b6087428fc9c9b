"""A twin of a linear model with its rows and columns in random order, to see how much a solve depends on the order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base._threads import COLLECTOR_PAUSED
from .._base._types import Floats, Pyomo
from ._as_model import model_of
from ._matrix import extract


class Permutation:
    """The permuted ``twin`` of a model, and the maps from its solution back to the original.

    The twin always minimises. With ``relax``, it has no integer variables.
    """

    def __init__(self, model: Pyomo, seed: int, relax: bool) -> None:
        self._original = extract(model)
        random = np.random.default_rng(seed)
        row_count, column_count = self._original.lp.matrix.shape
        self._row_order = random.permutation(row_count)
        self._column_order = random.permutation(column_count)
        lp = self._original.lp.columns(self._column_order)
        order = self._row_order
        self._lp = replace(lp, matrix=lp.matrix[order], row_low=lp.row_low[order], row_high=lp.row_high[order])
        with COLLECTOR_PAUSED:
            self.twin = model_of(self._lp.relaxed() if relax else self._lp)

    @property
    def twin_rows(self) -> list[Pyomo]:
        return list(self.twin.row.values())

    def load_values(self) -> None:
        """Copy the twin's values, clipped to their bounds, into the original's variables."""
        values = np.clip([v.value or 0.0 for v in self.twin.x.values()], self._lp.low, self._lp.high)
        for k, value in zip(self._column_order.tolist(), values.tolist(), strict=True):
            self._original.variables[k].set_value(value, skip_validation=True)

    def original_duals(self, rows: Sequence[Pyomo], twin_duals: Floats) -> Floats:
        """Return the duals of the original's ``rows``, given those of ``twin_rows``. A row not in the twin gets NaN."""
        constraints = (self._original.constraints[self._row_order[r]] for r in self.twin.row)
        by_row = dict(zip(map(id, constraints), twin_duals, strict=True))
        return self._original.sign * np.array([by_row.get(id(row), np.nan) for row in rows])

    def original_bound(self, twin_bound: float | None) -> float | None:
        """Return the twin's dual bound with the sign of the original's objective."""
        return None if twin_bound is None else self._original.sign * twin_bound
