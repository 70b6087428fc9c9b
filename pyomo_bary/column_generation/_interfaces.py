"""What the loop asks of a master, a pricer and a start. Costs and duals are in the instance's scaled units.

Duals are those of the demands, followed by those of the side constraints.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from .._base._arrays import first_occurrences
from .._base._clock import Clock
from .._base._types import Bools, Floats
from .._transport._plan import Plan
from ..solvers._run import Outcome

Columns = np.ndarray  # one row a column of the LP; the support knows what a row holds


class ColumnKeys:
    """Tells a support's columns apart by their ``hashes``."""

    def hashes(self, columns: Columns) -> np.ndarray:
        raise NotImplementedError

    def absent(self, columns: Columns, held: Columns) -> Bools:
        """Return which of these columns are not among those ``held``."""
        return ~np.isin(self.hashes(columns), self.hashes(held))

    def distinct(self, columns: Columns) -> Columns:
        return columns[first_occurrences(self.hashes(columns))]


@dataclass(frozen=True)
class Priced:
    """The answer to a pricing problem."""

    bound: float  # on the optimum; -inf if nothing was proven
    duals: Floats  # those that prove it
    columns: Columns  # each part's by rising reduced cost
    reduced: Floats

    def negative(self) -> "Priced":
        return replace(self, columns=self.columns[self.reduced < 0], reduced=self.reduced[self.reduced < 0])


class Pricer(Protocol):
    """The pricing problem, as the loop sees it."""

    prefers_local_search: bool  # whether local search should be tried before exact pricing

    def price(self, duals: Floats, clock: Clock, tolerance: float, rtol: float) -> Priced:
        """Minimise the reduced cost, to the absolute ``tolerance`` or the relative one, ``rtol``.

        If the clock cuts it short, the bound still holds.
        """

    def local_search(self, duals: Floats, columns: Columns, clock: Clock) -> Priced:
        """Return better columns near the given ones. It proves nothing."""


@dataclass(frozen=True)
class WarmStart:
    """The columns, best first, and the duals that a master begins from."""

    columns: Columns
    duals: Floats


@dataclass(frozen=True)
class MasterSolution:
    """What one solve of the master gives."""

    outcome: Outcome  # with duals only if it is optimal
    plan: Plan | None  # only if it is feasible
    objective: float = math.inf  # the master's value, if it uses artificial columns; otherwise the plan has it


class Master(Protocol):
    """The restricted master, as the loop sees it."""

    columns: Columns

    def reset(self, start: WarmStart, scale: float) -> None:
        """Begin again with these columns. ``scale`` is the rough size of the optimum."""

    def solve(self, clock: Clock) -> MasterSolution:
        """Solve the restricted master. Raises SolverError if the solver fails."""

    def greedy_plan(self) -> Plan | None:
        """Return a plan from its columns without the solver, if one can be had."""

    def entering(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        """Choose a round's worth of these columns, among those that it lacks and would gain from."""

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None: ...


# A start offers plans and bounds as it goes. The master is solved on each warm start before the next is asked for.
Start = Callable[[], Iterable[WarmStart]]


class Starts:
    """The starts that suit one kind of instance."""

    def first_columns(self) -> Columns:
        """Return columns that can meet the demands, for a first master. None are needed if it has offered a plan."""
        raise NotImplementedError

    def methods(self) -> Iterable[Start]:
        """Return the starts in their order. It is asked once the master has been solved on the first columns."""
        return ()

    def price_at_plan_duals(self) -> None:
        """Try to close a gap that the loop has left, by duals that are read off the plan. Most starts have none."""
