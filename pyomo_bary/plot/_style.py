"""Colours that differ for colour-blind readers, each with a marker, dash or hatch so that grey print works too."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

from .._base import _files
from .._base._extras import require
from .._base._labels import label_text
from .._base._types import PathLike

Axes = Any  # a matplotlib Axes; the library is an extra
Artist = Any
Box = tuple[float, float, float, float]  # left, bottom, width and height, as shares of an Axes
SUFFIXES = (".png", ".svg", ".pdf")
# After Okabe and Ito.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C8C00", "#666666")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "h")
DASHES = ("-", "--", "-.", ":")
REGION = "#00705a"  # distinct from every shade of a density
HATCHES = ("", "////", "....", "", "xxxx")


def axes(ax: Axes | None, dimension: int = 2, size: tuple[float, float] = (7, 5)) -> Axes:
    """Return ``ax``, or the Axes of a new figure if it is None."""
    if ax is not None:
        return ax
    figure = require("matplotlib.pyplot").figure(figsize=size, layout="constrained")
    return figure.add_subplot(projection="3d" if dimension == 3 else None)


def line(k: int) -> dict[str, object]:
    """Return the style of the k-th line of a chart."""
    return {"color": COLOURS[k % 8], "marker": MARKERS[(k + k // 8) % 8], "linestyle": DASHES[k % 4], "markersize": 5}


def text(label: Hashable, width: int = 40) -> str:
    """Shorten and escape the user's label, so that matplotlib neither reads it as maths nor hides it from a legend."""
    words = " ".join(label_text(label).split())
    words = words if len(words) <= width else words[: width - 3] + "..."
    return (" " if words.startswith("_") else "") + words.replace("$", r"\$")


def measure(label: Hashable, width: int = 40) -> str:
    """Return a measure's label for display. A bare number, such as 3, becomes "measure 3"."""
    return f"measure {text(label, width)}" if label_text(label).isdecimal() else text(label, width)


def legend(ax: Axes, **options: object) -> None:
    """Draw the legend beside the picture, where it hides nothing, with markers of one size."""
    left = 1.14 if ax.name == "3d" else 1.01
    box = ax.legend(loc="upper left", bbox_to_anchor=(left, 1), frameon=False, fontsize="small", **options)
    for handle in box.legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([45])


def colour_key(ax: Axes, image: Artist, label: str, box: Box = (1.05, 0.36, 0.035, 0.36), **options: object) -> None:
    """Draw a colour bar, by default between the legend and the key to the sizes."""
    bar = ax.figure.colorbar(image, cax=ax.inset_axes(box), **options)
    bar.set_label(label, fontsize="small")
    bar.ax.tick_params(labelsize="small")
    bar.locator = require("matplotlib.ticker").MaxNLocator(4)


def save(ax: Axes, path: PathLike) -> None:
    """Write an Axes's figure as .png, .svg or .pdf.

    Args:
        ax: the Axes that a function of ``plot`` returned.
        path: a name that ends in .png, .svg or .pdf.

    Raises:
        InputError: if the path has another suffix, or can't be written.

    Example:
        >>> pb.plot.save(pb.plot.measures(pb.Problem.from_arrays([[0], [6]])), "measures.svg")
    """
    target: Path = _files.check_destination(path, SUFFIXES)
    with _files.replacing(target) as scratch:
        ax.figure.savefig(scratch, dpi=150, bbox_inches="tight")
