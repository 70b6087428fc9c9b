"""Labels and tables as JSON values, and the header of a versioned file."""

import datetime as dt
import math
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._base._labels import label_text, plain
from .._base._types import Json
from ..errors import InputError


def packed_label(label: Hashable) -> Json:
    """Return a label as JSON, which has no tuples or dates. A label of an unknown kind is kept as its text."""
    label = pd.Timestamp(label) if isinstance(label, np.datetime64) else plain(label)
    if isinstance(label, tuple):
        return [packed_label(part) for part in label]
    if isinstance(label, pd.Period):
        return {"period": str(label.start_time), "freq": label.freqstr}
    if isinstance(label, dt.date):
        return {"timestamp" if isinstance(label, dt.datetime) else "date": label.isoformat()}
    if isinstance(label, float) and not math.isfinite(label):
        return {"float": str(label)}
    return label if label is None or isinstance(label, str | int | float) else str(label)


def unpacked_label(value: Json) -> Json:
    if isinstance(value, list):
        return tuple(map(unpacked_label, value))
    if not isinstance(value, dict):
        return value
    if "period" in value:
        return pd.Period(value["period"], value["freq"])
    ((kind, text),) = value.items()
    return {"timestamp": pd.Timestamp, "date": dt.date.fromisoformat, "float": float}[kind](text)


def json_value(value: Hashable) -> Json:
    """Return a value for any JSON reader: NaN as null, and anything unusual as text."""
    value = plain(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if value is None or value is pd.NA else value if isinstance(value, str | int) else label_text(value)


def json_number(value: Hashable) -> Json:
    """Return the same, but an infinite number as text that ``float`` reads."""
    return str(value) if value in (math.inf, -math.inf) else json_value(value)


def json_rows(table: pd.DataFrame) -> list[dict[str, Json]]:
    names = [label_text(name) for name in table.columns]
    return [dict(zip(names, map(json_value, row), strict=True)) for row in table.itertuples(index=False, name=None)]


def check_header(data: Json, kind: str, version: int, name: str, wanted: str) -> None:
    if not isinstance(data, dict) or data.get("format") != kind:
        raise InputError(f"{name} is not {wanted}")
    if (found := data.get("version")) not in range(1, version + 1):
        raise InputError(
            f"{name} has format version {found!r}, but this release reads up to {version}; upgrade pyomo_bary"
        )
