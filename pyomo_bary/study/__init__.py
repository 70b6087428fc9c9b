"""Studies that compare formulations and solvers, and their reports."""

from .._scores._ranking import geometric_means
from ._compare import compare, solve_many
from ._models import write_models
from ._paper import paper
from ._report import report, summary
from ._spec import read_spec
from ._store import load

__all__ = [
    "compare",
    "geometric_means",
    "load",
    "paper",
    "read_spec",
    "report",
    "solve_many",
    "summary",
    "write_models",
]
