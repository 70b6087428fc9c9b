"""A cost table in any of its layouts: a row for each site, a row for each point, or a row for each pair."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base._labels import listing, plain
from .._base._types import Floats
from .._transport.costs._cost import LabelledPoints
from .._transport.costs._matrix import compact
from .._transport.costs._sparse import SparseCosts
from .._transport.costs._table import Table, has_columns_for, key_of, loose_key, matched
from ..errors import InputError
from . import _names, _numbers
from ._labelled import as_frame, is_default
from ._source import provenance
from .tables import _numbering
from .tables._labels import KnownLabels
from .tables._levels import levels_of

_NO_ENTRY = (*_numbers.MISSING, "inf", "+inf", "infinity", "∞")
_SITE = {"site", "sites", "depot", "facility"}
_FROM = {"from", "origin", "orig", "source", "src", "start", "input", "inputid", "originid"}
_COST = {"cost", "costs", "time", "minutes", "seconds", "hours", "duration", "distance", "km", "miles", "value", "freq"}
_NARROW = 8  # columns; in a wider table, only the first three and those of text may hold labels


def as_cost_frame(cost: Any) -> pd.DataFrame | None:
    """Return a cost with labels as a DataFrame, or None if it has none."""
    if isinstance(cost, Mapping) and cost and as_frame(cost) is None:
        if all(isinstance(row, Mapping | pd.Series) for row in cost.values()):  # a row for each site
            return pd.DataFrame.from_dict({site: dict(row) for site, row in cost.items()}, orient="index")
        cost = pd.Series(cost)
    if isinstance(cost, pd.Series) and cost.index.nlevels > 1:
        names = cost.index.names if any(cost.index.names) else ["site", "measure"][: cost.index.nlevels - 1] + ["point"]
        return cost.rename("cost").rename_axis(names).reset_index()
    return as_frame(cost)


def labels_in(frame: pd.DataFrame) -> KnownLabels:
    """Return the labels that may be the points', before the points are known."""
    flat = _flat(frame)
    return KnownLabels(frame.columns, [flat.iloc[:, k].dropna() for k in _label_columns(flat)])


