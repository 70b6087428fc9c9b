"""Solving an explicit LP that may have been edited: as a scaled copy in arrays, with the solver's answer verified."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pyomo.environ as pyo

from .._base._clock import Clock
from .._base._deadline import Overdue, within
from .._base._termination import Termination
from .._base._threads import COLLECTOR_PAUSED
from .._base._types import Bools, Floats, Ints, Pyomo
from .._transport._geometry import geometry_of
from .._transport._solution import Remarks, Solution
from .._transport._transport import Transport
from ..errors import SolverError
from ..formulations._free_masses import free_mass_variables
from ..formulations._origin import barycenters_in, origin_of
from ..formulations._units import factor_of, is_rescaled, objective_scale
from ..formulations._user_part import mass_variables
from ..solvers._lp import Lp
from ..solvers._matrix import Extracted, NotLinearError, check_numbers, extract_rows, load_solution
from ..solvers._run import Outcome
from ..solvers._settings import Settings
from ..solvers.verified._backends import users_solver
from ..solvers.verified._mixed_integer import solve_verified
from ..solvers.verified._presolve import with_capped_costs
from ..solvers.verified._scaling import Known, Scaling
from ._duals import RowDuals
from ._readback import read_as_it_is
from ._validity import given_masses, require_values

_NOISE = 1e-10  # of the lightest point's mass: less is a solver's rounding, unless a row or the cost magnifies it
_DIGITS = 1e15  # about as many as a float has
_KEPT_SUFFIXES = ("dual", "rc", "scaling_factor")  # a copy loses nothing that these ask for


def as_arrays(model: Pyomo, clock: Clock) -> Extracted | None:
    """Return the model as arrays, or None if it holds what they can't state, such as a nonlinear row or an SOS."""
    suffixes = model.component_objects(pyo.Suffix, active=True)
    if any((s.import_enabled() or s.export_enabled()) and s.local_name not in _KEPT_SUFFIXES for s in suffixes):
        return None
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    try:
        with clock.phase("handoff"), COLLECTOR_PAUSED:
            found = within(clock, lambda: extract_rows(model, rows))
    except Overdue:
        raise SolverError("the time limit came before a valid plan; raise it", Termination.TIME_LIMIT) from None
    except NotLinearError:
        return None
    except SolverError as error:
        if error.termination == Termination.UNSUPPORTED:
            return None
        raise
    check_numbers(found, np.inf, np.inf)
    return found


def solve_explicit(
    model: Pyomo, found: Extracted, settings: Settings, clock: Clock, gap: float | None, rescale: bool
) -> Solution:
    """Solve the model's arrays. With ``rescale``, they are scaled for the solution that the model now holds."""
    with clock.phase("handoff"):
        masses = ExplicitMasses(model, barycenters_in(model), found)
        scaling = masses.scaling(rescale)
    answer = solve_verified(with_capped_costs(scaling.lp), users_solver(settings, gap), clock)
    require_values(Outcome(answer.termination, answer.raw, answer.x is not None, None, None, answer.bound), settings)
    duals = None
    if answer.duals is not None:
        duals, of_totals = scaling.duals(answer.duals)
        duals = duals + of_totals @ masses.total_rows
    scale = objective_scale(model)
    demand = np.concatenate([given_masses(m) for m in barycenters_in(model)])
    x = _without_noise(scaling.lp, cast(Floats, answer.x), masses.size > 0, demand)
    load = partial(_load, model, found, scaling.values(x), duals)
    unit = scaling.unit / scale
    bound, constant = (found.sign * unit * value for value in (answer.bound, scaling.lp.constant))
    notes = (f"{settings.name} gave no answer that stood, so HiGHS solved the model",) if answer.taken_over else ()
    with clock.phase("check"):
        plans = load()
    solution = Solution(answer.termination, plans[0], np.nan, bound, answer.iterations, found.sign).with_parts(plans)
    solution = replace(solution, load=load, unit=unit, constant=constant, remarks=Remarks(notes=notes))
    if duals is None:
        return solution
    return RowDuals(model, found.constraints, found.sign * duals).added_to(solution)


