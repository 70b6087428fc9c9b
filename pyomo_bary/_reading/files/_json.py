"""JSON records, or GeoJSON points, as a table."""

import json

import pandas as pd

from ..._base._checks import check_limit
from ..._base._labels import listing
from ...errors import InputError
from ._columns import Cells, frame_from_columns
from ._features import is_geojson, point_records
from ._reading import Reading


def is_json(text: str, reading: Reading) -> bool:
    named = reading.has_suffix(".json", ".jsonl", ".ndjson", ".geojson")
    return named or "".join(text[:200].split()).startswith(("[{", '{"'))


def json_table(text: str, reading: Reading) -> pd.DataFrame:
    name = reading.name

    def record(pairs: list[tuple[str, object]]) -> dict[str, object]:
        fields = {key.strip(): value for key, value in pairs}
        if len(fields) < len(pairs):
            raise InputError(f"{name}: a record repeats a key among {listing([key for key, _ in pairs])}")
        return fields

    decoder = json.JSONDecoder(object_pairs_hook=record)
    values = []
    end = 0
    try:
        while end < len(text):  # one value, or one a line
            if text[end].isspace():
                end += 1
            else:
                value, end = decoder.raw_decode(text, end)
                values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} of {name} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table") from None
    records = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    lines: list[int] = []
    if is_geojson(records):
        records, lines = point_records(records, reading)
    elif len(values) == 1 and isinstance(values[0], dict):  # {"data": [records]}
        lists = [v for v in values[0].values() if isinstance(v, list | dict) and v]
        nested = [v for v in lists if isinstance(v, list) and isinstance(v[0], dict)]
        records = nested[0] if len(nested) == 1 else [None] if lists else records
    if not all(isinstance(r, dict) for r in records):
        raise InputError(f'{name} must hold a list of records, such as [{{"measure": "a", "x": 1}}]')
    check_limit("MAX_ROWS", len(records), f"{name} has", "rows")

    def cell(value: object) -> object:
        if isinstance(value, list | dict | bool):
            return json.dumps(value)
        return "" if value is None else value.strip() if isinstance(value, str) else value

    names = list(dict.fromkeys(key for r in records for key in r))
    reading.unit = "feature" if lines else "record"
    columns = [Cells.of([cell(r.get(key)) for r in records]) for key in names]
    return frame_from_columns(names, columns, lines or range(1, len(records) + 1), reading)
