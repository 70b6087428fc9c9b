"""The experiments of Borgwardt and Patterson, Section 5, as three studies."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from .. import datasets
from .._base._types import PathLike
from .._reading._names import words
from .._reading.files._tables import read_table
from ..errors import InputError
from ..problem import Problem
from ..sets._index import COLUMN_GENERATION
from ..solvers._settings import DEFAULT_SOLVER, Settings
from . import _report
from ._compare import run_all
from ._dispatch import Cluster
from ._runs import PRESETS, Conditions, Run, plan_runs


@dataclass(frozen=True)
class _Scale:
    months: int
    years: tuple[int, ...]
    digits: tuple[int, ...]
    pixels: int
    letter: int
    time_limit: float


SCALES = {
    "quick": _Scale(6, (2012, 2014, 2016), (1, 7), 8, 8, 20),
    "full": _Scale(12, (2012, 2013, 2014, 2015, 2016), tuple(range(10)), 16, 16, 180),
}
_TITLES = {
    "general-position": "General position (Table 3)",
    "digits": "Digits on S and on G (Tables 4 to 8)",
    "letter-i": 'The letter "i" (Tables 9 and 10)',
}


def _incidents(scale: _Scale, denver: PathLike | None) -> dict[str, Problem]:
    """The paper keeps repeated points. A smaller scale takes the first months of each year."""
    if denver is None:
        tables = {f"synthetic {k}": datasets.incidents(scale.months, 3.2, k) for k in range(len(scale.years))}
        return {
            name: Problem.from_frame(t, "date", period="month", merge_duplicates=False) for name, t in tables.items()
        }
    table = read_table(denver)
    months, year_columns = (
        [name for name in table.columns if set(words(name)) & kind] for kind in ({"month", "mon"}, {"year"})
    )
    measure, period = (months[0], None) if months and year_columns else (None, "month")
    if months and year_columns:
        table = table.assign(year=pd.to_numeric(table[year_columns[0]], errors="coerce") % 100 + 2000)
    years = {
        year: Problem.from_frame(table, measure, period=period, where={"year": year}, merge_duplicates=False)
        for year in scale.years
    }
    return {str(year): p.with_weights([i < scale.months for i in range(p.n)]) for year, p in years.items()}


def _digits(scale: _Scale, digits: PathLike | None) -> dict[str, Problem]:
    if digits is None:
        return {f"synthetic {digit}": datasets.digit(digit, 4, scale.pixels, digit) for digit in scale.digits}
    table, problems = read_table(digits), {}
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
    """Rerun the paper's experiments, and write each one's study file and reports to ``folder``. It resumes.

    The LPs run on ``solver`` with the paper's settings. Column generation runs beside them, with its defaults on
    one thread. ``denver`` is the incident table, and ``digits`` one with the columns digit, image, x, y and ink.
    Synthetic data stands in for either.
    """
    if scale not in SCALES:
        raise InputError(f"scale must be one of {', '.join(SCALES)}, not {scale!r}")
    Settings(solver).create()
    size, out = SCALES[scale], Path(folder).expanduser()
    caps = Conditions(time_limit=time_limit or size.time_limit, memory_limit_mb=memory_limit_mb)
    methods, as_published = [PRESETS["paper"].method], replace(caps, presolve=PRESETS["paper"].presolve)

    def runs(problems: dict[str, Problem], on_means: list[str], on_grid: list[str]) -> list[Run]:
        found = plan_runs(problems, on_means, [solver], ["means"], methods, 1, None, as_published)
        found += plan_runs(problems, on_grid, [solver], ["grid"], methods, 1, None, as_published) if on_grid else []
        found += plan_runs(problems, [COLUMN_GENERATION], [DEFAULT_SOLVER], ["means"], [None], 1, None, caps)
        return sorted(found, key=lambda run: list(problems).index(run.instance))

    every = ["original", "reduced", "general", "hybrid"]
    letters = {f"refinement {r}": datasets.letter_i(r, size=size.letter) for r in range(1, 5)}
    plans = [
        runs(_incidents(size, denver), ["original", "general"], []),
        runs(_digits(size, digits), every, every[:2]),
        runs(letters, every, []),
    ]
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"can't make the folder {folder}: {error.strerror}") from None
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
