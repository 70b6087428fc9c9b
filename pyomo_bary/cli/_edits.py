"""The model that --cap and --forbid ask for."""

from argparse import Namespace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from .._base._types import Pyomo
from .._choices import COLUMN_GENERATION
from .._reading._areas import area_of
from .._reading._measures import is_usual, user_points
from .._reading._polygons import polygon_for
from .._transport._regions import Shape
from ..errors import InputError
from ..formulations._build import build
from ..formulations._quantities import mass_in
from ..problem import Problem
from ._input import say


def edited_model(args: Namespace, problem: Problem, options: dict[str, Any]) -> Pyomo:
    """Return the edited model: by default the column-generation model on a free support, unless a cap needs sites."""
    if args.cap is not None and not 0 < args.cap <= 1:
        raise InputError(f"--cap is a share of the mass, above 0 and at most 1, not {args.cap:g}")
    regions = [_region(path, problem) for path in args.forbid]
    if args.cap is not None and "support" not in options:
        if not is_usual(problem):
            raise InputError('--cap needs sites; give yours, or "union", with --support')
        say(["a cap needs sites, so they are the means S; --support chooses others"])
        options = options | {"support": "means"}
    automatic = args.formulation == "auto" and args.split is None
    m = build(problem, **(options | {"formulation": COLUMN_GENERATION} if automatic else options))
    if args.cap is not None:
        if m.component("z") is None:
            raise InputError(f"LP ({args.formulation}) has no sites to cap; leave out --formulation")
        total = 1
        if problem.reach is not None:  # the barycenter's total is free
            total = m.total = pyo.Var()
            m.z.setub(problem.totals.max())  # more would stay unmatched in every measure
            m.sum_of_z = pyo.Constraint(expr=pyo.quicksum(m.z.values()) == total)
        m.cap = pyo.Constraint(m.z.index_set(), rule=lambda m, k: m.z[k] <= args.cap * total)
    if regions:
        m.forbid = pyo.Constraint(range(1, len(regions) + 1), rule=lambda m, r: mass_in(m, regions[r - 1]) == 0)
    return m


def _region(path: str, problem: Problem) -> Shape:
    shape = polygon_for(problem, path)
    area = area_of(problem, shape)
    x = user_points(problem, np.concatenate(problem.points))
    if not area.within(np.nextafter(x.min(0), -np.inf), np.nextafter(x.max(0), np.inf)):
        say([f"{path} lies apart from all the points; are its coordinates in their units, with the longitude first?"])
    return shape
