"""The set of means S, built without enumerating S*: add one measure at a time and merge equal partial sums.

The merges form a layered graph whose paths are the tuples. N_k, S_k and the tuples of a mean are read from it.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from math import lcm, prod

import numpy as np

from .._base._arrays import sorted_distinct
from .._base._types import EPS, Bools, Floats, Ints
from ..errors import TooLargeError
from ..problem import Problem
from ._grid import common_step
from ._refusals import check_usual


class Terms:
    """The summands lam_i (x_ij - x_i1) in multiples of ``unit``, and how close two sums must be to be one point.

    They are whole numbers, and sums are exact, if the weights are simple fractions and the coordinates are integers or
    on a grid.
    """

    def __init__(self, problem: Problem) -> None:
        check_usual(problem, "S, the set of means,")
        fractions = [Fraction(weight).limit_denominator(10**6) for weight in problem.weights]
        scale = lcm(*(f.denominator for f in fractions))
        simple = scale <= 10**6 and np.allclose(np.array(fractions, float), problem.weights, 8 * EPS, 0)
        every = np.concatenate(problem.points)
        steps = [common_step(axis) or (1.0 if (axis == np.rint(axis)).all() else np.nan) for axis in every.T]
        self.whole = bool(simple and (scale * np.ptp(every, axis=0) / steps < 2**52).all())
        if self.whole:
            self.unit = np.array(steps) / scale
            self.parts = [
                int(f * scale) * np.rint((x - x[0]) / steps) for f, x in zip(fractions, problem.points, strict=True)
            ]
        else:
            self.unit = np.ones(problem.dimension)
            self.parts = [weight * (x - x[0]) for weight, x in zip(problem.weights, problem.points, strict=True)]
        self.span = np.sum([np.ptp(part, axis=0) for part in self.parts], axis=0)
        self.box = prod(int(side) + 1 for side in self.span) if self.whole else problem.n_tuples
        # Decimals such as 0.1 arrive rounded, the more so the farther they are from the origin.
        given = np.minimum(2 * EPS * np.abs(every).max(0), 1e-6 * self.span)
        self.tolerance = 0 * self.span if self.whole else given + 4 * problem.n * EPS * self.span

    def is_dense(self, count: int) -> bool:
        """Return whether ``count`` sums are merged faster by a table of all cells than by sorting."""
        return self.whole and self.box <= 8 * count + 10**5

    def merge(self, sums: Floats) -> tuple[Ints, Ints]:
        """Group equal rows. Return the index of one row of each group, in lexicographic order, and each row's group."""
        if self.is_dense(len(sums)):
            keys = np.zeros(len(sums), np.int64)
            for axis, side in zip(sums.T, self.span, strict=True):
                keys = keys * (int(side) + 1) + (axis - axis.min()).astype(np.int64)
            row = np.full(keys.max() + 1, -1)
            row[keys] = np.arange(len(sums))
            return row[row >= 0], (np.cumsum(row >= 0) - 1)[keys]
        order = np.arange(len(sums))
        first = np.arange(len(sums)) == 0
        for axis, tolerance in zip(sums.T, self.tolerance, strict=True):
            tied = np.flatnonzero(~(first & np.append(first[1:], True)))
            if not len(tied):
                break
            values = axis[order[tied]]
            inner = np.lexsort((values, np.cumsum(first)[tied])) if first[1:].any() else np.argsort(values)
            order[tied] = order[tied[inner]]
            first[tied[1:]] |= np.diff(values[inner]) > tolerance
        group = np.empty(len(sums), np.int64)
        group[order] = np.cumsum(first) - 1
        return order[first], group


