"""Why a solve ended. Results and errors carry these as plain text."""

from enum import StrEnum


class Termination(StrEnum):
    OPTIMAL = "optimal"  # from a solver it is a claim, which only the verdict confirms
    GAP = "gap"  # the gap that was asked for is reached
    TIME_LIMIT = "time-limit"
    INTERRUPTED = "interrupted"
    LIMIT = "limit"  # any other limit of the solver's
    STALLED = "stalled"  # the bounds stopped closing
    CONFINED = "confined"  # the bound holds only for points within a box
    HEURISTIC = "heuristic"  # a local search ended
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNAVAILABLE = "unavailable"
    UNLICENSED = "unlicensed"
    UNSUPPORTED = "unsupported"
    ERROR = "error"
