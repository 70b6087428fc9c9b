"""What any route finds: a plan and a bound, before the verdict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from .._base._termination import Termination
from .._base._types import Floats
from ._transport import HistoryRow, Transport


@dataclass(frozen=True)
class Remarks:
    """Facts that the verdict needs besides the gap. It puts them into words."""

    confined: str | None = None  # why the bound holds only within a box
    light_points: int = 0  # that are too light for the solver to serve exactly
    too_large: bool = False  # no exact method fits in memory
    out_of_reach: bool = False  # exact pricing would take days
    notes: tuple[str, ...] = ()  # for the reader; they have no bearing on the verdict


@dataclass(frozen=True)
class Solution:
    """A plan with a bound. For a model, numbers are in the units of its active objective, without ``cost_scale``.

    Attributes:
        objective: the plan's value. For a model it is NaN until the last check has worked it out.
        bound: a lower bound on the optimum, or an upper one if ``sign`` is -1.
        sign: -1 if the objective is maximised.
        noise: a difference between the objective and the bound that rounding explains.
        leeway: how much further the objective may pass the bound, by missing rows within their tolerance.
        prices: the duals of the demands.
        row_duals: the duals of the user's rows, by name.
        load: writes the plan and the user's variables into the model again.
        unit: the size of objective that the solve was scaled for.
        constant: the part of the objective that comes from constants and offsets, and is the same for every plan.
        others: the plans and prices of the further barycenters, in a model that has several.
        refined: whether iterative refinement has restored the digits that the solver lost.
    """

    termination: Termination
    plan: Transport
    objective: float
    bound: float
    iterations: int | None
    sign: int = 1
    noise: float = 0.0
    leeway: float = 0.0
    prices: Floats | None = None
    row_duals: Mapping[str, float] = field(default_factory=dict)
    history: tuple[HistoryRow, ...] = ()
    remarks: Remarks = Remarks()
    load: Callable[[], object] = lambda: None
    unit: float = 1.0
    constant: float = 0.0
    refined: bool = True
    others: tuple[tuple[Transport, Floats | None], ...] = ()

    @property
    def parts(self) -> list[tuple[Transport, Floats | None]]:
        """Each barycenter's plan and prices."""
        return [(self.plan, self.prices), *self.others]

    @property
    def plans(self) -> list[Transport]:
        return [plan for plan, _ in self.parts]

    def with_parts(self, plans: Sequence[Transport], prices: Sequence[Floats | None] | None = None) -> "Solution":
        """Return it with a plan for each barycenter, and these prices or else its own."""
        known = [own for _, own in self.parts] if prices is None else prices
        (plan, first), *others = zip_longest(plans, known)
        return replace(self, plan=plan, prices=first, others=tuple(others))
