"""What can go wrong. Every error derives from ``BarycenterError``."""

from collections.abc import Iterable


class BarycenterError(Exception):
    """Base class of this package's errors."""


class InputError(BarycenterError, ValueError):
    """The data or an argument is wrong or ambiguous."""


class TooLargeError(BarycenterError):
    """A file or a model is over a stated limit. Raised before the memory is spent."""


class SolverError(BarycenterError):
    """The solver gave no valid plan.

    ``termination`` is one of "unavailable", "unlicensed", "unsupported", "infeasible", "unbounded", "time-limit",
    "limit", "confined" (no plan within the box that was searched) and "error".

    For an infeasible model, ``conflict`` names some of your rows that can't hold together, with none to spare.
    The bounds of variables count as given. It is empty if no row is at fault.
    """

    def __init__(self, message: str, termination: str = "error", conflict: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.termination = str(termination)
        self.conflict = list(conflict)


class MissingExtraError(BarycenterError, ImportError):
    """An optional dependency is not installed."""


class InputWarning(UserWarning):
    """The input was accepted, but may not mean what was intended."""
