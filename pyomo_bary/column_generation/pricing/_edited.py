"""What the pricers of edited models share: a cut becomes a bound through the user's own rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats
from .._seams import Columns, Priced
from ..edits._edits import Edits
from ..edits._frame import Frame
from ..edits._response import Cut, Response, respond


@dataclass(frozen=True)
class Proof:
    duals: Floats
    cut: Cut
    response: Response

    @property
    def pi(self) -> Floats:
        """The duals of the demands."""
        return self.duals[: len(self.duals) - len(self.response.y)]


class EditedPricer:
    """Duals are those of the demands, then those of the user's rows. ``proof`` is the best so far."""

    costly = False

    def __init__(self, frame: Frame, edits: Edits, ceiling: Callable[[], float]) -> None:
        self.frame = frame
        self.edits = edits
        self.ceiling = ceiling
        self.proof: Proof | None = None

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        raise NotImplementedError

    def search(self, duals: Floats, columns: Columns, clock: Clock) -> Priced:
        return Priced(-np.inf, duals, columns[:0], np.zeros(0))

    def _split(self, duals: Floats) -> tuple[Floats, Floats]:
        """The prices of the demands, and of the features."""
        return duals[: self.frame.g.m], self.edits.theta(duals[self.frame.g.m :])

    def _lowered(self, pi: Floats) -> tuple[Floats, float]:
        """Return duals less what their rounding may add to a reduced cost, and a value that is safely below d . pi.

        Each point pays at its own mass, so a light point with a huge dual does not spoil the bound.
        """
        rounding = 4 * (self.frame.g.n + 4) * EPS * np.abs(pi)
        return pi - rounding, float(self.frame.g.d @ (pi - 2 * rounding))

    def _rounding(self, a: Floats, far: float) -> float:
        """Return what expanded squares with these weights may lose, up to the squared distance ``far`` out."""
        largest = np.maximum.reduceat(self.frame.squares, self.frame.g.starts[:-1])
        return float(8 * EPS * np.abs(a) @ (largest + far))

    def _proven(self, duals: Floats, cut: Cut, level: float) -> tuple[float, Floats, Response | None]:
        """The bound, and the duals shifted so that the least reduced cost, ``level``, becomes zero."""
        response = respond(self.edits, cut, self.ceiling())
        g = self.frame.g
        if response is None:
            return -np.inf, duals, None
        duals = np.concatenate([duals[: g.m] + (level + response.level) * g.point_lam, response.y])
        if self.proof is None or response.bound > self.proof.response.bound:
            self.proof = Proof(duals, cut, response)
        return response.bound, duals, response
