"""The parts that solve an edited model anywhere, where the cost is a distance, put together."""

from typing import cast

import numpy as np

from .._transport._plan import by_sorting
from ._anywhere import Anywhere
from ._bounds import Bounds
from ._loop import Start
from ._seams import Columns, Seed
from ._setting import Held
from ._tuning import EDITED, LOOP
from .edits._medians import MedianPlaces
from .masters._edited import EditedPlan
from .pricing._medians import MedianPricer
from .starts._early import unedited
from .starts._interior import InteriorPoint
from .starts._medians import sliced_by_axes
from .starts._space import PlaceSpace


class MediansAnywhere(Anywhere):
    _pricer = MedianPricer

    def first_columns(self, bounds: Bounds[EditedPlan]) -> Columns:
        return np.concatenate([self.known, self._at_their_means(by_sorting(self.places.g).tuples)])

    def starts(self, bounds: Bounds[EditedPlan]) -> list[Start[EditedPlan]]:
        """The interior-point start begins from the squared distance's tuples, and the duals of sorting."""
        places = cast(MedianPlaces, self.places)
        g = self.places.g
        held = self.master.columns
        y = (bounds.duals if bounds.latest is None else bounds.latest)[g.m :]
        if not self._suits_the_start(charges := places.frame.charges(self.edits.theta(y))):
            return [Held(held)]
        with bounds.clock.phase("start"):
            tuples = unedited(g, bounds.clock, self.settings.threads).seed.columns
            pi, low = sliced_by_axes(places.norm)
            columns = places.distinct(np.concatenate([places.placed(tuples, charges), held]))
        priced = bounds.price(self.pricer, np.append(charges.total * pi, y), bounds.size, LOOP.slack)
        if priced.bound == -np.inf:
            return [Held(held)]
        origin = priced.bound - charges.total * low
        high = origin + charges.total * max(places.frame.typical_cost, (1 + EDITED.least_change) * low)
        valid = bounds.plan.columns if len(bounds.plan.mass) else columns[:0]
        space = PlaceSpace(places, self.edits, self.penalty, origin, valid)
        seed = Seed(columns, priced.duals)
        return [InteriorPoint(space, self.pricer, lambda: (seed, high), self.settings.threads), Held(held)]
