"""Components that answer questions without being listed."""

from collections.abc import Collection, Iterator
from numbers import Integral
from typing import Any

from pyomo.core.base.set import FiniteSetOf

from .._display import count
from .._types import Floats
from ..problem import Problem
from ..sets._tuples import means_and_costs, tuples_at


class Numbers:
    """1 to ``last``, which may be beyond 64 bits, without some of them."""

    def __init__(self, last: int, without: Collection[int] = ()) -> None:
        self.last, self.without = last, frozenset(without)
        self.size = last - len(self.without)

    def __contains__(self, h: Any) -> bool:
        return isinstance(h, Integral) and 1 <= int(h) <= self.last and h not in self.without

    def __iter__(self) -> Iterator[int]:
        return (h for h in range(1, self.last + 1) if h not in self.without)

    def __len__(self) -> int:
        return self.size

    def __str__(self) -> str:
        if self.size <= 50:
            return "{" + ", ".join(map(str, self)) + "}"
        return f"1 to {count(self.last)}" + (f", without {len(self.without):,} of them" if self.without else "")


class LazySet(FiniteSetOf):
    """A Pyomo set of Numbers that prints without walking them."""

    @property
    def dimen(self) -> int:
        return 1

    def _pprint(self) -> tuple[Any, ...]:
        return [("Dimen", 1), ("Size", self._ref.size)], [(None, self)], ("Members",), lambda *_: [str(self._ref)]


class Coordinates:
    """The rule of ``x``."""

    def __init__(self, x: Floats) -> None:
        self.x = x

    def __call__(self, m: Any, k: int, axis: int) -> float:
        return float(self.x[k - 1, axis - 1])


class TupleMeans:
    """The rule of ``x_star``."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def __call__(self, m: Any, *index: int) -> float:
        h = index[0] if len(index) == 2 else (index[0] - 1) * self.problem.support_sizes[1] + index[1]
        return float(means_and_costs(self.problem, tuples_at(self.problem, [h]))[0][0, index[-1] - 1])
