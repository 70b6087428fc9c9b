"""All measures in one picture, each in its own style if there are few."""

import numpy as np

from .._writing._findings import edits_of, transport_of
from ..problem import Problem
from ..result import Result
from . import _style
from ._density import MANY
from ._plane import Onto, Plane, pooled_masses
from ._sizes import Sizes
from ._style import COLOURS, MARKERS, Axes
from ._view import INK, View

_INK_ON_A_LINE = 1500  # total marker area in square points; less than INK, since a row is narrow
_MAX_STYLED_POINTS = 40  # with more points in all, the styles can't be told apart, and hide a barycenter
_OTHERS_STYLE = {"s": 4, "color": "#b4b4b4", "linewidths": 0, "zorder": 0.5}


def is_crowded(problem: Problem) -> bool:
    """Return whether there are too many measures or points to give each measure its own style."""
    return problem.n > len(COLOURS) or (problem.dimension > 1 and sum(problem.support_sizes) > _MAX_STYLED_POINTS)


class Overlay(View):
    """A view of all measures in one picture.

    ``pooled`` measures share one style, and are scaled by weight, so that together they have mass 1. ``only`` is the
    index of a measure to single out.
    """

    def __init__(
        self,
        problem: Problem,
        result: Result | None,
        ax: Axes | None,
        pooled: bool,
        onto: Onto,
        only: int | None = None,
    ) -> None:
        self.problem = problem
        self.result = result
        self.pooled = pooled and only is None
        self.only = only
        self._few = sum(problem.support_sizes) <= MANY
        in_space = onto is None and (self._few or (result is not None and bool(edits_of(result)[1])))
        ax = _style.axes(ax, problem.dimension if in_space else 2)
        self.shares = problem.weights if self.pooled else 1.0 * ((np.arange(problem.n) == only) | (only is None))
        own = [mass * share for mass, share in zip(problem.masses, self.shares, strict=True)]
        self._masses = pooled_masses(problem) if self.pooled and problem.dimension > 1 else own
        masses = [np.concatenate(self._masses)] if self.pooled else self._masses
        ink = INK if self.pooled else (_INK_ON_A_LINE if problem.dimension == 1 else INK) / min(problem.n, 8) ** 0.35
        sizes = Sizes.fitting(masses + ([] if result is None else [transport_of(result).mass]), ink)
        super().__init__(Plane(problem, 3 if ax.name == "3d" else 2, onto), ax, sizes)

    def _style_index(self, i: int) -> int:
        return 0 if self.pooled or self.problem.n > len(COLOURS) else i

    def colour(self, i: int) -> str:
        return COLOURS[self._style_index(i)]

    def measures(self, pool: str | None = None, faint: bool = False) -> None:
        """Draw the measures. ``pool`` is the label of pooled ones. ``faint`` draws them pale, beneath a density."""
        problem = self.problem
        only = self.only
        pool = pool or f"{self.problem.n} measures, by weight"
        for i, (x, mass) in enumerate(zip(problem.points, self._masses, strict=True)):
            if only not in (None, i):
                if self._few:
                    first_other = 1 if only == 0 else 0
                    label = "other measures" if i == first_other else None
                    self.ax.scatter(*self.place(x, i + 1).T, label=label, **_OTHERS_STYLE)
                continue
            label = (None if i else pool) if self.pooled else _style.measure(problem.labels[i])
            colour = self.colour(i)
            edge = 0.6 if self.pooled or not self._few else 1.0
            style = {"facecolors": colour + "30", "edgecolors": colour, "linewidths": edge, "zorder": 2}
            style = {"facecolors": COLOURS[4] + "70", "linewidths": 0, "zorder": 0.5} if faint else style
            self.scatter(x[mass > 0], mass[mass > 0], i + 1, MARKERS[self._style_index(i)], label=label, **style)

    def close(self, title: str = "") -> Axes:
        """Add the unmatched mass, the legend, the key to the sizes and the title, and return the Axes."""
        result = self.result
        problem = self.problem
        rows: list[tuple[float, str]] = [(i + 1, _style.text(label)) for i, label in enumerate(problem.labels)]
        if result is not None:
            self.unmatched(result, self.shares)
        if self.plane.dimension > 1:
            _style.legend(self.ax)
        self.sizes.key(self.ax)
        window = None if result is None else self.plane.window(transport_of(result).x)
        return self.finish(title, window, rows if result is None else [(0, "barycenter"), *rows])
