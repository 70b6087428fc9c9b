"""A study's models as MPS files, with their sizes and proven optima: a benchmark set for the authors of solvers."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .._base import _files
from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import PathLike, Pyomo
from .._choices import COLUMN_GENERATION
from .._reading._measures import inputs_of
from .._scores._columns import Record
from .._solving._solve import solve
from .._writing._sheets import csv_text
from ..errors import BarycenterError, InputError
from ..formulations._atoms import limit_atoms
from ..formulations._build import Formulation, timed_build
from ..formulations._export import export
from ..formulations._origin import origin_of
from ..formulations._units import objective_scale
from ..problem import Problem
from ..result import Result
from ..solvers._highs import quiet_highs
from ..solvers._model import objective_sign
from ._configurations import Configuration
from ._files import file_name, folder_at
from ._runs import Conditions, Run, plan_runs

_COUNTS = ("rows", "columns", "nonzeros", "integers")
_COLUMNS = ("file", "instance", "formulation", "support", *_COUNTS, "optimum", "lower", "upper", "factor", "message")
_NO_FILE_FOR_MASTER = "a column-generation model holds only some of its columns, so it makes no file"


def write_models(
    problems: Mapping[str, Problem],
    folder: PathLike,
    formulations: Sequence[Formulation] = ("original", "reduced", "general", "hybrid"),
    *,
    supports: Sequence[str] = ("means",),
    time_limit: float | None = None,
    max_variables: int | None = None,
    atoms: int | None = None,
) -> pd.DataFrame:
    """Write each model of a study as an MPS file, and a table of their sizes and optima as ``models.csv``.

    Args:
        problems: the Problems, by name.
        folder: where the files go. It is made if it is missing.
        formulations, supports, max_variables, atoms: as in ``compare``.
        time_limit: the seconds for the proof of each optimum.

    Returns:
        That table. Sizes are those of the file. ``lower`` and ``upper`` enclose its optimum, in its own units, which
        are ``factor`` times yours; ``optimum`` is filled where they meet. A model that can't be written has only a
        ``message``.

    Raises:
        InputError: if an argument is wrong, or the folder can't be written.

    Example:
        >>> table = pb.study.write_models({"pair": pb.Problem.from_arrays([[0], [6]])}, "models", ["general"])
        >>> (table["optimum"] / table["factor"]).round(6).tolist()
        [9.0]
    """
    conditions = Conditions(time_limit, None, max_variables, atoms)
    runs = plan_runs(problems, formulations, supports, [Configuration()], 1, conditions)
    out = folder_at(folder)
    index = _files.check_destination(out / "models.csv", (".csv",), [f for run in runs for f in inputs_of(run.problem)])
    rows = []
    unedited = dict[str, Result]()
    for run in runs:
        row = run.describe()
        rows.append(row)
        try:
            model = _model(run)
            path = out / f"{file_name([row[name] for name in _COLUMNS[1:4]])}.mps"
            export(model, path)
            row |= {"file": path.name, **_sizes(path)}
            row |= _bounds(run, model, unedited)
        except BarycenterError as error:
            row["message"] = str(error)
    table = pd.DataFrame(rows).reindex(columns=list(_COLUMNS)).astype(dict.fromkeys(_COUNTS, "Int64"))
    _files.write_text(index, csv_text(table))
    return table


def _model(run: Run) -> Pyomo:
    model = timed_build(run.problem, run.recipe, Clock())
    if origin_of(model).formulation == COLUMN_GENERATION:
        raise InputError(_NO_FILE_FOR_MASTER)
    if run.conditions.atoms is not None:
        if run.formulation not in ("auto", "original") or run.support == "means":
            raise InputError("with atoms, only LP (original) on a support makes a model")
        limit_atoms(model, run.conditions.atoms)
    return model


def _sizes(path: Path) -> Record:
    """Return the model's sizes as HiGHS reads them from the file.

    The writer may add a column and a row for a constant.
    """
    highs = quiet_highs()
    highs.readModel(str(path))
    integers = sum(kind.name == "kInteger" for kind in highs.getLp().integrality_)
    return dict(zip(_COUNTS, (highs.getNumRow(), highs.getNumCol(), highs.getNumNz(), integers), strict=True))


def _bounds(run: Run, model: Pyomo, unedited: dict[str, Result]) -> Record:
    """Return bounds on the model's optimum, in the units of its MPS file.

    All unedited LPs of an instance share one optimum, which column generation proves far sooner than the LP would.
    ``unedited`` caches that result by instance.
    """
    limit = run.conditions.time_limit
    if callable(run.formulation):
        result = solve(model, time_limit=limit, progress=False)
    elif run.has_its_own_optimum:
        result = solve(run.problem, support=run.support, time_limit=limit, progress=False, atoms=run.conditions.atoms)
    else:
        result = unedited.get(run.instance) or solve(run.problem, time_limit=limit, progress=False)
        unedited[run.instance] = result
    if result.termination == Termination.INTERRUPTED:
        raise KeyboardInterrupt
    own = result.model_objective is not None
    values = (result.model_objective, result.model_bound) if own else (result.objective, result.lower_bound)
    factor = objective_scale(model) * objective_sign(model)  # an MPS file always minimises
    upper, lower = factor * np.array(values, float)
    proven = result.termination == Termination.OPTIMAL
    message = None if proven else f"not proven: {'; '.join(result.notes)}"
    return {"optimum": upper if proven else None, "lower": lower, "upper": upper, "factor": factor, "message": message}
