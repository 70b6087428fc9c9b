"""The one way in for whatever carries labels: frames of any library, Series, mappings and xarray objects.

They become a pandas DataFrame or Series here, and are then matched by label. Only what has no labels goes by position.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd

from .._base._labels import label_text, listing, plain
from ..errors import InputError
from .files._parquet import frame_from_arrow

T = TypeVar("T")
PerMeasure = Iterable[T] | Mapping[Any, T]  # by position, or by label
FrameLike = Any  # a frame of pandas, GeoPandas, polars or Arrow, or anything else that ``as_frame`` takes


def _library_of(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def is_xarray(value: object) -> bool:
    return _library_of(value) == "xarray"


def as_frame(value: Any) -> pd.DataFrame | None:
    """Return a table with named columns as a DataFrame, or None if the value is no such table."""
    if isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, pd.Series):
        return value.to_frame("geometry") if _library_of(value) == "geopandas" else None
    if _library_of(value) == "geopandas":  # an array of geometries, which knows its coordinate system
        return pd.DataFrame({"geometry": value})
    if isinstance(value, np.ndarray):
        return pd.DataFrame(value) if value.dtype.names and value.ndim == 1 else None
    if is_xarray(value):
        if hasattr(value, "data_vars"):
            return value.to_dataframe()
        return value.to_pandas() if value.ndim == 2 and value.indexes else None
    if _library_of(value) == "pyarrow" and hasattr(value, "schema"):
        return frame_from_arrow(value.read_all() if hasattr(value, "read_all") else value)
    frame = nw.from_native(value, pass_through=True)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if not isinstance(frame, nw.DataFrame):
        return None
    columns = {name: frame.get_column(name) for name in frame.columns}  # to_pandas would need Arrow
    return pd.DataFrame({name: c.to_numpy() if c.dtype.is_numeric() else c.to_list() for name, c in columns.items()})


def as_points_table(value: Any) -> pd.DataFrame | None:
    """Return one set of points as a DataFrame if anything names its coordinates, and otherwise None.

    Besides a frame, that is a mapping of columns, records, geometries, or counts whose index holds the points.
    """
    if (frame := as_frame(value)) is not None:
        is_shuffled = frame.columns.dtype.kind in "iu" and is_default(frame.columns.sort_values())
        return frame.sort_index(axis=1) if is_shuffled else frame
    if isinstance(value, Mapping):
        try:
            return pd.DataFrame({name: np.atleast_1d(column) for name, column in value.items()})
        except (ValueError, TypeError) as error:
            raise InputError(f"a mapping of points must hold columns of equal length: {error}") from None
    if isinstance(value, pd.Series) and value.name in ("count", "proportion", "mass"):
        return value.rename("mass").reset_index()
    is_sequence = isinstance(value, list | tuple | pd.Series) or (isinstance(value, np.ndarray) and value.ndim == 1)
    first = next(iter(value), None) if is_sequence else None
    if hasattr(first, "geom_type"):
        return pd.DataFrame({"geometry": value})
    return pd.DataFrame(list(value)) if isinstance(first, Mapping | pd.Series) or hasattr(first, "_fields") else None


def is_default(index: pd.Index) -> bool:
    """Return whether an index only counts from 0, so that it tells nothing but the positions."""
    return index.name is None and index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))


def entries_of(value: Any) -> list[tuple[Hashable, Any]] | None:
    """Return the (label, entry) pairs along a value's first axis, or None if it has no labels there."""
    if is_xarray(value) and not hasattr(value, "data_vars"):
        index = value.indexes.get(value.dims[0]) if value.ndim else None
        entries = value.to_numpy() if value.ndim == 1 else value
        return None if index is None else list(zip(map(plain, index), entries, strict=True))
    if isinstance(value, Mapping | pd.Series):
        return [(plain(label), entry) for label, entry in value.items()]
    return None


