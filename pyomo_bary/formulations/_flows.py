"""``flow``: a sum over the transports, each with a weight of the user's."""

import warnings
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .._base._types import Floats, Ints
from .._reading._costs import cost_for, cost_named_by, for_each_measure, is_for_each_measure, point_labels_for
from .._reading._labelled import label_named
from .._reading._measures import labelled_points_of, one_measure, require_coordinates
from .._transport._geometry import geometry_of
from .._transport.costs._cost import GroundCost, LabelledPoints
from .._transport.costs._matrix import BLOCK, compact, dense, in_blocks, taken
from .._transport.costs._per_measure import table_in
from .._transport.costs._sparse import Costs, SparseCosts
from ..errors import InputError
from ..sets._support import labelled_sites
from ..sets._tuples import barycenters_of
from ._origin import Origin


@dataclass(frozen=True)
class _Piece:
    """The weights for some measures, read as a cost."""

    cost: GroundCost
    points: LabelledPoints
    numbers: Ints  # of those points in the problem
    missing_is_zero: bool  # as in a SciPy sparse matrix


class Weights:
    """A flow's weights, from any site to the points that it counts, with their measures' weights multiplied in."""

    def __init__(self, origin: Origin, weight: Any, measure: Hashable | None) -> None:
        self.origin = origin
        problem = origin.problem
        g = geometry_of(problem)
        i = None if measure is None else problem.labels.index(label_named(measure, problem.labels, "measure"))
        self._shares = g.point_lam if i is None else 1.0 * (g.owner == i)
        try:
            self._pieces = self._read(weight, i)
        except InputError as error:
            raise InputError(f"the weight of a flow is read as a cost is: {error}") from None

    def _read(self, weight: Any, i: int | None) -> list[_Piece]:
        problem = self.origin.problem
        if i is not None and isinstance(weight, Mapping) and is_for_each_measure(weight):  # it may lack the others
            return [self._piece(weight[label_named(problem.labels[i], list(weight), "measure", "key")], i)]
        if (each := for_each_measure(problem, weight)) is not None:
            return [self._piece(own, k) for k, own in enumerate(each) if i in (None, k)]
        if i is not None:
            with suppress(InputError):  # it may have columns for the other measures' points too
                return [self._piece(weight, i)]
        return [self._piece(weight, None)]

    def _piece(self, weight: Any, i: int | None) -> _Piece:
        problem = self.origin.problem
        g = geometry_of(problem)
        measures = problem if i is None else one_measure(problem, i)
        weight = cost_named_by(weight)
        if sparse.issparse(weight) and not np.isfinite(sparse.coo_array(weight).data).all():
            raise InputError("a sparse matrix of weights can't hold inf or NaN")
        measures = replace(measures, point_labels=point_labels_for(measures, weight))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the cost table has no pair")  # for a weight, that forbids nothing
            cost = cost_for(measures, weight, None)[0]
        if not table_in(cost):
            require_coordinates(measures, str(cost))
        numbers = np.arange(g.m)[slice(None) if i is None else g.blocks[i]]
        return _Piece(cost, labelled_points_of(measures), numbers, sparse.issparse(weight))

    def _from(self, sites: LabelledPoints, costs: Costs | None) -> Costs:
        """Return the weights from these sites to all points. Each transport that the ``costs`` allow needs one."""
        entries = []
        for piece in self._pieces:
            found = piece.cost.pairwise(sites, piece.points)
            if not piece.missing_is_zero:
                self._check_complete(piece, found, sites, costs)
            listed = SparseCosts.of(found if isinstance(found, SparseCosts) else np.where(found == 0, np.inf, found))
            points = piece.numbers[listed.points]
            entries.append((listed.sites, points, listed.values * self._shares[points]))
        rows, points, values = map(np.concatenate, zip(*entries, strict=True))
        return compact(SparseCosts(rows, points, values, (len(sites.x), len(self._shares)), missing=0.0))

    def _check_complete(self, piece: _Piece, weights: Costs, sites: LabelledPoints, costs: Costs | None) -> None:
        start = 0
        for rows in in_blocks(weights):
            lacking = np.isinf(rows) & (self._shares[piece.numbers] > 0)
            if lacking.any() and costs is not None:
                lacking &= dense(taken(costs, start + np.arange(len(rows)), piece.numbers)) < np.inf
            for k, j in np.argwhere(lacking)[:1]:
                raise InputError(
                    f"the flow has no finite weight from site {sites.labels[start + k]!r} to point "
                    f"{piece.points.labels[j]!r} of measure {piece.points.measures[j]!r}; give one, such as 0, or "
                    "forbid that transport in the problem's cost"
                )
            start += len(rows)

    def on_the_sites(self) -> Costs:
        """Return the (sites, points) matrix."""
        origin = self.origin
        assert origin.x is not None
        return self._from(labelled_sites(origin.problem, origin.support, origin.x, origin.site_labels), origin.costs)

    def of_tuples(self, tuples: Ints) -> Floats:
        """Return the weight of a unit of mass on each of these tuples, from its barycenter."""
        problem = self.origin.problem
        if len(tuples) and any(table_in(piece.cost) for piece in self._pieces):
            raise InputError('a table of weights needs sites; build "original" or "column-generation" with a support')
        found = [np.zeros(0)]
        for start in range(0, len(tuples), step := 1 + BLOCK // len(self._shares)):
            part = tuples[start : start + step]
            sites = labelled_sites(problem, "means", barycenters_of(problem, part)[0], None)
            found.append(self._from(sites, None)[np.arange(len(part))[:, None], part].sum(1))
        return np.concatenate(found)
