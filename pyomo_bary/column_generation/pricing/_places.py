"""Pricing an edited model whose barycenter may lie anywhere."""

from collections.abc import Callable

import numpy as np

from ..._base._clock import Clock
from ..._base._display import count
from ..._base._types import EPS, Floats
from ...errors import TooLargeError
from .._seams import Columns, Priced
from ..edits._edits import Edits
from ..edits._frame import Charges
from ..edits._places import Places
from ..edits._response import Cut
from ._edited import EditedPricer
from ._listing import Listing
from ._patches import PatchSearch
from ._tuples import boxes_pay

_PATCH_DIMENSIONS = 4  # up to here patches are always quick; above, only where boxes beat listing for unedited tuples
_MOST_DIGITS = 11  # listing 10^11 tuples in every round would take days


def too_many(places: Places) -> TooLargeError:
    problem = places.frame.problem
    return TooLargeError(
        f"{count(problem.n_tuples)} tuples in {problem.dimension} dimensions are too many to price with the barycenter "
        "anywhere; build the model with a support"
    )


class PlacePricer(EditedPricer):
    def __init__(self, places: Places, edits: Edits, ceiling: Callable[[], float]) -> None:
        super().__init__(places.frame, edits, ceiling)
        self.places = places

    def _least(
        self, pi: Floats, charges: Charges, clock: Clock, tolerance: float, slack: float
    ) -> tuple[float, list[tuple[Columns, Floats]]]:
        """A lower bound on all reduced costs, and the columns met."""
        dimension, digits = self.frame.x.shape[1], float(np.log10(self.frame.g.sizes).sum())
        by_patches = dimension <= _PATCH_DIMENSIONS or boxes_pay(dimension, digits)
        if not by_patches and digits > _MOST_DIGITS:
            raise too_many(self.places)
        search = (PatchSearch if by_patches else Listing)(self.places, pi, charges, tolerance, slack)
        return search.run(clock), search.found

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        places, (pi, theta) = self.places, self._split(duals)
        charges = self.frame.charges(theta)
        least, found = self._least(pi, charges, clock, tolerance, slack)
        least -= self._rounding(pi, charges, self.frame.squares.max())
        least -= 64 * EPS * abs(least)
        columns, reduced = (
            np.concatenate(part) for part in zip(*found or [(np.zeros(0, places.kind), np.zeros(0))], strict=True)
        )
        bound, duals, _ = self._proven(duals, Cut(theta, np.zeros(0), float(places.g.d @ pi) + least), least)
        return Priced(bound, duals, columns, reduced).ranked(places.hashes)

    def search(self, duals: Floats, columns: Columns, clock: Clock) -> Priced:
        """The same tuples, each at its best place."""
        places, (pi, theta) = self.places, self._split(duals)
        columns = places.placed(places.g.distinct(columns["tuple"]), self.frame.charges(theta))
        return Priced(-np.inf, duals, columns, places.reduced(columns, pi, theta)).ranked(places.hashes)
