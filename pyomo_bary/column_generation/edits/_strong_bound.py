"""The bound of the strong formulation (see ``_switches``), by the volume algorithm of Barahona and Anbil (2000).

With the demands and the side constraints priced, each site is on its own. If it is open and holds the mass z, every
measure sends that to its cheapest points, each up to its mass d. So for the reduced costs r and any thresholds v,

    sum_j r_ij y_ijk  >=  v_ik z_k + open_k sum_j d_ij min(0, r_ij - v_ik).

Summed over the measures and sites, that is a cut. It holds however well the prices were chosen.
"""

from dataclasses import dataclass

import numpy as np

from ..._base._clock import Clock
from ..._base._types import EPS, Floats, Ints
from ..._transport._geometry import Geometry
from ...solvers.verified._presolve import bounds_from_single_rows, implied_bounds, with_integers_in
from .._dual_bound import Cut
from .._instance import Instance
from ..supports._fixed import Sites
from ._switches import ALWAYS_OPEN, largest_masses

_AVERAGING = 0.05  # the latest solution's share in the average; the direction then changes slowly
_AIM = 0.1  # of the bound: a step aims so far above it
_PATIENCE = 12  # steps without a gain, after which their length is cut
_SHORTER = 0.66  # by this factor, as Barahona and Anbil do,
_LONGER = 1.1  # and after a gain it grows by this one
_BOX = 2.0  # the range taken for a variable that has none; all are scaled to about 1
_ROUNDING = 1e3 * EPS  # of a site's terms


@dataclass(frozen=True)
class _Relaxed:
    """The relaxation's solution at some prices."""

    value: float
    x: Floats  # over the columns of ``side.relaxation``
    received: Floats
    cuts: list[Cut]


