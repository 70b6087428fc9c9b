"""Exact pricing in few dimensions, for any cost and regions: spatial branch and bound on the location x.

Let x be a tuple's best location in a cell, and lie in a node with the anchor c. The tuple's slope at x is zero in the
direction of c, so it pays what the tangents of its terms at x come to at c. The cost bounds each tangent from below:

    reduced cost  >=  sum_i (a_i tangent_ij - pi_ij) + nu . c + sigma.

Each measure's best point makes the node's bound. A point whose excess over that best lifts the bound above the best
reduced cost so far is eliminated, for the node and its halves. A node with few tuples left is closed by minimising
each on its own, since halving alone would crawl along a flat valley.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._base._arrays import first_occurrences, mixed
from ..._base._clock import Clock
from ..._base._types import EPS, Bools, Floats, Ints
from ..._transport._geometry import Geometry
from .._quantities import Multipliers
from .._tuning import LOOP
from ..supports._cells import Cells, Nodes
from ..supports._free import FreeSupport, linear_terms
from ._candidates import Candidates

_BATCH = 200_000  # points handled at once: keeps the arrays in cache and the memory bounded
_LARGE_QUADRATIC = 0.003  # a node counts as large if its error is above this share of the least reduced cost,
_LARGE_OTHER = 0.3  # or above this one under another cost, where finding a node's own column is dear
_FEW = 16  # tuples in a node, which are then minimised one by one; on a grid, ties often keep nearly so many
_DOMINANT = 0.1  # the best tuple stands for its node if others can gain less than this share of the node's error
_ALL = (4, 50_000)  # a problem with at most min(4^dimension, 50,000) tuples has them all minimised at the root
_KEPT = 100  # tuples for each row, beyond which only a quarter stays


def has_few_tuples(g: Geometry) -> bool:
    """Return whether minimising each tuple on its own is quicker than branching."""
    return bool(np.log(g.sizes).sum() <= min(g.dim * np.log(_ALL[0]), np.log(_ALL[1])))


@dataclass(frozen=True)
class _Batch:
    """Nodes, each with the points that are not yet eliminated."""

    nodes: Nodes
    counts: Ints  # (nodes, n): how many points of each measure are left
    points: Ints  # by node, then by measure

    def part(self, start: int, stop: int) -> "_Batch":
        points = self.points[self.counts[:start].sum() : self.counts[:stop].sum()]
        return _Batch(self.nodes.take(slice(start, stop)), self.counts[start:stop], points)

    def only(self, alive: Bools) -> "_Batch":
        points = self.points[np.repeat(alive, self.counts.sum(1))]
        return _Batch(self.nodes.take(np.flatnonzero(alive)), self.counts[alive], points)

    def halved(self, axes: Bools) -> "_Batch":
        nodes = self.nodes
        middle = (nodes.low + nodes.high) / 2
        halves = Nodes(
            np.concatenate([nodes.low, np.where(axes, middle, nodes.low)]),
            np.concatenate([np.where(axes, middle, nodes.high), nodes.high]),
            np.concatenate([nodes.at_low, nodes.at_low & ~axes]),
            np.concatenate([nodes.at_high & ~axes, nodes.at_high]),
            np.tile(nodes.cell, 2),
            np.tile(nodes.sigma, 2),
            np.tile(nodes.crossed, 2),
        )
        return _Batch(halves, np.tile(self.counts, (2, 1)), np.tile(self.points, 2))

    def on_kinks(self, kinks: list[Floats]) -> "_Batch":
        """Shrink each node to the kinks and the sides of its cell that it holds."""
        nodes = self.nodes
        low = np.empty_like(nodes.low)
        high = np.empty_like(nodes.high)
        for axis, values in enumerate(kinks):
            low[:, axis] = np.append(values, np.inf)[np.searchsorted(values, nodes.low[:, axis])]
            high[:, axis] = np.append(-np.inf, values)[np.searchsorted(values, nodes.high[:, axis], "right")]
        low = np.where(nodes.at_low, nodes.low, low)
        high = np.where(nodes.at_high, nodes.high, high)
        first = np.where(nodes.at_high, np.minimum(low, high), low)
        last = np.where(nodes.at_low, np.maximum(low, high), high)
        return replace(self, nodes=replace(nodes, low=first, high=last)).only(np.logical_and.reduce(first <= last, 1))

    def tuples(self, chosen: Ints) -> tuple[Ints, Ints]:
        """Return every tuple of the points that these nodes have left, and its node."""
        counts = self.counts[chosen]
        first = (np.cumsum(self.counts) - self.counts.ravel()).reshape(self.counts.shape)[chosen]
        strides = np.cumprod(counts, 1)
        row = np.repeat(np.arange(len(chosen)), strides[:, -1])
        number = np.arange(len(row)) - (np.cumsum(strides[:, -1]) - strides[:, -1])[row]
        return self.points.take(first[row] + number[:, None] // (strides // counts)[row] % counts[row]), chosen[row]


class _Argmin:
    """Finds each measure's best point in each node, given a value for each point of a batch.

    ``best`` has their positions among the values, and ``total`` each node's sum of them.
    """

    def __init__(self, counts: Ints, values: Floats) -> None:
        self._counts = counts
        self._group = np.repeat(np.arange(counts.size), counts.ravel())
        least = np.minimum.reduceat(values, np.cumsum(counts) - counts.ravel())
        self._excess = values - least.take(self._group)
        self.total = least.reshape(counts.shape).sum(1)
        tied = np.flatnonzero(self._excess == 0)
        self.best = tied[np.diff(self._group.take(tied), prepend=-1) != 0].reshape(counts.shape)

    def within(self, allowed: Floats) -> tuple[Ints, Bools]:
        """Keep the best points, and those with less excess than their node allows. Return their counts, and which."""
        stays = self._excess < np.repeat(allowed, self._counts.sum(1))
        stays[self.best] = True
        return np.bincount(self._group[stays], minlength=self._counts.size).reshape(self._counts.shape), stays


class BranchAndBound:
    """Solves one pricing problem by branch and bound over the location.

    ``run`` returns a lower bound on all reduced costs, and gives ``found`` the best columns.
    """

    def __init__(
        self,
        support: FreeSupport,
        pi: Floats,
        multipliers: Multipliers,
        tolerance: float,
        rtol: float,
        found: Candidates,
    ) -> None:
        self.support = support
        self.g = g = support.g
        self.pi = pi
        self.multipliers = multipliers
        self.rtol = rtol
        self.found = found
        # An iterative minimum has only so many digits, and no node could be closed to more.
        rounding = 64 * EPS * np.maximum.reduceat(np.abs(pi), g.starts[:-1]).sum()
        rounding += 16 * g.noise * np.abs(multipliers.a).sum()
        self.tolerance = tolerance if g.is_quadratic else max(tolerance, rounding)
        self._few = np.inf if has_few_tuples(g) else np.log(_FEW + 0.5)
        self._least = np.inf  # the best reduced cost so far
        self._bound = np.inf  # on those of all eliminated tuples
        self._recorded: list[tuple[Ints, Floats, Bools, Floats, Ints]] = []  # tuples, x, regions, reduced costs, cells

    def run(self, clock: Clock) -> float:
        g = self.g
        # A measure without weight has one best point everywhere; its ties would otherwise last to the smallest nodes.
        best = np.array([block.start + self.pi[block].argmax() for block in g.blocks])
        points = np.flatnonzero((self.multipliers.a != 0)[g.owner] | (np.arange(g.m) == best[g.owner]))
        sizes = np.bincount(g.owner[points])
        for cells in self.support.cells(self.multipliers):
            roots = cells.roots(*self.support.free_box(self.multipliers))
            for start in range(0, len(roots.cell), step := max(1, _BATCH // g.m)):
                nodes = roots.take(slice(start, start + step))
                count = len(nodes.cell)
                stack = [self._prune(cells, _Batch(nodes, np.tile(sizes, (count, 1)), np.tile(points, count)))]
                while stack:
                    if clock.expired:
                        return -np.inf
                    batch = stack.pop()
                    if (count := len(batch.counts)) > 1 and len(batch.points) > _BATCH:
                        stack += [batch.part(count // 2, count), batch.part(0, count // 2)]
                    elif count:
                        stack.append(self._prune(cells, batch.halved(cells.branching_axes(batch.nodes))))
            self._offer_columns(cells)
        return min(self._least, self._bound)

    @property
    def _margin(self) -> float:
        """By how much the bound may lie below the best reduced cost."""
        return max(self.tolerance, -self.rtol * self._least)

    def _prune(self, cells: Cells, batch: _Batch) -> _Batch:
        """Bound the nodes and eliminate points. Return the nodes that are still open."""
        g = self.g
        if g.kinks and cells.are_boxes:
            batch = batch.on_kinks(g.kinks)
        if not len(points := batch.points):
            return batch
        nodes = cells.charged(batch.nodes)
        anchors = cells.cheapest_anchors(nodes)
        radii = nodes.radii(anchors)
        terms, argmin, error = self._terms(batch, anchors, radii)
        best_tuples = points.take(argmin.best)
        at_anchor = terms.take(argmin.best).sum(1) + anchors @ self.multipliers.nu + nodes.sigma
        bound = at_anchor - error

        # An anchor on an edge is no column of these cells, but the edges' own search has met one that is as good.
        good = np.flatnonzero(~nodes.crossed & (at_anchor < max(0.0, self._least)))
        x, inside, _ = cells.nearest(nodes.cell[good], anchors[good])
        self._record(best_tuples[good], x, inside, at_anchor[good], nodes.cell[good])

        # Large nodes look for their own best column, which varies the columns; small ones only serve the bound.
        is_large = error > -(_LARGE_QUADRATIC if g.is_quadratic else _LARGE_OTHER) * self._least
        cutoff = np.minimum(at_anchor, self._least) - self._margin
        cutoff = np.where(is_large, np.minimum(at_anchor, 0.0) - self.tolerance, cutoff)
        is_point = (radii <= 4 * EPS * np.maximum(np.abs(anchors), 1)).all(1)  # halving would change nothing
        cutoff = np.where(is_point, np.minimum(cutoff, bound), cutoff)
        self._bound = min(self._bound, float(cutoff.min()))
        allowed = np.where(nodes.spans_cell.any(1) & ~is_point, np.inf, cutoff - bound)
        counts, stays = argmin.within(allowed)
        left = _Batch(nodes, counts, points[stays])

        alive = allowed > 0
        few = np.flatnonzero(alive & (np.log(counts).sum(1) < self._few))
        for part in np.array_split(few, 1 + int(counts[few].prod(1).sum()) * g.n // _BATCH):
            alive[self._closed(cells, nodes, *left.tuples(part), 0.0)] = False
        if (change := g.cost.largest_change(radii)) is not None:
            largest_change = (
                2 * np.abs(self.multipliers.a)[g.owner].take(points) * np.repeat(change, batch.counts.sum(1))
            )
            largest_change[argmin.best] = 0
            gain = terms.take(argmin.best).sum(1) - _Argmin(batch.counts, terms - largest_change).total
            dominated = np.flatnonzero(alive & (gain < _DOMINANT * error))
            alive[self._closed(cells, nodes, best_tuples[dominated], dominated, gain[dominated])] = False
        return left.only(alive)

    def _terms(self, batch: _Batch, anchors: Floats, radii: Floats) -> tuple[Floats, _Argmin, Floats]:
        """Return each point's a cost - pi at its anchor, the argmin of their tangents, and each node's error.

        The error is how far the best tuple's tangents may lie below its terms.
        """
        g = self.g
        points = batch.points
        sizes = batch.counts.sum(1)
        a = self.multipliers.a[g.owner].take(points)
        steps = np.repeat(anchors.T, sizes, 1) - g.axes.take(points, 1)
        if g.is_quadratic:  # all tuples have one curvature, in which negative weights cancel positive ones
            terms = a * np.einsum("dp,dp->p", steps, steps) - self.pi.take(points)
            error = max(self.multipliers.total, 0.0) * (radii**2).sum(1) * (1 + 16 * EPS)
            return terms, _Argmin(batch.counts, terms), error
        costs, tangents = g.cost.lower_bound_on_box(steps, np.repeat(radii.T, sizes, 1))
        errors = np.maximum(a, 0) * (costs - tangents)  # a concave term lies below its tangents
        if g.has_dummies:
            real = g.real.take(points)
            costs = np.where(real, costs, g.penalties.take(points))
            errors *= real
        terms = a * costs - self.pi.take(points)
        argmin = _Argmin(batch.counts, terms - errors)
        return terms, argmin, errors.take(argmin.best).sum(1)

    def _closed(self, cells: Cells, nodes: Nodes, tuples: Ints, node: Ints, gain: Floats | float) -> Ints:
        """Minimise each tuple over its node's cell. Return the nodes where none, less ``gain``, beats the best."""
        if not len(node):
            return node
        x, inside, reduced, bound = self._minimise(cells, nodes.cell[node], tuples, nodes.sigma[node])
        self._record(tuples, x, inside, reduced, nodes.cell[node])
        bound -= gain
        closed = ~np.isin(node, node[bound < self._least - self._margin])
        self._bound = float(bound[closed].min(initial=self._bound))
        return node[closed]

    def _minimise(self, cells: Cells, cell: Ints, tuples: Ints, sigma: Floats) -> tuple[Floats, Bools, Floats, Floats]:
        """Return each tuple's location in its cell, its regions and reduced cost, and a bound if sigma is charged."""
        g = self.g
        a = self.multipliers.a
        nu = self.multipliers.nu
        duals = self.pi.take(tuples).sum(1)
        if g.is_quadratic:  # a best location that this misses lies on an edge, and those were searched before
            x, inside, charge = cells.least_parabola(
                cell, linear_terms(g, tuples, self.multipliers), self.multipliers.total
            )
            reduced = g.point_costs(tuples, x) @ a + x @ nu + charge - duals
            return x, inside, reduced, reduced.copy()
        in_box, paid, bound = g.minimise_in_box(tuples, a, nu, *cells.box(cell))
        x, inside, charge = cells.nearest(cell, in_box)
        moved = (x != in_box).any(1)
        paid[moved] = g.point_costs(tuples[moved], x[moved]) @ a + x[moved] @ nu
        return x, inside, paid + charge - duals, bound + sigma - duals

    def _record(self, tuples: Ints, x: Floats, inside: Bools, reduced: Floats, cell: Ints) -> None:
        self._least = float(reduced.min(initial=self._least))
        good = reduced < 0
        self._recorded.append((tuples[good], x[good], inside[good], reduced[good], cell[good]))
        if sum(len(part[0]) for part in self._recorded) > _KEPT * self.g.m + _BATCH // self.g.n:
            self._recorded = [self._best_recorded(_KEPT * self.g.m // 4)]

    def _best_recorded(self, count: int) -> tuple[Ints, Floats, Bools, Floats, Ints]:
        """Return about so many of the tuples met, each once in a cell."""
        tuples, x, inside, reduced, cell = (np.concatenate(part) for part in zip(*self._recorded, strict=True))
        order = np.argsort(reduced, kind="stable")
        keys = mixed(self.g.hashes(tuples)) ^ cell.astype(np.uint64)
        order = order[first_occurrences(keys[order])]
        order = order[self.g.diverse_subset(tuples[order], count)]
        return tuples[order], x[order], inside[order], reduced[order], cell[order]

    def _offer_columns(self, cells: Cells) -> None:
        """Move the best tuples met to their best locations in these cells, and hand them to ``found``."""
        if not self._recorded:
            return
        tuples, x, inside, reduced, cell = self._best_recorded(LOOP.pool * self.g.m // 2)
        self._recorded = []
        new_x, new_inside, new_reduced, _ = self._minimise(cells, cell, tuples, np.zeros(len(cell)))
        moves = new_reduced - self.tolerance <= reduced
        x[moves] = new_x[moves]
        inside[moves] = new_inside[moves]
        reduced[moves] = new_reduced[moves]
        self.found.add(self.support.columns(tuples, x, inside), reduced)
