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
    """List S, the distinct weighted means of the tuples, or the sites of a grid.

    Args:
        problem: the measures and their weights.
        support: "means" for S, or another named support of ``build``.
        max_variables: the most sites to list. The default is ``limits.MAX_VARIABLES``.

    Returns:
        A DataFrame indexed by k. It has the coordinates, ``N_k``, the number of tuples with that mean, and ``S_k``, the
        number of pairs in S_k. For "union" it has only the coordinates.

    Raises:
        InputError: if the support is unknown, or does not suit the problem.
        TooLargeError: if there are too many sites to list.

    Example:
        >>> pb.sets.means(pb.Problem.from_arrays([[0, 2], [6, 8]]))["N_k"].tolist()
        [1, 2, 1]
    """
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
    """Return the index sets of an explicit LP as tables, without building a model.

    Args:
        problem: the measures and their weights.
        formulation: "original", "reduced", "general", "transportation" or "hybrid".
        support, split, max_variables: as in ``build``.

    Returns:
        A DataFrame for each set, by its name in the model. A set of pairs has one row for each member.

    Raises:
        InputError: if the formulation, support or split is unknown, or they don't suit each other or the problem.
        TooLargeError: if the model would be over the size limits.

    Example:
        >>> len(pb.index_sets(pb.Problem.from_arrays([[0, 2], [6, 8]]), "general")["S_star"])
        4
    """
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
