"""Example data: seeded synthetic problems, and a sample of MNIST.

The problems are of the three kinds in Borgwardt and Patterson, *Improved Linear Programs for Discrete Barycenters*:
general position, a grid, and the letter "i". Section and table numbers refer to that paper.
"""

import warnings
from collections.abc import Sequence
from importlib.resources import files

import numpy as np
import pandas as pd

from ._base._checks import check_count
from .errors import InputError, InputWarning
from .problem import Problem
from .sets._grid import cells

__all__ = ["digit", "general_position", "grid", "incidents", "letter_i", "mnist"]

_STROKES = [  # each digit as a line through points of a 10 by 10 box
    [(5, 9), (2, 7), (2, 3), (5, 1), (8, 3), (8, 7), (5, 9)],
    [(4, 8), (5, 9), (5, 1)],
    [(2, 7), (5, 9), (8, 7), (2, 1), (8, 1)],
    [(2, 9), (8, 8), (5, 5), (8, 3), (5, 1), (2, 2)],
    [(7, 1), (7, 9), (2, 4), (9, 4)],
    [(8, 9), (3, 9), (3, 6), (8, 4), (6, 1), (2, 2)],
    [(7, 9), (3, 5), (3, 2), (6, 1), (8, 4), (3, 5)],
    [(2, 9), (8, 9), (4, 1)],
    [(5, 9), (3, 7), (7, 3), (5, 1), (3, 3), (7, 7), (5, 9)],
    [(7, 6), (3, 6), (3, 8), (7, 9), (7, 6), (5, 1)],
]
# Each letter's dot, in pixels from its centre. These shapes give the LPs about the sizes of Table 9.
_DOTS = [
    [(1.0, 0.8), (-0.6, -0.6), (-0.1, 0.9), (0.6, -0.6)],
    [(0.2, 0.4), (0.6, 0.2), (-1.0, 0.7), (-1.3, 0.2)],
    [(1.1, 1.1), (0.0, -0.2), (1.3, 0.3), (-0.4, 1.4)],
    [(1.1, 1.0), (0.6, 0.4), (0.4, -0.6)],
]


def _check(**counts: int) -> None:
    for name, value in counts.items():
        check_count(name, value)


def general_position(n: int = 3, points: int | Sequence[int] = 4, dimension: int = 2, seed: int = 0) -> Problem:
    """Return a problem of random points in the unit cube with random masses, so that no two tuples share a mean.

    Args:
        n: the number of measures.
        points: the number of points in each measure, or a list with a number for each.
        dimension: the number of coordinates.
        seed: the seed of the random numbers.

    Returns:
        The problem, with equal weights.

    Raises:
        InputError: if a count is not a whole number of 1 or more, or the list ``points`` does not have n entries.

    Example:
        >>> pb.datasets.general_position(n=3, points=4).n_tuples
        64
    """
    _check(n=n, dimension=dimension)
    sizes = list(points) if isinstance(points, Sequence) else [points] * n
    if len(sizes) != n:
        raise InputError(f"points lists {len(sizes)} sizes, but n is {n}")
    for size in sizes:
        _check(points=size)
    rng = np.random.default_rng(seed)
    masses = [rng.uniform(0.5, 1.5, size) for size in sizes]
    return Problem.from_arrays([rng.random((size, dimension)) for size in sizes], [w / w.sum() for w in masses])


def grid(n: int = 3, K: int = 4, dimension: int = 2, density: float = 1.0, seed: int = 0) -> Problem:
    """Return a problem with random masses on a random fraction ``density`` of the grid {1..K}^dimension.

    Args:
        n: the number of measures.
        K: the side of the grid.
        dimension: the number of coordinates.
        density: the share of the grid that each measure covers.
        seed: the seed of the random numbers.

    Returns:
        The problem, with equal weights.

    Raises:
        InputError: if a count is not a whole number of 1 or more, or ``density`` is not above 0 and at most 1.

    Example:
        >>> pb.datasets.grid(n=2, K=4, density=0.5).support_sizes
        (8, 8)
    """
    _check(n=n, K=K, dimension=dimension)
    if not 0 < density <= 1:
        raise InputError(f"density must be above 0 and at most 1, not {density!r}")
    rng = np.random.default_rng(seed)
    every = cells([K] * dimension) + 1
    size = max(1, round(density * len(every)))
    masses = [rng.uniform(0.5, 1.5, size) for _ in range(n)]
    points = [every[np.sort(rng.choice(len(every), size, replace=False))] for _ in range(n)]
    return Problem.from_arrays(points, [w / w.sum() for w in masses])


