"""Converting tables to Rows, by reading the columns that hold coordinates, masses, weights and labels."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base._arrays import first_of_each
from ..._base._labels import listing, plain
from ..._base._types import Bools, Floats, Ints
from ...errors import InputError
from .. import _bins, _crs, _names, _numbers, _source
from .._labelled import FrameLike, as_frame, is_xarray
from .._rows import Rows, join
from .._source import provenance
from . import _dates, _numbering
from ._filters import matches
from ._levels import index_without
from ._located import with_geometry_read
from ._lookalikes import lookalikes
from ._roles import Columns, Roles

_MERGED_CELLS_HINT = (
    "if they belong to no measure, rather than to the one above, use drop_invalid=True (--drop-invalid)"
)


class _Labels(NamedTuple):
    """A column of labels. The code -1 is an empty cell."""

    codes: Ints
    names: list[Hashable]

    def at(self, row: int) -> Hashable:
        return None if self.codes[row] < 0 else self.names[self.codes[row]]


class _Reader:
    def __init__(self, table: pd.DataFrame, given: Columns, label: Hashable | None) -> None:
        roles = Roles(table, given, label is not None)
        self.table = roles.table
        self.given = given
        self.label = label
        self.roles = roles
        self.notes = [*provenance(table).notes, *roles.notes]
        self.warnings = [*provenance(table).warnings, *roles.warnings]

    def _column(self, name: Hashable) -> pd.Series:
        return self.table.iloc[:, self.roles.names.index(name)]

    def _place(self, row: int) -> str:
        return _source.place(self.table, row)

    def _values(self, name: Hashable) -> Floats:
        found = provenance(self.table)
        return _numbers.column_values(self._column(name), found.decimal or None, found.forced)

    def _coordinates(self, name: Hashable) -> Floats:
        if (bins := _bins.midpoints(self._column(name))) is None:
            return self._values(name)
        note, guesses = _bins.remarks_on(repr(name), bins[1])
        self.notes.append(note)
        self.warnings += guesses
        return bins[0]

    def _periods(self, period: str) -> np.ndarray:
        if len(self.roles.measure) != 1:
            raise InputError("period needs exactly one measure column, which holds the dates")
        column = self._column(self.roles.measure[0])
        self.warnings += [text for text in _dates.serial_warnings(column) if text not in self.warnings]
        return _dates.periods(column, period, self.given.date_order, self._place)

    def _filter(self) -> None:
        keep = np.ones(len(self.table), bool)
        for name, symbol, value in self.roles.conditions:
            if self.given.period and _names.key(name) == "year" and "year" not in map(_names.key, self.roles.names):
                years = pd.Series(self._periods("year"))
                keep &= matches(years, _numbers.column_values(years, "."), symbol, value) | years.isna().to_numpy()
            else:
                column = self.roles.resolve(name)
                keep &= matches(self._column(column), self._values(column), symbol, value)
            if not keep.any():
                raise InputError(f"no row is left with {name}{symbol}{value}")
        if self.roles.conditions:
            self.table = _source.filtered(self.table, keep)

    def _label_columns(self) -> list[_Labels]:
        if self.given.period:
            codes, found = pd.factorize(self._periods(self.given.period), sort=True)
            return [_Labels(codes, found.tolist())]
        columns = []
        for name in self.roles.measure:
            try:
                codes, cells = pd.factorize(self._column(name))
            except TypeError:
                raise InputError(f"column {name!r} holds lists or objects, which can't label a measure") from None
            labels = [(cell.strip() or None) if isinstance(cell, str) else plain(cell) for cell in cells]
            merged, found = pd.factorize(pd.Series([*labels, None], dtype=object).to_numpy())
            columns.append(_Labels(merged[codes], found.tolist()))
        return columns

    def _valid(self, values: dict[Hashable, Floats], labels: list[_Labels]) -> Bools:
        """Flag the rows to keep. An empty or unreadable cell raises InputError, unless ``drop_invalid`` applies."""
        faults = {name: ~np.isfinite(column) for name, column in values.items()}
        for name, bad in faults.items():  # an ambiguous number is good data, so it is never dropped
            cells = self._column(name).iloc[np.flatnonzero(bad)]
            for row, cell in zip(np.flatnonzero(bad).tolist(), cells, strict=True):
                if _numbers.is_ambiguous(cell):
                    raise InputError(
                        f"{self._place(row)}: {cell!r} in column {name!r} could have a decimal mark or a thousands "
                        "separator; set decimal= (--decimal) to '.' or ','"
                    )
        faults |= {name: column.codes < 0 for name, column in zip(self.roles.measure, labels, strict=True)}
        invalid = np.logical_or.reduce(list(faults.values()))
        if not invalid.any():
            return ~invalid
        row = int(invalid.argmax())
        count = int(invalid.sum())
        name = next(name for name, bad in faults.items() if bad[row])
        cell = plain(self._column(name).iloc[row])
        # In a wide table, a row's other masses are good data.
        per_cell = [faults.pop(name) for name in self.roles.mass] if self.roles.wide else []
        dropped = np.logical_or.reduce(list(faults.values()))
        what = f"{count} row(s)" if not np.any(per_cell) else f"{np.sum(per_cell) + dropped.sum()} cell(s)"
        spelt = any(map(str.isdigit, str(cell))) and cell != "#DIV/0!"  # a number or a date in an unknown spelling
        if self.given.drop_invalid and not dropped.all():
            (self.warnings if spelt else self.notes).append(
                f"dropped {what} with an empty or unreadable {'value' if np.any(per_cell) else 'cell'}, "
                f"the first at {self._place(row)}" + (f", where {cell!r} may be good data" if spelt else "")
            )
            for column in labels[:1]:
                if lost := [column.names[k] for k in np.setdiff1d(column.codes, column.codes[~dropped]) if k >= 0]:
                    self.warnings.append(f"no row is left of measure {listing(lost)}")
            return ~dropped
        kind = "a finite number" if name in values else "a date"
        empty = cell is None or cell is pd.NA or cell != cell or not str(cell).strip()
        fault = "is empty or NaN" if empty else f"is {cell!r}, not {kind}"
        label = tuple(column.at(row) for column in labels)
        owner = f"measure {label if len(label) > 1 else label[0]!r}, " if label and None not in label else ""
        if spelt or (dropped.all() and name in values):
            way = f"write {'a plain number' if name in values else 'it like 2024-03-31'} in the {what} like it"
        elif empty and name not in values:
            way = (
                f"give each of the {what} like it its {'date' if self.given.period else 'label'}; " + _MERGED_CELLS_HINT
            )
        else:
            way = f"mend it, or drop the {what} like it with drop_invalid=True (--drop-invalid)"
        raise InputError(f"{owner}{self._place(row)}: {name!r} {fault}; {way}")

    def _groups(self, columns: list[_Labels], kept: Ints) -> tuple[Ints, list[Hashable]]:
        """Return the measure number of each kept row, and the measures' labels."""
        if not columns:
            if self.label is None:
                self.notes.append("no measure column: the whole table is one measure")
            return np.zeros(len(kept), int), [0 if self.label is None else self.label]
        codes = np.zeros(len(kept), int)
        for column in columns:
            codes = pd.factorize(codes * len(column.names) + column.codes[kept], sort=self.given.period is not None)[0]
        first = kept[first_of_each(codes)].tolist()
        labels = [tuple(c.at(row) for c in columns) if len(columns) > 1 else columns[0].at(row) for row in first]
        last = columns[0].at(kept[-1])
        if _names.key(last) in _names.TOTAL and len(labels) > 1 and (codes == codes[-1]).sum() == 1:
            raise InputError(
                f"{self._place(kept[-1])} looks like a row of totals; leave it out with where= "
                f"(--where '{self.roles.measure[0]}!={last}'), or rename it if it is a measure"
            )
        return codes, labels

    def rows(self) -> Rows:
        self._filter()
        values = {name: self._coordinates(name) for name in self.roles.coords}
        values |= {name: self._values(name) for name in self.roles.mass + self.roles.weight}
        columns = self._label_columns()
        kept = np.flatnonzero(self._valid(values, columns))
        if self.roles.wide:
            codes = np.repeat(np.arange(len(self.roles.mass)), len(kept))
            labels = [plain(name) if self.label is None else (self.label, plain(name)) for name in self.roles.mass]
        else:
            codes, labels = self._groups(columns, kept)
        mass = np.concatenate([values[name][kept] for name in self.roles.mass]) if self.roles.mass else None
        copies = max(1, len(self.roles.mass))
        given = (len(self.table) * np.arange(copies)[:, None] + kept).ravel()
        kept = np.tile(kept, copies)
        if mass is not None and not (read := np.isfinite(mass)).all():  # cells dropped from a wide table
            mass = mass[read]
            codes = codes[read]
            kept = kept[read]
            given = given[read]
        index = index_without(self.table, self.roles.levels)
        names = index.to_numpy() if index.is_unique else np.arange(len(index))
        names = self._column(self.roles.point[0]).to_numpy() if self.roles.point else names
        return Rows(
            np.stack([values[name][kept] for name in self.roles.coords], axis=1),
            mass,
            codes,
            labels,
            names[kept],
            [plain(name) for name in self.roles.coords],
            lambda row: self._place(int(kept[row])),
            values[self.roles.weight[0]][kept] if self.roles.weight else None,
            self.notes,
            self.warnings,
            index=None if index.is_unique or self.roles.point else index.to_numpy()[kept],
            crs=provenance(self.table).crs_of(self.roles.coords),
            point_name=self.roles.point[0] if self.roles.point else index.name,
            given=(given, copies * len(self.table)),
        )


