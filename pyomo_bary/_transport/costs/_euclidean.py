"""The Euclidean distance. A tuple's barycenter is its geometric median (the Fermat-Weber point).

It is found by Newton steps that are damped toward those of Weiszfeld (1937). Any vectors v_i with |v_i| <= a_i give
a_i |z - x_i| >= v_i . (z - x_i) for every z, so the subgradients at the last iterate give a lower bound.
"""

import numpy as np

from ..._base._types import EPS, Bools, Floats
from ._norm import Norm, clipped_mean

_STEPS = 60  # at most; five are usual
_ENOUGH = 1e-13  # the gap between a tuple's value and its bound, as a share; far below any gap that is asked for
_DAMPING = (0.03, 1e-12)  # its first value, by which it also falls after each good step; and its least. 1 is Weiszfeld


def _lengths(steps: Floats) -> Floats:
    return np.sqrt(np.einsum("...d,...d->...", steps, steps))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("td,td->t", first, second)


class Euclidean(Norm):
    name = "euclidean"

    def of(self, steps: Floats) -> Floats:
        return _lengths(steps)

    def minimise_in_box(
        self, points: Floats, a: Floats, nu: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """Descend from the mean. With a negative a_i, the result is only a local minimum, and there is no bound."""
        convex = bool((a >= 0).all())
        if convex and not nu.any():  # the smaller the box, the less a rounded slope costs the bound
            low, high = np.clip([points.min(1), points.max(1)], low, high)
        x = clipped_mean(points, a, low, high)
        floor = np.full(len(points), -np.inf)
        todo = np.arange(len(x))
        descent = _Descent(points, a, nu, low, high, x.copy())
        for _ in range(_STEPS):
            x[todo], floor[todo], going = descent.advance()
            if not len(todo := todo[going]):
                break
        return x, floor if convex else np.full(len(x), -np.inf)

    def lower_bound_on_box(self, steps: Floats, radii: Floats) -> tuple[Floats, Floats]:
        # Seen from a p outside the box, the angle between x and c has a sine of at most radius / length.
        squares = np.einsum("dp,dp->p", steps, steps)
        lengths = np.sqrt(squares)
        beyond = squares - np.einsum("dp,dp->p", radii, radii)
        return lengths, np.where(beyond > 0, np.sqrt(np.abs(beyond)), -lengths)

    def dual_norm(self, nu: Floats) -> float:
        return float(np.linalg.norm(nu))

    def axis_shares(self, values: Floats) -> Floats:
        return values / (np.linalg.norm(values) * (1 + len(values) * EPS) or 1.0)


class _Descent:
    """The state of the descent, for the tuples that have not converged."""

    def __init__(self, points: Floats, a: Floats, nu: Floats, low: Floats, high: Floats, x: Floats) -> None:
        self.points = points
        self.a = a
        self.nu = nu
        self.low = low
        self.high = high
        self.x = x
        self.damping = np.full(len(x), _DAMPING[0])
        self.stuck = np.zeros(len(x), bool)
        self.r, self.value = self._at(x)

    def _at(self, x: Floats) -> tuple[Floats, Floats]:
        r = _lengths(x[:, None] - self.points)
        return r, _dot(r, self.a) + x @ self.nu

    def _try(self, x: Floats, allowance: Floats | float) -> Bools:
        r, value = self._at(x)
        better = (value < self.value + allowance) & (x != self.x).any(1)
        self.x[better] = x[better]
        self.r[better] = r[better]
        self.value[better] = value[better]
        return better

    def _free(self, slope: Floats) -> Bools:
        return ~(((self.x <= self.low) & (slope >= 0)) | ((self.x >= self.high) & (slope <= 0)))

    def _fall(self, slope: Floats) -> Floats:
        """Return the most that this slope can gain within the box."""
        return _dot(slope, self.x - np.where(slope > 0, self.low, self.high))

    def advance(self) -> tuple[Floats, Floats, Bools]:
        """Take a step. Return the iterates and the lower bounds from before it, and which tuples go on."""
        nearest = self.points[np.arange(len(self.x)), np.where(self.a > 0, self.r, np.inf).argmin(1)]
        self._try(nearest.clip(self.low, self.high), 0.0)  # steps would only creep toward a median that is a point
        ways = (self.x[:, None] - self.points) / np.where(self.r > 0, self.r, 1)[..., None]
        slope = np.einsum("ti,tid->td", self.a, ways) + self.nu

        # The nearest point's vector is the least certain, and at the point itself it is free. It cancels the others.
        own = self.a * (self.points == nearest[:, None]).all(2)
        rest = slope - np.einsum("ti,tid->td", own, ways)
        weight = np.maximum(own.sum(1), 0)
        v = -rest * self._free(rest)
        v *= np.minimum(1, weight / np.maximum(_lengths(v), np.finfo(float).tiny ** 0.5))[:, None]
        loss = _dot(own, self.r) - _dot(v, self.x - nearest) + self._fall(rest + v)
        gap = np.minimum(self._fall(slope), loss)
        size = _dot(np.abs(self.a), self.r) + np.abs(self.x) @ np.abs(self.nu)
        x = self.x.copy()
        floor = self.value - gap
        going = (gap > _ENOUGH * size) & ~self.stuck

        on_it = (self.x == nearest).all(1)
        slope = np.where(on_it[:, None], rest + v, slope)
        for name in ("points", "a", "low", "high", "x", "r", "value", "damping"):
            setattr(self, name, getattr(self, name)[going])
        good = self._step(-self._newton(slope[going], ways[going], on_it[going]), 4 * EPS * size[going])
        self.stuck = ~good & (self.damping == 1)
        self.damping = np.where(good, _DAMPING[0] * self.damping, 2 * np.sqrt(self.damping)).clip(_DAMPING[1], 1)
        return x, floor, going

    def _step(self, step: Floats, allowance: Floats) -> Bools:
        """Try a step, and return where it helped. One that leaves the box is tried both projected and shortened."""
        start = self.x.copy()
        end = (self.x + step).clip(self.low, self.high)
        good = self._try(end, allowance)
        cut = end != start + step
        if cut.any():
            shares = np.divide(end - start, step, out=np.ones_like(step), where=cut & (end != start))
            share = shares.min(1, keepdims=True)
            good |= self._try(np.where(shares == share, end, start + share * step).clip(self.low, self.high), 0.0)
        return good

    def _newton(self, slope: Floats, ways: Floats, on_it: Bools) -> Floats:
        """Solve for the Hessian S (I - B'B), with S = sum a_i / r_i. From a data point, descend steepest."""
        free = self._free(slope)
        slope = slope * free
        ways = ways * free[:, None]
        down = slope[on_it] / np.maximum(_lengths(slope[on_it]), np.finfo(float).tiny ** 0.5)[:, None]
        ways[on_it] = np.einsum("tid,td->ti", ways[on_it], down)[..., None] * down[:, None]
        bend = np.maximum(self.a, 0) / np.where(self.r > 0, self.r, np.inf)
        total = np.maximum(bend.sum(1, keepdims=True), np.finfo(float).tiny ** 0.25)
        b = np.sqrt((1 - self.damping[:, None]) * bend / total)[..., None] * ways
        step = (slope / total)[..., None]
        n, dimension = b.shape[1:]
        across = b.transpose(0, 2, 1)
        if dimension <= n:
            return np.linalg.solve(np.eye(dimension) - across @ b, step)[..., 0]
        return (step + across @ np.linalg.solve(np.eye(n) - b @ across, b @ step))[..., 0]  # Woodbury's identity