class StrongBound:
    """Raises the strong formulation's Lagrangian bound, starting from these ``duals``. All supports must be fixed.

    Attributes:
        switches: each site's, and ``binaries`` the distinct ones.
        opening: each u's average value in the relaxation. For a switch, that tells how likely it is to be on.
    """

    def __init__(self, instance: Instance[Sites], switches: Ints, duals: Floats) -> None:
        self.instance = instance
        self.side = side = instance.side
        self.switches = switches
        self.binaries = np.setdiff1d(switches, ALWAYS_OPEN)
        self._most = largest_masses(side)
        lp = side.lp
        self._is_switch = np.isin(np.arange(len(lp.cost)), switches)
        # A row on one site and its switch gives the range of z at an open site. The other rows are priced.
        pattern = 1.0 * (lp.matrix != 0)
        entries = pattern[:, : side.sites].tocoo()
        has_switch = (switches[entries.col] != ALWAYS_OPEN) & (pattern[entries.row, switches[entries.col]] > 0)
        is_local = np.isin(np.arange(len(side.rows)), entries.row[has_switch])
        is_local &= (pattern.sum(1) == 2) & ~side.rows.any(1)
        opened = with_integers_in(lp, np.maximum(lp.low, self._is_switch), lp.high)
        self._low, self._high = (ends[: side.sites].clip(0, 1) for ends in bounds_from_single_rows(opened, is_local))
        self._rows = np.flatnonzero(~is_local)
        self._priced = side.relaxation.only_rows(self._rows)
        low, high = implied_bounds(side.relaxation)
        self._box = (
            np.where(np.isfinite(low), low, np.minimum(high, 0) - _BOX),
            np.where(np.isfinite(high), high, np.maximum(low, 0) + _BOX),
        )
        sides = np.nan_to_num([self._priced.row_low, self._priced.row_high], posinf=0, neginf=0)
        masses = np.concatenate([part.g.d for part in side.layout.parts])
        self._metric = 1 / np.append(masses, np.abs(sides).max(0).clip(1) ** 2)

        self._duals = np.append(duals[: side.layout.m], duals[side.layout.m + self._rows])
        self._best = self._solve_at(self._duals)
        self._x = self._best.x
        self._received = self._best.received
        self._length = 0.1

    @property
    def cuts(self) -> list[Cut]:
        return self._best.cuts

    @property
    def opening(self) -> Floats:
        return self._x[len(self.side.cost) :]

    @property
    def prices(self) -> tuple[list[Floats], Floats]:
        """At the best duals: the prices theta of each part's quantities, and the reduced costs of u."""
        return self._prices(self._reduced(self._duals))

    def _prices(self, reduced: Floats) -> tuple[list[Floats], Floats]:
        layout = self.side.layout
        return [reduced[own] / layout.typical[own] for own in layout.q], reduced[len(layout.kinds) :]

    def _reduced(self, duals: Floats) -> Floats:
        """Return the objective less the priced rows, over the columns of ``side.relaxation``."""
        layout = self.side.layout
        reduced = self._priced.cost - duals[layout.m :] @ self._priced.matrix
        reduced[layout.free_columns] += duals[layout.free]
        return reduced

    def improve(self, steps: int, clock: Clock) -> None:
        idle = 0
        for _ in range(steps):
            direction = self._residual(self._x, self._received)
            if clock.expired or not (norm := float(self._metric @ direction**2)):
                return
            duals = self._duals + self._length * _AIM * max(abs(self._best.value), 1) / norm * self._metric * direction
            y = duals[self.side.layout.m :]
            y[:] = y.clip(
                np.where(self._priced.row_high < np.inf, -np.inf, 0),
                np.where(self._priced.row_low > -np.inf, np.inf, 0),
            )
            relaxed = self._solve_at(duals)
            self._x = self._x + _AVERAGING * (relaxed.x - self._x)
            self._received = self._received + _AVERAGING * (relaxed.received - self._received)
            idle += 1
            if relaxed.value > self._best.value:
                self._best = relaxed
                self._duals = duals
                self._length = min(2.0, _LONGER * self._length)
                idle = 0
            elif idle % _PATIENCE == 0:
                self._length *= _SHORTER

    def _residual(self, x: Floats, received: Floats) -> Floats:
        """Return a subgradient: what the demands and the priced rows lack. A slack row at price 0 lacks nothing."""
        layout = self.side.layout
        wanted = layout.demand.copy()
        wanted[layout.free] = x[layout.free_columns]
        activity = self._priced.matrix @ x
        return np.append(wanted - received, self._binding_sides(self._duals[layout.m :], activity) - activity)

    def _binding_sides(self, y: Floats, activity: Floats) -> Floats:
        lp = self._priced
        sides = np.where(y > 0, lp.row_low, np.where(y < 0, lp.row_high, np.inf))
        return np.where(np.isfinite(sides), sides, activity.clip(lp.row_low, lp.row_high))

    def _solve_at(self, duals: Floats) -> _Relaxed:
        side = self.side
        layout = side.layout
        reduced = self._reduced(duals)
        x = np.where(reduced < 0, self._box[1], np.where(reduced > 0, self._box[0], np.clip(0, *self._box)))
        q, u = np.split(x, [len(side.cost)])
        thetas, of_u = self._prices(reduced)
        sites = [self._at_each_site(k, duals[layout.points[k]], theta, of_u) for k, theta in enumerate(thetas)]
        z, f, h = (np.concatenate([each[part] for each in sites]) for part in range(3))
        gains = (f + of_u[: side.sites]) * z + h
        switched = self.switches != ALWAYS_OPEN
        of_switches = of_u + np.bincount(self.switches[switched], gains[switched], len(u))
        u[self._is_switch] = of_switches[self._is_switch] < 0
        is_open = ~switched | (u[self.switches] > 0)
        u[: side.sites] = z * is_open
        received = np.zeros(layout.m)
        cuts = []
        for k, (part, own, points) in enumerate(zip(self.instance.parts, layout.z, layout.points, strict=True)):
            arcs, mass = sites[k][3:]
            mass = mass * is_open[own][arcs[:, 1]]
            received[points] = np.bincount(arcs[:, 0], mass, part.support.g.m)
            q[layout.q[k]] = part.support.totals(arcs, mass) / layout.typical[layout.q[k]]
            pi = duals[points]
            level = layout.demand[points] @ (pi - _ROUNDING * np.abs(pi)) + h[own][~switched[own]].sum()
            terms = -np.bincount(self.switches[own][switched[own]], h[own][switched[own]], len(u))
            cuts.append(Cut(pi, thetas[k], f[own].astype(float), float(level), k, terms.astype(float)))
        y = duals[layout.m :]
        value = duals[: layout.m] @ layout.demand + y @ self._binding_sides(y, 0 * y)
        value += gains @ is_open + of_u[side.sites :] @ u[side.sites :]
        return _Relaxed(float(value), x, received, cuts)

    def _at_each_site(
        self, k: int, pi: Floats, theta: Floats, of_u: Floats
    ) -> tuple[Floats, Floats, Floats, Ints, Floats]:
        """Return the best z of each site of a part if it is open, its cut's slope and offset, and its arcs' masses."""
        layout = self.side.layout
        support = self.instance.parts[k].support
        own = layout.z[k]
        multipliers = layout.parts[k].multipliers(theta)
        most = self._most[layout.points[k]]
        found = []
        for part, block in support.reduced_blocks(np.arange(len(support.x)), pi, multipliers.a, multipliers.phi):
            z, v, mass = _fill(support.g, block, most, of_u[own][part], self._low[own][part], self._high[own][part])
            h = np.minimum(block - v[:, support.g.owner], 0) @ most
            h -= _ROUNDING * (np.abs(v).sum(1) + np.abs(h) + np.abs(pi) @ most + np.abs(multipliers.a).sum())
            site, point = np.nonzero(mass)
            found.append((z, v.sum(1), h, np.column_stack([point, part.start + site]), mass[site, point]))
        z, f, h, arcs, mass = map(np.concatenate, zip(*found, strict=True))
        return z, f, h, arcs, mass


