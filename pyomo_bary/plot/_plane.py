"""The map from a problem's points to drawing coordinates. It needs no plotting library."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._base._labels import label_text
from .._base._types import Floats
from .._reading._areas import axis_of
from .._reading._measures import column_names, unwrapped, user_points
from .._reading._names import LATITUDE, LONGITUDE, north_first, words
from ..errors import InputError
from ..problem import Problem

Onto = Sequence[Hashable] | None  # two coordinates to draw, of more
_MARGIN = 0.08  # on each side, as a share of the extent: room for the largest marker
_NARROWEST = 0.7  # a window's short side as a share of its long one, so that the keys fit beside it
_TERMS = 3  # so many terms of a principal axis's formula fit in its label


def _in_degrees(problem: Problem) -> bool:
    """Return whether the coordinates are degrees. Only the user can say so: by ``geographic``, or by their names."""
    if problem.dimension != 2 or problem.geographic:
        return problem.geographic
    step = -1 if north_first(column_names(problem)) else 1
    across, up = column_names(problem)[::step]
    reach = np.abs(np.concatenate(problem.points)).max(0)[::step]
    named = set(words(across)) & LONGITUDE and set(words(up)) & LATITUDE
    return bool(named and (reach <= (360, 90)).all())


def _formula(direction: Floats, names: Sequence[str]) -> str:
    """Write a direction as a linear combination of the coordinates, cut to its largest terms."""
    largest = np.argsort(-np.abs(direction), kind="stable")[:_TERMS]
    terms = " ".join(f"{'+' if direction[k] >= 0 else '−'} {abs(direction[k]):.2f} {names[k]}" for k in largest)
    return terms.removeprefix("+ ") + (" …" if len(direction) > _TERMS else "")


class Plane:
    """The drawing coordinates of a problem.

    On a line, each measure gets a row. Above ``room`` dimensions, points are projected, and ``caption`` says how.
    """

    def __init__(self, problem: Problem, room: int = 2, onto: Onto = None) -> None:
        self.problem = problem
        self.dimension = min(problem.dimension, room)
        self.is_map = _in_degrees(problem)
        self.swapped = self.is_map and north_first(column_names(problem))
        self.names = [label_text(name) for name in problem.coords][:: -1 if self.swapped else 1]
        self.caption = "orthographic view of all three coordinates" if self.dimension == 3 else ""
        self._centre = np.zeros(problem.dimension)
        self._basis = np.eye(problem.dimension, self.dimension)
        if onto is not None:
            self._use_coordinates(onto)
        elif problem.dimension > self.dimension:
            self._use_principal_axes()
        self._every = self.place(np.concatenate(problem.points))
        latitude = (self._every[:, 1].min() + self._every[:, 1].max()) / 2 if self.is_map else 0
        self.aspect = 1 / max(float(np.cos(np.radians(latitude))), 0.1)  # the length of a unit up, in units across

    def _use_coordinates(self, onto: Sequence[Hashable]) -> None:
        if self.problem.dimension < 3:
            raise InputError(f"onto chooses two of three or more coordinates, but there are {self.problem.dimension}")
        chosen = [axis_of(self.problem, name) for name in onto] if isinstance(onto, list | tuple) else []
        if len(chosen) != self.dimension or len(set(chosen)) < len(chosen):
            raise InputError(f"onto must name {self.dimension} different coordinates, not {onto!r}")
        self._basis = np.eye(self.problem.dimension)[:, chosen]
        self.names = [self.names[k] for k in chosen]
        self.caption = f"projected onto {' and '.join(self.names)}, of {self.problem.dimension} coordinates"

    def _use_principal_axes(self) -> None:
        """Project onto the principal components of the pooled measures."""
        problem = self.problem
        every = np.concatenate(problem.points)
        mass = np.concatenate(pooled_masses(problem))
        self._centre = np.average(every, 0, mass)
        scaled = np.sqrt(mass)[:, None] * (every - self._centre)
        _, spread, directions = np.linalg.svd(scaled, full_matrices=len(every) < self.dimension)
        kept = directions[: self.dimension]
        kept = kept * np.sign(kept[np.arange(len(kept)), np.abs(kept).argmax(1)])[:, None]
        share = (spread[: self.dimension] ** 2).sum() / (spread**2).sum() if spread.any() else 1.0
        self._basis = kept.T
        self.names = [f"principal axis {k + 1}: {_formula(row, self.names)}" for k, row in enumerate(kept)]
        self.caption = (
            f"{problem.dimension} coordinates on {self.dimension} principal axes: {share:.0%} of the variance"
        )

    def place(self, x: Floats, row: float = 0) -> Floats:
        """Return the drawing coordinates of the points x. On a line, ``row`` is their height."""
        if self.dimension == 1:
            return np.column_stack([x[:, 0], np.full(len(x), row)])
        if self.problem.dimension > 2:
            return (x - self._centre) @ self._basis
        x = unwrapped(user_points(self.problem, x), self.problem)
        return x[:, ::-1] if self.swapped else x

    def window(self, *more: Floats) -> Floats:
        """Return the lowest and the highest corner of a view that holds the measures, and ``more`` points."""
        every = np.concatenate([self._every, *map(self.place, more)])[:, :2]
        sides = np.ptp(every, axis=0) * (1, self.aspect)
        sides = np.maximum(sides, _NARROWEST * (sides.max() or 1.0)) + 2 * _MARGIN * (sides.max() or 1.0)
        return (every.min(0) + every.max(0)) / 2 + np.outer([-0.5, 0.5], sides / (1, self.aspect))


def pooled_masses(problem: Problem) -> list[Floats]:
    """Return each measure's masses times its weight, so that together they are like one measure.

    Where points coincide, the first gets all their mass.
    """
    weighted = np.concatenate(problem.masses) * np.repeat(problem.weights, problem.support_sizes)
    _, first, place = np.unique(np.concatenate(problem.points) + 0.0, axis=0, return_index=True, return_inverse=True)
    return np.split(np.bincount(first[place.ravel()], weighted, len(weighted)), np.cumsum(problem.support_sizes)[:-1])
