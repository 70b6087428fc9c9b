"""The master's columns for several barycenters. Each keeps its own kind, and they share the side constraints."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._types import Bools, Floats, Ints
from ..._transport._plan import Plan
from ...solvers._lp import Lp, hstack_lps
from .._instance import Instance
from .._interfaces import Columns
from ._columns import MasterColumns


class JointColumns(MasterColumns):
    """The columns of all parts side by side. ``kinds`` has each part's own."""

    def __init__(self, instance: Instance, kinds: Sequence[MasterColumns]) -> None:
        super().__init__(instance.side, instance.joined([kind.no_columns for kind in kinds]))
        self.instance = instance
        self.kinds = kinds
        self._forget_own_rows()
        for kind, rows in zip(kinds, self._rows, strict=True):
            entries = kind.centring.tocoo()
            self.centring += sparse.csr_array((entries.data, (rows[entries.row], rows[entries.col])), (self.rows,) * 2)

    def _forget_own_rows(self) -> None:
        every = np.arange(self.rows)
        layout = self.side.layout
        self._rows: list[Ints] = [np.append(every[points], every[layout.m :]) for points in layout.points]
        self._height = self.rows

    def initial(self, columns: Columns) -> Columns:
        self._forget_own_rows()
        each = zip(self.kinds, self.instance.split(columns), strict=True)
        return self.instance.joined([kind.initial(own) for kind, own in each])

    def admitted(self, columns: Columns) -> Columns:
        each = zip(self.kinds, self.instance.split(columns), strict=True)
        return self.instance.joined([kind.admitted(own) for kind, own in each])

    def lp_of(self, columns: Columns) -> Lp:
        """Put each part's rows in their places. New rows of a part's own go last."""
        lps = [kind.lp_of(own) for kind, own in zip(self.kinds, self.instance.split(columns), strict=True)]
        for k, lp in enumerate(lps):
            new = len(lp.row_low) - len(self._rows[k])
            self._rows[k] = np.append(self._rows[k], self._height + np.arange(new))
            self._height += new
        for lp, rows in zip(lps, self._rows, strict=True):
            matrix = lp.matrix
            lp.matrix = sparse.csc_array(
                (matrix.data, rows[matrix.indices], matrix.indptr), (self._height, len(lp.cost))
            )
        whole = hstack_lps(lps)
        return replace(self.equations(whole.cost, whole.matrix), low=whole.low, high=whole.high)

    def plan(self, columns: Columns, mass: Floats) -> Plan:
        owners = self.instance.owners(columns)
        each = enumerate(zip(self.kinds, self.instance.split(columns), strict=True))
        plans = [kind.plan(own, mass[owners == k]) for k, (kind, own) in each]
        mass, quantities, z = (
            np.concatenate([getattr(plan, name) for plan in plans]) for name in ("mass", "quantities", "variables")
        )
        return Plan(self.instance.joined([plan.columns for plan in plans]), mass, np.nan, quantities, z)

    def entering(self, columns: Columns, held: Columns, duals: Floats, own_duals: Floats, scale: float) -> Columns:
        split = self.instance.split
        found = []
        for kind, rows, offered, own in zip(self.kinds, self._rows, split(columns), split(held), strict=True):
            shared, private = np.split(rows, [kind.rows])
            found.append(kind.entering(offered, own, duals[shared], own_duals[private - self.rows], scale))
        return self.instance.joined(found)

    def kept(self, held: Columns, used: Bools, duals: Floats, scale: float) -> Bools:
        owners = self.instance.owners(held)
        kept = np.ones(len(held), bool)
        for k, (kind, own) in enumerate(zip(self.kinds, self.instance.split(held), strict=True)):
            kept[owners == k] = kind.kept(own, used[owners == k], duals[self._rows[k][: kind.rows]], scale)
        return kept
