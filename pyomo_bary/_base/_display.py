"""How problems and results show in a terminal and in Jupyter."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape

import pandas as pd

_SHOWN = 3  # shadow prices fit on a line


def largest_prices(prices: Mapping[str, float]) -> dict[str, str]:
    """Return a summary's line on the shadow prices, or nothing if all are 0."""
    ranked = sorted((item for item in prices.items() if abs(item[1]) > 0), key=lambda item: -abs(item[1]))
    shown = [f"{name}: {price:.6g}" for name, price in ranked[:_SHOWN]]
    more = [f"and {len(ranked) - _SHOWN:,} more"] * (len(ranked) > _SHOWN)
    return {"shadow prices": ", ".join(shown + more)} if ranked else {}


def count(number: int) -> str:
    """Format a count, even one far beyond the range of a float."""
    return f"{number:,}" if number < 10**15 else f"{Decimal(number):.2e}"


@dataclass(frozen=True)
class Summary:
    title: str
    facts: Mapping[str, str]
    table: pd.DataFrame
    notes: Sequence[str]

    def text(self, rows: int | None = 12) -> str:
        width = max(map(len, self.facts), default=0)
        facts = [f"  {name:<{width}}  {value}" for name, value in self.facts.items()]
        table = self.table.to_string(index=False, max_rows=rows, max_cols=10, float_format="{:.10g}".format)
        return "\n".join(
            [self.title, *facts, *[table] * (len(self.table) > 0), *(f"note: {note}" for note in self.notes)]
        )

    def html(self) -> str:
        facts = "".join(f"<br>{escape(name)}: {escape(value)}" for name, value in self.facts.items())
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        table = self.table.to_html(index=False, max_rows=12, max_cols=10, escape=True)
        return f"<div><p><b>{escape(self.title)}</b>{facts}</p>{table}<ul>{notes}</ul></div>"


class Shown:
    """A mixin that derives a class's text and HTML display from its ``_summary``."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def summary_of(shown: Shown) -> Summary:
    return shown._summary()


def on_a_terminal() -> bool:
    try:
        return sys.stderr is not None and sys.stderr.isatty()
    except ValueError:  # Pyomo redirected stderr for a solve in another thread, and just closed that stream
        return False
