"""A batch's part of an interior point: the mass and slack of each arc, and the duals of its points and sites."""

from typing import Protocol

import numpy as np

from ...._base._types import Bools, Floats, Ints
from ..._tuning import ON_SITES
from ._batches import Batch
from ._block_equations import BlockEquations, sums


class Equations(Protocol):
    """A batch's factorised normal equations, dense or banded."""

    def solve(self, at_points: Floats, at_sites: Floats) -> tuple[Floats, Floats]: ...


class ArcBlock:
    """The masses, slacks and duals of one batch of measures, with their part of each Newton step.

    Masses and slacks are arrays of (measures, points, sites). A slack is the arc's cost less the duals u of its point
    and v of its site, so the duals stay feasible.

    A step changes masses and slacks in proportion to themselves, which makes its longest length a plain minimum.
    """

    def __init__(self, batch: Batch, u: Floats) -> None:
        self.batch = batch
        self.u = u
        self._weights = batch.d**ON_SITES.mass_power
        self._weights /= self._weights.sum(1, keepdims=True)
        self.v: Floats = np.zeros((len(u), 0))
        self.mass: Floats = np.zeros((*u.shape, 0))
        self.slack: Floats = np.zeros((*u.shape, 0))

    def replace_sites(self, kept: Bools, costs: Floats, z: Floats, products: Floats) -> None:
        """Keep some sites, and add others with these costs and masses z.

        ``products`` is, for each measure, about the sum of mass times slack over its arcs at a new site.
        """
        costs -= self.u[:, :, None]
        v = costs.min(1) - products[:, None] / z
        slack = np.maximum(costs - v[:, None, :], (products[:, None] / z)[:, None, :])  # despite cancellation
        mass = self.batch.d[:, :, None] / slack
        mass *= (z / sums(mass)[1])[:, None, :]
        self.v = np.concatenate([self.v[:, kept], v], axis=1)
        self.slack = np.concatenate([self.slack.compress(kept, 2), slack], axis=2)
        self.mass = np.concatenate([self.mass.compress(kept, 2), mass], axis=2)

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the sums of the arcs' values at each point and at each site."""
        return sums(values)

    def _at_arcs(self, of_points: Floats) -> Floats:
        return of_points[:, :, None]

    def _sum_at_arcs(self, u: Floats, v: Floats) -> Floats:
        """Return u_j + v_k, as a matrix product, which is twice as fast as broadcasting."""
        return np.stack([u, np.ones_like(u)], axis=2) @ np.stack([np.ones_like(v), v], axis=1)

    def _ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Return the point within the batch, and the working site, of the arcs at these flat positions."""
        return np.divmod(arcs, self.slack.shape[2])

    def _raise_slacks(self, of_points: Floats) -> None:
        raised = np.flatnonzero(of_points)
        self.slack.reshape(self.u.size, -1)[raised] += of_points[raised, None]

    @property
    def complementarity(self) -> float:
        return float(np.vdot(self.mass, self.slack))

    def factorise(self) -> tuple[Floats, Floats]:
        """Factorise, and return the h and W of ``BlockEquations.coupling``."""
        equations = BlockEquations(self.mass / self.slack)
        self._equations: Equations = equations
        return equations.coupling()

    def add_coupling(self, total: Floats) -> None:
        """Factorise, and add the sum of the batch's M to at least the lower triangle of ``total``."""
        h, rows = self.factorise()
        total += rows.T @ rows
        np.einsum("ii->i", total)[:] += h

    def begin_step(self, z: Floats, products: Floats | None) -> Floats:
        """Begin the corrector step to these products, or else the predictor. Return the sum of v after it if dz = 0."""
        self._aim: Floats | None = None  # each product's aim, as a multiple of its present value
        self._at_points = self.batch.d
        self._at_sites = np.broadcast_to(z, self.v.shape)
        if products is not None:
            self._aim = self.mass * self.slack
            np.divide(self._at_arcs(products[:, None] * self._weights), self._aim, out=self._aim)
            self._mass_step *= self._slack_step  # Mehrotra's second-order term
            self._aim -= self._mass_step.clip(-ON_SITES.second_order, ON_SITES.second_order, out=self._mass_step)
            served, sent = self._sums(np.multiply(self.mass, self._aim, out=self._mass_step))
            self._at_points = self._at_points - served
            self._at_sites = self._at_sites - sent
        return (self.v + self._equations.solve(self._at_points, self._at_sites)[1]).sum(0)

    def finish_step(self, dz: Floats) -> tuple[float, float]:
        """Complete the step, and return the largest share that a mass loses on it, and that a slack does."""
        self._du, self._dv = self._equations.solve(self._at_points, self._at_sites + dz)
        self._slack_step: Floats = self._sum_at_arcs(-self._du, -self._dv)
        self._slack_step /= self.slack
        self._mass_step: Floats = -1 - self._slack_step
        if self._aim is not None:
            self._mass_step += self._aim
            self._aim = None
        return -float(self._mass_step.min()), -float(self._slack_step.min())

    def complementarity_after(self, primal: float, dual: float) -> float:
        """Return the complementarity after a predictor step of these lengths."""
        t = self._slack_step
        products = self.mass * self.slack
        total = products.sum()
        first = np.vdot(products, t)
        products *= t
        # Each product becomes (1 - primal - primal t) (1 + dual t) times as large.
        return float((1 - primal) * (total + dual * first) - primal * (first + dual * np.vdot(products, t)))

    def blocking(self) -> tuple[Floats, Floats]:
        """Return the masses, and the slacks, that a full step would take below the floor, each as two rows.

        The first row has the share that each loses. The second has the mass, or the slack times its point's mass.
        """
        losing = np.flatnonzero(self._mass_step < ON_SITES.floor - 1)
        primal = np.array([-self._mass_step.take(losing), self.mass.take(losing)])
        losing = np.flatnonzero(self._slack_step < ON_SITES.floor - 1)
        amounts = self.slack.take(losing) * self.batch.d.take(self._ends(losing)[0])
        return primal, np.array([-self._slack_step.take(losing), amounts])

    def move(self, primal: float, dual: float) -> float:
        """Take the step, and return the complementarity. No mass or slack falls below a share of its value.

        A mass is simply held there, and the next step makes up for it. For a slack, its point's dual is lowered.
        """
        floor = ON_SITES.floor
        self._mass_step *= primal
        self._mass_step += 1
        self.mass *= np.maximum(self._mass_step, floor, out=self._mass_step)
        self._slack_step *= dual
        self._slack_step += 1
        low = np.flatnonzero(self._slack_step < floor)
        shift = np.zeros(self.u.size)
        np.maximum.at(shift, self._ends(low)[0], (floor - self._slack_step.take(low)) * self.slack.take(low))
        least = floor * self.slack.take(low)
        self.slack *= self._slack_step
        self._raise_slacks(shift)
        self.slack.put(low, np.maximum(self.slack.take(low), least))  # despite cancellation
        self.u = self.u + dual * self._du - shift.reshape(self.u.shape)
        self.v = self.v + dual * self._dv
        return self.complementarity

    def likely_arcs(self, count: int, shares: Floats) -> tuple[Ints, Floats]:
        """Return the arcs with the most mass for their slack, as rows of a point and a working site, and that ratio."""
        scores = (self.mass / self.slack * self._at_arcs(shares[self.batch.measures, None] / self.batch.d)).ravel()
        best = np.argpartition(-scores, min(count, len(scores)) - 1)[:count]
        point, site = self._ends(best)
        return np.column_stack([self.batch.points.ravel()[point], site]), scores[best]
