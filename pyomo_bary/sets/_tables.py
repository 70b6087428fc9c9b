"""The sets as DataFrames, numbered as in the models."""

import numpy as np
import pandas as pd

from .._base._types import Ints
from .._reading._measures import coordinate_frame
from .._transport._geometry import geometry_of
from ..errors import TooLargeError
from ..problem import Problem
from ._index import IndexSets, Outline, variable_limit
from ._split import Split
from ._support import Support, SupportLike
from ._tuples import barycenters_of, numbers_of


def means(problem: Problem, support: str = "means", *, max_variables: int | None = None) -> pd.DataFrame:
    """Return S (or a grid), indexed by k: the coordinates, ``N_k``, and ``S_k``, the number of pairs in S_k."""
    found = Support(problem, support, variable_limit(max_variables))
    if found.unlisted:
        raise TooLargeError(f"the support is too large to list within {found.most:,} points; raise max_variables")
    table = _means(found)
    return table if found.restricted else table.assign(N_k=found.counts, S_k=found.degrees)


def _means(support: Support) -> pd.DataFrame:
    return coordinate_frame(support.problem, support.x).set_axis(pd.RangeIndex(1, support.size + 1, name="k"))


def _ij_table(problem: Problem, points: Ints, **more: np.ndarray) -> pd.DataFrame:
    """Return the measure i and position j of each point, counted from 1, with ``more`` as further columns."""
    g = geometry_of(problem)
    return pd.DataFrame({"i": g.owner[points] + 1, "j": points - g.starts[g.owner[points]] + 1, **more})


def index_sets(
    problem: Problem,
    formulation: str,
    support: SupportLike = "means",
    split: Split | None = None,
    *,
    max_variables: int | None = None,
) -> dict[str, pd.DataFrame]:
    """Return a formulation's sets, by their names in the model. A set of pairs has one row for each member."""
    limit = variable_limit(max_variables)
    outline = Outline(formulation, Support(problem, support, limit), split)
    outline.check_size(limit)
    return _tables(outline.index_sets())


def _tables(sets: IndexSets) -> dict[str, pd.DataFrame]:
    problem = sets.problem
    hybrid = sets.formulation == "hybrid"
    points = problem.to_frame()
    tables = {"P": points.set_axis(pd.MultiIndex.from_frame(_ij_table(problem, np.arange(len(points)))))}
    if sets.support is not None:
        tables["S"] = _means(sets.support)
    if sets.pairs is not None:
        pairs = _ij_table(problem, sets.pairs[0], k=sets.pairs[1] + 1)
        tables["S_y_ij" if hybrid else "S_ij"] = pairs
        tables["S_y_k" if hybrid else "S_k"] = pairs[["k", "i", "j"]].sort_values(["k", "i", "j"], ignore_index=True)
    if (tuples := sets.w_tuples) is not None:
        h = numbers_of(problem, tuples)
        x, costs = barycenters_of(problem, tuples)
        cost = costs @ problem.weights
        js = pd.DataFrame(
            tuples - geometry_of(problem).starts[:-1] + 1, columns=[f"j{i + 1}" for i in range(problem.n)]
        )
        table = pd.concat([js, coordinate_frame(problem, x), pd.DataFrame({"c": cost})], axis=1)
        tables["S_star_w" if hybrid else "S_star"] = table.set_axis(pd.Index(h, name="h"))
        members = _ij_table(problem, tuples.ravel(), h=np.repeat(h, problem.n)).sort_values(
            ["i", "j"], ignore_index=True
        )
        tables["S_star_w_ij" if hybrid else "S_star_ij"] = members
    return tables
