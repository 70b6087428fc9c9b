"""Reports of a study's rows, for a terminal or a file."""

import base64
import io
import os
from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from .. import plot
from .._base import _files
from .._base._extras import require
from .._base._types import PathLike
from .._choices import TOTAL_SECONDS
from .._scores._columns import SETTINGS
from .._scores._ranking import by_configuration, configurations, geometric_means
from .._writing import _sheets
from . import _tables
from ._layout import Table

SUFFIXES = (".csv", ".xlsx", ".md", ".tex", ".html")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 76rem; margin: 2rem auto;
       padding: 0 1rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px; }
th, td { border: 1px solid #ccc; padding: .2rem .55rem; text-align: right; white-space: nowrap; }
th { background: #f1f1f1; }
th, td[colspan="3"] { text-align: center; }
td:first-child { text-align: left; }
img { max-width: 100%; }
.warning { border-left: 4px solid #d55e00; padding-left: .6rem; }
"""


def check(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Return the report's path, after checking that it is writable and that its format's package is installed."""
    target = _files.check_destination(path, SUFFIXES, inputs)
    if module := {".html": "matplotlib", ".xlsx": "openpyxl"}.get(target.suffix.lower()):
        require(module)
    return target


def summary(rows: pd.DataFrame, *, by: str = TOTAL_SECONDS) -> str:
    """Return the runs and their shifted geometric means in the column ``by``, as text for a terminal.

    Args:
        rows: the rows of a study, from ``compare`` or ``study.load``.
        by: the column to rank by, such as "total_seconds", "iterations", "peak_memory_mb" or "variables".

    Returns:
        The tables, as one string.

    Raises:
        InputError: if there are no rows, or ``by`` is no column to rank by.

    Example:
        >>> rows = pb.compare({"pair": pb.Problem.from_arrays([[0], [6]])}, ["general"], store="study.jsonl")
        >>> "general" in pb.study.summary(rows)
        True
    """
    means = _tables.means(rows, by)
    return "\n".join(table.text() for table in (_tables.runs(rows, by), *_tables.ranking(rows, by, 3), means))


def report(rows: pd.DataFrame, path: PathLike, title: str = "Barycenter study", *, by: str = TOTAL_SECONDS) -> None:
    """Write a report of a study, in the format that the path's suffix names.

    Args:
        rows: the rows of a study, from ``compare`` or ``study.load``.
        path: a name that ends in .csv or .xlsx for the rows, .md or .tex for the paper's tables, or .html for one page
            with everything.
        title: the heading of the .html page.
        by: the column to rank by, such as "total_seconds", "iterations", "peak_memory_mb" or "variables".

    Raises:
        InputError: if there are no rows, ``by`` is no column to rank by, the suffix is unknown, or the path can't be
            written.
        MissingExtraError: for .html without the ``plot`` extra, or .xlsx without ``excel``.

    Example:
        >>> rows = pb.compare({"pair": pb.Problem.from_arrays([[0], [6]])}, ["general"], store="study.jsonl")
        >>> pb.study.report(rows, "runs.csv")
        >>> pd.read_csv("runs.csv")["status"].tolist()
        ['optimal']
    """
    means = _tables.means(rows, by)
    target = check(path)
    suffix = target.suffix.lower()
    if suffix == ".xlsx":
        sheets = {"runs": rows, "means": geometric_means(rows, by=by).reset_index()}
        _sheets.write_workbook(target, sheets | {"ranking": pd.DataFrame({"how": [means.caption]})})
    elif suffix == ".csv":
        _files.write_text(target, _sheets.csv_text(rows))
    elif suffix == ".html":
        _files.write_text(target, _page(rows, title, by, target.parent))
    else:
        tables = [*_tables.sizes(rows), *_tables.times(rows), *_tables.ranking(rows, by, 2), means]
        _files.write_text(target, "\n".join(table.markdown() if suffix == ".md" else table.latex() for table in tables))


def _picture(draw: Callable[..., object], rows: pd.DataFrame, description: str) -> str:
    """Draw a plot, and return it as HTML with an embedded SVG image."""
    figure = require("matplotlib.figure").Figure(layout="constrained")
    figure.set_size_inches(9, 4.5 if description.startswith("Perf") else 1.3 + 0.24 * len(by_configuration(rows)))
    draw(rows, ax=figure.subplots())
    figure.savefig(stream := io.BytesIO(), format="svg", metadata={"Date": None})
    data = base64.b64encode(stream.getvalue()).decode()
    return f'<p><img alt="{description}" src="data:image/svg+xml;base64,{data}"></p>'


def _described(rows: pd.DataFrame) -> list[str]:
    """Return one line for each configuration, listing its settings."""
    names = ["solver", "method", "presolve", "threads", "options"]
    each = rows.drop_duplicates("configuration").to_dict("records") if "configuration" in rows else []
    settings = [", ".join(f"{name} {row[name]}" for name in names if pd.notna(row[name])) for row in each]
    return [f"configuration {row['configuration']}: {text}" for row, text in zip(each, settings, strict=True)]


def _page(rows: pd.DataFrame, title: str, by: str, folder: Path) -> str:
    def link(log: str) -> str:
        """Return the log's URL relative to the page, so that the page and its logs can be moved together."""
        return quote(Path(os.path.relpath(log, folder)).as_posix())

    def listed(facts: Iterable[str]) -> str:
        return "<ul>" + "".join(f"<li>{escape(fact)}</li>" for fact in facts) + "</ul>"

    versions = rows.dropna(subset="solver_version")
    setup = [
        f"{name}: {', '.join(map(str, rows[name].dropna().unique()))}"
        for name in ("method", *SETTINGS, "pyomo_version", "package_version", "python_version")
        if name in rows and rows[name].notna().any()
    ] + list((versions["solver"] + " " + versions["solver_version"]).unique())
    setup += _described(rows)
    said = rows.assign(configuration=configurations(rows)).dropna(subset="message")
    messages = dict.fromkeys(f"{row.instance}, {row.configuration}: {row.message}" for row in said.itertuples())
    counts = ", ".join(f"{number} {status}" for status, number in rows["status"].value_counts().items())
    odd = int(rows["disagrees"].sum())
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{_STYLE}</style>',
        f"<h1>{escape(title)}</h1><p>{len(rows)} runs: {escape(counts)}.</p>",
        f'<p class="warning">{odd} objective(s) disagree.</p>' if odd else "<p>No objectives disagree.</p>",
        "<h2>Summary</h2>",
        _tables.means(rows, by).html(),
        *map(Table.html, _tables.ranking(rows, by, len(rows))),
        _picture(partial(plot.performance_profile, by=by), rows, "Performance profile"),
        "<h2>Times</h2>",
        *map(Table.html, _tables.times(rows)),
        _picture(plot.times, rows, "Set-up and solve times"),
        "<h2>Sizes</h2>",
        *map(Table.html, _tables.sizes(rows)),
        "<h2>All runs</h2>",
        _tables.runs(rows, by, link).html(),
        listed(messages),
        "<h2>Settings and versions</h2>",
        listed(setup),
        "</html>\n",
    ]
    return "\n".join(parts)
