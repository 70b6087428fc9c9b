"""How far a primal and dual solution of a scaled LP is from optimal, and the bound that the duals prove.

The bound is weak duality, with each wrongly signed dual or reduced cost paid for, after Neumaier and Shcherbina,
"Safe bounds in linear and mixed-integer linear programming" (2004).
"""

import numpy as np

from ..._base._types import EPS, Floats
from .._lp import Lp

_EXACT = 1e-10  # a row that is missed by less than this share of its terms holds,
FLOOR = 1e-14  # and so does one that is missed by less than this, since a typical row is near 1
_CANCELLED = 1e-9  # a reduced cost below this share of its terms is what is left of their cancelling
_NO_COST = 1e-12  # and so is one below this, which a solver's tolerance stands for
_ROUNDING = 16 * EPS  # of a short sum, as a share of its terms


class Residuals:
    """The residuals of x and the row duals y, which are 0 by default. Each is first moved into its bounds."""

    def __init__(self, lp: Lp, x: Floats, y: Floats | None = None) -> None:
        y = np.zeros(len(lp.row_low)) if y is None else y
        self.lp = lp
        self.x = x = np.clip(x, lp.low, lp.high)
        self.y = y = np.where(np.isfinite(np.where(y > 0, lp.row_low, lp.row_high)), y, 0.0)
        sizes = abs(lp.matrix)
        activity = lp.matrix @ x
        self.row_terms = sizes @ np.abs(x)
        self.slacks = np.clip(activity, lp.row_low, lp.row_high)
        self.violation = self.slacks - activity
        self.reduced = lp.cost - y @ lp.matrix
        self._column_terms = np.abs(lp.cost) + np.abs(y) @ sizes
        self.value = lp.value(x)
        self.rounding = _ROUNDING * float(self._column_terms @ np.abs(x))
        self._gaps = np.append(self._column_gaps(), _gaps(y, self.slacks, lp.row_low, lp.row_high))
        self.gap = float(self._gaps.sum())

    def _column_gaps(self) -> Floats:
        """Return what each column could gain by moving to its better bound.

        That bound may be infinite. A reduced cost that is only cancellation is then charged for a typical move.
        """
        lp = self.lp
        gaps = _gaps(self.reduced, self.x, lp.low, lp.high)
        noise = np.maximum(_CANCELLED * self._column_terms, max(_NO_COST, _ROUNDING * np.abs(self.y).max(initial=0)))
        typical = np.abs(self.reduced) * np.maximum(1, np.abs(self.x))
        return np.where(np.abs(self.reduced) <= noise, np.minimum(gaps, typical), gaps)

    @property
    def dual_infeasibility(self) -> float:
        """The largest reduced cost or dual among those that add to the gap."""
        return float(np.abs(np.append(self.reduced, self.y))[self._gaps > 0].max(initial=0))

    @property
    def bound(self) -> float:
        """A lower bound on the LP's optimum, or -inf."""
        return self.value + float(self.y @ self.violation) - self.gap - self.rounding

    def is_feasible(self, share: float = _EXACT, floor: float = FLOOR) -> bool:
        """Return whether no row is missed by more than a share of its terms and a floor."""
        return bool((np.abs(self.violation) <= share * self.row_terms + floor).all())


def _gaps(prices: Floats, values: Floats, low: Floats, high: Floats) -> Floats:
    """Return the terms of complementary slackness: each price times the distance to the bound that it points at."""
    return np.abs(prices) * np.where(prices > 0, values - low, np.where(prices < 0, high - values, 0.0))
