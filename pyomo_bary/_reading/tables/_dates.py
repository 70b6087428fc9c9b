"""Grouping dates into periods. The order of day and month comes from the whole column or the user, never a guess."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from itertools import islice

import numpy as np
import pandas as pd

from ..._choices import DATE_ORDERS
from ...errors import InputError
from .._names import words

PERIODS: dict[str, Callable[[dt.date], str]] = {
    "day": dt.date.isoformat,
    "week": lambda d: "{:04d}-W{:02d}".format(*d.isocalendar()[:2]),
    "month": lambda d: f"{d.year:04d}-{d.month:02d}",
    "quarter": lambda d: f"{d.year:04d}-Q{(d.month + 2) // 3}",
    "year": lambda d: f"{d.year:04d}",
}
_MONTH_NAMES = [  # English, German, French, Spanish, Italian, Dutch, Portuguese; without accents
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_TIME = re.compile(
    r"(?:t|[\s,]+)(?:at )?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:z|utc|gmt)?(?:[-+]\d\d:?\d*)?"
)
_FILLER = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b"
)
_SERIAL = re.compile(r"([0-9]{5})(?:[.,][0-9]+)?")
_SERIAL_DAYS = range(25569, 73051)  # 1970 to 2099; R, SAS and Stata count from later days, and stay below these
_DAY_ZERO = dt.date(1899, 12, 30)
_DATE_WORDS = {"date", "dates", "datetime", "day", "time", "timestamp", "when", "month", "datum", "fecha", "data"}


def _serial(cell: object) -> dt.date | None:
    """Return the date of a spreadsheet's serial day number, or None if the cell is not one."""
    found = _SERIAL.fullmatch(str(cell).strip())
    return _DAY_ZERO + dt.timedelta(int(found[1])) if found and int(found[1]) in _SERIAL_DAYS else None


def _month(word: str) -> int | None:
    months = [k for k, names in enumerate(_MONTH_NAMES, 1) if any(n.startswith(word) for n in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


def _date(year: str, month: str | int, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return dt.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _readings(cell: object, period: str, order: str | None) -> list[dt.date | None]:
    """Parse a cell as a date under each of DATE_ORDERS, with None where it doesn't fit."""
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    if isinstance(cell, dt.date):
        return [dt.date(cell.year, cell.month, cell.day)] * 3
    if serial := _serial(cell):
        return [serial] * 3
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "".join(c for c in unicodedata.normalize("NFKD", str(cell).strip().lower()) if not unicodedata.combining(c))
    parts = re.findall(r"[0-9]+|[a-z]+", _FILLER.sub(" ", _TIME.sub(" ", text)))
    numbers = [p for p in parts if p.isdigit()]
    names = [p for p in parts if not p.isdigit()]
    coarse = period not in ("day", "week")
    date = None
    if len(names) == 1 and (month := _month(names[0])):
        if len(numbers) == 2:
            year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4)
            year, day = numbers if year_first else numbers[::-1]
            date = _date(year, month, day)
        elif len(numbers) == 1 and len(numbers[0]) == 4 and coarse:
            date = _date(numbers[0], month, "1")
    elif not names and len(numbers) == 3:
        a, b, c = numbers
        if len(a) != 4:
            return [_date(c, b, a), _date(c, a, b), _date(a, b, c)]
        date = _date(a, b, c)
    elif not names and len(numbers) == 2 and coarse:
        year, number = sorted(numbers, key=len, reverse=True)
        date = _date(year, number, "1") if len(year) == 4 and "." not in text else None
    elif not names and len(numbers) == 1 and len(text) == 8 and text.startswith(("18", "19", "20")):
        date = _date(text[:4], text[4:6], text[6:])
    elif not names and len(numbers) == 1 and len(text) == 4 and period == "year":
        date = _date(text, 1, "1")
    return [date] * 3


def looks_like_dates(column: pd.Series) -> bool:
    sample = column.dropna().iloc[:20]
    return 2 * sum(any(_readings(cell, "month", None)) and not _serial(cell) for cell in sample) > len(sample)


def looks_like_serial_dates(column: pd.Series) -> bool:
    """Return whether a column holds serial day numbers.

    Postcodes and prices look the same, so its name must also suggest a date.
    """
    sample = column.dropna().iloc[:20]
    return bool(set(words(column.name)) & _DATE_WORDS) and any(map(_serial, sample))


def serial_warnings(column: pd.Series) -> list[str]:
    cells = () if column.dtype.kind == "M" else column.dropna().astype(str).unique()
    return [
        f"column {column.name!r}: read {cell} as a spreadsheet's count of days, {_serial(cell)}; "
        "if the workbook counts from 1904, format the column as dates there"
        for cell in islice(filter(_serial, cells), 1)
    ]


def periods(column: pd.Series, period: str, order: str | None, place: Callable[[int], str]) -> np.ndarray:
    """Return each row's period as a label that sorts in time, or None where the cell is not a date."""
    if period not in PERIODS:
        raise InputError(f"period must be one of {', '.join(PERIODS)}, not {period!r}")
    if order not in (None, *DATE_ORDERS):
        raise InputError(f"date_order must be one of {', '.join(DATE_ORDERS)}, not {order!r}")
    codes, cells = pd.factorize(column.dt.normalize() if column.dtype.kind == "M" else column.astype(object))
    labels = np.full((len(cells) + 1, 3), None, object)  # the last row serves empty cells
    known: dict[object, list[str | None]] = {}
    for k, cell in enumerate(cells):
        day = _TIME.sub(" ", cell.lower()) if isinstance(cell, str) else cell
        if day not in known:
            known[day] = [PERIODS[period](date) if date else None for date in _readings(day, period, order)]
        labels[k] = known[day]
    if order is not None:
        return labels[codes, DATE_ORDERS.index(order)]

    def example(k: int) -> str:
        return f"{cells[k]!r} ({place(int(np.argmax(codes == k)))})"

    readable = pd.notna(labels)
    fitting = np.flatnonzero((readable == readable.any(1, keepdims=True)).all(0))
    fix = "set date_order= (--date-order) to dmy, mdy or ymd"
    if not len(fitting):
        first, second = (int(np.argmax(readable.any(1) & ~readable[:, k])) for k in (0, 1))
        raise InputError(f"column {column.name!r} mixes date orders: {example(first)} and {example(second)}; {fix}")
    differs = (labels[:, fitting] != labels[:, fitting[:1]]).any(1)
    if differs.any():
        k = int(differs.argmax())
        choices = " or ".join(dict.fromkeys(labels[k, fitting]))
        raise InputError(f"column {column.name!r}: the date {example(k)} could be in {choices}; {fix}")
    return labels[codes, fitting[0]]
