"""``--plot``: what can be refused is refused before the solve."""

from argparse import Namespace
from collections.abc import Callable

from .. import plot
from .._base import _files
from .._base._extras import require
from .._reading._measures import canvas_of, inputs_of
from .._writing import _raster
from ..errors import InputError
from ..plot import _animation, _cells, _explore, _style
from ..plot._flows import number_of
from ..plot._overlay import is_crowded
from ..problem import Problem
from ..result import Result
from ..sets._support import SupportLike


def _picture(args: Namespace, problem: Problem) -> Callable[[Result], None]:
    usual = "panels" if is_crowded(problem) else "barycenter"
    kind = args.plot_kind or ("images" if canvas_of(problem) else "incident_map" if problem.geographic else usual)
    if kind == "images":
        _raster.canvas(problem, None)
    if kind == "duals":
        _cells.check(problem)
    options = {} if args.plot_measure is None else {"measure": problem.labels[number_of(problem, args.plot_measure)]}
    return lambda result: plot.save(getattr(plot, kind)(result, **options), args.plot)


def prepared(args: Namespace, problem: Problem, support: SupportLike) -> Callable[[Result], None]:
    """Check the picture's flags, and return the function that draws a result into its file."""
    if args.plot_measure is not None and args.plot_kind not in ("transport", "duals"):
        raise InputError("--plot-measure goes with --plot-kind transport or duals")
    if not args.plot:
        return lambda _: None
    suffixes = (*_style.SUFFIXES, _explore.SUFFIX, _animation.SUFFIX)
    suffix = _files.check_destination(args.plot, suffixes, inputs_of(problem)).suffix.lower()
    if args.plot_kind and suffix not in _style.SUFFIXES:
        raise InputError(f"--plot-kind goes with a picture, as {', '.join(_style.SUFFIXES)}, not with {suffix}")
    if suffix == _explore.SUFFIX:
        require("plotly")
        return lambda result: plot.explore(result).save(args.plot)
    require("matplotlib").use("Agg")
    if suffix != _animation.SUFFIX:
        return _picture(args, problem)
    if args.cap is not None or args.forbid or args.atoms is not None:
        raise InputError("an animation solves the unedited problem; leave out --cap, --forbid and --atoms")
    return lambda _: plot.animation(problem, support=support).save(args.plot)
