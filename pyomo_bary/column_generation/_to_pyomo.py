"""Writing what a search found into the user's model: its columns, their values, and the duals for the next solve."""

import math
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from .._base._types import EPS, Floats
from .._reading._areas import directions, nudge_of, rounding_of
from .._reading._measures import projection_of, user_points
from .._transport._regions import membership
from .._transport._transport import Transport, gathered
from ..formulations._generated import install
from ..formulations._notation import Model
from ..formulations._origin import Placed, origin_of
from ..formulations._per_unit import COST, amounts
from ._seams import Columns
from .edits._frame import Frame
from .edits._translation import Translation
from .masters._edited import EditedPlan
from .pricing._edited import Proof

_TRIES = 32  # directions in which to look for a place's own side of an edge; a right angle has a quarter of them


def write_back(
    m: Model, translation: Translation, plan: EditedPlan, columns: Columns, proof: Proof | None
) -> Transport:
    """Load a plan into the model, and return it in the user's units. ``columns`` begin with the plan's."""
    frame = translation.frame
    origin = replace(origin_of(m), solved=True, prices=None, row_duals={})
    # A mean far from 0 multiplies any error in the total mass by its offset.
    parts = 1 if origin.x is None else frame.g.n
    mass = plan.mass * (frame.total * parts / math.fsum(plan.mass))
    if proof:
        prices, row_duals = duals_of(translation, proof)
        origin = replace(origin, prices=prices, row_duals=row_duals)
    if origin.x is None:
        placed = _placed(frame, columns)
        origin = replace(origin, placed=placed)
        x = placed.x
        targets = placed.tuples
        site = None
    else:
        arcs = np.column_stack([frame.kept[columns[:, 0]], columns[:, 1]])
        x = origin.x[arcs[:, 1]]
        targets = arcs[:, :1]
        site = arcs[: len(mass), 1]
        origin = replace(origin, arcs=arcs)
    install(m, origin)
    generated = m.w if origin.x is None else m.y
    generated.set_values(dict(zip_longest(generated, mass.tolist(), fillvalue=0.0)))
    translation.load(plan.q, plan.u)
    cost = float(amounts(origin, *COST)[: len(mass)] @ mass)
    return gathered(x[: len(mass)], site, targets[: len(mass)], mass, parts, cost)


def duals_of(translation: Translation, proof: Proof) -> tuple[Floats, dict[str, float]]:
    """Return the duals of the demands and of the user's rows, in the units of the objective as written."""
    return translation.duals(proof.pi, proof.cut.theta, proof.response.y, proof.response.reduced)


def _placed(frame: Frame, columns: Columns) -> Placed:
    """Columns for a model to hold."""
    problem = frame.problem
    x = frame.to_model(columns["x"])
    inside = columns["inside"].copy()
    if frame.areas and projection_of(problem) is None:  # what lies on an edge along an axis gets that very number
        corners = np.vstack([area.corners for area in frame.areas])
        for axis, values, slack in zip(x.T, corners.T, rounding_of(problem), strict=True):
            values = np.unique(values)
            nearest = values[np.searchsorted((values[1:] + values[:-1]) / 2, axis)]
            axis[:] = np.where(np.abs(axis - nearest) <= slack + 4 * EPS * np.abs(axis), nearest, axis)
    beside = x.copy()
    todo = np.arange(len(x))
    for step in nudge_of(problem) * directions(_TRIES, problem.dimension):
        beside[todo] = x[todo] + step
        todo = todo[(membership(frame.areas, user_points(problem, beside[todo])) != inside[todo]).any(1)]
    return Placed(frame.kept[columns["tuple"]], x, beside, inside)
