"""The flags that say how to read a problem."""

import argparse
from typing import Any

from .._choices import COST_NAMES, DATE_ORDERS, PERIOD_NAMES


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _size(text: str) -> list[int]:
    return [int(side) for side in text.lower().replace(",", "x").split("x")]


def _spacing(text: str) -> list[float]:
    return [float(side) for side in names(text)]


def add_input_flags(
    parser: argparse.ArgumentParser, files_help: str = "tables, maps, meshes, arrays or images; - is standard input"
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
    add("--period", choices=PERIOD_NAMES, help="group a date column into measures")
    add("--date-order", choices=DATE_ORDERS, help="for dates that don't show it")
    add("--geographic", **switch, help="longitude and latitude: distances are in kilometres")
    add("--drop-invalid", **switch, help="drop and count rows with an empty or unreadable cell")
    add("--keep-duplicates", dest="merge_duplicates", **off, help="don't merge repeated points")
    add("--no-normalize", dest="normalize", **off, help="refuse masses and weights that don't sum to 1")
    add = parser.add_argument_group("cost").add_argument
    add(
        "--cost",
        metavar="NAME|FILE",
        help=f"{', '.join(COST_NAMES)}; or a table of sites and points, as a matrix or with a row for each pair",
    )
    add("--cost-column", metavar="COL", help="the column of costs, if a table of pairs has several")
    add(
        "--reach", type=float, metavar="DISTANCE", help="keep the measures' totals, and match no mass farther than this"
    )
    add = parser.add_argument_group("file format (detected by default)").add_argument
    add("--sep", metavar="CHAR", help="the separator, or tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--header", type=int, metavar="LINE", help="the header's line; 0 for none")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--layer", metavar="NAME", help="the layer of a GeoPackage")
    add("--arrays", choices=["points", "columns", "images", "volumes"], help="what a NumPy, TIFF or text file holds")
    add("--phase", metavar="K/N", help="the K-th of the N phases that each object of a .d2 file has")
    add = parser.add_argument_group("images and volumes").add_argument
    add("--ink", choices=["auto", "dark", "light"], help="which pixels are mass")
    add("--threshold", type=float, metavar="SHARE", help="drop pixels up to this share of the strongest")
    add("--size", type=_size, metavar="N", help="resize to this longer side, or to WIDTHxHEIGHT")
    add("--spacing", type=_spacing, metavar="X,Y,Z", help="a voxel's size, or its three sides")
