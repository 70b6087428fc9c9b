"""Solving an instance with its integers relaxed or fixed, by an elastic master whose penalty grows until the rows hold.

Infeasibility is proven by Farkas pricing: the Lagrangian bound for a zero objective is positive.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._base._clock import Clock
from ..solvers._settings import Settings
from ._assembly import Assembly, assemble
from ._bounds import Bounds
from ._dual_bound import Lagrangian, are_contradictory, empty_cuts, lagrangian_bound
from ._instance import Instance
from ._interfaces import Columns, Start, WarmStart
from ._loop import generate_columns, solve_master
from ._side_constraints import SideConstraints
from ._tuning import LOOP, SIDE
from .starts._joint import solved_apart
from .starts.free_support._measure_generation import by_measure_generation, may_have_weightless_measures


@dataclass(frozen=True)
class Subproblem:
    """A solved LP: the instance with its integers relaxed or fixed."""

    assembly: Assembly  # that for the last penalty
    proof: Lagrangian | None  # of the best bound, or that there is no plan
    is_infeasible: bool = False  # then every plan obeys the proof's cuts, and no solution of the side constraints does


def solve_relaxation(instance: Instance, bounds: Bounds, settings: Settings) -> Subproblem:
    """Generate columns, raising the penalty while artificial columns stay in use and Farkas pricing finds no proof."""
    side = instance.side
    first_penalty = penalty = _first_penalty(side)
    # The rows alone give a first bound, and its duals are the shadow prices if no column improves on it.
    proof = None
    if not side.is_none:
        proof = lagrangian_bound(side, empty_cuts(side))
        if proof:
            bounds.offer_bound(proof.bound, bounds.best_duals)
        elif are_contradictory(side):
            return Subproblem(assemble(instance, bounds, settings, penalty), None, is_infeasible=True)
    duals = None
    if len(instance.parts) > 1 and not all(part.was_solved for part in instance.parts):
        instance, duals = solved_apart(instance, bounds, partial(_last_columns, settings))
    for _ in range(SIDE.penalties):
        assembly = assemble(instance, bounds, settings, penalty)
        assembly.pricer.best = proof
        if duals is not None:
            bounds.price(assembly.pricer, duals, bounds.size, LOOP.rtol)
        _solve_at_one_penalty(instance, assembly, bounds)
        proof = assembly.pricer.best
        if bounds.finished or not assembly.master.needs_higher_penalty:
            break
        if not bounds.has_plan and (farkas := _farkas_proof(instance, bounds, settings, penalty)):
            return Subproblem(assembly, farkas, is_infeasible=True)
        if penalty >= SIDE.growth**4 * max(first_penalty, bounds.dual_bound):  # more would leave the costs no digits
            break
        penalty *= SIDE.growth
    return Subproblem(assembly, proof)


def _last_columns(settings: Settings, instance: Instance, bounds: Bounds) -> Columns:
    columns = solve_relaxation(instance, bounds, settings).assembly.master.columns
    return np.concatenate([bounds.incumbent.columns, columns]) if bounds.has_plan else columns


def _first_penalty(side: SideConstraints) -> float:
    """Return a price for missing a row that is above what moving all mass across the data costs."""
    layout = side.layout
    per_spread = np.abs(side.cost) * np.minimum(1, layout.typical / SIDE.least_typical)
    typical_cost = max(min(part.typical_cost for part in layout.parts), SIDE.least_typical)
    slope = per_spread[layout.kinds != "mass_in"].sum() or 1 / typical_cost
    penalty = SIDE.penalty * float(max(1.0, slope, per_spread.max(), np.abs(side.lp.cost).max(initial=0)))
    if not (side.sites or len(layout.free)):
        return penalty
    # Then the demands may be missed too, and the penalty must exceed minus any column's cost.
    return max(penalty, -2 * float(np.minimum(side.cost * side.least, side.cost * side.most).sum()))


def _solve_at_one_penalty(instance: Instance, assembly: Assembly, bounds: Bounds) -> None:
    clock = bounds.clock
    bounds.forget_master()
    _find_first_plan(assembly, bounds, clock)
    if not assembly.master.side.is_none:
        for duals in (bounds.best_duals, bounds.master_duals):  # the columns and duals of an earlier solve may do
            if not bounds.finished and duals is not None:
                bounds.price(assembly.pricer, duals, bounds.size, LOOP.rtol)
    starts = () if bounds.finished else _starts(instance, assembly, bounds)
    generate_columns(bounds, starts, assembly.master, assembly.pricer)
    assembly.starts.price_at_plan_duals()
    if clock.expired and not bounds.has_plan:
        _find_first_plan(assembly, bounds, clock.overtime(LOOP.overtime))


def _starts(instance: Instance, assembly: Assembly, bounds: Bounds) -> Iterator[Start]:
    def solve(smaller: Instance, inner: Bounds) -> Lagrangian | None:
        return solve_relaxation(smaller, inner, assembly.master.settings).proof

    if may_have_weightless_measures(instance):
        yield partial(by_measure_generation, instance, assembly.pricer, bounds, solve)
    yield from assembly.starts.methods()


def _find_first_plan(assembly: Assembly, bounds: Bounds, clock: Clock) -> None:
    """Solve the master on the first columns, and move their locations until the rows hold and their duals settle."""
    master = assembly.master
    if clock.expired and not master.side.is_none:  # without side constraints, a plan takes only sorting
        return
    with clock.phase("start"):
        if not len(columns := assembly.starts.first_columns()):
            return
        master.reset(WarmStart(columns, bounds.best_duals), 1.0)
    solve_master(bounds, master, clock)
    for _ in range(SIDE.relocations):
        if (duals := bounds.master_duals) is None or (bounds.finished and bounds.has_plan):
            return
        with clock.phase("pricing"):
            moved = assembly.pricer.local_search(duals, master.columns, clock)
            columns = master.entering(moved.columns, duals, 1.0)
        gain = -moved.reduced.clip(max=0).sum() / max(len(moved.reduced), 1)
        if not len(columns) or (not master.needs_higher_penalty and gain < SIDE.settled * bounds.size):
            return
        master.add(columns, duals, 1.0, may_drop=False)
        solve_master(bounds, master, clock)


def _farkas_proof(instance: Instance, bounds: Bounds, settings: Settings, penalty: float) -> Lagrangian | None:
    """Return a proof that no plan meets the rows, from the elastic master's duals, or None."""
    pricer = assemble(replace(instance, side=instance.side.without_cost()), bounds, settings, penalty).pricer
    for duals in (bounds.best_duals, bounds.master_duals):
        if duals is not None:
            with bounds.clock.phase("pricing"):
                bound = pricer.price(duals / penalty, bounds.clock, SIDE.feasibility / 100, LOOP.rtol).bound
            if bound > SIDE.feasibility:
                return pricer.best
    return None
