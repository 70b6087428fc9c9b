"""The first plans of an unbalanced problem."""

from collections.abc import Iterator

import numpy as np

from ..._base._clock import Clock
from ..._transport._geometry import Geometry
from ..._transport._plan import Plan, as_it_stands, completion, sorted_along
from ..._transport._split import AnyPlan
from ..._transport.costs._partial import PartialGeometry
from .._bounds import Bounds
from .._seams import Seed
from .._tuning import EARLY
from ..pricing._partial import alone
from ._early import unedited
from ._sorting import Sorting


class Trimmed(Sorting):
    """It sorts with the stand-ins last. Then it takes an early plan of the measures at equal totals, ``balanced``."""

    g: PartialGeometry

    def __init__(self, g: PartialGeometry, balanced: Geometry, clock: Clock, threads: int | None) -> None:
        self.g = g
        self._balanced = balanced
        self._threads = threads
        self.pi = np.zeros(g.m)
        self.bound = 0.0
        with clock.phase("start"):
            self.plan = plan = as_it_stands(g, *sorted_along(g, np.where(g.real, g.axes[0], np.inf), g.d))
            self.tuples = np.concatenate([plan.tuples, alone(g)])

    def early(self, bounds: Bounds[AnyPlan]) -> Iterator[Seed]:
        """A Start. That plan gets the least total, and loses its points beyond reach. The rest is sorted."""
        g = self.g
        with bounds.clock.phase("start"):
            found = unedited(self._balanced, bounds.clock, self._threads)
            if found.tuples.size <= EARLY.sorted_entries:
                tuples = g.trimmed(found.tuples + np.arange(g.n))
                tuples, mass = completion(g, tuples, found.mass * (1 - g.d[g.stand_ins].max()))
                bounds.offer_plan(Plan(tuples, mass, float(g.costs(tuples) @ mass)))
                self.tuples = np.concatenate([g.trimmed(found.seed.columns + np.arange(g.n)), self.tuples])
        bounds.record("start", len(self.tuples))
        yield from ()
