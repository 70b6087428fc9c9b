"""A plot of the optimality gap of column generation over time."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..result import Result
from . import _style
from ._style import COLOURS, Axes
from ._view import problem_of

_FLOOR_DIVISOR = 30  # the scale ends at the tolerance divided by this; a smaller gap is drawn there
_MIN_NAMED_SHARE = 0.04  # a phase with a smaller share of the time has no room for its name


def _phases(ax: Axes, history: pd.DataFrame) -> None:
    """Shade and label the phases. A row of the history is recorded at the end of the work that it names."""
    last = history[history["phase"] != history["phase"].shift(-1)]
    ends = last["seconds"].to_numpy()
    for k, (start, end, phase) in enumerate(zip([0, *ends], ends, last["phase"], strict=False)):
        ax.axvspan(start, end, color="#f0f0f0" if k % 2 else "none", linewidth=0, zorder=0)
        if end - start >= _MIN_NAMED_SHARE * ends[-1]:
            style = {"rotation": 90, "ha": "center", "va": "top", "fontsize": "small", "color": "#555555"}
            ax.text((start + end) / 2, 0.99, _style.text(phase), transform=ax.get_xaxis_transform(), **style)


def bounds(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the gap over time on a log scale, the plan's and the bound's part in it, and the search's phases.

    Args:
        result: a Result, from ``solve``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if ``result`` is no Result, or has no ``history``. Only column generation keeps one.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> result = pb.solve(pb.datasets.general_position(), "column-generation")
        >>> pb.plot.bounds(result).get_xlabel()
        'seconds'
    """
    problem_of(result, Result)
    history = result.history.replace([np.inf, -np.inf], np.nan)
    if history.empty:
        raise InputError(
            "this result has no history of bounds: only column generation keeps one, and the search for atoms and "
            "an explicit LP that is edited or on given sites do not"
        )
    ax = _style.axes(ax)
    final = result.objective if result.model_objective is None else result.model_objective
    maximised = result.model_bound is not None and result.model_bound > final
    plan = history["lower_bound" if maximised else "upper_bound"]
    bound = history["upper_bound" if maximised else "lower_bound"]
    floor = result.tolerance / _FLOOR_DIVISOR
    scale = abs(final) or 1.0
    curves = [
        (history["gap"], "proven gap", {"color": "black", "linewidth": 2.4}),
        ((plan - final).abs() / scale, "the plan, from the final value", _style.line(0) | {"linestyle": "--"}),
        ((bound - final).abs() / scale, "the bound, from the final value", _style.line(1) | {"linestyle": ":"}),
    ]
    for values, label, style in curves:
        ax.step(history["seconds"], np.maximum(values, floor), where="post", label=label, **style | {"markersize": 3})
    ax.axhline(result.tolerance, color=COLOURS[2], linewidth=1, label=f"tolerance, {result.tolerance:g}")
    _phases(ax, history)
    top = max(1.0, *(values.max() for values, _, _ in curves if values.notna().any()))
    ax.set(yscale="log", ylim=(floor / 1.5, 30 * top), xlim=(0, 1.02 * history["seconds"].iloc[-1] or None))
    ax.set(xlabel="seconds", ylabel="share of the objective")
    ax.set_title(f"{result.status}, with a gap of {history['gap'].iloc[-1]:.2g}", fontsize="medium")
    ax.grid(axis="y", color="#dddddd", linewidth=0.6)
    _style.legend(ax)
    return ax
