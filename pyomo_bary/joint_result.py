"""The outcome of a solve of a model with several barycenters."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ._base import _files
from ._base._display import Shown, Summary, largest_prices
from ._base._types import Json, PathLike
from ._reading._measures import inputs_of
from ._version import __version__
from ._writing import _stored
from ._writing._json import check_header, json_value
from .result import Result

__all__ = ["JointResult"]


@dataclass(frozen=True, eq=False, repr=False)
class JointResult(Shown):
    """What ``solve`` returns for a ConcreteModel that has built models as Blocks. Its fields mean what a Result's do.

    Attributes:
        parts: a Result for each of those Blocks, by its name, such as ``"year[2016]"``. Each has its own barycenter,
            transports and cost, and the whole model's objective, bound and verdict.
    """

    parts: dict[str, Result]
    _shadow_prices: Mapping[str, float]

    @property
    def _first(self) -> Result:
        return next(iter(self.parts.values()))

    @property
    def proven(self) -> bool:
        """Whether the whole model's optimum is proven."""
        return all(part.proven for part in self.parts.values())

    @property
    def status(self) -> str:
        """The word "optimal" if that is every part's status, and otherwise "feasible"."""
        return "optimal" if all(part.status == "optimal" for part in self.parts.values()) else "feasible"

    @property
    def termination(self) -> str:
        """Why the solve ended."""
        return self._first.termination

    @property
    def model_objective(self) -> float | None:
        """The value of the model's active objective."""
        return self._first.model_objective

    @property
    def model_bound(self) -> float | None:
        """A proven bound on it: a lower one, or an upper one if it is maximised."""
        return self._first.model_bound

    @property
    def model_gap(self) -> float | None:
        """Their difference, as a share of ``model_objective``."""
        return self._first.model_gap

    @property
    def shadow_prices(self) -> pd.Series:
        """By the name of each of your rows, in the Blocks or outside: the objective's slope in its right-hand side."""
        return pd.Series(self._shadow_prices, dtype=float, name="price").rename_axis("row")

    @property
    def history(self) -> pd.DataFrame:
        """The bounds over time."""
        return self._first.history

    @property
    def timings(self) -> Mapping[str, float]:
        """The seconds in each phase, and in "total"."""
        return self._first.timings

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this result should know."""
        return tuple(dict.fromkeys(note for part in self.parts.values() for note in part.notes))

    def to_dict(self) -> dict[str, Json]:
        """Return everything but the model, as JSON values with a format version.

        Returns:
            The dict that ``save`` writes. Its ``"parts"`` has each part's ``Result.to_dict()``.

        Example:
            >>> m = pyo.ConcreteModel()
            >>> m.part = pb.build(pb.Problem.from_arrays([[0], [6]]), "general")
            >>> list(pb.solve(m).to_dict()["parts"])
            ['part']
        """
        return {
            "format": _stored.JOINT_FORMAT,
            "version": _stored.JOINT_VERSION,
            "written_by": f"pyomo_bary {__version__}",
            "shadow_prices": {name: json_value(price) for name, price in self._shadow_prices.items()},
            "parts": {name: part.to_dict() for name, part in self.parts.items()},
        }

    def save(self, path: PathLike) -> None:
        """Write everything to a .json file. For a table or a map, save one of the ``parts``.

        Args:
            path: a name that ends in .json.

        Raises:
            InputError: if the path has another suffix, can't be written, or is an input of one of the problems.

        Example:
            >>> m = pyo.ConcreteModel()
            >>> m.part = pb.build(pb.Problem.from_arrays([[0], [6]]), "general")
            >>> pb.solve(m).save("joint.json")
        """
        inputs = [name for part in self.parts.values() for name in inputs_of(part.problem)]
        target = _files.check_destination(path, (".json",), inputs)
        _files.write_text(target, json.dumps(self.to_dict(), allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: PathLike) -> "JointResult":
        """Read a file written by ``save``, in this or an earlier release.

        Args:
            path: the .json file.

        Returns:
            The result. Its parts have None as their ``model``.

        Raises:
            InputError: if the file can't be read, is damaged, has a newer format, or holds no JointResult.

        Example:
            >>> m = pyo.ConcreteModel()
            >>> m.part = pb.build(pb.Problem.from_arrays([[0], [6]]), "general")
            >>> pb.solve(m).save("joint.json")
            >>> round(pb.JointResult.load("joint.json").model_objective, 6)
            9.0
        """
        name, data = _stored.read_json(path)
        wanted = "a file of several barycenters; open that of a single one with Result.load"
        check_header(data, _stored.JOINT_FORMAT, _stored.JOINT_VERSION, name, wanted)
        with _stored.checking(name):
            parts = {key: Result(**vars(_stored.decode(name, part))) for key, part in data["parts"].items()}
            prices = {row: math.nan if price is None else float(price) for row, price in data["shadow_prices"].items()}
            if not parts:
                raise ValueError("it has no parts")
        return cls(parts, prices)

    def _summary(self) -> Summary:
        facts = {
            "proven": "yes, the optimum of your model" if self.proven else "no",
            "model objective": f"{self.model_objective:.12g}",
            "model bound": f"{self.model_bound:.12g}",
            "model gap": f"{self.model_gap:.1e}",
            **largest_prices(self._shadow_prices),
            "solved by": f"{self._first.solver} in {self.timings['total']:.2f} s",
        }
        rows = [(name, part.problem.n, len(part.barycenter), part.objective) for name, part in self.parts.items()]
        table = pd.DataFrame(rows, columns=["part", "measures", "points", "objective"])
        return Summary(f"JointResult: {self.status}, {len(self.parts)} barycenter(s)", facts, table, self.notes)
