"""The outcome of a solve."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np
import pandas as pd

from ._base._display import Shown, Summary, largest_prices
from ._base._types import Floats, Ints, Json, PathLike, Pyomo
from ._choices import COLUMN_GENERATION
from ._reading._measures import coordinate_frame, cost_facts, cost_of, point_frame
from ._transport._geometry import geometry_of
from ._transport._transport import HistoryRow
from ._transport.costs._per_measure import table_in
from ._writing import _output, _raster, _stored
from ._writing._findings import Findings, with_site_names
from .errors import InputError
from .sets._support import is_restricted

__all__ = ["Result"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Findings, Shown):
    """A barycenter with its plan and proof. Later edits to the model don't change it.

    Attributes:
        objective: sum of lambda_i W_2^2, or of the problem's other cost, in the user's units, recomputed from the plan.
        proven: whether the optimum of the problem as posed is proven, with its sites, atoms and edits.
        status: "optimal", or "feasible" for a valid plan that is not proven best. On sites that may miss the true
            barycenter it can be "feasible" although ``proven`` holds.
        lower_bound: a proven bound on the true barycenter's objective. None for a model handed in.
        gap: (objective - lower_bound) / objective. None for a model handed in.
        tolerance: the largest gap that counts as "optimal".
        termination: why the solve ended: "optimal", "gap", "time-limit", "interrupted", "limit" or "stalled";
            "confined", if an edit may reward points beyond the box that was searched; or "heuristic", for a local
            search with ``atoms``.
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
        """The user's coordinate columns, and ``mass``. Under a cost table, also the ``site`` that it goes by."""
        table = coordinate_frame(self.problem, self._transport.x).assign(mass=self._transport.mass.copy())
        return with_site_names(self, table) if table_in(cost_of(self.problem)) else table

    @cached_property
    def sites(self) -> pd.Series | None:
        """The mass at each site, on the index of the DataFrame that was the support. None if it was none."""
        if (labels := self._site_labels) is None:
            return None
        mass = np.bincount(cast(Ints, self._transport.site), self._transport.mass, len(labels))
        return pd.Series(mass, labels.copy(), float, "mass")

    @cached_property
    def unmatched(self) -> pd.DataFrame:
        """The measures' points with the ``mass`` that stays unmatched. Empty unless the problem is unbalanced."""
        left = self._transport.unmatched(np.concatenate(self.problem.masses)) * (self.problem.reach is not None)
        clash = {"measure", "point"} & set(self.problem.coords)
        return point_frame(self.problem, np.flatnonzero(left > 0), "at_" if clash else "").assign(mass=left[left > 0])

    @cached_property
    def unsent(self) -> pd.DataFrame:
        """The other side: ``mass`` of row ``source`` of ``barycenter`` stays unmatched in ``measure``."""
        problem = self.problem
        left = self._transport.unsent(geometry_of(problem).owner, problem.n) * (problem.reach is not None)
        source, i = np.nonzero(left > 0)
        labels = pd.Series(problem.labels).take(i).to_numpy()
        return pd.DataFrame({"source": source, "measure": labels, "mass": left[source, i]})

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
        return pd.DataFrame(list(self._history), columns=list(HistoryRow._fields))

    @cached_property
    def model(self) -> Pyomo:
        """The ConcreteModel that was solved: the last master, after column generation. None once saved and loaded."""
        return self._make_model() if self._make_model else None

    def to_image(self, refine: int | None = None) -> Floats:
        """Return the barycenter as an image, on a grid that is finer than the measures' own.

        Args:
            refine: how many times finer the grid is. By default n, the number of measures.

        Returns:
            The masses, as a 2-D array whose first row is the top.

        Raises:
            InputError: unless the points have two coordinates and lie on a regular grid, and ``refine`` is a whole
                number of 1 or more.
            TooLargeError: if the image would have too many pixels.

        Example:
            >>> result = pb.solve(pb.Problem.from_images([np.eye(2), np.eye(2)]))
            >>> result.to_image(refine=1).round(6).tolist()
            [[0.5, 0.0], [0.0, 0.5]]
        """
        return _raster.on_grid(self.problem, self._transport.x, self._transport.mass, refine)

    def to_dict(self) -> dict[str, Json]:
        """Return everything but the model, as JSON values with a format version.

        Returns:
            The dict that ``save`` writes to a .json file.

        Example:
            >>> round(pb.solve(pb.Problem.from_arrays([[0], [6]])).to_dict()["objective"], 6)
            9.0
        """
        return _stored.encode(self, with_site_names(self, self.barycenter))

    def save(self, path: PathLike, table: str | None = None) -> None:
        """Write the result to a file, in the format that its suffix names.

        Args:
            path: a name that ends in .json (everything), .xlsx (all tables), .csv, .tsv, .geojson or .png.
            table: "barycenter" (the default), "transport", "duals", "unmatched" or "unsent", for the formats that hold
                one table. Named sites get a last column ``site``.

        Raises:
            InputError: if the suffix or table is unknown, the format can't hold this table or these coordinates, or the
                path can't be written or is an input of the problem.
            TooLargeError: if a table has more rows than an .xlsx sheet holds, or an image too many pixels.
            MissingExtraError: if the format needs an extra that is not installed.

        Example:
            >>> pb.solve(pb.Problem.from_arrays([[0], [6]])).save("barycenter.csv")
            >>> pd.read_csv("barycenter.csv")["x"].tolist()
            [3.0]
        """
        _output.save(self, partial(getattr, self), path, table)

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        """Read a .json file written by ``save``, in this or an earlier release.

        Args:
            path: the file.

        Returns:
            The result, with None as its ``model``.

        Raises:
            InputError: if the file can't be read, is damaged, has a newer format, or holds anything but one result.

        Example:
            >>> pb.solve(pb.Problem.from_arrays([[0], [6]])).save("result.json")
            >>> pb.Result.load("result.json").proven
            True
        """
        name, data = _stored.read_json(path)
        if isinstance(data, dict) and data.get("format") == _stored.JOINT_FORMAT:
            raise InputError(f"{name} holds several barycenters; open it with JointResult.load")
        return cls(**vars(_stored.decode(name, data)))

    def _claim(self) -> str:
        """Say what is proven."""
        if not self.proven:
            return "no"
        subject = "the optimum of your model" if self.lower_bound is None else "the best barycenter"
        atoms = "" if self._atoms is None else f" with at most {self._atoms} point(s)"
        if self.lower_bound is None and self.support == "means" and self.formulation != COLUMN_GENERATION:
            return f"yes, {subject}{atoms} on the tuples' means"
        has_given_sites = self.support not in ("anywhere", "some tuples", "means")
        only_there = has_given_sites and (atoms or is_restricted(self.problem, self.support))
        return f"yes, {subject}{atoms}{' on these sites' if only_there else ''}"

    def _summary(self) -> Summary:
        facts = {"proven": self._claim(), **cost_facts(self.problem), "objective": f"{self.objective:.12g}"}
        if self.lower_bound is not None:
            where = " off the sites" if self.proven and self.status != "optimal" else ""
            facts |= {f"lower bound{where}": f"{self.lower_bound:.12g}", f"gap{where}": f"{self.gap:.1e}"}
        if self.model_objective is not None:
            facts |= {
                "model objective": f"{self.model_objective:.12g}",
                "model bound": f"{self.model_bound:.12g}",
                "model gap": f"{self.model_gap:.1e}",
            }
        facts |= largest_prices(self._shadow_prices)
        if self.problem.reach is not None:
            facts["unmatched"] = (
                f"{self.unmatched['mass'].sum():.6g} of the measures' {self.problem.totals.sum():.6g}, at "
                f"{len(self.unmatched):,} point(s); the barycenter holds {self._transport.mass.sum():.6g}"
            )
        by_search = self.formulation == "local-search" or self.termination == "heuristic"
        method = "local search" if by_search else f"{self.formulation} on {self.solver}"
        facts["solved by"] = f"{method} in {self.timings['total']:.2f} s"
        title = f"Result: {self.status}, {len(self._transport.mass):,} point(s)"
        return Summary(title, facts, with_site_names(self, self.barycenter), self.notes)
