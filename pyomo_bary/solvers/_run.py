"""Run any solver on a model, and say in one vocabulary how it ended."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import SolverStatus
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from .._base._clock import Clock
from .._base._types import Floats, Pyomo
from ..errors import BarycenterError, SolverError
from ._highs import own_thread_pool
from ._settings import Settings, pyomo_silenced
from .bary_highs import BaryHighs

_TERMINATIONS = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "locallyOptimal": "limit",
    "feasible": "limit",
    "infeasible": "infeasible",
    "infeasibleOrUnbounded": "infeasible",
    "unbounded": "unbounded",
    "maxTimeLimit": "time-limit",
    "maxIterations": "limit",
    "maxEvaluations": "limit",
    "minFunctionValue": "limit",
    "intermediateNonInteger": "limit",
    "userInterrupt": "interrupted",
    "licensingProblems": "unlicensed",
}
# Pyomo confuses several of GLPK's and CBC's outcomes, so their logs have the last word.
_IN_THE_LOG = {
    "glpk": {
        r"TIME LIMIT EXCEEDED": "time-limit",
        r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION": "infeasible",
        r"HAS UNBOUNDED|HAS NO DUAL FEASIBLE": "unbounded",
    },
    "cbc": {r"No match for|not valid|was provided for": "unsupported", r"Stopped on time": "time-limit"},
    "gurobi": {r"size-limited license": "unlicensed", r"Solve interrupted": "interrupted"},
}
_ITERATIONS: dict[str, tuple[str, Callable[[list[int]], int]]] = {
    "glpk": (r"^[ *+#] *(\d+): ", max),
    "cbc": (r"^(?:Optimal|Stopped|PrimalInfeasible) objective \S+ - (\d+) iterations", sum),
    "gurobi": (r"^(?:Solved|Stopped) in (\d+) iterations", max),
}
_BOUNDS: dict[str | None, tuple[str, Callable[[float], float]]] = {  # where it stands, and its last digit's worth
    "cbc": (r"^(?:Lower|Upper) bound: +(-?[\d.]+)$", lambda _: 1e-3),
    "glpk": (r"^\+ *\d+: .* [<>]= +(-?\d\S*)", lambda bound: 1e-9 * abs(bound)),
}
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


@contextmanager
def _dual_suffix(model: Pyomo, wanted: bool) -> Iterator[None]:
    added = wanted and not hasattr(model, "dual")
    if added:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    elif isinstance(getattr(model, "dual", None), pyo.Suffix) and model.dual.import_enabled():
        model.dual.clear_all_values()
    try:
        yield
    finally:
        if added:
            model.del_component("dual")


def _engine(solver: Pyomo) -> Pyomo:
    return getattr(solver, "_solver_model", None)


def _call(solver: Pyomo, model: Pyomo, options: dict[str, object], settings: Settings) -> Pyomo:
    if isinstance(solver, BaryHighs):
        return solver.solve(model, tee=settings.tee, options=options)
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    before = dict(getattr(solver, "options", None) or {})
    try:
        with own_thread_pool(settings.family == "highs" and "threads" in options):
            return solver.solve(model, tee=settings.tee, options=options, load_solutions=False)
    finally:
        if solver is settings.solver and hasattr(solver, "options"):  # the caller's object keeps its own options
            for name in options.keys() & dict(solver.options).keys():
                del solver.options[name]
            for name, value in before.items():
                solver.options[name] = value
            if hasattr(engine := _engine(solver), "resetOptions"):
                engine.resetOptions()


def _termination(results: Pyomo, log: str, settings: Settings, late: bool) -> tuple[str, str]:
    raw = str(results.solver.termination_condition)
    said = results.solver.termination_message if results.solver.name == BaryHighs.name else raw
    for pattern, termination in _IN_THE_LOG.get(settings.family or "", {}).items():
        if found := re.search(rf"^.*(?:{pattern}).*$", log, re.MULTILINE):
            return termination, found[0].strip()
    termination = _TERMINATIONS.get(raw, "error")
    return "time-limit" if termination == "limit" and late else termination, said


def _figures(solver: Pyomo, results: Pyomo, log: str, family: str | None) -> tuple[float | None, int | None]:
    """The solver's own seconds and iterations, where it tells them."""
    engine = _engine(solver)
    if isinstance(solver, BaryHighs):
        return results.solver.wallclock_time, results.solver.statistics.black_box.number_of_iterations
    if family == "highs" and hasattr(engine, "getInfo"):
        info = engine.getInfo()
        counts = (info.simplex_iteration_count, info.ipm_iteration_count, info.crossover_iteration_count)
        return engine.getRunTime(), sum(max(0, count) for count in counts)
    times = [getattr(results.solver, name, None) for name in ("time", "wallclock_time", "wall_time")]
    seconds = next((float(value) for value in times if isinstance(value, Real)), None)
    pattern, total = _ITERATIONS.get(family or "", ("$^", max))
    found = [int(number) for number in re.findall(pattern, log, re.MULTILINE) if number]
    return seconds, total(found) if found else None


