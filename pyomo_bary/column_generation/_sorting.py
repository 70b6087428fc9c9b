"""One dimension is solved by sorting. In more, each axis's solution gives a plan, and their duals add up to a bound."""

import numpy as np

from .._geometry import Geometry
from .._plan import sorted_along
from .._types import EPS, Floats, Ints


def along_axis(g: Geometry, axis: Floats) -> tuple[Ints, Floats]:
    """The staircase of the points' coordinates on one axis, and the duals that price it to zero.

    The cost is submodular on a line (the Monge property), so these duals are feasible for every tuple.
    """
    tuples, _ = sorted_along(g, axis, g.d)
    chosen = axis.take(tuples)
    mean = chosen @ g.lam
    mover = (tuples[1:] != tuples[:-1]).argmax(1)
    steps = np.arange(len(mover))
    old, new = chosen[steps, mover], chosen[steps + 1, mover]
    rise = np.zeros(g.m)
    rise[tuples[steps + 1, mover]] = g.lam[mover] * (new - old) * ((new - mean[1:]) + (old - mean[:-1]))
    rise[tuples[0]] = g.lam * (chosen[0] - mean[0]) ** 2
    pi = np.empty(g.m)
    for block in g.blocks:
        order = block.start + np.argsort(axis[block], kind="stable")
        pi[order] = np.cumsum(rise[order])
    return tuples, pi


def sliced(g: Geometry) -> tuple[Ints, Floats, float]:
    """The tuples of the staircases on the leading axes, feasible duals, and their bound."""
    stairs = [along_axis(g, axis) for axis in g.axes[:64]]
    pi = np.sum([duals for _, duals in stairs], axis=0)
    rounding = 8 * EPS * g.m * sum(float(g.d @ np.abs(duals)) for _, duals in stairs)
    return g.distinct(np.concatenate([tuples for tuples, _ in stairs[:6]])), g.balanced(pi), float(g.d @ pi) - rounding
