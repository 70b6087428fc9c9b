"""The master of a free support without side constraints, whose plans can be repaired without a solver."""

from dataclasses import replace

from ..._base._clock import Clock
from ..._base._types import Floats
from ..._transport._plan import Plan, greedy, nearly_valid, repaired
from ...solvers._run import Outcome
from .._interfaces import MasterSolution
from .._tuning import LOOP
from ._master import RestrictedMaster


class UnconstrainedMaster(RestrictedMaster):
    """A master with only the demand rows."""

    def _refine(self, outcome: Outcome, y: Floats | None, clock: Clock) -> MasterSolution:
        """Repair the masses directly. That serves even the lightest point."""
        g = self.side.quantities.g
        if y is not None:
            outcome = replace(outcome, duals=g.normalised_duals(self._start_duals + self._scale * y))
        elif not nearly_valid(g, self.columns, self._x):
            return MasterSolution(outcome, None)
        return MasterSolution(outcome, repaired(g, self.columns, self._x))

    def greedy_plan(self) -> Plan | None:
        g = self.side.quantities.g
        return greedy(g, self.columns[: LOOP.kept_columns * g.m])
