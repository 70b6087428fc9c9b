"""Plots of the runs of a study: performance profiles and times."""

import numpy as np
import pandas as pd

from .._choices import TOTAL_SECONDS
from .._scores._ranking import Criterion, by_configuration, ratios_to_best
from . import _style
from ._style import COLOURS, HATCHES, Axes

_PARTS = {"sets": "sets", "build": "build", "handoff": "hand-off", "solver": "solver", "other": "start, pricing, check"}


def performance_profile(rows: pd.DataFrame, ax: Axes | None = None, *, by: str = TOTAL_SECONDS) -> Axes:
    """Plot Dolan and Moré's profile: the share of instances solved within a factor of the best in column ``by``.

    Args:
        rows: the rows of a study, from ``compare`` or ``study.load``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        by: the column to rank by, such as "total_seconds", "iterations", "peak_memory_mb" or "variables".

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if there are no rows, or ``by`` is no column to rank by.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> rows = pb.compare({"pair": pb.Problem.from_arrays([[0], [6]])}, ["general"], store="study.jsonl")
        >>> pb.plot.performance_profile(rows).get_ylabel()
        'share of instances solved'
    """
    ratios = ratios_to_best(rows, by)
    ax = _style.axes(ax)
    finite = ratios.to_numpy()[np.isfinite(ratios.to_numpy())]
    right = 1.5 * max(2.0, finite.max(initial=1.0))
    for k, (name, column) in enumerate(ratios.items()):
        steps = np.sort(column[np.isfinite(column)].to_numpy())
        shares = np.append(np.arange(len(steps) + 1), len(steps)) / len(column)
        style = _style.line(k) | {"markevery": list(range(1, len(steps) + 1)), "fillstyle": "none", "markersize": 7}
        ax.step([1, *steps, right], shares, where="post", label=_style.text(name, 50), **style)
    ax.set(xscale="log", xlim=(0.95, right), ylim=(-0.03, 1.03))
    ax.set(xlabel=f"{Criterion(by).words}, as a multiple of the best", ylabel="share of instances solved")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("{x:g}" if right < 8 else "")
    _style.legend(ax)
    return ax


def times(rows: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot set-up and solve times as stacked bars. A run that failed shows its status.

    Args:
        rows: the rows of a study, from ``compare`` or ``study.load``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if there are no rows.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> rows = pb.compare({"pair": pb.Problem.from_arrays([[0], [6]])}, ["general"], store="study.jsonl")
        >>> pb.plot.times(rows).get_xlabel()
        'seconds'
    """
    table = by_configuration(rows)
    ax = _style.axes(ax, size=(9, 1.3 + 0.24 * len(table)))
    places = np.arange(len(table)) + 0.6 * pd.factorize(table.index.get_level_values(0))[0]
    left = np.zeros(len(table))
    for k, (part, label) in enumerate(_PARTS.items()):
        seconds = table[f"{part}_seconds"].where(table["solved"]).fillna(0).to_numpy()
        ax.barh(
            places,
            seconds,
            left=left,
            label=label,
            color=COLOURS[(k + 5) % 5],
            hatch=HATCHES[k],
            edgecolor="white",
            linewidth=0,
        )
        left = left + seconds
    if (table["repeats"] > 1).any():
        ax.hlines(places, table["least"], table["most"], color="black", linewidth=1, label="the totals' spread")
        left = np.fmax(left, table["most"].to_numpy())
    for place, end, run in zip(places, left, table.itertuples(), strict=True):
        ax.text(
            end, place, f" {run.total_seconds:.3g}" if run.solved else f" {run.status}", va="center", fontsize="x-small"
        )
    ax.set_yticks(places, [_style.text(f"{instance}: {name}", 60) for instance, name in table.index], fontsize="small")
    ax.set(xlabel="seconds", xlim=(0, 1.1 * (left.max() or 1)), ylim=(places[-1] + 0.8, -0.8))
    _style.legend(ax)
    return ax
