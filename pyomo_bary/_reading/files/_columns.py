"""Building a DataFrame from columns of cells: find the decimal mark, and convert to numbers where that is lossless."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base._threads import parallel_map
from ..._base._types import Ints
from ...errors import InputError
from .. import _names, _numbers
from ._reading import Reading

_MANY = 50_000  # rows; with fewer, starting threads costs more than they save


class Column(Protocol):
    @property
    def mark(self) -> str | None:
        """The decimal mark that the cells show, or None if they leave it open."""

    def has_doubtful_commas(self) -> bool:
        """Return whether a cell has a comma that could be a decimal mark or a thousands separator, as in 1,234."""

    def typed(self, mark: str | None, as_given: bool) -> ArrayLike:
        """Return the column as numbers if that is lossless, or else as cells. With ``as_given``, text stays text."""


class Cells:
    """A Column of any content: its distinct cells, and for each row the position among them, or -1 if it is empty."""

    def __init__(self, distinct: list[object], codes: Ints, cells: np.ndarray | None = None) -> None:
        self.distinct = distinct
        self.codes = codes
        self._cells = cells

    @classmethod
    def of(cls, column: Sequence[object]) -> "Cells":
        cells = np.empty(len(column), object)
        cells[:] = column
        cells[cells == ""] = None
        codes, distinct = pd.factorize(cells)
        return cls(distinct.tolist(), codes, cells)

    @cached_property
    def mark(self) -> str | None:
        sample = self.distinct[:100]
        return _numbers.decimal_mark(self.distinct) if 2 * sum(map(_numbers.is_number, sample)) >= len(sample) else None

    def has_doubtful_commas(self) -> bool:
        return any(isinstance(cell, str) and "," in cell and _numbers.is_ambiguous(cell) for cell in self.distinct)

    def typed(self, mark: str | None, as_given: bool) -> ArrayLike:
        text = as_given and any(isinstance(cell, str) for cell in self.distinct)
        if not text and (values := _numbers.typed(self.distinct, self.codes, mark)) is not None:
            return values
        if self._cells is not None:
            return self._cells
        return pd.Series([*self.distinct, None]).array.take(self.codes)


def frame_from_columns(
    names: Sequence[str], columns: Sequence[Column], lines: Sequence[int], reading: Reading
) -> pd.DataFrame:
    if not lines:
        raise InputError(f"{reading.name} has no rows of data")
    # A decimal mark that some columns show also applies to those that leave it open. If no column shows one, the
    # point is the default, unless the separator is a semicolon or a cell has an ambiguous comma.
    proven = {column.mark for column in columns if column.mark}
    shared = reading.decimal or (proven.pop() if len(proven) == 1 else None)
    if shared is None and not proven and reading.separator != ";":
        shared = None if any(column.has_doubtful_commas() for column in columns) else "."
    as_given = reading.separator is None  # JSON and spreadsheets say themselves what is text
    threads = 1 if len(lines) < _MANY else None

    def converted(k: int) -> ArrayLike:
        column = columns[k]
        is_code = bool(column.mark and set(_names.words(names[k])) & _names.CODES)
        return column.typed(reading.decimal or column.mark or shared, as_given or is_code)

    typed = parallel_map(converted, range(len(columns)), threads)
    table = pd.DataFrame(dict(enumerate(typed)), copy=False)
    table.columns = list(names)
    return reading.finish(table, lines, shared or "")
