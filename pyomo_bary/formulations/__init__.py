"""The five LPs and the column-generation model, one file each."""

from ._build import build, skeleton
from ._notation import minimize
from ._quantities import cost_to, mass_in, mean

__all__ = ["build", "cost_to", "mass_in", "mean", "minimize", "skeleton"]
