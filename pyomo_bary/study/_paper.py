"""The experiments of Borgwardt and Patterson, Section 5, as studies."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import datasets
from .._base._types import PathLike
from .._choices import COLUMN_GENERATION, DEFAULT_SOLVER
from .._reading._names import words
from .._reading.files._tables import read_table
from ..errors import InputError
from ..problem import Problem
from ..sets._sizes import sizes
from ..solvers._settings import Settings
from . import _report
from ._compare import run_all
from ._configurations import PRESETS, Configuration, crossed
from ._dispatch import Cluster
from ._files import folder_at
from ._runs import Conditions, Run, plan_runs


@dataclass(frozen=True)
class _Scale:
    months: int
    years: tuple[int, ...]
    digits: tuple[int, ...]
    pixels: int
    letters: tuple[int, ...]  # their sizes
    time_limit: float
    repeats: int = 1
    tuples: float = math.inf  # a year is cut to the months whose product of support sizes is at most this
    variables: float = math.inf  # a larger LP is not run


_YEARS = (2012, 2013, 2014, 2015, 2016)
SCALES = {
    "quick": _Scale(6, (2012, 2014, 2016), (1, 7), 8, (8,), 20),
    "finishing": _Scale(12, _YEARS, tuple(range(10)), 8, (10, 16), 600, 2, 5_000, 800_000),
    "full": _Scale(12, _YEARS, tuple(range(10)), 16, (16,), 180),
}
_TITLES = {
    "general-position": "General position (Table 3)",
    "digits": "Digits on S and on G (Tables 4 to 8)",
    "letter-i": 'The letter "i" (Tables 9 and 10)',
    "highs-methods": "The methods of HiGHS",
}


def _first_months(problem: Problem, scale: _Scale) -> Problem:
    """Keep as many of the first months as the scale allows, and at least two."""
    within = np.cumprod(problem.support_sizes[: scale.months], dtype=float) <= scale.tuples
    return problem.with_weights(np.arange(problem.n) < max(2, within.sum()))


def _incidents(scale: _Scale, denver: PathLike | None) -> dict[str, Problem]:
    """Return a problem for each year of incidents, with a measure for each month.

    Repeated points are kept, as in the paper. A smaller scale takes the first months of each year.
    """
    if denver is None:
        tables = {f"synthetic {k}": datasets.incidents(scale.months, 3.2, k) for k in range(len(scale.years))}
        return {
            name: _first_months(Problem.from_frame(t, "date", period="month", merge_duplicates=False), scale)
            for name, t in tables.items()
        }
    table = read_table(denver)
    months, year_columns = (
        [name for name in table.columns if set(words(name)) & kind] for kind in ({"month", "mon"}, {"year"})
    )
    measure = months[0] if months and year_columns else None
    period = None if months and year_columns else "month"
    if months and year_columns:
        table = table.assign(year=pd.to_numeric(table[year_columns[0]], errors="coerce") % 100 + 2000)
    years = {
        year: Problem.from_frame(table, measure, period=period, where={"year": year}, merge_duplicates=False)
        for year in scale.years
    }
    return {str(year): _first_months(p, scale) for year, p in years.items()}


def _digits(scale: _Scale, digits: PathLike | None) -> dict[str, Problem]:
    if digits is None:
        return {f"synthetic {digit}": datasets.digit(digit, 4, scale.pixels, digit) for digit in scale.digits}
    table = read_table(digits)
    problems = {}
    for digit in scale.digits:
        every = Problem.from_frame(table, "image", ["x", "y"], "ink", where={"digit": digit})
        coarser = -(-16 // scale.pixels)
        problems[str(digit)] = Problem.from_arrays([x // coarser for x in every.points[:4]], every.masses[:4])
    return problems


def paper(
    folder: PathLike,
    scale: str = "quick",
    *,
    denver: PathLike | None = None,
    digits: PathLike | None = None,
    solver: str = DEFAULT_SOLVER,
    time_limit: float | None = None,
    memory_limit_mb: float | None = 8000,
    jobs: int = 1,
    client: Cluster | str | None = None,
    progress: bool | None = None,
) -> dict[str, pd.DataFrame]:
    """Rerun the paper's experiments, and write each one's study file and reports to ``folder``.

    The LPs run on ``solver`` with the paper's settings, and on HiGHS at its best method, which a fourth study shows.
    Column generation runs beside them. All have one thread. A second call resumes from the study files.

    Args:
        folder: where the files go. It is made if it is missing.
        scale: "quick", which takes a few minutes; "finishing", with larger instances; or "full", at the paper's sizes.
        denver: the path of the incident table. By default, synthetic data stands in.
        digits: the path of a table with the columns digit, image, x, y and ink. By default, synthetic data stands in.
        solver: the SolverFactory name of the solver that gets the paper's settings.
        time_limit: the seconds for each run. By default, the scale's own limit.
        memory_limit_mb, jobs, client, progress: as in ``compare``.

    Returns:
        The rows of each study, under "general-position", "digits", "letter-i" and "highs-methods".

    Raises:
        InputError: if the scale is unknown, a table can't be read, the folder can't be written, or its study files were
            measured with other data or settings.
        SolverError: if the solver is unavailable.
        MissingExtraError: if the ``plot`` extra is not installed, or for a ``client`` the ``dask`` extra.

    Example:
        >>> studies = pb.study.paper("paper-results", "quick")  # takes minutes  # doctest: +SKIP
        >>> try:
        ...     pb.study.paper("paper-results", "tiny")
        ... except pb.InputError as error:
        ...     print(error)
        scale must be one of quick, finishing, full, not 'tiny'
    """
    if scale not in SCALES:
        raise InputError(f"scale must be one of {', '.join(SCALES)}, not {scale!r}")
    Settings(solver).create()
    size = SCALES[scale]
    caps = Conditions(time_limit or size.time_limit, memory_limit_mb)
    published = crossed(PRESETS["paper"], [solver], None, None)[0]
    sifting, barrier, dual = crossed(Configuration(), [DEFAULT_SOLVER], [None, "barrier", "dual"], None)

    def runs(problems: dict[str, Problem], on_means: list[str], on_grid: list[str], best: Configuration) -> list[Run]:
        found = plan_runs(problems, [COLUMN_GENERATION], ["means"], [sifting], size.repeats, caps)
        for support, names in (("grid", on_grid), ("means", on_means)):
            variables = {name: sizes(problem, support)["variables"] for name, problem in problems.items() if names}
            lps = plan_runs(problems, names, [support], [published, best], size.repeats, caps) if names else []
            found = [run for run in lps if variables[run.instance][run.formulation] <= size.variables] + found
        return sorted(found, key=lambda run: (run.repeat, list(problems).index(run.instance)))

    every = ["original", "reduced", "general", "hybrid"]
    years = _incidents(size, denver)
    images = _digits(size, digits)
    letters = {f"size {s}, refinement {r}": datasets.letter_i(r, size=s) for s in size.letters for r in range(1, 5)}
    samples = [(years, -1, "original"), (images, -1, "reduced"), (letters, 3, "hybrid")]
    plans = [
        runs(years, ["original", "general"], [], barrier),
        runs(images, every, every[:2], sifting),
        runs(letters, every, [], sifting),
        [
            run
            for problems, k, name in samples
            for run in plan_runs(
                dict([list(problems.items())[k]]), [name], ["means"], [sifting, barrier, dual], size.repeats, caps
            )
        ],
    ]
    out = folder_at(folder)
    files = {name: [out / f"{name}-{scale}{suffix}" for suffix in (".csv", ".md", ".tex", ".html")] for name in _TITLES}
    for paths in files.values():
        for path in paths:
            _report.check(path, [source for source in (denver, digits) if source])
    found = {}
    for (name, title), plan in zip(_TITLES.items(), plans, strict=True):
        found[name] = run_all(plan, out / f"{name}-{scale}.jsonl", jobs, client, progress)
        for path in files[name]:
            _report.report(found[name], path, title)
    return found
