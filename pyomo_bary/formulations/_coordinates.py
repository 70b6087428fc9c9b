"""The Params that hold coordinates, which take an axis by its number or by its name."""

from pyomo.core.base.param import IndexedParam

from .._base._types import Pyomo
from .._reading._areas import model_axis_of
from ._origin import origin_of


class Coordinates(IndexedParam):
    """A Param whose last index is the axis. ``m.x[k, "lon"]`` has the units of ``mean(m, "lon")``."""

    def __getitem__(self, index: Pyomo) -> Pyomo:
        if type(index) is tuple and isinstance(index[-1], str):
            index = (*index[:-1], model_axis_of(origin_of(self.parent_block()).problem, index[-1]) + 1)
        return super().__getitem__(index)
