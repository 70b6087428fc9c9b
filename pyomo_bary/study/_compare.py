"""Running a study, or a batch of barycenters."""

from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from .._base._checks import check_count
from .._base._termination import Termination
from .._base._types import Options, PathLike
from .._choices import COLUMN_GENERATION, DEFAULT_SOLVER
from .._scores._columns import Record
from .._scores._rows import as_frame
from .._solving._solve import solve
from ..errors import BarycenterError, InputError, SolverError
from ..formulations._build import Formulation
from ..problem import Problem
from ..result import Result
from . import _dispatch, _store
from ._configurations import PRESETS, Configuration, crossed, named, several
from ._dispatch import Cluster
from ._files import folder_at, with_log_kept
from ._process import execute
from ._runs import Conditions, Run, named_problems, plan_runs

Name = TypeVar("Name")
_OPTIMUM_SECONDS = 60.0  # allowed for finding an instance's optimum, in a study without a time limit
_LOST = "the Dask workers that took it died"


def compare(
    problems: Mapping[str, Problem],
    formulations: Sequence[Formulation] = ("original", "reduced", "general", "hybrid", COLUMN_GENERATION),
    solvers: Sequence[str] = (DEFAULT_SOLVER,),
    *,
    supports: Sequence[str] = ("means",),
    methods: Sequence[str | None] | None = None,
    repeats: int = 1,
    preset: str | None = None,
    presolve: bool | None = None,
    threads: int = 1,
    options: Mapping[str, Options] | None = None,
    time_limit: float | None = None,
    memory_limit_mb: float | None = None,
    max_variables: int | None = None,
    store: PathLike | None = None,
    jobs: int = 1,
    client: Cluster | str | None = None,
    progress: bool | None = None,
    configurations: Mapping[str, Mapping[str, Any]] | None = None,
    permute: bool = False,
    seed: int = 0,
    logs: PathLike | None = None,
    atoms: int | None = None,
) -> pd.DataFrame:
    """Time each combination of problem, formulation, support and solver settings, each in a fresh process.

    Args:
        problems: the Problems, by name.
        formulations: ``solve``'s names, or your own functions. Those that take no support run once, as "means".
        solvers: SolverFactory names.
        supports: the names of supports, as in ``build``.
        methods: "primal", "dual", "barrier", or None for the solver's default.
        repeats: how often to run each combination.
        preset: "paper" is primal simplex on one thread without presolve. Other arguments overrule it.
        presolve: switch the solver's presolve on or off. None leaves that to the preset or the solver.
        threads: the threads of each run.
        options: each solver's own options, by solver name.
        time_limit, memory_limit_mb: caps on each run, with its solver's process.
        max_variables: as in ``build``.
        store: a .jsonl file that gets each row as it finishes. Runs that it already holds are not repeated.
        jobs: how many runs at once on this machine.
        client: a Dask ``distributed.Client``, or a scheduler's address, to run on instead.
        progress: show a progress bar. By default only on a terminal.
        configurations: named settings in place of ``solvers``, ``methods`` and ``options``. Each may have ``solver``,
            ``method``, ``presolve``, ``threads`` and ``options``, and ``optional`` to be left out if its solver is
            missing. They are tried before the first run.
        permute: give the solver its rows and columns in a random order, by ``seed`` plus the repeat's number.
        seed: the seed for ``permute``.
        logs: a folder that gets each run's solver log.
        atoms: as in ``solve``.

    Returns:
        A DataFrame with a row for each run, which has its status, objective, sizes and times. A run that fails is a row
        too, even if its solver is missing.

    Raises:
        InputError: if an argument is wrong, one of ``configurations`` fails its trial, a function can't be sent to
            another process, or the scheduler can't be reached. Also if the store is damaged, is in use, or was measured
            with other data, code or settings.
        MissingExtraError: for a ``client``, if the ``dask`` extra is not installed.

    Example:
        >>> rows = pb.compare({"pair": pb.Problem.from_arrays([[0], [6]])}, ["general"], store="study.jsonl")
        >>> rows["status"].tolist(), rows["objective"].round(6).tolist()
        (['optimal'], [9.0])
    """
    if preset not in (None, *PRESETS):
        raise InputError(f"preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    usual = replace(PRESETS.get(preset or "", Configuration()), threads=threads)
    usual = usual if presolve is None else replace(usual, presolve=presolve)
    if configurations is None:
        chosen = crossed(usual, solvers, methods, options)
    elif several(solvers, "solvers") != [DEFAULT_SOLVER] or methods is not None or options:
        raise InputError("configurations take the place of solvers, methods and options; give one or the other")
    else:
        chosen = named(usual, configurations, client is None)
    if permute not in (True, False):
        raise InputError(f"permute must be True or False, not {permute!r}; seed= chooses the seed")
    conditions = Conditions(time_limit, memory_limit_mb, max_variables, atoms, seed if permute else None)
    runs = plan_runs(problems, formulations, supports, chosen, repeats, conditions)
    return run_all(runs, store, jobs, client, progress, logs)


def _lost_run(run: Run) -> Record:
    return run.describe() | {"status": "killed", "message": _LOST}


def _optima(runs: Sequence[Run]) -> dict[str, float]:
    """Return the optimum of each instance on which some run may end above it, if proven within one run's time limit."""
    found: dict[str, float] = {}
    for name, run in {run.instance: run for run in runs if run.has_its_own_optimum}.items():
        with suppress(BarycenterError):  # a cost that needs a support has no such optimum
            result = solve(run.problem, time_limit=run.conditions.time_limit or _OPTIMUM_SECONDS, progress=False)
            if result.termination == Termination.INTERRUPTED:
                raise KeyboardInterrupt
            if result.status == "optimal":
                found[name] = result.objective
    return found


def run_all(
    runs: Sequence[Run],
    path: PathLike | None,
    jobs: int,
    client: Cluster | str | None,
    progress: bool | None,
    logs: PathLike | None = None,
) -> pd.DataFrame:
    """Execute the runs that the store at ``path`` doesn't hold yet, and return the rows of all runs."""
    check_count("jobs", jobs)
    folder = None if logs is None else folder_at(logs)
    with nullcontext() if path is None else _store.opened(path) as store:
        if store:
            store.check(runs)
        rows = dict(store.rows) if store else {}
        todo = [replace(run, logged=folder is not None) for run in runs if run.key not in rows]
        optima = _optima(todo)
        answers = (
            _dispatch.locally(execute, todo, jobs)
            if client is None
            else _dispatch.on_dask(execute, todo, client, _lost_run)
        )
        with closing(answers), _dispatch.progress_bar(len(runs), len(runs) - len(todo), progress) as bar:
            for k, row in answers:
                kept = row if folder is None else with_log_kept(row, folder)
                kept = kept | {"optimum": optima.get(todo[k].instance)}
                if store:
                    store.add(todo[k], kept)
                rows[todo[k].key] = kept
                bar.update()
    return as_frame([rows[run.key] for run in runs])


def _attempt(problem: Problem, options: Mapping[str, Any]) -> Result | BarycenterError:
    try:
        return solve(problem, progress=False, **options)
    except BarycenterError as error:
        return error


def solve_many(
    problems: Mapping[Name, Problem],
    *,
    client: Cluster | str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> dict[Name, Result | BarycenterError]:
    """Solve several problems, one after another or on a Dask cluster.

    Args:
        problems: the Problems, by name.
        client: a Dask ``distributed.Client``, or a scheduler's address. By default, they are solved in this process.
        progress: show a progress bar. By default only on a terminal.
        options: the arguments of ``solve``, for every problem.

    Returns:
        A Result for each name. A problem that fails has its error in place of a Result, so that the others' work is not
        lost.

    Raises:
        InputError: if ``problems`` does not map names to Problems, or the scheduler can't be reached.
        MissingExtraError: for a ``client``, if the ``dask`` extra is not installed.

    Example:
        >>> results = pb.solve_many({"pair": pb.Problem.from_arrays([[0], [6]])})
        >>> round(results["pair"].objective, 6)
        9.0
    """
    items = list(named_problems(problems).values())
    work = partial(_attempt, options=options)
    answers: _dispatch.Answers[Result | BarycenterError] = ((k, work(problem)) for k, problem in enumerate(items))
    if client is not None:
        answers = _dispatch.on_dask(work, items, client, lambda _: SolverError(_LOST))
    found = {}
    with closing(answers), _dispatch.progress_bar(len(items), 0, progress) as bar:
        for k, answer in answers:
            found[k] = answer
            if getattr(answer, "termination", None) == Termination.INTERRUPTED:
                raise KeyboardInterrupt
            bar.update()
    return {name: found[k] for k, name in enumerate(problems)}
