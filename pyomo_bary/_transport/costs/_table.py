"""A cost that is looked up by the labels of sites and points."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base._labels import listing, plain
from ..._base._types import Floats, Ints
from ...errors import InputError
from ._cost import GroundCost, LabelledPoints

_WHERE = {
    "point": "Points are labelled by their table's index, or by the column point= (--point)",
    "site": "Sites are labelled by the support's index, or by the column --site",
}


def key_of(label: Hashable) -> str:
    """Return a label as text, so that it matches a file's header."""
    if isinstance(label := plain(label), tuple):
        return "/".join(map(key_of, label))
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()


def _places(labels: Sequence[Hashable], fault: str) -> dict[str, int]:
    keys = list(map(key_of, labels))
    if twice := [key for key, count in Counter(keys).items() if count > 1]:
        raise InputError(fault.format(listing(twice)))
    return {key: k for k, key in enumerate(keys)}


def _matched(keys: list[str], wanted: Sequence[Hashable], have: Sequence[Hashable], line: str, thing: str) -> Ints:
    places = _places(have, f"the cost table has more than one {line} {{}}; give each its own label")
    if missing := list(dict.fromkeys(label for key, label in zip(keys, wanted, strict=True) if key not in places)):
        used = set(keys)
        spare = [have[k] for key, k in places.items() if key not in used]
        others = f"; these {line}s match no {thing}: {listing(spare)}" if spare else ""
        raise InputError(f"the cost table has no {line} for {thing} {listing(missing)}{others}. {_WHERE[thing]}")
    return np.array([places[key] for key in keys], int)


def columns_for(points: LabelledPoints, columns: Sequence[Hashable]) -> Ints:
    """Return each point's column, which is named by its label, or by its measure's and its own."""
    known = set(map(key_of, columns))
    pairs = zip(map(key_of, zip(points.measures, points.labels, strict=True)), points.labels, strict=True)
    keys = [pair if pair in known else key_of(label) for pair, label in pairs]
    found = _matched(keys, points.labels, columns, "column", "point")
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


@dataclass(frozen=True, eq=False)
class Table(GroundCost):
    rows: tuple[Hashable, ...]
    columns: tuple[Hashable, ...]
    values: Floats
    name = "table"

    def __str__(self) -> str:
        return "a cost table"

    def identity(self, points: LabelledPoints, reach: float | None) -> bytes:
        values = self.values[:, columns_for(points, self.columns)]
        return repr(self.rows).encode() + values.tobytes() + (b"" if reach is None else repr(reach).encode())

    def pairwise(self, sites: LabelledPoints, points: LabelledPoints) -> Floats:
        keys = _places(sites.labels, "more than one site is labelled {}; a cost table needs a label for each")
        rows = _matched(list(keys), sites.labels, self.rows, "row", "site")
        return self.values[np.ix_(rows, columns_for(points, self.columns))]
