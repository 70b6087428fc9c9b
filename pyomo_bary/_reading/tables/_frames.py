"""A DataFrame to Rows: give each column its role and read its cells."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base._checks import check_limit
from ..._base._labels import listing, plain
from ..._base._types import Bools, Floats, Ints
from ...errors import InputError
from .. import _names, _numbers, _source
from .._names import ColumnNames
from .._rows import Rows, join
from .._source import provenance
from . import _dates
from ._filters import Where, conditions_in, matches


@dataclass(frozen=True)
class Columns:
    """What the user said about a table. See ``Problem.from_frame``."""

    measure: ColumnNames = None
    coords: ColumnNames = None
    mass: ColumnNames = None
    weight: str | None = None
    wide: bool = False
    period: str | None = None
    date_order: str | None = None
    where: Where = None
    drop_invalid: bool = False


def from_frame(table: pd.DataFrame, given: Columns, label: Hashable | None = None) -> Rows:
    """``label`` names the measure of a table that is one of several files."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, not {type(table).__name__}; read files with read_table")
    if table.empty:
        raise InputError("the table has no rows")
    return _Reader(table, given, label).rows()


class _Reader:
    def __init__(self, table: pd.DataFrame, given: Columns, label: Hashable | None) -> None:
        self.table, self.given, self.label = table, given, label
        self.names = list(table.columns)
        self.notes = list(provenance(table).notes)
        self.warnings: list[str] = []
        self.conditions = conditions_in(given.where)
        self._assign_roles()

    def _assign_roles(self) -> None:
        given, names = self.given, self.names

        def named(value: ColumnNames, role: str) -> list[Hashable]:
            return [] if value is None or value is False else _names.resolve_all(value, names, role)

        self.measure, self.mass = named(given.measure, "measure"), named(given.mass, "mass")
        self.weight, self.coords = named(given.weight, "weights"), named(given.coords, "coords")
        self.wide = given.wide or len(self.mass) > 1
        if not self.coords:
            self.coords = self._chosen("coordinates", _names.usual_coordinates(self._unused()))
            if given.mass is None and not self.wide:
                found = [c for c in self._unused() if _names.key(c) in _names.MASS]
                if len(found) > 1:
                    raise InputError(f"the masses could be in {listing(found)}; name one with mass= (--mass)")
                self.mass = self._chosen("masses", found)
        check_limit("MAX_DIMENSION", len(self.coords), "the table has", "coordinates")
        if self.wide:
            if self.measure or self.weight or given.period:
                raise InputError(
                    "each column of a wide table is a measure; leave out measure, period and a weight column"
                )
            self.mass = self.mass or self._chosen("masses", [c for c in self._spare() if self._is_numeric(c)])
            if given.mass is None and (totals := [c for c in self.mass if _names.key(c) in _names.TOTAL]):
                raise InputError(f"column {totals[0]!r} looks like totals; name the measures with mass= (--mass)")
            if not self.mass:
                raise InputError(
                    "a wide table needs a numeric mass column for each measure; name them with mass= (--mass)"
                )
        elif not self.measure:
            self.measure = self._chosen("measure", self._find_measure())
        roles = self.coords + self.mass + self.weight + self.measure
        if twice := [c for c in dict.fromkeys(roles) if roles.count(c) > 1]:
            raise InputError(f"column {twice[0]!r} is given two roles")
        if "mass" in self.coords:
            raise InputError("a coordinate can't be called 'mass', which is a column of the result; rename it")
        self._report_unused()

    def _chosen(self, role: str, columns: list[Hashable]) -> list[Hashable]:
        if columns:
            self.notes.append(f"took the {role} from {listing(columns)}")
        return [_names.resolve(c, self.names) for c in columns]

    def _unused(self) -> list[Hashable]:
        used = {*self.coords, *self.mass, *self.weight, *self.measure}
        return [c for c in self.names if c not in used]

    def _spare(self) -> list[Hashable]:
        """Unused columns that no filter speaks of."""
        filters = {_names.key(name) for name, _, _ in self.conditions}
        return [c for c in self._unused() if _names.key(c) not in filters]

    def _column(self, name: Hashable) -> pd.Series:
        return self.table.iloc[:, self.names.index(name)]

    def _is_numeric(self, name: Hashable) -> bool:
        sample = self._column(name).dropna().iloc[:50]
        return 2 * sum(map(_numbers.is_number, sample)) > len(sample)

    def _find_measure(self) -> list[Hashable]:
        spare = self._spare()
        if self.given.period:
            found = [c for c in self._unused() if _dates.looks_like_dates(self._column(c))]
            if len(found) != 1:
                raise InputError(f"period needs one date column in {listing(self.names)}; set measure= (--measure)")
            return found
        found = [c for c in self._unused() if _names.key(c) == "measure"]
        if found or self.label is not None or not spare:
            return found
        rest = [c for c in spare if _names.key(c) not in _names.LIKELY_MASS]
        if len(rest) == 1 and (_names.key(rest[0]) in _names.GROUP or not self._is_numeric(rest[0])):
            column = self._column(rest[0])
            if not _dates.looks_like_dates(column) and (
                column.duplicated().any() or _names.key(rest[0]) in _names.GROUP
            ):
                return rest
        raise InputError(
            f"it is not evident which of {listing(spare)} tells the measures apart; name it with measure= "
            "(--measure), group dates with period= (--period), or use wide=True (--wide) for a column per measure"
        )

    def _report_unused(self) -> None:
        numeric = [c for c in self._spare() if self._is_numeric(c)]
        likely = [c for c in numeric if set(_names.words(c)) & _names.LIKELY_MASS]
        if likely and not self.mass and self.given.mass is not False:
            self.warnings.append(
                f"{listing(likely)} may hold masses, but all points got equal mass; "
                "choose with mass= (--mass) or mass=False (--equal-masses)"
            )
        elif numeric:
            self.notes.append(f"did not use the numeric column(s) {listing(numeric)}")

    def _place(self, row: int) -> str:
        return _source.place(self.table, row)

    def _values(self, name: Hashable) -> Floats:
        found = provenance(self.table)
        return _numbers.column_values(self._column(name), found.decimal or None, found.forced)

    def _periods(self, period: str) -> np.ndarray:
        if len(self.measure) != 1:
            raise InputError("period needs exactly one measure column, which holds the dates")
        return _dates.periods(self._column(self.measure[0]), period, self.given.date_order, self._place)

    def _filter(self) -> None:
        keep = np.ones(len(self.table), bool)
        for name, symbol, value in self.conditions:
            if self.given.period and _names.key(name) == "year" and "year" not in map(_names.key, self.names):
                years = pd.Series(self._periods("year"))
                keep &= matches(years, _numbers.column_values(years, "."), symbol, value) | years.isna().to_numpy()
            else:
                column = _names.resolve(name, self.names)
                keep &= matches(self._column(column), self._values(column), symbol, value)
            if not keep.any():
                raise InputError(f"no row is left with {name}{symbol}{value}")
        if self.conditions:
            self.table = _source.filtered(self.table, keep)

    def _label_columns(self) -> list[pd.Series]:
        if self.given.period:
            return [pd.Series(self._periods(self.given.period), dtype=object)]
        columns = []
        for name in self.measure:
            try:
                codes, cells = pd.factorize(self._column(name))
            except TypeError:
                raise InputError(f"column {name!r} holds lists or objects, which can't label a measure") from None
            labels = [(cell.strip() or None) if isinstance(cell, str) else plain(cell) for cell in cells]
            columns.append(pd.Series([*labels, None], dtype=object).take(codes).reset_index(drop=True))
        return columns

    def _valid(self, values: dict[Hashable, Floats], labels: list[pd.Series]) -> Bools:
        faults = {name: ~np.isfinite(column) for name, column in values.items()}
        for name, bad in faults.items():  # an ambiguous number is good data, so it is never dropped
            cells = self._column(name).iloc[np.flatnonzero(bad)]
            for row, cell in zip(np.flatnonzero(bad).tolist(), cells, strict=True):
                if _numbers.is_ambiguous(cell):
                    raise InputError(
                        f"{self._place(row)}: {cell!r} in column {name!r} could have a decimal mark or a thousands "
                        "separator; set decimal= (--decimal) to '.' or ','"
                    )
        faults |= {name: column.isna().to_numpy() for name, column in zip(self.measure, labels, strict=True)}
        invalid = np.logical_or.reduce(list(faults.values()))
        if not invalid.any():
            return ~invalid
        row, count = int(invalid.argmax()), int(invalid.sum())
        if self.given.drop_invalid and not invalid.all():
            self.notes.append(
                f"dropped {count} row(s) with an empty or unreadable cell, the first at {self._place(row)}"
            )
            for column in labels[:1]:
                if lost := list(column[invalid & ~column.isin(column[~invalid].unique())].dropna().unique()):
                    self.warnings.append(f"no row is left of measure {listing(lost)}")
            return ~invalid
        name = next(name for name, bad in faults.items() if bad[row])
        cell = plain(self._column(name).iloc[row])
        kind = "a finite number" if name in values else "a date"
        empty = cell is None or cell is pd.NA or cell != cell or not str(cell).strip()
        fault = "is empty or NaN" if empty else f"is {cell!r}, not {kind}"
        label = tuple(column.iloc[row] for column in labels)
        owner = f"measure {label if len(label) > 1 else label[0]!r}, " if label and None not in label else ""
        raise InputError(
            f"{owner}{self._place(row)}: {name!r} {fault}; mend it, or drop the {count} row(s) like it with "
            "drop_invalid=True (--drop-invalid)"
        )

    def _groups(self, columns: list[pd.Series], kept: Ints) -> tuple[Ints, list[Hashable]]:
        if not columns:
            if self.label is None:
                self.notes.append("no measure column: the whole table is one measure")
            return np.zeros(len(kept), int), [0 if self.label is None else self.label]
        cells = [column.to_numpy()[kept] for column in columns]
        codes = np.zeros(len(kept), int)
        for part in cells:
            inner, distinct = pd.factorize(part, sort=self.given.period is not None)
            codes = pd.factorize(codes * len(distinct) + inner, sort=self.given.period is not None)[0]
        first = np.unique(codes, return_index=True)[1]
        labels = [tuple(part[k] for part in cells) if len(cells) > 1 else cells[0][k] for k in first]
        spellings: dict[str, Hashable] = {}
        for label in labels:
            if (other := spellings.setdefault(str(label).casefold(), label)) != label:
                self.warnings.append(f"{other!r} and {label!r} were kept as two measures")
        if _names.key(cells[0][-1]) in _names.TOTAL and len(labels) > 1 and (codes == codes[-1]).sum() == 1:
            raise InputError(
                f"{self._place(kept[-1])} looks like a row of totals; leave it out with where= "
                f"(--where '{self.measure[0]}!={cells[0][-1]}'), or rename it if it is a measure"
            )
        return codes, labels

    def rows(self) -> Rows:
        self._filter()
        values = {name: self._values(name) for name in self.coords + self.mass + self.weight}
        columns = self._label_columns()
        kept = np.flatnonzero(self._valid(values, columns))
        if self.wide:
            codes = np.repeat(np.arange(len(self.mass)), len(kept))
            labels = [plain(name) if self.label is None else (self.label, plain(name)) for name in self.mass]
        else:
            codes, labels = self._groups(columns, kept)
        mass = np.concatenate([values[name][kept] for name in self.mass]) if self.mass else None
        kept = np.tile(kept, max(1, len(self.mass)))
        index = self.table.index
        return Rows(
            np.stack([values[name][kept] for name in self.coords], axis=1),
            mass,
            codes,
            labels,
            index.to_numpy()[kept] if index.is_unique else kept,
            [plain(name) for name in self.coords],
            lambda row: self._place(int(kept[row])),
            values[self.weight[0]][kept] if self.weight else None,
            self.notes,
            self.warnings,
        )


