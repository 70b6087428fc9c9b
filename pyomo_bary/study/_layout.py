"""Rendering a table as text, Markdown, LaTeX or HTML, with its cells escaped."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from html import escape

from .._base._markup import latex_text, markdown_text

_LINE = 120  # characters of a caption in a terminal


@dataclass(frozen=True)
class Cell:
    text: str
    bold: bool = False
    span: int = 1
    link: str = ""  # a relative URL, for HTML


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
        return "\n".join([*textwrap.wrap(self.caption, _LINE, break_on_hyphens=False), *lines]) + "\n"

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
            texts = [f'<a href="{escape(c.link)}">{t}</a>' if c.link else t for c, t in zip(cells, texts, strict=True)]
            return (
                "<tr>"
                + "".join(f'<{tag} colspan="{c.span}">{t}</{tag}>' for c, t in zip(cells, texts, strict=True))
                + "</tr>"
            )

        rows = [row(cells, "th") for cells in self.head] + [row(cells, "td") for cells in self.body]
        return f'<p>{escape(self.caption)}</p><div class="wide"><table>{"".join(rows)}</table></div>'
