"""One file's options, and what is found on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from .. import _source
from .._source import Provenance


@dataclass
class Reading:
    """``read_table`` describes the options, and ``Provenance`` the rest."""

    name: str
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    sheet: str | None = None
    drop_invalid: bool = False
    arrays: str | None = None
    phase: str | None = None

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    separator: str | None = None  # None for a format whose cells have types
    unit: str = "line"
    unnamed: Sequence[str] = ()
    coords: Sequence[str] = ()
    local: bool = False
    first_row: str = ""
    short: str = ""

    def has_suffix(self, *suffixes: str) -> bool:
        return self.name.lower().endswith(suffixes)

    def finish(self, table: pd.DataFrame, lines: Sequence[int], decimal: str = ".") -> pd.DataFrame:
        found = Provenance(
            self.name,
            self.unit,
            self.notes,
            decimal,
            self.decimal is not None,
            warnings=self.warnings,
            unnamed=self.unnamed,
            coords=self.coords,
            local=self.local,
            first_row=self.first_row,
            short=self.short,
        )
        _source.attach(table, lines, found)
        return table
