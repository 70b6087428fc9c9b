"""A page to explore a barycenter on. ``_page/`` has its markup and script, which draws with Plotly."""

import json
import re
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files

import numpy as np

from .._base import _files
from .._base._extras import require
from .._base._labels import label_text, plain
from .._base._types import Floats, Json, PathLike
from .._reading._measures import inputs_of, user_points
from .._solving._solve import solve
from .._transport._geometry import geometry_of
from ..errors import InputError
from ..problem import Problem
from ..result import Result
from ..sets._support import SupportLike, is_means, is_restricted
from . import _weights
from ._plane import Onto, Plane
from ._regions import placed_outlines
from ._sizes import Sizes
from ._style import COLOURS, REGION
from ._view import problem_of
from ._weights import Stop

SUFFIX = ".html"
_STEPS = 11  # the slider moves in tenths
# A slider solves about ten problems for each measure. Up to these sizes, that takes seconds.
_SLIDER_MAX_SIZE = 1000  # measures times points
_SLIDER_MAX_TUPLES = 10**6  # applies only above three dimensions
_MAX_LINKS = 2_000_000  # transport arcs on a page, which take about 12 MB
_INK = 16_000  # square pixels for all the markers of a measure
_LARGEST = 900  # square pixels for one marker
_LABEL_COORDINATES = 4  # so many coordinates fit in a label


@dataclass(frozen=True)
class Page:
    """One HTML file that needs no server or network, and shows in a notebook."""

    html: str = field(repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)

    def save(self, path: PathLike) -> None:
        """Write the page to an HTML file.

        Args:
            path: a name that ends in .html.

        Raises:
            InputError: if the path has another suffix, can't be written, or is an input of the problem.

        Example:
            >>> pb.plot.explore(pb.Problem.from_arrays([[0], [6]]), steps=0).save("page.html")
        """
        _files.write_text(_files.check_destination(path, [SUFFIX], self._inputs), self.html)

    def _repr_html_(self) -> str:
        frame = 'title="A barycenter to explore" sandbox="allow-scripts" style="width: 100%; height: 640px; border: 0"'
        return f'<iframe {frame} srcdoc="{escape(self.html)}"></iframe>'


def _why_no_slider(result: Result, support: SupportLike, steps: int | None) -> str:
    """Return the note that says why the page has no slider, or "" if it has one."""
    problem = result.problem
    free = result.support == "anywhere" or not is_restricted(problem, result.support)
    own = result.model_objective is not None or result.formulation == "local-search" or not free
    if own and is_means(support):  # a support comes with a Problem, and serves for every weight
        return "The weights are fixed, since this result belongs to its own model or sites."
    if problem.n == 1 or steps == 0:
        return "The weights are fixed."
    small = problem.n * sum(problem.support_sizes) <= _SLIDER_MAX_SIZE and (
        problem.dimension <= 3 or problem.n_tuples <= _SLIDER_MAX_TUPLES
    )
    return (
        "" if small or steps else "The weights are fixed, since the problem is large; explore(..., steps=5) moves them."
    )


def _paths(first: Stop, problem: Problem, support: SupportLike, steps: int) -> tuple[list[Stop], list[list[int]]]:
    """Solve the slider's stops. Return them all, and for each measure the indices of its own.

    Along a measure's path its weight goes from 0 to 1, and the others share the rest in their present proportions.
    """
    stops = [first]
    known = {tuple(first.weights.round(12)): 0}
    paths: list[list[int]] = []
    for alone in np.eye(problem.n):
        others = problem.weights * (1 - alone)
        own = float(problem.weights @ alone)
        path: list[int] = []
        for t in sorted([own, *(t for t in _weights.shares(steps) if abs(t - own) > 1e-9)]):
            weights = t * alone + (1 - t) * others / others.sum()
            path.append(0 if t == own else known.setdefault(tuple(weights.round(12)), len(stops)))
            if path[-1] == len(stops):
                stops.append(_weights.stop_at(problem, weights, support))
        paths.append(path)
    return stops, paths


def _marker_data(plane: Plane, x: Floats, places: Floats, mass: Floats) -> dict[str, Json]:
    more = ", …" if plane.problem.dimension > _LABEL_COORDINATES else ""
    at = [
        f"({', '.join(f'{value:.7g}' for value in row[:_LABEL_COORDINATES])}{more})"
        for row in user_points(plane.problem, x)
    ]
    return {"x": places[:, 0].tolist(), "y": places[:, 1].tolist(), "mass": mass.tolist(), "at": at}


