"""Aliases for arrays, and for what the type checker can't see into."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
EPS = float(np.finfo(float).eps)

Pyomo = Any  # a model, component, expression or solver: Pyomo builds its classes at run time
Json = Any  # what json and tomllib read or write
PathLike = str | os.PathLike[str]
Options = Mapping[str, object]  # solver-specific options
