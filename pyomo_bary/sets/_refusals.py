"""Which sets and LPs a cost rules out, and why."""

from .._reading._measures import cost_of, describe_cost, free_support_cost, is_usual
from .._transport.costs._cost import FreeSupportCost
from ..errors import InputError
from ..problem import Problem


def check_usual(problem: Problem, what: str) -> None:
    if not is_usual(problem):
        anywhere = isinstance(cost_of(problem), FreeSupportCost)
        way = '"original" with a support of your own, such as "union"'
        raise InputError(
            f"{what} rests on the squared distance and equal totals, under which each point of a barycenter is the "
            f"mean of a tuple. That fails for {describe_cost(problem)}; use {'the default solve, or ' * anywhere}{way}"
        )


def check_formulation(problem: Problem, formulation: str, restricted: bool) -> None:
    if formulation in ("reduced", "hybrid"):
        check_usual(problem, f"LP ({formulation})")
    elif formulation != "original":
        free_support_cost(problem)
        if problem.reach is not None:
            raise InputError(
                f"LP ({formulation}) gives every measure the same total, so it has no plan for an unbalanced problem; "
                'use the default solve, "column-generation", or "original" with a support'
            )
    elif not restricted:
        check_usual(problem, "S, the default support of LP (original),")
