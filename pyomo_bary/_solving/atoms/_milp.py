"""At most k of the given sites, as a side constraint with a binary variable for each."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from scipy import sparse

from ..._base._clock import Clock
from ..._base._threads import COLLECTOR_PAUSED
from ..._base._types import Floats, Pyomo
from ..._reading._measures import penalty_of
from ..._transport._geometry import geometry_of
from ...errors import InputError
from ...formulations._atoms import limit_atoms, limit_sites
from ...formulations._build import Recipe, timed_build
from ...formulations._origin import origin_of, unsealed
from ...formulations._user_part import mass_variables, user_rows
from ...problem import Problem
from ...solvers._matrix import NotLinearError, extract_rows
from ...solvers.verified._presolve import implied_bounds
from .. import _surplus
from .._validity import demands


def milp_for(problem: Problem, recipe: Recipe, atoms: int, clock: Clock) -> Pyomo:
    """Return LP (original) with at most so many sites in use."""
    m = timed_build(problem, recipe, clock)
    with clock.phase("build"), COLLECTOR_PAUSED:
        limit_atoms(m, atoms)
    return m


@contextmanager
def at_most(m: Pyomo, atoms: int) -> Iterator[None]:
    """Let a model that was handed in use at most so many sites, by a Block that is removed afterwards."""
    origin = origin_of(m)
    changed = unsealed(m)
    if origin.x is None or "w" in mass_variables(m):
        raise InputError(
            "atoms under edits needs sites: with free locations it is no mixed-integer program, and a local search "
            'can\'t keep your rows; build "column-generation" or "original" with a support'
        )
    if changed is None or {"demand", "capacity"} & set(changed):
        raise InputError(
            "atoms rests on the rows demand and capacity as built; limit the sites by binaries of your own"
        )
    most = _most_at_each_site(m)
    name = unique_component_name(m, "atoms")
    m.add_component(name, block := pyo.Block())
    try:
        limit_sites(m, block, atoms, dict(zip(m.S, most.tolist(), strict=True)))
        yield
    finally:
        m.del_component(name)


def _most_at_each_site(m: Pyomo) -> Floats:
    """Return a bound on each z that some optimum keeps, as the M of z <= M used."""
    problem = origin_of(m).problem
    totals = np.bincount(geometry_of(problem).owner, demands(m))
    if (penalty := penalty_of(problem)) is None:
        return np.full(len(m.z), totals.max())
    costs = [v for (kind, _), v in m.quantity.items()] if origin_of(m).generates_columns else []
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
    most = np.minimum(high, totals.max() + _surplus.most_useful(found.lp, directions, rows))
    if np.isinf(most).any():
        raise InputError(
            f"your edits may ask for any amount of unmatched mass at z[{most.argmax() + 1}], and a binary variable can "
            "switch off only a bounded one; for atoms, give each z an upper bound"
        )
    return most
