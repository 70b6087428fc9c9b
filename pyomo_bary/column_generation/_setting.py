"""What differs between an edited model whose barycenter may lie anywhere, and one on a support."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from ._bounds import Bounds
from ._loop import Start
from ._seams import Columns, Seed
from .edits._edits import Edits
from .masters._edited import EditedMaster, EditedPlan
from .pricing._edited import EditedPricer


class Setting(Protocol):
    """The parts for one ``Edits``, with the user's rows held at one penalty."""

    edits: Edits

    @property
    def master(self) -> EditedMaster: ...
    @property
    def pricer(self) -> EditedPricer: ...

    def first_columns(self, bounds: Bounds[EditedPlan]) -> Columns:
        """They can meet the demands, and perhaps the user's rows. None are needed if it has offered a plan itself."""

    def starts(self, bounds: Bounds[EditedPlan]) -> Sequence[Start[EditedPlan]]:
        """Asked once the master has been solved on the first columns."""


class Held:
    """The last resort: the master goes on from these columns."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def __call__(self, bounds: Bounds[EditedPlan]) -> Iterator[Seed]:
        if bounds.latest is None:
            yield Seed(self.columns, bounds.duals)
