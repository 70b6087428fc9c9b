"""The master, the pricer and the starts that go with an instance's supports."""

from dataclasses import dataclass

from ..solvers._settings import Settings
from ._bounds import Bounds
from ._instance import Instance
from ._interfaces import Starts
from .masters._arcs import ArcColumns
from .masters._columns import MasterColumns
from .masters._joint import JointColumns
from .masters._master import RestrictedMaster
from .masters._tuples import TupleColumns
from .masters._unconstrained import UnconstrainedMaster
from .pricing._fixed_support import FixedSupportPricing
from .pricing._free_support import FreeSupportPricing
from .pricing._pricer import ExactPricer, PricingProblem
from .starts._joint import JointStarts
from .starts.fixed_support._order import FixedSupportStarts
from .starts.free_support._order import ConstrainedStarts, UnconstrainedStarts


@dataclass(frozen=True)
class Assembly:
    """The master, pricer and starts for one instance, at one penalty."""

    master: RestrictedMaster
    pricer: ExactPricer
    starts: Starts


def columns_for(instance: Instance) -> MasterColumns:
    """Return the kind of columns that the master of this instance holds."""
    if len(instance.parts) > 1:
        return JointColumns(instance, [columns_for(instance.of_part(k)) for k in range(len(instance.parts))])
    return ArcColumns(instance) if instance.side.sites else TupleColumns(instance)


def _pricing_for(instance: Instance) -> PricingProblem:
    return FixedSupportPricing(instance) if instance.side.sites else FreeSupportPricing(instance)


def assemble(instance: Instance, bounds: Bounds, settings: Settings, penalty: float = 1.0) -> Assembly:
    """Return the master, pricer and starts. The master may miss a side constraint at this penalty."""
    side = instance.side
    master = (UnconstrainedMaster if side.is_none else RestrictedMaster)(columns_for(instance), settings, penalty)
    problems = [_pricing_for(instance.of_part(k)) for k in range(len(instance.parts))]
    pricer = ExactPricer(instance, problems, lambda: master.best_cost)
    if len(problems) > 1:
        return Assembly(master, pricer, JointStarts(instance))
    starts = FixedSupportStarts if side.sites else UnconstrainedStarts if side.is_none else ConstrainedStarts
    return Assembly(master, pricer, starts(instance, master, pricer, bounds))
