"""Which sets and LPs a cost rules out, and why."""

from .._reading._measures import cost_of, placeable_cost
from .._transport.costs._cost import Placeable, is_usual
from ..errors import InputError
from ..problem import Problem


def check_usual(problem: Problem, what: str) -> None:
    if not is_usual(cost := cost_of(problem)):
        anywhere = isinstance(cost, Placeable)
        way = '"original" with a support of your own, such as "union"'
        raise InputError(
            f"{what} rests on the squared distance and equal totals, under which each point of a barycenter is the "
            f"mean of a tuple. That fails for {cost}; use {'the default solve, or ' * anywhere}{way}"
        )


def check_balanced(problem: Problem, what: str) -> None:
    if problem.reach is not None:
        raise InputError(
            f'{what} has no place for unmatched mass; solve an unbalanced problem by default, or build "original" '
            "with a support"
        )


def check_formulation(problem: Problem, formulation: str, restricted: bool) -> None:
    if formulation in ("reduced", "hybrid"):
        check_usual(problem, f"LP ({formulation})")
    elif formulation != "original":
        placeable_cost(problem)
        check_balanced(problem, f"LP ({formulation})")
    elif not restricted:
        check_usual(problem, "S, the default support of LP (original),")
