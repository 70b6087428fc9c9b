"""Pricing an edited model whose barycenter may lie anywhere."""

from collections.abc import Callable

import numpy as np

from ..._base._clock import Clock
from ..._base._display import count
from ..._base._types import EPS, Floats
from ...errors import TooLargeError
from ...solvers.verified._presolve import implied_bounds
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
_PINNING = 1e9  # times the other prices: places then stray by 1e-9 of the spread, and the bound loses as much
_NEARLY = 1e-7  # of the spread: well above that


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
        # A row that holds the cost to a measure at 0 pins every place to a point of that measure.
        most = implied_bounds(edits.relaxation)[1][: len(edits.cost)]
        self.pinned = np.flatnonzero(most[self.frame.kinds == "cost_to"] <= 0)[:1]

    def _least(
        self, pi: Floats, charges: Charges, clock: Clock, tolerance: float, slack: float
    ) -> tuple[float, list[tuple[Columns, Floats]]]:
        """Return a lower bound on all reduced costs, and the columns met."""
        dimension = self.frame.x.shape[1]
        digits = float(np.log10(self.frame.g.sizes).sum())
        by_patches = dimension <= _PATCH_DIMENSIONS or boxes_pay(dimension, digits)
        if not by_patches and digits > _MOST_DIGITS:
            raise too_many(self.places)
        search = (PatchSearch if by_patches else Listing)(self.places, pi, charges, tolerance, slack)
        cancelling = np.minimum(charges.a, 0) if by_patches else charges.a
        return search.run(clock) - self._rounding(cancelling, self.frame.squares.max()), search.found

    def _split(self, duals: Floats) -> tuple[Floats, Floats]:
        """No finite price keeps a squared distance at 0, so a pinned one gets a price that leaves it nearly there."""
        pi, theta = super()._split(duals)
        for i in self.pinned:
            feature = self.frame.position("cost_to", i + 1)
            theta[feature] = _PINNING * max(np.abs(np.delete(theta, feature)).max(), 1.0)
        return pi, theta

    def _on_their_pins(self, columns: Columns, reduced: Floats) -> tuple[Columns, Floats]:
        """Move the places that are nearly on their pinned points onto them, and drop the others."""
        for i in self.pinned:
            pins = self.frame.x[columns["tuple"][:, i]]
            near = np.abs(columns["x"] - pins).max(1) <= _NEARLY
            columns = columns[near]
            reduced = reduced[near]
            columns["x"] = pins[near]
        return columns, reduced

    def cut(
        self, pi: Floats, theta: Floats, clock: Clock, tolerance: float, slack: float
    ) -> tuple[Cut, list[tuple[Columns, Floats]]]:
        """Return the cut for these prices of the demands and the features, and the columns met."""
        charges = self.frame.charges(theta)
        pi, value = self._lowered(pi)
        least, found = self._least(pi, charges, clock, tolerance, slack)
        other_terms = np.abs(charges.nu).sum() * np.sqrt(self.frame.squares.max())
        least -= 64 * EPS * abs(least) + 8 * EPS * other_terms
        return Cut(theta, np.zeros(0), value + least), found

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        places = self.places
        pi, theta = self._split(duals)
        cut, found = self.cut(pi, theta, clock, tolerance, slack)
        columns, reduced = map(np.concatenate, zip(*found or [(np.zeros(0, places.kind), np.zeros(0))], strict=True))
        bound, duals, _ = self._proven(duals, cut, cut.floor - float(places.g.d @ pi))
        return Priced(bound, duals, *self._on_their_pins(columns, reduced)).ranked(places.hashes)

    def search(self, duals: Floats, columns: Columns, clock: Clock) -> Priced:
        """Return the same tuples, each at its best place."""
        places = self.places
        pi, theta = self._split(duals)
        columns = places.placed(places.g.distinct(columns["tuple"]), self.frame.charges(theta))
        found = self._on_their_pins(columns, places.reduced(columns, pi, theta))
        return Priced(-np.inf, duals, *found).ranked(places.hashes)
