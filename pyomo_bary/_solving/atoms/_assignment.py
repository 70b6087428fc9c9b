"""The best masses and transports for a few given locations: LP (original) on them, with arcs as pricing asks."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._base._clock import Clock
from ..._base._termination import Termination
from ..._base._types import Bools, Floats, Ints
from ..._transport._marginals import Marginals
from ...solvers._highs import Session
from ...solvers._lp import nonnegative

_COST = 1000.0  # the optimum's size inside the solver, whose tolerances are absolute
_ENTERING = 1e-9  # of the optimum's size; a smaller gain is below those tolerances
_NOISE = 1e-9  # of a point's mass


@dataclass(frozen=True)
class Flows:
    """Atom ``source[e]`` sends ``amount[e]`` to the point ``target[e]``."""

    source: Ints
    target: Ints
    amount: Floats

    def only(self, chosen: Bools) -> "Flows":
        return Flows(self.source[chosen], self.target[chosen], self.amount[chosen])

    def cost(self, costs: Floats) -> float:
        return float(costs[self.source, self.target] @ self.amount)


class Assignment:
    """Solves the LP for the masses and transports of given atoms, and keeps its basis between solves.

    ``first`` is any plan, and ``size`` the rough cost of a good one.
    """

    def __init__(self, g: Marginals, atoms: int, first: Flows, size: float, clock: Clock) -> None:
        self.g = g
        self.clock = clock
        self._size = size
        self._mass = g.m / g.n
        self._held = np.zeros((atoms, g.m), bool)
        self._arcs = np.zeros((2, 0), np.int64)
        z = sparse.vstack([sparse.csc_array((g.m, atoms)), sparse.kron(sparse.eye_array(atoms), -np.ones((g.n, 1)))])
        sides = np.append(self._mass * g.d, np.zeros(atoms * g.n))
        lp = nonnegative(np.zeros(atoms), sparse.csc_array(z), sides, sides)
        self._session = Session(lp, {"presolve": "off"}, clock)
        self._wanted = self._held.copy()
        self._wanted[first.source, first.target] = True

    def _add(self) -> None:
        g = self.g
        source, target = np.nonzero(self._wanted & ~self._held)
        rows = np.column_stack([target, g.m + source * g.n + g.owner[target]])
        count = len(source)
        shape = g.m + len(self._held) * g.n, count
        matrix = sparse.csc_array((np.ones(2 * count), rows.ravel(), 2 * np.arange(count + 1)), shape)
        self._session.add_columns(np.zeros(count), matrix, np.zeros(count), np.full(count, np.inf))
        self._held = self._held | self._wanted
        self._arcs = np.hstack([self._arcs, [source, target]])

    def _want(self, reduced: Floats, level: float) -> None:
        """Ask for each point's best atom, and each atom's best point in each measure, if they are below the level."""
        best = reduced == reduced.min(0)
        best |= reduced == self.g.least_by_measure(reduced)[:, self.g.owner]
        self._wanted |= best & (reduced < level)

    def solve(self, costs: Floats) -> Flows | None:
        """Solve for weighted, finite costs with a row for each atom. Return None if time or the solver gives out."""
        g = self.g
        atoms = len(costs)
        self._want(costs, np.inf)
        while True:
            self._add()
            self._session.set_costs(np.append(np.zeros(atoms), _COST / self._size * costs[*self._arcs]))
            answer = self._session.run(self.clock)
            if answer.termination != Termination.OPTIMAL or answer.x is None or answer.duals is None:
                return None
            duals = answer.duals * self._size / _COST
            self._want(costs - duals[: g.m] - duals[g.m :].reshape(atoms, g.n)[:, g.owner], -_ENTERING * self._size)
            if not (self._wanted & ~self._held).any():
                break
        amount = answer.x[atoms:] / self._mass
        real = amount > _NOISE * g.d[self._arcs[1]]
        source, target = self._arcs[:, real]
        amount = amount[real]
        if len(missed := np.setdiff1d(np.arange(g.m), target)):  # too light for the solver to notice
            nearest = np.unique(source)[costs[np.unique(source)][:, missed].argmin(0)]
            source = np.append(source, nearest)
            target = np.append(target, missed)
            amount = np.append(amount, g.d[missed])
        return Flows(source, target, amount * (g.d / np.bincount(target, amount))[target])
