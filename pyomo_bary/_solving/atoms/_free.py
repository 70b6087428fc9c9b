"""The barycenter with any number of points, which is both the start and a bound."""

from dataclasses import replace

from ..._base._clock import Clock
from ...problem import Problem
from ...result import Result
from ...sets._index import COLUMN_GENERATION
from .._routes import Request, carry_out

SHARE = 0.5  # of the time that is left, for the free optimum, and on a support again for the local search


def free_optimum(problem: Problem, request: Request, clock: Clock) -> Result:
    part = clock.share(SHARE)
    part.seconds = clock.seconds
    result = carry_out(problem, replace(request, recipe=replace(request.recipe, formulation=COLUMN_GENERATION)), part)
    clock.interrupted |= part.interrupted
    return result
