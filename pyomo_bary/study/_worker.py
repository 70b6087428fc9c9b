"""One run, in a process of its own. It reports by appending lines of JSON to a file in its folder."""

import importlib
import json
import os
import pickle
import platform
import re
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pyomo.version
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Constraint

from .. import datasets
from .._base._clock import Clock
from .._base._termination import Termination
from .._choices import COLUMN_GENERATION, SIZES
from .._scores._columns import INVALID, Record
from .._solving._routes import default_formulation
from .._solving._solve import carry_out
from .._solving._validity import InvalidPlanError
from .._solving._verdict import Request
from .._version import __version__
from .._writing._json import json_value
from ..errors import BarycenterError, InputError, SolverError, TooLargeError
from ..result import Result
from ..sets._index import Size
from ..solvers._available import version_of
from ._runs import Conditions, Run

_POLL = 0.2  # seconds between looks at the parent: soon enough to clean up, and too seldom to disturb a timing
Send = Callable[[Record], None]
_FROM_THE_RESULT = ("objective", "lower_bound", "gap", "iterations", "termination", "model_objective", "model_bound")


def _solve(run: Run, report: Send) -> Result:
    """Solve by the run's formulation alone: no other method improves its answer, and a cap on time changes no route."""

    def sized(size: Size) -> None:
        if size.exact:
            report({name: getattr(size, name) for name in SIZES})

    def built(clock: Clock) -> None:
        report({f"{phase}_seconds": clock.seconds.get(phase) for phase in ("sets", "build")})

    problem = run.problem
    recipe = run.recipe
    clock = Clock(run.conditions.time_limit)
    atoms = run.conditions.atoms
    if (run.formulation, run.support, atoms) == ("auto", "means", None):
        recipe = replace(recipe, formulation=default_formulation(problem)[0])
    request = Request(recipe, run.settings, atoms=atoms, improve=False, on_size=sized, on_built=built)
    try:
        result = carry_out(problem, request, clock)
    finally:
        report({"nodes": sum(clock.nodes) if clock.nodes else None})
    if callable(run.formulation) or (atoms is not None and run.support != "means" and result.status == "optimal"):
        rows = list(result.model.component_data_objects(Constraint, active=True))
        nonzeros = sum(1 for row in rows for _ in identify_variables(row.body, include_fixed=False))
        sized(Size(result.model.nvariables(), len(rows), nonzeros))
    elif (
        result.formulation == COLUMN_GENERATION
        and len(result.history)
        and (columns := int(result.history["columns"].iloc[-1]))
    ):
        sized(Size(columns, sum(problem.support_sizes), columns * problem.n))
    return result


def _warm_up(run: Run) -> None:
    """Solve a small problem, so that imports and first-call costs stay outside the clock."""
    importlib.import_module("ot")  # which no problem this small would
    plain = Conditions(seed=run.conditions.seed)
    small = replace(run, problem=datasets.general_position(3, 3), support="means", conditions=plain, logged=False)
    for formulation in ("hybrid", COLUMN_GENERATION):
        with suppress(BarycenterError):
            _solve(replace(small, formulation=formulation), lambda _: None)


def _figures(result: Result) -> Record:
    seconds = dict(result.timings)
    seconds["other"] = sum(seconds.pop(phase) for phase in ("start", "pricing", "check"))
    late = result.status != "optimal" and result.termination == Termination.TIME_LIMIT
    return {
        "status": "time-limit" if late else result.status,
        "message": "; ".join(result.notes) or None,
        **{name: json_value(getattr(result, name)) for name in _FROM_THE_RESULT},
        **{f"{phase}_seconds": value if value == value else None for phase, value in seconds.items()},
    }


def _peak_memory_mb() -> float:
    """Return this process's own peak, as Linux keeps it. ``getrusage`` would include the parent's."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return psutil.Process().memory_info().rss / 1e6


def _failure(error: Exception) -> Record:
    if isinstance(error, SolverError):
        ending = INVALID if isinstance(error, InvalidPlanError) else error.termination
        return {"status": error.termination, "termination": ending, "message": str(error)}
    if isinstance(error, TooLargeError | InputError):
        return {"status": "too-large" if isinstance(error, TooLargeError) else "unsupported", "message": str(error)}
    if isinstance(error, MemoryError):
        return {"status": "memory-limit", "message": "the machine ran out of memory"}
    return {"status": "error", "message": f"{type(error).__name__}: {error}"}


def _measure(folder: Path, report: Send) -> Record:
    try:
        run = pickle.loads((folder / "run").read_bytes())
        report({"solver_version": version_of(run.configuration.solver)})
        run.settings.native()
        _warm_up(run)
        report({"started": True})
        return _figures(_solve(run, report))
    except Exception as error:  # a user's formulation may raise anything, and the study goes on
        return _failure(error)


def _end_with_the_parent(folder: Path, parent: int) -> None:
    """Wait until the study's process is gone, however it died, and then end this run."""
    with suppress(psutil.Error):
        study = psutil.Process(parent)
        while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    shutil.rmtree(folder, ignore_errors=True)
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def main(folder: Path, parent: int) -> None:
    threading.Thread(target=_end_with_the_parent, args=(folder, parent), daemon=True).start()

    def report(facts: Record) -> None:
        with (folder / "report").open("a", encoding="utf-8") as stream:
            stream.write(json.dumps(facts) + "\n")

    versions = {"pyomo": pyomo.version.version, "package": __version__, "python": platform.python_version()}
    report({f"{name}_version": version for name, version in versions.items()})
    figures = _measure(folder, report)
    report(figures | {"peak_memory_mb": _peak_memory_mb()})
    os._exit(0)  # taking a large model apart would only waste time


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
