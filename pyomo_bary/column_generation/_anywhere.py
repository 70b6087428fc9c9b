"""The parts that solve an edited model whose barycenter may lie anywhere, put together."""

from typing import cast

import numpy as np

from .._base._types import Floats, Ints
from .._reading._measures import user_points
from .._transport._geometry import Geometry
from .._transport._plan import by_sorting
from .._transport._regions import membership
from ..formulations._origin import Placed
from ..solvers._settings import Settings
from ._bounds import Bounds
from ._loop import Start
from ._seams import Columns, Seed
from ._setting import Held
from ._tuning import EDITED, LOOP
from .edits._boxes import BoxZones
from .edits._edits import Edits
from .edits._frame import Charges, Frame
from .edits._medians import MedianPlaces
from .edits._places import Places
from .edits._polygons import PolygonZones
from .edits._zones import Window
from .masters._edited import EditedPlan
from .masters._places import PlaceMaster
from .pricing._places import PlacePricer
from .starts._blend import blended
from .starts._early import unedited
from .starts._interior import InteriorPoint, will_start
from .starts._space import PlaceSpace


class Anywhere:
    _pricer = PlacePricer

    def __init__(
        self, places: Places, known: Columns, edits: Edits, settings: Settings, penalty: float, solved: bool
    ) -> None:
        """``solved`` says that the known columns are those of an earlier solve."""
        self.places = places
        self.known = known
        self.edits = edits
        self.settings = settings
        self.penalty = penalty
        self.master = master = PlaceMaster(places, edits, settings, penalty)
        self.pricer = self._pricer(places, edits, lambda: master.best)
        self._solved = solved
        self._blend = cast(tuple[EditedPlan, Floats] | None, None)

    def _at_their_means(self, tuples: Ints) -> Columns:
        frame = self.places.frame
        return self.places.placed(tuples, frame.charges(1.0 * (frame.kinds == "cost")))

    def first_columns(self, bounds: Bounds[EditedPlan]) -> Columns:
        """A master on even the sorted plan is slow where the problem is large, so there a blend takes its place."""
        g = self.places.g
        clock = bounds.clock
        found = None if self._solved and len(self.known) else unedited(g, clock, self.settings.threads)
        if found and not found.sorted and (blend := blended(self.places, self.edits, self.penalty, found, clock)):
            bounds.offer_plan(blend[0])
            bounds.record("blend", len(blend[0].mass))
            self._blend = blend
            return self.known[:0]
        return np.concatenate([self.known, self._at_their_means(by_sorting(g).tuples)])

    def _suits_the_start(self, charges: Charges) -> bool:
        """No distance may be rewarded or pinned to 0, and the user's part must be small."""
        small = len(self.edits.rows) + len(self.edits.lp.cost) <= EDITED.side_rows
        return (
            small
            and not len(self.pricer.pinned)
            and charges.total > 0
            and charges.a.min() >= -EDITED.missed * charges.total
        )

    def starts(self, bounds: Bounds[EditedPlan]) -> list[Start[EditedPlan]]:
        """The interior-point start begins as for the unedited problem with the weights that the first duals give."""
        places = self.places
        frame = self.places.frame
        g = self.places.g
        y = (bounds.duals if bounds.latest is None else bounds.latest)[g.m :]
        held = self.master.columns
        if self._blend:
            y = self._blend[1]
            held = self._blend[0].columns
        if not self._suits_the_start(charges := frame.charges(self.edits.theta(y))):
            return [Held(held)]
        with bounds.clock.phase("start"):
            lam = np.maximum(charges.a, 0) / np.maximum(charges.a, 0).sum()
            weighted = g
            factor = charges.total / frame.unit
            if not np.allclose(lam, g.lam, rtol=EDITED.settled, atol=0):
                parts = [frame.x[block] for block in g.blocks], [g.d[block] for block in g.blocks]
                weighted = Geometry(*parts, lam)
                factor = charges.total
            found = unedited(weighted, bounds.clock, self.settings.threads)
            tuples = found.seed.columns
            pi = factor * weighted.duals_to_user(found.seed.duals)
            pi += lam[g.owner] * (frame.x @ charges.nu)
            columns = places.distinct(np.concatenate([places.placed(tuples, charges), held]))
        priced = bounds.price(self.pricer, np.append(pi, y), bounds.size, LOOP.slack)
        if priced.bound == -np.inf:
            return [Held(held)]
        bounds.record("start", len(columns))
        if self._blend and not will_start(g, bounds):
            bounds.clock.shorten(np.inf)
            return []
        size = factor * weighted.unit
        plan = max(found.high, (1 + EDITED.least_change) * found.low, EDITED.least_typical)
        origin = priced.bound - size * found.low
        space = PlaceSpace(
            places, self.edits, self.penalty, origin, bounds.plan.columns if len(bounds.plan.mass) else columns[:0]
        )
        start = InteriorPoint(
            space, self.pricer, lambda: (Seed(columns, priced.duals), origin + size * plan), self.settings.threads
        )
        return [start, Held(held)]


def places_within(frame: Frame, window: Window) -> Places:
    plain = not window.in_degrees and not any(area.polygons for area in frame.areas)
    zones = (BoxZones if plain else PolygonZones)(frame, window)
    return MedianPlaces(frame, zones, frame.norm) if frame.norm else Places(frame, zones)


def columns_of(places: Places, placed: Placed) -> Columns:
    """A model's columns, but for those with a point that has no mass now, or a place outside the window."""
    frame = places.frame
    inside = membership(frame.areas, user_points(frame.problem, placed.beside))
    columns = places.columns(frame.numbers_of(placed.tuples), frame.from_model(placed.x), inside)
    return columns[(columns["tuple"] >= 0).all(1) & (places.zones.window.clearance(frame, columns["x"]) > 0)]
