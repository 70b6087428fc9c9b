"""The master of an edited model whose barycenter may lie anywhere."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._base._types import Floats
from ...solvers._lp import Lp
from ...solvers._settings import Settings
from .._seams import Columns, Seed
from .._tuning import LOOP
from ..edits._edits import Edits
from ..edits._places import Places
from ..pricing._spread import spread
from ._edited import EditedMaster, EditedPlan
from ._upkeep import worth_keeping


class PlaceMaster(EditedMaster):
    def __init__(self, places: Places, edits: Edits, settings: Settings, penalty: float) -> None:
        super().__init__(places.frame, edits, settings, penalty)
        self.places = places
        self.columns = np.zeros(0, places.kind)
        # The demands fix the mean of the tuples' own means, so a row on the mean needs only each place's step from its
        # tuple's. Between far clusters, those steps would be lost in the coordinates.
        g = self.g
        frame = self.frame
        multiples = sparse.coo_array(edits.rows[:, frame.kinds == "mean"] @ frame.axes * g.point_lam)
        self._centring = sparse.csr_array((multiples.data, (g.m + multiples.row, multiples.col)), self._centring.shape)

    def _generated(self, columns: Columns) -> Lp:
        features = self.places.features(columns)
        rows = [self.g.matrix(columns["tuple"]), sparse.csc_array(self.edits.rows @ features.T)]
        return self._lp(features @ self.edits.cost, sparse.vstack(rows))

    def _plan(self, cost: float, columns: Columns, mass: Floats, own: Floats) -> EditedPlan:
        return EditedPlan(cost, columns, mass, mass @ self.places.features(columns), own)

    def _reduced(self, columns: Columns, duals: Floats) -> Floats:
        return self.places.reduced(columns, duals[: self.g.m], self.edits.theta(duals[self.g.m :]))

    def reset(self, seed: Seed, scale: float) -> None:
        super().reset(replace(seed, columns=self.places.distinct(seed.columns)), scale)

    def useful(self, columns: Columns, duals: Floats, scale: float) -> Columns:
        columns = columns[
            (self._reduced(columns, duals) < -LOOP.precision * scale) & self.places.absent(columns, self.columns)
        ]
        return columns[spread(self.g, columns["tuple"], LOOP.new_columns * self.rows)]

    def add(self, columns: Columns, duals: Floats, scale: float, may_drop: bool) -> None:
        keep = worth_keeping(self._reduced(self.columns, duals), self._x[self._first :] != 0, self.rows, scale)
        self._update(keep | (not may_drop), columns)