def table_from(
    frame: pd.DataFrame, points: LabelledPoints, point_name: Hashable | None, column: Hashable | None
) -> tuple[Table, list[str]]:
    """Return the table with a row for each site, and notes on how it was read.

    It has a row for each site if its header holds the points' labels. Otherwise a column does, and it has a row for
    each pair if those labels repeat or the sites have a column too, or else a row for each point. If both the header
    and the first column hold them, the rows are the sites, unless the axes' names say otherwise. ``point_name`` is
    what the measures call their points' labels, and ``column`` holds the costs of pairs.
    """
    if frame.empty:
        raise InputError(f"the cost table is empty, of shape {frame.shape}")
    flat = _flat(frame)
    in_header = has_columns_for(points, list(frame.columns))
    says_points = _names.key(flat.columns[0]) in {"point", _names.key(point_name or "point")} - _SITE - _FROM
    if in_header and column is None and (says_points or _is_called(frame.columns.name, _SITE | _FROM)):
        label_columns = [0] if has_columns_for(points, _labels(flat, [0])) else []
    else:
        label_columns = [] if in_header and column is None else _point_label_columns(flat, points)
    if not label_columns and column is None:
        return _by_site(frame, points), []
    if not label_columns:
        raise InputError(f"no column of the cost table holds the points' labels, such as {listing(points.labels[:3])}")
    point, notes = _point_column(flat, label_columns)
    keys = [*_measure_column(flat, points, point), point]
    rest = [k for k in range(flat.shape[1]) if k not in keys]
    has_sites = any(
        _names.key(flat.columns[k]).removesuffix("id") in _SITE | _FROM or _is_text(flat.iloc[:, k]) for k in rest
    )
    if column is not None or flat.iloc[:, keys].duplicated().any() or (has_sites and len(rest) == 2):
        return _by_pair(flat, keys, rest, column, points), [*notes, "the cost table has a row for each pair"]
    rest = [k for k in rest if not _is_text(flat.iloc[:, k])] or rest  # remarks are no site
    values = _values(flat.iloc[:, rest].set_axis(_labels(flat, keys))).T
    notes.append("the cost table has a row for each point, so it was transposed")
    return Table(tuple(map(plain, flat.columns[rest])), tuple(_labels(flat, keys)), values), notes


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with any labels in its index as its first columns, and without a column of row numbers."""
    flat = frame
    is_renumbering = frame.index.name is None and frame.index.dtype.kind in "iu" and frame.index.has_duplicates
    if not (is_default(frame.index) or is_renumbering):  # as pandas.concat leaves it
        columns = frame.reset_index(drop=True).set_axis(frame.columns.to_flat_index(), axis=1)
        flat = pd.concat([levels_of(frame), columns], axis=1)
        flat.attrs = frame.attrs
    if flat.shape[1] > 3 and _is_row_numbers(flat, 0) and _is_text(flat.iloc[:, 1:]):
        return flat.iloc[:, 1:]
    return flat


def _is_row_numbers(frame: pd.DataFrame, k: int) -> bool:
    name = frame.columns[k]
    is_unnamed = _numbering.is_unnamed(frame, name) or _names.key(name) in ("index", "x")
    return is_unnamed and _numbering.are_distinct(frame.iloc[:, k])


def _is_text(cells: pd.Series | pd.DataFrame) -> bool:
    """Return whether a column, or any of several, is mostly words rather than costs."""
    if isinstance(cells, pd.DataFrame):
        return any(_is_text(column) for _, column in cells.items())
    words = [cell for cell in cells.iloc[:50] if isinstance(cell, str) and cell.strip().lower() not in _NO_ENTRY]
    return 2 * sum(not _numbers.is_number(cell.strip()) for cell in words) > min(len(cells), 50)


def _is_called(name: Hashable, vocabulary: set[str]) -> bool:
    return bool(set(_names.words(name)) & vocabulary)


def _label_columns(flat: pd.DataFrame) -> list[int]:
    every = flat.shape[1] <= _NARROW
    return [k for k, dtype in enumerate(flat.dtypes) if every or k < 3 or dtype.kind == "O"]


def _labels(flat: pd.DataFrame, columns: Sequence[int]) -> list[Hashable]:
    cells = [list(map(plain, flat.iloc[:, k])) for k in columns]
    return cells[0] if len(cells) == 1 else list(zip(*cells, strict=True))


def _point_label_columns(flat: pd.DataFrame, points: LabelledPoints) -> list[int]:
    """Return the columns that hold the points' labels best, if that is about half or more, and beats the header."""
    wanted = set(map(loose_key, points.labels))
    scores = {}
    for k in _label_columns(flat):
        if not _is_called(flat.columns[k], _SITE | _COST):
            cells = [*flat.iloc[:, k].dropna().unique(), flat.columns[k]]  # a file may have no header
            whole = set(map(loose_key, cells))
            ends = {loose_key(key_of(cell).rpartition("/")[2]) for cell in cells}  # of labels such as June/Ash
            held = max(ends, whole, key=lambda keys: len(keys & wanted))
            scores[k] = len(held & wanted), -len(held)
    best = max(scores.values(), default=(0, 0))
    in_header = len(wanted & set(map(loose_key, flat.columns)))
    return [k for k, score in scores.items() if score == best] if best[0] > max(in_header, len(wanted) / 2 - 1) else []


