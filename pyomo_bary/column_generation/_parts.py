"""The master, the pricer and the starts that go with an instance's support."""

from dataclasses import dataclass

from ..solvers._settings import Settings
from ._bounds import Bounds
from ._instance import Instance
from ._interfaces import Starts
from .masters._arc_master import ArcMaster
from .masters._master import RestrictedMaster
from .masters._tuple_master import TupleMaster
from .pricing._fixed_support import FixedSupportPricer
from .pricing._free_support import FreeSupportPricer
from .pricing._pricer import ExactPricer
from .starts._free_support import ConstrainedStarts, UnconstrainedStarts
from .starts.on_sites._order import FixedSupportStarts


@dataclass(frozen=True)
class Parts:
    master: RestrictedMaster
    pricer: ExactPricer
    starts: Starts


def assemble(instance: Instance, bounds: Bounds, settings: Settings, penalty: float = 1.0) -> Parts:
    """Return the parts, with the side constraints held at this penalty."""
    if instance.side.sites:
        arcs = ArcMaster(instance, settings, penalty)
        on_sites = FixedSupportPricer(instance, lambda: arcs.best_cost)
        return Parts(arcs, on_sites, FixedSupportStarts(instance, arcs, on_sites, bounds))
    master = TupleMaster(instance, settings, penalty)
    pricer = FreeSupportPricer(instance, lambda: master.best_cost)
    starts = UnconstrainedStarts if instance.side.is_none else ConstrainedStarts
    return Parts(master, pricer, starts(instance, master, pricer, bounds))
