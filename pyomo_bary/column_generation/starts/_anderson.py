"""Anderson acceleration of a fixed-point iteration (Anderson 1965; Walker and Ni 2011), here of Sinkhorn's."""

import numpy as np

from ..._base._types import Floats
from .._tuning import SINKHORN


class Anderson:
    """Combines the last iterates so that their residuals cancel as far as they can, in the norm with these weights."""

    def __init__(self, weights: Floats) -> None:
        self._root = np.sqrt(weights)
        self._iterates: list[Floats] = []
        self._residuals: list[Floats] = []

    @property
    def has_extrapolated(self) -> bool:
        return len(self._iterates) > 1

    def step(self, point: Floats, residual: Floats) -> Floats:
        """Return the step to take from a point whose plain step would be ``residual``."""
        self._iterates = [*self._iterates[-SINKHORN.memory :], point]
        self._residuals = [*self._residuals[-SINKHORN.memory :], residual]
        changes = np.diff(self._residuals, axis=0)
        weighted = changes * self._root
        coefficients = np.linalg.lstsq(weighted @ weighted.T, weighted @ (residual * self._root), rcond=1e-12)[0]
        return residual - coefficients @ (np.diff(self._iterates, axis=0) + changes)

    def restart(self) -> Floats:
        """Forget the history after an overshoot, and return the plain successor of the last point."""
        point = self._iterates[-1] + self._residuals[-1]
        self._iterates = []
        self._residuals = []
        return point