def _point_column(flat: pd.DataFrame, holding: list[int]) -> tuple[int, list[str]]:
    """Choose among columns that hold the same labels, as when the sites are the points themselves."""
    called = [k for k in holding if _names.key(flat.columns[k]) == "point"]
    holding = called or [k for k in holding if k < flat.shape[1] - 1] or holding  # the last one is the cost, if any is
    if len(holding) == 1:
        return holding[0], []
    names = [flat.columns[k] for k in holding]
    targets = [k for k in holding if not _is_called(flat.columns[k], _FROM)]
    if len(targets) == 1:
        return targets[0], [f"took the cost table's {flat.columns[targets[0]]!r} as the points, which the sites serve"]
    rest = [k for k in range(flat.shape[1]) if k not in holding]
    pairs = [set(map(str, _labels(flat, [*order, *rest]))) for order in (holding, holding[::-1])]
    if len(holding) == 2 and pairs[0] == pairs[1]:  # the costs are symmetric
        return holding[1], []
    raise InputError(f"the cost table's points could be in {listing(names)}; call one 'site' and the other 'point'")


def _measure_column(flat: pd.DataFrame, points: LabelledPoints, point: int) -> list[int]:
    """Return the column, if there is one, that gives each measure costs of its own."""
    measures = set(map(loose_key, points.measures))
    found = [
        k
        for k in _label_columns(flat)
        if k != point and not _is_called(flat.columns[k], _SITE | _FROM | _COST)
        if _names.key(flat.columns[k]) in _names.GROUP or (_is_text(flat.iloc[:, k]) and flat.shape[1] > 3)
        if measures <= set(map(loose_key, flat.iloc[:, k].unique()))
    ]
    return found[:1]


def _by_site(frame: pd.DataFrame, points: LabelledPoints) -> Table:
    """Read a table with a column for each point. The others may label the sites.

    That is a column called site; else a file's first spare one, unless it has row numbers; else one of distinct texts.
    """
    header = list(map(plain, frame.columns))
    pairs = list(zip(points.measures, points.labels, strict=True))
    used = {*matched(points.labels, header).tolist(), *matched(pairs, header).tolist()}
    is_file = bool(provenance(frame).rows)
    spare = [k for k in range(len(header)) if k not in used and frame.iloc[:, k].notna().all()]
    named = [k for k in spare if _is_called(header[k], _SITE)]
    if is_default(frame.index) or (named and frame.index.dtype.kind in "iu" and frame.index.name is None):
        texts = [k for k in spare if _is_text(frame.iloc[:, k]) and frame.iloc[:, k].is_unique]
        first = [k for k in spare[:1] if is_file or _numbering.is_unnamed(frame, header[k])]
        numbers = [k for k in first if _is_row_numbers(frame, k)]
        if sites := (named or [k for k in first if k not in numbers] or texts or numbers)[:1]:
            costs = frame.iloc[:, [k for k in range(len(header)) if k not in sites + numbers]]
            in_order = not is_file or (bool(numbers) and _numbering.counts(frame.iloc[:, numbers[0]]))
            return _used_part(costs.set_axis(_labels(frame, sites)), points, in_order)
    return _used_part(frame, points, is_default(frame.index))


def _used_part(frame: pd.DataFrame, points: LabelledPoints, in_order: bool) -> Table:
    """Return the table of a frame with the sites as its index. A column that matches no point may hold anything."""
    header = tuple(map(plain, frame.columns))
    used = np.unique(Table((), header, np.zeros((0, len(header)))).columns_for(points))
    values = np.full(frame.shape, np.nan)
    values[:, used] = _values(frame.iloc[:, used])
    return Table(tuple(map(plain, frame.index)), header, values, in_order=in_order)


