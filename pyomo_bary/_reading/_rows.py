"""The common form that tables, arrays and images take on their way to a Problem."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base._types import Floats, Ints
from ..errors import InputError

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
    columns: list[Hashable] | None = None  # what the input called the coordinates, if not ``coords``
    crs: str | None = None
    point_name: Hashable | None = None  # of the column or index that labels the points
    given: tuple[Ints, int] | None = None  # each row's position among the points as given, and their number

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

    given = [part.given or (np.arange(len(part.x)), len(part.x)) for part in parts]
    offsets = np.cumsum([0] + [count for _, count in given])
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
        point_name=parts[0].point_name,
        given=(np.concatenate([kept + at for (kept, _), at in zip(given, offsets, strict=False)]), int(offsets[-1])),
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
