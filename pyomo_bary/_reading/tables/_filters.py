"""The ``where`` conditions that keep some of a table's rows."""

import operator
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._base._types import Bools, Floats
from ...errors import InputError
from .. import _numbers

_OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
Where = Mapping[Any, object] | Sequence[str] | str | None


def conditions_in(where: Where) -> list[tuple[Hashable, str, object]]:
    """Parse ``where`` into (column, operator, value) triples."""
    if isinstance(where, Mapping):
        return [(name, "=", value) for name, value in where.items()]
    texts: Sequence[str] = [] if where is None else [where] if isinstance(where, str) else where
    conditions: list[tuple[Hashable, str, object]] = []
    for text in texts:
        match = re.fullmatch(rf"(.+?)({'|'.join(_OPERATORS)})(.*)", text, re.DOTALL)
        if not match:
            raise InputError(f"can't read the filter {text!r}; write COLUMN=VALUE, or use !=, <, <=, > or >=")
        conditions.append((match[1].strip(), match[2], match[3].strip()))
    return conditions


def matches(column: pd.Series, values: Floats, symbol: str, value: object) -> Bools:
    """Flag the rows that meet a condition.

    Equality compares text columns as text, so that 007 is not 7. The operators <, <=, > and >= compare numbers.
    """
    number = _numbers.parse([value], ".")[0]
    if symbol in ("=", "==", "!=") and (column.dtype.kind not in "iuf" or np.isnan(number)):
        return np.asarray(_OPERATORS[symbol](column.astype(object).map(str).str.strip(), str(value)), dtype=bool)
    if np.isnan(number):
        raise InputError(f"the filter {column.name}{symbol}{value} needs a number")
    return np.asarray(_OPERATORS[symbol](values, number))
