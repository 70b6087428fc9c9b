"""The columns of a study's rows."""

from .._base._types import Json
from .._choices import SECONDS, SIZES

RUN = ("instance", "formulation", "support", "solver", "method", "repeat")
KEY = ("instance", "formulation", "support", "configuration", "repeat")
_FIRST_SETTINGS = ("presolve", "threads", "time_limit", "memory_limit_mb", "max_variables", "options")
SETTINGS = (*_FIRST_SETTINGS, "atoms", "seed")
REALS = (
    "objective",
    "lower_bound",
    "gap",
    "model_objective",
    "model_bound",
    "optimum",
    *SECONDS,
    "peak_memory_mb",
    "time_limit",
    "memory_limit_mb",
)
COUNTS = (*SIZES, "iterations", "nodes", "max_variables", "atoms", "seed")
COLUMNS = (
    *RUN,
    "status",
    "objective",
    "lower_bound",
    "gap",
    "disagrees",
    *SIZES,
    *SECONDS,
    "iterations",
    "peak_memory_mb",
    *_FIRST_SETTINGS,
    "solver_version",
    "pyomo_version",
    "package_version",
    "python_version",
    "message",
    "termination",
    "model_objective",
    "excess",
    "configuration",
    "model_bound",
    "nodes",
    "optimum",
    "atoms",
    "seed",
    "log",
)
Record = dict[str, Json]  # one row, or a part of it
INVALID = "invalid"  # the termination of a run whose solver reported an infeasible plan as optimal


def usual_name(solver: str, method: str | None) -> str:
    """Return the default name of a configuration that the user did not name."""
    return solver if method in (None, "default") else f"{solver} {method}"
