"""Anderson's mixing, which speeds up the steps of a smoothed problem."""

import numpy as np

from ..._base._types import Floats
from .._tuning import SINKHORN


class Anderson:
    """Combines the last steps so that their moves cancel as far as they can, in the norm with these weights."""

    def __init__(self, weights: Floats) -> None:
        self._root = np.sqrt(weights)
        self._tried: list[Floats] = []
        self._moves: list[Floats] = []

    @property
    def mixed(self) -> bool:
        return len(self._tried) > 1

    def step(self, point: Floats, move: Floats) -> Floats:
        self._tried = [*self._tried[-SINKHORN.memory :], point]
        self._moves = [*self._moves[-SINKHORN.memory :], move]
        changes = np.diff(self._moves, axis=0)
        weighted = changes * self._root
        mix = np.linalg.lstsq(weighted @ weighted.T, weighted @ (move * self._root), rcond=1e-12)[0]
        return move - mix @ (np.diff(self._tried, axis=0) + changes)

    def retreat(self) -> Floats:
        """After the mixing overshot: the plain step from the last point."""
        point = self._tried[-1] + self._moves[-1]
        self._tried = []
        self._moves = []
        return point
