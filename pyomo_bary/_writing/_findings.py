"""What a Result holds. The package reads its private fields through the functions here, which users never see."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .._base._types import Floats, Pyomo
from .._transport._regions import Area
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
    model_objective: float | None = None
    model_bound: float | None = None
    model_gap: float | None = None
    notes: tuple[str, ...] = ()
    _transport: Transport
    _prices: Floats | None
    _history: tuple[Moment, ...] = ()
    _shadow_prices: Mapping[str, float] = field(default_factory=dict)
    _regions: tuple[Area, ...] = ()
    _make_model: Callable[[], Pyomo] | None = None

    @property
    def objective(self) -> float:
        return self._transport.objective


def transport_of(found: Findings) -> Transport:
    return found._transport


def proof_of(found: Findings) -> tuple[Floats | None, tuple[Moment, ...]]:
    """The demands' prices, and the history of the bounds."""
    return found._prices, found._history


def edits_of(found: Findings) -> tuple[Mapping[str, float], tuple[Area, ...]]:
    """The shadow prices of the user's rows, and the regions that they speak of."""
    return found._shadow_prices, found._regions
