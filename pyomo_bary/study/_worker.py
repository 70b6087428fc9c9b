"""One run, in a process of its own. It reports by appending lines of JSON to a file in its folder."""

import json
import os
import pickle
import platform
import re
import shutil
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import psutil
import pyomo.version
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Constraint

from .. import datasets
from .._clock import Clock
from .._explicit import solve_built
from .._proof import proven_result
from .._solve import COLUMN_GENERATION, route
from .._version import __version__
from ..column_generation._loop import Loop
from ..errors import BarycenterError, InputError, SolverError, TooLargeError
from ..formulations._build import from_sets, timed_build
from ..result import Result
from ..sets._index import Outline, variable_limit
from ..sets._sizes import choose
from ..sets._support import Support
from ..solvers._available import version_of
from ._runs import Run

Report = Callable[..., None]


def _solve(run: Run, report: Report) -> Result:
    """As ``solve`` does, but a formulation's answer is never improved by another method."""
    problem, settings, clock = run.problem, run.settings, Clock(run.time_limit)
    formulation = route(problem)[0] if (run.formulation, run.support) == ("auto", "means") else run.formulation
    if formulation == COLUMN_GENERATION:
        loop = Loop(problem, settings, clock)
        result = proven_result(problem, loop, loop.run(), formulation=formulation, reason="as asked")
        if columns := len(loop.master.tuples):
            report(variables=columns, constraints=loop.g.m, nonzeros=columns * problem.n)
        return result
    if callable(formulation):
        model = timed_build(problem, formulation, "means", None, None, clock)
    else:
        with clock.phase("sets"):
            limit = variable_limit(run.max_variables)
            support = Support(problem, run.support, max(limit, variable_limit(None)))
            outline = Outline(choose(support, None).formulation if formulation == "auto" else formulation, support)
            if (size := asdict(outline.size)).pop("exact"):
                report(**size)
            outline.check_size(limit)
            sets = outline.index_sets()
        with clock.phase("build"):
            model, formulation = from_sets(sets), outline.formulation
    report(sets_seconds=clock.seconds.get("sets"), build_seconds=clock.seconds["build"])
    result = solve_built(problem, model, formulation, settings, clock, improve=False)
    if callable(formulation):
        rows = list(model.component_data_objects(Constraint, active=True))
        nonzeros = sum(1 for row in rows for _ in identify_variables(row.body, include_fixed=False))
        report(variables=model.nvariables(), constraints=len(rows), nonzeros=nonzeros)
    return result


def _warm_up(run: Run) -> None:
    """Imports and first-call costs stay outside the clock. The problem is another, so nothing else carries over."""
    small = replace(run, problem=datasets.general_position(3, 3), support="means", time_limit=None, max_variables=None)
    for formulation in ("hybrid", COLUMN_GENERATION):
        with suppress(BarycenterError):
            _solve(replace(small, formulation=formulation), lambda **_: None)


def _figures(result: Result) -> dict[str, Any]:
    seconds = dict(result.timings)
    seconds["other"] = sum(seconds.pop(phase) for phase in ("start", "pricing", "check"))
    late = result.status != "optimal" and result.termination == "time-limit"
    return {
        "status": "time-limit" if late else result.status,
        "message": "; ".join(result.notes) or None,
        **{name: getattr(result, name) for name in ("objective", "lower_bound", "gap", "iterations")},
        **{f"{phase}_seconds": value if value == value else None for phase, value in seconds.items()},
    }


def _peak_memory_mb() -> float:
    """Linux keeps this process's own high-water mark. ``getrusage`` would include the parent's."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return psutil.Process().memory_info().rss / 1e6


def _measure(folder: Path, report: Report) -> dict[str, Any]:
    try:
        run = pickle.loads((folder / "run").read_bytes())
        report(solver_version=version_of(run.solver))
        run.settings.native()
        _warm_up(run)
        report(started=True)
        return _figures(_solve(run, report))
    except TooLargeError as error:
        return {"status": "too-large", "message": str(error)}
    except SolverError as error:
        return {"status": error.termination, "message": str(error)}
    except InputError as error:
        return {"status": "unsupported", "message": str(error)}
    except MemoryError:
        return {"status": "memory-limit", "message": "the machine ran out of memory"}
    except Exception as error:  # a user's formulation may raise anything, and the study goes on
        return {"status": "error", "message": f"{type(error).__name__}: {error}"}


def _end_with_the_parent(folder: Path) -> None:
    os.read(0, 1)  # returns when the study's process is gone, however it died
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    shutil.rmtree(folder, ignore_errors=True)
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def main(folder: Path) -> None:
    threading.Thread(target=_end_with_the_parent, args=(folder,), daemon=True).start()

    def report(**facts: Any) -> None:
        with (folder / "report").open("a", encoding="utf-8") as stream:
            stream.write(json.dumps(facts) + "\n")

    report(pyomo_version=pyomo.version.version, package_version=__version__, python_version=platform.python_version())
    figures = _measure(folder, report)
    report(**figures, peak_memory_mb=_peak_memory_mb())
    os._exit(0)  # taking a large model apart would only waste time


if __name__ == "__main__":
    main(Path(sys.argv[1]))
