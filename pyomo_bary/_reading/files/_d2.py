"""The .d2 format of Ye's d2_kmeans: for each object and phase a dimension, a count, the masses, and the points."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base._checks import check_limit
from ..._base._types import Floats
from ...errors import InputError
from .. import _numbers
from .._names import axis_names
from ._reading import Reading

_START = re.compile(r"\s*[1-9]\d* *\n *([1-9]\d*) *\n(.*)\n")
_PERIODS = (2, 3, 4)
_MIN_F_RATIO = 50  # variance between phases over variance within them; by chance it hardly reaches 10


@dataclass(frozen=True)
class _Block:
    mass: Floats
    x: Floats
    lines: np.ndarray


def is_d2(text: str, reading: Reading) -> bool:
    """Detect a .d2 file by its suffix, or by its start: two lines of one count each, then a line of masses."""
    start = _START.match(text)
    if reading.has_suffix(".d2") or start is None or reading.header is not None:
        return reading.has_suffix(".d2")
    try:
        return len(start[2].split()) == int(start[1]) > 1 and len(_blocks(text, reading.name)) > 1
    except InputError:
        return False


def _blocks(text: str, name: str) -> list[_Block]:
    rows = [line.split() for line in text.split("\n")]
    words = [word for row in rows for word in row]
    lines = np.repeat(np.arange(1, len(rows) + 1), list(map(len, rows)))
    values = _numbers.parse(words, ".")
    if np.isnan(values).any() or "," in text:
        at = next(k for k, word in enumerate(words) if "," in word or np.isnan(values[k]))
        raise InputError(f"line {lines[at]} of {name}: {words[at]!r} is not a number with a decimal point")
    blocks = []
    at = 0
    while at < len(values):
        sizes = values[at : at + 2]
        if len(sizes) < 2 or not ((sizes >= 1) & (sizes == np.rint(sizes)) & np.isfinite(sizes)).all():
            raise InputError(f"line {lines[at]} of {name} should begin a dimension and a count of points, each from 1")
        dimension, count = map(int, sizes)
        first = at + 2 + count
        end = at + 2 + count * (1 + dimension)
        if end > len(values):
            raise InputError(f"{name} ends inside the object that begins at line {lines[at]}")
        blocks.append(_Block(values[at + 2 : first], values[first:end].reshape(count, -1), lines[first:end:dimension]))
        at = end
    if not blocks:
        raise InputError(f"{name} is empty")
    return blocks


def _select_phase(blocks: list[_Block], reading: Reading) -> list[_Block]:
    found = re.fullmatch(r"([1-9]\d*)/([1-9]\d*)", str(reading.phase))
    if not found or int(found[1]) > int(found[2]):
        raise InputError(f"phase must be like '1/2', for the first of two, not {reading.phase!r}")
    if len(blocks) % int(found[2]):
        raise InputError(f"{reading.name} has {len(blocks)} distributions, which can't be {found[2]} for each object")
    return blocks[int(found[1]) - 1 :: int(found[2])]


def _phase_count(blocks: list[_Block]) -> int | None:
    """Return how many phases each object seems to have, or None if there is no sign of several.

    The format doesn't mark phases. Those of equal dimension show only by sizes or means that alternate.
    """
    facts = np.array([[len(block.mass), *block.x.mean(0)] for block in blocks])
    for period in _PERIODS:
        if len(facts) % period == 0 and len(facts) >= 4 * period:
            phases = facts.reshape(-1, period, facts.shape[1])
            if (
                len(phases) * phases.mean(0).var(0, ddof=1) > _MIN_F_RATIO * phases.var(0, ddof=1).mean(0) + 1e-20
            ).any():
                return period
    return None


def d2_table(text: str, reading: Reading) -> pd.DataFrame:
    name = reading.name
    blocks = _blocks(text, reading.name)
    blocks = blocks if reading.phase is None else _select_phase(blocks, reading)
    way = "choose one with phase= (--phase), as in 1/2 for the first of two"
    if len(dimensions := sorted({block.x.shape[1] for block in blocks})) > 1:
        raise InputError(f"{name} has several phases an object, of the dimensions {dimensions}; {way}")
    check_limit("MAX_DIMENSION", dimensions[0], f"{name} has", "dimensions")
    check_limit("MAX_ROWS", sum(len(block.mass) for block in blocks), f"{name} has", "points")
    if reading.phase is None and (period := _phase_count(blocks)):
        raise InputError(f"{name} seems to have {period} phases an object, which take turns; {way}, or 1/1 for all")
    if reading.phase is None and len(blocks) > 1:
        reading.notes.append(f"{name}: took each of its {len(blocks)} distributions as a measure; for phases, {way}")
    reading.coords = axis_names(dimensions[0])
    reading.local = len(blocks) > 1
    table = pd.DataFrame(np.concatenate([block.x for block in blocks]), columns=reading.coords)
    table["mass"] = np.concatenate([block.mass for block in blocks])
    if reading.local:
        table.insert(0, "measure", np.repeat(np.arange(1, len(blocks) + 1), [len(block.mass) for block in blocks]))
    return reading.finish(table, np.concatenate([block.lines for block in blocks]).tolist())
