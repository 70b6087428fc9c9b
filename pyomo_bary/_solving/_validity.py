"""Whether a solver has left a plan at all, and whether that meets the marginals."""

from itertools import chain

import numpy as np
import pyomo.environ as pyo

from .._base._termination import Termination
from .._base._types import EPS, Floats, Pyomo
from .._transport._geometry import geometry_of
from .._transport._transport import Transport
from ..errors import SolverError
from ..formulations._free_masses import free_mass_variables
from ..formulations._origin import barycenters_in, modified_components, origin_of
from ..formulations._user_part import user_rows
from ..problem import Problem
from ..solvers._run import Outcome
from ..solvers._settings import Settings

_SLACK = 1e-6  # what a solver may miss a row by
_ROUNDING = 64 * EPS  # of the total mass: what a transport may leave over at any site, however light
_WITH_VALUES = (
    Termination.OPTIMAL,
    Termination.GAP,
    Termination.TIME_LIMIT,
    Termination.LIMIT,
    Termination.INTERRUPTED,
)


class InvalidPlanError(SolverError):
    """The solver claimed an optimum whose values are no plan."""


def demand_rows(model: Pyomo) -> list[Pyomo]:
    """Return the demand rows, or none if a formulation of the user's own lacks any of them."""
    try:
        return [model.demand[ij] for ij in model.IJ]
    except (AttributeError, KeyError):
        return []


def rows_with_duals(model: Pyomo) -> list[Pyomo]:
    """Return the rows whose duals a Result reports: each barycenter's demands, and then the user's rows."""
    return [*chain(*map(demand_rows, barycenters_in(model))), *user_rows(model)]


def given_masses(model: Pyomo) -> Floats:
    return np.array([pyo.value(model.d[ij]) for ij in model.IJ], float)


def demands(model: Pyomo) -> Floats:
    """Return the masses d, with the values that the model holds for those that are free."""
    masses = given_masses(model)
    origin = origin_of(model)
    is_free = np.isin(geometry_of(origin.problem).owner + 1, origin.free)
    masses[is_free] = [max(v.value or 0.0, 0.0) for v in free_mass_variables(model)]
    return masses


def _no_plan(settings: Settings, fault: str) -> InvalidPlanError:
    return InvalidPlanError(
        f"{settings.name} reported an optimum, but {fault}; try another solver or tighter tolerances"
    )


def invalid(outcome: Outcome, settings: Settings, fault: str) -> SolverError:
    """Return the error for values that are no plan: a false claim of an optimum, or else why the solver stopped."""
    return _no_plan(settings, fault) if outcome.termination == Termination.OPTIMAL else outcome.error(settings.name)


def require_values(outcome: Outcome, settings: Settings) -> None:
    """Raise unless the solver has left values that may be a plan."""
    if outcome.termination == Termination.INTERRUPTED and not (outcome.loaded and outcome.bound is not None):
        raise KeyboardInterrupt
    if not outcome.loaded or outcome.termination not in _WITH_VALUES:
        raise invalid(outcome, settings, "it gave no solution")


def count_light_points(problem: Problem, transport: Transport, wanted: Floats) -> int:
    """Return how many points are so light that the solver's tolerance let it short them."""
    if problem.reach is not None:  # there a point may go short, and pays for it
        return 0
    miss = np.abs(np.bincount(transport.target, transport.amount, len(wanted)) - wanted)
    return int(((miss > 1e-4 * wanted) & (miss <= _SLACK) & (wanted > 0)).sum())


def meets_the_marginals(problem: Problem, plan: Transport, wanted: Floats) -> bool:
    """Return whether each point gets its mass, and each site sends its own, or in an unbalanced problem no more."""
    g = geometry_of(problem)
    unsent = plan.unsent(g.owner, g.n)
    counts = (plan.mass[:, None] > _SLACK * wanted.min()) & (np.abs(unsent) > _ROUNDING * plan.mass.sum())
    misses = np.append(plan.unmatched(wanted), unsent[counts])
    return not (misses if problem.reach is None else misses < 0).any()


def marginal_notes(
    model: Pyomo, plan: Transport, wanted: Floats, settings: Settings, exact_demand: bool
) -> tuple[str, ...]:
    """Return notes on the marginals that a plan misses.

    Raises InvalidPlanError if the rows for them stand as built, or if ``exact_demand`` asks for them all the same.
    """
    problem = origin_of(model).problem
    g = geometry_of(problem)
    slack = _SLACK * float(np.bincount(g.owner, wanted).max())
    fault_of = np.abs if problem.reach is None else np.negative  # an unbalanced plan may only send too much
    unmet = fault_of(plan.unmatched(wanted))
    uneven = fault_of(plan.unsent(g.owner, g.n)).max(1)
    changed = modified_components(model)
    notes = []
    for name, misses, note in (
        ("demand", unmet, "{} point(s) do not receive their mass d; were demand rows deactivated?"),
        ("capacity", uneven, "{} point(s) do not send their mass z to every measure; were capacity rows deactivated?"),
    ):
        if not (count := int((misses > slack).sum())):
            continue
        if exact_demand:
            raise _no_plan(settings, "its plan misses the demands, or sends the measures unequal masses")
        if changed is not None and name not in changed and model.component(name) is not None:
            raise _no_plan(settings, f"its values miss a row of {name} by {misses.max():.3g}")
        notes.append(note.format(count))
    return tuple(notes)
