"""Reading a problem, and the files that go with it, as the flags say."""

import argparse
import re
import sys
import warnings
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import pandas as pd

from .._reading import _numbers
from .._reading._measures import column_names, cost_of, crs_of
from .._reading._rows import Rows, Weights
from .._reading._sites import in_system_of
from .._reading._source import provenance
from .._reading.files._tables import read_table
from .._reading.tables._labels import KnownLabels
from .._reading.tables._points import points_in
from .._transport.costs._table import Table
from ..errors import InputError, InputWarning
from ..problem import Problem
from ._input_flags import names

READING = ("sep", "decimal", "encoding", "header", "sheet", "layer", "arrays", "phase")
_PASSED_ON = (
    *READING,
    "measure",
    "coords",
    "mass",
    "wide",
    "period",
    "date_order",
    "where",
    "drop_invalid",
    "geographic",
    "normalize",
    "merge_duplicates",
    "ink",
    "threshold",
    "size",
    "spacing",
    "point",
    "cost",
    "cost_column",
    "reach",
)


def given(args: argparse.Namespace, flags: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in flags if (value := getattr(args, name, None)) is not None}


def _weight(text: str) -> float:
    top, _, bottom = text.partition("/")
    return float(top) / float(bottom or 1)


def _with_decimal_points(word: str) -> str:
    """Rewrite LABEL=0,75 as LABEL=0.75. Without labels, a comma always separates two weights."""

    def rewritten(found: re.Match[str]) -> str:
        if _numbers.is_ambiguous(found[0]):
            raise InputError(f"--weights: {found[0]} could have a decimal comma or a thousands separator; use a point")
        return found[0].replace(",", ".")

    return re.sub(r"(?<==)\d+,\d+(?=,|$)", rewritten, word)


def _weights(words: list[str] | None) -> Weights:
    words = [_with_decimal_points(word) for word in words or []]
    parts = [part for word in words for part in names(word) if part]
    try:
        if any("=" in part for part in parts):
            pairs = [part.rpartition("=") for part in parts]
            if len({label for label, _, _ in pairs}) == len(pairs):
                return {label: _weight(weight) for label, _, weight in pairs}
            raise InputError("--weights names a measure twice")
        return [_weight(part) for part in parts] or None
    except (ValueError, ZeroDivisionError) as error:
        if len(parts) == 1 and "=" not in parts[0]:
            return parts[0]
        raise InputError(f"--weights takes numbers, LABEL=NUMBER pairs or one column: {error}") from None


def say(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def read_problem(args: argparse.Namespace, files: list[str] | None = None) -> Problem:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # they are among the notes
            problem = Problem.from_files(files or args.files, _weights(args.weights), **given(args, _PASSED_ON))
    except InputError as error:
        if str(error).endswith(" weights") and any("," in word for word in args.weights or ()):
            raise InputError(f"{error}; a comma separates weights, so write decimals with a point") from None
        raise
    say(problem.notes)
    return problem


def read_points(args: argparse.Namespace, path: str, problem: Problem, mass: Hashable = False) -> Rows:
    """Read a second file, such as a candidate. The format's flags apply only if it can't be read without them."""
    cost = cost_of(problem)
    site = getattr(args, "site", None)
    labels = KnownLabels(cost.rows) if site is None and isinstance(cost, Table) and cost.rows else site
    read = partial(points_in, coords=column_names(problem), has_crs=bool(crs_of(problem)), mass=mass, labels=labels)
    try:
        table = read_table(path)
        table = read_table(path, header=args.header) if provenance(table).first_row else table
        rows = read(table)
    except InputError as error:
        if not (flags := given(args, READING)):
            way = ". Such flags apply to all the files; or mend this one, with names in its first line"
            raise InputError(f"{error}{way}" if re.search(r"\(--", str(error)) else str(error)) from None
        try:
            rows = read(read_table(path, **flags))
        except InputError:
            raise error from None
    rows.x = in_system_of(problem, rows.x, rows.coords, rows.crs, path, rows.warnings)
    say(rows.warnings)
    return rows


def labelled_points(rows: Rows, problem: Problem) -> pd.DataFrame:
    return pd.DataFrame(rows.x, pd.Index(rows.point), pd.Index(problem.coords, tupleize_cols=False))
