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
from .._base._termination import Termination
from .._base._types import Floats, Pyomo
from ..errors import BarycenterError, SolverError
from ._as_model import model_of
from ._dialects import DIALECTS
from ._highs import own_thread_pool
from ._interfaces import call, unchanged
from ._lp import dual_of
from ._matrix import NotLinearError, extract_rows
from ._model import check_components, import_suffixes, prepared
from ._permutation import Permutation
from ._process_state import PYOMO_LOCK, PYOMO_SILENCED
from ._reports import bound_of, figures_of, nodes_of, termination_of
from ._settings import Settings
from .bary_highs import BaryHighs

_LATE = 0.05  # seconds; a solver that stops with less time left was stopped by the time limit
_TOO_LARGE = 10010  # Gurobi's code for a model beyond its licence; in a second thread, the error has no text
_ADVICE = {
    Termination.INFEASIBLE: "the model is infeasible; an added constraint or a changed mass leaves no valid plan",
    Termination.UNBOUNDED: "the model is unbounded; check the edits to its objective and bounds",
    Termination.TIME_LIMIT: "the time limit came before a valid plan; raise it, or use column generation, which "
    "always has one",
    Termination.LIMIT: "the solver stopped at a limit before it had a valid plan",
    Termination.UNLICENSED: "the model is beyond the licence (gurobipy from PyPI allows 2,000 variables and "
    '2,000 rows); use solver="bary_highs"',
    Termination.UNSUPPORTED: "an option was not understood",
}


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. ``loaded`` says that the model's variables hold the solver's values, which may be invalid."""

    termination: Termination
    raw: str
    loaded: bool
    iterations: int | None
    duals: Floats | None  # of the rows asked for, in the objective's units; NaN for a row without one
    bound: float | None = None  # the dual bound of a model with integer variables, if the solver reports it

    @property
    def failed(self) -> bool:
        """Whether the fault lies with the solver or its settings, not with the model or the time limit."""
        return self.termination in (Termination.ERROR, Termination.UNSUPPORTED, Termination.UNLICENSED)

    @property
    def denies_an_optimum(self) -> bool:
        """Whether the solver calls the LP infeasible or unbounded, or has given up on telling."""
        return self.termination in (Termination.INFEASIBLE, Termination.UNBOUNDED) or self.raw == "Unknown"

    def error(self, solver: str) -> SolverError:
        advice = _ADVICE.get(self.termination, "the solver failed")
        return SolverError(f"{solver}: {advice} (it said: {self.raw})", self.termination)


def _load(model: Pyomo, results: Pyomo) -> bool:
    """Load the solution into the model, and return whether there was one."""
    if not len(results.solution):
        return False
    results.solver.status = SolverStatus.ok  # so that Pyomo loads them; the values are checked later, on the model
    model.solutions.load_from(results)
    model.solutions.clear()  # it holds a second copy of every value
    return True


def _call(solver: Pyomo, model: Pyomo, settings: Settings, clock: Clock) -> tuple[Pyomo, str]:
    """Call the solver, and return its results and log. An interface's own exception becomes a SolverError."""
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
        kind = Termination.ERROR
        if re.search(r"licen[sc]e", str(error), re.IGNORECASE) or getattr(error, "errno", None) == _TOO_LARGE:
            kind = Termination.UNLICENSED
        elif re.search(r"not currently have (a )?valid", text):  # from newer interfaces, if an LP stopped early
            kind = Termination.TIME_LIMIT if clock.remaining < _LATE else Termination.LIMIT
        raise Outcome(kind, text, False, None, None).error(settings.name) from error


def _solve_once(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo] | None) -> Outcome:
    """Call the solver once, load its solution, and record its times on the clock."""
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
            loaded = termination in (Termination.OPTIMAL, Termination.TIME_LIMIT, Termination.LIMIT) and _load(
                model, results
            )
        duals = None
        if loaded and rows and wanted and termination == Termination.OPTIMAL and isinstance(model.dual, pyo.Suffix):
            duals = np.array([model.dual.get(row, np.nan) for row in rows], float)
        seconds, iterations = figures_of(solver, results, log, settings.family)
        nodes = nodes_of(solver, results, log, settings.family) if rows is None else None
        if nodes is not None:
            clock.nodes.append(nodes)
    wall = time.perf_counter() - start
    clock.add("solver", np.nan if seconds is None else min(seconds, wall))
    clock.add("handoff", np.nan if seconds is None else max(0.0, wall - seconds))
    bound = bound_of(model, results, log, settings.family, termination) if loaded and rows is None else None
    return Outcome(termination, raw, bool(loaded), iterations, duals, bound)


def _duals_from_dual_lp(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo]) -> Floats | None:
    """Return the duals of ``rows`` by solving the dual LP, for a solver that gives none. Return None if that fails."""
    try:
        found = extract_rows(model, list(model.component_data_objects(pyo.Constraint, active=True)))
    except NotLinearError:
        return None
    lp, to_rows = dual_of(found.lp)
    dual = model_of(lp)
    try:
        if _solve_once(dual, settings, Clock(clock.remaining), []).termination != Termination.OPTIMAL:
            return None
    except SolverError:  # the primal solution is still valid
        return None
    values = found.sign * (to_rows @ np.array([v.value or 0.0 for v in dual.x.values()]))
    if (suffix := import_suffixes(model).get("dual")) is not None:
        suffix.update(zip(found.constraints, values.tolist(), strict=True))
    by_row = dict(zip(map(id, found.constraints), values, strict=True))
    return np.array([by_row.get(id(row), np.nan) for row in rows])


def _run_permuted(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo] | None, seed: int) -> Outcome:
    """Solve a permuted twin in place of the model. Making it and copying its answer back count as hand-off time."""
    with clock.phase("handoff"):
        permutation = Permutation(model, seed, relax=rows is not None)
    outcome = run(
        permutation.twin, replace(settings, seed=None), clock, None if rows is None else permutation.twin_rows
    )
    with clock.phase("handoff"):
        if outcome.loaded:
            permutation.load_values()
        duals = permutation.original_duals(rows, outcome.duals) if rows and outcome.duals is not None else None
    return replace(outcome, duals=duals, bound=permutation.original_bound(outcome.bound))


def run(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo] | None) -> Outcome:
    """Solve the model, load the solution if there is one, and return the outcome.

    ``rows`` are the constraints whose duals are wanted. Give None for a model with integer variables.
    """
    if settings.seed is not None:
        return _run_permuted(model, settings, clock, rows, settings.seed)
    if settings.family:  # other solvers, such as GDPopt, may support more types of component
        also_supported = [pyo.SOSConstraint] if DIALECTS[settings.family].sos else []
        check_components(model, *also_supported)
    outcome = _solve_once(model, settings, clock, rows)
    if rows and outcome.loaded and outcome.termination == Termination.OPTIMAL and not settings.gives_duals:
        with clock.phase("check"):
            return replace(outcome, duals=_duals_from_dual_lp(model, settings, clock, rows))
    return outcome
