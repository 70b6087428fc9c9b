"""The five LPs and the column-generation model, one file each."""

from ._build import build, skeleton
from ._notation import minimize
from ._quantities import cost_to, flow, free_masses, mass_in, mean, second_moment

__all__ = ["build", "cost_to", "flow", "free_masses", "mass_in", "mean", "minimize", "second_moment", "skeleton"]