def letter_i(refinement: int = 1, n: int = 4, size: int = 16, seed: int = 0) -> Problem:
    """Return Section 5.3's letters "i": the stem on a coarse grid, the dot on one ``refinement`` times finer.

    The letters differ most in where the dot lies. Each dot has three or four points, which keep their places as nearly
    as the finer grid allows. The defaults give the paper's 215 points, and LPs with about the sizes of Table 9.

    Args:
        refinement: how many times finer the dot's grid is than the stem's.
        n: the number of measures.
        size: the side of the coarse grid, in pixels.
        seed: the seed of the random numbers.

    Returns:
        The problem, with a measure for each letter.

    Raises:
        InputError: if ``refinement``, ``n`` or ``size`` is not a whole number of 1 or more.

    Example:
        >>> sum(pb.datasets.letter_i().support_sizes)
        215
    """
    _check(refinement=refinement, n=n, size=size)
    rng = np.random.default_rng(seed)
    points = []
    masses = []
    height = max(2, round(0.6 * size))
    width = max(1, round(0.3 * size))
    for i in range(n):
        stem = cells([width, height])
        slant = (-1) ** i * rng.uniform(0.5, 0.7)
        stem[:, 0] += np.rint(0.35 * size + slant * (stem[:, 1] - height / 2)).astype(int)
        across = np.clip(i / max(n - 1, 1) + rng.uniform(-0.08, 0.08), 0, 1)
        up = (i % 2 + rng.uniform(0, 0.25)) / 1.25
        centre = np.rint([1 + across * max(size - 3, 0), height + 2 + up * max(size - height - 4, 0)])
        dot = np.rint(np.multiply(_DOTS[i % len(_DOTS)], refinement)) / refinement
        points.append(np.concatenate([stem, centre + dot]))
        ink = rng.uniform(0.5, 1, len(points[-1]))
        masses.append(ink / ink.sum())
    return Problem.from_arrays(points, masses)


def digit(value: int = 8, n: int = 4, size: int = 16, seed: int = 0) -> Problem:
    """Return a problem of synthetic images of one digit, with jittered strokes on ``size`` by ``size`` pixels.

    Args:
        value: the digit, from 0 to 9.
        n: the number of measures.
        size: the side of each image, in pixels.
        seed: the seed of the random numbers.

    Returns:
        The problem, with a measure for each image.

    Raises:
        InputError: if ``value`` is no digit, or ``n`` or ``size`` is not a whole number of 1 or more.

    Example:
        >>> problem = pb.datasets.digit(7, n=2, size=8)
        >>> problem.n, problem.dimension
        (2, 2)
    """
    _check(n=n, size=size)
    if value not in range(10):
        raise InputError(f"value must be a digit from 0 to 9, not {value!r}")
    rng = np.random.default_rng(seed)
    pixels = cells([size, size])
    images = []
    for _ in range(n):
        corners = (np.array(_STROKES[value]) + rng.normal(0, 0.45, (len(_STROKES[value]), 2))) * (size - 1) / 10
        line = np.linspace(corners[:-1], corners[1:], 4 * size).reshape(-1, 2)
        distance = np.linalg.norm(pixels[:, None] - line, axis=2).min(1)
        images.append(np.clip(0.3 + size / 14 - distance, 0, 1).reshape(size, size).T[::-1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # in a tiny image, a stroke's edge looks like a grey background
        return Problem.from_images(images)


def incidents(months: int = 12, per_month: float = 4.0, seed: int = 0) -> pd.DataFrame:
    """Return a table of synthetic incidents around a few hot spots of a made-up city.

    Args:
        months: the number of months, from January 2024 on.
        per_month: the mean number of incidents in a month. No month is empty.
        seed: the seed of the random numbers.

    Returns:
        A DataFrame with a row for each incident, and the columns ``date``, ``lon`` and ``lat``.

    Raises:
        InputError: if ``months`` is not a whole number of 1 or more, or ``per_month`` is below 1.

    Example:
        >>> pb.Problem.from_frame(pb.datasets.incidents(months=3), "date", period="month").n
        3
    """
    _check(months=months)
    if not per_month >= 1:
        raise InputError(f"per_month must be 1 or more, not {per_month!r}")
    rng = np.random.default_rng(seed)
    spots = np.array([10.0, 45.0]) + rng.uniform(-0.08, 0.08, (4, 2))
    month = np.repeat(np.arange(months), 1 + rng.poisson(per_month - 1, months))
    days = np.sort((np.datetime64("2024-01") + month).astype("datetime64[D]") + rng.integers(0, 28, len(month)))
    lon, lat = np.round(spots[rng.integers(0, 4, len(month))] + rng.normal(0, 0.015, (len(month), 2)), 7).T
    return pd.DataFrame({"date": days.astype(str), "lon": lon, "lat": lat})


def mnist() -> pd.DataFrame:
    """Return a table of ten real images of each digit, on 16 by 16 pixels.

    They are from MNIST, by Yann LeCun, Corinna Cortes and Christopher Burges. The package's licence doesn't cover them.

    Returns:
        A DataFrame with the columns ``digit``, ``image``, ``x``, ``y`` and ``ink``. y runs upwards.

    Example:
        >>> pb.Problem.from_frame(pb.datasets.mnist(), "image", ["x", "y"], "ink", where={"digit": 8}).n
        10
    """
    with (files(__package__) / "_data" / "mnist.csv.gz").open("rb") as stream:
        return pd.read_csv(stream, compression="gzip")
