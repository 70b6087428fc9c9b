"""Pricing an edited model whose barycenter may lie anywhere, where the cost is a distance."""

from dataclasses import replace

from ..._base._clock import Clock
from ..._base._types import Floats
from .._seams import Columns
from ..edits._frame import Charges
from ..edits._medians import MedianPlaces
from ._costs import PATCH_DIMENSIONS
from ._places import PlacePricer, too_many
from ._terms import TermSearch, all_are_few


class MedianPricer(PlacePricer):
    places: MedianPlaces

    def _least(
        self, pi: Floats, charges: Charges, clock: Clock, tolerance: float, slack: float
    ) -> tuple[float, list[tuple[Columns, Floats]]]:
        """One positive weight is enough for a best place between the edges, so it asks for all the pieces."""
        places = self.places
        if places.norm.dim > PATCH_DIMENSIONS and not all_are_few(places.norm):
            raise too_many(places)
        search = TermSearch(places.norm, pi, charges, tolerance, slack)
        least = search.run(places.zones.pieces(replace(charges, a=places.g.lam)), places.free_box(charges), clock)
        least -= self._rounding(charges.a, self.frame.squares.max())
        return least, [(places.columns(tuples, x, inside), reduced) for tuples, x, inside, reduced in search.found]
