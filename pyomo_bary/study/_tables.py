"""Tables in the paper's style: instances down, configurations across, and the fastest total in bold."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape

import pandas as pd

from .._base._display import count
from .._base._markup import latex_text, markdown_text
from .._scores._ranking import by_configuration, geometric_means


@dataclass(frozen=True)
class Cell:
    text: str
    bold: bool = False
    span: int = 1


@dataclass(frozen=True)
class Table:
    caption: str
    head: list[list[Cell]]
    body: list[list[Cell]]

    def _flat(self, show: Callable[[Cell], str]) -> list[list[str]]:
        return [
            [text for cell in row for text in [show(cell)] + [""] * (cell.span - 1)] for row in self.head + self.body
        ]

    def text(self) -> str:
        rows = self._flat(lambda cell: cell.text)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]
        return "\n".join([self.caption, *lines]) + "\n"

    def markdown(self) -> str:
        rows = self._flat(lambda cell: f"**{markdown_text(cell.text)}**" if cell.bold else markdown_text(cell.text))
        rows.insert(1, [":--"] + ["--:"] * (len(rows[0]) - 1))
        return "\n".join([markdown_text(self.caption), "", *(f"| {' | '.join(row)} |" for row in rows)]) + "\n"

    def latex(self) -> str:
        def show(cell: Cell) -> str:
            text = rf"\textbf{{{latex_text(cell.text)}}}" if cell.bold else latex_text(cell.text)
            return text if cell.span == 1 else rf"\multicolumn{{{cell.span}}}{{c|}}{{{text}}}"

        lines = [" & ".join(map(show, row)) + r" \\ \hline" for row in self.head + self.body]
        columns = "|l|" + "r|" * (sum(cell.span for cell in self.head[0]) - 1)
        opening = [
            r"\begin{table}[ht]",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{tabular}}{{{columns}}} \hline",
        ]
        return "\n".join(
            [*opening, *lines, r"\end{tabular}", rf"\caption{{{latex_text(self.caption)}}}", r"\end{table}", ""]
        )

    def html(self) -> str:
        def row(cells: list[Cell], tag: str) -> str:
            texts = [f"<b>{escape(cell.text)}</b>" if cell.bold else escape(cell.text) for cell in cells]
            return (
                "<tr>"
                + "".join(f'<{tag} colspan="{c.span}">{t}</{tag}>' for c, t in zip(cells, texts, strict=True))
                + "</tr>"
            )

        rows = [row(cells, "th") for cells in self.head] + [row(cells, "td") for cells in self.body]
        return f'<p>{escape(self.caption)}</p><div class="wide"><table>{"".join(rows)}</table></div>'


def _seconds(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.3f}" if value < 1 else f"{value:,.2f}"


def _pivot(
    table: pd.DataFrame, caption: str, parts: list[str], cells: Callable[[pd.Series], list[Cell]]
) -> list[Table]:
    """As many tables as it takes for each to fit a page."""
    every, width, tables = list(table.index.unique(1)), 9 // len(parts), []
    for start in range(0, len(every), width):
        names = every[start : start + width]
        head = [[Cell(""), *(Cell(name, span=len(parts)) for name in names)]]
        head.append([Cell("Instance"), *map(Cell, parts * len(names))])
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

    one = rows.drop_duplicates(["instance", "formulation", "support"])
    return _pivot(
        by_configuration(one), "Model sizes; for column generation, the last master.", ["Constr", "Vars"], cells
    )


def times(rows: pd.DataFrame) -> list[Table]:
    table = by_configuration(rows)
    seconds = table["total_seconds"].where(table["solved"])
    table["fastest"] = seconds == seconds.groupby("instance").transform("min")

    def cells(run: pd.Series) -> list[Cell]:
        mark = " (!)" if run["disagrees"] else ""
        if not run["solved"]:
            return [Cell(run["status"] + mark, span=3)]
        total = Cell(_seconds(run["total_seconds"]) + mark, bool(run["fastest"]))
        return [Cell(_seconds(run["setup_seconds"])), Cell(_seconds(run["solve_seconds"])), total]

    caption = "Seconds, the median over repeats. Setup is sets, build and hand-off."
    caption += " (!) marks an objective that disagrees." if table["disagrees"].any() else ""
    return _pivot(table, caption, ["Setup", "Solve", "Total"], cells)


def means(rows: pd.DataFrame) -> Table:
    head = [list(map(Cell, ["Configuration", "Solved", "All instances", "Those solved by all"]))]
    body = [
        list(map(Cell, [r.Index, f"{r.solved} of {r.instances}", _seconds(r.mean_seconds), _seconds(r.common_seconds)]))
        for r in geometric_means(rows).itertuples()
    ]
    return Table("Geometric means of total seconds, shifted by 1 s. A failure counts as the time limit.", head, body)


def runs(rows: pd.DataFrame) -> Table:
    """One line a run. Columns that never vary are left out."""
    names = ["instance", "formulation"] + [
        n for n in ("support", "solver", "method", "repeat") if rows[n].nunique() > 1
    ]

    def figure(value: float, layout: str) -> str:
        return "" if pd.isna(value) else format(value, layout)

    body = [
        [
            *(str(row[name]) for name in names),
            row["status"] + (" (disagrees)" if row["disagrees"] else ""),
            figure(row["objective"], ".9g"),
            figure(row["gap"], ".0e"),
            _seconds(row["total_seconds"]),
            figure(row["iterations"], ",.0f"),
            figure(row["peak_memory_mb"], ",.0f"),
        ]
        for row in rows.to_dict("records")
    ]
    head = [*names, "status", "objective", "gap", "seconds", "iterations", "MB"]
    return Table("One line a run.", [list(map(Cell, head))], [list(map(Cell, row)) for row in body])
