"""Images and their barycenter."""

import numpy as np

from .._base._extras import require
from .._writing import _raster
from ..result import Result
from . import _style
from ._regions import fill, outlines
from ._style import Axes
from ._view import problem_of


def images(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the measures as images, and the barycenter on the finer grid, as in Figure 1, and on theirs.

    Args:
        result: a Result, from ``solve``.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: as in ``Result.to_image``.
        TooLargeError: as in ``Result.to_image``.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> ax = pb.plot.images(pb.solve(pb.Problem.from_images([np.eye(2), np.ones((2, 2))])))
        >>> len(ax.images)  # two measures, and the barycenter twice
        4
    """
    problem = problem_of(result, Result)
    fine = result.to_image()
    ax = _style.axes(ax, size=(10, 3.7))
    side = int(np.ceil(np.sqrt(problem.n)))
    height = fine.shape[0] / fine.shape[1]
    pitch = 1 / side

    def show(image: np.ndarray, left: float, top: float, width: float, name: str | None) -> None:
        box = (left, left + width, top - width * height, top)
        ax.imshow(
            image,
            cmap="gray_r",
            vmin=0,
            vmax=np.quantile(image[image > 0], 0.95) if image.any() else 1,
            extent=box,
            interpolation="nearest",
        )
        ax.plot(np.take(box, [0, 1, 1, 0, 0]), np.take(box, [2, 2, 3, 3, 2]), color="#999999", linewidth=0.6)
        if name:
            ax.text(left + width / 2, top, name, ha="center", va="bottom", fontsize="small")

    for i, (x, mass) in enumerate(zip(problem.points, problem.masses, strict=True)):
        name = _style.text(problem.labels[i], 36 // side) if side <= 3 else None
        show(
            _raster.on_grid(problem, x, mass, 1),
            i % side * pitch,
            -(i // side) * pitch * height * 1.04,
            0.86 * pitch,
            name,
        )
    show(fine, 1.05, 0, 1, "barycenter" if result.proven else "barycenter (not proven)")
    origin, step, shape = _raster.canvas(problem, None)
    frame = require("matplotlib.patches").Rectangle((1.05, -height), 1, height, transform=ax.transData)
    for rings in outlines(result):
        fill(ax, [((ring - origin) / step + 0.5) / shape[0] + [1.05, -height] for ring in rings]).set_clip_path(frame)
    show(result.to_image(1), 2.15, 0, 1, "the same, on the measures' grid")
    ax.set(xlim=(-0.02, 3.17), ylim=(-1.04 * height, 0.08 * height), aspect="equal")
    ax.set_axis_off()
    return ax
