"""The part of an interior point that all measures share: the sites' masses z, and the side constraints.

With the measures' blocks eliminated, a Newton step solves

    (H + barrier) dx - B' dy = (a right side),     B dx = b - B x,

where x is z and then the other variables, and H, the sum of the measures' M, has entries only for z.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...._base._types import Bools, Floats, Ints
from ....solvers._lp import Lp
from ._site_equations import Solve, cholesky_solver

_FIXED = 1e30  # the barrier's curvature for a variable whose bounds are equal
_FREE = 1e-3  # of a barrier's curvature at distance 1; it keeps the step of a free variable finite
_LEAST_DISTANCE = 1e-12  # from a bound at the start, however dear the variable; less would be lost to rounding
_INSIDE = 0.1  # of its range; a variable begins at least this far from each bound


@dataclass(frozen=True)
class SiteStep:
    """A Newton step in the values, row duals and bound duals of a ``SitePart``."""

    x: Floats
    y: Floats
    bound_duals: Floats


class SitePart:
    """The working ``sites`` and the other variables, with their values x, and the duals y of the rows.

    ``bound_duals`` are the duals of the lower and of the upper bounds, in two rows. The arcs already keep z above 0.
    """

    def __init__(self, lp: Lp, site_count: int, product: float) -> None:
        """Begin without sites. ``product`` is that of each bound's dual and its distance."""
        self._whole = lp
        self.sites = np.zeros(0, int)
        self._others = np.arange(site_count, len(lp.cost))
        self.y = np.zeros(len(lp.row_low))
        self._choose_columns()
        low = self.lp.low
        high = self.lp.high
        margin = np.minimum(
            _INSIDE * (high - low), np.maximum(product / np.maximum(self.lp.cost, product), _LEAST_DISTANCE)
        )
        self.x = np.clip(0.0, low + margin, high - margin)
        self.bound_duals = self._central_duals(product)

    def _choose_columns(self) -> None:
        self.lp = self._whole.columns(np.append(self.sites, self._others))
        self._limits = np.array([self.lp.low, self.lp.high])
        self._is_fixed = self.lp.low >= self.lp.high
        self.bounded = np.isfinite(self._limits) & ~self._is_fixed
        count = len(self.sites)
        self._columns = self.lp.matrix.T
        self._on_sites = self.lp.matrix[:, :count].toarray()
        self._on_others = self.lp.matrix[:, count:]
        self.bounded[:, :count] &= [self.lp.low[:count] > 0, self.lp.high[:count] < 1]

    def within_bounds(self, sites: Ints, z: Floats) -> Floats:
        """Return masses for new sites that lie well inside their bounds."""
        low = self._whole.low[sites]
        high = self._whole.high[sites]
        margin = _INSIDE * np.minimum(high - low, np.maximum(z, low))
        return np.clip(z, low + margin, high - margin)

    def replace_sites(self, kept: Bools, new: Ints, z: Floats, product: float) -> None:
        count = len(self.sites)
        stay = np.append(np.flatnonzero(kept), count + np.arange(len(self._others)))
        at = np.full(len(new), kept.sum())
        self.sites = np.append(self.sites[kept], new)
        self._choose_columns()
        self.x = np.insert(self.x[stay], at, z)
        bound_duals = np.insert(self.bound_duals[:, stay], at, 0.0, axis=1)
        self.bound_duals = np.where(bound_duals > 0, bound_duals, self._central_duals(product))

    @property
    def z(self) -> Floats:
        return self.x[: len(self.sites)]

    @property
    def _bound_slacks(self) -> Floats:
        """The distance to each bound, or 1 where there is none."""
        return np.where(self.bounded, np.abs(self.x - self._limits), 1.0)

    def _central_duals(self, product: float) -> Floats:
        return self.bounded * product / self._bound_slacks

    def complementarity_after(self, step: SiteStep | None = None, primal: float = 0.0, dual: float = 0.0) -> float:
        if step is None:
            return float(np.vdot(self._bound_slacks, self.bound_duals))
        return float(
            np.vdot(self._bound_slacks + primal * _towards(step.x), self.bound_duals + dual * step.bound_duals)
        )

    def factorise(self, coupling: Callable[[Floats], Solve], product: float) -> None:
        """Factorise. ``coupling`` takes a diagonal, and returns the solver for H plus that."""
        count = len(self.sites)
        curvature = (self.bound_duals / self._bound_slacks).sum(0)
        is_free = ~self.bounded.any(0) & (np.arange(len(self.x)) >= count)
        curvature[is_free] = _FREE * product / (1 + self.x[is_free] ** 2)
        curvature[self._is_fixed] = _FIXED
        self._of_sites = coupling(curvature[:count])
        self._spread = 1 / curvature[count:]
        rows = self._on_sites @ self._of_sites(self._on_sites.T)
        if len(self._others):
            rows += (self._on_others @ sparse.diags_array(self._spread) @ self._on_others.T).toarray()
        self._of_rows = cholesky_solver(rows)

    def _solved(self, right: Floats) -> Floats:
        count = len(self.sites)
        return np.append(self._of_sites(right[:count]), self._spread * right[count:])

    def direction(self, site_duals: Floats, product: float, predictor: SiteStep | None) -> SiteStep:
        """Return the Newton step. ``site_duals`` is the sum of the measures' v after their own step for dz = 0."""
        lp = self.lp
        slacks = self._bound_slacks
        aim = self.bounded * (product if predictor is None else product - _towards(predictor.x) * predictor.bound_duals)
        right = self._columns @ self.y - lp.cost + (aim / slacks)[0] - (aim / slacks)[1]
        right[: len(site_duals)] -= site_duals
        dx = self._solved(right)
        dy = np.zeros(len(self.y))
        for _ in range(2):  # the second pass is iterative refinement
            more = self._of_rows(lp.row_low - lp.matrix @ (self.x + dx))
            dx = dx + self._solved(self._columns @ more)
            dy += more
        return SiteStep(dx, dy, (aim - self.bound_duals * _towards(dx)) / slacks - self.bound_duals)

    def losses(self, step: SiteStep) -> tuple[float, float]:
        """Return the largest shares that a distance to a bound and its dual lose on the step."""
        of_slacks = (_towards(step.x) / self._bound_slacks)[self.bounded]
        of_duals = step.bound_duals[self.bounded] / self.bound_duals[self.bounded]
        return -float(of_slacks.min(initial=0)), -float(of_duals.min(initial=0))

    def move(self, step: SiteStep, primal: float, dual: float) -> None:
        self.x = self.x + primal * step.x
        self.y = self.y + dual * step.y
        self.bound_duals = self.bound_duals + dual * step.bound_duals


def _towards(dx: Floats) -> Floats:
    """Return the change in the distances to the lower and to the upper bounds."""
    return np.array([dx, -dx])