def from_tables(tables: Sequence[pd.DataFrame], given: Columns, labels: Sequence[Hashable]) -> Rows:
    """Several files, each a measure unless it has a measure column."""
    if len(tables) == 1:
        return from_frame(tables[0], given)
    parts = [from_frame(table, given, label) for table, label in zip(tables, labels, strict=True)]
    first = parts[0]
    for part, label in zip(parts, labels, strict=True):
        if list(map(_names.key, part.coords)) != list(map(_names.key, first.coords)):
            raise InputError(
                f"{label} has the coordinates {listing(part.coords)}, but {labels[0]} has "
                f"{listing(first.coords)}; give all files the same columns"
            )
        if (part.mass is None) != (first.mass is None):
            part.warnings.append(f"only one of {labels[0]} and {label} has masses; the other's points count equally")
    rows = join(parts)
    if given.period:  # in order of time, whatever the order of the files
        order = np.argsort([str(label) for label in rows.labels])
        rows.labels, rows.measure = [rows.labels[k] for k in order], np.argsort(order)[rows.measure]
    return rows


def files_of(tables: Sequence[pd.DataFrame]) -> tuple[str, ...]:
    """The paths that the tables were read from, so that no result replaces them."""
    return tuple(path for table in tables if (path := provenance(table).path))


def coordinates_in(table: pd.DataFrame, coords: Sequence[Hashable]) -> pd.DataFrame:
    """A table's coordinate columns by name; by position only if none of the names is there."""
    if len(table.columns) == len(coords) and not set(map(_names.key, coords)) & set(map(_names.key, table.columns)):
        return table
    return table[_names.resolve_all(coords, list(table.columns), "coords")]
