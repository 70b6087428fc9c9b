"""The start that does most of the work on a fixed support: a few levels of Sinkhorn, and then ``_block_point``."""

from collections.abc import Iterator

import numpy as np

from ...._base._memory import spare_bytes
from ...._base._types import Bools, Floats, Ints
from ..._bounds import Bounds
from ..._interfaces import Pricer, WarmStart
from ..._tuning import INTERIOR, LOOP, ON_SITES, SCHEDULE
from .. import _estimates
from ._batches import mapping
from ._block_point import BlockPoint
from ._plans import Plans
from ._relaxation import Relaxation
from ._sinkhorn import EntropicBarycenter, levels

# Of the allowed gap. An error in z can force mass onto a very dear or forbidden arc, so a plan may need far more digits
# than the bound does. A few more steps are much cheaper than a large master.
_LAST_AIM = 1e-5
_LEAST_EXCESS = 1e-3  # of a typical cost; with equal measures, there is none
_NEGLIGIBLE = 1e-6  # of the lightest point's mass; a site with less is left over from the barrier, and is unused


class InteriorPointOnSites:
    """Runs the interior-point method on a working set of sites, as the start ``run``.

    Its warm start for the master includes the ``feasible`` arcs.

    With ``may_bypass_master``, it ends a large instance by exact transports from its z, and needs no simplex method.
    """

    def __init__(
        self, relaxation: Relaxation, pricer: Pricer, plans: Plans, feasible: Ints, may_bypass_master: bool
    ) -> None:
        self.relaxation = relaxation
        self.g = plans.g
        self.pricer = pricer
        self.plans = plans
        self.bounds: Bounds = plans.bounds
        self.threads = plans.threads
        self.feasible = feasible
        self.may_bypass_master = may_bypass_master
        self._listed = relaxation.support.listed
        self._has_entered = np.zeros(relaxation.sites, bool)  # by pricing; such a site stays, so that none cycles

    def run(self) -> Iterator[WarmStart]:
        bounds = self.bounds
        level = self._smooth() if self._listed is None else self._even()
        if level is None or bounds.finished:
            return
        sites, z = self._first_sites(level) if self._listed is None else (level.sites, level.z)
        if not self._fits(len(sites)):
            return
        with mapping(self.threads, self.g.m * len(sites)) as mapped:
            try:
                with bounds.clock.phase("start"):
                    point = BlockPoint(self.relaxation, sites, z, level.pi, level.epsilon, self.threads, mapped)
                self._converge(point)
            except FloatingPointError:  # the iterate is lost, and the master starts without it
                return
        if bounds.clock.expired or (bounds.closed and self._needs_no_vertex(point)):
            return
        known = bounds.incumbent.columns if bounds.has_plan else self.feasible
        likely = point.likely_arcs(int(ON_SITES.master_arcs * self._master_rows(point)))
        columns = np.concatenate([likely, known, self.plans.last_arcs])
        duals = self.relaxation.duals(point.pi, point.shared.y)
        del point
        yield WarmStart(columns, duals)

    def _fits(self, sites: int) -> bool:
        memory = _estimates.bytes_on_sites(self.g, sites, self._listed)
        return self._seconds_per_step(sites) < INTERIOR.longest_step and memory < spare_bytes()

    def _seconds_per_step(self, sites: int) -> float:
        return _estimates.seconds_per_step_on_sites(self.g, sites, self.threads, self._listed)

    def _even(self) -> EntropicBarycenter:
        """Return equal masses at all sites, as at an infinite epsilon. Sinkhorn's kernel would not be sparse."""
        sites = np.flatnonzero(self.relaxation.lp.high[: self.relaxation.sites] > 0)
        return EntropicBarycenter(sites, np.full(len(sites), 1 / len(sites)), np.zeros(self.g.m), 1.0, 1.0)

    def _smooth(self) -> EntropicBarycenter | None:
        """Return the level that starts the interior-point method. If that may not finish, finer levels make plans."""
        bounds = self.bounds
        clock = bounds.clock
        starting = None
        not_yet_offered = None
        each_level = levels(self.relaxation, clock.at_least(ON_SITES.grace), self.threads)
        while not bounds.closed:
            began = clock.elapsed
            with clock.phase("start"):
                if (level := next(each_level, None)) is None:
                    break
            not_yet_offered = level
            count = len(self._first_sites(level)[0])
            for_a_plan = _estimates.seconds_for_plan(self.g, count, self.threads) - ON_SITES.grace
            if for_a_plan > 0 and clock.remaining < clock.elapsed - began + for_a_plan:  # no time for another level
                break
            fineness = level.epsilon / max(level.excess, _LEAST_EXCESS)
            if fineness > ON_SITES.starting_epsilon:
                continue
            starting = starting or level
            not_yet_offered = None
            needed = INTERIOR.rounds * self._seconds_per_step(count)
            needed = needed if self._fits(count) else np.inf
            if self._may_be_stopped(needed):
                self._offer_level(level)
            if needed < clock.remaining or fineness <= ON_SITES.finest:
                break
        if not_yet_offered:
            self._offer_level(not_yet_offered)
        return starting or not_yet_offered

    def _may_be_stopped(self, seconds: float) -> bool:
        """Return whether a search of so many seconds may be ended by ``gap``, by Ctrl-C or by the time limit."""
        bounds = self.bounds
        return bool(bounds.target) or seconds > min(SCHEDULE.worth_it, bounds.clock.remaining / SCHEDULE.ample)

    def _offer_level(self, level: EntropicBarycenter) -> None:
        self.bounds.price(self.pricer, self.relaxation.duals(level.pi), self.bounds.size)
        self._offer_plan(level.sites, level.z * ~self._is_light(level.sites, level.z), level.pi)
        self.bounds.record("smoothing", len(level.sites))

    def _typical_mass(self, sites: Ints, z: Floats) -> float:
        """Return the mean of these masses z, weighted by z. The dummy site, which holds most mass, does not count."""
        g = self.g
        real = z[sites < self.relaxation.sites - g.has_dummies]
        on_a_vertex = g.d[g.real].sum() / g.n / g.m  # which has at most m sites
        return float(max(real @ real / (real.sum() or 1.0), on_a_vertex * g.has_dummies))

    def _is_light(self, sites: Ints, z: Floats) -> Bools:
        return z < ON_SITES.light * self._typical_mass(sites, z)

    def _first_sites(self, level: EntropicBarycenter) -> tuple[Ints, Floats]:
        """Return the sites that hold nearly all of the level's mass, or that a feasible plan needs, and their z."""
        lp = self.relaxation.lp
        z = np.bincount(level.sites, level.z, self.relaxation.sites).astype(float)
        heavy = np.flatnonzero(~self._is_light(np.arange(len(z)), z))
        # A vertex has a site for each point at most, and besides those that are full.
        most = ON_SITES.sites_per_point * self.g.m + int(1 / min(1.0, float(lp.high[heavy] @ z[heavy])))
        most = max(most, ON_SITES.first_arcs // self.g.m)
        key = np.log(z[heavy]) + np.random.default_rng(0).gumbel(size=len(heavy))  # a sample by mass
        needed = np.append(np.flatnonzero(lp.low[: len(z)] > 0), self.feasible[:, 1] if len(lp.row_low) > 1 else [])
        sites = np.union1d(heavy[np.argsort(-key)[:most]], needed.astype(int))
        sites = sites[lp.high[sites] > 0]
        return sites, (1 - ON_SITES.even) * z[sites] / z[sites].sum() + ON_SITES.even / len(sites)

    def _converge(self, point: BlockPoint) -> None:
        """Step until the gap is closed, the digits run out, or just the time for a last plan is left."""
        bounds = self.bounds
        clock = bounds.clock
        gaps: list[float] = []
        priced_at = np.inf
        last_step = self._seconds_per_step(len(point.shared.sites))
        reserve = _estimates.seconds_for_plan(self.g, len(point.shared.sites), self.threads)
        while (has_time := clock.remaining > last_step + reserve) and not self._has_stalled(point, gaps):
            began = clock.elapsed
            with clock.phase("start"), np.errstate(over="raise", invalid="raise", divide="raise"):
                is_centred = point.step_lengths[-1] > ON_SITES.centred
                has_all_sites = self._listed is not None or (is_centred and self._choose_sites(point))
                if not point.advance():
                    break
            last_step = clock.elapsed - began
            gaps.append(point.complementarity)
            gap_ratio = point.complementarity / self._allowed_gap()
            if gap_ratio < 1 or point.complementarity < ON_SITES.pricing_share * priced_at:
                priced_at = point.complementarity
                self._price(point)
            makes_plans = self._is_worth_a_plan(point)
            if has_all_sites and gap_ratio < 1 and makes_plans:
                self._offer_plan_of(point)
            if bounds.closed or (has_all_sites and gap_ratio < (_LAST_AIM if makes_plans else INTERIOR.aims[0])):
                return
        self._price(point)
        if not has_time or self._is_worth_a_plan(point):
            self._offer_plan_of(point)

    def _price(self, point: BlockPoint) -> None:
        bounds = self.bounds
        bounds.price(self.pricer, self.relaxation.duals(point.pi, point.shared.y), bounds.size)
        guess = bounds.dual_bound + point.complementarity if self.relaxation.is_exact else np.nan
        bounds.record("start", len(point.shared.sites), guess)

    def _has_stalled(self, point: BlockPoint, gaps: list[float]) -> bool:
        if max(point.step_lengths) < ON_SITES.no_step and point.complementarity < INTERIOR.far * self.bounds.size:
            return True
        return _estimates.has_stalled(gaps, INTERIOR.rounds)

    def _allowed_gap(self) -> float:
        bounds = self.bounds
        if not self.relaxation.is_exact or bounds.dual_bound == -np.inf:
            return INTERIOR.far * bounds.units.size(bounds.dual_bound)
        return bounds.allowed_gap(bounds.dual_bound) + bounds.units.noise

    def _master_rows(self, point: BlockPoint) -> int:
        return self.g.m + self.g.n * int(_is_used(point).sum())

    def _is_worth_a_plan(self, point: BlockPoint) -> bool:
        """Return whether to make a plan from the interior. A small master gives a cleaner one as quickly."""
        is_large = self.may_bypass_master and self._master_rows(point) > INTERIOR.dense_basis
        return self.relaxation.is_exact and (is_large or bool(self.bounds.target))

    def _needs_no_vertex(self, point: BlockPoint) -> bool:
        """Return whether that plan will do. Between ties, it may use more sites than a vertex can."""
        most = self.g.m - self.g.n + 1 + len(self.relaxation.rows) + point.shared.bounded.sum()
        return bool(self.bounds.target) or (self._is_worth_a_plan(point) and _is_used(point).sum() <= most)

    def _choose_sites(self, point: BlockPoint) -> bool:
        """Add the sites whose reduced cost nears 0, and drop those without mass. Return whether none is missing.

        That copies every array, so it waits until a site is due a typical mass, or many can be dropped.
        """
        shared = point.shared
        lp = self.relaxation.lp
        count = len(shared.sites)
        outside = np.setdiff1d(np.flatnonzero(lp.high[: self.relaxation.sites] > 0), shared.sites)
        reduced = self.relaxation.site_costs(point.pi, shared.y, outside)
        allowed = self._allowed_gap()
        if point.complementarity < allowed and reduced.min(initial=0) > -INTERIOR.aims[0] * allowed:
            return True  # the bound will do as it is, and this near the optimum a change would upset the iterate
        typical = self._typical_mass(shared.sites, shared.z)
        # On the central path, a site's mass times its reduced cost is the complementarity of its arcs.
        wanted = np.flatnonzero(reduced < point.per_site / (ON_SITES.entering * typical))
        wanted = wanted[np.argsort(reduced[wanted], kind="stable")[: int(ON_SITES.turnover * count) + 1]]
        vanishes = self._is_light(shared.sites, shared.z) & ~_is_used(point)
        kept = ~vanishes | self._has_entered[shared.sites] | (lp.low[shared.sites] > 0)
        wanted = wanted if self._fits(int(kept.sum()) + len(wanted)) else wanted[:0]
        if (reduced[wanted] < point.per_site / typical).any() or (~kept).mean() > ON_SITES.turnover:
            self._has_entered[outside[wanted]] = True
            z = np.full(len(wanted), ON_SITES.entering * typical)
            point.replace_sites(kept, outside[wanted], z, point.per_site)
        return not (reduced < 0).any()

    def _offer_plan_of(self, point: BlockPoint) -> None:
        z = point.shared.z
        is_near = point.complementarity < INTERIOR.far * self.bounds.size
        z = point.limit_z * _is_used(point) if is_near else z * ~self._is_light(point.shared.sites, z)
        self._offer_plan(point.shared.sites, z, point.pi)
        self.bounds.record("transports", len(self.bounds.incumbent.mass))

    def _offer_plan(self, sites: Ints, z: Floats, pi: Floats) -> None:
        """Offer the transports from z. They get some overtime, since without them all the work would be lost."""
        clock = self.bounds.clock
        z = np.bincount(sites, z, self.relaxation.sites).astype(float)
        with clock.phase("start"):
            allowed = clock.overtime(LOOP.overtime) if clock.interrupted else clock.at_least(ON_SITES.grace)
            self.plans.offer_transports(z, pi / self.relaxation.a[self.g.owner], allowed)


def _is_used(point: BlockPoint) -> Bools:
    """Return which working sites seem to keep their mass, by the indicator of Tapia."""
    return point.limit_z > np.maximum(ON_SITES.vanishing * point.shared.z, _NEGLIGIBLE * point.g.d.min())
