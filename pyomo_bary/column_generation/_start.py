"""The start: good duals and good tuples from an interior-point method on a changing pool of tuples.

Simplex duals jump from corner to corner while tuples are missing. Here they stay central, and near their last value:

    maximise  d . pi - 1/2 |pi - centre|^2_D   subject to   sum of pi over tuple h  <=  c_h   for h in the pool.

Each round prices, adds the violated tuples and takes a Newton step or two. Correctness never depends on any of it.
"""

import numpy as np

from .._clock import Clock
from .._geometry import Geometry
from .._types import Floats, Ints
from ._normal import Normal, Solve
from ._pricing import Priced, spread

_ROUGH = 1e-4  # the relative gap above which single precision will do
_Direction = tuple[Floats, Floats, Floats]


class Start:
    """The pool, with masses ``w``, reduced costs ``slack`` and duals ``pi``. ``low`` and ``high`` bound the optimum."""

    def __init__(self, g: Geometry, tuples: Ints, pi: Floats, low: float, high: float, threads: int) -> None:
        self.g, self.tuples, self.cost, self.threads = g, tuples, g.costs(tuples), threads
        self.w = self._shares(tuples)
        margin = max(high - low, 1e-6 * high)
        self.slack = np.maximum(self.cost - pi.take(tuples).sum(1), 0) + margin
        self.pi = pi - margin * g.point_lam
        self.scale = max(low, high / 10)
        self._stiffness = 10.0
        self._gain = 0.0

    def _shares(self, tuples: Ints) -> Floats:
        """Barrier weights. A tuple can carry no more than its lightest point's mass, so it gets no more weight."""
        lightest = self.g.d.take(tuples).min(1)
        return lightest / lightest.sum()

    @property
    def complementarity(self) -> float:
        return float(self.w @ self.slack)

    @property
    def estimate(self) -> float:
        """The cost of the masses ``w``, corrected for the demand that they miss. Not a bound."""
        return float(self.g.d @ self.pi) + self.complementarity + self._gain

    @property
    def active(self) -> int:
        """How many tuples seem to carry mass."""
        return (
            int((self.slack * self._shares(self.tuples) < self.scale * self.w).sum())
            if self.complementarity < 1e-4 * self.scale
            else 0
        )

    def ranked(self, count: int) -> tuple[Ints, Floats]:
        """The tuples most likely to be in an optimal plan, best first, and their masses."""
        best = np.argsort(self.slack / self.w * self._shares(self.tuples), kind="stable")[:count]
        return self.tuples[best], self.w[best]

    def advance(self, priced: Priced, clock: Clock) -> None:
        """One round. Raises LinAlgError or FloatingPointError once the digits have run out."""
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            # A violated tuple of few points names the duals at fault. With many measures it blames too many.
            few = self.g.n <= 10
            violation = float(np.maximum(-priced.reduced, 0).sum()) / max(len(priced.reduced), 1 if few else self.g.m)
            priced = self._rein_in(priced) if few else priced
            mu = self.complementarity
            damping = self._damping(violation, mu)
            widespread = float(np.maximum(-priced.reduced, 0).sum()) / max(len(priced.reduced), self.g.m)
            shares = self._admit(priced, max(widespread, 0.1 * self._gain - mu), mu)
            normal, centre = Normal(self.g, self.tuples, self.threads, mu > _ROUGH * self.scale), self.pi
            target = 0.2 * self.complementarity
            for _ in range(2):
                self._newton(normal, damping, centre, shares, target)
                if self.complementarity <= 1.5 * target or clock.expired:
                    break
            self._gain = float(damping @ (self.pi - centre) ** 2)

    def _rein_in(self, priced: Priced) -> Priced:
        """Lower the duals of just those points whose tuples are violated by far more than the gap."""
        excess, cut = np.maximum(-priced.reduced - 3 * self.complementarity, 0), np.zeros(self.g.m)
        np.maximum.at(cut, priced.tuples.ravel(), np.repeat(excess, self.g.n))
        cut *= self.g.point_lam
        self.pi, self.slack = self.pi - cut, self.slack + cut.take(self.tuples).sum(1)
        return Priced(priced.bound, priced.tuples, priced.reduced + cut.take(priced.tuples).sum(1))

    def _damping(self, violation: float, mu: float) -> Floats:
        """D. Stiffer if the last move violated missing tuples by much, looser if by little."""
        progress = max(self._gain, mu)
        if violation > 2 * progress:
            self._stiffness *= 2
        elif violation < 0.5 * progress:
            self._stiffness /= 4 if violation < 0.025 * progress else 2
        self._stiffness = max(self._stiffness, 1e-6 * min(1.0, 1e3 * mu / self.scale))
        return self._stiffness / self.scale * (self.g.d + 1 / self.g.sizes[self.g.owner]) / 2

    def _admit(self, priced: Priced, shift: float, mu: float) -> Floats:
        """Add new tuples, drop poor ones, and step back into the interior. Returns the barrier weights."""
        g = self.g
        fresh = np.flatnonzero(~np.isin(g.hashes(priced.tuples), g.hashes(self.tuples)))
        fresh = fresh[spread(g, priced.tuples[fresh], 3 * g.m)]
        merit = self.slack / self.w * self._shares(self.tuples)
        kept = np.sort(np.argsort(merit)[: 12 * g.m - len(fresh)])
        self.tuples = np.concatenate([self.tuples[kept], priced.tuples[fresh]])
        self.cost = np.concatenate([self.cost[kept], g.costs(priced.tuples[fresh])])
        self.pi = self.pi - shift * g.point_lam
        shares = self._shares(self.tuples)
        mu += shift
        slack = np.maximum(np.abs(priced.reduced[fresh] + shift), mu)
        self.w = np.concatenate([self.w[kept], 0.3 * mu * shares[len(kept) :] / slack])
        self.slack = np.concatenate([self.slack[kept] + shift, slack])
        self.w = np.maximum(self.w, 0.1 * shares * np.minimum(mu / self.slack, 1))
        self.slack = np.maximum(self.slack, 0.1 * mu * shares / self.w)
        return shares

    def _newton(self, normal: Normal, damping: Floats, centre: Floats, shares: Floats, target: float) -> None:
        """Mehrotra's predictor and corrector, then Gondzio's correctors, on one factorisation."""
        w, slack, rows = self.w, self.slack, normal.matrix
        columns, theta = rows.T, w / slack
        solve: Solve = normal.factor(theta, damping)
        unmet = self.g.d - rows @ w - damping * (self.pi - centre)
        drift = self.cost - columns @ self.pi - slack

        def direction(change: Floats) -> _Direction:
            push = change / slack - theta * drift
            d_pi = solve(unmet - rows @ push)
            along = columns @ d_pi
            return push + theta * along, d_pi, drift - along

        def lengths(way: _Direction) -> tuple[float, float]:
            return 1 / max(1.0, -float((way[0] / w).min())), 1 / max(1.0, -float((way[2] / slack).min()))

        way = direction(-w * slack)
        primal, dual = lengths(way)
        mu = self.complementarity
        goal = max(target, mu * (float((w + primal * way[0]) @ (slack + dual * way[2])) / mu) ** 3) * shares
        change = goal - w * slack - primal * dual * way[0] * way[2]
        way = direction(change)
        primal, dual = lengths(way)
        for _ in range(3):
            if min(primal, dual) > 0.9:
                break
            products = (w + min(1, primal + 0.3) * way[0]) * (slack + min(1, dual + 0.3) * way[2])
            change = change + np.maximum(np.clip(products, 0.1 * goal, 10 * goal) - products, -10 * goal)
            trial = direction(change)
            longer = lengths(trial)
            if sum(longer) < primal + dual + 0.01:
                break
            way, (primal, dual) = trial, longer
        if not all(np.isfinite(part).all() for part in way):
            raise FloatingPointError
        self.w = w + 0.97 * primal * way[0]
        self.pi = self.pi + 0.97 * dual * way[1]
        self.slack = slack + 0.97 * dual * way[2]
