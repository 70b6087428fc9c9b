"""Points that go with a problem, such as a support or a candidate: in its coordinates, and with their labels."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base._labels import listing
from .._base._types import Floats
from .._transport.costs._per_measure import table_in
from .._transport.costs._table import matched
from ..errors import InputError, InputWarning
from . import _crs, _names
from ._arrays import coordinates
from ._labelled import as_frame, as_points_table, entries_of, is_default, is_xarray, masses_for
from ._measures import Measures, column_names, cost_of, crs_of, own_sites, projection_of
from ._source import provenance
from .tables._labels import KnownLabels, naming_column
from .tables._points import coordinates_in


@dataclass(frozen=True)
class Sites:
    x: Floats  # in the coordinates that the models use
    labels: pd.Index | None  # None for a plain array
    others: pd.DataFrame  # a table's remaining columns


def to_model_coordinates(measures: Measures, points: Any, what: str) -> Floats:
    """Return the user's points, from an array or a table, in the coordinates that the models use."""
    return sites_in(measures, points, what).x


def sites_in(measures: Measures, points: Any, what: str) -> Sites:
    if (known := own_sites(measures)) is not None:
        return _named_sites(known, points, what)
    remarks: list[str] = []
    if (table := _table_of(measures, points)) is None:
        x = coordinates(points, what, [], remarks)
        labels = points.index if isinstance(points, pd.Series) and not is_default(points.index) else None
        others = pd.DataFrame()
    else:
        table, chosen = coordinates_in(table, [column_names(measures), measures.coords], bool(crs_of(measures)))
        stated = provenance(table).crs_of(chosen)
        x = in_system_of(measures, coordinates(table[chosen], what, [], remarks), chosen, stated, what, remarks)
        others = table.drop(columns=chosen)
        labels = _labels(measures, others, isinstance(points, pd.DataFrame), remarks)
    x = x.reshape(-1, 1) if x.ndim == 1 and measures.dimension == 1 else x
    if x.ndim != 2 or x.shape[1] != measures.dimension or not len(x):
        raise InputError(f"{what} must have shape (points, {measures.dimension}), not {x.shape}")
    if not np.isfinite(x).all():
        raise InputError(f"{what}: row {np.argwhere(~np.isfinite(x))[0, 0]} is NaN or infinite")
    cost = table_in(cost_of(measures))
    # Sites without labels take those of a cost table's rows in order, if there are as many.
    if cost and cost.in_order and len(cost.rows) == len(x) and (labels is None or is_default(labels)):
        labels = labels if cost.rows == tuple(range(len(x))) else pd.Index(cost.rows, tupleize_cols=False)
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=2)
    projection = projection_of(measures)
    return Sites(projection.forward(x) if projection else x, labels, others)


def _named_sites(known: pd.Index, sites: Any, what: str) -> Sites:
    """Return some of the sites of a problem without coordinates, given by their labels."""
    table = as_frame(sites)
    labels = list(sites if table is None else table.get("site", table.index))
    if len(unknown := np.flatnonzero((rows := matched(labels, list(known))) < 0)) or not labels:
        raise InputError(
            f"a problem from costs knows its sites by their labels, such as {listing(list(known[:3]))}, but {what} has "
            f"{listing([labels[k] for k in unknown]) or 'none'}"
        )
    return Sites(rows[:, None].astype(float), known[rows], pd.DataFrame(index=known[rows]))


def _table_of(measures: Measures, points: Any) -> pd.DataFrame | None:
    """Return labelled points as a table. A mapping holds the columns, or else a point for each label."""
    if not isinstance(points, Mapping):
        return as_points_table(points)
    keys = set(map(_names.key, points))
    if is_xarray(points) or any(
        set(map(_names.key, names)) <= keys for names in (measures.coords, column_names(measures))
    ):
        return as_points_table(points)
    try:
        rows = [row if isinstance(row, Mapping | pd.Series) else np.atleast_1d(row) for row in points.values()]
        return pd.DataFrame([dict(row) if isinstance(row, pd.Series) else row for row in rows], pd.Index(list(points)))
    except (ValueError, TypeError) as error:
        raise InputError(f"a mapping of points must hold columns, or points, of equal length: {error}") from None


def in_system_of(
    measures: Measures, x: Floats, names: Sequence[Hashable], stated: str | None, what: str, remarks: list[str]
) -> Floats:
    """Return points, whose columns have these names, in the measures' coordinate system.

    Longitudes and latitudes that state none are in that of the measures if it has degrees, and otherwise in WGS 84.
    """
    target = crs_of(measures)
    if stated and not target:
        remarks += _crs.doubts_about(what, stated, np.concatenate(measures.points))
    source = stated or _crs.implied_by(names, x)
    if not (source and target and (stated or not _crs.is_geographic(target)) and _crs.differ(source, target)):
        return x
    remarks.append(_crs.note_on(what, source, target))
    return _crs.reprojected_columns(x, names, source, column_names(measures), target, what)


def candidate_in(measures: Measures, points: Any, masses: Any) -> tuple[Sites, Any]:
    """Return a candidate barycenter's points, and its masses in their order: those given, or its column ``mass``."""
    table = _table_of(measures, points)
    if table is not None and (column := _names.mass_column(table.columns, "keep one")) is not None:
        masses = table[column].to_numpy() if masses is None else masses
        points = table.drop(columns=column)
    sites = sites_in(measures, points, "the candidate's points")
    keys = {str(key) for key, _ in entries_of(masses) or ()}
    choices = [sites.others.index, *(pd.Index(column) for _, column in sites.others.items())]
    fitting = (labels for labels in choices if keys and set(map(str, labels)) == keys)
    likely = [name for name in sites.others.columns if _names.key(name) in _names.LIKELY_MASS and masses is None]
    remarks = [f"{listing(likely)} may hold masses, but the candidate's points got equal ones"] if likely else []
    masses = masses_for(next(fitting, sites.labels), masses, "the candidate's masses", remarks)
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=3)
    return sites, masses


def _labels(measures: Measures, others: pd.DataFrame, is_pandas: bool, remarks: list[str]) -> pd.Index:
    """Return the sites' labels: those that a cost table knows, or else the index, or else a column of names."""
    cost = table_in(cost_of(measures))
    spare = list(others.columns)
    column: list[Hashable] = []
    if cost and cost.rows:
        is_numbered = cost.in_order and is_default(pd.Index(cost.rows))  # then only a column called site can name them
        candidates = [name for name in spare if not is_numbered or _names.key(name) == "site"]
        column = KnownLabels(cost.rows).column_in(others, candidates, "site", "make one the index (--site)")
        if not (column or is_numbered or KnownLabels(cost.rows).covers(others.index)) and is_default(others.index):
            column = naming_column(others, spare)
    elif not is_pandas and is_default(others.index):
        column = naming_column(others, spare)
    labels = pd.Index(others.iloc[:, spare.index(column[0])]) if column else others.index.copy()
    if cost and cost.lists_pairs:
        absent = [label for label, row in zip(labels, matched(list(labels), cost.rows), strict=True) if row < 0]
        if 0 < len(absent) < len(labels):
            remarks.append(f"the cost table has no pair with site {listing(absent)}, which therefore gets no mass")
    return labels
