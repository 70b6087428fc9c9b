"""What a Result holds. The package reads its private fields through the functions here, which users never see."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .._base._types import Floats, Pyomo
from .._transport._transport import Moment, Transport
from ..problem import Problem


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """``Result`` describes these fields, and adds what users call."""

    problem: Problem
    status: str
    lower_bound: float | None
    gap: float | None
    tolerance: float
    termination: str
    formulation: str
    support: str
    solver: str
    reason: str
    timings: Mapping[str, float]
    iterations: int | None
    model_cost: float | None = None
    notes: tuple[str, ...] = ()
    _transport: Transport
    _prices: Floats | None
    _history: tuple[Moment, ...] = ()
    _make_model: Callable[[], Pyomo] | None = None

    @property
    def objective(self) -> float:
        return self._transport.objective


def transport_of(found: Findings) -> Transport:
    return found._transport


def proof_of(found: Findings) -> tuple[Floats | None, tuple[Moment, ...]]:
    """The demands' prices, and the history of the bounds."""
    return found._prices, found._history
