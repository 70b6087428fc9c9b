"""Barycenters along a line of weights."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._base._types import Floats
from .._reading._labelled import label_named
from .._reading._rows import Weights
from .._solving._solve import solve
from .._transport._transport import Transport
from .._writing._findings import site_names, transport_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from ..sets._support import SupportLike


@dataclass(frozen=True)
class Stop:
    """Its plan numbers the points of all measures, also of those that have no weight here."""

    weights: Floats
    plan: Transport
    proven: bool
    sites: list[Hashable] | None

    @classmethod
    def of(cls, result: Result) -> "Stop":
        return cls(result.problem.weights, transport_of(result), result.proven, site_names(result))


def stop_at(problem: Problem, weights: Floats, support: SupportLike) -> Stop:
    stop = Stop.of(solve(problem.with_weights(weights), support=support))
    kept = np.flatnonzero(np.repeat(weights, problem.support_sizes) > 0)
    return replace(stop, weights=weights, plan=replace(stop.plan, target=kept[stop.plan.target]))


def shares(steps: int) -> Floats:
    if isinstance(steps, bool) or not isinstance(steps, int | np.integer) or steps < 2:
        raise InputError(f"steps must be a whole number, 2 or more, not {steps!r}")
    return np.linspace(0, 1, steps)


def between(problem: Problem, start: Weights, end: Weights, steps: int, support: SupportLike) -> list[Stop]:
    """Solve for weights from ``start`` to ``end``, by default from the first measure to the last.

    A measure that a mapping leaves out has no weight.
    """
    ends = []
    for weights, corner in ((start, 0), (end, problem.n - 1)):
        if isinstance(weights, Mapping):
            named = {label_named(key, problem.labels, "weights") for key in weights}
            weights = {**weights, **{label: 0.0 for label in problem.labels if label not in named}}
        chosen = problem.with_weights(np.arange(problem.n) == corner if weights is None else weights)
        found = dict(zip(chosen.labels, chosen.weights, strict=True))
        ends.append(np.array([found.get(label, 0.0) for label in problem.labels]))
    return [stop_at(problem, (1 - t) * ends[0] + t * ends[1], support) for t in shares(steps)]
