"""A proximal interior-point method on a changing pool of columns, with the correctors of Mehrotra and of Gondzio.

Simplex duals jump from vertex to vertex while columns are missing. Here they stay central, and near their last value:

    maximise  d . pi - 1/2 |pi - centre|^2_D   subject to   sum of pi over tuple h  <=  c_h   for h in the pool.

The diagonal D is the proximal term (Rockafellar 1976). Side constraints add rows and their duals. Each round prices,
adds the violated columns and takes a Newton step or two. Correctness never depends on any of it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._base._clock import Clock
from ...._base._types import EPS, Floats
from ..._interfaces import Columns, Priced
from ..._tuning import INTERIOR, LOOP, PROXIMAL
from ._normal_equations import BorderedEquations, NormalEquations, Solve
from ._standard_form import StandardForm

_LEAST_VARIANCE = 1e-8  # of a side row that no column touches


class _Direction(NamedTuple):
    """A Newton step in the masses, the duals and the slacks."""

    w: Floats
    pi: Floats
    slack: Floats


def _violation(reduced: Floats, rows: int) -> float:
    """Return the mean violation of the columns found. It is taken over at least ``rows``: a few upset few duals."""
    return float(np.maximum(-reduced, 0).sum()) / max(len(reduced), rows)


class ProximalPoint:
    """The iterate: columns with masses ``w`` and reduced costs ``slack``, and the duals ``pi``.

    In ``w``, ``slack`` and ``cost``, the side constraints' own variables come first. In ``pi``, their rows come last.
    ``high`` is a guess of the optimum from above, which sets the first complementarity.
    """

    def __init__(self, form: StandardForm, columns: Columns, duals: Floats, high: float, threads: int) -> None:
        g = form.g
        self.form = form
        self.g = g
        self.threads = threads
        self._variables = len(form.cost)
        self._rhs = np.append(g.d, form.rhs)
        self._lam = np.append(g.point_lam, 0 * form.rhs)
        self.columns = columns
        self.tuples = form.support.tuples(columns)
        cost, self._entries = form.entries(columns)
        self.cost = np.append(form.cost, cost)
        self.pi = np.append(duals[: g.m], (duals[g.m :] - form.base) @ form.basis)
        low = self.value - form.origin
        high = max(high - form.origin, EPS)
        y = self.pi[g.m :]
        margin = max(high - low, PROXIMAL.least_weight * high)
        weights = self._barrier_weights()
        own = np.maximum(form.cost - y @ form.matrix, 0) + margin * weights[: self._variables]
        self.slack = np.append(own, np.maximum(g.reduced(self.tuples, duals, cost - self._entries @ y), 0) + margin)
        self.w = np.append(margin * weights[: self._variables] / own, weights[self._variables :])
        self.pi = self.pi - margin * self._lam
        self.scale = max(low, INTERIOR.plan_share * high)
        self._weight = PROXIMAL.first_weight
        self._proximal_term = 0.0
        self._before = (self.w, self.pi, self.slack)
        self._curvature = np.zeros((len(y), len(y)))

    def _barrier_weights(self) -> Floats:
        """Return each column's weight in the barrier: the mass of its lightest point, which is all it can carry."""
        lightest = self.g.d.take(self.tuples).min(1)
        return np.append(
            np.full(self._variables, PROXIMAL.centrality / max(self._variables, 1)), lightest / lightest.sum()
        )

    @property
    def duals(self) -> Floats:
        """The duals of the demands and the side constraints, as a pricer takes them."""
        m = self.g.m
        return np.append(self.pi[:m], self.form.base + self.form.basis @ self.pi[m:])

    @property
    def value(self) -> float:
        return float(self._rhs @ self.pi) + self.form.constant

    @property
    def complementarity(self) -> float:
        return float(self.w @ self.slack)

    @property
    def estimate(self) -> float:
        """The cost of the masses ``w``, corrected for the demand that they miss. Not a bound."""
        return self.value + self.complementarity + self._proximal_term

    @property
    def active(self) -> int:
        """How many columns seem to carry mass."""
        return int((self._inactivity < self.scale).sum()) if self.complementarity < INTERIOR.far * self.scale else 0

    @property
    def _inactivity(self) -> Floats:
        """Slack over mass, which tends to 0 for the columns of an optimal plan and grows for the others."""
        return (self.slack / self.w * self._barrier_weights())[self._variables :]

    def ranked(self, count: int) -> tuple[Columns, Floats]:
        """Return the columns most likely to be in an optimal plan, best first, and their masses."""
        best = np.argsort(self._inactivity, kind="stable")[:count]
        return self.columns[best], self.w[self._variables + best]

    def advance(self, priced: Priced, clock: Clock) -> None:
        """Add the priced columns, and take the Newton steps of a round.

        Raises LinAlgError or FloatingPointError once the digits have run out.
        """
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            diagonal = self._proximal_diagonal(_violation(priced.reduced, self.g.m), self.complementarity)
            priced = self._backtracked(priced)
            self._relocate()
            mu = self.complementarity
            shift = max(_violation(priced.reduced, self.g.m), PROXIMAL.centrality * self._proximal_term - mu)
            weights = self._admit(priced, shift, mu)
            self._before = self.w, self.pi, self.slack
            demands = NormalEquations(self.g, self.tuples, self.threads, rough=mu > INTERIOR.far * self.scale)
            normal: NormalEquations | BorderedEquations = demands
            if len(self.form.rhs) or self._variables:
                normal = BorderedEquations(demands, np.hstack([self.form.matrix, self._entries.T]), self._curvature)
            centre = self.pi
            target = PROXIMAL.centring * self.complementarity
            for _ in range(2):
                self._newton(normal, diagonal, centre, weights, target)
                if self.complementarity <= PROXIMAL.close_enough * target or clock.expired:
                    break
            self._proximal_term = float(diagonal @ (self.pi - centre) ** 2)

    def _backtracked(self, priced: Priced) -> Priced:
        """Take back enough of a move that ran far into missing columns. Going on from there would undo the progress."""
        m = self.g.m
        now = (self.w, self.pi, self.slack)
        share = 1.0
        allowed = PROXIMAL.overshoot * max(self._proximal_term, self.complementarity)
        if _violation(priced.reduced, m) <= allowed:
            return priced
        move = self.pi - self._before[1]
        fall = move.take(self.form.support.tuples(priced.columns)).sum(1)
        fall += self.form.entries(priced.columns)[1] @ move[m:]
        while share > PROXIMAL.negligible and _violation(priced.reduced + (1 - share) * fall, m) > allowed:
            share /= 2
        self.w, self.pi, self.slack = (old + share * (new - old) for old, new in zip(self._before, now, strict=True))
        self._proximal_term *= share**2
        return replace(priced, reduced=priced.reduced + (1 - share) * fall)

    def _relocate(self) -> None:
        """Move the columns to their best locations under the current duals of the side constraints."""
        if moved := self.form.relocated(self.columns, self.w[self._variables :], self.duals):
            self.columns, self._curvature = moved
            self.cost[self._variables :], self._entries = self.form.entries(self.columns)

    def _proximal_diagonal(self, violation: float, mu: float) -> Floats:
        """Return D: the proximal weight times the variance of each row's entries, which its dual adds to reduced costs.

        The weight grows if the last step violated missing columns by much, and shrinks if by little.
        """
        progress = max(self._proximal_term, mu)
        if violation > PROXIMAL.overshoot * progress:
            self._weight *= 2
        elif violation < progress / PROXIMAL.overshoot:
            self._weight /= 4 if violation < PROXIMAL.negligible * progress else 2
        self._weight = max(self._weight, min(PROXIMAL.least_weight, PROXIMAL.least_weight**0.5 * mu / self.scale))
        w = self.w[self._variables :] / self.w[self._variables :].sum()
        side = w @ (self._entries - w @ self._entries) ** 2 + _LEAST_VARIANCE
        return self._weight / self.scale * np.append(self.g.d + 1 / self.g.sizes[self.g.owner], 2 * side) / 2

    def _admit(self, priced: Priced, shift: float, mu: float) -> Floats:
        """Add new columns, drop poor ones, and step back into the interior. Return the barrier weights."""
        g = self.g
        support = self.form.support
        own = self._variables
        fresh = np.flatnonzero(support.absent(priced.columns, self.columns))
        fresh = fresh[g.diverse_subset(support.tuples(priced.columns[fresh]), LOOP.kept_columns * g.m)]
        kept = np.sort(np.argsort(self._inactivity)[: LOOP.pool * g.m - len(fresh)])
        cost, entries = self.form.entries(priced.columns[fresh])
        self.columns = np.concatenate([self.columns[kept], priced.columns[fresh]])
        self.tuples = np.ascontiguousarray(support.tuples(self.columns))
        self._entries = np.concatenate([self._entries[kept], entries])
        kept = np.append(np.arange(own), own + kept)
        self.cost = np.concatenate([self.cost[kept], cost])
        self.pi = self.pi - shift * self._lam
        weights = self._barrier_weights()
        mu += shift
        slack = np.maximum(np.abs(priced.reduced[fresh] + shift), mu)
        self.w = np.concatenate([self.w[kept], PROXIMAL.new_mass * mu * weights[len(kept) :] / slack])
        self.slack = np.concatenate([self.slack[kept] + shift * (kept >= own), slack])
        self.w = np.maximum(self.w, PROXIMAL.centrality * weights * np.minimum(mu / self.slack, 1))
        self.slack = np.maximum(self.slack, PROXIMAL.centrality * mu * weights / self.w)
        return weights

    def _newton(
        self,
        normal: NormalEquations | BorderedEquations,
        diagonal: Floats,
        centre: Floats,
        weights: Floats,
        target: float,
    ) -> None:
        """Take a step by Mehrotra's predictor and corrector, then Gondzio's correctors, on one factorisation."""
        w = self.w
        slack = self.slack
        rows = normal.matrix
        columns = rows.T
        theta = w / slack
        solve: Solve = normal.factor(theta, diagonal)
        primal_residual = self._rhs - rows @ w - diagonal * (self.pi - centre)
        primal_residual[self.g.m :] -= self._curvature @ (self.pi - centre)[self.g.m :]
        dual_residual = self.cost - columns @ self.pi - slack

        def direction(change: Floats) -> _Direction:
            push = change / slack - theta * dual_residual
            d_pi = solve(primal_residual - rows @ push)
            along = columns @ d_pi
            return _Direction(push + theta * along, d_pi, dual_residual - along)

        def lengths(step: _Direction) -> tuple[float, float]:
            return 1 / max(1.0, -float((step.w / w).min())), 1 / max(1.0, -float((step.slack / slack).min()))

        step = direction(-w * slack)
        primal, dual = lengths(step)
        mu = self.complementarity
        goal = max(target, mu * (float((w + primal * step.w) @ (slack + dual * step.slack)) / mu) ** 3) * weights
        change = goal - w * slack - primal * dual * step.w * step.slack
        step = direction(change)
        primal, dual = lengths(step)
        for _ in range(PROXIMAL.correctors):
            if min(primal, dual) > 1 - PROXIMAL.centrality:
                break
            products = w + min(1, primal + PROXIMAL.stretch) * step.w
            products *= slack + min(1, dual + PROXIMAL.stretch) * step.slack
            most = 1 / PROXIMAL.centrality * goal
            change = change + np.maximum(np.clip(products, PROXIMAL.centrality * goal, most) - products, -most)
            trial = direction(change)
            longer = lengths(trial)
            if sum(longer) < primal + dual + PROXIMAL.stretch / 30:
                break
            step = trial
            primal, dual = longer
        if not all(np.isfinite(part).all() for part in step):
            raise FloatingPointError
        self.w = w + INTERIOR.to_boundary * primal * step.w
        self.pi = self.pi + INTERIOR.to_boundary * dual * step.pi
        self.slack = slack + INTERIOR.to_boundary * dual * step.slack