def _bound(model: Pyomo, results: Pyomo, log: str, family: str | None, termination: str) -> float | None:
    """CBC and GLPK print theirs, rounded, only where they stop short of the optimum."""
    objective = next(model.component_data_objects(pyo.Objective, active=True), None)
    if objective is None:
        return 0.0
    sign, value = 1 if objective.is_minimizing() else -1, pyo.value(objective, exception=False)
    if family not in _BOUNDS:
        told = results.problem.lower_bound if sign > 0 else results.problem.upper_bound
        return float(told) if isinstance(told, Real) else None
    pattern, digits = _BOUNDS[family]
    if termination == "optimal" and "within gap tolerance" not in log:
        return value
    found = re.findall(pattern, log, re.MULTILINE)
    return float(found[-1]) - sign * digits(float(found[-1])) if found else None


def _load(model: Pyomo, results: Pyomo) -> bool:
    if not len(results.solution):
        return False
    results.solver.status = SolverStatus.ok  # whether the values are any good is checked on the model
    model.solutions.load_from(results)
    model.solutions.clear()  # a second copy of every value
    return True


def run(model: Pyomo, settings: Settings, clock: Clock, rows: Sequence[Pyomo] | None) -> Outcome:
    """``rows`` are the constraints whose duals are wanted. Give None for a model with integer variables."""
    solver, start = settings.create(), time.perf_counter()
    options = settings.native(clock.remaining)
    with _dual_suffix(model, rows is not None), pyomo_silenced():
        try:
            results = _call(solver, model, options, settings)
        except (BarycenterError, MemoryError):
            raise
        except Exception as error:  # each interface has its own errors, down to ValueError
            text = f"{error} {(getattr(solver, '_log', None) or '')[-400:]}"
            kind = "unlicensed" if re.search(r"licen[sc]e", str(error), re.IGNORECASE) else "error"
            raise Outcome(kind, " ".join(text.split())[:600], False, None, None).error(settings.name) from error
        log = getattr(solver, "_log", None) or ""
        termination, raw = _termination(results, log, settings, clock.remaining < 0.05)
        if isinstance(solver, BaryHighs):
            loaded = np.isfinite(results.problem.upper_bound) or np.isfinite(results.problem.lower_bound)
        else:
            loaded = termination in ("optimal", "time-limit", "limit") and _load(model, results)
        duals = None
        if loaded and rows and termination == "optimal" and isinstance(model.dual, pyo.Suffix):
            duals = np.array([model.dual.get(row, np.nan) for row in rows], float)
    seconds, iterations = _figures(solver, results, log, settings.family)
    wall = time.perf_counter() - start
    clock.add("solver", np.nan if seconds is None else min(seconds, wall))
    clock.add("handoff", np.nan if seconds is None else max(0.0, wall - seconds))
    bound = _bound(model, results, log, settings.family, termination) if loaded and rows is None else None
    return Outcome(termination, raw, bool(loaded), iterations, duals, bound)
