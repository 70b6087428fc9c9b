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

    Attributes:
        shadow_prices: the duals of the user's rows, by name.
    """

    def __init__(self, model: Pyomo, rows: Sequence[Pyomo], duals: Floats) -> None:
        self._model = model
        self._scale = objective_scale(model)
        self._by_row = dict(zip(map(id, rows), duals.tolist(), strict=True))
        self.shadow_prices = {row.name: self._price(row) for row in user_rows(model)}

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
        return replace(solution.with_parts(solution.plans, prices), row_duals=self.shadow_prices)


def duals_as_written(model: Pyomo, rows: Sequence[Pyomo], shadow_prices: Mapping[str, float]) -> Floats:
    """Return these rows' duals for the objective as written, from earlier shadow prices. A new row gets 0."""
    if not shadow_prices:
        return np.zeros(len(rows))
    prices = [shadow_prices.get(row.name, 0.0) / factor_of(model, row) for row in rows]
    return objective_scale(model) * np.nan_to_num(prices)
