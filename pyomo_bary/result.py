"""The outcome of a solve."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ._base._display import Shown, Summary
from ._base._types import Floats, Json, PathLike, Pyomo
from ._reading._measures import coordinate_frame, point_frame
from ._transport._transport import Moment
from ._writing import _output, _raster, _stored
from ._writing._findings import Findings

__all__ = ["Result"]

_SHOWN = 3  # shadow prices fit on a line


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Findings, Shown):
    """A barycenter with its plan and proof. Later edits to the model don't change it.

    Attributes:
        objective: sum of lambda_i W_2^2 in the user's units, recomputed from the plan.
        status: "optimal", or "feasible" for a valid plan that is not proven best.
        lower_bound: a proven bound on the true barycenter's objective. None for a model handed in.
        gap: (objective - lower_bound) / objective. None for a model handed in.
        tolerance: the largest gap that counts as "optimal".
        termination: why the solve ended: "optimal", "gap", "time-limit", "interrupted", "limit" or "stalled".
        reason: why this formulation was used.
        timings: seconds in "sets", "build", "handoff", "solver", "start", "pricing", "check" and "total".
        iterations: the solver's iterations, or None if it doesn't tell.
        model_cost: the value of a handed-in model's ``cost``, which may have been edited.
        model_objective: an edited model's active objective, without ``cost_scale``. None for the unedited problem.
        model_bound: a proven bound on it: a lower one, or an upper one if it is maximised. Infinite if none is known.
        model_gap: their difference, as a share of ``model_objective``.
        notes: what a reader of this result should know.
    """

    @cached_property
    def barycenter(self) -> pd.DataFrame:
        """The user's coordinate columns, and ``mass``."""
        return coordinate_frame(self.problem, self._transport.x).assign(mass=self._transport.mass.copy())

    @cached_property
    def transport(self) -> pd.DataFrame:
        """Row ``source`` of ``barycenter`` sends ``mass`` to ``point`` of ``measure``, which lies at ``to_...``."""
        table = point_frame(self.problem, self._transport.target, "to_").assign(mass=self._transport.amount.copy())
        table.insert(0, "source", self._transport.source.copy())
        return table

    @cached_property
    def duals(self) -> pd.DataFrame:
        """Each point with the ``price`` of its demand row, in the user's units. NaN where there is none."""
        count = sum(self.problem.support_sizes)
        clash = {"measure", "point", "price"} & set(self.problem.coords)
        table = point_frame(self.problem, np.arange(count), "at_" if clash else "")
        return table.assign(price=np.nan if self._prices is None else self._prices.copy())

    @cached_property
    def shadow_prices(self) -> pd.Series:
        """By the name of each of your rows: how much ``model_objective`` rises for a unit more on its right-hand side.

        Empty for a model with integer variables.
        """
        return pd.Series(self._shadow_prices, dtype=float, name="price").rename_axis("row")

    @cached_property
    def history(self) -> pd.DataFrame:
        """The bounds over time. ``estimate`` is the start's own, unproven, figure for the optimum."""
        return pd.DataFrame(list(self._history), columns=list(Moment._fields))

    @cached_property
    def model(self) -> Pyomo:
        """The ConcreteModel that was solved: the last master, after column generation. None once saved and loaded."""
        return self._make_model() if self._make_model else None

    def to_image(self, refine: int | None = None) -> Floats:
        """The masses on the finer grid, as an array whose first row is the top. ``refine`` is n by default."""
        return _raster.on_grid(self.problem, self._transport.x, self._transport.mass, refine)

    def to_dict(self) -> dict[str, Json]:
        """Everything but the model, as JSON values with a format version."""
        return _stored.encode(self, self.barycenter)

    def save(self, path: PathLike, table: str | None = None) -> None:
        """Write by suffix: .json (everything), .xlsx (all tables), .csv, .tsv, .geojson or .png.

        ``table`` chooses "barycenter" (the default), "transport" or "duals" for the formats that hold one.
        """
        _output.save(self, partial(getattr, self), path, table)

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        """Read a .json file written by ``save``, in this or an earlier release."""
        return cls(**vars(_stored.decode(path)))

    def _summary(self) -> Summary:
        facts = {"objective": f"{self.objective:.12g}"}
        if self.lower_bound is not None:
            facts |= {"lower bound": f"{self.lower_bound:.12g}", "gap": f"{self.gap:.1e}"}
        if self.model_objective is not None:
            facts |= {
                "model objective": f"{self.model_objective:.12g}",
                "model bound": f"{self.model_bound:.12g}",
                "model gap": f"{self.model_gap:.1e}",
            }
        prices = sorted(
            (item for item in self._shadow_prices.items() if abs(item[1]) > 0), key=lambda item: -abs(item[1])
        )
        if prices:
            shown = [f"{name}: {price:.6g}" for name, price in prices[:_SHOWN]]
            facts["shadow prices"] = ", ".join(shown + [f"and {len(prices) - _SHOWN:,} more"] * (len(prices) > _SHOWN))
        facts["solved by"] = f"{self.formulation} on {self.solver} in {self.timings['total']:.2f} s"
        title = f"Result: {self.status}, {len(self._transport.mass):,} point(s)"
        return Summary(title, facts, self.barycenter, self.notes)