def _stop_data(plane: Plane, stop: Stop, linked: int) -> dict[str, Json]:
    """Return one barycenter as JSON, with the points that it serves in the first ``linked`` measures."""
    plan = stop.plan
    kept = np.flatnonzero(geometry_of(plane.problem).owner[plan.target] < linked)
    kept = kept[np.argsort(plan.source[kept], kind="stable")]
    serves = np.split(plan.target[kept], np.searchsorted(plan.source[kept], np.arange(1, len(plan.x))))
    facts: dict[str, Json] = {"weights": stop.weights.tolist(), "objective": plan.objective, "proven": stop.proven}
    facts["sites"] = stop.sites and list(map(label_text, stop.sites))
    return (
        _marker_data(plane, plan.x, plane.place(plan.x), plan.mass)
        | facts
        | {"serves": [part.tolist() for part in serves]}
    )


def _content(result: Result, plane: Plane, stops: list[Stop], notes: list[str]) -> dict[str, Json]:
    """Return the data that the page's script draws."""
    problem = result.problem
    owner = geometry_of(result.problem).owner
    links = np.cumsum(np.bincount(owner[stops[0].plan.target], minlength=problem.n))
    linked = max(1, int((links <= _MAX_LINKS).sum()))
    if linked < problem.n:
        notes = [*notes, f"To keep the page small, only the first {linked:,} measures light up."]
    places = np.concatenate([plane.place(x, i + 1) for i, x in enumerate(problem.points)])
    own = Sizes.fitting([stop.plan.mass for stop in stops], _INK, _LARGEST * (2 if len(stops) > 1 else 1))
    theirs = Sizes.fitting(problem.masses, _INK / problem.n**0.5, _LARGEST / problem.n**0.5)
    return {
        "measures": [label_text(label) for label in problem.labels],
        "points": _marker_data(plane, np.concatenate(problem.points), places, np.concatenate(problem.masses))
        | {
            "owner": owner.tolist(),
            "name": [label_text(plain(name)) for part in problem.point_labels for name in part],
        },
        "stops": [_stop_data(plane, stop, linked) for stop in stops],
        "sizes": {"barycenter": [own.per_mass, own.samples], "measures": [theirs.per_mass, theirs.samples]},
        "axes": plane.names,
        "aspect": plane.aspect,
        "window": plane.window(*(stop.plan.x for stop in stops)).T.tolist(),
        "regions": [[ring.tolist() for ring in rings] for rings in placed_outlines(plane, result)],
        "colours": {"measures": COLOURS, "region": REGION},
        "notes": [note for note in (plane.caption, *notes, *result.notes) if note],
    }


def _filled_template(content: dict[str, Json], library: str) -> str:
    """Return the page's HTML, with the data, Plotly and the script in its slots.

    One pass fills them all, so the user's text is never taken for a slot. Each "<" in the data is escaped, so that it
    can't close the script element.
    """
    folder = files(__package__) / "_page"
    data = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    parts = {"data": data, "library": library, "script": (folder / "explore.js").read_text(encoding="utf-8")}
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], (folder / "explore.html").read_text(encoding="utf-8"))


def explore(
    problem_or_result: Problem | Result, *, steps: int | None = None, support: SupportLike = "means", onto: Onto = None
) -> Page:
    """Return an interactive page, which shows in a notebook and has ``save(path)``. A Problem is solved first.

    Hovering over a point of the barycenter lights up the points that it serves. Measures can be switched off, and a
    slider moves one measure's weight from 0 to 1 through exact solutions.

    Args:
        problem_or_result: the Result to show, or a Problem to solve and show.
        steps: the slider's stops for each measure, which are all solved now; 0 for no slider. By default 11, if the
            problem is small. The result of an edited model, or on given sites, has no slider.
        support: that of ``solve``, for a Problem.
        onto: as in ``barycenter``.

    Returns:
        A ``Page``, whose ``html`` is the whole document.

    Raises:
        InputError: if ``steps`` is neither 0 nor a whole number of 2 or more, ``onto`` does not suit the coordinates,
            or a Result comes with a ``support``.
        SolverError: if a solve gives no valid plan.
        MissingExtraError: if the ``explore`` extra is not installed.

    Example:
        >>> "<html" in pb.plot.explore(pb.Problem.from_arrays([[0], [6]]), steps=0).html
        True
    """
    library = require("plotly.offline").get_plotlyjs()
    problem = problem_of(problem_or_result, Problem, Result)
    plane = Plane(problem, 2, onto)
    if steps not in (None, 0):
        _weights.shares(steps)  # raises for a bad number of steps, before anything is solved
    if isinstance(problem_or_result, Result) and not is_means(support):
        raise InputError("a Result is already solved; support goes with a Problem")
    result = problem_or_result if isinstance(problem_or_result, Result) else solve(problem, support=support)
    first = Stop.of(result)
    fixed = _why_no_slider(result, support, steps)
    stops, paths = ([first], []) if fixed else _paths(first, problem, support, steps or _STEPS)
    content = _content(result, plane, stops, [fixed]) | {"paths": paths}
    return Page(_filled_template(content, library), inputs_of(problem))
