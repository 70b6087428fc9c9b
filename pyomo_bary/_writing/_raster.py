"""Points with masses to an image."""

from numbers import Integral

import numpy as np

from .._base._checks import check_limit
from .._base._types import Floats, Ints
from .._reading._measures import canvas_of
from ..errors import InputError
from ..problem import Problem
from ..sets._grid import common_step


def canvas(problem: Problem, refine: int | None) -> tuple[Floats, Floats, Ints]:
    """Return the finer grid's origin, step, and points along x and y."""
    if problem.dimension != 2:
        raise InputError(f"an image needs two coordinates, not {problem.dimension}")
    if refine is not None and not (isinstance(refine, Integral) and refine >= 1):
        raise InputError(f"refine must be a whole number, 1 or more, not {refine!r}")
    if (pixels := canvas_of(problem)) is not None:
        origin = np.zeros(2)
        step = np.ones(2)
        cells = np.array(pixels[::-1]) - 1
    else:
        every = np.concatenate(problem.points)
        origin = every.min(0)
        step = np.array([common_step(axis) for axis in every.T], float)
        if np.isnan(step).any():
            raise InputError("the points lie on no regular grid, so they make no image; plot them instead")
        cells = np.rint(np.ptp(every, axis=0) / step).astype(int)
    shape = cells * (refine or problem.n) + 1
    check_limit("MAX_PIXELS", int(shape[0]) * int(shape[1]), "the finer grid has", "pixels")
    return origin, step / (refine or problem.n), shape


def on_grid(problem: Problem, x: Floats, mass: Floats, refine: int | None) -> Floats:
    """Return the masses as an image. A point between pixels is shared among the four, which keeps the mean."""
    origin, step, shape = canvas(problem, refine)
    place = np.clip(np.round((x - origin) / step, 6), 0, shape - 1)
    corner = np.floor(place).astype(int)
    image = np.zeros(shape[::-1] + 1)
    for side in ([0, 0], [0, 1], [1, 0], [1, 1]):
        column, row = (corner + side).T
        np.add.at(image, (row, column), mass * (1 - np.abs(place - corner - side)).prod(1))
    return image[-2::-1, :-1].copy()
