"""An interior-point method on a changing pool of columns.

Simplex duals jump from corner to corner while tuples are missing. Here they stay central, and near their last value:

    maximise  d . pi - 1/2 |pi - centre|^2_D   subject to   sum of pi over tuple h  <=  c_h   for h in the pool.

An edited model adds its own rows and their duals. Each round prices, adds the violated columns and takes a Newton step
or two. Correctness never depends on any of it.
"""

from dataclasses import replace

import numpy as np

from ..._base._clock import Clock
from ..._base._types import Floats
from .._seams import Columns, Priced
from .._tuning import EDITED, POOL, START
from ..pricing._spread import spread
from ._normal import Bordered, Normal, Solve
from ._space import Space

_Direction = tuple[Floats, Floats, Floats]


def _violation(reduced: Floats, rows: int) -> float:
    """The mean over the columns found, or over the rows if they are more: a few stray tuples upset few duals."""
    return float(np.maximum(-reduced, 0).sum()) / max(len(reduced), rows)


class Pool:
    """Columns with masses ``w``, reduced costs ``slack`` and duals ``pi``. A plan costs ``high``.

    In ``w``, ``slack`` and ``cost``, the side rows' own variables come first. In ``pi``, those rows come last.
    """

    def __init__(self, space: Space, columns: Columns, duals: Floats, high: float, threads: int) -> None:
        g = space.g
        side = space.side
        self.space = space
        self.g = g
        self.threads = threads
        self._own = len(side.cost)
        self._rhs = np.append(g.d, side.rhs)
        self._lam = np.append(g.point_lam, 0 * side.rhs)
        self.columns = columns
        self.tuples = space.tuples(columns)
        cost, self._entries = space.entries(columns)
        self.cost = np.append(side.cost, cost)
        self.pi = np.append(duals[: g.m], (duals[g.m :] - side.base) @ side.basis)
        low = self.value - space.origin
        high = high - space.origin
        y = self.pi[g.m :]
        margin = max(high - low, POOL.least_margin * high)
        shares = self._shares()
        own = np.maximum(side.cost - y @ side.matrix, 0) + margin * shares[: self._own]
        self.slack = np.append(own, np.maximum(g.reduced(self.tuples, duals, cost - self._entries @ y), 0) + margin)
        self.w = np.append(margin * shares[: self._own] / own, shares[self._own :])
        self.pi = self.pi - margin * self._lam
        self.scale = max(low, START.plan_share * high)
        self._stiffness = POOL.stiffness
        self._gain = 0.0
        self._before = (self.w, self.pi, self.slack)
        self._curvature = np.zeros((len(y), len(y)))

    def _shares(self) -> Floats:
        """Barrier weights. A tuple can carry no more than its lightest point's mass, so it gets no more weight."""
        lightest = self.g.d.take(self.tuples).min(1)
        return np.append(np.full(self._own, EDITED.side_share / max(self._own, 1)), lightest / lightest.sum())

    @property
    def duals(self) -> Floats:
        """Of the rows that a pricer knows."""
        m = self.g.m
        side = self.space.side
        return np.append(self.pi[:m], side.base + side.basis @ self.pi[m:])

    @property
    def value(self) -> float:
        return float(self._rhs @ self.pi) + self.space.side.constant

    @property
    def complementarity(self) -> float:
        return float(self.w @ self.slack)

    @property
    def estimate(self) -> float:
        """The cost of the masses ``w``, corrected for the demand that they miss. Not a bound."""
        return self.value + self.complementarity + self._gain

    @property
    def active(self) -> int:
        """How many columns seem to carry mass."""
        return int((self._demerit < self.scale).sum()) if self.complementarity < START.far * self.scale else 0

    @property
    def _demerit(self) -> Floats:
        return (self.slack / self.w * self._shares())[self._own :]

    def ranked(self, count: int) -> tuple[Columns, Floats]:
        """The columns most likely to be in an optimal plan, best first, and their masses."""
        best = np.argsort(self._demerit, kind="stable")[:count]
        return self.columns[best], self.w[self._own + best]

    def advance(self, priced: Priced, clock: Clock) -> None:
        """One round. Raises LinAlgError or FloatingPointError once the digits have run out."""
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            damping = self._damping(_violation(priced.reduced, self.g.m), self.complementarity)
            priced = self._backtracked(priced)
            self._follow()
            mu = self.complementarity
            shares = self._admit(priced, max(_violation(priced.reduced, self.g.m), POOL.retreat * self._gain - mu), mu)
            self._before = self.w, self.pi, self.slack
            normal: Normal | Bordered = (
                demands := Normal(self.g, self.tuples, self.threads, mu > START.far * self.scale)
            )
            if len(self.space.side.rhs) or self._own:
                normal = Bordered(demands, np.hstack([self.space.side.matrix, self._entries.T]), self._curvature)
            centre = self.pi
            target = POOL.centring * self.complementarity
            for _ in range(POOL.steps):
                self._newton(normal, damping, centre, shares, target)
                if self.complementarity <= POOL.close_enough * target or clock.expired:
                    break
            self._gain = float(damping @ (self.pi - centre) ** 2)

    def _backtracked(self, priced: Priced) -> Priced:
        """Take back enough of a move that ran far into missing columns. Going on from there would undo the progress."""
        m = self.g.m
        now = (self.w, self.pi, self.slack)
        share = 1.0
        allowed = POOL.tolerated * max(self._gain, self.complementarity)
        if _violation(priced.reduced, m) <= allowed:
            return priced
        move = self.pi - self._before[1]
        fall = move.take(self.space.tuples(priced.columns)).sum(1) + self.space.entries(priced.columns)[1] @ move[m:]
        while share > POOL.least_share and _violation(priced.reduced + (1 - share) * fall, m) > allowed:
            share /= 2
        self.w, self.pi, self.slack = (old + share * (new - old) for old, new in zip(self._before, now, strict=True))
        self._gain *= share**2
        return replace(priced, reduced=priced.reduced + (1 - share) * fall)

    def _follow(self) -> None:
        if moved := self.space.moved(self.columns, self.w[self._own :], self.duals):
            self.columns, self._curvature = moved
            self.cost[self._own :], self._entries = self.space.entries(self.columns)

    def _damping(self, violation: float, mu: float) -> Floats:
        """D: for each row, the variance of its entries, which is how much its dual stirs the reduced costs.

        Stiffer if the last move violated missing columns by much, looser if by little.
        """
        progress = max(self._gain, mu)
        if violation > POOL.overshoot * progress:
            self._stiffness *= 2
        elif violation < POOL.cautious * progress:
            self._stiffness /= 4 if violation < POOL.timid * progress else 2
        self._stiffness = max(self._stiffness, POOL.least_stiffness * min(1.0, 1 / POOL.stiff_gap * mu / self.scale))
        w = self.w[self._own :] / self.w[self._own :].sum()
        side = w @ (self._entries - w @ self._entries) ** 2 + EDITED.least_damping
        return self._stiffness / self.scale * np.append(self.g.d + 1 / self.g.sizes[self.g.owner], 2 * side) / 2

    def _admit(self, priced: Priced, shift: float, mu: float) -> Floats:
        """Add new columns, drop poor ones, and step back into the interior. Returns the barrier weights."""
        g = self.g
        space = self.space
        own = self._own
        fresh = np.flatnonzero(space.absent(priced.columns, self.columns))
        fresh = fresh[spread(g, space.tuples(priced.columns[fresh]), POOL.new_columns * g.m)]
        kept = np.sort(np.argsort(self._demerit)[: POOL.size * g.m - len(fresh)])
        cost, entries = space.entries(priced.columns[fresh])
        self.columns = np.concatenate([self.columns[kept], priced.columns[fresh]])
        self.tuples = np.ascontiguousarray(space.tuples(self.columns))
        self._entries = np.concatenate([self._entries[kept], entries])
        kept = np.append(np.arange(own), own + kept)
        self.cost = np.concatenate([self.cost[kept], cost])
        self.pi = self.pi - shift * self._lam
        shares = self._shares()
        mu += shift
        slack = np.maximum(np.abs(priced.reduced[fresh] + shift), mu)
        self.w = np.concatenate([self.w[kept], POOL.new_mass * mu * shares[len(kept) :] / slack])
        self.slack = np.concatenate([self.slack[kept] + shift * (kept >= own), slack])
        self.w = np.maximum(self.w, POOL.centrality * shares * np.minimum(mu / self.slack, 1))
        self.slack = np.maximum(self.slack, POOL.centrality * mu * shares / self.w)
        return shares

    def _newton(
        self, normal: Normal | Bordered, damping: Floats, centre: Floats, shares: Floats, target: float
    ) -> None:
        """Mehrotra's predictor and corrector, then Gondzio's correctors, on one factorisation."""
        w = self.w
        slack = self.slack
        rows = normal.matrix
        columns = rows.T
        theta = w / slack
        solve: Solve = normal.factor(theta, damping)
        unmet = self._rhs - rows @ w - damping * (self.pi - centre)
        unmet[self.g.m :] -= self._curvature @ (self.pi - centre)[self.g.m :]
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
            way = trial
            primal, dual = longer
        if not all(np.isfinite(part).all() for part in way):
            raise FloatingPointError
        self.w = w + POOL.to_boundary * primal * way[0]
        self.pi = self.pi + POOL.to_boundary * dual * way[1]
        self.slack = slack + POOL.to_boundary * dual * way[2]
