"""The paper's sets, as arrays and tables. Nothing here needs Pyomo."""

from ._grid import F, N_k
from ._membership import witness
from ._sizes import Choice, choose_formulation, sizes
from ._split import PerMean, PerTuple
from ._tables import index_sets, means

__all__ = ["Choice", "F", "N_k", "PerMean", "PerTuple", "choose_formulation", "index_sets", "means", "sizes", "witness"]
