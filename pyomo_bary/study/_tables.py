"""Tables in the paper's style: instances down, configurations across, and a clear winner in bold."""

from collections.abc import Callable

import pandas as pd

from .._base._display import count
from .._choices import SECONDS, TOTAL_SECONDS
from .._scores._columns import COLUMNS, Record, usual_name
from .._scores._ranking import Criterion, by_configuration, leaders, means_of, run_by_all
from .._scores._rows import is_solved
from ._layout import Cell, Table

_SHORT_HEADINGS = {TOTAL_SECONDS: "seconds", "peak_memory_mb": "MB"}


def _seconds(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.3f}" if value < 1 else f"{value:,.2f}"


def _pivot(
    table: pd.DataFrame, caption: str, parts: list[str], cells: Callable[[pd.Series], list[Cell]], width: int
) -> list[Table]:
    """Lay out instances down and configurations across, split into tables of ``width`` configurations to fit a page."""
    every = list(table.index.unique(1))
    tables = []
    for start in range(0, len(every), width):
        names = every[start : start + width]
        head = [[Cell(""), *(Cell(name, span=len(parts)) for name in names)]]
        head = [*head, [Cell("Instance"), *map(Cell, parts * len(names))]] if len(parts) > 1 else head
        body = []
        for instance in table.index.unique(0):
            runs = table.xs(instance)
            found = [cells(runs.loc[name]) if name in runs.index else [Cell("", span=len(parts))] for name in names]
            body.append([Cell(str(instance)), *(cell for part in found for cell in part)])
        tables.append(Table("Continued." if start else caption, head, body))
    return tables


def sizes(rows: pd.DataFrame) -> list[Table]:
    def cells(run: pd.Series) -> list[Cell]:
        return [Cell("" if pd.isna(run[name]) else count(int(run[name]))) for name in ("constraints", "variables")]

    one = rows.sort_values("variables", key=pd.isna, kind="stable")  # a run that got no model has no size
    one = one.drop_duplicates(["instance", "formulation", "support"]).sort_index()
    one = one.assign(solver="", method="default", configuration="")
    return _pivot(
        by_configuration(one), "Model sizes; for column generation, the last master.", ["Constr", "Vars"], cells, 4
    )


