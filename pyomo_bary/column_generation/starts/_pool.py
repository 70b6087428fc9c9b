"""An interior-point method on a changing pool of tuples.

Simplex duals jump from corner to corner while tuples are missing. Here they stay central, and near their last value:

    maximise  d . pi - 1/2 |pi - centre|^2_D   subject to   sum of pi over tuple h  <=  c_h   for h in the pool.

Each round prices, adds the violated tuples and takes a Newton step or two. Correctness never depends on any of it.
"""

from dataclasses import replace

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats, Ints
from ..._transport._geometry import Geometry
from .._seams import Priced
from .._tuning import POOL, START
from ..pricing._spread import spread
from ._normal import Normal, Solve

_Direction = tuple[Floats, Floats, Floats]


def _violation(priced: Priced, fewest: int) -> float:
    """The mean over the columns found, or over ``fewest`` if that is more."""
    return float(np.maximum(-priced.reduced, 0).sum()) / max(len(priced.reduced), fewest)


class Pool:
    """Tuples with masses ``w``, reduced costs ``slack`` and duals ``pi``. ``low`` and ``high`` bound the optimum."""

    def __init__(self, g: Geometry, tuples: Ints, pi: Floats, low: float, high: float, threads: int) -> None:
        self.g, self.tuples, self.cost, self.threads = g, tuples, g.costs(tuples), threads
        self.w = self._shares(tuples)
        margin = max(high - low, POOL.least_margin * high)
        self.slack = np.maximum(g.reduced(tuples, pi, self.cost), 0) + margin
        self.pi = pi - margin * g.point_lam
        self.scale = max(low, START.plan_share * high)
        self._stiffness = POOL.stiffness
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
        return int((self._demerit < self.scale).sum()) if self.complementarity < START.far * self.scale else 0

    @property
    def _demerit(self) -> Floats:
        return self.slack / self.w * self._shares(self.tuples)

    def ranked(self, count: int) -> tuple[Ints, Floats]:
        """The tuples most likely to be in an optimal plan, best first, and their masses."""
        best = np.argsort(self._demerit, kind="stable")[:count]
        return self.tuples[best], self.w[best]

    def advance(self, priced: Priced, clock: Clock) -> None:
        """One round. Raises LinAlgError or FloatingPointError once the digits have run out."""
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            violation = widespread = _violation(priced, self.g.m)
            if self.g.n <= POOL.few_measures:
                violation, priced = _violation(priced, 1), self._rein_in(priced)
                widespread = _violation(priced, self.g.m)
            mu = self.complementarity
            damping = self._damping(violation, mu)
            shares = self._admit(priced, max(widespread, POOL.retreat * self._gain - mu), mu)
            normal, centre = Normal(self.g, self.tuples, self.threads, mu > START.far * self.scale), self.pi
            target = POOL.centring * self.complementarity
            for _ in range(POOL.steps):
                self._newton(normal, damping, centre, shares, target)
                if self.complementarity <= POOL.close_enough * target or clock.expired:
                    break
            self._gain = float(damping @ (self.pi - centre) ** 2)

    def _rein_in(self, priced: Priced) -> Priced:
        """Lower the duals of just those points whose tuples are violated by far more than the gap."""
        excess, cut = np.maximum(-priced.reduced - POOL.outlying * self.complementarity, 0), np.zeros(self.g.m)
        np.maximum.at(cut, priced.columns.ravel(), np.repeat(excess, self.g.n))
        cut *= self.g.point_lam
        self.pi, self.slack = self.pi - cut, self.slack + cut.take(self.tuples).sum(1)
        return replace(priced, reduced=priced.reduced + cut.take(priced.columns).sum(1))

    def _damping(self, violation: float, mu: float) -> Floats:
        """D. Stiffer if the last move violated missing tuples by much, looser if by little."""
        progress = max(self._gain, mu)
        if violation > POOL.overshoot * progress:
            self._stiffness *= 2
        elif violation < POOL.cautious * progress:
            self._stiffness /= 4 if violation < POOL.timid * progress else 2
        self._stiffness = max(self._stiffness, POOL.least_stiffness * min(1.0, 1 / POOL.stiff_gap * mu / self.scale))
        return self._stiffness / self.scale * (self.g.d + 1 / self.g.sizes[self.g.owner]) / 2

    def _admit(self, priced: Priced, shift: float, mu: float) -> Floats:
        """Add new tuples, drop poor ones, and step back into the interior. Returns the barrier weights."""
        g = self.g
        fresh = np.flatnonzero(g.absent(priced.columns, self.tuples))
        fresh = fresh[spread(g, priced.columns[fresh], POOL.new_columns * g.m)]
        kept = np.sort(np.argsort(self._demerit)[: POOL.size * g.m - len(fresh)])
        self.tuples = np.concatenate([self.tuples[kept], priced.columns[fresh]])
        self.cost = np.concatenate([self.cost[kept], g.costs(priced.columns[fresh])])
        self.pi = self.pi - shift * g.point_lam
        shares = self._shares(self.tuples)
        mu += shift
        slack = np.maximum(np.abs(priced.reduced[fresh] + shift), mu)
        self.w = np.concatenate([self.w[kept], POOL.new_mass * mu * shares[len(kept) :] / slack])
        self.slack = np.concatenate([self.slack[kept] + shift, slack])
        self.w = np.maximum(self.w, POOL.centrality * shares * np.minimum(mu / self.slack, 1))
        self.slack = np.maximum(self.slack, POOL.centrality * mu * shares / self.w)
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
        for _ in range(POOL.correctors):
            if min(primal, dual) > POOL.long_step:
                break
            products = (w + min(1, primal + POOL.stretch) * way[0]) * (slack + min(1, dual + POOL.stretch) * way[2])
            most = 1 / POOL.centrality * goal
            change = change + np.maximum(np.clip(products, POOL.centrality * goal, most) - products, -most)
            trial = direction(change)
            longer = lengths(trial)
            if sum(longer) < primal + dual + POOL.least_stretch:
                break
            way, (primal, dual) = trial, longer
        if not all(np.isfinite(part).all() for part in way):
            raise FloatingPointError
        self.w = w + POOL.to_boundary * primal * way[0]
        self.pi = self.pi + POOL.to_boundary * dual * way[1]
        self.slack = slack + POOL.to_boundary * dual * way[2]