def numbers_by_label(value: Any, what: str) -> Any:
    """Return a small table of one number for each label as a Series, and any other value as it is.

    The labels may be its index, a column of its own, or the names above its only row.
    """
    if (frame := as_frame(value)) is None:
        return value
    numeric = [k for k, dtype in enumerate(frame.dtypes) if dtype.kind in "iufb"]
    if frame.shape[1] == 2 and is_default(frame.index) and len(numeric) == 1:
        return frame.iloc[:, numeric[0]].set_axis(frame.iloc[:, 1 - numeric[0]])
    if len(frame) == 1 and frame.shape[1] > 1:
        return frame.iloc[0]
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    raise InputError(
        f"{what} has the columns {listing(list(frame.columns))}; give one of them, as a Series with the labels as index"
    )


def labelled(items: PerMeasure[T], what: str) -> tuple[list[Hashable], list[T]]:
    """Return the measures' labels and items. Without labels of their own, they get their positions."""
    is_table = not is_xarray(items) and as_frame(items) is not None
    if isinstance(items, str) or is_table or not hasattr(items, "__iter__"):
        raise InputError(f"{what} must be a list or a mapping with one entry per measure")
    if not (pairs := entries_of(items) or list(enumerate(items))):
        raise InputError(f"{what} is empty; a problem needs at least one measure")
    labels = [label for label, _ in pairs]
    if len(set(labels)) < len(labels):
        raise InputError(f"{what} has more than one entry for measure {max(labels, key=labels.count)!r}")
    return labels, [item for _, item in pairs]


def label_named(key: Hashable, labels: Sequence[Hashable], what: str, thing: str = "measure") -> Hashable:
    """Return the label that equals ``key``, or else has the same text, as typed on a command line."""
    if isinstance(key, Hashable) and key in labels:
        return key
    text = label_text(plain(key))
    for label in reversed(labels):
        if label_text(label) == text:
            return label
    raise InputError(f"{what} names {key!r}, which is no {thing}; the {thing}s are {listing(labels)}")


def in_order_of(labels: Sequence[Hashable], value: Any, what: str, thing: str = "measure") -> Any:
    """Return a labelled value's entries in the order of ``labels``, and an unlabelled value as it is.

    A Series whose index is a mere range is unlabelled, unless those numbers are the labels.
    """
    if (pairs := entries_of(value)) is None:
        return value
    known = set(labels)
    keys = [key for key, _ in pairs]
    if keys == list(labels) or (isinstance(value, pd.Series) and _only_counts(value.index) and set(keys) != known):
        return [entry for _, entry in pairs]
    if len(known) < len(labels):
        raise InputError(f"{what} can't be matched by label, since several {thing}s share one; give a plain list")
    found = {}
    for key, entry in pairs:
        label = key if key in known else label_named(key, labels, what, thing)
        if label in found:
            raise InputError(f"{what} names {thing} {label!r} twice")
        found[label] = entry
    if missing := [label for label in labels if label not in found]:
        raise InputError(f"{what} has no entry for {thing} {listing(missing)}")
    return [found[label] for label in labels]


def _only_counts(index: pd.Index) -> bool:
    return is_default(index) or (isinstance(index, pd.RangeIndex) and index.step == 1)


def masses_for(index: pd.Index | None, masses: Any, what: str, warnings: list[str]) -> Any:
    """Return the masses of points in the points' order, where ``index`` has the points' labels if they have any."""
    if (frame := as_frame(masses)) is not None and frame.shape[1] <= 2 and len(frame) > 1:
        masses = numbers_by_label(frame, what)
    if (pairs := entries_of(masses)) is None:
        return masses
    keys = [key for key, _ in pairs]
    if index is None or (is_default(index) and set(keys) != set(index)):  # the points have nothing to match
        if isinstance(masses, Mapping):
            raise InputError(f"{what} have labels, such as {listing(keys[:3])}, but the points have none")
        if index is not None and not _only_counts(pd.Index(keys)):
            warnings.append(
                f"{what} have labels, such as {listing(keys[:3])}, that the points lack, and went by position"
            )
        return [entry for _, entry in pairs]
    return in_order_of([plain(label) for label in cast(Iterable[Hashable], index)], masses, what, "point")
