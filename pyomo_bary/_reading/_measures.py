"""What a Problem holds. The package reads its private fields through the functions here, which users never see."""

import hashlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from .._base._labels import plain
from .._base._types import Floats, Ints
from .._transport._projection import Projection
from .._transport.costs._cost import FreeSupportCost, GroundCost, LabelledPoints, Squared
from .._transport.costs._table import Table
from ..errors import InputError


@dataclass(frozen=True)
class AsGiven:
    """Where each measure's points stood in the input, before any were dropped or merged."""

    rows: tuple[Ints, ...]  # their positions among all ``count`` points
    count: int
    measures: int  # how many there were
    point_name: Hashable | None  # of the column or index that labels them
    own_rows: tuple[Ints, ...]  # their positions among their own measure's points,
    own_counts: tuple[int, ...]  # of which there were so many
    merged: tuple[Ints, ...]  # for each point that was merged: into which of its measure's, and its two positions

    def of(self, kept: Iterable[object]) -> "AsGiven":
        """Return the same for the measures that are flagged."""
        flags = list(kept)
        own: Any = [tuple(compress(part, flags)) for part in (self.own_rows, self.own_counts, self.merged)]
        return AsGiven(tuple(compress(self.rows, flags)), self.count, self.measures, self.point_name, *own)

    def alone(self, i: int) -> "AsGiven":
        """Return the same for one measure, as if it had been the whole input."""
        one = self.of(k == i for k in range(len(self.rows)))
        return replace(
            one, rows=one.own_rows, count=one.own_counts[0], measures=1, merged=(one.merged[0][:, [0, 2, 2]],)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Measures:
    """``Problem`` describes these fields, and adds what users call."""

    points: tuple[Floats, ...]
    masses: tuple[Floats, ...]
    weights: Floats
    labels: tuple[Hashable, ...]
    point_labels: tuple[np.ndarray, ...]
    coords: tuple[Hashable, ...]
    notes: tuple[str, ...] = ()
    _projection: Projection | None = None
    _canvas: tuple[int, int] | None = None
    _files: tuple[str, ...] = ()
    _totals: Floats | None = None  # of the masses as they were given
    _cost: GroundCost = field(default_factory=Squared)
    _index: tuple[np.ndarray, ...] | None = None  # the points' labels in an index that is not ``point_labels``
    _given: AsGiven | None = None
    _reach: float | None = None  # if mass may stay unmatched
    _crs: str | None = None
    _columns: tuple[Hashable, ...] | None = None  # what the input called the coordinates, if not ``coords``

    def __post_init__(self) -> None:
        for array in (*self.points, *self.masses, *self.point_labels, self.weights):
            array.flags.writeable = False

    @property
    def n(self) -> int:
        """The number of measures."""
        return len(self.points)

    @property
    def dimension(self) -> int:
        return len(self.coords)

    @property
    def support_sizes(self) -> tuple[int, ...]:
        """|P_i| for each measure."""
        return tuple(len(x) for x in self.points)


def one_measure(measures: Measures, i: int) -> Measures:
    """Return measure i on its own, to read a cost for it."""
    fields = {name: getattr(measures, name)[i : i + 1] for name in ("points", "masses", "labels", "point_labels")}
    given = measures._given and measures._given.alone(i)
    index = measures._index and measures._index[i : i + 1]
    return replace(measures, **fields, weights=np.ones(1), _index=index, _given=given, _totals=None)


def own_sites(measures: Measures) -> pd.Index | None:
    """Return the labels of the sites that a problem without coordinates brings, or None for any other problem."""
    table = measures._cost
    return (
        pd.Index(table.rows, name="site", tupleize_cols=False)
        if isinstance(table, Table) and table.brings_sites
        else None
    )


def require_coordinates(measures: Measures, what: str) -> None:
    if own_sites(measures) is not None:
        raise InputError(f"{what} needs coordinates, but this problem was made from costs alone")


def projection_of(measures: Measures) -> Projection | None:
    return measures._projection


def canvas_of(measures: Measures) -> tuple[int, int] | None:
    """Return the height and width of the images that they came from."""
    return measures._canvas


def cost_of(measures: Measures) -> GroundCost:
    return measures._cost


def penalty_of(measures: Measures) -> float | None:
    """Return what a unit of unmatched mass pays, or None if the measures are balanced."""
    return None if measures._reach is None else measures._reach**measures._cost.power / 2


def is_usual(measures: Measures) -> bool:
    """Return whether they are balanced and at the squared distance, on which S and the paper's savings rest."""
    return isinstance(measures._cost, Squared) and measures._reach is None


def describe_cost(measures: Measures) -> str:
    return str(measures._cost) if measures._reach is None else "an unbalanced problem"


def cost_facts(measures: Measures) -> dict[str, str]:
    """Return the lines of a summary on a cost and a reach that are not the usual ones."""
    facts = {} if isinstance(measures._cost, Squared) else {"cost": measures._cost.name}
    return facts if measures._reach is None else facts | {"reach": f"{measures._reach:g}"}


def input_index_of(measures: Measures) -> tuple[np.ndarray, ...] | None:
    return measures._index


def as_given(measures: Measures) -> AsGiven | None:
    return measures._given


def crs_of(measures: Measures) -> str | None:
    """Return the coordinate reference system of the user's coordinates, if it is known."""
    return measures._crs


def column_names(measures: Measures) -> tuple[Hashable, ...]:
    """Return what the input called the coordinates. ``from_arrays`` calls them x, y and so on even if it had names."""
    return measures._columns or measures.coords


def free_support_cost(measures: Measures) -> FreeSupportCost:
    """Return the cost, or raise InputError if it works only on a fixed support."""
    if not isinstance(cost := measures._cost, FreeSupportCost):
        raise InputError(f'{cost} works only on a support; give your sites, or "union", as support= (--support)')
    return cost


def given_totals(measures: Measures) -> Floats | None:
    """Return the totals of the masses as they were given, or None if a stored file did not keep them."""
    return measures._totals


def inputs_of(measures: Measures) -> tuple[str, ...]:
    """Return the files that they came from, which no output may replace."""
    return measures._files


def point_frame(measures: Measures, ids: Ints, prefix: str = "") -> pd.DataFrame:
    """Return the labels and coordinates of points, numbered through all measures."""
    owner = np.repeat(np.arange(measures.n), measures.support_sizes)[ids]
    names = pd.DataFrame(
        {
            "measure": pd.Series(measures.labels).take(owner).to_numpy(),
            "point": pd.Series(np.concatenate(measures.point_labels)).infer_objects().take(ids).to_numpy(),
        }
    )
    return pd.concat([names, coordinate_frame(measures, np.concatenate(measures.points)[ids], prefix)], axis=1)


def coordinate_frame(measures: Measures, x: Floats, prefix: str = "") -> pd.DataFrame:
    if own_sites(measures) is not None:
        return pd.DataFrame(index=range(len(x)))
    columns = [f"{prefix}{name}" if prefix else name for name in measures.coords]
    return pd.DataFrame(user_points(measures, x).copy(), columns=columns)


def labelled_points_of(measures: Measures) -> LabelledPoints:
    x = np.concatenate(measures.points)
    labels = [plain(label) for part in measures.point_labels for label in part]
    owners = [label for label, size in zip(measures.labels, measures.support_sizes, strict=True) for _ in range(size)]
    return LabelledPoints(x, user_points(measures, x), labels, owners)


def fingerprint(measures: Measures) -> str:
    digest = hashlib.sha256(repr((measures.support_sizes, measures.dimension)).encode())
    for array in (*measures.points, *measures.masses, measures.weights):
        digest.update(array.astype("<f8").tobytes())
    if not is_usual(measures):
        digest.update(measures._cost.identity(labelled_points_of(measures), measures._reach))
    return digest.hexdigest()


def user_points(measures: Measures, x: Floats) -> Floats:
    """Return points in the coordinates that the models use, as the user would write them."""
    return measures._projection.inverse(x) if measures._projection and len(x) else x


def unwrapped(x: Floats, measures: Measures) -> Floats:
    """Return the user's points with longitudes within half a turn of the centre, so without a jump at the date line."""
    if projection := measures._projection:
        x = x.copy()
        axis = int(projection.swapped)
        x[:, axis] -= 360 * np.rint(np.nan_to_num(x[:, axis] - projection.longitude, posinf=0, neginf=0) / 360)
    return x
