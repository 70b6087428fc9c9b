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
from .._base._types import Bools, Floats, Pyomo
from .._transport._geometry import geometry_of
from .._transport._solution import Remarks, Solution
from .._transport._transport import Transport
from ..errors import SolverError
from ..formulations._origin import origin_of
from ..formulations._units import factor_of, is_rescaled, objective_scale
from ..formulations._user_part import mass_variables, user_rows
from ..solvers._lp import Lp
from ..solvers._matrix import Extracted, NotLinearError, check_numbers, extract_rows, load_solution
from ..solvers._run import Outcome
from ..solvers._settings import Settings
from ..solvers.verified._backends import users_solver
from ..solvers.verified._mixed_integer import solve_verified
from ..solvers.verified._presolve import with_capped_costs
from ..solvers.verified._scaling import Known, Scaling
from ._readback import read_as_it_is
from ._validity import demand_rows, demands, require_values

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
        known, total_rows = _known(model, found, rescale)
        _check_digits(found, known)
        scaling = Scaling(found.lp, found.remainders, known)
    answer = solve_verified(with_capped_costs(scaling.lp), users_solver(settings, gap), clock)
    require_values(Outcome(answer.termination, answer.raw, answer.x is not None, None, None, answer.bound), settings)
    duals = None
    if answer.duals is not None:
        duals, of_total = scaling.duals(answer.duals)
        duals = duals + of_total * total_rows
    scale = objective_scale(model)
    x = _without_noise(scaling.lp, cast(Floats, answer.x), known.size > 0, demands(model))
    load = partial(_load, model, found, scaling.values(x), duals)
    unit = scaling.unit / scale
    bound, constant = (found.sign * unit * value for value in (answer.bound, scaling.lp.constant))
    notes = (f"{settings.name} gave no answer that stood, so HiGHS solved the model",) if answer.taken_over else ()
    with clock.phase("check"):
        plan = load()
    solution = Solution(answer.termination, plan, np.nan, bound, answer.iterations, found.sign, load=load)
    solution = replace(solution, unit=unit, constant=constant, remarks=Remarks(notes=notes))
    if duals is None:
        return solution
    by_row = dict(zip(map(id, found.constraints), (found.sign * duals).tolist(), strict=True))
    return with_duals(solution, model, by_row)


def with_duals(solution: Solution, model: Pyomo, by_row: dict[int, float]) -> Solution:
    """Add the duals of the demands and of the user's rows, given those of the objective as written by each row's id."""
    scale = objective_scale(model)

    def price(row: Pyomo) -> float:
        return by_row.get(id(row), np.nan) * factor_of(model, row) / scale + 0.0

    prices = np.array([price(row) for row in demand_rows(model)])
    row_duals = {row.name: price(row) for row in user_rows(model)}
    return replace(solution, prices=prices if len(prices) else None, row_duals=row_duals)


def _check_digits(found: Extracted, known: Known) -> None:
    """Refuse a row whose huge coefficient on a mass leaves its side below the rounding of that mass."""
    lp = found.lp
    huge = np.flatnonzero(np.abs(lp.matrix.data) >= _DIGITS)
    column = np.searchsorted(lp.matrix.indptr, huge, "right") - 1
    for row, term in zip(lp.matrix.indices[huge], np.abs(lp.matrix.data[huge]) * known.size[column], strict=True):
        if any(0 < abs(side) * _DIGITS <= term for side in (lp.row_low[row], lp.row_high[row])):
            raise SolverError(
                f"{found.constraints[row].name} has a coefficient of {_DIGITS:.0e} times its side or more, which is "
                "beyond the digits of a mass; to forbid that mass, hold it at 0",
                Termination.UNSUPPORTED,
            )


def _known(model: Pyomo, found: Extracted, rescale: bool) -> tuple[Known, Floats]:
    """Return the sizes of the masses, and the combination of rows that fixes the barycenter's total mass."""
    lp = found.lp
    parts = {id(part): name for name, part in mass_variables(model).items()}
    names = np.array([parts.get(id(v.parent_component()), "") for v in found.variables])
    g = geometry_of(origin_of(model).problem)
    total = float(np.bincount(g.owner, demands(model)).max()) or 1.0
    size = np.where((names != "") & ~lp.integer, 2.0 ** round(np.log2(total)), 0.0)
    if is_rescaled(model):
        size *= [abs(factor_of(model, v)) for v in found.variables]

    # The first measure's demands, less its capacity rows, say that w and z sum to its mass.
    first = {id(row): way for name, way in (("demand", 1), ("capacity", -1)) for row in _of_first_measure(model, name)}
    rows = np.array([first.get(id(row), 0.0) for row in found.constraints])
    used = rows != 0
    summands = np.isin(names, ["w", "z"]) & ~lp.integer
    holds = np.array_equal(rows @ lp.matrix, summands) and np.array_equal(lp.row_low[used], lp.row_high[used])
    solution = np.array([v.value or 0.0 for v in found.variables]) if rescale else None
    side = float(rows[used] @ lp.row_low[used]) if holds else 0.0
    return Known(size, np.zeros(len(size)), np.flatnonzero(summands & holds), side, solution), rows


def _of_first_measure(model: Pyomo, name: str) -> list[Pyomo]:
    rows = model.component(name)
    if not isinstance(rows, pyo.Constraint):
        return []
    return [row for key, row in rows.items() if isinstance(key, tuple) and key[0] == 1]


def _without_noise(lp: Lp, x: Floats, masses: Bools, demand: Floats) -> Floats:
    """Set the masses that are only rounding to 0, so that the barycenter gets no points for them."""
    effect = np.abs(x) * np.maximum(abs(lp.matrix).max(0).toarray().ravel(), np.abs(lp.cost))
    lightest = demand.min(where=demand > 0, initial=np.inf) / (demand.max() or 1.0)
    noise = (effect < _NOISE * min(lightest, 1) / len(demand))[: len(masses)] & masses
    return np.where(np.append(noise, np.zeros(len(x) - len(noise), bool)), np.clip(0, lp.low, lp.high), x)


def _load(model: Pyomo, found: Extracted, values: Floats, duals: Floats | None) -> Transport:
    load_solution(model, found, values, duals)
    return read_as_it_is(model, origin_of(model).problem, demands(model))
