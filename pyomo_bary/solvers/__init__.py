"""Solvers through SolverFactory, with common settings and outcomes. Importing this registers ``bary_highs``."""

from ._available import available_solvers
from .bary_highs import BaryHighs

__all__ = ["BaryHighs", "available_solvers"]
