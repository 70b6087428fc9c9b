"""One formulation's index sets as arrays, and its size, known before they are listed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits
from .._base._display import count
from .._base._types import Bools, Ints
from .._choices import FORMULATIONS
from ..errors import InputError, TooLargeError
from ..problem import Problem
from . import _split
from ._refusals import check_formulation
from ._split import Split
from ._sums import pairs_of
from ._support import Support
from ._tuples import all_tuples

_NONZEROS_PER_VARIABLE = 12  # the limit on variables stands for memory, which long columns also take
_MOST_WORK = 400_000_000


@dataclass(frozen=True)
class Size:
    variables: int
    constraints: int
    nonzeros: int
    exact: bool = True


@dataclass(frozen=True)
class IndexSets:
    """Points and means count from 0 here. Parts that a formulation lacks are None."""

    problem: Problem
    formulation: str
    support: Support | None = None
    y_means: Ints | None = None
    pairs: tuple[Ints, Ints] | None = None
    w_tuples: Ints | None = None


class Outline:
    """A formulation on a support."""

    def __init__(self, formulation: str, support: Support, split: Split | None = None) -> None:
        self.problem = support.problem
        self.formulation = formulation
        self.support = support
        if formulation not in FORMULATIONS:
            raise InputError(f"formulation must be one of auto, {', '.join(FORMULATIONS)}, not {formulation!r}")
        check_formulation(self.problem, formulation, support.restricted)
        if formulation == "transportation" and self.problem.n != 2:
            raise InputError(f'LP (transportation) needs exactly two measures, not {self.problem.n}; use "general"')
        if support.restricted and formulation != "original":
            raise InputError(f'LP ({formulation}) takes no restricted support; use "original" or "column-generation"')
        if split is not None and formulation != "hybrid":
            raise InputError(f'only LP (hybrid) takes a split, not LP ({formulation}); use "hybrid"')
        self.split: Split = "fewest" if split is None else split
        _split.check(self.split)

    def _size(self, w: int, z: int, y: int, exact: bool = True) -> Size:
        n = self.problem.n
        rows = sum(self.problem.support_sizes) + n * z
        slacks = 0 if self.problem.reach is None else rows
        return Size(w + z + y + slacks, rows, n * w + n * z + 2 * y + slacks, exact)

    @cached_property
    def size(self) -> Size:
        """Exact, or an upper bound where S is too large to list."""
        support = self.support
        if self.formulation in ("general", "transportation"):
            return self._size(self.problem.n_tuples, 0, 0)
        if (self.formulation == "hybrid" or support.name == "means") and support.unlisted:
            return self._upper_bound()
        if self.formulation == "original":
            return self._size(0, support.size, support.size * sum(self.problem.support_sizes))
        if support.name == "means" and support.sums.work > _MOST_WORK:
            return self._upper_bound()
        if self.formulation == "reduced":
            return self._size(0, support.size, support.pair_count)
        if isinstance(self.split, _split.PerTuple):
            if self.problem.n_tuples > support.most:
                return self._upper_bound()
            tuples, y_means, pairs = self._by_tuple
            return self._size(len(tuples), len(y_means), len(pairs[0]))
        y = self._y_means
        return self._size(int(support.counts[~y].sum()), int(y.sum()), int(support.degrees[y].sum()))

    def _upper_bound(self) -> Size:
        problem = self.problem
        support = self.support
        m = sum(self.problem.support_sizes)
        if support.grid:
            z = support.grid.size
            y = support.grid.pair_count
        else:
            z = min(problem.n_tuples, support.terms.box) if support.unlisted else support.size
            y = min(z * m, problem.n * problem.n_tuples)
        if self.formulation != "hybrid":
            return self._size(0, z, z * m if self.formulation == "original" else y, False)
        if self.split == "fewest":
            variables = min(problem.n_tuples, z + y)
            return Size(variables, m + problem.n * min(z, problem.n_tuples // 2), (problem.n + 2) * variables, False)
        z, y = (0, 0) if self.split == "w" else (z, y)
        return self._size(0 if self.split == "y" else problem.n_tuples, z, y, False)

    @cached_property
    def _y_means(self) -> Bools:
        support = self.support
        assert not isinstance(self.split, _split.PerTuple)
        return _split.y_means(self.problem, self.split, support.x, support.counts, support.degrees)

    @cached_property
    def _by_tuple(self) -> tuple[Ints, Ints, tuple[Ints, Ints]]:
        assert isinstance(self.split, _split.PerTuple)
        tuples, means = self.support.tuples(np.ones(self.support.size, bool))
        y = _split.y_tuples(self.problem, self.split, tuples)
        return tuples[~y], np.unique(means[y]), pairs_of(tuples[y], means[y])

    def check_size(self, max_variables: int) -> None:
        size = self.size
        most = _NONZEROS_PER_VARIABLE * max_variables
        if size.variables > max_variables:
            fault = f"{count(size.variables)} variables, over the limit of {max_variables:,}"
        elif size.nonzeros > most:
            fault = f"{count(size.nonzeros)} nonzeros, over the {most:,} that go with {max_variables:,} variables"
        elif self.formulation == "hybrid" and self.support.unlisted:
            fault = f"{count(size.variables)} variables, on a support too large to list"
        else:
            return
        raise TooLargeError(
            f"LP ({self.formulation}) needs {'' if size.exact else 'up to '}{fault}; "
            'solve with formulation="auto", which uses column generation, or raise max_variables (--max-variables)'
        )

    def index_sets(self) -> IndexSets:
        problem = self.problem
        support = self.support
        name = self.formulation
        if name in ("general", "transportation"):
            return IndexSets(problem, name, w_tuples=all_tuples(problem))
        if name != "hybrid":
            return IndexSets(
                problem, name, support, np.arange(support.size), support.pairs if name == "reduced" else None
            )
        if isinstance(self.split, _split.PerTuple):
            tuples, y_means, pairs = self._by_tuple
            return IndexSets(problem, name, support, y_means, pairs, tuples)
        y = self._y_means
        points, ks = support.pairs
        return IndexSets(problem, name, support, np.flatnonzero(y), (points[y[ks]], ks[y[ks]]), support.tuples(~y)[0])


def variable_limit(max_variables: int | None) -> int:
    if max_variables is None:
        return limits.MAX_VARIABLES
    if (
        isinstance(max_variables, bool)
        or not isinstance(max_variables, int | float | np.integer)
        or not max_variables >= 1
    ):
        raise InputError(f"max_variables must be a positive number, not {max_variables!r}")
    return int(min(max_variables, 2**62))
