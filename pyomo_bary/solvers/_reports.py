"""What a solver said about a run, from Pyomo's results or else from its log."""

import re
from collections.abc import Callable
from numbers import Real

import pyomo.environ as pyo

from .._base._termination import Termination
from .._base._types import Pyomo
from ._interfaces import engine_of
from ._model import active_objective, objective_sign
from ._settings import Settings
from .bary_highs import BaryHighs

_TERMINATIONS = {
    "optimal": Termination.OPTIMAL,
    "globallyOptimal": Termination.OPTIMAL,
    "locallyOptimal": Termination.LIMIT,
    "feasible": Termination.LIMIT,
    "infeasible": Termination.INFEASIBLE,
    "infeasibleOrUnbounded": Termination.INFEASIBLE,
    "unbounded": Termination.UNBOUNDED,
    "maxTimeLimit": Termination.TIME_LIMIT,
    "maxIterations": Termination.LIMIT,
    "maxEvaluations": Termination.LIMIT,
    "minFunctionValue": Termination.LIMIT,
    "intermediateNonInteger": Termination.LIMIT,
    "userInterrupt": Termination.INTERRUPTED,
    "licensingProblems": Termination.UNLICENSED,
}
# Pyomo confuses several of GLPK's and CBC's outcomes, so a match in the log overrides its status.
_IN_THE_LOG = {
    "glpk": {
        r"TIME LIMIT EXCEEDED": Termination.TIME_LIMIT,
        r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION": Termination.INFEASIBLE,
        r"HAS UNBOUNDED|HAS NO DUAL FEASIBLE": Termination.UNBOUNDED,
    },
    "cbc": {
        r"No match for|not valid|was provided for": Termination.UNSUPPORTED,
        r"Stopped on time": Termination.TIME_LIMIT,
    },
    "gurobi": {r"size-limited license": Termination.UNLICENSED, r"Solve interrupted": Termination.INTERRUPTED},
}
_ITERATIONS: dict[str, tuple[str, Callable[[list[int]], int]]] = {
    "glpk": (r"^[ *+#] *(\d+): ", max),
    "cbc": (r"^(?:Optimal|Stopped|PrimalInfeasible) objective \S+ - (\d+) iterations", sum),
    "gurobi": (r"^(?:Solved|Stopped) in (\d+) iterations", max),
}
_NODES: dict[str | None, str] = {
    "cbc": r"^Enumerated nodes: +(\d+)",
    "glpk": r"^\+ *\d+: .*\(\d+; (\d+)\)$",
    "gurobi": r"^Explored (\d+) nodes",
}
# The pattern of the dual bound in the log, and the place value of its last printed digit.
_BOUNDS: dict[str | None, tuple[str, Callable[[float], float]]] = {
    "cbc": (r"^(?:Lower|Upper) bound: +(-?[\d.]+)$", lambda _: 1e-3),
    "glpk": (r"^\+ *\d+: .* [<>]= +(-?\d\S*)", lambda bound: 1e-9 * abs(bound)),
}


def termination_of(solver: Pyomo, results: Pyomo, log: str, settings: Settings, late: bool) -> tuple[Termination, str]:
    """Return how the run ended, in the common vocabulary and in the solver's own words.

    ``late`` says that the time has run out, so that a stop at any limit counts as the time limit.
    """
    raw = str(results.solver.termination_condition)
    said = results.solver.termination_message if results.solver.name == BaryHighs.name else raw
    for pattern, termination in _IN_THE_LOG.get(settings.family or "", {}).items():
        if found := re.search(rf"^.*(?:{pattern}).*$", log, re.MULTILINE):
            return termination, found[0].strip()
    termination = _TERMINATIONS.get(raw, Termination.ERROR)
    engine = engine_of(solver)
    if termination == Termination.ERROR and settings.family == "scip" and hasattr(engine, "getStatus"):
        said = engine.getStatus()  # Pyomo has no status for several of SCIP's limits
        termination = Termination.LIMIT if said.endswith("limit") else termination
    return Termination.TIME_LIMIT if termination == Termination.LIMIT and late else termination, said


def figures_of(solver: Pyomo, results: Pyomo, log: str, family: str | None) -> tuple[float | None, int | None]:
    """Return the seconds and the iterations that the solver reports, each None if it doesn't."""
    engine = engine_of(solver)
    if isinstance(solver, BaryHighs):
        return results.solver.wallclock_time, results.solver.statistics.black_box.number_of_iterations
    if family == "highs" and hasattr(engine, "getInfo"):
        info = engine.getInfo()
        counts = (info.simplex_iteration_count, info.ipm_iteration_count, info.crossover_iteration_count)
        return engine.getRunTime(), sum(max(0, count) for count in counts)
    if family == "scip" and hasattr(engine, "getSolvingTime"):
        return engine.getSolvingTime(), engine.getNLPIterations()
    times = [getattr(results.solver, name, None) for name in ("time", "wallclock_time", "wall_time")]
    seconds = next((float(value) for value in times if isinstance(value, Real)), None)
    pattern, total = _ITERATIONS.get(family or "", ("$^", max))
    found = [int(number) for number in re.findall(pattern, log, re.MULTILINE) if number]
    return seconds, total(found) if found else None


def nodes_of(solver: Pyomo, results: Pyomo, log: str, family: str | None) -> int | None:
    """Return the number of branch-and-bound nodes, or None if the solver doesn't report it."""
    engine = engine_of(solver)
    if isinstance(solver, BaryHighs):
        return results.solver.statistics.branch_and_bound.number_of_created_subproblems
    if family == "highs" and hasattr(engine, "getInfo"):
        return max(0, engine.getInfo().mip_node_count)
    if family == "scip" and hasattr(engine, "getNTotalNodes"):
        return engine.getNTotalNodes()
    found = re.findall(_NODES[family], log, re.MULTILINE) if family in _NODES else []
    return int(found[-1]) if found else None


def bound_of(model: Pyomo, results: Pyomo, log: str, family: str | None, termination: Termination) -> float | None:
    """Return the dual bound of a MILP, or None if the solver doesn't report it.

    CBC and GLPK print theirs only when they stop short of the optimum. It is rounded, so it is weakened here by one
    unit of its last digit.
    """
    objective = active_objective(model)
    if objective is None:
        return 0.0
    sign = objective_sign(model)
    value = pyo.value(objective, exception=False)
    if family not in _BOUNDS:
        told = results.problem.lower_bound if sign > 0 else results.problem.upper_bound
        return float(told) if isinstance(told, Real) else None
    pattern, digits = _BOUNDS[family]
    if termination == Termination.OPTIMAL and "within gap tolerance" not in log:
        return value
    found = re.findall(pattern, log, re.MULTILINE)
    return float(found[-1]) - sign * digits(float(found[-1])) if found else None
