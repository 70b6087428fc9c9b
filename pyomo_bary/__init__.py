"""Exact discrete Wasserstein barycenters as Pyomo models.

After Borgwardt and Patterson, "Improved Linear Programs for Discrete Barycenters".

The names are imported when one is first used, since pandas, SciPy and the rest of Pyomo take seconds to load.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from pyomo.opt import SolverFactory

from ._version import __version__

if TYPE_CHECKING:
    from . import datasets, limits, plot, sets, study
    from . import io as io
    from ._reading.files._tables import read_table
    from ._solving._evaluate import Evaluation, evaluate, squared_wasserstein
    from ._solving._solve import solve
    from ._transport._regions import Box
    from .errors import BarycenterError, InputError, InputWarning, MissingExtraError, SolverError, TooLargeError
    from .formulations import build, cost_to, flow, free_masses, mass_in, mean, minimize, second_moment, skeleton
    from .formulations._export import export
    from .formulations._latex import to_latex
    from .joint_result import JointResult
    from .problem import Problem
    from .result import Result
    from .sets import F, N_k, PerMean, PerTuple, choose_formulation, index_sets, sizes, witness
    from .solvers import available_solvers
    from .study import compare, solve_many

__all__ = [
    "BarycenterError",
    "Box",
    "Evaluation",
    "F",
    "InputError",
    "InputWarning",
    "MissingExtraError",
    "JointResult",
    "N_k",
    "PerMean",
    "PerTuple",
    "Problem",
    "Result",
    "SolverError",
    "TooLargeError",
    "__version__",
    "available_solvers",
    "build",
    "choose_formulation",
    "compare",
    "cost_to",
    "datasets",
    "evaluate",
    "export",
    "flow",
    "free_masses",
    "index_sets",
    "limits",
    "mass_in",
    "mean",
    "minimize",
    "plot",
    "read_table",
    "second_moment",
    "sets",
    "sizes",
    "skeleton",
    "solve",
    "solve_many",
    "squared_wasserstein",
    "study",
    "to_latex",
    "witness",
]

_HOMES = {
    "_reading.files._tables": ("read_table",),
    "_solving._evaluate": ("Evaluation", "evaluate", "squared_wasserstein"),
    "_solving._solve": ("solve",),
    "_transport._regions": ("Box",),
    "errors": ("BarycenterError", "InputError", "InputWarning", "MissingExtraError", "SolverError", "TooLargeError"),
    "formulations": (
        "build",
        "cost_to",
        "flow",
        "free_masses",
        "mass_in",
        "mean",
        "minimize",
        "second_moment",
        "skeleton",
    ),
    "joint_result": ("JointResult",),
    "formulations._export": ("export",),
    "formulations._latex": ("to_latex",),
    "problem": ("Problem",),
    "result": ("Result",),
    "sets": ("F", "N_k", "PerMean", "PerTuple", "choose_formulation", "index_sets", "sizes", "witness"),
    "solvers": ("available_solvers",),
    "study": ("compare", "solve_many"),
}


def __getattr__(name: str) -> Any:
    if any(name in names for names in _HOMES.values()):
        for home, names in _HOMES.items():  # all at once, so that no later call pays for an import
            module = importlib.import_module(f".{home}", __name__)
            globals().update({each: getattr(module, each) for each in names if each not in globals()})
        return globals()[name]
    if name.isidentifier() and not name.startswith("__") and importlib.util.find_spec(f".{name}", __name__):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


@SolverFactory.register("bary_highs", doc="HiGHS through highspy")
def _bary_highs(**options: Any) -> Any:
    """Stand in SolverFactory for the solver's class, until importing that registers it."""
    return importlib.import_module(".solvers", __name__).BaryHighs(**options)


@SolverFactory.register("bary_colgen", doc="column generation for models with barycenters")
def _bary_colgen(**options: Any) -> Any:
    return importlib.import_module("._solving._bary_colgen", __name__).BaryColgen(**options)
