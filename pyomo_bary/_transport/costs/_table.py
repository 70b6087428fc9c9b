"""A cost that is looked up by the labels of sites and points."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base._labels import listing, plain
from ..._base._types import Ints
from ...errors import InputError
from ._cost import GroundCost, LabelledPoints
from ._matrix import in_blocks, taken
from ._sparse import Costs

_WHERE = {
    "point": "Points are labelled by their table's index, or by the column point= (--point)",
    "site": "Sites are labelled by the support's index, or by the column --site",
}


def key_of(label: Hashable) -> str:
    """Return a label as text, so that it matches a file's header."""
    if isinstance(label := plain(label), tuple):
        return "/".join(map(key_of, label))
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()


def loose_key(label: Hashable) -> str:
    """Return a label without what other programs change in it.

    That is its letter case, the zeros around a number, and the dots and the leading X of R's column names.
    """
    text = unicodedata.normalize("NFC", key_of(label)).casefold()
    text = re.sub(r"^x(?=\d)", "", re.sub(r"(?<!^)[^\w/]", ".", text))
    number = re.fullmatch(r"0*(\d+)(?:\.(\d*?)0*)?", text)
    return f"{number[1]}.{number[2]}".removesuffix(".None").removesuffix(".") if number else text


def matched(wanted: Sequence[Hashable], have: Sequence[Hashable]) -> Ints:
    """Return each wanted label's position in ``have``, or -1.

    A label matches as text. Failing that it matches loosely, if just one left over on each side has its ``loose_key``.
    """
    keys = list(map(key_of, wanted))
    places = {key: k for k, key in enumerate(map(key_of, have))}
    distinct = set(keys)
    if missing := {key: loose_key(key) for key in distinct if key not in places}:
        spare = {k: loose_key(key) for key, k in places.items() if key not in distinct}
        counts = Counter(missing.values()), Counter(spare.values())
        only = {loose: k for k, loose in spare.items() if counts[0][loose] == counts[1][loose] == 1}
        places |= {key: only[loose] for key, loose in missing.items() if loose in only}
    return np.array([places.get(key, -1) for key in keys], int)


def _found_columns(points: LabelledPoints, columns: Sequence[Hashable]) -> Ints:
    """Return each point's column, or -1. It is named by the point's measure and label, or by its label alone."""
    by_pair = matched(list(zip(points.measures, points.labels, strict=True)), columns)
    return by_pair if (by_pair >= 0).all() else np.where(by_pair >= 0, by_pair, matched(points.labels, columns))


def has_columns_for(points: LabelledPoints, columns: Sequence[Hashable]) -> bool:
    return bool((_found_columns(points, columns) >= 0).all())


def _check_distinct(labels: Sequence[Hashable], fault: str) -> None:
    if twice := [key for key, count in Counter(map(key_of, labels)).items() if count > 1]:
        raise InputError(fault.format(listing(twice)))


def _check_found(found: Ints, wanted: Sequence[Hashable], have: Sequence[Hashable], line: str, thing: str) -> None:
    if missing := list(dict.fromkeys(label for label, k in zip(wanted, found, strict=True) if k < 0)):
        spare = [have[k] for k in np.setdiff1d(np.arange(len(have)), found)]
        others = f"; these {line}s match no {thing}: {listing(spare)}" if spare else ""
        raise InputError(f"the cost table has no {line} for {thing} {listing(missing)}{others}. {_WHERE[thing]}")


@dataclass(frozen=True, eq=False)
class Table(GroundCost):
    """The cost ``values[r, c]`` from the site with the label ``rows[r]`` to the point with ``columns[c]``."""

    rows: tuple[Hashable, ...]  # none for a plain array, whose rows are the sites in their order
    columns: tuple[Hashable, ...]
    values: Costs
    in_order: bool = False  # whether as many sites without labels may take the rows in their order
    lists_pairs: bool = False  # whether it came with a row for each pair, so that a site without any serves nothing
    brings_sites: bool = False  # whether its rows are the support, and neither sites nor points have coordinates
    name = "table"

    def __post_init__(self) -> None:
        if isinstance(self.values, np.ndarray):
            self.values.flags.writeable = False

    def __str__(self) -> str:
        return "a cost table"

    def identity(self, points: LabelledPoints, reach: float | None) -> bytes:
        values = b"".join(rows.tobytes() for rows in in_blocks(taken(self.values, None, self.columns_for(points))))
        return repr(self.rows).encode() + values + (b"" if reach is None else repr(reach).encode())

    def points_without_column(self, points: LabelledPoints) -> list[Hashable]:
        found = _found_columns(points, self.columns)
        by_measure = any(isinstance(column, tuple) for column in self.columns)
        labels = list(zip(points.measures, points.labels, strict=True)) if by_measure else points.labels
        return list(dict.fromkeys(label for label, k in zip(labels, found, strict=True) if k < 0))

    def columns_for(self, points: LabelledPoints) -> Ints:
        """Return each point's column. Raises InputError if one has none, or two in different places share one."""
        _check_distinct(self.columns, "the cost table has more than one column {}; give each its own label")
        found = _found_columns(points, self.columns)
        _check_found(found, points.labels, self.columns, "column", "point")
        _, first, same = np.unique(found, return_index=True, return_inverse=True)
        if (apart := (points.x != points.x[first[same]]).any(1)).any():
            one = first[same[apart.argmax()]]
            other = apart.argmax()
            raise InputError(
                f"point {points.labels[one]!r} lies at one place in measure {points.measures[one]!r} and at another in "
                f"measure {points.measures[other]!r}; give them their own labels, or label the cost table's columns "
                "by (measure, point), which a file writes as measure/point"
            )
        return found

    def pairwise(self, sites: LabelledPoints, points: LabelledPoints) -> Costs:
        return taken(self.values, self._rows_for(sites.labels), self.columns_for(points))

    def _rows_for(self, labels: Sequence[Hashable]) -> Ints:
        if not self.rows:
            if len(labels) != len(self.values):
                raise InputError(f"the cost array has {len(self.values)} rows, but there are {len(labels)} sites")
            return np.arange(len(labels))
        _check_distinct(labels, "more than one site is labelled {}; a cost table needs a label for each")
        _check_distinct(self.rows, "the cost table has more than one row {}; give each its own label")
        found = matched(labels, self.rows)
        if not (self.lists_pairs and (found >= 0).any()):
            _check_found(found, labels, self.rows, "row", "site")
        return found