def _with_winners(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    table = by_configuration(rows, by)
    ahead = [leaders(runs["least"], runs["most"]) for _, runs in table.groupby("instance")]
    return table.assign(wins=table.index.isin([names[0] for names in ahead if len(names) == 1]))


def _figure(value: float, criterion: Criterion) -> str:
    return _seconds(value) if criterion.timed or pd.isna(value) else f"{value:,.0f}"


def _with_spread(value: float, least: float, most: float, criterion: Criterion, repeated: bool) -> str:
    middle, low, high = (_figure(figure, criterion) for figure in (value, least, most))
    return f"{middle} ({low} to {high})" if repeated and middle else middle


def ranking(rows: pd.DataFrame, by: str, width: int) -> list[Table]:
    """Return tables of the column ``by``, with the longer of instances and configurations running down.

    There are none for total time without repeats, which the table of times already shows.
    """
    criterion = Criterion(by)
    repeated = rows["repeat"].nunique() > 1

    def cells(run: pd.Series) -> list[Cell]:
        text = _with_spread(run["value"], run["least"], run["most"], criterion, repeated)
        mark = " (!)" if run["disagrees"] else ""
        return [Cell((text if run["solved"] else run["status"]) + mark, bool(run["wins"]))]

    caption = f"By {criterion.words}" + (": the median over repeats, and their spread." if repeated else ".")
    caption += " Bold beats every other in all repeats." if repeated else ""
    table = _with_winners(rows, by)
    table = table.swaplevel() if len(table.index.unique(1)) > len(table.index.unique(0)) else table
    return _pivot(table, caption, [""], cells, width) if repeated or by != TOTAL_SECONDS else []


def times(rows: pd.DataFrame) -> list[Table]:
    table = _with_winners(rows, TOTAL_SECONDS)

    def cells(run: pd.Series) -> list[Cell]:
        mark = " (!)" if run["disagrees"] else ""
        if not run["solved"]:
            return [Cell(run["status"] + mark, span=3)]
        total = Cell(_seconds(run["total_seconds"]) + mark, bool(run["wins"]))
        return [Cell(_seconds(run["setup_seconds"])), Cell(_seconds(run["solve_seconds"])), total]

    caption = "Seconds, the median over repeats. Setup is sets, build and hand-off."
    caption += " (!) marks an objective that disagrees." if table["disagrees"].any() else ""
    return _pivot(table, caption, ["Setup", "Solve", "Total"], cells, 3)


def _failures(rows: pd.DataFrame, criterion: Criterion) -> str:
    """Return a sentence that says how many runs failed, and how the means count them."""
    failed = rows[~is_solved(rows)]
    caps = [] if criterion.cap is None else rows[criterion.cap].dropna().unique()
    if failed.empty:
        return "No run timed out or failed."
    late = int((failed["status"] == "time-limit").sum())
    said = f"{late} run(s) timed out, and {len(failed) - late} failed otherwise"
    if not len(caps):
        return (
            f"{said}; with no limit to count them as, each leaves its configuration without a mean over all instances."
        )
    kind, unit = ("time", "s") if criterion.timed else ("memory", "MB")
    return f"{said}. Such an instance counts as the {kind} limit, {' or '.join(f'{cap:g}' for cap in caps)} {unit}."


def _winner(table: pd.DataFrame, repeated: bool) -> str:
    """Return a sentence that names the best configuration among those that solve the most instances, or a tie."""
    best = table[table["solved"] == table["solved"].max()]
    kind = "mean" if best["mean"].notna().all() else "common"
    ahead = leaders(best[f"{kind}_least"], best[f"{kind}_most"]) if best["solved"].max() else []
    if len(table) < 2 or not ahead:
        return ""
    if len(ahead) > 1:
        return f" No winner: {', '.join(ahead[:-1])} and {ahead[-1]} lie within each other's spread."
    return f" Best: {ahead[0]}" + (
        ", beyond the spread." if repeated else ", in single runs, whose noise is not known."
    )


def means(rows: pd.DataFrame, by: str) -> Table:
    criterion = Criterion(by)
    table = means_of(rows, 1.0, by)
    repeated = rows["repeat"].nunique() > 1
    shared = run_by_all(rows)
    even = len(shared) == len(rows)
    over = "All instances" if even else "Its own instances"
    head = [list(map(Cell, ["Configuration", "Solved", over, "Those solved by all"]))]
    body = [
        [
            Cell(str(name)),
            Cell(f"{row['solved']:.0f} of {row['instances']:.0f}"),
            *(
                Cell(_with_spread(row[kind], row[f"{kind}_least"], row[f"{kind}_most"], criterion, repeated))
                for kind in ("mean", "common")
            ),
        ]
        for name, row in table.iterrows()
    ]
    shift = "1 s" if criterion.timed else "1"
    caption = f"Geometric means of {criterion.words}, shifted by {shift}"
    caption += ": of the medians, and of the best to the worst repeats. " if repeated else ". "
    caption += _failures(rows, criterion)
    if shared.empty:
        return Table(f"{caption} No winner: no instance was run with every configuration.", head, body)
    if not even:
        caption += f" Only the {shared['instance'].nunique()} instance(s) run with every configuration decide."
    return Table(caption + _winner(means_of(shared, 1.0, by), repeated), head, body)


def runs(rows: pd.DataFrame, by: str, link: Callable[[str], str] | None = None) -> Table:
    """Return a table with one line a run, leaving out uninformative columns. ``link`` gives the URL of a log."""
    rows = rows.reindex(columns=list(COLUMNS))
    own = rows["configuration"].fillna("").tolist() != list(map(usual_name, rows["solver"], rows["method"]))
    parts = ["configuration"] if own and rows["configuration"].notna().all() else ["solver", "method"]
    names = ["instance", "formulation"] + [n for n in ("support", *parts, "repeat") if rows[n].nunique() > 1]
    edited = rows["model_objective"].notna().any()
    layouts = {"objective": ".9g", "gap": ".0e"}
    layouts |= {"excess": ".2%", "model_objective": ".9g", "model_bound": ".9g"} if edited else {}
    layouts[TOTAL_SECONDS] = ""  # an empty layout formats the value as seconds
    if by in SECONDS:
        layouts[by] = ""
    layouts["iterations"] = ",.0f"
    if rows["nodes"].notna().any():
        layouts["nodes"] = ",.0f"
    layouts["peak_memory_mb"] = ",.0f"
    logged = link is not None and bool(rows["log"].notna().any())

    def cells(row: Record) -> list[Cell]:
        texts = [str(row[name]) for name in names]
        texts.append(row["status"] + (" (disagrees)" if row["disagrees"] else ""))
        for name, layout in layouts.items():
            texts.append("" if pd.isna(row[name]) else format(row[name], layout) if layout else _seconds(row[name]))
        line = list(map(Cell, texts))
        if logged:
            line.append(Cell("log", link=link(row["log"])) if link and isinstance(row["log"], str) else Cell(""))
        return line

    head = [*names, "status", *(_SHORT_HEADINGS.get(name, name.replace("_", " ")) for name in layouts)]
    if logged:
        head.append("solver")
    return Table("One line a run.", [list(map(Cell, head))], list(map(cells, rows.to_dict("records"))))
