"""``flow``: a sum over the transports, each with a weight of the user's."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from .._base._types import Floats, Ints
from .._reading._costs import CostLike, cost_for, cost_named_by, is_for_each_measure, point_labels_for
from .._reading._labelled import label_named
from .._reading._measures import Measures, labelled_points_of, one_measure, require_coordinates
from .._transport._geometry import geometry_of
from .._transport.costs._cost import GroundCost, LabelledPoints
from .._transport.costs._matrix import BLOCK, compact, dense, in_blocks
from .._transport.costs._per_measure import PerMeasure, table_in
from .._transport.costs._sparse import Costs, SparseCosts
from .._transport.costs._table import Table
from ..errors import InputError
from ..sets._support import labelled_sites
from ..sets._tuples import barycenters_of
from ._origin import Origin


class Weights:
    """A flow's weights, from any site to the points that it counts, with their measures' weights multiplied in."""

    def __init__(self, origin: Origin, weight: CostLike, measure: Hashable | None) -> None:
        self.origin = origin
        problem = origin.problem
        g = geometry_of(problem)
        self._shares = g.point_lam
        self._first = 0  # the first point that has a weight
        weight = cost_named_by(weight)
        try:
            if measure is None:
                self._cost, self._points = _read(problem, weight)
                return
            i = problem.labels.index(label_named(measure, problem.labels, "measure"))
            self._shares = 1.0 * (g.owner == i)
            if is_for_each_measure(weight):
                keys = list(weight)
                weight = cost_named_by(weight[label_named(measure, keys, "measure", "key")])
            try:
                self._cost, self._points = _read(one_measure(problem, i), weight)
                self._first = int(g.starts[i])
            except InputError:  # it may have a column for the other measures' points too
                self._cost, self._points = _read(problem, weight)
        except InputError as error:
            raise InputError(f"the weight of a flow is read as a cost is: {error}") from None

    def _from(self, sites: LabelledPoints) -> Costs:
        """Return the weights from these sites to all points. They are infinite where a table has none."""
        found = self._cost.pairwise(sites, self._points)
        shape = len(found), len(self._shares)
        if isinstance(found, SparseCosts) and not _lists_pairs(self._cost):
            points = self._first + found.points
            return compact(SparseCosts(found.sites, points, found.values * self._shares[points], shape, 0.0))
        weights = np.zeros(shape)
        weights[:, self._first : self._first + found.shape[1]] = dense(found)
        weights[:, self._shares == 0] = 0
        return weights * self._shares

    def on_the_sites(self) -> Costs:
        """Return the (sites, points) matrix. Raises InputError if a transport that is allowed has no weight."""
        origin = self.origin
        assert origin.x is not None
        sites = labelled_sites(origin.problem, origin.support, origin.x, origin.site_labels)
        if isinstance(weights := self._from(sites), SparseCosts):
            return weights
        lacking = np.isinf(weights)
        weights[lacking] = 0
        if origin.costs is not None:
            lacking &= np.concatenate([rows < np.inf for rows in in_blocks(origin.costs)])
        if lacking.any():
            k, j = np.argwhere(lacking)[0]
            points = labelled_points_of(origin.problem)
            raise InputError(
                f"the flow has no finite weight from site {sites.labels[k]!r} to point {points.labels[j]!r} of measure "
                f"{points.measures[j]!r}; give one, such as 0, or forbid that transport in the problem's cost"
            )
        return weights

    def of_tuples(self, tuples: Ints) -> Floats:
        """Return the weight of a unit of mass on each of these tuples, from its barycenter."""
        problem = self.origin.problem
        if len(tuples) and table_in(self._cost):
            raise InputError('a table of weights needs sites; build "original" or "column-generation" with a support')
        found = [np.zeros(0)]
        for start in range(0, len(tuples), step := 1 + BLOCK // len(self._shares)):
            part = tuples[start : start + step]
            sites = labelled_sites(problem, "means", barycenters_of(problem, part)[0], None)
            found.append(np.take_along_axis(dense(self._from(sites)), part, 1).sum(1))
        if not np.isfinite(weights := np.concatenate(found)).all():
            raise InputError("the weights of a flow must be finite")
        return weights


def _read(measures: Measures, weight: CostLike) -> tuple[GroundCost, LabelledPoints]:
    measures = replace(measures, point_labels=point_labels_for(measures, weight))
    cost = cost_for(measures, weight, None)[0]
    if not table_in(cost):
        require_coordinates(measures, str(cost))
    return cost, labelled_points_of(measures)


def _lists_pairs(cost: GroundCost) -> bool:
    """Return whether a missing pair is an omission. In a SciPy sparse matrix it is a 0."""
    parts = cost.costs.values() if isinstance(cost, PerMeasure) else [cost]
    return not all(isinstance(part, Table) and isinstance(part.values, SparseCosts) and not part.rows for part in parts)
