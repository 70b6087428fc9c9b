"""An LP in arrays that gains and loses columns between solves, on any solver."""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from .._base._clock import Clock
from .._base._types import Bools, Floats, Ints, Pyomo
from ._highs import CHOOSE_THE_METHOD, Answer, Session, set_options
from ._lp import Lp
from ._run import Outcome, run
from ._settings import Settings
from .bary_highs import BaryHighs

_SMALL = 500  # with fewer rows, pivots are too cheap to count


class GrowingLp:
    """Goes to the solver as a new ConcreteModel each time."""

    def __init__(self, lp: Lp, settings: Settings) -> None:
        self.lp, self.settings = lp, settings

    def update(self, keep: Bools, new: Lp) -> None:
        self.lp = self.lp.updated(keep, new)

    def solve(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        """The outcome, with the duals of all rows, and the columns' values."""
        with clock.phase("build"):
            m = _model_of(self.lp)
        outcome = run(m, self.settings, clock, None if self.lp.integer.any() else list(m.row.values()))
        if outcome.duals is not None:
            duals = np.zeros(len(self.lp.row_low))
            duals[list(m.row)] = np.nan_to_num(outcome.duals)
            outcome = replace(outcome, duals=duals)
        values = np.array([v.value or 0.0 for v in m.x.values()])
        return outcome, np.clip(values, self.lp.low, self.lp.high) if outcome.loaded else None


def _model_of(lp: Lp) -> Pyomo:
    def finite(values: Floats) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in values.tolist()]

    def total(weights: Floats, columns: Ints) -> Pyomo:
        return LinearExpression(linear_coefs=weights.tolist(), linear_vars=[x[k] for k in columns.tolist()])

    m, rows = pyo.ConcreteModel("master"), lp.matrix.tocsr()
    bounds = list(zip(finite(lp.low), finite(lp.high), strict=True))
    m.x = pyo.Var(range(len(lp.cost)), bounds=dict(enumerate(bounds)))
    x = list(m.x.values())
    for k in np.flatnonzero(lp.integer):
        x[k].domain = pyo.Integers
    m.objective, m.row = pyo.Objective(expr=total(lp.cost, np.arange(len(x))) + lp.constant), pyo.Constraint(pyo.Any)
    for r, (low, high) in enumerate(zip(finite(lp.row_low), finite(lp.row_high), strict=True)):
        part = slice(rows.indptr[r], rows.indptr[r + 1])
        if part.stop > part.start and (low, high) != (None, None):
            body = total(rows.data[part], rows.indices[part])
            m.row[r] = body == low if low == high else (low, body, high)
    return m


class InPlaceLp(GrowingLp):
    """Lives inside HiGHS and keeps its basis. That stays primal feasible, so ``primal`` goes on by that method.

    A solve that takes over ``pivots`` iterations for each row is handed to the barrier method.
    """

    def __init__(self, lp: Lp, settings: Settings, primal: bool = True, pivots: int | None = None) -> None:
        super().__init__(lp, settings)
        free = settings.method is None and not CHOOSE_THE_METHOD & settings.options.keys()
        self._primal, self._pivots = primal and free, pivots if free and not lp.integer.any() else None
        self._session: Session | None = None

    def update(self, keep: Bools, new: Lp) -> None:
        rows = len(self.lp.row_low)
        super().update(keep, new)
        if self._session:
            if not keep.all():
                self._session.drop_columns(np.flatnonzero(~keep))
            if len(new.row_low) > rows:
                self._session.add_rows(new.row_low[rows:], new.row_high[rows:])
            self._session.add_columns(new.cost, new.matrix, new.low, new.high)
            if self._primal:
                set_options(self._session.highs, {"simplex_strategy": 4})

    def solve(self, clock: Clock) -> tuple[Outcome, Floats | None]:
        if self._session is None:
            with clock.phase("handoff"):
                options = {"presolve": "off", **self.settings.create().options, **self.settings.native()}
                options.pop("sifting", None)
                self._session = Session(self.lp, options, clock, self.settings.tee)
        with clock.phase("solver"):
            answer = self._run(self._session, clock)
        duals = answer.duals if answer.termination == "optimal" else None
        return Outcome(
            answer.termination, answer.raw, answer.x is not None, answer.iterations, duals, answer.bound
        ), answer.x

    def _run(self, session: Session, clock: Clock) -> Answer:
        if self._pivots is None:
            return session.run(clock)
        most = self._pivots * max(len(self.lp.row_low), _SMALL)
        set_options(session.highs, {"solver": "simplex", "simplex_iteration_limit": most})
        first = session.run(clock)
        if first.termination != "limit":
            return first
        set_options(session.highs, {"solver": "ipm", "simplex_iteration_limit": 2**31 - 1})
        second = session.run(clock)
        return replace(second, iterations=first.iterations + second.iterations)


def growing(lp: Lp, settings: Settings, pivots: int) -> GrowingLp:
    return (
        InPlaceLp(lp, settings, pivots=pivots) if isinstance(settings.create(), BaryHighs) else GrowingLp(lp, settings)
    )
