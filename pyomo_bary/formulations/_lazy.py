"""Components that answer questions without being listed."""

from collections.abc import Collection, Iterator
from numbers import Integral
from typing import cast

from pyomo.core.base.set import FiniteSetOf

from .._base._display import count
from .._base._types import Floats, Pyomo
from ..sets._tuples import barycenters_of, tuples_at
from ._origin import Placed, origin_of


class Numbers:
    """1 to ``last``, which may be beyond 64 bits, without some of them."""

    def __init__(self, last: int, without: Collection[int] = ()) -> None:
        self.last = last
        self.without = frozenset(without)
        self.size = last - len(self.without)

    def __contains__(self, h: object) -> bool:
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

    def _pprint(self) -> tuple[object, ...]:
        return [("Dimen", 1), ("Size", self._ref.size)], [(None, self)], ("Members",), lambda *_: [str(self._ref)]


def x_rule(m: Pyomo, k: int, axis: int) -> float:
    return float(cast(Floats, origin_of(m).x)[k - 1, axis - 1])


def x_star_rule(m: Pyomo, *index: int) -> float:
    problem = origin_of(m).problem
    h = index[0] if len(index) == 2 else (index[0] - 1) * problem.support_sizes[1] + index[1]
    return float(barycenters_of(problem, tuples_at(problem, [h]))[0][0, index[-1] - 1])


def place_rule(m: Pyomo, h: int, axis: int) -> float:
    return float(cast(Placed, origin_of(m).placed).x[h - 1, axis - 1])
