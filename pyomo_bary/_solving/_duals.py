"""From a solver's duals of a model's rows to the prices that a Result reports."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._base._types import Floats, Pyomo
from .._transport._solution import Solution
from ..formulations._origin import barycenters_in
from ..formulations._units import factor_of, objective_scale
from ..formulations._user_part import user_rows
from ._validity import demand_rows


class RowDuals:
    """Converts the ``duals`` of these ``rows``, for the objective as written, to the user's own units.

    That takes out ``cost_scale``, and any factor by which Pyomo's ``core.scale_model`` has multiplied a row.
    """

    def __init__(self, model: Pyomo, rows: Sequence[Pyomo], duals: Floats) -> None:
        self._model = model
        self._scale = objective_scale(model)
        self._by_row = dict(zip(map(id, rows), duals.tolist(), strict=True))
        self._rows = rows
        self._names = {id(row): (row.name, row) for row in user_rows(model)}  # Pyomo is slow to work out a name

    def as_written(self) -> dict[str, float]:
        """Return the duals as they were given, by each row's name, for the next solve to start from."""
        names = (self._names[id(row)][0] if id(row) in self._names else row.name for row in self._rows)
        return dict(zip(names, self._by_row.values(), strict=True))

    def _price(self, row: Pyomo) -> float:
        return self._by_row.get(id(row), np.nan) * factor_of(self._model, row) / self._scale + 0.0  # no -0.0

    def added_to(self, solution: Solution, generated: Mapping[int, Floats] | None = None) -> Solution:
        """Return the solution with the shadow prices, and with the duals of each barycenter's demands.

        ``generated`` has the latter for the column-generation blocks, by the id of each.
        """

        def of_demands(m: Pyomo) -> Floats | None:
            if generated and id(m) in generated:
                return generated[id(m)] / self._scale
            rows = demand_rows(m)
            return np.array(list(map(self._price, rows))) if rows else None

        prices = list(map(of_demands, barycenters_in(self._model)))
        shadow_prices = {name: self._price(row) for name, row in self._names.values()}
        return replace(solution.with_parts(solution.plans, prices), row_duals=shadow_prices)