class Sums:
    """The layered graph of partial sums, with one layer for each measure. ``values`` holds the final sums.

    ``links[i][a, j]`` is the index of the sum of the earlier partial sum a and point j of measure i.
    """

    def __init__(self, terms: Terms, most: int, measures: Sequence[int] | None = None) -> None:
        parts = terms.parts if measures is None else [terms.parts[i] for i in measures]
        self.values = np.zeros((1, len(terms.span)))
        self.links: list[Ints] = []
        steps = 0
        for part in parts:
            # Merging comes after adding, so the number of unmerged sums needs a limit of its own.
            count = len(self.values) * len(part)
            steps += count
            if steps > (12 if terms.is_dense(count) else 2) * most + 10**5 or count * part.shape[1] > 40 * most + 10**6:
                raise TooLargeError(f"listing S takes over {steps:,} sums; raise pyomo_bary.limits.MAX_VARIABLES")
            sums = (self.values[:, None] + part).reshape(-1, part.shape[1])
            kept, group = terms.merge(sums)
            self.values = sums[kept]
            self.links.append(group.astype(np.int32).reshape(-1, len(part)))
            if len(kept) > most:
                raise TooLargeError(f"S has at least {len(kept):,} points; raise pyomo_bary.limits.MAX_VARIABLES")
        self._nodes = [len(link) for link in self.links[1:]] + [len(self.values)]
        self._starts = np.cumsum([0] + [link.shape[1] for link in self.links])
        self.distinct = len(self.values) == prod(link.shape[1] for link in self.links)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def counts(self) -> np.ndarray:
        """N_k, the exact number of tuples of each mean. These are Python integers where 64 bits could overflow."""
        small = prod(link.shape[1] for link in self.links) < 2**63
        counts = np.ones(1, np.int64 if small else object)
        for link, nodes in zip(self.links, self._nodes, strict=True):
            paths = np.repeat(counts, link.shape[1])
            counts = np.zeros(nodes, counts.dtype)
            np.add.at(counts, link.ravel(), paths)
        return counts

    def _reachable_means(self) -> Iterator[tuple[int, Ints, np.ndarray]]:
        """Yield which means each point contributes to, for 64 points at a time.

        Each item has the first point's index, the means that any of the 64 contributes to, and for each such mean a bit
        mask of those that do.
        """
        for base in range(0, self._starts[-1], 64):
            bits = None
            for link, nodes, start in zip(self.links, self._nodes, self._starts, strict=False):
                place = np.arange(link.shape[1]) + start - base
                inside = (place >= 0) & (place < 64)
                if bits is None and not inside.any():
                    continue
                own = np.where(inside, np.uint64(1) << np.clip(place, 0, 63).astype(np.uint64), np.uint64(0))
                before = np.zeros(len(link), np.uint64) if bits is None else bits
                bits = np.zeros(nodes, np.uint64)
                np.bitwise_or.at(bits, link.ravel(), (before[:, None] | own).ravel())
            assert bits is not None
            means = np.flatnonzero(bits)
            yield base, means, bits[means].astype("<u8").view(np.uint8).reshape(-1, 8)

    @property
    def work(self) -> int:
        """The number of operations needed to compute the sets S_k."""
        return 0 if self.distinct else sum(link.size for link in self.links) * int(self._starts[-1] // 64 + 1)

    @cached_property
    def degrees(self) -> Ints:
        """|S_k|, the number of points that contribute to each mean."""
        if self.distinct:
            return np.full(len(self), len(self.links))
        degrees = np.zeros(len(self), np.int64)
        ones = np.array([byte.bit_count() for byte in range(256)], np.uint8)
        for _, means, bits in self._reachable_means():
            degrees[means] += ones[bits].sum(1, dtype=np.int64)
        return degrees

    def pairs(self) -> tuple[Ints, Ints]:
        """Return every (point, k) with k in S_ij, sorted."""
        if self.distinct:
            return pairs_of(*self.tuples(np.ones(len(self), bool)))
        points = []
        ks = []
        for base, means, bits in self._reachable_means():
            point, row = np.nonzero(np.unpackbits(bits, axis=1, bitorder="little").T)
            points.append(point + base)
            ks.append(means[row])
        return np.concatenate(points), np.concatenate(ks)

    def tuples(self, chosen: Bools) -> tuple[Ints, Ints]:
        """Return the tuples of the chosen means in the order of their index h, and the index of each one's mean."""
        useful: list[np.ndarray] = [chosen]
        for link in self.links[:0:-1]:
            useful.append(np.asarray(useful[-1][link].any(1)))
        tuples = np.zeros((1, 0), np.int32)
        node = np.zeros(1, np.int32)
        for link, wanted, start in zip(self.links, useful[::-1], self._starts, strict=False):
            row, j = np.nonzero(wanted[link][node])
            tuples = np.column_stack([tuples[row], (start + j).astype(np.int32)])
            node = link[node[row], j]
        return tuples, node

    def witness(self, k: int) -> list[int]:
        """Return one tuple with the sum k, as the position of its point in each measure, from 0."""
        positions = []
        for link in self.links[::-1]:
            k, j = np.argwhere(link == k)[0].tolist()
            positions.append(j)
        return positions[::-1]


def pairs_of(tuples: Ints, means: Ints) -> tuple[Ints, Ints]:
    """Return the distinct (point, k) of the given tuples and their means, sorted."""
    count = int(means.max(initial=0)) + 1
    return np.divmod(sorted_distinct(tuples.astype(np.int64) * count + means[:, None]), count)
