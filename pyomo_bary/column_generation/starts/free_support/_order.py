"""The order of the starts on a free support. All begin from the heuristics for the squared distance.

A plan for one cost is a plan for any, and mostly a fair one.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import cast

import numpy as np

from ...._base._deadline import Overdue
from ...._base._memory import spare_bytes
from ...._base._types import Floats, Ints
from ...._transport._geometry import Geometry, centred_geometry
from ...._transport._plan import Plan, completed, north_west_corner, vertex_near
from ...._transport._split import at_the_means, tuples_of
from ..._bounds import Bounds
from ..._instance import Instance
from ..._interfaces import Columns, Start, Starts, WarmStart
from ..._quantities import Multipliers
from ..._tuning import INTERIOR, LOOP, SCHEDULE, SIDE
from ...masters._master import RestrictedMaster
from ...pricing._free_support import FreeSupportPricing
from ...pricing._pricer import ExactPricer
from ...supports._free import LocatedTuples, Tuples
from .. import _estimates
from ._blend import blended_plan
from ._interior_point import interior_point_start
from ._north_west_corner import FirstSolution, axis_bound, first_solution, fits
from ._pairwise_bound import solve_two_measures
from ._schedule import Schedule, heuristic_solution
from ._standard_form import StandardForm

_NEARLY_EQUAL = 1e-4  # below this cost at unit spread, the axes' duals are too large to prove the optimum
_LEAST_CHANGE = 0.01  # of the optimum: the interior-point start allows for side constraints that move it so far


def _adapted(g: Geometry, tuples: Ints) -> Ints:
    """Renumber tuples of the squared geometry for g. A point that would rather stay unmatched gives way to a dummy."""
    if not g.has_dummies:
        return tuples
    tuples = np.minimum(tuples + np.cumsum(np.append(0, g.sizes[:-1] > 1)), g.dummies)
    too_far = g.point_costs(tuples, g.barycenters(tuples)[0]) > g.penalties.take(tuples) + g.penalties[g.dummies]
    return np.where(too_far, g.dummies, tuples)


class UnconstrainedStarts(Starts):
    """Without side constraints: sorting, the heuristics, the interior-point method, and last the simplex method."""

    def __init__(
        self, instance: Instance[Tuples], master: RestrictedMaster, pricer: ExactPricer, bounds: Bounds
    ) -> None:
        self.instance = instance
        self.g = instance.g
        self.pricer = pricer
        self.bounds = bounds
        settings = master.settings
        self.threads = settings.thread_count
        self._may_bypass_master = settings.is_default
        self._tuples = np.zeros((0, self.g.n), np.int64)

    @cached_property
    def _first(self) -> FirstSolution:
        return first_solution(self.g, self.instance.squared)

    def first_columns(self) -> Columns:
        self._first.offer_to(self.bounds, self.g)
        self.bounds.record("sorting", len(self._first.tuples))
        return self._first.tuples[:0]

    def methods(self) -> Iterator[Start]:
        g = self.g
        bounds = self.bounds
        crossover = None
        if g.is_centred:
            if g.n == 2 and self._may_bypass_master:
                self._by_network_simplex()
            if bounds.incumbent.cost < _NEARLY_EQUAL and not self.pricer.prefers_local_search:
                self.price_at_plan_duals()
            schedule = Schedule(g, self._first, bounds, self.threads, wants_plan=bool(bounds.target))
            yield schedule.run
            warm_start = schedule.warm_start
            if self._may_bypass_master and _estimates.has_dense_basis(g) and not self.pricer.prefers_local_search:
                crossover = self._crossover
        else:
            self._adapt_the_heuristics()
            warm_start = self._warm_start
        form = StandardForm(self.instance)
        yield partial(interior_point_start, form, self.pricer, bounds, warm_start, self.threads, crossover)
        yield self._by_simplex_alone

    def _by_network_simplex(self) -> None:
        with suppress(Overdue), self.bounds.clock.phase("solver"):
            solve_two_measures(self.g, self.bounds)
        self.bounds.record("network", len(self.bounds.incumbent.mass))

    def _crossover(self, tuples: Ints, mass: Floats) -> None:
        self.bounds.offer_plan(vertex_near(self.g, tuples, mass, self.bounds.clock, self.threads))
        self.bounds.record("crossover", len(tuples))

    def _adapt_the_heuristics(self) -> None:
        """Offer the squared distance's plan at this cost, and keep its tuples for the warm starts."""
        g = self.g
        bounds = self.bounds
        with bounds.clock.phase("start"):
            found = heuristic_solution(self.instance.squared, bounds.clock, self.threads)
            self._tuples = _adapted(g, found.start.columns)
            if fits(g, found.tuples.size):
                least_total = 1 - g.d[g.dummies].max(initial=0)
                tuples, mass = completed(g, _adapted(g, found.tuples), least_total * found.mass)
                bounds.offer_plan(Plan(tuples, mass, float(g.costs(tuples) @ mass)))
            elif not g.has_dummies:  # the medians would take seconds, so the points stay at their means
                source = np.repeat(found.source, g.n)
                bounds.offer_plan(at_the_means(g, source, found.tuples.ravel(), np.repeat(found.mass, g.n)))
        bounds.record("start", len(self._tuples))

    def _warm_start(self) -> tuple[WarmStart, float]:
        first = self._first
        parts = [self._tuples, *([first.plan.columns, first.tuples] if self.g.has_dummies else [])]
        return WarmStart(self.g.distinct(np.concatenate(parts)), self.bounds.best_duals), self.bounds.incumbent.cost

    def _by_simplex_alone(self) -> Iterator[WarmStart]:
        """Fall back on the simplex master alone, which takes more but cheaper rounds than the interior-point method."""
        g = self.g
        bounds = self.bounds
        has_time = _estimates.seconds_to_converge(g) <= bounds.clock.remaining + SCHEDULE.if_wanted
        if bounds.master_duals is None and has_time and _estimates.bytes_for_master(g) < spare_bytes():
            staircase = north_west_corner(g, self.instance.squared).columns
            parts = [tuples_of(g, bounds.incumbent)[0], staircase, self._first.tuples, self._tuples]
            yield WarmStart(np.concatenate(parts), bounds.best_duals)

    def price_at_plan_duals(self) -> None:
        """Price at duals that charge each point what it costs in the plan.

        With an optimum near 0, larger duals would lose the bound to rounding.
        """
        g = self.g
        plan = self.bounds.incumbent
        if g.is_centred and plan.arcs is None and not self.bounds.finished:
            costs = g.point_costs(plan.columns, g.means(plan.columns)) * g.lam * plan.mass[:, None]
            self.bounds.price(self.pricer, np.bincount(plan.columns.ravel(), costs.ravel(), g.m) / g.d, plan.cost)


