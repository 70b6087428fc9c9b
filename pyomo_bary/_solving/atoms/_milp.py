"""At most k of the given sites, as a side constraint with a binary variable for each."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import cast

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from scipy import sparse

from ..._base._clock import Clock
from ..._base._termination import Termination
from ..._base._threads import COLLECTOR_PAUSED
from ..._base._types import Floats, Pyomo
from ..._reading._measures import penalty_of
from ..._transport._geometry import geometry_of
from ..._transport._solution import Solution
from ...errors import InputError, SolverError
from ...formulations._atoms import limit_atoms, limit_sites
from ...formulations._build import Recipe, timed_build
from ...formulations._origin import modified_components, origin_of
from ...formulations._user_part import mass_variables, user_rows
from ...problem import Problem
from ...solvers._matrix import NotLinearError, extract_rows
from ...solvers._model import objective_sign
from ...solvers.verified._presolve import implied_bounds
from .. import _surplus
from .._conflict import naming_the_conflict
from .._models import solve_and_check
from .._validity import demands
from .._verdict import Request

_GUESSES = (4, 400, 40_000)  # of all measures' mass: bounds on z to try; a larger M would cost the MILP its digits


def milp_for(problem: Problem, recipe: Recipe, atoms: int, clock: Clock) -> Pyomo:
    """Return LP (original) with at most so many sites in use."""
    m = timed_build(problem, recipe, clock)
    with clock.phase("build"), COLLECTOR_PAUSED:
        limit_atoms(m, atoms)
    return m


def solve_on_few_sites(m: Pyomo, request: Request, clock: Clock) -> Solution:
    """Solve a model that was handed in, with at most ``request.atoms`` of its sites in use."""
    _check_has_sites(m)
    most = _most_at_each_site(m)
    if np.isfinite(most).all():
        return _solve_with_big_m(m, most, request, clock)
    # The rows alone don't bound z. A guess of the bound is right if no plan with more mass can be better.
    sign = objective_sign(m)
    for guess in demands(m).sum() * np.array(_GUESSES):
        beyond = _bound_beyond(m, guess, request, clock)
        try:
            solution = _solve_with_big_m(m, np.where(most < np.inf, most, guess), request, clock)
        except SolverError as error:
            if error.termination != Termination.INFEASIBLE or beyond == np.inf:
                raise
            continue
        if sign * solution.bound <= beyond or clock.expired:
            return replace(solution, bound=sign * min(sign * solution.bound, beyond))
    raise InputError(
        f"your edits may ask for any amount of unmatched mass at z[{most.argmax() + 1}], and a binary variable can "
        "switch off only a bounded one; for atoms, give each z an upper bound"
    )


def _check_has_sites(m: Pyomo) -> None:
    changed = modified_components(m)
    if origin_of(m).x is None or "w" in mass_variables(m):
        raise InputError(
            "atoms under edits needs sites: with free locations it is no mixed-integer program, and a local search "
            'can\'t keep your rows; build "column-generation" or "original" with a support (--support)'
        )
    if changed is None or {"demand", "capacity"} & set(changed):
        raise InputError(
            "atoms rests on the rows demand and capacity as built; limit the sites by binaries of your own"
        )


@contextmanager
def _temporary_block(m: Pyomo) -> Iterator[Pyomo]:
    name = unique_component_name(m, "atoms")
    m.add_component(name, block := pyo.Block())
    try:
        yield block
    finally:
        m.del_component(name)


def _solve_with_big_m(m: Pyomo, most: Floats, request: Request, clock: Clock) -> Solution:
    with _temporary_block(m) as block:
        limit_sites(m, block, cast(int, request.atoms), dict(zip(m.S, most.tolist(), strict=True)))
        with naming_the_conflict(m, request, clock, given=block):
            return solve_and_check(m, request, clock)


def _bound_beyond(m: Pyomo, mass: float, request: Request, clock: Clock) -> float:
    """Return a lower bound, for minimisation, on the plans with at least this total mass on any number of sites."""
    with _temporary_block(m) as block:
        block.heavy = pyo.Constraint(expr=pyo.quicksum(m.z.values()) >= mass)
        try:
            solution = solve_and_check(m, request, clock)
        except SolverError as error:
            return np.inf if error.termination == Termination.INFEASIBLE else -np.inf
    return solution.sign * solution.bound


def _most_at_each_site(m: Pyomo) -> Floats:
    """Return a bound on each z that some optimum keeps, as the M of z <= M used. It may be infinite."""
    problem = origin_of(m).problem
    totals = np.bincount(geometry_of(problem).owner, demands(m))
    if (penalty := penalty_of(problem)) is None:
        return np.full(len(m.z), totals.max())
    costs = [v for (kind, _), v in m.quantity.items() if kind != "flow"] if origin_of(m).generates_columns else []
    try:
        found = extract_rows(m, user_rows(m), [*m.z.values(), *m.v.values(), *costs])
    except NotLinearError:
        raise InputError(
            "atoms on an unbalanced model needs linear rows; limit the sites by binaries of your own"
        ) from None
    column = {id(v): k for k, v in enumerate(found.variables)}
    masses = [(column[id(m.z[k])], k - 1) for k in m.z] + [(column[id(m.v[i, k])], k - 1) for i, k in m.v]
    rows, sites = np.array(masses).T
    amounts = sparse.csc_array((np.ones(len(rows)), (rows, sites)), (len(column), len(m.z)))
    directions = _surplus.directions_of(len(column), amounts, np.array([column[id(v)] for v in costs]), penalty)
    high = implied_bounds(found.lp)[1][rows[: len(m.z)]]
    return np.minimum(high, totals.max() + _surplus.most_useful(found.lp, directions, rows))
