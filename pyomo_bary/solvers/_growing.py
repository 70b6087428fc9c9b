"""An LP in arrays that gains and loses columns between solves, on any solver."""

from dataclasses import replace

import numpy as np

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import Bools, Floats
from ._as_model import model_of
from ._highs import CHOOSE_THE_METHOD, Answer, Session, set_options, total_iterations
from ._lp import Lp
from ._run import Outcome, run
from ._settings import Settings
from .bary_highs import BaryHighs

_MIN_ROWS = 500  # a smaller LP gets the iteration limit of this many rows, since its pivots are cheap


class GrowingLp:
    """An LP whose columns change, rebuilt as a ConcreteModel for each solve. The clock counts that as ``phase``."""

    def __init__(self, lp: Lp, settings: Settings, phase: str = "build") -> None:
        self.lp = lp
        self.settings = settings
        self._phase = phase

    def update(self, keep: Bools, new: Lp) -> None:
        """Keep only the columns in ``keep``, and append the columns and any further rows of ``new``."""
        self.lp = self.lp.updated(keep, new)

    def solve(self, clock: Clock, dual_lp: bool = True) -> tuple[Outcome, Floats | None]:
        """Return the outcome, with the duals of all rows, and the columns' values.

        A solver that gives no duals solves the dual LP too, unless ``dual_lp`` is False and the caller finds them.
        """
        with clock.phase(self._phase):
            m = model_of(self.lp)
        rows = list(m.row.values()) if dual_lp or self.settings.gives_duals else []
        outcome = run(m, self.settings, clock, None if self.lp.integer.any() else rows)
        if outcome.duals is not None:
            duals = np.zeros(len(self.lp.row_low))
            duals[list(m.row)] = np.nan_to_num(outcome.duals)
            outcome = replace(outcome, duals=duals)
        values = np.array([v.value or 0.0 for v in m.x.values()])
        return outcome, np.clip(values, self.lp.low, self.lp.high) if outcome.loaded else None


class InPlaceLp(GrowingLp):
    """A growing LP that stays inside HiGHS and is warm-started from its last basis.

    That basis stays primal feasible, so with ``primal`` later solves use the primal simplex method. A solve that takes
    over ``pivots`` iterations for each row is handed to the barrier method.
    """

    def __init__(self, lp: Lp, settings: Settings, primal: bool = True, pivots: int | None = None) -> None:
        super().__init__(lp, settings)
        free = settings.method is None and not CHOOSE_THE_METHOD & settings.options.keys()
        self._primal = primal and free
        self._pivots = pivots if free and not lp.integer.any() else None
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

    def solve(self, clock: Clock, dual_lp: bool = True) -> tuple[Outcome, Floats | None]:
        if self._session is None:
            with clock.phase("handoff"):
                options = {"presolve": "off", **self.settings.create().options, **self.settings.native()}
                options.pop("sifting", None)
                if self.settings.seed is not None:  # its rows and columns come and go, so it can't be permuted
                    options.setdefault("random_seed", self.settings.seed)
                self._session = Session(self.lp, options, clock, self.settings.tee)
        with clock.phase("solver"):
            answer = self._run(self._session, clock)
        if answer.nodes is not None:
            clock.nodes.append(answer.nodes)
        duals = answer.duals if answer.termination == Termination.OPTIMAL else None
        outcome = Outcome(answer.termination, answer.raw, answer.x is not None, answer.iterations, duals, answer.bound)
        return outcome, answer.x

    def _run(self, session: Session, clock: Clock) -> Answer:
        """Run HiGHS, and switch to the barrier method if the simplex method reaches the limit on pivots."""
        if self._pivots is None:
            return session.run(clock)
        most = self._pivots * max(len(self.lp.row_low), _MIN_ROWS)
        set_options(session.highs, {"solver": "simplex", "simplex_iteration_limit": most})
        first = session.run(clock)
        if first.termination != Termination.LIMIT:
            return first
        set_options(session.highs, {"solver": "ipm", "simplex_iteration_limit": 2**31 - 1})
        second = session.run(clock)
        return replace(second, iterations=total_iterations(first.iterations, second.iterations))


def growing(lp: Lp, settings: Settings, pivots: int | None = None, primal: bool = True) -> GrowingLp:
    """Return an InPlaceLp for ``bary_highs``, and a GrowingLp for any other solver."""
    return (
        InPlaceLp(lp, settings, primal, pivots) if isinstance(settings.create(), BaryHighs) else GrowingLp(lp, settings)
    )
