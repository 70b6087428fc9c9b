"""The common form that tables, arrays and images take on their way to a Problem, and the checks that they share."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base._checks import check_limit
from .._base._labels import label_text, listing, plain
from .._base._types import Bools, Floats, Ints
from ..errors import InputError
from ._names import axis_names

T = TypeVar("T")
PerMeasure = Iterable[T] | Mapping[Any, T]  # by position, or by label
Weights = ArrayLike | Mapping[Any, float] | None  # in order, by label, or a column's name


@dataclass
class Rows:
    """The points of all measures, one row a point."""

    x: Floats
    mass: Floats | None
    measure: Ints  # positions in labels
    labels: list[Hashable]
    point: np.ndarray  # the user's label of each row
    coords: list[Hashable]
    place: Callable[[int], str]
    weight: Floats | None = None  # from a column
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counted: frozenset[int] = frozenset()  # the measures without stated masses, whose points have 1 each
    index: np.ndarray | None = None  # the table's index, if it has duplicates and so can't label the points

    def name(self, row: int) -> str:
        return f"measure {self.labels[self.measure[row]]!r}, {self.place(row)}"


def join(parts: Sequence[Rows]) -> Rows:
    """Concatenate the rows of several files. Equal labels mean one measure."""
    labels = list(dict.fromkeys(label for part in parts for label in part.labels))
    number = {label: i for i, label in enumerate(labels)}
    starts = np.cumsum([0] + [len(part.x) for part in parts])

    def place(row: int) -> str:
        k = int(np.searchsorted(starts, row, "right")) - 1
        return parts[k].place(row - int(starts[k]))

    def stacked(name: str) -> Floats | None:
        values = [getattr(part, name) for part in parts]
        if all(v is None for v in values):
            return None
        return np.concatenate([np.ones(len(p.x)) if v is None else v for p, v in zip(parts, values, strict=True)])

    return Rows(
        np.concatenate([part.x for part in parts]),
        stacked("mass"),
        np.concatenate([np.array([number[label] for label in part.labels])[part.measure] for part in parts]),
        labels,
        np.concatenate([part.point for part in parts]),
        parts[0].coords,
        place,
        stacked("weight"),
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        list(dict.fromkeys(note for part in parts for note in part.warnings)),
    )


def numbers(values: object, what: str) -> Floats:
    """Convert an array-like to a new array of floats."""
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            values = values.astype(object).where(values.notna(), np.nan).to_numpy().tolist()
        array = np.asanyarray(values)
        if array.dtype.kind not in "iufbO":
            raise TypeError(f"they have type {array.dtype}")
        return np.array(np.ma.filled(array.astype(float), np.nan), order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers in rows of equal length: {error}") from None


def labelled(items: PerMeasure[T], what: str) -> tuple[list[Hashable], list[T]]:
    """Return labels and items: a mapping's keys and values, or a sequence's positions and items."""
    if isinstance(items, str | pd.DataFrame) or not hasattr(items, "__iter__"):
        raise InputError(f"{what} must be a list or a mapping with one entry per measure")
    pairs = list(items.items() if isinstance(items, Mapping) else enumerate(items))
    if not pairs:
        raise InputError(f"{what} is empty; a problem needs at least one measure")
    return [plain(label) for label, _ in pairs], [item for _, item in pairs]


def from_arrays(points: PerMeasure[ArrayLike], masses: PerMeasure[ArrayLike | None] | None) -> Rows:
    labels, arrays = labelled(points, "points")
    shared = _shared_bins_hint(points, masses)
    if isinstance(masses, Mapping):
        masses = by_label(masses, labels, "masses")
    given = [None] * len(labels) if masses is None else labelled(masses, "masses")[1]
    if len(given) != len(labels):
        raise InputError(f"points has {len(labels)} measures, but masses has {len(given)}{shared}")
    xs: list[Floats] = []
    ws = []
    for label, array, mass in zip(labels, arrays, given, strict=True):
        x = numbers(array, f"measure {label!r}: the points")
        x = x[:, None] if x.ndim == 1 else x
        if x.ndim != 2:
            raise InputError(f"measure {label!r}: points must have shape (p, d) or (p,), not {x.shape}{shared}")
        if not x.size:
            raise InputError(f"measure {label!r} is empty")
        if xs and x.shape[1] != xs[0].shape[1]:
            raise InputError(
                f"measure {label!r} has dimension {x.shape[1]}, but measure {labels[0]!r} has {xs[0].shape[1]}"
            )
        w = np.ones(len(x)) if mass is None else numbers(mass, f"measure {label!r}: the masses")
        if w.shape not in ((len(x),), (len(x), 1)):
            raise InputError(f"measure {label!r} has {len(x)} points, but {w.size} masses (shape {w.shape}){shared}")
        xs.append(x)
        ws.append(w.ravel())
    dimension = xs[0].shape[1]
    check_limit("MAX_DIMENSION", dimension, "the points have", "dimensions")
    position = np.concatenate([np.arange(len(x)) for x in xs])
    measure = np.repeat(np.arange(len(xs)), [len(x) for x in xs])
    x = np.concatenate(xs)
    mass = None if masses is None else np.concatenate(ws)
    notes = []
    if isinstance(points, np.ndarray) and points.ndim == 2:
        notes.append(f"took each of the {len(points)} rows of the array as a measure on a line{shared}")
    if mass is not None and (padding := _padding(x, mass)).any():
        notes.append(f"dropped {padding.sum()} NaN point(s) with no mass")
        x = x[~padding]
        mass = mass[~padding]
        measure = measure[~padding]
        position = position[~padding]
        if not len(x):
            raise InputError("every point is NaN and has no mass")
    coords: list[Hashable] = [*axis_names(dimension)]
    counted = frozenset(i for i, stated in enumerate(given) if stated is None)
    return Rows(
        x, mass, measure, labels, position, coords, lambda k: f"row {position[k]}", notes=notes, counted=counted
    )


def _padding(x: Floats, mass: Floats) -> Bools:
    """Flag the NaN rows that only pad an array to the length of the longest measure."""
    return (np.isnan(x).any(1) & (mass == 0)) | (np.isnan(x).all(1) & np.isnan(mass))


def _shared_bins_hint(points: object, masses: object) -> str:
    """Return a hint for messages if the input looks like that of POT's ``barycenter``, and "" otherwise.

    That function takes one set of bins and a matrix of masses, which can be misread here.
    """
    try:
        x = np.shape(cast(ArrayLike, points))
        a = np.shape(cast(ArrayLike, masses))
    except ValueError:  # measures of several sizes
        return ""
    if len(x) not in (1, 2) or len(a) != 2 or x[0] not in a:
        return ""
    way = f"[x] * {a[1]}, A.T" if x[0] == a[0] else f"[x] * {a[0]}, A"
    return f"; if the points x are shared bins, and A holds the masses of several measures, pass {way}"


def label_named(key: Hashable, labels: Sequence[Hashable], what: str) -> Hashable:
    """Return the label that equals ``key``, or else has the same text, as typed on a command line."""
    if isinstance(key, Hashable) and key in labels:
        return key
    text = label_text(plain(key))
    for label in reversed(labels):
        if label_text(label) == text:
            return label
    raise InputError(f"{what} names {key!r}, which is no measure; the measures are {listing(labels)}")


def by_label(mapping: Mapping[Hashable, T], labels: Sequence[Hashable], what: str) -> list[T]:
    """Return a mapping's values in the measures' order."""
    known = set(labels)
    found = {}
    for key, value in mapping.items():
        label = key if key in known else label_named(key, labels, what)
        if label in found:
            raise InputError(f"{what} names measure {label!r} twice")
        found[label] = value
    missing = [label for label in labels if label not in found]
    if missing:
        raise InputError(f"{what} has no entry for measure {listing(missing)}")
    return [found[label] for label in labels]
