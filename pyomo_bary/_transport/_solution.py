"""What a solve of a model finds, before the last check and the verdict."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .._base._types import Floats
from ._transport import Moment, Transport


@dataclass(frozen=True)
class Solution:
    """A plan with a bound. Numbers are in the units of the active objective, without ``cost_scale``.

    Attributes:
        ending: "closed" if the solver ran to its end, and otherwise what stopped it.
        load: writes the plan and the user's variables into the model, and returns the plan.
        bound: a lower bound on the optimum, or an upper one if the objective is maximised.
        unit: the size of objective that the solve was scaled for.
        constant: the part of the objective that comes from constants and offsets, and is the same for every plan.
        prices: the duals of the demands.
        row_duals: the duals of the user's rows, by name.
        notes: remarks for the reader of the result.
        doubts: remarks that rule out "optimal", whatever the gap.
        refined: whether iterative refinement has restored the digits that the solver lost.
    """

    ending: str
    load: Callable[[], Transport]
    bound: float
    unit: float
    iterations: int | None
    constant: float = 0.0
    prices: Floats | None = None
    row_duals: Mapping[str, float] = field(default_factory=dict)
    history: tuple[Moment, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    refined: bool = True
