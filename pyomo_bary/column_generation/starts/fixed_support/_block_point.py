"""Mehrotra's interior-point method for LP (original), on a working set of sites that changes as it goes.

A step is linear in the number of measures. Correctness never depends on any of it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...._base._types import Bools, Floats, Ints
from ...._transport.costs._sparse import SparseCosts
from ..._tuning import INTERIOR, ON_SITES
from ._arc_block import ArcBlock
from ._batches import Batch, Mapper, by_point, in_batches
from ._listed_arcs import ListedArcBlock, in_levels
from ._relaxation import Relaxation
from ._site_equations import Solve, cholesky_solver, has_low_rank, low_rank_solver
from ._site_part import SitePart, SiteStep

_LEAST_CENTRING = 1e-3  # a step aims at no smaller share of the complementarity


class BlockPoint:
    """The iterate, made of a block for each batch of measures and the part that they share.

    An arc's weight in the barrier grows with its point's mass and its measure's weight.

    Attributes:
        complementarity: the gap between its masses and its duals, were both feasible.
        step_lengths: those of the last two steps. One may be short just because the working set has changed.
        limit_z: where the last predictor step led. Near the end, that is much closer to the optimum than z is.
    """

    def __init__(
        self, relaxation: Relaxation, sites: Ints, z: Floats, pi: Floats, gap: float, threads: int, mapped: Mapper
    ) -> None:
        self.relaxation = relaxation
        self.g = relaxation.support.g
        self._mapped = mapped
        self._threads = threads
        self.shared = SitePart(relaxation.lp, relaxation.sites, self._bound_product(gap / len(sites)))
        self.blocks: list[ArcBlock] = []
        self.complementarity = 0.0
        if (listed := relaxation.support.listed) is not None:
            self._list_arcs(listed, sites, z, pi, gap / len(sites))
        else:
            self.blocks += [ArcBlock(batch, pi[batch.points]) for batch in in_batches(self.g, len(sites), threads)]
            self.replace_sites(np.zeros(0, bool), sites, z, gap / len(sites))
        self.step_lengths = (1.0, 1.0)

    @property
    def pi(self) -> Floats:
        return by_point([block.batch for block in self.blocks], [block.u for block in self.blocks], self.g)

    @property
    def per_site(self) -> float:
        """The complementarity of one site's arcs."""
        return self.complementarity / len(self.shared.sites)

    def _bound_product(self, per_site: float) -> float:
        """Return the complementarity of one bound on z, given that of a site's arcs."""
        return ON_SITES.bound_weight * per_site / self.g.n

    def _list_arcs(self, costs: SparseCosts, sites: Ints, z: Floats, pi: Floats, per_site: float) -> None:
        """Begin with a block for each measure's allowed arcs. They are few, so all these sites stay."""
        relaxation = self.relaxation
        ordered, levels = in_levels(costs, sites)
        z = self.shared.within_bounds(ordered, z[np.searchsorted(sites, ordered)])
        self.shared.replace_sites(np.zeros(0, bool), ordered, z, self._bound_product(per_site))
        for i in range(self.g.n):
            batch = Batch(self.g, np.array([i]))
            block = ListedArcBlock(batch, pi[batch.points], costs.take(ordered, batch.points[0]), levels)
            block.begin(relaxation.a[i], z, per_site * relaxation.shares[i])
            self.blocks.append(block)
        self.complementarity = sum(block.complementarity for block in self.blocks) + self.shared.complementarity_after()
        self.limit_z = self.shared.z

    def replace_sites(self, kept: Bools, new: Ints, z: Floats, per_site: float) -> None:
        """Keep some of the working sites, and add others with about these masses."""
        relaxation = self.relaxation
        z = self.shared.within_bounds(new, z)

        def replace(block: ArcBlock) -> float:
            costs = block.batch.costs(relaxation.support, new, relaxation.a)
            block.replace_sites(kept, costs, z, per_site * relaxation.shares[block.batch.measures])
            return block.complementarity

        self.shared.replace_sites(kept, new, z, self._bound_product(per_site))
        self.complementarity = sum(self._mapped(replace, self.blocks)) + self.shared.complementarity_after()
        self.limit_z = self.shared.z

    def advance(self) -> bool:
        """Take a predictor and a corrector step. If the digits have run out, stay in place and return False."""
        shared = self.shared
        try:
            step = self._corrector()
            primal, dual = self._lengths(step)
        except (np.linalg.LinAlgError, FloatingPointError):
            return False
        self.step_lengths = self.step_lengths[1], min(primal, dual)
        shared.move(step, primal, dual)
        self.complementarity = self._summed(ArcBlock.move, primal, dual) + shared.complementarity_after()
        return True

    def _corrector(self) -> SiteStep:
        shared = self.shared
        shared.factorise(self._coupling, self._bound_product(self.per_site))
        predictor, losses = self._direction(0.0, None)
        self.limit_z = (shared.x + predictor.x)[: len(shared.sites)]
        lengths = 1 / np.maximum(losses, 1)
        after = self._summed(ArcBlock.complementarity_after, *lengths)
        after += shared.complementarity_after(predictor, *lengths)
        centring = np.clip((after / self.complementarity) ** 2, _LEAST_CENTRING, 1)
        weights = len(shared.sites) + self._bound_product(1.0) * shared.bounded.sum()
        return self._direction(centring * self.complementarity / weights, predictor)[0]

    def _summed(self, method: Callable[..., float], *arguments: float) -> float:
        return float(sum(self._mapped(lambda block: method(block, *arguments), self.blocks)))

    def _lengths(self, step: SiteStep) -> tuple[float, float]:
        """Return the primal and the dual step length.

        Among millions of arcs, some would always cut a step short. They may overshoot, if that adds up to little.
        """
        of_masses, of_slacks = map(np.hstack, zip(*self._mapped(ArcBlock.blocking, self.blocks), strict=True))
        primal, dual = (1 / max(1.0, loss / INTERIOR.to_boundary) for loss in self.shared.losses(step))
        return (
            min(primal, _longest(of_masses, ON_SITES.overshoot * self.g.n)),
            min(dual, _longest(of_slacks, ON_SITES.overshoot * self.complementarity)),
        )

    def _coupling(self, diagonal: Floats) -> Solve:
        """Factorise each measure's block, and return the solver for the sum of their M plus this diagonal."""
        if has_low_rank(self.g.m, len(diagonal)) and self.relaxation.support.listed is None:
            parts = self._mapped(ArcBlock.factorise, self.blocks)
            return low_rank_solver(diagonal + sum(h for h, _ in parts), [rows for _, rows in parts])

        def summed(blocks: list[ArcBlock]) -> Floats:
            total = np.zeros((len(diagonal), len(diagonal)))
            for block in blocks:
                block.add_coupling(total)
            return total

        shares = [self.blocks[k :: self._threads] for k in range(min(self._threads, len(self.blocks)))]
        return cholesky_solver(sum(self._mapped(summed, shares), np.diag(diagonal)))

    def _direction(self, per_site: float, predictor: SiteStep | None) -> tuple[SiteStep, Floats]:
        """Return the step to this complementarity, and the largest shares that a mass and a slack lose on it."""
        shared = self.shared
        shares = self.relaxation.shares

        def begin(block: ArcBlock) -> Floats:
            return block.begin_step(shared.z, per_site * shares[block.batch.measures] if predictor else None)

        site_duals = np.sum(self._mapped(begin, self.blocks), axis=0)
        step = shared.direction(site_duals, self._bound_product(per_site), predictor)
        finish = partial(ArcBlock.finish_step, dz=step.x[: len(shared.sites)])
        losses = np.max([*self._mapped(finish, self.blocks), shared.losses(step)], axis=0)
        if not np.isfinite([*losses, step.x.sum(), step.y.sum()]).all():  # LAPACK passes NaN on without raising
            raise FloatingPointError
        return step, losses

    def likely_arcs(self, count: int) -> Ints:
        """Return the arcs that have the most mass for their slack, best first, as rows of a point and a site."""
        shares = self.relaxation.shares
        found = [block.likely_arcs(count * block.u.size // self.g.m + 1, shares) for block in self.blocks]
        arcs, scores = map(np.concatenate, zip(*found, strict=True))
        arcs[:, 1] = self.shared.sites[arcs[:, 1]]
        return arcs[np.argsort(-scores, kind="stable")]


def _longest(blocking: Floats, allowed: float) -> float:
    """Return the longest step, up to 1, on which the arcs of ``ArcBlock.blocking`` overshoot by ``allowed``.

    The overshoot is convex and piecewise linear in the length, so Newton's method from 1 is exact after a few passes.
    Near the optimum nearly every arc blocks, and sorting them would take as long as the rest of the step.
    """
    losses, amounts = blocking
    room = 1 - ON_SITES.floor
    length = 1.0
    while True:
        over = amounts * (length * losses > room)
        reached = allowed + room * over.sum()
        slope = over @ losses
        if slope <= 0 or not reached / slope < length:
            return length
        length = float(reached / slope)
