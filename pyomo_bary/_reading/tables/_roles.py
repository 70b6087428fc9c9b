"""Which of a table's columns are the measure, the coordinates, the masses and the weights."""

import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from ..._base._checks import check_limit
from ..._base._labels import listing
from ...errors import InputError
from .. import _bins, _names, _numbers
from .._labelled import is_default
from .._names import ColumnNames
from .._source import provenance
from . import _dates, _numbering
from ._filters import Where, conditions_in
from ._labels import KnownLabels
from ._levels import grouping_levels, level_names, levels_of, with_levels_as_columns

_NO_VALUE = re.compile(r"[\W_]*|#?n/?a|n\.a\.|nan|null|none|nil|missing|x|n\.?d\.?|#[\w/]+[!?]", re.IGNORECASE)
_ADORNMENTS = " <>~≈()%*$€£"


@dataclass(frozen=True)
class Columns:
    """The user's options for reading a table's columns. See ``Problem.from_frame``."""

    measure: ColumnNames = None
    coords: ColumnNames = None
    mass: ColumnNames = None
    weight: str | None = None
    wide: bool = False
    period: str | None = None
    date_order: str | None = None
    where: Where = None
    drop_invalid: bool = False
    point: ColumnNames | KnownLabels = None


class Roles:
    """The role of each column of a table, as given by the user or inferred.

    ``alone`` says that the table may be a single measure, as one of several files. A level of the index that gets
    a role is added to ``table`` as a column, and listed in ``levels``.
    """

    def __init__(self, table: pd.DataFrame, given: Columns, alone: bool) -> None:
        self.table = table
        self.given = given
        self.names = list(table.columns)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.conditions = conditions_in(given.where)
        self._numbers = _numbering.row_numbers(table)
        self.levels: list[Hashable] = []
        options = (given.measure, given.mass, given.weight, given.coords, given.point)
        self._add_levels(name for option in options if option is not None for name in _names.several(option))
        self._add_levels(name for name, _, _ in self.conditions)
        self.measure = self._named(given.measure, "measure")
        self.mass = self._named(given.mass, "mass")
        self.weight = self._named(given.weight, "weights")
        self.coords = self._named(given.coords, "coords")
        self.wide = given.wide or len(self.mass) > 1
        self.point = [] if isinstance(given.point, KnownLabels) else self._named(given.point, "point")
        if len(self.point) > 1:
            raise InputError(f"point takes one column, not {listing(self.point)}")
        if not self.coords:
            self._find_coordinates()
        if isinstance(given.point, KnownLabels):
            found = given.point.column_in(self.table, self._unused(), "point", "name one with point= (--point)")
            self.point = self._chosen("points' labels", found)
        check_limit("MAX_DIMENSION", len(self.coords), "the table has", "coordinates")
        if self.wide:
            if self.measure or self.weight or given.period:
                raise InputError(
                    "each column of a wide table is a measure; leave out measure, period and a weight column"
                )
            self.mass = self.mass or self._chosen("masses", self._find_wide_masses())
        elif not self.measure:
            self.measure = self._chosen("measure", self._find_measure(alone))
        roles = self.coords + self.mass + self.weight + self.measure
        if twice := [c for c in dict.fromkeys(roles) if roles.count(c) > 1]:
            raise InputError(f"column {twice[0]!r} is given two roles")
        if "mass" in self.coords:
            raise InputError("a coordinate can't be called 'mass', which is a column of the result; rename it")
        self._report_unused()

    def _add_levels(self, wanted: Iterable[Hashable]) -> None:
        self.table = with_levels_as_columns(self.table, wanted)
        self.levels += list(self.table.columns)[len(self.names) :]
        self.names = list(self.table.columns)

    def resolve(self, name: Hashable) -> Hashable:
        return _names.resolve(self._by_position(name), self.names)

    def _by_position(self, name: Hashable) -> Hashable:
        """Resolve a name like column3 to a file's third column, even if that has a name of its own."""
        found = re.fullmatch(r"column([1-9]\d*)", _names.key(name))
        free = found and provenance(self.table).rows and not any(_names.key(c) == found[0] for c in self.names)
        numbered = any(re.fullmatch(r"column\d+", str(c)) and c != f"column{k}" for k, c in enumerate(self.names, 1))
        return (
            self.names[int(found[1]) - 1]
            if found and free and not numbered and int(found[1]) <= len(self.names)
            else name
        )

    def _named(self, value: ColumnNames, role: str) -> list[Hashable]:
        if value is None or value is False:
            return []
        return _names.resolve_all([self._by_position(name) for name in _names.several(value)], self.names, role)

    def _chosen(self, role: str, columns: list[Hashable]) -> list[Hashable]:
        """Note that these columns were inferred for the role, and return them."""
        if columns:
            self.notes.append(f"took the {role} from {listing(columns)}")
        return [_names.resolve(c, self.names) for c in columns]

    def _unused(self) -> list[Hashable]:
        used = {*self.coords, *self.mass, *self.weight, *self.measure, *self.point}
        return [c for c in self.names if c not in used]

    def _spare(self) -> list[Hashable]:
        """Return the unused columns that are neither in a filter nor row numbers."""
        filters = {_names.key(name) for name, _, _ in self.conditions}
        return [c for c in self._unused() if _names.key(c) not in filters and c not in self._numbers]

    def _column(self, name: Hashable) -> pd.Series:
        return self.table.iloc[:, self.names.index(name)]

    def _is_numeric(self, name: Hashable) -> bool:
        sample = self._column(name).dropna().iloc[:50]
        return 2 * sum(map(_numbers.is_number, sample)) > len(sample)

    def _find_coordinates(self) -> None:
        own: list[Hashable] = [c for c in provenance(self.table).coords if c in self._unused()]
        found = own or self._usual_coordinates()
        self._add_levels(found)
        self.coords = self._chosen("coordinates", found)
        if self.given.mass is None and not self.wide:
            found_mass = _names.mass_column(self._unused(), "name one with mass= (--mass)")
            self.mass = self._chosen("masses", [] if found_mass is None else [found_mass])

    def _usual_coordinates(self) -> list[Hashable]:
        """Find the coordinates by name, among the columns and the index. A wide table's index needs no usual name."""
        keys = set(map(_names.key, self.names))
        levels = [name for name in level_names(self.table) if _names.key(name) not in keys]
        with suppress(InputError):
            return _names.usual_coordinates(self._unused() + levels)
        index = self.table.index
        is_free = self.wide and not is_default(index) and not any(map(_names.is_standard, self.names))
        if is_free and (index.nlevels > 1 or index.dtype.kind in "iuf" or _bins.midpoints(index.to_series())):
            return levels
        return _names.usual_coordinates(self._unused())

    def _holds_masses(self, name: Hashable) -> bool:
        """Return whether a wide table's column is mostly numbers, and leave a remark if it is not.

        Placeholders such as dashes don't count as text. They are reported with their line when the column is read.
        """
        if self._is_numeric(name):
            return True
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in self._column(name).dropna()]
        cells = [cell for cell in cells if not (isinstance(cell, str) and _NO_VALUE.fullmatch(cell))]
        numbers = sum(_numbers.is_number(c.strip(_ADORNMENTS) if isinstance(c, str) else c) for c in cells)
        if 2 * numbers > len(cells):
            return True
        remarks = self.warnings if numbers or not cells else self.notes
        remarks.append(f"column {name!r} is no measure, since it holds {'text' if cells else 'no number'}")
        return False

    def _find_wide_masses(self) -> list[Hashable]:
        found = [c for c in self._spare() if not _numbering.is_unnamed(self.table, c) and self._holds_masses(c)]
        way = "name the measures with mass= (--mass)"
        first = min(map(self.names.index, self.coords))
        for name in found:
            if self.given.mass is None and _names.key(name) in _names.TOTAL:
                raise InputError(f"column {name!r} looks like totals; {way}")
            if (
                _numbering.is_called_so(name)
                and self.names.index(name) < first
                and _numbering.are_distinct(self._column(name))
            ):
                raise InputError(f"column {name!r} looks like row numbers; {way}")
            early = self.names.index(name) < first and len(self.table) > 2 and _numbering.counts(self._column(name))
            if early or (_numbering.is_called_so(name) and _numbering.are_distinct(self._column(name))):
                self.warnings.append(f"column {name!r} was taken as a measure, but may be row numbers; if so, {way}")
        if not found:
            raise InputError("a wide table needs a numeric mass column for each measure; name them with mass= (--mass)")
        return found

    def _find_measure(self, alone: bool) -> list[Hashable]:
        spare = self._spare()
        if self.given.period:
            if not any(_dates.looks_like_dates(self._column(c)) for c in self._unused()):
                self._add_levels(c for c, level in levels_of(self.table).items() if _dates.looks_like_dates(level))
            found = [c for c in self._unused() if _dates.looks_like_dates(self._column(c))]
            found = found or [c for c in self._unused() if _dates.looks_like_serial_dates(self._column(c))]
            if len(found) != 1:
                raise InputError(f"period needs one date column in {listing(self.names)}; set measure= (--measure)")
            return found
        self._add_levels(["measure"])
        found = [c for c in self._unused() if _names.key(c) == "measure"]
        if found or alone:
            return found
        rest = [c for c in spare if _names.key(c) not in _names.LIKELY_MASS]
        if len(rest) == 1 and (_names.key(rest[0]) in _names.GROUP or not self._is_numeric(rest[0])):
            column = self._column(rest[0])
            if not _dates.looks_like_dates(column) and (
                column.duplicated().any() or _names.key(rest[0]) in _names.GROUP
            ):
                return rest
        levels = grouping_levels(self.table)
        if len(levels) == 1 and not any(self._column(c).astype(str).duplicated().any() for c in rest):
            self._add_levels(levels)
            return levels
        if not spare + levels:
            return []
        raise InputError(
            f"it is not evident which of {listing(spare + levels)} tells the measures apart; name it with measure= "
            "(--measure), group dates with period= (--period), or if each of them holds the masses of a measure, "
            "use wide=True (--wide)"
        )

    def _report_unused(self) -> None:
        if numbers := [
            c for c in self._unused() if c in self._numbers or (self.wide and _numbering.is_unnamed(self.table, c))
        ]:
            self.notes.append(f"did not use the row numbers in {listing(numbers)}")
        numeric = [c for c in self._spare() if c not in numbers and self._is_numeric(c)]
        likely = [c for c in numeric if set(_names.words(c)) & _names.LIKELY_MASS]
        if likely and not self.mass and self.given.mass is not False:
            self.warnings.append(
                f"{listing(likely)} may hold masses, but all points got equal mass; "
                "choose with mass= (--mass) or mass=False (--equal-masses)"
            )
        elif numeric:
            self.notes.append(f"did not use the numeric column(s) {listing(numeric)}")