def _check_digits(found: Extracted, size: Floats) -> None:
    """Refuse a row whose huge coefficient on a mass leaves its side below the rounding of that mass."""
    lp = found.lp
    huge = np.flatnonzero(np.abs(lp.matrix.data) >= _DIGITS)
    column = np.searchsorted(lp.matrix.indptr, huge, "right") - 1
    for row, term in zip(lp.matrix.indices[huge], np.abs(lp.matrix.data[huge]) * size[column], strict=True):
        if any(0 < abs(side) * _DIGITS <= term for side in (lp.row_low[row], lp.row_high[row])):
            raise SolverError(
                f"{found.constraints[row].name} has a coefficient of {_DIGITS:.0e} times its side or more, which is "
                "beyond the digits of a mass; to forbid that mass, hold it at 0",
                Termination.UNSUPPORTED,
            )


class ExplicitMasses:
    """What is known of the masses of these explicit LPs, which are blocks of the model, or the model itself.

    Attributes:
        size: for each variable, the barycenter's total if it is a mass, and otherwise 0.
        totals: for each block, the variables w and z with their sum, which the combination ``total_rows`` fixes.
    """

    def __init__(self, model: Pyomo, blocks: list[Pyomo], found: Extracted) -> None:
        self._found = found
        lp = found.lp
        self.size = np.zeros(len(lp.cost))
        self.totals: list[tuple[Ints, float]] = []
        self.total_rows = np.zeros((len(blocks), len(lp.row_low)))
        for m, rows in zip(blocks, self.total_rows, strict=True):
            parts = {id(part): name for name, part in mass_variables(m).items()}
            parts |= {id(v.parent_component()): "d" for v in free_mass_variables(m)}
            names = np.array([parts.get(id(v.parent_component()), "") for v in found.variables])
            total = float(np.bincount(geometry_of(origin_of(m).problem).owner, given_masses(m)).max()) or 1.0
            self.size[(names != "") & ~lp.integer] = 2.0 ** round(np.log2(total))

            # The first measure's demands, less its capacity rows, say that w and z sum to its mass.
            ways = {"demand": 1, "capacity": -1, "free_total": 1}
            first = {id(row): way for name, way in ways.items() for row in _of_first_measure(m, name)}
            rows[:] = [first.get(id(row), 0.0) for row in found.constraints]
            used = rows != 0
            summands = np.isin(names, ["w", "z"]) & ~lp.integer
            holds = np.array_equal(rows @ lp.matrix, summands) and np.array_equal(lp.row_low[used], lp.row_high[used])
            self.totals.append(
                (np.flatnonzero(summands & holds), float(rows[used] @ lp.row_low[used]) if holds else 0.0)
            )
        if is_rescaled(model):
            self.size *= [abs(factor_of(model, v)) for v in found.variables]

    def scaling(self, rescale: bool) -> Scaling:
        """Return the scaling of a model that has only such blocks. With ``rescale``, it suits the values it holds."""
        found = self._found
        _check_digits(found, self.size)
        solution = np.array([v.value or 0.0 for v in found.variables]) if rescale else None
        return Scaling(found.lp, found.remainders, Known(self.size, 0 * self.size, self.totals, solution))


def _of_first_measure(model: Pyomo, name: str) -> list[Pyomo]:
    rows = model.component(name)
    if not isinstance(rows, pyo.Constraint):
        return []
    return [row for key, row in rows.items() if (key[0] if isinstance(key, tuple) else key) == 1]


def _without_noise(lp: Lp, x: Floats, masses: Bools, demand: Floats) -> Floats:
    """Set the masses that are only rounding to 0, so that the barycenter gets no points for them."""
    effect = np.abs(x) * np.maximum(abs(lp.matrix).max(0).toarray().ravel(), np.abs(lp.cost))
    lightest = demand.min(where=demand > 0, initial=np.inf) / (demand.max() or 1.0)
    noise = (effect < _NOISE * min(lightest, 1) / len(demand))[: len(masses)] & masses
    return np.where(np.append(noise, np.zeros(len(x) - len(noise), bool)), np.clip(0, lp.low, lp.high), x)


def _load(model: Pyomo, found: Extracted, values: Floats, duals: Floats | None) -> list[Transport]:
    load_solution(model, found, values, duals)
    return list(map(read_as_it_is, barycenters_in(model)))
