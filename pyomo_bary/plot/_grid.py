"""Layout of many small panels beside an Axes."""

from typing import Any

import numpy as np

from .._base._extras import require
from ._style import Axes

_TITLE = 0.2  # inches above each picture
_GAP = 0.08  # between panels, as a share of a cell's width


def beside(ax: Axes, share: float) -> Axes:
    """Return a new invisible Axes, which takes the left ``share`` of ``ax``'s space."""
    room: Any = ax.get_subplotspec()
    if room is None:
        box = ax.get_position()
        room = require("matplotlib.gridspec").GridSpec(1, 1, ax.figure, *box.extents)[0]
    gap = 0.22 if ax.figure.get_layout_engine() is None else 0.0
    left, right = room.subgridspec(1, 2, width_ratios=[share, 1 - share], wspace=gap)
    ax.set_subplotspec(right)
    host = ax.figure.add_subplot(left)
    host.set_axis_off()
    return host


def cells(host: Axes, count: int, height: float, shared: Axes | None = None) -> tuple[list[Axes], float]:
    """Lay out ``count`` panels in ``host``, as large as fit, each ``height`` times as tall as wide.

    Return them in reading order, and the area of one in square points.
    """
    across, up = host.get_position().size * host.figure.bbox.size / host.figure.dpi
    widths = {k: min(across / k * (1 - _GAP), (up / -(-count // k) - _TITLE) / height) for k in range(1, count + 1)}
    columns = max(widths, key=widths.__getitem__)
    rows = -(-count // columns)
    width = max(widths[columns], 0.1)
    title = min(_TITLE / up, 0.4 / rows)
    step = min(1 / rows, width * height / up * (1 + _GAP) + title)
    found: list[Axes] = []
    for k in range(count):
        top = (1 + rows * step) / 2 - k // columns * step
        box = (k % columns + _GAP / 2) / columns, top - step, (1 - _GAP) / columns, step - title
        cell = host.inset_axes(box, sharex=shared, sharey=shared)
        found.append(cell)
        shared = shared or cell
        cell.set_in_layout(False)
        for axis in (cell.xaxis, cell.yaxis):
            axis.set_visible(False)
        cell.spines[:].set(color="#bbbbbb", linewidth=0.6)
    return found, (72 * width) ** 2 * height


def name(cell: Axes, words: str, area: float) -> None:
    """Write a title above a panel, in a font size that suits its ``area``."""
    size = float(np.clip(np.sqrt(area) / 7, 5, 9))
    cell.text(0.5, 1.02, words, transform=cell.transAxes, ha="center", va="bottom", fontsize=size)
