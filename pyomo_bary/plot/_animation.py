"""Barycenters as the weights move, as a GIF."""

import base64
import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base import _files
from .._base._extras import require
from .._base._types import PathLike
from .._reading._measures import inputs_of
from .._reading._rows import Weights
from ..problem import Problem
from ..sets._support import SupportLike
from . import _style, _weights
from ._interpolation import density_along
from ._plane import Onto, Plane
from ._sizes import Sizes
from ._style import COLOURS, Axes
from ._view import INK, View, problem_of
from ._weights import Stop

SUFFIX = ".gif"
_FRAME_MS = 120  # how long a frame shows
_PAUSE_MS = 700  # how long the frame at either end shows
_MAX_BARS = 12  # only this many weights get a bar: the largest


@dataclass(frozen=True)
class Animation:
    """A GIF that shows in a notebook."""

    gif: bytes = field(repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)

    def save(self, path: PathLike) -> None:
        """Write the animation to a GIF file.

        Args:
            path: a name that ends in .gif.

        Raises:
            InputError: if the path has another suffix, can't be written, or is an input of the problem.

        Example:
            >>> pb.plot.animation(pb.Problem.from_arrays([[0], [6]]), steps=2).save("moving.gif")
        """
        with _files.replacing(_files.check_destination(path, [SUFFIX], self._inputs)) as scratch:
            scratch.write_bytes(self.gif)

    def _repr_html_(self) -> str:
        data = base64.b64encode(self.gif).decode()
        return f'<img alt="The barycenter as the weights move" src="data:image/gif;base64,{data}">'


def _bars(ax: Axes, problem: Problem, stops: list[Stop]) -> tuple[Any, np.ndarray]:
    """Draw a bar chart of the largest weights. Return the bars and the indices of their measures."""
    most = np.max([stop.weights for stop in stops], axis=0)
    shown = np.sort(np.argsort(-most, kind="stable")[: min(_MAX_BARS, np.count_nonzero(most))])
    bars = ax.barh(range(len(shown)), most[shown], color=COLOURS[0])
    ax.set_yticks(range(len(shown)), [_style.text(problem.labels[i], 14) for i in shown])
    ax.set(
        xlim=(0, 1), xticks=[0, 0.5, 1], ylim=((len(shown) + _MAX_BARS) / 2 - 0.5, (len(shown) - _MAX_BARS) / 2 - 0.5)
    )
    hidden = np.count_nonzero(most) - len(shown)
    ax.set_title(f"weights, without {hidden:,} more" if hidden else "weights", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    return bars, shown


def animation(
    problem: Problem,
    *,
    start: Weights = None,
    end: Weights = None,
    steps: int = 16,
    support: SupportLike = "means",
    density: bool | None = None,
    onto: Onto = None,
) -> Animation:
    """Animate the barycenter as the weights move from ``start`` to ``end`` and back. Each frame is solved exactly.

    Args:
        problem: the measures and their weights.
        start, end, support, density, onto: as in ``interpolation``.
        steps: the number of frames from ``start`` to ``end``, 2 or more.

    Returns:
        An ``Animation``, which shows in a notebook and has ``save(path)``.

    Raises:
        InputError: as in ``interpolation``.
        SolverError: as in ``interpolation``.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.animation(pb.Problem.from_arrays([[0], [6]]), steps=2).gif[:3]
        b'GIF'
    """
    figure = require("matplotlib.figure").Figure((8, 4.8), 90, layout="constrained")
    canvas = require("matplotlib.backends.backend_agg").FigureCanvasAgg(figure)
    plane = Plane(problem_of(problem, Problem), 2, onto)
    stops = _weights.between(problem, start, end, steps, support)
    side, ax = figure.subplots(1, 2, width_ratios=[1, 3.4])
    window = plane.window(*(stop.plan.x for stop in stops))
    bars, shown = _bars(side, problem, stops)
    smooth = density_along(plane, window, stops, density)
    frames = []
    view = View(plane, ax, Sizes.fitting([stop.plan.mass for stop in stops], INK / 2))
    for k, stop in enumerate(stops):
        drawn = view.dots(stop.plan.x, stop.plan.mass) if smooth is None else smooth.draw(ax, k)
        if k == 0:
            if smooth is None:
                view.sizes.key(ax)
            else:
                smooth.key(ax, drawn)
        for bar, weight in zip(bars, stop.weights[shown], strict=True):
            bar.set_width(weight)
        cost = f"cost {stop.plan.objective:.4g}, {'optimal' if stop.proven else 'not proven'}"
        view.finish(f"barycenter: {cost}", window, [(0, "")])
        ax.set_xlim(window[:, 0])
        canvas.draw()
        figure.set_layout_engine("none")  # the first frame's layout holds, so that nothing jitters
        frames.append(require("PIL.Image").fromarray(np.array(canvas.buffer_rgba())[..., :3]))
        drawn.remove()
    one_way = [_PAUSE_MS] + [_FRAME_MS] * (len(frames) - 2)
    round_trip = frames + frames[-2:0:-1]
    stream = io.BytesIO()
    round_trip[0].save(stream, "GIF", save_all=True, append_images=round_trip[1:], duration=2 * one_way, loop=0)
    return Animation(stream.getvalue(), inputs_of(problem))