def frame_of(table: FrameLike, wide: bool) -> tuple[pd.DataFrame, Hashable | None]:
    """Return any library's table as a DataFrame, and its mass column if it was a Series or a DataArray of masses."""
    if is_xarray(table) and not hasattr(table, "data_vars") and table.ndim and not wide:
        table = table.to_series()
    if (frame := as_frame(table)) is not None:
        return frame, None
    if isinstance(table, pd.Series):
        name = "mass" if table.name is None or table.name in table.index.names else table.name
        return table.to_frame(name), name
    raise InputError(
        f"expected a pandas DataFrame, or a table of polars or Arrow, not {type(table).__name__}; read files with "
        "read_table"
    )


def from_frame(table: pd.DataFrame, given: Columns, label: Hashable | None = None) -> Rows:
    """Convert one table to Rows. With ``label``, a table without a measure column is one measure of that name."""
    return from_tables([table], given, [label])


def _part(table: pd.DataFrame, given: Columns, label: Hashable | None) -> Rows:
    table, coords = with_geometry_read(table, given.coords)
    rows = _Reader(table, replace(given, coords=coords), label).rows()
    if label is not None and provenance(table).local:
        rows.labels = [(label, own) for own in rows.labels]
    return rows


def from_tables(tables: Sequence[pd.DataFrame], given: Columns, labels: Sequence[Hashable | None]) -> Rows:
    """Convert tables to Rows. Each of several tables is one measure, unless it has a measure column."""
    if not all(map(len, tables)):
        raise InputError("the table has no rows")
    doubts = _numbering.first_row_warnings(tables)
    parts = [_part(table, given, label) for table, label in zip(tables, labels, strict=True)]
    rows = parts[0] if len(parts) == 1 else _joined(parts, given, labels)
    rows.warnings += doubts + lookalikes([label for label in rows.labels if len(parts) == 1 or label not in labels])
    return rows


