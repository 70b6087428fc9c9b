"""Run any solver on a model, and say in one vocabulary how it ended."""

import re
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import SolverStatus

from .._base._clock import Clock
from .._base._threads import COLLECTOR_PAUSED
from .._base._types import Floats, Pyomo
from ..errors import BarycenterError, SolverError
from ._as_model import model_of
from ._dialects import DIALECTS
from ._highs import own_thread_pool
from ._interfaces import call, unchanged
from ._lp import dual_of
from ._matrix import NotLinearError, extract, extract_rows
from ._model import check_components, import_suffixes, prepared
from ._process_state import PYOMO_LOCK, PYOMO_SILENCED
from ._reports import bound_of, figures_of, nodes_of, termination_of
from ._settings import Settings
from .bary_highs import BaryHighs

_LATE = 0.05  # seconds; a solver that stops with less time left was stopped by the time limit
_TOO_LARGE = 10010  # Gurobi's code for a model beyond its licence; in a second thread, the error has no text
_ADVICE = {
    "infeasible": "the model is infeasible; an added constraint or a changed mass leaves no valid plan",
    "unbounded": "the model is unbounded; check the edits to its objective and bounds",
    "time-limit": "the time limit came before a valid plan; raise it, or use column generation, which always has one",
    "limit": "the solver stopped at a limit before it had a valid plan",
    "unlicensed": "the model is beyond the licence (gurobipy from PyPI allows 2,000 variables and 2,000 rows); "
    'use solver="bary_highs"',
    "unsupported": "an option was not understood",
}


@dataclass(frozen=True)
class Outcome:
    """``loaded`` says that the model's variables hold the solver's values. They may still be junk."""

    termination: str
    raw: str
    loaded: bool
    iterations: int | None
    duals: Floats | None  # of the rows asked for, in the objective's units; NaN for a row without one
    bound: float | None = None  # on the optimum of a model with integer variables, if the solver tells it

    @property
    def failed(self) -> bool:
        """The fault lies with the solver or its settings, not with the model or the time."""
        return self.termination in ("error", "unsupported", "unlicensed")

    def error(self, solver: str) -> SolverError:
        advice = _ADVICE.get(self.termination, "the solver failed")
        return SolverError(f"{solver}: {advice} (it said: {self.raw})", self.termination)


def _load(model: Pyomo, results: Pyomo) -> bool:
    if not len(results.solution):
        return False
    results.solver.status = SolverStatus.ok  # whether the values are any good is checked on the model
    model.solutions.load_from(results)
    model.solutions.clear()  # a second copy of every value
    return True


def _call(solver: Pyomo, model: Pyomo, settings: Settings, clock: Clock) -> tuple[Pyomo, str]:
    options = settings.native(clock.remaining)
    if isinstance(solver, BaryHighs):
        return solver.solve(model, tee=settings.tee, options=options), ""
    try:
        with own_thread_pool(settings.family == "highs" and "threads" in options):
            return call(solver, model, options, settings.tee)
    except (BarycenterError, MemoryError):
        raise
    except Exception as error:  # each interface has its own errors, down to ValueError
        text = " ".join(f"{error} {(getattr(solver, '_log', None) or '')[-400:]}".split())[:600]
        kind = "error"
        if re.search(r"licen[sc]e", str(error), re.IGNORECASE) or getattr(error, "errno", None) == _TOO_LARGE:
            kind = "unlicensed"
        elif re.search(r"not currently have (a )?valid", text):  # the newer ones, on reading an LP that was stopped
            kind = "time-limit" if clock.remaining < _LATE else "limit"
        raise Outcome(kind, text, False, None, None).error(settings.name) from error


