"""The MILP with every arc of the sites that can still be open, for the branch and bound of the user's solver."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._termination import Termination
from ..._base._types import Ints
from ..._transport._plan import Plan
from ...solvers._lp import hstack_lps
from ...solvers._settings import Settings
from ...solvers.verified._backends import users_solver
from ...solvers.verified._mixed_integer import solve_verified
from ...solvers.verified._presolve import with_capped_costs
from .._assembly import columns_for
from .._bounds import Bounds
from .._dual_bound import bound_from_milp
from .._instance import Instance
from .._interfaces import Columns
from .._side_constraints import SideConstraints
from .._tuning import SIDE
from ..masters._master import above_noise
from ..supports._fixed import Z
from ._switches import ALWAYS_OPEN, largest_masses, switches_of

_RANGE = 1e6  # of the costs in a row; beyond it, a branch and bound can cut off the optimum, as between far clusters


def suits_the_solver(side: SideConstraints, plan: Plan) -> bool:
    """Return whether all supports are fixed, few arcs may hold mass, and no row has costs far above the plan's."""
    each = list(zip(side.layout.parts, side.layout.z, strict=True))
    arcs = sum(part.g.m * int((side.lp.high[z] > 0).sum()) for part, z in each)
    in_rows = side.rows.any(0) & side.layout.is_cost
    is_wide = (
        len(plan.quantities) and (side.most[in_rows] > _RANGE * np.abs(plan.quantities[in_rows]).max(initial=0)).any()
    )
    return all(part.sites for part, _ in each) and arcs <= SIDE.every_arc and not is_wide


def solve_whole_milp(instance: Instance, bounds: Bounds, settings: Settings) -> None:
    """Offer its plan and its bound."""
    side = instance.side
    layout = side.layout
    kind = columns_for(instance)
    arcs = []
    for part, z in zip(layout.parts, layout.z, strict=True):
        arcs.append(np.stack(np.meshgrid(np.arange(part.g.m), np.flatnonzero(side.lp.high[z] > 0)), -1).reshape(-1, 2))
    columns = kind.initial(instance.joined(arcs))
    generated = kind.lp_of(columns)
    generated.row_low = generated.row_low.copy()
    generated.row_low[layout.m : kind.rows] = side.lp.row_low
    generated.row_high[layout.m : kind.rows] = side.lp.row_high
    static = kind.other_columns(side.lp.columns(slice(side.sites, None)))
    static.matrix.resize(len(generated.row_low), len(static.cost))
    lp = hstack_lps([generated, static])
    strong = _strong_rows(side, *_numbered(instance, columns), len(lp.cost))
    lp = lp.with_rows(strong, np.full(strong.shape[0], -np.inf), np.zeros(strong.shape[0]))

    scale = max(bounds.units.size(bounds.dual_bound), min(bounds.size, 1.0))  # the first plan may be far too dear
    scaled = with_capped_costs(replace(lp, cost=lp.cost / scale))
    answer = solve_verified(scaled, users_solver(settings, bounds.target), bounds.clock)
    bounds.count(answer.iterations)
    bounds.clock.interrupted |= answer.termination == Termination.INTERRUPTED
    if answer.x is not None:
        mass, variables = np.split(answer.x, [len(columns)])
        used = above_noise(layout, mass, generated.matrix)
        plan = kind.plan(columns[used], mass[used])
        bounds.offer_plan(replace(plan, cost=lp.value(answer.x), variables=np.append(plan.variables, variables)))
    bounds.offer_bound(bound_from_milp(side, scale * answer.bound, bounds.incumbent.cost), bounds.best_duals)


def _numbered(instance: Instance, columns: Columns) -> tuple[Ints, Ints]:
    """Return each column's point, or Z, and its site, numbered through all parts."""
    layout = instance.side.layout
    owners = instance.owners(columns)
    points, sites = np.concatenate(instance.split(columns)).T
    first_points, first_sites = (
        np.array([part.start for part in slices])[owners] for slices in (layout.points, layout.z)
    )
    return np.where(points == Z, Z, first_points + points), first_sites + sites


def _strong_rows(side: SideConstraints, points: Ints, sites: Ints, width: int) -> sparse.csr_array:
    """Return y - d open for each arc at a site with a switch. The columns of the other u follow the arcs'."""
    switches = switches_of(side)[sites]
    most = largest_masses(side)[points]
    arcs = np.flatnonzero((points != Z) & (switches != ALWAYS_OPEN) & (most > SIDE.lightest_in_a_row))
    rows = np.tile(np.arange(len(arcs)), 2)
    columns = np.append(arcs, len(points) + switches[arcs] - side.sites)
    return sparse.csr_array((np.append(np.ones(len(arcs)), -most[arcs]), (rows, columns)), (len(arcs), width))