def _by_pair(
    flat: pd.DataFrame, keys: list[int], rest: list[int], column: Hashable | None, points: LabelledPoints
) -> Table:
    """Read a table with a row for each pair of a site and a point. A pair that it lacks is forbidden."""
    site, cost = _site_and_cost(flat, rest, column)
    if provenance(flat).rows and _numbers.is_number(flat.columns[cost]):  # the file has no header; that was a pair
        whole = pd.concat([pd.DataFrame([list(flat.columns)]), flat.set_axis(range(flat.shape[1]), axis=1)])
        whole.attrs = flat.attrs
        flat = whole
    if (blank := flat.iloc[:, [site, *keys]].isna().any(axis=1)).any():
        raise InputError(f"the cost table's pair number {int(np.argmax(blank)) + 1} lacks its site or its point")
    pairs = _labels(flat, [site]), _labels(flat, keys)
    costs = _values(flat.iloc[:, [cost]].set_axis(pd.Index(list(zip(*pairs, strict=True)), tupleize_cols=False)))[:, 0]
    row, sites = _distinct(pairs[0], pairs[1], [])
    place, served = _distinct(pairs[1], pairs[0], points.labels)
    values = SparseCosts(row, place, costs, (len(sites), len(served)))
    if (clash := values[row, place] != costs).any():
        k = int(clash.argmax())
        raise InputError(f"the cost table has two costs from site {pairs[0][k]!r} to point {pairs[1][k]!r}; keep one")
    return Table(sites, served, compact(values), lists_pairs=True)


def _distinct(
    labels: list[Hashable], partners: list[Hashable], known: Sequence[Hashable]
) -> tuple[np.ndarray, tuple[Hashable, ...]]:
    """Return each label's number, and the distinct labels.

    Spellings such as Ash and ASH are one label, unless they share a partner, or are two of the ``known`` labels.
    """
    exact = list(map(key_of, labels))
    spellings = {key: loose_key(key) for key in {*exact, *map(key_of, known)}}
    loose = [spellings[key] for key in exact]
    others = list(map(key_of, partners))
    are_apart = len(set(zip(loose, others, strict=True))) < len(set(zip(exact, others, strict=True)))
    are_apart |= len({spellings[key_of(label)] for label in known}) < len(set(map(key_of, known)))
    numbers, _ = pd.factorize(np.array(exact if are_apart else loose, object))
    return numbers, tuple(labels[k] for k in np.unique(numbers, return_index=True)[1])


def _site_and_cost(flat: pd.DataFrame, rest: list[int], column: Hashable | None) -> tuple[int, int]:
    names = list(flat.columns)
    costs = [] if column is None else [names.index(_names.resolve(column, names))]
    rest = [k for k in rest if k not in costs and not (len(rest) > 2 and _is_row_numbers(flat, k))]
    labels = [k for k in rest if not _is_called(names[k], _COST)]
    sites = (
        [k for k in labels if _names.key(names[k]) == "site"]
        or [k for k in labels if _is_called(names[k], _SITE)]
        or [k for k in labels if _is_text(flat.iloc[:, k])]
        or [k for k in labels if _is_called(names[k], _FROM)]
        or labels[: 1 if len(rest) + len(costs) == 2 else None]
    )
    if len(sites) != 1:
        where = f"could be in {listing([names[k] for k in sites])}" if sites else "have no column"
        raise InputError(f"the cost table has a row for each pair, and its sites {where}; call theirs 'site'")
    costs = costs or [k for k in rest if k not in sites and not _is_text(flat.iloc[:, k])]
    if len(costs) != 1:
        where = f"could be in {listing([names[k] for k in costs])}" if costs else "have no column of numbers"
        raise InputError(f"the cost table's costs {where}; name one with column= (--cost-column)")
    return sites[0], costs[0]


def _values(frame: pd.DataFrame) -> Floats:
    """Return the cells as numbers, which are infinite where there is no entry."""
    found = provenance(frame)
    values = np.empty(frame.shape)
    for j, (name, column) in enumerate(frame.items()):
        if column.dtype.kind in "iufb":
            values[:, j] = column.to_numpy(float, na_value=np.inf)
        else:
            values[:, j] = _numbers.column_values(column, found.decimal or None, found.forced)
            values[column.isna() | column.astype(str).str.strip().str.lower().isin(_NO_ENTRY), j] = np.inf
        if (bad := ~(values[:, j] > -np.inf)).any():
            row = int(bad.argmax())
            raise InputError(
                f"the cost table has {plain(column.iloc[row])!r} in row {plain(frame.index[row])!r}, column "
                f"{plain(name)!r}; give a plain number, or leave it empty to forbid that transport"
            )
    return values
