"""Exact discrete Wasserstein barycenters as Pyomo models.

After Borgwardt and Patterson, "Improved Linear Programs for Discrete Barycenters".
"""

from . import datasets, limits, plot, sets, study
from . import io as io
from ._reading.files._tables import read_table
from ._solving._evaluate import Evaluation, evaluate, squared_wasserstein
from ._solving._solve import solve
from ._transport._regions import Box
from ._version import __version__
from .errors import BarycenterError, InputError, InputWarning, MissingExtraError, SolverError, TooLargeError
from .formulations import build, cost_to, mass_in, mean, minimize, skeleton
from .formulations._export import export
from .formulations._latex import to_latex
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
    "index_sets",
    "limits",
    "mass_in",
    "mean",
    "minimize",
    "plot",
    "read_table",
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