def _joined(parts: Sequence[Rows], given: Columns, labels: Sequence[Hashable | None]) -> Rows:
    first = parts[0]
    crs = _to_one_system(parts, labels)
    for part, label in zip(parts, labels, strict=True):
        if (order := _names.matching_order(first.coords, part.coords)) is None:
            raise InputError(
                f"{label} has the coordinates {listing(part.coords)}, but {labels[0]} has "
                f"{listing(first.coords)}; give all files the same columns"
            )
        part.x = part.x[:, order]
        if (part.mass is None) != (first.mass is None):
            part.warnings.append(f"only one of {labels[0]} and {label} has masses; the other's points count equally")
    rows = replace(join(parts), crs=crs)
    if given.period:  # in order of time, whatever the order of the files
        in_time = np.argsort([str(label) for label in rows.labels])
        rows.labels = [rows.labels[k] for k in in_time]
        rows.measure = np.argsort(in_time)[rows.measure]
    return rows


def _to_one_system(parts: Sequence[Rows], labels: Sequence[Hashable | None]) -> str | None:
    """Reproject the parts to the first coordinate system that any of them has, and return that."""
    systems = [part.crs or _crs.implied_by(part.coords, part.x) for part in parts]
    first, target = next(((part, crs) for part, crs in zip(parts, systems, strict=True) if crs), (parts[0], None))
    for part, label, crs in zip(parts, labels, systems, strict=True):
        if target and not crs:
            part.notes.append(f"{label} states no coordinate system, and was taken to be in {_crs.name_of(target)}")
        elif target and crs and len(part.coords) == len(first.coords) and _crs.differ(crs, target):
            part.notes.append(_crs.note_on(str(label), crs, target))
            part.x = _crs.reprojected_columns(part.x, part.coords, crs, first.coords, target, str(label))
            part.coords = first.coords
    return target


def files_of(tables: Sequence[pd.DataFrame]) -> tuple[str, ...]:
    """Return the paths that the tables were read from, so that no output overwrites them."""
    return tuple(path for table in tables if (path := provenance(table).path))
