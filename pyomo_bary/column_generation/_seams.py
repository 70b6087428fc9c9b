"""What the loop asks of a pricer and a master. A start, which also sees the bounds, is described in ``_loop``.

Costs and duals are in the search's own units, which ``Units`` turns into the user's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from .._base._clock import Clock
from .._base._types import Floats
from ..solvers._run import Outcome

Columns = np.ndarray  # one row a column; what a row holds is between a pricer and its master


class Costed(Protocol):
    """A plan."""

    @property
    def cost(self) -> float: ...


P = TypeVar("P", bound=Costed)
P_co = TypeVar("P_co", bound=Costed, covariant=True)


class Units(Protocol):
    @property
    def NOISE(self) -> float:
        """A difference in cost that counts as none."""

    @property
    def constant(self) -> float: ...
    def size(self, cost: float) -> float:
        """The rough size of the optimum, if a plan costs this."""

    def cost_to_user(self, cost: float) -> float: ...
    def bound_to_user(self, bound: float) -> float: ...
    def gap(self, objective: float, bound: float) -> float: ...


@dataclass(frozen=True)
class Priced:
    bound: float  # on the optimum; -inf if nothing was proven
    duals: Floats  # those that prove it
    columns: Columns  # by rising reduced cost
    reduced: Floats

    def ranked(self, hashes: Callable[[Columns], np.ndarray]) -> "Priced":
        """From columns as a search met them: each once, and in order."""
        first = np.unique(hashes(self.columns), return_index=True)[1]
        order = first[np.argsort(self.reduced[first], kind="stable")]
        return replace(self, columns=self.columns[order], reduced=self.reduced[order])

    def below(self, level: float) -> "Priced":
        return replace(self, columns=self.columns[self.reduced < level], reduced=self.reduced[self.reduced < level])


class Pricer(Protocol):
    costly: bool  # whether ``search`` should be tried before ``price``

    def price(self, duals: Floats, clock: Clock, tolerance: float, slack: float) -> Priced:
        """Exact to ``tolerance``, or to the share ``slack`` of the least reduced cost. Cut short, it is still true."""

    def search(self, duals: Floats, columns: Columns, clock: Clock) -> Priced:
        """Better columns near the given ones. Proves nothing."""


@dataclass(frozen=True)
class Seed:
    """What a master begins from."""

    columns: Columns  # best first
    duals: Floats


@dataclass(frozen=True)
class Solved(Generic[P_co]):
    outcome: Outcome  # with duals only if it is optimal
    plan: P_co | None  # only if it is valid
    value: float = math.inf  # the master's optimum, if that may be less than a valid plan's cost


class Master(Protocol[P_co]):
    columns: Columns

    def reset(self, seed: Seed, scale: float) -> None:
        """Begin again. ``scale`` is the rough size of the optimum."""

    def solve(self, clock: Clock) -> Solved[P_co]:
        """Raises SolverError if the solver fails."""

    def rounded(self) -> P_co | None:
        """A plan from the seed's columns without the solver, if one can be had."""

    def useful(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        """A round's worth of these, which it lacks and would gain from."""

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None: ...
