"""A candidate barycenter's distances under a cost other than the usual one."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base._labels import plain
from .._base._types import Floats
from .._reading._measures import cost_of, located_points, user_points
from .._reading._rows import numbers
from .._transport._geometry import geometry_of
from .._transport._transport import Transport
from .._transport.costs._cost import Located
from .._transport.costs._distance import distance_by
from .._transport.costs._function import Function
from .._transport.costs._table import Table
from .._writing._findings import site_column
from ..errors import InputError
from ..problem import Problem


class Candidate:
    """A cost table knows its points by the column ``site`` of the table that they came in, or else by its index."""

    def __init__(self, problem: Problem, given: ArrayLike, x: Floats, masses: ArrayLike | None) -> None:
        self.problem = problem
        self.cost = cost_of(problem)
        labels = list(range(len(x)))
        if isinstance(given, pd.DataFrame):
            labels = given[column] if (column := site_column(problem)) in given.columns else given.index
            if isinstance(masses, pd.Series) and set(masses.index) == set(given.index) and given.index.is_unique:
                masses = masses.reindex(given.index)
        elif isinstance(self.cost, Table):
            raise InputError("a cost table goes by labels; give the candidate as a DataFrame, indexed by its sites")
        mass = np.ones(len(x)) if masses is None else numbers(masses, "the candidate's masses").ravel()
        if mass.shape != (len(x),):
            raise InputError(f"the candidate has {len(x)} points, but {mass.size} masses")
        if not (np.isfinite(mass) & (mass >= 0)).all() or not (mass.any() or problem.reach):
            raise InputError("the candidate's masses can't be negative, NaN, infinite or all zero")
        names = [plain(label) for label, held in zip(labels, mass, strict=True) if held]
        x = x[mass > 0]
        self.located = Located(x, user_points(problem, x), names)
        self.mass = mass[mass > 0] / (mass.sum() if problem.reach is None else 1)

    def to_the_measures(self) -> list[float]:
        costs = self.cost.matrix(self.located, located_points(self.problem))
        g = geometry_of(self.problem)
        return [distance_by(self.cost, costs[:, block], self.mass, g.d[block]) for block in g.blocks]

    def to(self, plan: Transport) -> float | None:
        """None for a cost that is known only from a site to a measure's point."""
        if isinstance(self.cost, Table | Function):
            return None
        other = Located(plan.x, user_points(self.problem, plan.x), range(len(plan.x)))
        return distance_by(self.cost, self.cost.matrix(self.located, other), self.mass, plan.mass)