def _once(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo] | None) -> Outcome:
    solver = settings.create()
    wanted = rows is not None and settings.gives_duals
    ours = isinstance(solver, BaryHighs)
    kept = unchanged(solver, settings.native(0)) if solver is settings.solver and not ours else nullcontext()
    with nullcontext() if ours else PYOMO_LOCK, PYOMO_SILENCED, prepared(model, rows is not None, wanted), kept:
        start = time.perf_counter()
        results, log = _call(solver, model, settings, clock)
        termination, raw = termination_of(solver, results, log, settings, clock.remaining < _LATE)
        if ours:
            loaded = np.isfinite(results.problem.upper_bound) or np.isfinite(results.problem.lower_bound)
        else:
            loaded = termination in ("optimal", "time-limit", "limit") and _load(model, results)
        duals = None
        if loaded and rows and wanted and termination == "optimal" and isinstance(model.dual, pyo.Suffix):
            duals = np.array([model.dual.get(row, np.nan) for row in rows], float)
        seconds, iterations = figures_of(solver, results, log, settings.family)
        if rows is None and (nodes := nodes_of(solver, results, log, settings.family)) is not None:
            clock.nodes.append(nodes)
    wall = time.perf_counter() - start
    clock.add("solver", np.nan if seconds is None else min(seconds, wall))
    clock.add("handoff", np.nan if seconds is None else max(0.0, wall - seconds))
    bound = bound_of(model, results, log, settings.family, termination) if loaded and rows is None else None
    return Outcome(termination, raw, bool(loaded), iterations, duals, bound)


def _by_the_dual_lp(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo]) -> Floats | None:
    """For a solver that gives no duals: it solves the dual LP as well."""
    try:
        found = extract_rows(model, list(model.component_data_objects(pyo.Constraint, active=True)))
    except NotLinearError:
        return None
    lp, to_rows = dual_of(found.lp)
    dual = model_of(lp)
    try:
        if _once(dual, settings, Clock(clock.remaining), []).termination != "optimal":
            return None
    except SolverError:  # the plan stands all the same
        return None
    values = found.sign * (to_rows @ np.array([v.value or 0.0 for v in dual.x.values()]))
    if (suffix := import_suffixes(model).get("dual")) is not None:
        suffix.update(zip(found.constraints, values.tolist(), strict=True))
    by_row = dict(zip(map(id, found.constraints), values, strict=True))
    return np.array([by_row.get(id(row), np.nan) for row in rows])


def _permuted(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo] | None) -> Outcome:
    """The solver gets a twin with its rows and columns in another order. Making it counts as hand-off."""
    with clock.phase("handoff"):
        found = extract(model)
        random = np.random.default_rng(settings.seed)
        down, across = (random.permutation(count) for count in found.lp.matrix.shape)
        lp = found.lp.columns(across)
        lp = replace(lp, matrix=lp.matrix[down], row_low=lp.row_low[down], row_high=lp.row_high[down])
        with COLLECTOR_PAUSED:
            twin = model_of(lp if rows is None else replace(lp, integer=np.zeros_like(lp.integer)))
    outcome = run(twin, replace(settings, seed=None), clock, None if rows is None else list(twin.row.values()))
    with clock.phase("handoff"):
        if outcome.loaded:
            values = np.clip([v.value or 0.0 for v in twin.x.values()], lp.low, lp.high)
            for k, value in zip(across.tolist(), values.tolist(), strict=True):
                found.variables[k].set_value(value, skip_validation=True)
        duals = None
        if rows and outcome.duals is not None:
            by_row = dict(zip((id(found.constraints[down[r]]) for r in twin.row), outcome.duals, strict=True))
            duals = found.sign * np.array([by_row.get(id(row), np.nan) for row in rows])
    return replace(outcome, duals=duals, bound=None if outcome.bound is None else found.sign * outcome.bound)


def run(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo] | None) -> Outcome:
    """``rows`` are the constraints whose duals are wanted. Give None for a model with integer variables."""
    if settings.seed is not None:
        return _permuted(model, settings, clock, rows)
    if settings.family:  # others, such as GDPopt, may be made for more
        check_components(model, *([pyo.SOSConstraint] if DIALECTS[settings.family].sos else []))
    outcome = _once(model, settings, clock, rows)
    if rows and outcome.loaded and outcome.termination == "optimal" and not settings.gives_duals:
        with clock.phase("check"):
            return replace(outcome, duals=_by_the_dual_lp(model, settings, clock, rows))
    return outcome
