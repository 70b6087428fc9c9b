"""A cost that the user's function gives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base._types import Floats
from ...errors import InputError
from ._cost import GroundCost, LabelledPoints

CostFunction = Callable[[Floats, Floats], ArrayLike]
_SAMPLE = 50  # sites that tell one function from another


@dataclass(frozen=True)
class Function(GroundCost):
    called: str
    function: CostFunction | None  # None once saved and loaded
    name = "function"

    def __str__(self) -> str:
        return f"the cost function {self.called!r}"

    def identity(self, points: LabelledPoints, reach: float | None) -> bytes:
        """Return a sample of its values, since its code may stay the same while what it refers to changes."""
        few = slice(None, None, 1 + len(points.x) // _SAMPLE)
        sample = self.pairwise(LabelledPoints(points.x[few], points.given[few], points.labels[few]), points)
        return sample.tobytes() + (b"" if reach is None else repr(reach).encode())

    def pairwise(self, sites: LabelledPoints, points: LabelledPoints) -> Floats:
        if self.function is None:
            raise InputError(f"{self} is not kept in a result file; give it to problem.with_cost again")
        shape = len(sites.x), len(points.x)
        answer = self.function(sites.given.copy(), points.given.copy())
        try:
            costs = np.array(np.ma.filled(np.asanyarray(answer).astype(float, casting="same_kind"), np.inf))
        except (TypeError, ValueError):
            raise InputError(f"{self} must return an array of real numbers, not {answer!r:.80}") from None
        if costs.shape != shape:
            raise InputError(
                f"{self} returned shape {costs.shape}, but must return {shape}: a row for each site, and a column for "
                "each point"
            )
        if (bad := ~(costs > -np.inf)).any():
            k, j = np.argwhere(bad)[0]
            raise InputError(
                f"{self} returned {'NaN' if np.isnan(costs[k, j]) else '-inf'} from site {sites.labels[k]!r} to point "
                f"{points.labels[j]!r} of measure {points.measures[j]!r}; return a number, or inf to forbid that"
            )
        return costs
