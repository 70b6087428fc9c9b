"""The state of reading one file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from .. import _source
from .._source import Provenance


@dataclass
class Reading:
    """One file's options, described in ``read_table``, and the reader's findings, described in ``Provenance``."""

    name: str
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    sheet: str | None = None
    drop_invalid: bool = False
    arrays: str | None = None
    phase: str | None = None
    layer: str | None = None
    path: str | None = None

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    separator: str | None = None  # None for a format whose cells have types
    unit: str = "line"
    unnamed: Sequence[str] = ()
    coords: Sequence[str] = ()
    crs: str | None = None
    geometry: str | None = None
    local: bool = False
    first_row: str = ""
    short: str = ""
    unpacked_name: str = ""  # of what a compressed file holds

    def has_suffix(self, *suffixes: str) -> bool:
        return (self.unpacked_name or self.name).lower().endswith(suffixes)

    def finish(self, table: pd.DataFrame, lines: Sequence[int], decimal: str = ".") -> pd.DataFrame:
        """Attach the findings and each row's line number to the table, and return it."""
        found = Provenance(
            self.name,
            self.unit,
            self.notes,
            decimal,
            self.decimal is not None,
            path=self.path,
            warnings=self.warnings,
            unnamed=self.unnamed,
            coords=self.coords,
            crs=self.crs,
            geometry=self.geometry,
            local=self.local,
            first_row=self.first_row,
            short=self.short,
        )
        _source.attach(table, lines, found)
        return table
