"""Good choices of the sites to open: randomised rounding, and the alternating location-allocation of Cooper (1964)."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..._base._types import EPS, Floats, Ints
from ..._transport._plan import Plan
from .._bounds import Bounds
from ._strong_bound import StrongBound
from ._switches import ALWAYS_OPEN

_MOVES = 10  # of one descent at most; three are usual


class SiteSearch:
    """A local search over which sites are open.

    ``solve_near`` returns the best plan for the assignment that is nearest to having just these switches on.
    The search's choices have a fixed seed, so without a time limit a run repeats exactly.
    """

    def __init__(self, strong: StrongBound, bounds: Bounds, solve_near: Callable[[Ints], Plan | None]) -> None:
        self.instance = strong.instance
        self._switches = strong.switches
        self._every = strong.binaries
        self.strong = strong
        self.bounds = bounds
        self._solve_near = solve_near
        self._random = np.random.default_rng(0)

    def descend(self, afresh: bool) -> None:
        """Begin with a draw from the relaxation, or one change to the best plan. Move the sites while that gains."""
        likely = self.strong.opening[self._every] + EPS
        drawn = self._every[np.argsort(-2 * np.log(likely) - self._random.gumbel(size=len(likely)))]
        if afresh or not self.bounds.has_plan:
            chosen = drawn[: max(1, round(likely.sum()))]
        else:
            chosen = self._random.permutation(self._on(self.bounds.incumbent))
            dropped, added = [(1, 1), (1, 0), (0, 1)][self._random.choice(3, p=[0.6, 0.2, 0.2])]
            chosen = np.append(chosen[dropped:], drawn[~np.isin(drawn, chosen)][:added])
        cost = np.inf
        for _ in range(_MOVES):
            if (plan := self._solve_near(chosen)) is None or plan.cost >= cost or self.bounds.finished:
                return
            cost = plan.cost
            chosen = self._moved(plan)

    def _on(self, plan: Plan) -> Ints:
        return self._every[plan.variables[self._every] > 0.5]

    def _moved(self, plan: Plan) -> Ints:
        """Return the switches that are on once each site's transports have moved to where they cost the least."""
        instance = self.instance
        layout = instance.side.layout
        thetas, of_u = self.strong.prices
        on = self._on(plan)
        paid = np.zeros((len(on), len(self._every)))
        owners = instance.owners(plan.columns)
        for k, arcs in enumerate(instance.split(plan.columns)):
            switches = self._switches[layout.z[k]]
            paid += self._paid(k, arcs, plan.mass[owners == k], thetas[k], of_u[layout.z[k]], switches, on)
        paid += of_u[self._every]
        chosen = on.copy()
        for number, costs in enumerate(paid):
            costs[np.isin(self._every, np.delete(chosen, number))] = np.inf
            chosen[number] = self._every[costs.argmin()] if costs.min() < np.inf else on[number]
        return chosen

    def _paid(self, k: int, arcs: Ints, mass: Floats, theta: Floats, of_z: Floats, switches: Ints, on: Ints) -> Floats:
        """Return what each switch's transports in part k would cost from the best site of each other switch."""
        support = self.instance.parts[k].support
        g = support.g
        multipliers = self.instance.side.layout.parts[k].multipliers(theta)
        moving = np.isin(switches[arcs[:, 1]], on)
        rows = np.searchsorted(on, switches[arcs[moving, 1]])
        served = sparse.csr_array((mass[moving], (rows, arcs[moving, 0])), (len(on), g.m))
        held = served.sum(1) / g.n
        sites = np.flatnonzero((switches != ALWAYS_OPEN) & ~support.useless)
        paid = np.full((len(self._every), len(on)), np.inf)
        for part, costs in support.reduced_blocks(sites, np.zeros(g.m), multipliers.a, multipliers.phi):
            each = (served @ costs.T).T + np.outer(of_z[sites[part]], held)
            np.minimum.at(paid, np.searchsorted(self._every, switches[sites[part]]), each)
        return np.where(held > 0, paid, 0).T
