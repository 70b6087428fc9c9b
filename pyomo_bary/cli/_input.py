"""The flags that say how to read a problem, and reading it."""

import argparse
import re
import sys
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from .._reading._costs import NAMED
from .._reading._measures import cost_of
from .._reading._rows import Rows, Weights
from .._reading._source import provenance
from .._reading.files._tables import read_table
from .._reading.tables._dates import ORDERS, PERIODS
from .._reading.tables._labels import Among
from .._reading.tables._points import points_in
from .._transport.costs._table import Table
from ..errors import InputError
from ..problem import Problem

READING = ("sep", "decimal", "encoding", "header", "sheet", "arrays", "phase")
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
    "reach",
)


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _size(text: str) -> list[int]:
    return [int(side) for side in text.lower().replace(",", "x").split("x")]


def _spacing(text: str) -> list[float]:
    return [float(side) for side in names(text)]


def add_flags(
    parser: argparse.ArgumentParser, files_help: str = "tables, meshes, arrays or images; - is standard input"
) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=files_help)
    switch: dict[str, Any] = {"action": "store_const", "const": True}
    off: dict[str, Any] = {"action": "store_const", "const": False}
    add = parser.add_argument_group("columns").add_argument
    add("--measure", type=names, metavar="COLS", help="the columns that tell the measures apart")
    add("--coords", type=names, metavar="COLS", help="the coordinate columns (default: usual names)")
    add("--mass", type=names, metavar="COL", help="the mass column; several for a wide table")
    add("--point", metavar="COL", help="the points' labels (default: those of a --cost table, or row numbers from 0)")
    add("--equal-masses", dest="mass", **off, help="give all points of a measure the same mass")
    add("--weights", nargs="+", metavar="W", help="1,2,1 in order of appearance, or LABEL=W,..., or a column")
    add("--where", action="append", metavar="COL=VALUE", help="keep only these rows; also !=, <, <=, >, >=; repeatable")
    add("--wide", **switch, help="every other numeric column holds the masses of one measure")
    add("--period", choices=PERIODS, help="group a date column into measures")
    add("--date-order", choices=ORDERS, help="for dates that don't show it")
    add("--geographic", **switch, help="longitude and latitude: measure distances in kilometres")
    add("--drop-invalid", **switch, help="drop and count rows with an empty or unreadable cell")
    add("--keep-duplicates", dest="merge_duplicates", **off, help="don't merge repeated points")
    add("--no-normalize", dest="normalize", **off, help="refuse masses and weights that don't sum to 1")
    add = parser.add_argument_group("cost").add_argument
    add("--cost", metavar="NAME|FILE", help=f"{', '.join(NAMED)}; or a table, with a row a site and a column a point")
    add(
        "--reach", type=float, metavar="DISTANCE", help="keep the measures' totals, and match no mass farther than this"
    )
    add = parser.add_argument_group("file format (detected by default)").add_argument
    add("--sep", metavar="CHAR", help="the separator, or tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--header", type=int, metavar="LINE", help="the header's line; 0 for none")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--arrays", choices=["points", "columns", "images", "volumes"], help="what a NumPy file or a TIFF stack holds")
    add("--phase", metavar="K/N", help="the K-th of the N phases that each object of a .d2 file has")
    add = parser.add_argument_group("images and volumes").add_argument
    add("--ink", choices=["auto", "dark", "light"], help="which pixels are mass")
    add("--threshold", type=float, metavar="SHARE", help="drop pixels up to this share of the strongest")
    add("--size", type=_size, metavar="N", help="resize to this longer side, or to WIDTHxHEIGHT")
    add("--spacing", type=_spacing, metavar="X,Y,Z", help="a voxel's size, or its three sides")


def given(args: argparse.Namespace, flags: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in flags if (value := getattr(args, name, None)) is not None}


def _weight(text: str) -> float:
    top, _, bottom = text.partition("/")
    return float(top) / float(bottom or 1)


def _weights(words: list[str] | None) -> Weights:
    parts = [part for word in words or [] for part in names(word) if part]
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
    problem = Problem.from_files(files or args.files, _weights(args.weights), **given(args, _PASSED_ON))
    say(problem.notes)
    return problem


def read_points(args: argparse.Namespace, path: str, problem: Problem, mass: Hashable = False) -> Rows:
    """Read a second file, such as a candidate. The format's flags apply only if it can't be read without them."""
    cost = cost_of(problem)
    site = getattr(args, "site", None)
    labels = Among(cost.rows) if site is None and isinstance(cost, Table) else site
    try:
        table = read_table(path)
        table = read_table(path, header=args.header) if provenance(table).first_row else table
        rows = points_in(table, problem.coords, mass, labels)
    except InputError as error:
        if not (flags := given(args, READING)):
            way = ". Such flags apply to all the files; or mend this one, with names in its first line"
            raise InputError(f"{error}{way}" if re.search(r"\(--", str(error)) else str(error)) from None
        try:
            rows = points_in(read_table(path, **flags), problem.coords, mass, labels)
        except InputError:
            raise error from None
    say(rows.warnings)
    return rows


def labelled_points(rows: Rows, problem: Problem) -> pd.DataFrame:
    return pd.DataFrame(rows.x, pd.Index(rows.point), pd.Index(problem.coords, tupleize_cols=False))
