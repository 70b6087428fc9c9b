"""Reading measures that have no coordinates, from their masses and their costs to the sites."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base._labels import listing, plain
from .._transport.costs._matrix import side_by_side, taken
from .._transport.costs._sparse import Costs
from .._transport.costs._table import Table, matched
from ..errors import InputError
from ._arrays import masses_by_measure
from ._costs import cost_matrix
from ._labelled import as_frame, entries_of, is_default, labelled
from ._measures import Measures


@dataclass(frozen=True)
class _Matrix:
    costs: Costs
    sites: pd.Index
    points: pd.Index


class CostMatrices:
    """The arguments of ``Problem.from_costs``. Each point's position among the columns stands for its coordinates."""

    def __init__(self, costs: Any, masses: Any) -> None:
        is_shared = _is_one_matrix(costs)
        if is_shared:
            shared = _matrix(costs, "costs")
            masses = _with_a_row_for_each_measure(masses, shared.points)
            labels = labelled(masses, "masses")[0]
            matrices = [shared] * len(labels)
        else:
            labels, given = labelled(costs, "costs")
            if entries_of(costs) is None and entries_of(masses) is not None:  # only the masses name the measures
                labels = labelled(masses, "masses")[0]
            if len(labels) != len(given):
                raise InputError(f"costs has {len(given)} measures, but masses has {len(labels)}")
            matrices = [_matrix(cost, f"the costs of measure {i!r}") for i, cost in zip(labels, given, strict=True)]
        self.sites = next((part.sites for part in matrices if not is_default(part.sites)), matrices[0].sites)
        self.masses = masses_by_measure(masses, labels)
        self._matrices = dict(zip(labels, matrices, strict=True))
        self.points = {i: pd.Series(np.arange(len(part.points)), part.points) for i, part in self._matrices.items()}

    def table_for(self, measures: Measures) -> tuple[Table, tuple[np.ndarray, ...]]:
        """Return the costs to the points that the measures have kept, and those points' labels."""
        parts = []
        labels = []
        for label, x in zip(measures.labels, measures.points, strict=True):
            matrix = self._matrices[label]
            kept = x[:, 0].astype(int)
            parts.append(taken(matrix.costs, self._rows(matrix.sites, label), kept))
            labels.append(np.fromiter(map(plain, matrix.points[kept]), object, len(kept)))
        columns = tuple((i, point) for i, points in zip(measures.labels, labels, strict=True) for point in points)
        return Table(tuple(map(plain, self.sites)), columns, side_by_side(parts), brings_sites=True), tuple(labels)

    def _rows(self, sites: pd.Index, label: Hashable) -> np.ndarray:
        if len(sites) != len(self.sites):
            raise InputError(
                f"the costs of measure {label!r} have {len(sites)} rows, but others have {len(self.sites)}; each "
                "matrix needs a row for each site, and a column for each of its points"
            )
        rows = np.arange(len(sites)) if is_default(sites) else matched(list(self.sites), list(sites))
        if (rows < 0).any():
            raise InputError(
                f"the costs of measure {label!r} have no row for site {listing(list(self.sites[rows < 0]))}"
            )
        return rows


def _is_one_matrix(costs: Any) -> bool:
    if sparse.issparse(costs) or as_frame(costs) is not None:
        return True
    first = next(iter(labelled(costs, "costs")[1]))
    return not sparse.issparse(first) and np.ndim(first) < 2


def _matrix(costs: Any, what: str) -> _Matrix:
    frame = as_frame(costs)
    matrix = cost_matrix(costs if frame is None else frame, what)
    sites, points = map(pd.RangeIndex, matrix.shape) if frame is None else (frame.index, frame.columns)
    for labels, thing in ((sites, "site"), (points, "point")):
        if labels.has_duplicates:
            raise InputError(f"{what} have more than one {thing} {listing(list(labels[labels.duplicated()]))}")
    return _Matrix(matrix, sites, points)


def _with_a_row_for_each_measure(masses: Any, points: Sequence[Hashable]) -> Any:
    """Return the masses on shared points by measure. A table or an array may have a column for each instead."""
    if (frame := as_frame(masses)) is not None:
        if is_default(frame.index) and is_default(frame.columns) and frame.shape[0] == frame.shape[1] > 1:
            raise InputError("masses is a square table without labels; pass an array with a row for each measure")
        by_row = set(frame.columns) == set(points) != set(frame.index) or len(frame) != len(points)
        return dict((frame.T if by_row else frame).items())
    if isinstance(masses, np.ndarray) and masses.ndim == 2 and masses.shape[1] != len(points) == len(masses):
        return masses.T
    return masses