class ConstrainedStarts(Starts):
    """Under side constraints: a feasible plan, and the interior-point method from that plan's duals of the rows."""

    def __init__(
        self, instance: Instance[LocatedTuples], master: RestrictedMaster, pricer: ExactPricer, bounds: Bounds
    ) -> None:
        self.instance = instance
        self.g = instance.g
        self.support = instance.support
        self.master = master
        self.pricer = pricer
        self.bounds = bounds
        self.threads = master.settings.thread_count
        self._blend: tuple[Plan, Floats] | None = None

    def first_columns(self) -> Columns:
        """Return columns for a first master. Where even that would be slow, offer a blended plan instead."""
        g = self.g
        instance = self.instance
        bounds = self.bounds
        known = self.support.within_window(instance.part.known_columns)
        if g.is_quadratic and not len(instance.side.layout.free) and not (instance.part.was_solved and len(known)):
            found = heuristic_solution(instance.squared, bounds.clock, self.threads)
            self._blend = None if found.is_sorted else blended_plan(instance, self.master.penalty, found, bounds.clock)
        if self._blend:
            bounds.offer_plan(self._blend[0])
            bounds.record("blend", len(self._blend[0].mass))
            return known[:0]
        tuples = north_west_corner(g, instance.squared).columns
        parts = [known, self.support.locate(tuples, Multipliers(g.lam, np.zeros(g.dim), self.support.no_charges))]
        return np.concatenate([*parts, self.support.unmatched(g.singletons())] if g.has_dummies else parts)

    def methods(self) -> Iterator[Start]:
        bounds = self.bounds
        y = (bounds.best_duals if bounds.master_duals is None else bounds.master_duals)[self.g.m :]
        columns = self.master.columns
        if self._blend:
            columns = self._blend[0].columns
            y = self._blend[1]
        if self._suits_the_interior_point(y):
            yield partial(self._by_interior_point, columns, y)
        yield lambda: [WarmStart(columns, bounds.best_duals)] if bounds.master_duals is None else []

    def _suits_the_interior_point(self, y: Floats) -> bool:
        """Return whether the side constraints are few, the masses fixed, and no distance rewarded or pinned to 0.

        The distance to a measure of one point may be rewarded, since that changes no tuple's rank.
        """
        side = self.instance.side
        multipliers = side.multipliers(y)
        least = multipliers.a[self.g.sizes > 1].min(initial=0) if self.g.is_quadratic else multipliers.a.min()
        is_convex = multipliers.total > 0 and least >= -SIDE.feasibility * multipliers.total
        is_small = len(side.rows) + len(side.lp.cost) <= INTERIOR.side_rows
        is_pinned = len(cast(FreeSupportPricing, self.pricer.problems[0]).pinned)
        return is_convex and is_small and not (is_pinned or len(side.layout.free))

    def _by_interior_point(self, columns: Columns, y: Floats) -> Iterator[WarmStart]:
        bounds = self.bounds
        multipliers = self.instance.side.multipliers(y)
        with bounds.clock.phase("start"):
            tuples, pi, low, high = self._without_side_constraints(multipliers)
            columns = self.support.distinct(np.concatenate([self.support.locate(tuples, multipliers), columns]))
        priced = bounds.price(self.pricer, np.append(pi, y), bounds.size, LOOP.rtol)
        if priced.bound == -np.inf:
            return
        bounds.record("start", len(columns))
        if self._blend and not _estimates.will_start(self.g, bounds):  # no master could finish either
            bounds.clock.shorten(np.inf)
        origin = priced.bound - low
        feasible = bounds.incumbent.columns if bounds.has_plan else None
        form = StandardForm(self.instance, self.master.penalty, origin, feasible)
        first = WarmStart(columns, priced.duals), origin + max(high, (1 + _LEAST_CHANGE) * low)
        yield from interior_point_start(form, self.pricer, bounds, lambda: first, self.threads)

    def _without_side_constraints(self, multipliers: Multipliers) -> tuple[Ints, Floats, float, float]:
        """Solve roughly with these multipliers as the weights. Return tuples, duals, a bound and a plan's cost."""
        g = self.g
        squared = self.instance.squared
        total = multipliers.total
        if not g.is_quadratic:
            tuples = heuristic_solution(squared, self.bounds.clock, self.threads).start.columns
            pi, low = axis_bound(g)
            return _adapted(g, tuples), total * pi, total * low, total * self.instance.side.quantities.typical_cost
        # An anchor, the point that a second moment is about, adds a parabola to all tuples. Completing the square
        # leaves a multiple of the cost without it, and terms that each point pays on its own.
        anchors = multipliers.a * ((g.sizes == 1) & (g.lam == 0))
        a = np.maximum(multipliers.a - anchors, 0)
        lam = a / a.sum() if a.any() else g.lam
        slope = multipliers.nu - 2 * anchors @ g.x[g.starts[:-1]]
        rest = total - anchors.sum()
        factor = rest**2 / total / g.scale.cost
        if not np.allclose(lam, g.lam, rtol=SIDE.settled, atol=0):
            squared = centred_geometry([g.x[block] for block in g.blocks], [g.d[block] for block in g.blocks], lam)
            factor = rest**2 / total
        found = heuristic_solution(squared, self.bounds.clock, self.threads)
        pi = factor * squared.duals_to_user(found.start.duals)
        pi += rest / total * lam[g.owner] * (g.x @ slope + anchors.sum() * g.squares)
        size = factor * squared.scale.unit
        return found.start.columns, pi, size * found.bound, size * max(found.guess, SIDE.least_typical)
