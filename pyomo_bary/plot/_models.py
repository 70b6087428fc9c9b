"""The LPs themselves: which variables they keep, their matrices, and how they grow."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from .._base._extras import require
from ..errors import InputError, TooLargeError
from ..formulations._build import Formulation, build
from ..problem import Problem
from ..sets import _split
from ..sets._index import variable_limit
from ..sets._sizes import sizes
from ..sets._split import Split
from ..sets._support import Support
from ..solvers._matrix import extract
from . import _style
from ._plane import Plane
from ._style import Axes
from ._view import View

_FORMULATIONS = ("original", "reduced", "general", "hybrid")
_MAX_DRAWN = 200_000  # support points, or variables of one LP


def _support(problem: Problem, name: str) -> Support:
    support = Support(problem, name, min(_MAX_DRAWN, variable_limit(None)))
    if support.restricted or support.unlisted:
        raise TooLargeError(f"this picture needs S or a grid, of at most {support.most:,} points")
    return support


def _two_kinds(support: Support, marked: np.ndarray, names: Sequence[str], ax: Axes | None) -> Axes:
    """Draw the support's marked points as squares and the others as circles, labelled with the two ``names``."""
    ax = _style.axes(ax, support.problem.dimension)
    view = View(Plane(support.problem, 3 if ax.name == "3d" else 2), ax)
    places = view.place(support.x, 0)
    spacing = np.median(cKDTree(places).query(places, 2)[0][:, 1]) / (np.ptp(places, axis=0).max() or 1)
    area = float(np.clip((240 * spacing) ** 2, 1, 60))  # neighbours don't quite touch
    styles = [{"marker": "s", "color": "#004b75"}, {"marker": "o", "color": "#f2c166"}]
    for row, (chosen, name, style) in enumerate(zip((marked, ~marked), names, styles, strict=True)):
        label = f"{name} ({int(chosen.sum()):,})"
        view.ax.scatter(*view.place(support.x[chosen], row).T, s=area, linewidths=0, label=label, **style)
    _style.legend(view.ax)
    return view.finish(rows=list(enumerate(names)))


def kept_variables(problem: Problem, ax: Axes | None = None, *, support: str = "means") -> Axes:
    """Draw which means keep all their y-variables in LP (reduced), as in Figure 2 of Borgwardt and Patterson.

    Args:
        problem: the measures and their weights.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        support: "means", "grid" or "full-grid".

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if the support is unknown, or does not suit the problem.
        TooLargeError: if the support is "union", or has over 200,000 sites or more than ``limits.MAX_VARIABLES``.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.kept_variables(pb.datasets.grid(n=2, K=2)).get_legend_handles_labels()[1]
        ['loses some y (8)', 'keeps all y (1)']
    """
    points = _support(problem, support)
    return _two_kinds(points, points.degrees < sum(problem.support_sizes), ["loses some y", "keeps all y"], ax)


def hybrid_split(problem: Problem, ax: Axes | None = None, *, split: Split = "fewest") -> Axes:
    """Draw which means prefer w-variables in LP (hybrid), as in Figure 3 of Borgwardt and Patterson.

    Args:
        problem: the measures and their weights.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        split: as in ``build``, but not a ``PerTuple``.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if the split is unknown or by tuple, or the problem is unbalanced or has another cost than the
            squared distance.
        TooLargeError: if there are over 200,000 means, or more than ``limits.MAX_VARIABLES``.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.hybrid_split(pb.datasets.grid(n=2, K=2), split="w").get_legend_handles_labels()[1]
        ['w (9)', 'y and z (0)']
    """
    _split.check(split)
    if isinstance(split, _split.PerTuple):
        raise InputError("this picture shows a split by mean, not by tuple")
    points = _support(problem, "means")
    return _two_kinds(
        points, ~_split.y_means(problem, split, points.x, points.counts, points.degrees), ["w", "y and z"], ax
    )


def matrices(problem: Problem, ax: Axes | None = None, *, formulations: Sequence[Formulation] = _FORMULATIONS) -> Axes:
    """Draw the nonzeros of the constraint matrices side by side, all to one scale.

    Args:
        problem: the measures and their weights.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        formulations: those to draw, as ``build`` takes them.

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if a formulation is unknown, or does not suit the problem.
        TooLargeError: if an LP has over 200,000 variables.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> ax = pb.plot.matrices(pb.Problem.from_arrays([[0], [6]]), formulations=["general"])
        >>> ax.texts[0].get_text().splitlines()[-1]
        '2 nonzeros'
    """
    built = [build(problem, formulation, max_variables=_MAX_DRAWN) for formulation in formulations]
    found = [extract(m).lp.matrix.tocoo() for m in built]
    ax = _style.axes(ax, size=(11, 4))
    patches = require("matplotlib.patches")
    total = sum(matrix.shape[1] for matrix in found)
    widths = [max(matrix.shape[1], total / 7) + total / 30 for matrix in found]
    lefts = np.cumsum([0, *widths])
    rows = max(matrix.shape[0] for matrix in found)
    for left, m, matrix in zip(lefts, built, found, strict=False):
        height, width = matrix.shape
        ax.add_patch(
            patches.Rectangle((left, 0), width, height, facecolor="#f3f3f3", edgecolor="#999999", linewidth=0.6)
        )
        area = float(np.clip(min(1100 / lefts[-1], 220 / rows) ** 2, 0.5, 30))
        ax.scatter(
            left + matrix.col + 0.5,
            matrix.row + 0.5,
            s=area,
            color="#003a5c",
            marker="s",
            linewidths=0,
            rasterized=matrix.nnz > 5000,
        )
        name = _style.text(m.name.strip("'"))
        title = f"{name}\n{height:,} × {width:,}\n{matrix.nnz:,} nonzeros"
        ax.text(left, -0.02 * rows, title, va="bottom", fontsize="small")
    ax.set(xlim=(-0.005 * lefts[-1], lefts[-1]), ylim=(1.01 * rows, -0.2 * rows))
    ax.set_axis_off()
    return ax


def growth(
    make: Callable[[int], Problem], ax: Axes | None = None, *, n: Iterable[int] = range(2, 9), column: str = "variables"
) -> Axes:
    """Plot a column of ``sizes`` against the number of measures, for the problems ``make(n)``.

    Args:
        make: a function from the number of measures to a Problem.
        ax: the matplotlib Axes to draw on. By default, that of a new figure.
        n: the numbers of measures to plot.
        column: "variables", "constraints" or "nonzeros".

    Returns:
        The Axes, for ``plot.save``.

    Raises:
        InputError: if ``column`` is none of those.
        MissingExtraError: if the ``plot`` extra is not installed.

    Example:
        >>> pb.plot.growth(pb.datasets.general_position, n=[2, 3]).get_ylabel()
        'variables'
    """
    if column not in ("variables", "constraints", "nonzeros"):
        raise InputError(f"column must be variables, constraints or nonzeros, not {column!r}")
    ax = _style.axes(ax)
    tables = {count: sizes(make(count)) for count in n}
    for k, name in enumerate(_FORMULATIONS):
        bound = "" if all(table.loc[name, "exact"] for table in tables.values()) else ", upper bound"
        values = [float(min(table.loc[name, column], 10**300)) for table in tables.values()]
        ax.plot(
            list(tables), values, label=f"LP ({name}){bound}", fillstyle="none", **_style.line(k) | {"markersize": 8}
        )
    ax.set(yscale="log", xlabel="measures n", ylabel=column)
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False)
    return ax
