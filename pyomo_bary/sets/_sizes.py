"""Model sizes without building, and the choice of the smallest LP."""

from dataclasses import asdict
from typing import NamedTuple

import pandas as pd

from .._base._display import count
from .._choices import FORMULATIONS
from .._reading._measures import describe_cost, is_usual
from ..problem import Problem
from ._index import Outline, Size, variable_limit
from ._split import Split
from ._support import Support, SupportLike


class Choice(NamedTuple):
    """A formulation, and why it suits the problem."""

    formulation: str
    reason: str


def _outlines(support: Support, split: Split | None) -> dict[str, Outline]:
    anywhere = FORMULATIONS if is_usual(support.problem) else ("general", "transportation")
    names = ["original"] if support.restricted else list(anywhere)
    names = [name for name in names if name != "transportation" or support.problem.n == 2]
    return {name: Outline(name, support, split if name == "hybrid" else None) for name in names}


def sizes(
    problem: Problem, support: SupportLike = "means", split: Split | None = None, *, max_variables: int | None = None
) -> pd.DataFrame:
    """Count each explicit LP's variables, constraints and nonzeros exactly, without building a model.

    Args:
        problem: the measures and their weights.
        support, split: as in ``build``.
        max_variables: the most sites to list. If S has more, ``exact`` is False, and the row overestimates the size.
            The default is ``limits.MAX_VARIABLES``.

    Returns:
        A DataFrame with a row for each formulation, and the columns ``variables``, ``constraints``, ``nonzeros`` and
        ``exact``. LP (transportation) has a row if there are two measures.

    Raises:
        InputError: if the support or split is unknown, or does not suit the problem.

    Example:
        >>> pb.sizes(pb.datasets.general_position(n=3, points=4)).loc["general", "variables"]
        64
    """
    outlines = _outlines(Support(problem, support, variable_limit(max_variables)), split)
    rows = {name: asdict(outline.size) for name, outline in outlines.items()}
    table = pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="formulation"), dtype=object)
    return table.astype({"exact": bool})


def choose_formulation(
    problem: Problem, support: SupportLike = "means", split: Split | None = None, *, max_variables: int | None = None
) -> Choice:
    """Return the explicit LP with the fewest variables, which ``build(problem, "auto")`` takes.

    Args:
        problem: the measures and their weights.
        support, split, max_variables: as in ``sizes``.

    Returns:
        A ``sets.Choice``, with the ``formulation`` and the ``reason`` for it.

    Raises:
        InputError: if the support is unknown, or does not suit the problem.

    Example:
        >>> pb.choose_formulation(pb.datasets.general_position()).formulation
        'general'
    """
    return choose(Support(problem, support, variable_limit(max_variables)), split)


def choose(support: Support, split: Split | None) -> Choice:
    problem = support.problem
    if support.restricted:
        return Choice("original", "of the five LPs, only LP (original) takes given sites")
    if split is not None:
        return Choice("hybrid", "only LP (hybrid) takes a split")
    found: dict[str, Size] = {name: outline.size for name, outline in _outlines(support, None).items()}
    plain = "transportation" if problem.n == 2 else "general"
    if "reduced" not in found:
        return Choice(plain, f"{describe_cost(problem)} rules out the LPs on S")
    # On a tie the simpler model wins. LP (hybrid) on a grid is left out, since it needs S after all.
    names = [plain, "reduced"] + ([] if support.grid else ["hybrid"])
    name = min(names, key=lambda name: found[name].variables)
    size = f"{'' if found[name].exact else 'at most '}{count(found[name].variables)}"
    tuples = count(problem.n_tuples)
    if name == plain:
        cause = "too few tuples share a mean for y-variables to pay"
        cause = cause if found["reduced"].exact else "S is too large to list, so no saving from shared means is known"
        return Choice(name, f"{cause}: LP ({name}) has one variable for each of the {tuples} tuples")
    means = f"{count(support.size)} points" if found[name].exact else "far fewer points"
    saving = "" if name == "reduced" else ", with w-variables only for the means that few tuples make"
    return Choice(
        name, f"the means of the {tuples} tuples fall on {means}, so LP ({name}) needs {size} variables{saving}"
    )