def _fill(g: Geometry, reduced: Floats, most: Floats, cost: Floats, low: Floats, high: Floats) -> tuple[Floats, ...]:
    """Return each site's best z, each measure's threshold v there, and the masses that it sends to the points."""
    is_allowed = reduced < np.inf
    ranked = np.empty(reduced.shape, int)
    for block in g.blocks:
        ranked[:, block] = block.start + np.argsort(reduced[:, block], 1)
    room = np.take_along_axis(most * is_allowed, ranked, 1)
    prices = np.take_along_axis(np.minimum(reduced, reduced.max(where=is_allowed, initial=0)), ranked, 1)
    ends = np.cumsum(room, 1)
    starts = ends - room
    starts -= starts[:, g.starts[:-1]][:, g.owner]
    rises = np.diff(prices, axis=1, prepend=0)
    rises[:, g.starts[:-1]] = 0
    # The slope of a site's cost in z rises wherever a measure moves on to its next point.
    order = np.argsort(starts, 1)
    slopes = (cost + prices[:, g.starts[:-1]].sum(1))[:, None] + np.cumsum(np.take_along_axis(rises, order, 1), 1)
    z = np.take_along_axis(starts, order, 1).min(1, where=slopes >= 0, initial=np.inf)
    z = np.minimum(np.maximum(z, low), np.minimum(high, np.add.reduceat(room, g.starts[:-1], 1).min(1)))
    sent = (z[:, None] - starts).clip(0, room)
    # Between the dearest point that is served and the next, take the thresholds whose sum is nearest to -cost.
    below = np.maximum.reduceat(np.where(sent > 0, prices, prices[:, g.starts[:-1]][:, g.owner]), g.starts[:-1], 1)
    above = g.least_by_measure(np.where(sent < room * (1 - _ROUNDING), prices, np.inf))
    above = np.where(above < np.inf, np.maximum(above, below), below)
    share = (-cost - below.sum(1)) / np.maximum((above - below).sum(1), EPS)
    mass = np.zeros(reduced.shape)
    np.put_along_axis(mass, ranked, sent, 1)
    return z, below + share.clip(0, 1)[:, None] * (above - below), mass
