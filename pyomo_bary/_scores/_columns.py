"""The columns of a study's rows."""

from .._base._types import Json

KEY = ("instance", "formulation", "support", "solver", "method", "repeat")
SETTINGS = ("presolve", "threads", "time_limit", "memory_limit_mb", "max_variables", "options")
SECONDS = tuple(f"{part}_seconds" for part in ("sets", "build", "handoff", "solver", "other", "total"))
SIZES = ("variables", "constraints", "nonzeros")
REALS = (
    "objective",
    "lower_bound",
    "gap",
    "model_objective",
    *SECONDS,
    "peak_memory_mb",
    "time_limit",
    "memory_limit_mb",
)
COUNTS = (*SIZES, "iterations", "max_variables")
COLUMNS = (
    *KEY,
    "status",
    "objective",
    "lower_bound",
    "gap",
    "disagrees",
    *SIZES,
    *SECONDS,
    "iterations",
    "peak_memory_mb",
    *SETTINGS,
    "solver_version",
    "pyomo_version",
    "package_version",
    "python_version",
    "message",
    "termination",
    "model_objective",
    "excess",
)
Record = dict[str, Json]  # one row, or a part of it
